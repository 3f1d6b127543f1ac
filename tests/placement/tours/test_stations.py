from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import dengensha
from placement.tours.problem import Search, Vehicle
from placement.tours.solve import solve
from placement.tours.tickets.seating import seated
from tests.towns import latlon, loop, scattered

FIXED = {"fleets.0.vehicles": [], "plan.max_walk_minutes": None}


def test_seating_agrees_with_enumeration():
    for seed in range(30):
        random = np.random.default_rng(seed)
        walk = np.where(random.random((2, 6)) < 0.3, np.inf, random.uniform(0, 30, (2, 6)))
        room, first = random.integers(1, 4, 2), random.random(6) < 0.3

        def merit(seats, first=first, walk=walk):
            return -seats[:, first].sum(), -seats.sum(), round(walk[seats > 0].sum(), 9)

        ways = (np.eye(3, 2, dtype=int)[list(choice)].T for choice in product(range(3), repeat=6))
        allowed = (s for s in ways if (s.sum(axis=1) <= room).all() and np.isfinite(walk[s > 0]).all())
        assert merit(seated(walk, np.ones(6, int), room, first)) == min(map(merit, allowed))


def test_stations_alone_share_the_residents(tmp_path):
    # A and C take 15 each in three batches, as B's ten split between them: 2 km to A, and 3 km to C.
    stations = [{"slots": 5, "place": "P0"}, {"slots": 5, "place": latlon(5000)}]
    result = dengensha.run(loop(tmp_path, **FIXED, **{"fleets.0.stations": stations}))
    assert result.timetable[["residents", "batches", "drive_km"]].values.tolist() == [[15, 3, 0], [15, 3, 0]]
    assert result.summary.planned_minutes[0] == pytest.approx(30 + 180 + 30, abs=0.1)
    assert result.summary.served[0] == 30
    assert [vehicle["station"] for vehicle in result.to_dict()["fleets"][0]["vehicles"]] == [True, True]


def test_a_vehicle_serves_whom_the_stations_cannot(tmp_path):
    stations = [{"slots": 10, "place": "P0"}, {"slots": 10, "place": "P2"}]
    result = dengensha.run(loop(tmp_path, **{"fleets.0.stations": stations}))
    assert result.timetable[["name", "residents"]].values.tolist() == [["P1", 10], ["P0", 10], ["P2", 10]]
    assert result.summary.simulated_minutes[0] == pytest.approx(60)


def test_stages_are_cumulative_and_those_out_of_reach_are_left_out(tmp_path):
    rows = [f"{lat},{lon},{inputs}" for inputs, x in enumerate((0, 2000, 5000)) for lat, lon in [latlon(x)]]
    (tmp_path / "built.csv").write_text("\n".join(["lat,lon,stage", *rows]), encoding="utf-8")
    fleets = [
        {"name": f"{n}", "stations": [{"slots": 10, "file": "built.csv", "stage": n}]} for n in range(3)
    ]
    result = dengensha.run(loop(tmp_path, fleets=fleets))
    assert result.summary.served.tolist() == [10, 20, 30]
    assert set(result.not_called.reason) == {"left_out"}


def test_a_station_serves_a_hamlet_that_a_closure_cuts_off(tmp_path):
    van = {"vehicles": [{"slots": 10}]}
    fleets = [van | {"name": "van"}, van | {"name": "both", "stations": [{"slots": 5, "place": "P2"}]}]
    result = dengensha.run(
        loop(tmp_path, fleets=fleets, closures=[{"point": latlon(4000), "applies_to": "everyone"}])
    )
    assert result.summary.served.tolist() == [20, 30]
    assert result.not_called[["fleet", "name", "people"]].values.tolist() == [["van", "P2", 10]]


@pytest.mark.parametrize("seed", range(12))
def test_properties_of_a_plan_with_stations(seed):
    alone = scattered(seed, max_walk_minutes=[np.inf, 70][seed % 2])
    fixed = (Vehicle(12, station=0), Vehicle(7, station=1))
    method, search = "kmeans" if seed % 4 == 0 else "best", Search(seed, effort=0.05)
    solution = solve(replace(alone, vehicles=alone.vehicles + fixed), method, search)
    plan = solution.plan
    assert (plan.called, plan.over_limit) == (alone.residents, 0)
    assert (plan.left_out == 0).all()
    assert solution.lower_bound_minutes <= plan.total_minutes + 1e-6
    for tour in plan.tours:
        assert all(stop.callers.count <= stop.batches * tour.vehicle.slots for stop in tour.stops)
        assert tour.vehicle.station is None or {stop.site for stop in tour.stops} <= {tour.vehicle.station}
    if method == "best":
        assert plan.score <= solve(alone, method, search).plan.score * 1.001


@pytest.mark.parametrize(
    ("station", "said"),
    [
        ({"slots": 5}, "either file or place"),
        ({"slots": 5, "place": latlon(0, 5000)}, "from any road or path"),
        ({"slots": 5, "file": "sites.csv", "stage": 1}, "no stage column"),
    ],
)
def test_a_station_that_is_nowhere_is_an_error(tmp_path, station, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.run(loop(tmp_path, **{"fleets.0.stations": [station]}))
