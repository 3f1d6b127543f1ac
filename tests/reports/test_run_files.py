"""The files beside the report, read back with other libraries."""

import csv
import re

import geopandas
import gpxpy
import pytest

from tests.reports.reported import FORMULA, HOSTILE, calm, rough, written  # noqa: F401
from tests.towns import lonlat

# ruff: noqa: F811


def rows_of(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_tables_have_clock_times_japanese_and_no_formulas(rough):
    timetable = rows_of(rough.folder / "timetable.csv")
    assert {row["name"] for row in timetable} == {HOSTILE, f"'{FORMULA}"}
    for row in timetable:
        day, minute = divmod(round(9 * 60 + float(row["arrive"])), 1440)
        assert (row["arrive_day"], row["arrive_time"]) == (
            str(day + 1),
            f"{minute // 60:02}:{minute % 60:02}",
        )
    assignments = rows_of(rough.folder / "assignments.csv")
    assert {row["district"] for row in assignments} == {"西区", "北区"}
    assert all("09:00" <= row["call_time"] <= "14:00" for row in assignments)


def test_a_gis_finds_every_stop_and_resident(calm):
    stops, homes = (geopandas.read_file(calm.folder / f"{name}.geojson") for name in ("stops", "homes"))
    expected = [
        (fleet["name"], stop["name"], round(stop["lon"], 6), round(stop["lat"], 6))
        for fleet in calm.document["fleets"]
        for vehicle in fleet["vehicles"]
        for stop in vehicle["stops"]
    ]
    places = stops.geometry.x.round(6), stops.geometry.y.round(6)
    assert list(zip(stops.fleet, stops["name"], *places, strict=True)) == expected
    assert homes.groupby("fleet").people.sum().tolist() == [42, 42]
    assert homes[homes.reason == "no_path"].people.sum() == 2 * 12


def test_routes_go_round_the_corner(calm):
    """The pair's vehicles never move, so only the single vehicle has a line."""
    routes = geopandas.read_file(calm.folder / "routes.geojson")
    assert (routes.fleet.tolist(), routes.km.tolist()) == ([HOSTILE], [1.4])
    assert routes.geometry[0].coords[1] == pytest.approx(lonlat(600, 0), abs=1e-6)

    document = gpxpy.parse((calm.folder / "routes.gpx").read_text("utf-8"))
    assert {point.name for point in document.waypoints} == {HOSTILE, FORMULA}
    assert [route.name for route in document.routes] == [
        f"{HOSTILE} · Vehicle 1",
        "pair · Vehicle 1",
        "pair · Vehicle 2",
    ]
    assert [track.length_2d() for track in document.tracks] == pytest.approx([1400], rel=0.005)


def test_a_track_includes_the_depot_and_every_refill(rough):
    document = gpxpy.parse((rough.folder / "routes.gpx").read_text("utf-8"))
    vehicle = rough.document["fleets"][0]["vehicles"][0]
    km = (
        vehicle["depot_out_km"]
        + sum(stop["drive_km"] for stop in vehicle["stops"])
        + vehicle["depot_back_km"]
    )
    assert document.tracks[0].length_2d() == pytest.approx(1000 * km, rel=0.005)
    for point in (document.routes[0].points[0], document.routes[0].points[-1]):
        assert (point.longitude, point.latitude) == pytest.approx(lonlat(600, 0), abs=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        "simulation = { no_show = 1.0, replications = 2 }",
        "simulation = { road_failure = 0.999, replications = 2 }",
        "simulation = { lateness_minutes = 600, departure = 'timetable' }\nhours = { start = '00:00' }",
        "closures = [{ ways = [1, 2], applies_to = 'everyone', from_minutes = 1 }]",
        "hours = { start = '20:00', open = '09:00', close = '11:00', outage_days = 9 }",
    ],
)
def test_a_day_that_goes_wrong_still_has_its_report(tmp_path, settings):
    """The second fleet has a vehicle with nothing to do."""
    fleets = (
        "[{ vehicles = [{ slots = 1, breakdowns_per_day = 50 }] }, { vehicles = [{ slots = 9, count = 3 }] }]"
    )
    plan = "plan = { method = 'exhaustive', stops = 2 }"
    out = written(
        tmp_path, [(0, 0, 2, 1, "", ""), (600, 800, 1, 0, "", "")], f"fleets = {fleets}\n{plan}\n{settings}"
    )
    page = out.report.read_text("utf-8").partition('id="figures"')[0]
    assert not re.search(r"\b(nan|inf|None)\b", page)
    served = re.findall(r"<span ?>(\d+)</span>", page.partition('data-figure="served"')[2])[:2]
    assert served == [str(round(fleet["simulated"]["served"])) for fleet in out.document["fleets"]]
