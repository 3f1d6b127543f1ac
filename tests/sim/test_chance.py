"""Every effect at once, and what replications promise."""

import numpy as np
import pytest
from scipy import stats

import dengensha
from sim.model.day import simulate
from sim.model.records import Outcome
from sim.replications.estimates import estimate
from tests.towns import blocks, latlon, points_csv, toured

PEOPLE = {
    "no_show": 0.1,
    "lateness_minutes": 12,
    "walk_spread": 0.2,
    "charge_spread": 0.3,
    "walk_in": 0.2,
    "patience_minutes": 40,
    "priority": 0.1,
}


def everything(folder, seed):
    random = np.random.default_rng(seed)
    points_csv(folder / "chargers.csv", [(1000, 1000, 0), (2000, 0, 0)])
    vehicle = {
        "count": seed % 2 + 1,
        "slots": 14,
        "drive_kmh": 15,
        "output_kw": 0.9,
        "energy_kwh": random.uniform(3, 6),
        "kwh_per_km": 0.2,
        "reserve_kwh": 0.5,
        "refill_minutes": 25,
        "breakdowns_per_day": 1,
        **({"repair_minutes": 60} if seed % 3 else {}),
    }
    values = {
        "simulation": PEOPLE | {"road_failure": 0.1, "departure": ["when_done", "timetable"][seed // 2 % 2]},
        "simulation.calling": ["by_batch", "together"][seed // 4 % 2],
        "plan.charge_wh": 60,
        "plan.charge_minutes": 45,
        "plan.setup_minutes": 5,
        "plan.depot": latlon(0) if seed % 4 else None,
        "plan.refill_sites": None if seed % 4 == 1 else "chargers.csv",
        "hours": {"start": "13:00", "open": "08:00", "close": "18:00", "outage_days": 3},
        "closures": [
            {"point": latlon(750, 500)},
            {"ways": [int(random.integers(1, 11))], "from_minutes": random.uniform(10, 200)},
            {"ways": [int(random.integers(1, 11))], "from_minutes": 100, "applies_to": "everyone"},
        ],
        "fleets.0.vehicles": [vehicle],
        "fleets.0.stations": [{"slots": 3, "place": latlon(1200, 1500)}] * (seed % 5 == 0),
    }
    return blocks(folder, seed, **values)


@pytest.mark.parametrize("seed", range(12))
def test_properties_with_every_effect_on(tmp_path, seed):
    result = dengensha.run(everything(tmp_path, seed), workers=1)
    (fleet,), town = result._result.fleets, result._result.town
    inputs, stops = fleet.simulated.inputs, fleet.plan.every_stop
    vehicle = np.array([number for number, _ in stops])[inputs.tickets.stop]

    assert len(result.residents) == town.residents
    assert sum(result.to_dict()["fleets"][0]["simulated"]["outcomes"].values()) == town.residents
    clock = (inputs.tickets.call_minutes + 13 * 60) % 1440
    assert ((clock >= 8 * 60) & (clock <= 18 * 60 - 45 + 1e-6)).all()

    seen = set()
    for replication in range(25):
        day = simulate(inputs, replication)
        seen |= set(day.outcome.tolist())
        came = ~np.isin(day.outcome, [Outcome.NO_SHOW, Outcome.HOME_CUT_OFF])
        assert (np.isfinite(day.back_home) == came).all()
        assert (
            np.diff([day.leave_home, day.arrive, day.leave_stop, day.back_home], axis=0)[:, came] >= -1e-6
        ).all()
        plugged = ~np.isnan(day.start)
        assert plugged[day.outcome == Outcome.SERVED].all()
        assert (day.start >= day.arrive - 1e-6)[plugged].all()
        assert ((day.leave_stop[plugged] + 13 * 60 - 1e-6) % 1440 <= 18 * 60).all()

        for number, tour in enumerate(fleet.plan.tours):
            own = plugged & (vehicle == number)
            start, end = day.start[own], day.leave_stop[own]
            at_once = ((start[:, None] >= start) & (start[:, None] < end - 1e-6)).sum(axis=1).max(initial=0)
            if tour.vehicle.station is None:
                assert at_once * 0.06 / 0.75 <= 0.9
                assert day.least_energy_kwh[number] >= 0.5 - 1e-5
            assert at_once <= tour.vehicle.slots
        for drive in day.drives:
            assert (drive.exit_minutes <= town.roads.links.drive_until.to_numpy()[drive.links]).all()
            assert (town.roads.links.drive_until.to_numpy()[drive.links] > 0).all()
    assert {Outcome.SERVED, Outcome.NO_SHOW, Outcome.GAVE_UP} <= seen


def test_without_chance_a_plan_fitted_to_energy_and_hours_is_kept_to_the_minute(tmp_path):
    for seed in range(8):
        scenario = everything(tmp_path, seed)
        calm = {"simulation": {}, "closures": [], "fleets.0.vehicles.0.breakdowns_per_day": 0}
        (fleet,) = dengensha.run(scenario.with_values(calm))._result.fleets
        day = fleet.simulated.first_day
        assert (day.outcome == Outcome.SERVED).all()
        assert [v.arrive for v in day.visits] == pytest.approx(
            [s.arrive_minutes for _, s in fleet.plan.every_stop]
        )


def test_every_fleet_meets_the_same_residents(tmp_path):
    fleets = [{"vehicles": [{"slots": 30}]}, {"vehicles": [{"slots": 10, "count": 3}]}]
    table = dengensha.run(blocks(tmp_path, fleets=fleets, simulation=PEOPLE)).residents
    one, two = (sorted(part.name[part.outcome == "no_show"]) for _, part in table.groupby("fleet"))
    assert one == two != []


def test_one_effect_leaves_the_draws_of_another_alone(tmp_path):
    days = [toured(tmp_path, simulation=given).simulated.first_day for given in ({"no_show": 0.1}, PEOPLE)]
    assert np.array_equal(*(day.outcome == Outcome.NO_SHOW for day in days))


def test_keeping_the_timetable_costs_residents_and_staying_costs_time(tmp_path):
    late = {"lateness_minutes": 25, "replications": 60}
    keeps, stays = (
        toured(tmp_path, simulation=late | {"departure": way}).simulated for way in ("timetable", "when_done")
    )
    assert [visit.leave for visit in keeps.first_day.visits] == pytest.approx([60, 122, 185], abs=0.01)
    assert stays.minus(keeps, "served").low > 0
    assert stays.minus(keeps, "total_minutes").low > 0


def test_the_elderly_can_go_first_and_the_worst_off_are_listed_first(tmp_path):
    scenario = blocks(tmp_path, simulation={"calling": "together", "elderly_first": True})
    rows = [
        f"{district},{lat},{lon},20,{old}"
        for district, old in (("North", 10), ("South", 0))
        for lat, lon in [latlon(0)]
    ]
    (tmp_path / "homes.csv").write_text(
        "\n".join(["district,lat,lon,people,elderly", *rows]), encoding="utf-8"
    )
    simulated = dengensha.run(scenario).to_dict()["fleets"][0]["simulated"]
    # Four batches of ten: the elderly wait for none, and the others for one, two or three.
    assert [(g["age"], g["mean_wait_minutes"]) for g in simulated["by_age"]] == [
        ("under_65", 120),
        ("elderly", 0),
    ]
    assert [group["district"] for group in simulated["by_district"]] == ["South", "North"]
    assert simulated["slot_use"] == pytest.approx(1)


def test_a_fleet_is_better_only_when_the_paired_difference_shows_it(tmp_path):
    fleets = [
        {"name": name, "vehicles": [{"slots": slots}]}
        for name, slots in (("a", 10), ("twin", 10), ("big", 40))
    ]

    def better(replications):
        simulation = {"no_show": 0.2, "charge_spread": 0.01, "replications": replications}
        found = dengensha.run(blocks(tmp_path, fleets=fleets, simulation=simulation)).to_dict()
        return [pair["better"] for pair in found["comparisons"]]

    assert better(1) == [None, None, None]
    assert better(20) == [None, "big", "big"]


def test_intervals_agree_with_scipy():
    samples = np.random.default_rng(0).exponential(size=12)
    found = estimate(samples)
    assert (found.low, found.high) == pytest.approx(
        tuple(stats.ttest_1samp(samples, 0).confidence_interval())
    )


def test_walk_ins_come_all_through_a_stop_of_one_batch(tmp_path):
    arrive = toured(tmp_path, simulation={"walk_in": 1}).simulated.first_day.arrive[:10]
    assert 0 <= arrive.min() < 30 < arrive.max() <= 60


def test_a_script_may_pass_numpy_values_and_paths(tmp_path):
    values = {"plan.stops": np.int64(3), "sweep": {"seed": np.arange(2)}, "area.roads": tmp_path / "map.osm"}
    settings = blocks(tmp_path, **values).settings
    assert (settings.plan.stops, settings.sweep) == (3, {"seed": [0, 1]})
