"""Takes the manual's pictures again, in Chromium: `python -m benchmarks.pictures`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.first_try import opened, press
from benchmarks.server import Server
from scenarios.settings import starter

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
NOTICE = {"sender": "汐凪町（架空）災害対策本部", "date": "2027-01-17", "contact": "防災課 000-000-0000"}


def _take(page: Page, name: str, selector: str = "") -> None:
    page.wait_for_timeout(2500)  # for maps and charts to be drawn
    (page.locator(selector).first if selector else page).screenshot(path=PICTURES / f"{name}.png")


def from_download_to_print(browser: Browser, server: Server, folder: Path) -> None:
    files = {name: data for name, data in starter.files("ja", "shionagi").items() if "shionagi" in name}
    for name, content in files.items():
        (folder / name).write_bytes(content)
    page = opened(browser, server.url)
    page.set_input_files("#drop input", [folder / name for name in files])
    _take(page, "files")
    press(page, "#from-files .primary", "edit")
    page.fill("[data-key='fleets.0.vehicles.0.count']", "2")
    page.fill("[data-key='fleets.0.vehicles.0.slots']", "40")
    _take(page, "settings")
    for key, text in NOTICE.items():
        page.fill(f"[data-key='notice.{key}']", text)
    results = f"{server.url}/api/runs/{press(page, '#go', 'report')}/results"
    _take(page, "answer")
    _take(opened(browser, f"{results}/notice.html"), "poster", "article.town")
    press(page, "#again", "edit")
    page.fill("#news-time", "12:00")
    page.locator("#news-lost input").last.check()
    _take(page, "again")


def in_english(browser: Browser, server: Server) -> None:
    server.result(run := server.submit(starter.files("en", "shionagi").items()))
    _take(page := opened(browser, f"{server.url}/api/runs/{run}/results/report.html", "en"), "report")
    page.set_viewport_size({"width": 940, "height": 900})
    _take(page, "map", "#map")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as made,
        Server(Path(made, "runs")) as served,
        sync_playwright() as api,
    ):
        chromium = api.chromium.launch(executable_path=shutil.which("chromium"))
        from_download_to_print(chromium, served, Path(made))
        in_english(chromium, served)
