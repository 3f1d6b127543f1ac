"""Editing a timetable's places and stops on the page."""

import re

from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import QUICK, server  # noqa: F401
from tests.dengensha.service.visiting import click_on_map, go, shown, visit  # noqa: F401
from tests.towns import ROAD, lonlat, mapped

NOTICE = {
    "notice.spare_percent": 0,
    "plan.max_walk_minutes": 5,
    "plan.setup_minutes": 10,
    "hours.open": "09:00",
}


def opened(server, visit, folder):  # noqa: F811
    """Ten residents at each of two places, and a third place that nobody needs."""
    nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}
    homes = [(0, 0, 10), (1000, 1000, 10)]
    mapped(folder, nodes, [([1, 2, 3, 4, 1], ROAD)], homes, [(0, 0), (1000, 1000), (1000, 0)])
    run = server.submit(list(folder.iterdir()), QUICK | NOTICE | {"hours.close": "17:00"})
    server.result(run)
    page = visit(server, run=f"{run}/edit")
    shown(page, "edit")
    return page, server.api.get(f"runs/{run}/overview").json()


def test_a_changed_stop_shows_what_breaks_and_is_kept(server, visit, tmp_path):  # noqa: F811
    page, _ = opened(server, visit, tmp_path)
    page.click("#views [data-view=stops]")
    faults = page.locator("#stops .warning")
    assert "keeps every rule" in page.inner_text("#stops-state")

    page.select_option("#stop-1-opens", label="10:00")
    assert faults.all_inner_texts()[0] == ""
    assert faults.all_inner_texts()[1].startswith("No time to drive")
    page.select_option("#stop-1-closes", label="10:30")
    assert "Too few charges: 0 for 10." in faults.all_inner_texts()[1]
    place = page.input_value("#stop-1-place")
    page.select_option("#stop-1-place", "P2")
    assert "10 more residents" in page.inner_text("#stops-state")

    page.select_option("#stop-1-place", place)
    page.select_option("#stop-1-opens", label="14:00")
    page.select_option("#stop-1-closes", label="15:00")
    run = go(page, "compare")
    assert page.inner_text("#changes") == f"Pinned: vehicle 1 at {place}, day 1, 14:00–15:00"
    stops = server.result(run)["fleets"][0]["vehicles"][0]["stops"]
    assert (len(stops), stops[1]["name"], stops[1]["opens"]) == (2, place, 300)


def test_places_are_added_renamed_and_moved_on_the_map(server, visit, tmp_path):  # noqa: F811
    page, overview = opened(server, visit, tmp_path)
    click_on_map(page, overview, lonlat(0, 600))
    page.click("text=Add a place here")
    page.get_by_label("The place’s name").fill("P1")
    page.keyboard.press("Enter")
    assert not page.is_visible("#marks")
    page.get_by_label("The place’s name").fill("<b>Hill")
    page.keyboard.press("Enter")

    page.locator("#town-map").get_by_title(re.compile("stop .: P0")).press("Enter")
    page.click("text=Rename it")
    page.get_by_label("The place’s name").fill("=Harbour")
    page.keyboard.press("Enter")
    page.locator("#town-map").get_by_title(re.compile("stop .: P1")).press("Enter")
    page.click("text=Move it")
    click_on_map(page, overview, lonlat(1000, 800))
    assert page.locator("#marks li").all_inner_texts() == [
        f"{text}\n×" for text in ("Place added: <b>Hill", "Place changed: P0 → =Harbour", "Place moved: P1")
    ]
    run = go(page, "compare")
    (fleet,) = server.result(run)["fleets"]
    assert {stop["name"] for stop in fleet["vehicles"][0]["stops"]} == {"=Harbour", "P1"}
    assert 1.5 < fleet["longest_walk_minutes"] < 2.5
