"""Facilities from files to results, on the town of `towns.loop`. The depot is at A, and B is 2 km away."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dengensha
from sim.model.day import simulate
from tests.towns import latlon, loop

CAR = {"slots": 10, "drive_kmh": 60, "output_kw": 3, "energy_kwh": 40, "refill_minutes": 60}
A, B, C = (latlon(x) for x in (0, 2000, 5000))
HOURS = {"open": "09:00", "close": "17:00", "outage_days": 2}


def town(folder, *rows, cars=1, header="name,lat,lon,kw,priority,backup_hours,public", car=None, **values):
    """Each row is a name, a place, and the rest of its cells."""
    lines = [",".join(map(str, [name, *place, *rest])) for name, place, *rest in rows]
    (folder / "facilities.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    usual = {
        "residents": {},
        "hours": {"outage_days": 2},
        "plan.depot": A,
        "plan.effort": 0.2,
        "facilities.file": "facilities.csv",
        "fleets.0.vehicles": [CAR | {"count": cars} | (car or {})],
    }
    return loop(folder, **usual | values)


def with_phones(folder, *rows, **values):
    phones = {"residents": {"files": ["homes.csv"]}, "notice": {"spare_percent": 0}, "hours": HOURS}
    return town(folder, *rows, **phones | values)


def fleet_of(scenario):
    return dengensha.run(scenario, workers=1).to_dict()["fleets"][0]


def dark(scenario):
    return [(round(each["dark_hours"], 3), each["reason"]) for each in fleet_of(scenario)["facilities"]]


@pytest.mark.parametrize(
    ("cars", "kw", "backup", "expected"),
    [
        (1, 2, 0, (2, "none_free")),  # 20 h, refill, 20 h, refill, 6 h
        (1, 2, 1, (1, "none_free")),
        (2, 2, 0, (0, "")),
        (2, 5, 0, (48, "too_weak")),
    ],
)
def test_the_cases_worked_by_hand(tmp_path, cars, kw, backup, expected):
    assert dark(town(tmp_path, ("Home", A, kw, 1, backup), cars=cars)) == [expected]


def test_drives_cost_time_and_energy_and_the_reserve_is_kept(tmp_path):
    # 40 kWh less 4 in reserve and 2 x 5 km at 0.6 leaves 15 h a tank. Three refills take 70 min each.
    car = {"reserve_kwh": 4, "kwh_per_km": 0.6}
    assert dark(town(tmp_path, ("Home", C, 2), car=car, **{"hours.outage_days": 2.5})) == [(3.5, "none_free")]


def test_a_refill_site_shortens_the_trip_unless_the_vehicle_burns_fuel(tmp_path):
    (tmp_path / "refill.csv").write_text(f"lat,lon\n{C[0]},{C[1]}", encoding="utf-8")
    near = {"plan.refill_sites": "refill.csv"}
    assert dark(town(tmp_path, ("Home", C, 2), **near)) == [(2, "none_free")]
    truck = {"preset": "generator_truck", "reserve_kwh": 0, "kwh_per_km": 0}
    assert dark(town(tmp_path, ("Home", C, 2), car=truck, **near)) == [(2.333, "none_free")]


def test_a_higher_class_never_gives_way(tmp_path):
    # The second car could give the clinic 46 h, but must leave it twice to relieve the first.
    found = dark(town(tmp_path, ("Clinic", A, 2, 2), ("Home", A, 2, 1), cars=2))
    assert found == [(4, "none_free"), (0, "")]


def test_one_vehicle_serves_two_by_turns_where_their_backup_allows(tmp_path):
    rows = [("One", A, 0.5, 1, 25), ("Two", B, 0.5, 1, 25)]
    assert dark(town(tmp_path, *rows)) == [(0, ""), (0, "")]


def test_no_road_is_told_apart(tmp_path):
    rows = [("Beyond", C, 1), ("At sea", latlon(0, -900), 1), ("Near", B, 0.5)]
    found = dark(town(tmp_path, *rows, closures=[{"ways": [2]}]))
    assert found == [(48, "no_road"), (48, "no_road"), (0, "")]


def test_phones_get_the_vehicles_that_are_left(tmp_path):
    fleet = fleet_of(with_phones(tmp_path, ("Home", B, 2), cars=3))
    on_duty = {duty["vehicle"] for duty in fleet["duties"]}
    touring = {number for number, each in enumerate(fleet["vehicles"], 1) if each["stops"]}
    assert (fleet["simulated"]["dark_hours"], fleet["simulated"]["served"]) == (0, 30)
    assert len(on_duty) == 2
    for duty in fleet["duties"]:
        assert all(stop["arrive"] >= duty["end"] for stop in fleet["vehicles"][duty["vehicle"] - 1]["stops"])
    assert touring - on_duty


def test_a_vehicle_tours_once_the_backup_can_take_over(tmp_path):
    fleet = fleet_of(with_phones(tmp_path, ("Home", B, 2, 1, 46)))
    assert [(duty["start"], duty["end"]) for duty in fleet["duties"]] == [(0, pytest.approx(120))]
    assert (fleet["vehicles"][0]["stops"][0]["opens"], fleet["simulated"]["served"]) in ((120, 30), (150, 30))


@pytest.mark.parametrize("notice", [{"spare_percent": 0}, None])
def test_a_public_shelter_charges_phones_from_spare_output_at_no_cost_in_dark(tmp_path, notice):
    values = {"notice": notice, "plan.max_walk_minutes": 60}
    result = dengensha.run(with_phones(tmp_path, ("P1", B, 2.95, 1, 0, "yes"), **values), workers=1)
    (fleet,) = result.to_dict()["fleets"]
    car, spare = fleet["vehicles"]
    # 50 W feed five slots of 10 W. A tank lasts 13.6 h, so there are three refills of 64 min.
    assert (car["stops"], spare["host"], spare["slots"]) == ([], 1, 5)
    assert (fleet["simulated"]["served"], fleet["simulated"]["dark_hours"]) == (
        30,
        pytest.approx(3.2, abs=1e-3),
    )
    assert "Vehicle 1, at its facility" in result.write(tmp_path / "out").read_text("utf-8")


def test_it_says_when_nothing_is_left_for_phones(tmp_path):
    scenario = with_phones(tmp_path, ("=1+1 <b>", B, 2))
    scenario = scenario.with_values({"fleets": [{"vehicles": [CAR | {"count": n}]} for n in (1, 3)]})
    result = dengensha.run(scenario, workers=1)
    report = result.write(tmp_path / "out").read_text("utf-8")
    assert result.summary.served.tolist() == [0, 30]
    assert "1 x 10: Nothing is left to charge residents' phones." in result.warnings
    assert json.loads((tmp_path / "out/result.json").read_bytes())["comparisons"][0]["better"] == "3 x 10"
    assert "=1+1 <b>" not in report
    assert pd.read_csv(tmp_path / "out/duties.csv").facility[0] == "'=1+1 <b>"


@pytest.mark.parametrize("seed", range(4))
def test_under_chance_energy_is_conserved_and_trouble_shows_as_dark_hours(tmp_path, seed):
    car = {"kwh_per_km": 0.3, "reserve_kwh": 2, "breakdowns_per_day": 1, "repair_minutes": 200}
    values = {
        "seed": seed,
        "simulation": {"replications": 8, "road_failure": 0.05},
        "plan.max_walk_minutes": 25,
    }
    scenario = with_phones(
        tmp_path, ("P1", B, 2, 1, 0, "yes"), ("Home", C, 1, 2, 30), cars=4, car=car, **values
    )
    result = dengensha.run(scenario, workers=1)
    inputs, kw = result._result.fleets[0].simulated.inputs, [2, 1]
    for replication in range(8):
        day = simulate(inputs, replication)
        charged = np.nansum(day.leave_stop - day.start) / 60 * 0.01
        assert sum(each.phones for each in day.energy) == pytest.approx(charged)
        for number, energy in enumerate(day.energy[:4]):
            own = [duty for duty in day.duties if duty.vehicle == number]
            given = sum((duty.end_minutes - duty.start_minutes) / 60 * kw[duty.facility] for duty in own)
            assert 40 + energy.refilled - energy.left == pytest.approx(given + energy.phones + energy.driving)
            assert day.least_energy_kwh[number] >= 2 - 1e-3
    first = result.facilities.iloc[0]
    assert first.planned_dark_hours == 0 < first.dark_hours < first.dark_hours_high


def test_a_breakdown_for_good_leaves_it_dark_as_theory_says(tmp_path):
    car = {"energy_kwh": 1000, "breakdowns_per_day": 0.5}
    (found,) = fleet_of(town(tmp_path, ("Home", A, 2), car=car, **{"simulation.replications": 600}))[
        "facilities"
    ]
    expected = 48 - 48 * (1 - np.exp(-1))
    assert abs(found["dark_hours"] - expected) < 1.6 * (found["dark_hours_high"] - found["dark_hours"])


def test_size_says_how_many_more_of_which_kind(tmp_path):
    rows = [("Home", A, 2), ("Hospital", B, 8), ("Hall", B, 1, 2), ("Plant", B, 900)]
    kinds = [CAR | {"name": "car"}, CAR | {"name": "truck", "output_kw": 10, "energy_kwh": 1000}]
    result = dengensha.size(town(tmp_path, *rows, size={"vehicles": kinds}), workers=1)
    assert [
        [(each["name"], each["count"]) for each in fleet["vehicles"]] for fleet in result.to_dict()["fleets"]
    ] == [
        [("car", 1), ("truck", 1)],
        [("truck", 2)],
    ]
    assert "Plant" in result.warnings[0]
    assert "ask for" in result.write(tmp_path / "out").read_text("utf-8")
    assert "that you have" in repr(dengensha.size(town(tmp_path, rows[0], cars=2), workers=1))


def test_sweep_takes_the_new_keys(tmp_path):
    grid = {"facilities.load_factor": [1, 2], "fleets.0.vehicles.0.count": [1, 2]}
    result = dengensha.sweep(town(tmp_path, ("Home", A, 2), sweep=grid), workers=1)
    assert result.table.dark_hours.round(3).tolist() == [2, 0, 48, 48]
    page = result.write(tmp_path / "out").read_text("utf-8")
    assert "dark for 0 min to 48 h" in re.sub("</?span[^>]*>", "", page)
    assert "dark_hours" in repr(result)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("施設名,緯度,経度,消費電力（Ｗ）,優先度,予備電源（時間）,一般開放", ('"1,500"', "２", "1.5", "○")),
        ("名称,緯度,経度,負荷,優先順位,非常用電源,開放", ("1.5 kW", "2位", "90分", "可")),
        ("Name,Lat,Lon,Load [kW],Priority,Backup hours,Public", ("1500W", "2", "1.5 h", "TRUE")),
    ],
)
def test_the_list_is_read_as_offices_keep_it(tmp_path, header, cells):
    (found,) = fleet_of(town(tmp_path, ("苑", A, *cells), header=header))["facilities"]
    assert [found[key] for key in ("name", "kw", "priority", "backup_hours", "public")] == [
        "苑",
        1.5,
        2,
        1.5,
        True,
    ]


@pytest.mark.parametrize(
    ("row", "values", "message"),
    [
        (("Clinic", B, ""), {}, r"row 3 \(Clinic\): its load is missing"),
        (("Clinic", B, "2 kVA"), {}, "'2 kVA' should be above 0 and have a unit"),
        (("Clinic", B, 2, "high"), {}, "the priority 'high'"),
        (("Clinic", B, 2, 1, -1), {}, "the backup '-1'"),
        (("Clinic", B, 2, 1, 0, "maybe"), {}, "'maybe' should be yes or no"),
        (("Clinic", ("", ""), 2), {}, "has no position"),
        (("Home", A, 2), {}, "Home is listed twice"),
        (("Clinic", B, 2), {"hours": {}}, "hours.outage_days"),
        (("Clinic", B, 2), {"fleets.0.vehicles": [{"slots": 5}]}, "needs its output_kw"),
    ],
)
def test_bad_input_is_named(tmp_path, row, values, message):
    with pytest.raises(dengensha.InputError, match=message):
        dengensha.run(town(tmp_path, ("Home", A, 2), row, **values), workers=1)


def test_a_place_with_a_load_typed_in_is_a_facility_and_may_be_the_depot(tmp_path):
    places = [{"name": "P1", "kw": 2}, {"name": "Clinic", "point": C, "kw": 9}]
    scenario = town(tmp_path, facilities={"places": places}, **{"plan.depot": "Clinic"})
    assert dark(scenario) == [(2.2, "none_free"), (48, "too_weak")]


@pytest.mark.slow
def test_the_example(tmp_path, data):
    examples = Path(dengensha.__file__).parents[1] / "scenarios" / "examples"
    for path in (
        *examples.glob("omaezaki_facilities.*"),
        *data.rglob("omaezaki_*"),
        *data.rglob("r2ka22223.*"),
    ):
        shutil.copy(path, tmp_path)
    fleet = fleet_of(dengensha.load(tmp_path / "omaezaki_facilities.toml", values={"plan.effort": 0.1}))
    assert fleet["by_priority"][0]["planned_dark_hours"] == 0
    assert fleet["simulated"]["served"] > 2000
