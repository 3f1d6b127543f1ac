"""From the page to a poster."""

import pytest

from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import server  # noqa: F401
from tests.dengensha.service.test_editing import opened
from tests.dengensha.service.visiting import go, open_run, setting, shown, visit  # noqa: F401


@pytest.mark.slow
def test_the_poster_is_one_click_from_a_run_and_has_the_page_s_words(server, visit, tmp_path):  # noqa: F811
    page, overview = opened(server, visit, tmp_path)
    assert len(overview["fleets"][0]["catchments"]) == 2
    for key, text in {"sender": "<b>Town", "date": "2027-01-17", "contact": "=1+1"}.items():
        setting(page, f"notice.{key}").fill(text)
    run = go(page, "compare")
    open_run(page, f"{run}/report")
    shown(page, "report")
    for link in (
        page.locator("[data-result='notice.html']"),
        page.frame_locator("#report iframe").locator(".answer .poster"),
    ):
        with page.context.expect_page() as tab:
            link.click()
        text = tab.value.inner_text("article.town")
        assert all(each in text for each in ("<b>Town", "Sun 17 Jan", "=1+1", "P0", "P1"))
    for name, start in (("notice.txt", b"\xef\xbb\xbf"), ("plan.xlsx", b"PK")):
        with page.expect_download() as download:
            page.click(f"[data-result='{name}']")
        assert download.value.path().read_bytes().startswith(start)
