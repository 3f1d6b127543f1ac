from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import dengensha
from benchmarks.tours.enumeration import awkward_case, least_total
from placement.tours.problem import Hours, Search, Vehicle
from placement.tours.solve import solve
from placement.tours.tickets.coverage import shortest_limit
from placement.tours.tickets.least_driving import Zones
from tests.towns import ROAD, mapped, on_a_plane, scattered, town_of

QUICK = Search(effort=0.02)


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_beats_the_bound(seed):
    case = awkward_case(seed)
    assert dengensha.plan_tours(**case, effort=0.01).lower_bound_minutes <= least_total(case) + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_a_poor_plans_bound_holds_for_a_good_plan(seed):
    random = np.random.default_rng(seed)
    hours = Hours(540, 540, 900) if seed % 2 else Hours()
    problem = scattered(seed, km=2, hours=hours, setup_minutes=seed % 3, leave_out_percent=seed % 4)
    problem = replace(problem, vehicles=(Vehicle(int(random.integers(4, 20)), 15),) * (1 + seed % 3))
    good = solve(replace(problem, rules=replace(problem.rules, walk_weight=0)), "best", QUICK)
    poor = solve(replace(problem, rules=replace(problem.rules, walk_weight=50)), "best", QUICK)
    assert max(good.lower_bound_minutes, poor.lower_bound_minutes) <= good.plan.total_minutes + 1e-6


def test_full_batches_need_their_first_and_last_walks():
    # Two full batches from homes 6 min away: 6 + 60 + 60 + 6.
    problem = on_a_plane([(0.4, 0), (-0.4, 0)], [10, 10], [(0, 0)], [Vehicle(10)])
    solution = solve(problem, "best", QUICK)
    assert solution.plan.total_minutes == pytest.approx(132)
    assert 131.5 < solution.lower_bound_minutes <= 132 + 1e-6


def test_a_tour_must_come_back_out_of_a_side_valley():
    # Three valleys, 5 km each from a fork. Two are ends of the tour, and the third is driven both ways.
    places = [(0, 0), (5, 0), (-5, 0), (0, 5)]
    problem = on_a_plane(places, [1] * 4, places, [Vehicle(10, 60)], max_walk_minutes=10)
    problem.travel.drive[1:, 1:] = 10 * (1 - np.eye(3))
    solution = solve(problem, "best", QUICK)
    assert (solution.plan.total_minutes, solution.lower_bound_minutes) == pytest.approx((260, 260))


@pytest.mark.parametrize("seed", range(10))
def test_the_tours_through_zones_equal_enumeration(seed):
    problem = scattered(seed, homes=4, sites=5)
    problem = replace(problem, vehicles=(Vehicle(10, 60),) * (1 + seed % 2))
    limit, km = shortest_limit(problem) * 1.1, problem.travel.drive
    ends = np.random.default_rng(seed).uniform(0, 3, 5)
    # A tour may begin and end away from its zones.
    end = (km + ends).min(axis=1)
    near = [np.flatnonzero(walks <= limit) for walks in problem.travel.walk.T]

    def alone(homes):
        orders = (sites for order in permutations(homes) for sites in product(*(near[at] for at in order)))
        costs = (end[s[0]] + km[s[:-1], s[1:]].sum() + end[s[-1]] for s in orders if s)
        return min(costs, default=2 * ends.min())

    fleet = range(len(problem.vehicles))
    least = min(
        sum(alone(np.flatnonzero(np.equal(owners, vehicle))) for vehicle in fleet)
        for owners in product(fleet, repeat=4)
    )
    zones = Zones.of(problem, 0, limit)
    assert zones.tour_minutes(ends) == pytest.approx(least)
    assert zones.forest_minutes() <= least


@pytest.mark.parametrize("seed", range(3))
def test_walks_near_sites_and_homes_agree_with_the_whole_table(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("scenarios.roads.travel._CELLS_AT_ONCE", 150)
    random = np.random.default_rng(seed)
    nodes = {1 + 6 * i + j: (300 * i, 300 * j) for i, j in product(range(6), repeat=2)}
    grid = np.arange(1, 37).reshape(6, 6)
    homes = [(x, y, 1) for x, y in random.uniform(0, 1500, (40, 2))]
    travel = town_of(mapped(tmp_path, nodes, [(way, ROAD) for way in (*grid, *grid.T)], homes)).travel
    travel = replace(travel, walk_kmh=random.uniform(2, 6, len(travel.walk_kmh)), closed=(3,))
    sites = random.permutation(len(travel.site_nodes))
    whole = np.array([travel.walk_minutes(np.array([site]))[0] for site in sites])
    assert np.array_equal(travel.walk_minutes(sites, 6), np.where(whole <= 6, whole, np.inf))
    for some in random.permutation(whole.shape[1])[:30].reshape(-1, 3):
        assert np.array_equal(travel.sites_near(some, 6)[sites], (whole[:, some] <= 6).any(axis=1))
