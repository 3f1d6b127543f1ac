"""Set-up at a repeated site, and the order of stops under opening hours."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import dengensha
from placement.tours.plan import Callers
from placement.tours.problem import Hours, Search, Vehicle
from placement.tours.reordering import in_best_order
from placement.tours.shifts import in_shifts
from placement.tours.solve import solve
from placement.tours.timing import UntimedStop, timed_plan
from tests.towns import on_a_plane, scattered, toured

SETUP = {"plan.setup_minutes": 10}


@pytest.mark.parametrize("method", ["best", "exact"])
def test_a_second_stop_in_a_row_needs_no_set_up(method):
    # One slot. The far resident walks 100 min, during which the vehicle sets up and charges the near one.
    # As one stop, it would take 100 + 10 + 120 + 100.
    tours = dengensha.plan_tours(
        people=[1, 1], walk_minutes=[[0], [100]], drive_km=[[0]], slots=[1], setup_minutes=10, method=method
    )
    assert tours.total_minutes == tours.lower_bound_minutes == pytest.approx(100 + 60 + 100)


@pytest.mark.parametrize(
    ("values", "setups"),
    [
        ({}, [10, 0, 10, 10]),
        ({"hours": {"open": "08:00", "close": "09:30"}}, [10, 10, 10, 10]),
        # Five phones leave too little for five more, so it refills where it stands.
        (
            {"plan.depot": "P0", "plan.charge_wh": 100, "fleets.0.vehicles.0.slots": 5}
            | {"fleets.0.vehicles.0.energy_kwh": 0.9, "fleets.0.vehicles.0.kwh_per_km": 0.001},
            [10] * 6,
        ),
    ],
)
def test_set_up_is_paid_again_only_after_a_night_or_a_refill(tmp_path, values, setups):
    fleet = toured(tmp_path, "P0 P0 P1 P2", **SETUP, **values)
    assert [stop.setup_minutes for stop in fleet.plan] == setups
    leaves = [visit.leave for visit in fleet.simulated.first_day.visits]
    assert leaves == pytest.approx([stop.leave_minutes for stop in fleet.plan])


def test_the_long_drive_goes_where_it_wastes_no_charging():
    # A -10- B -10- C ---50--- D in minutes, a batch at each, and days of 200 min. From A, the first day
    # takes A, B and C, and D ends at 110 on the second. From D, it takes D and C and idles for 30 min,
    # and A ends at 140. Both orders take as long without nights.
    km = [[0, 0], [10, 0], [20, 0], [70, 0]]
    problem = on_a_plane(km, [5] * 4, km, [Vehicle(5, 60)], max_walk_minutes=1, hours=Hours(0, 0, 200))
    from_d = timed_plan(problem, [[_stop(problem, site, [site]) for site in (3, 2, 1, 0)]])
    assert in_shifts(problem, from_d).total_minutes == 1440 + 140
    for plan in in_best_order(problem, from_d), solve(problem, "best", Search(effort=0.02)).plan:
        assert ([stop.site for stop in plan], plan.total_minutes) == ([0, 1, 2, 3], 1440 + 110)


def test_a_plan_of_the_users_keeps_its_order(tmp_path):
    fleet = toured(tmp_path, "P1 P2 P0", hours={"open": "08:00", "close": "10:02"})
    assert [stop.site for stop in fleet.plan] == [1, 2, 0]


def _stop(problem, site, homes):
    people = problem.people * np.isin(np.arange(len(problem.people)), homes)
    return UntimedStop(site, Callers.among(people, problem.travel.walk[site]))


def against_every_order(seed, stops):
    """The totals in the order that is best without nights, after the search, and in the best order."""
    problem = scattered(seed, homes=stops, sites=stops, km=15, setup_minutes=5, charge_minutes=45)
    problem = replace(
        problem,
        home_km=problem.site_km,
        travel=replace(problem.travel, walk=problem.travel.drive * 15, depot=0 if seed % 2 else None),
        vehicles=(Vehicle(5, 25),),
        rules=replace(problem.rules, hours=Hours(480, 480, 730 + seed % 7 * 15)),
    )
    route = [_stop(problem, site, [site]) for site in range(stops)]
    plans = [timed_plan(problem, [order]) for order in permutations(route)]
    given = min(plans, key=lambda plan: plan.total_minutes)
    found = in_best_order(problem, given)
    assert found.called == problem.residents
    least = min(in_shifts(problem, plan).total_minutes for plan in plans)
    return in_shifts(problem, given).total_minutes, found.total_minutes, least


@pytest.mark.parametrize(("stops", "cases", "share"), [(4, 10, 1), (6, 3, 0.8)])
def test_against_every_order(stops, cases, share):
    given, found, least = np.array([against_every_order(seed, stops) for seed in range(cases)]).T
    assert (found <= given + 1e-6).all()
    assert (given - found).sum() >= share * (given - least).sum() - 1e-4 > 0
