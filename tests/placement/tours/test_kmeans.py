from itertools import combinations, permutations
from math import ceil, comb, dist

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from placement.tours.kmeans.clustering import assign_in_turn
from placement.tours.ordering import divide, nearest_addition, route
from placement.tours.problem import Search, Vehicle
from placement.tours.solve import solve
from scenarios.base.errors import InputError
from tests.towns import on_a_plane, scattered


def step_three_as_printed(centres, residents, slots, reach):
    clusters = [[] for _ in centres]
    waiting = list(range(len(residents)))
    while waiting:
        for centre in centres[: len(waiting)]:
            resident = min(waiting, key=lambda r, centre=centre: dist(residents[r], centre))
            waiting.remove(resident)
            costs = [
                dist(residents[resident], other) + reach * (len(cluster) / slots % 1)
                for other, cluster in zip(centres, clusters, strict=True)
            ]
            clusters[np.argmin(costs)].append(resident)
    return clusters


@pytest.mark.parametrize("seed", range(10))
def test_weighted_assignment_equals_the_papers_step_done_person_by_person(seed):
    random = np.random.default_rng(seed)
    homes, centres = random.uniform(0, 5, (25, 2)), random.uniform(0, 5, (4, 2))
    people = random.integers(1, 5, 25)
    home_of = np.repeat(np.arange(25), people)
    clusters = step_three_as_printed(centres, homes[home_of], 8, 4.0)
    expected = [np.bincount(home_of[cluster], minlength=25).tolist() for cluster in clusters]
    assert assign_in_turn(centres, homes, people, 8, 4.0).tolist() == expected


@pytest.mark.parametrize("seed", range(10))
def test_nearest_addition_is_within_twice_the_spanning_tree(seed):
    points = np.random.default_rng(seed).random((30, 2))
    km = cdist(points, points)
    cycle = nearest_addition(km)
    assert sorted(cycle) == list(range(30))
    assert km[cycle, np.roll(cycle, 1)].sum() <= 2 * minimum_spanning_tree(km).sum()


def test_stops_round_a_bay_are_visited_from_end_to_end():
    angle = np.array([3, 0, 4, 2, 1])
    points = np.c_[np.cos(angle), np.sin(angle)]
    assert angle[route(cdist(points, points), range(5))].tolist() in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0])


def test_stops_are_divided_into_neighbours_with_even_charging_time():
    x = np.array([0.0, 1, 2, 50, 51, 52])
    km = abs(x[:, None] - x)
    assert sorted(map(sorted, divide(km, [10] * 6, [10, 10]))) == [[0, 1, 2], [3, 4, 5]]
    # The 30-slot vehicle clears a stop of 90 in three batches; the small one would need nine.
    small, large = divide(km[:4, :4], [10, 10, 10, 90], [10, 30])
    assert (sorted(small), large) == ([0, 1, 2], [3])


@pytest.mark.parametrize("seed", range(8))
def test_exhaustive_equals_enumeration_of_pairs_of_stops(seed):
    random = np.random.default_rng(seed)
    homes, sites, people = (
        random.uniform(0, 6, (15, 2)),
        random.uniform(0, 6, (6, 2)),
        random.integers(1, 9, 15),
    )
    walk, totals = cdist(sites, homes) * 15, []
    for pair in combinations(range(6), 2):
        for a, b in permutations(pair):
            to_a = walk[a] < walk[b]
            far_a, far_b = walk[a, to_a].max(initial=0), walk[b, ~to_a].max(initial=0)
            stay_a, stay_b = 60 * ceil(people[to_a].sum() / 20), 60 * ceil(people[~to_a].sum() / 20)
            between = dist(sites[a], sites[b]) * 1.2 if stay_a and stay_b else 0
            end = max(stay_a + far_a, stay_a + between + stay_b + far_b)
            totals.append(end - min(-far_a, stay_a + between - far_b))
    plan = solve(on_a_plane(homes, people, sites, [Vehicle(20)], stops=2), "exhaustive").plan
    assert plan.total_minutes == pytest.approx(min(totals))


def test_exhaustive_refuses_with_the_count():
    with pytest.raises(InputError, match=f"{comb(200, 6):,} sets"):
        solve(scattered(0, sites=200, stops=6), "exhaustive")


def test_each_stop_count_is_tried_and_the_quickest_kept():
    problem = on_a_plane(
        np.random.default_rng(0).random((40, 2)),
        [2] * 40,
        np.eye(9, 2) + np.arange(9)[:, None] / 9,
        [Vehicle(25)],
    )
    solution = solve(problem, "weighted-kmeans")
    assert list(solution.by_stop_count) == [1, 2, 3, 4, 5, 6]  # ceil(80 / 25) + 2
    assert solution.plan.total_minutes == min(plan.total_minutes for plan in solution.by_stop_count.values())


@pytest.mark.parametrize("method", ["weighted-kmeans", "kmeans"])
def test_workers_do_not_change_the_plan(method):
    one, two = (solve(scattered(3, homes=300, sites=30), method, Search(4, n)).plan for n in (1, 2))
    assert [(stop.site, stop.arrive_minutes) for stop in one] == [
        (stop.site, stop.arrive_minutes) for stop in two
    ]


def test_a_broken_walking_limit_is_counted():
    problem = on_a_plane([(0, 0), (3, 0)], [5, 2], [(0, 0)], [Vehicle(10)], max_walk_minutes=30)
    plan = solve(problem, "weighted-kmeans").plan
    assert (plan.over_limit, plan.longest_walk_minutes, plan.total_minutes) == (2, 45, 150)
