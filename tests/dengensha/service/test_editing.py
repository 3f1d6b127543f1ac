"""Editing a timetable's places and stops on the page."""

import re

import pytest

from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import QUICK, server  # noqa: F401
from tests.dengensha.service.visiting import click_on_map, go, setting, shown, visit  # noqa: F401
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


@pytest.mark.slow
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


def test_a_stop_that_the_vehicle_is_too_large_for_shows_at_once(server, visit, tmp_path):  # noqa: F811
    nodes, ways = (
        {1: (0, 0), 2: (2000, 0), 3: (2000, 500)},
        [([1, 2], ROAD), ([2, 3], ROAD | {"maxheight": 3})],
    )
    mapped(tmp_path, nodes, ways, [(0, 0, 10), (2000, 0, 10)], [(0, 0), (2000, 0), (2000, 500)])
    values = QUICK | NOTICE | {"hours.close": "17:00", "fleets.0.vehicles.0.height_m": 3.2}
    server.result(run := server.submit(list(tmp_path.iterdir()), values))
    page = visit(server, run=f"{run}/edit")
    shown(page, "edit")
    page.click("#fleets .size summary")
    assert page.get_by_label("Height, m").input_value() == "3.2"
    page.click("#views [data-view=stops]")
    page.select_option("#stop-1-place", "P2")
    assert "too high, wide or heavy" in page.locator("#stops .warning").all_inner_texts()[1]


@pytest.mark.slow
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


@pytest.mark.slow
def test_columns_are_named_and_a_place_with_only_an_address_is_clicked(server, visit, tmp_path):  # noqa: F811
    mapped(tmp_path, {1: (0, 0), 2: (400, 0)}, [([1, 2], ROAD)], [(0, 0, 10)], [(0, 0)])
    rows = "Hall,36.00000,138.00000,1 High St,1\nPier,36.00000,138.00400,2 Quay,\nTemple,,,3 Hill Rd,1"
    (tmp_path / "sites.csv").write_text(f"name,up,across,address,tsunami\n{rows}")
    run = server.submit(list(tmp_path.iterdir()), QUICK | NOTICE | {"hours.close": "17:00"}, kind="check")
    page = visit(server, run=run)
    page.wait_for_selector("#outcome:visible >> text=up; across")
    page.click("#settings .columns summary")
    setting(page, "columns.lat").fill("up")
    setting(page, "columns.lon").fill("across")
    setting(page, "area.hazard").select_option(label="Tsunami")
    go(page, "edit")
    assert "safe from this hazard (1): Pier" in page.inner_text("#read")
    page.select_option("#unplaced select", label="Temple (3 Hill Rd)")
    page.click("#town-map")
    assert not page.is_visible("#unplaced")
    page.click("#inputs > summary")
    page.select_option("#kind", "check")
    overview = server.api.get(f"runs/{go(page, 'edit')}/overview").json()
    assert ([name for *_, name in overview["sites"]], overview["unplaced"]) == (["Hall", "Temple"], [])


def test_dropped_lists_are_sorted_by_the_columns_that_the_user_names(server, visit, tmp_path):  # noqa: F811
    mapped(tmp_path, {1: (0, 0), 2: (400, 0)}, [([1, 2], ROAD)], [(0, 0, 100)])
    (tmp_path / "a.csv").write_text("what,up,across\nHall,36,138")
    (tmp_path / "b.csv").write_text("name,lat,lon\nHall,36.0001,138\nPier,36,138.004")
    (tmp_path / "c.csv").write_text("name,lat,lon,kw\nClinic,36,138.002,2")
    page = visit(server)
    page.set_input_files("#drop input", [tmp_path / "map.osm", *sorted(tmp_path.glob("*.csv"))])
    page.click("#from-files > details > summary")
    page.click("#from-files .columns summary")
    for meaning, header in ("name", "what"), ("lat", "up"), ("lon", "across"):
        page.fill(f"#from-files [data-key='columns.{meaning}']", header)
    overview = server.api.get(f"runs/{go(page, 'edit', '#from-files .primary')}/overview").json()
    assert [name for *_, name in overview["sites"]] == ["Hall", "Pier"]
    assert page.text_content("#settings [data-file='facilities.file'] output") == "c.csv"
