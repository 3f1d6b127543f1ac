"""Connected chargers, against a hand-worked case, enumeration with NetworkX, and the best values known."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from benchmarks.siting.cases import BEST_KNOWN_KM, plane, square
from placement.siting.connected import METHODS, connected_chargers, fewest_chargers, paper, search, solvers
from placement.siting.network import InfeasibleError, p_median
from scenarios.base.errors import InputError

# Two towns 16 km apart and a range of 10 km. Candidates 0 and 1 lie on the straight road, 10 km apart.
# Candidate 2 is 4 km off the road, 5 km from the first town, 4 km from 0 and too far from 1; 3 is halfway.
TOWNS = np.array([[0, 0], [16, 0]])
PLACES = np.array([[3, 0], [13, 0], [3, 4], [8, 4]])
ROAD = plane(TOWNS, PLACES, 10)


def fewest(case, **options):
    return fewest_chargers(
        case["costs"], case["range_km"], between_candidates=case["between_candidates"], **options
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_the_straight_road(method):
    result = connected_chargers(p=2, method=method, **ROAD)
    assert (result.sites.tolist(), result.cost, result.trips) == ([0, 1], 16, 1)
    assert (result.assignment.tolist(), result.distances.tolist()) == ([0, 1], [3, 3])
    assert result.links.tolist() == [[0, 1]]


@pytest.mark.parametrize("method", METHODS)
def test_existing_chargers_stay_and_weights_multiply(method):
    result = connected_chargers(p=2, existing=[2], weights=[2, 3], method=method, **ROAD)
    assert (result.sites.tolist(), result.cost) == ([0, 1, 2], 6 * 16)


def test_existing_chargers_alone():
    result = connected_chargers(p=0, existing=[1, 2, 3], **ROAD)
    assert (result.cost, result.proved) == (pytest.approx(5 + 5 + 41**0.5 + 3), True)
    assert (fewest(ROAD), fewest(ROAD, existing=[2]), fewest(ROAD, existing=[1, 2, 3])) == (2, 2, 0)


def test_without_long_trips_chargers_go_close_to_the_people():
    case = plane(np.array([[0, 0], [1, 0], [4, 0]]), np.array([[9, 0], [4, 0], [0, 0], [2, 2]]), 100)
    result = connected_chargers(p=2, **case)
    assert (result.sites.tolist(), result.cost, result.trips) == ([1, 2], 0, 0)


def summed_km(case, sites, weights):
    """Infinite if `sites` are not feasible."""
    costs, hops, reach = case["costs"], case["between_candidates"], case["range_km"]
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((a, b, hops[a, b]) for a in sites for b in sites if hops[a, b] <= reach)
    if not nx.is_strongly_connected(graph) or costs[:, list(sites)].min(axis=1).max() > reach / 2:
        return np.inf
    for point, site in ((i, s) for i in range(len(costs)) for s in sites if costs[i, s] <= reach / 2):
        graph.add_edge(("from", point), site, weight=costs[point, site])
        graph.add_edge(site, ("to", point), weight=costs[point, site])
    km = [nx.single_source_dijkstra_path_length(graph, ("from", point)) for point in range(len(costs))]
    trips = np.argwhere(np.tril(case["between_points"] > reach / 2))
    return sum(weights[one] * weights[two] * km[one]["to", two] for one, two in trips)


def feasible_case(seed, points, candidates, range_km):
    random = np.random.default_rng(seed)
    while True:
        case = plane(random.random((points, 2)) * 100, random.random((candidates, 2)) * 100, range_km)
        if summed_km(case, range(candidates), np.ones(points)) < np.inf:
            return case


@pytest.mark.parametrize("seed", range(10))
def test_tiny_cases_agree_with_enumeration(seed):
    case, existing = feasible_case(seed, 6, 10, 50), [0] * (seed % 2)
    weights = np.random.default_rng(seed).integers(1, 9, 6) if seed % 3 else np.ones(6)

    def best(p):
        choices = combinations(range(len(existing), 10), p)
        return min(summed_km(case, [*existing, *new], weights) for new in choices)

    least = fewest(case, existing=existing)
    assert least == fewest(case, existing=existing, method="exact")
    assert best(least - 1) == np.inf
    p = least + seed // 5
    options = {"p": p, "existing": existing, "weights": weights, **case}
    default, exact = connected_chargers(**options), connected_chargers(**options, method="exact")
    assert (default.cost, exact.cost) == pytest.approx((best(p),) * 2)
    assert summed_km(case, default.sites, weights) == pytest.approx(default.cost)
    assert exact.proved


def test_points_that_only_their_own_candidates_cover():
    # Three towns, and a choice of places between them that cover nobody.
    towns = np.array([[0, 0], [16, 0], [16, 16]])
    case = plane(towns, np.r_[towns, [[8, 5], [8, 3], [8, 0], [19, 8], [21, 8], [16, 8]]], 10)
    best = min(combinations(range(9), 5), key=lambda sites: summed_km(case, sites, np.ones(3)))
    assert tuple(connected_chargers(p=5, **case).sites) == best


def test_with_range_to_spare_it_is_a_p_median():
    case = feasible_case(4, 60, 80, 1000)
    assert connected_chargers(p=8, **case).distances.sum() == pytest.approx(p_median(case["costs"], 8).cost)


def test_the_exact_model_needs_no_good_start(monkeypatch):
    case = feasible_case(3, 6, 10, 50)
    least, best = fewest(case), connected_chargers(p=6, **case).cost
    monkeypatch.setattr(search, "shrunk", lambda *_: np.arange(10))
    assert fewest(case, method="exact") == least
    assert connected_chargers(p=6, method="exact", **case).cost == pytest.approx(best)


def test_importance_counts_the_trips_through_each_candidate():
    # Three towns in a row, each beside a candidate: all three trips pass the middle one.
    row = np.array([[0, 0], [9, 0], [18, 0]])
    network, _ = solvers._network(**plane(row, np.r_[row, [[9, 4]]], 10), weights=None, existing=())
    assert paper.importance(network).tolist() == [2, 3, 2, 0]


def test_the_papers_methods_are_feasible_and_none_beats_the_default():
    case = feasible_case(1, 16, 30, 45)
    p, km = fewest(case) + 4, {}
    for method in ("best", "stingy", "improved-greedy", "local-search", "annealing"):
        result = connected_chargers(p=p, method=method, **case)
        assert len(set(result.sites)) == p
        assert summed_km(case, result.sites, np.ones(16)) == pytest.approx(result.cost)
        km[method] = round(result.cost, 6)
    assert km["best"] == min(km.values())
    assert max(km["local-search"], km["annealing"]) <= km["improved-greedy"]


def test_zones_stand_in_for_many_points(monkeypatch):
    case = feasible_case(2, 40, 16, 70)
    exact = connected_chargers(p=8, **case).cost
    monkeypatch.setattr(search, "_COARSE", 12)
    result = connected_chargers(p=8, **case)
    assert summed_km(case, result.sites, np.ones(40)) == pytest.approx(result.cost)
    assert result.cost < 1.01 * exact


@pytest.mark.parametrize(("points", "p"), [case for case in BEST_KNOWN_KM if case[0] < 200])
@pytest.mark.slow
def test_best_known_values(data, points, p):
    result = connected_chargers(p=p, **square(data / "siting", points))
    assert round(result.cost, 1) <= BEST_KNOWN_KM[points, p]


def test_a_point_out_of_reach_is_named():
    with pytest.raises(InfeasibleError, match=r"within 5 km, half the range: 1 \(row 2\)") as caught:
        connected_chargers(p=2, **plane(np.r_[TOWNS, [[0, 40]]], PLACES, 10))
    assert caught.value.points == (2,)


def test_a_missing_link_is_named():
    # With 6 km of range, the narrowest way between the towns crosses from 3 to 1.
    with pytest.raises(InfeasibleError, match=r"6\.403 km apart, and the range is 6 km") as caught:
        connected_chargers(p=3, **ROAD | {"range_km": 6})
    assert (caught.value.link, caught.value.points) == ((3, 1), (1,))
    no_bridge = ROAD | {"between_candidates": np.where(np.eye(4), 0, np.inf)}
    with pytest.raises(InfeasibleError, match="joined by no path"):
        fewest(no_bridge)


@pytest.mark.parametrize("method", METHODS)
def test_too_few_chargers(method):
    with pytest.raises(InfeasibleError, match=r"needed p = 2; with fewer, .* uncovered: 1 ") as caught:
        connected_chargers(p=1, method=method, **ROAD)
    assert caught.value.needed == 2
    with pytest.raises(InfeasibleError, match="link is missing between candidates 1 and 2") as caught:
        connected_chargers(p=0, existing=[1, 2], method=method, **ROAD)
    assert (caught.value.link, caught.value.needed) == ((1, 2), 1)


def test_a_stray_candidate_keeps_the_numbering_and_cannot_be_used():
    case = plane(TOWNS, np.r_[[[90, 90]], PLACES], 10)
    assert connected_chargers(p=2, **case).sites.tolist() == [1, 2]
    with pytest.raises(InfeasibleError, match="only 4 candidates can join"):
        connected_chargers(p=5, **case)
    with pytest.raises(InfeasibleError, match="cuts off the existing charger 0"):
        connected_chargers(p=2, existing=[0], **case)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"range_km": 0}, "range_km = 0"),
        ({"between_points": np.zeros((3, 3))}, "demand points by demand points: 2 by 2"),
        ({"between_candidates": -np.ones((4, 4))}, r"between_candidates\[0, 0\] is -1"),
        ({"method": "stingey"}, "Did you mean 'stingy'"),
        ({"start": "best"}, "start = 'best'"),
        ({"sigma": 0}, "sigma = 0"),
        ({"rho": 1}, "rho = 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        connected_chargers(p=2, **ROAD | arguments)
