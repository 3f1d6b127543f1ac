"""Timetables from files to results, on the town of `towns.loop`: three places with ten residents at each."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dengensha
from tests.towns import latlon, lonlat, loop

NOTICE = {
    "notice": {"spare_percent": 0},
    "plan.setup_minutes": 10,
    "hours": {"open": "09:00", "close": "12:00"},
}


def town(folder, **values):
    scenario = loop(folder, **NOTICE | values)
    rows = [
        f"{lonlat(x)[1]},{lonlat(x)[0]},10,{name}" for x, name in ((0, "West"), (2000, "Mid"), (5000, "East"))
    ]
    (folder / "homes.csv").write_text("\n".join(["lat,lon,people,district", *rows]), encoding="utf-8")
    return scenario


def stops_of(fleet):
    return [stop for vehicle in fleet["vehicles"] for stop in vehicle["stops"]]


def test_the_result_has_the_fields_of_a_ticket_plan_and_its_own(tmp_path):
    scenario = town(tmp_path)
    report = dengensha.run(scenario).write(tmp_path / "out")
    (fleet,) = json.loads(report.with_name("result.json").read_bytes())["fleets"]
    (tickets,) = dengensha.run(scenario.with_values({"notice": None})).to_dict()["fleets"]
    assert set(tickets) < set(fleet)
    assert set(stops_of(tickets)[0]) < set(stops_of(fleet)[0])

    # An hour at each place and half an hour between them: two fit the first morning.
    times = [(stop["arrive"], stop["opens"], stop["closes"]) for stop in stops_of(fleet)]
    assert times == [(-10, 0, 60), (80, 90, 150), (1430, 1440, 1500)]
    assert sorted(name for stop in stops_of(fleet) for name in stop["districts"]) == ["East", "Mid", "West"]
    assert (fleet["finish_minutes"], fleet["finish_bound_minutes"], fleet["proved_optimal"]) == (
        240,
        240,
        True,
    )
    assert (fleet["score"], fleet["simulated"]["served"]) == (pytest.approx(240, abs=0.01), 30)
    assert pd.read_csv(report.with_name("timetable.csv")).opens_time.tolist() == ["09:00", "10:30", "09:00"]

    others = fleet["alternatives"]
    assert (others["parked"]["called"], others["parked"]["finish_minutes"]) == (10, 60)
    assert (
        others["surge"]["served"] + others["surge"]["extra_served"] == 30 < 30 + others["surge"]["extra_came"]
    )
    assert tickets["alternatives"] == {"nearest": {"served": 30}}
    assert "finishes by Day 2 10:00" in report.read_text("utf-8")


def test_a_vehicle_closes_on_time_unless_told_otherwise(tmp_path):
    scenario = town(tmp_path)
    assert scenario.settings.simulation.departure == "timetable"
    assert scenario.with_values({"notice": None}).settings.simulation.departure == "when_done"
    told = scenario.with_values({"simulation.departure": "when_done"}).with_values({"seed": 1})
    assert told.settings.simulation.departure == "when_done"


@pytest.mark.parametrize(
    ("values", "beyond"),
    [({"plan.forbid": ["P2"]}, None), ({"notice.max_places": 2}, 10), ({"area.places": []}, 0)],
)
def test_everyone_ends_in_one_outcome(tmp_path, values, beyond):
    result = dengensha.run(town(tmp_path, **values))
    (fleet,) = result.to_dict()["fleets"]
    assert sum(fleet["simulated"]["outcomes"].values()) == len(result.residents) == 30
    assert (
        fleet["out_of_reach"]
        == sum(each["people"] for each in fleet["out_of_reach_by_district"])
        == (beyond or 0)
    )


def test_a_town_with_nobody_in_reach_still_has_a_plan_and_a_report(tmp_path):
    scenario = town(tmp_path)
    (tmp_path / "sites.csv").write_text(
        f"name,lat,lon\nFar,{lonlat(1000, 1000)[1]},{lonlat(1000, 1000)[0]}", "utf-8"
    )
    result = dengensha.run(scenario)
    (fleet,) = result.to_dict()["fleets"]
    assert (fleet["out_of_reach"], sum(place["people"] for place in fleet["extra_places"])) == (30, 30)
    assert "Out of reach" in result.write(tmp_path / "out").read_text("utf-8")


def test_sweep_and_size_take_a_timetable(tmp_path):
    swept = dengensha.sweep(town(tmp_path, sweep={"notice.step_minutes": [15, 60]})).table
    assert swept.finish_minutes.tolist() == [240, 240]
    sized = dengensha.size(town(tmp_path, size={"within_hours": 3})).fleets
    assert sized["count"].tolist() == [2]


def test_a_users_own_timetable_is_simulated_and_its_faults_are_told(tmp_path):
    rows = ["号車,停車場所,開始,終了", "1,P0,9:00,10:00", "1,P1,10:00,10:45"]
    (tmp_path / "own.csv").write_text("\n".join(rows), encoding="cp932")
    result = dengensha.run(town(tmp_path, **{"fleets.0.own_plan": "own.csv"}))
    told = " ".join(result.warnings)
    for fault in ("no time to drive to P1", "not at multiples of 30", "P1 offers 0 charges", "leaves out 10"):
        assert fault in told
    assert [stop["opens"] for stop in stops_of(result.to_dict()["fleets"][1])] == [0, 60]
    assert result.write(tmp_path / "out").is_file()

    (tmp_path / "own.csv").write_text("stop\nP0", encoding="utf-8")
    with pytest.raises(dengensha.InputError, match="needs the columns opens and closes"):
        dengensha.run(town(tmp_path, **{"fleets.0.own_plan": "own.csv"}))


def test_places_are_added_moved_and_renamed_and_a_stop_is_pinned(tmp_path):
    places = [
        {"name": "Harbour", "replaces": "P2"},
        {"name": "P1", "replaces": "P1", "point": latlon(1900)},
        {"name": "Hill", "point": latlon(1000, 1000)},
    ]
    pinned = [{"vehicle": 1, "place": "Hill", "day": 2, "opens": "11:00", "closes": "12:00"}]
    stops = dengensha.run(town(tmp_path, **{"area.places": places, "fleets.0.pinned": pinned})).timetable
    assert sorted(stops["name"]) == ["Harbour", "Hill", "P0", "P1"]
    assert stops.set_index("name").loc["P1", "longest_walk_minutes"] == pytest.approx(1, abs=0.01)
    assert stops.iloc[-1][["name", "opens"]].tolist() == ["Hill", 1440 + 120]
    with pytest.raises(dengensha.InputError, match="two places would be called 'P0'"):
        dengensha.run(town(tmp_path, **{"area.places": [{"name": "P0", "replaces": "P1"}]}))


@pytest.mark.slow
def test_omaezaki_from_its_raw_files_has_a_timetable_to_read_aloud(tmp_path, data):
    example = Path(__file__).parents[2] / "scenarios" / "examples" / "omaezaki_timetable.toml"
    files = (
        "roads/omaezaki_drive.overpass.json",
        "census/r2ka22223.topojson",
        "facilities/omaezaki_gsi_shelters.geojson",
    )
    for path in (example, *(data / name for name in files)):
        shutil.copy(path, tmp_path)
    (fleet,) = dengensha.run(dengensha.load(tmp_path / example.name)).to_dict()["fleets"]
    assert len(stops_of(fleet)) <= 15
    assert all(stop["name"] and stop["opens"] % 30 == stop["closes"] % 30 == 0 for stop in stops_of(fleet))
    assert fleet["proved_optimal"]
