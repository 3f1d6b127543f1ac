"""Vehicles that differ in the sites that they can drive to, and in how much the roads slow them."""

from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from placement.tours.problem import Hours, NoticeRules, Search, Vehicle
from placement.tours.solve import solve
from scenarios.settings.presets import Size
from tests.towns import on_a_plane

QUICK = Search(effort=0.02)


def mixed(seed, *, homes=24, sites=7, **rules):
    """Each of two or three vehicles has roads of its own, and is barred from some sites but the first."""
    random = np.random.default_rng(seed)
    vehicles = [
        Vehicle(int(random.integers(4, 25)), float(random.uniform(10, 40)), size=Size(height_m=3 + number))
        for number in range(random.integers(2, 4))
    ]
    site_km = random.uniform(0, 6, (sites, 2))
    home_km = site_km if homes == sites else random.uniform(0, 6, (homes, 2))
    problem = on_a_plane(home_km, random.integers(1, 9, homes), site_km, vehicles, charge_minutes=30, **rules)
    kinds = {}
    for vehicle in vehicles:
        able = (random.random(sites) < 0.6) | (np.arange(sites) == 0)
        km = np.where(able & able[:, None], problem.travel.drive * random.uniform(1, 2), np.inf)
        timed = km * random.uniform(1, 3)
        kinds[vehicle.on_the_road] = replace(problem.travel, drive=km, timed_drive=timed, open_sites=able)
    return replace(problem, travel=replace(problem.travel, by_kind=kinds))


def assert_drivable(problem, plan):
    for tour in plan.tours:
        own = problem.travel.by_kind[tour.vehicle.on_the_road]
        assert all(own.open_sites[stop.site] for stop in tour.stops)
        for one, two in pairwise(tour.stops):
            minutes = own.timed_drive[one.site, two.site] / tour.vehicle.drive_kmh * 60
            assert two.drive == pytest.approx((own.drive[one.site, two.site], minutes))
            assert two.arrive_minutes >= one.leave_minutes + minutes - 1e-6


def in_reach(problem):
    able = np.any([each.open_sites for each in problem.travel.by_kind.values()], axis=0)
    return problem.people[problem.travel.walk[able].min(axis=0) <= problem.rules.max_walk_minutes].sum()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["best", "weighted-kmeans", "exhaustive", "timetable"])
def test_every_planner_keeps_each_vehicle_to_its_roads(method, seed):
    problem = mixed(seed)
    limit = problem.travel.nearest_walk_minutes().max() + 1 if method in ("best", "timetable") else np.inf
    rules = replace(problem.rules, max_walk_minutes=limit, stops=2 if method == "exhaustive" else None)
    if method == "timetable":
        rules = replace(rules, notice=NoticeRules(), hours=Hours(540, 540, 1020))
    elif seed % 2:
        rules = replace(
            rules, must_visit=tuple(np.flatnonzero(problem.open_sites)[-1:].tolist()) * (method == "best")
        )
    problem = replace(problem, rules=rules)
    found = solve(problem, "best" if method == "timetable" else method, QUICK)
    assert_drivable(problem, found.plan)
    assert found.plan.called == in_reach(problem)
    assert set(rules.must_visit) <= {stop.site for stop in found.plan}
    assert found.lower_bound_minutes <= found.plan.total_minutes + 1e-6


def least_total(problem):
    """Each home is at a site, and fits one batch. So only who goes where, and in what order, is open."""
    sites, best = np.flatnonzero(problem.open_sites).tolist(), np.inf
    for owners in product(problem.vehicles, repeat=len(sites)):
        spans = []
        for vehicle in problem.vehicles:
            own, timed = (
                [s for s, o in zip(sites, owners, strict=True) if o is vehicle],
                problem.travel.by_kind[vehicle.on_the_road],
            )
            km = min(sum(timed.timed_drive[leg] for leg in pairwise(order)) for order in permutations(own))
            spans.append(
                30 * len(own) + km / vehicle.drive_kmh * 60 if timed.open_sites[own].all() else np.inf
            )
        best = min(best, max(spans))
    return best


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["best", "exact"])
def test_tickets_against_enumeration(method, seed):
    problem = mixed(seed, homes=4, sites=4, max_walk_minutes=0.01)
    problem = replace(problem, people=np.ones(4, np.int64))
    plan = solve(problem, method, QUICK).plan
    assert_drivable(problem, plan)
    assert plan.total_minutes == pytest.approx(least_total(problem))


@pytest.mark.parametrize("seed", range(8))
def test_timetables_against_enumeration(seed):
    """With steps of a minute, each drive is rounded up by less than one."""
    notice = NoticeRules(step_minutes=1, min_stop_minutes=30, spare_percent=0)
    problem = mixed(seed, homes=5, sites=5, max_walk_minutes=0.01, notice=notice)
    problem = replace(problem, people=np.ones(5, np.int64))
    found, least = solve(problem, "best", Search(effort=0.1)), least_total(problem)
    assert_drivable(problem, found.plan)
    assert least - 1e-6 <= found.plan.finish_minutes < least + 4
    assert found.finish_bound_minutes <= found.plan.finish_minutes
