"""p-median, p-center and maximal coverage, against hand-worked cases, enumeration and the OR-Library."""

import pickle
from itertools import combinations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.siting.cases import or_library, or_library_capacitated
from placement.siting.network import InfeasibleError, exact, max_coverage, p_center, p_median, search
from placement.siting.network.problem import Request
from scenarios.base.errors import InputError

INF = np.inf
# Five homes along a road, each also a candidate.
KM = np.array([0, 1, 2, 10, 14])
ROAD = abs(KM[:, None] - KM)


def test_the_three_models_on_a_road():
    median = p_median(ROAD, 1)
    assert (median.sites.tolist(), median.cost, median.proved) == ([2], 2 + 1 + 8 + 12, True)
    center = p_center(ROAD, 1)
    assert (center.sites.tolist(), center.cost, center.proved) == ([3], 10, True)
    coverage = max_coverage(ROAD, 1, 1)
    assert (coverage.sites.tolist(), coverage.covered, coverage.cost) == ([1], 3, 2)
    assert coverage.assignment.tolist() == [1, 1, 1, -1, -1]
    assert coverage.distances.tolist() == [1, 0, 1, INF, INF]


def test_weights_and_existing_sites():
    assert p_median(ROAD, 1, weights=[1, 1, 1, 1, 5]).sites.tolist() == [4]
    beside = p_median(ROAD, 1, existing=[3])
    assert (beside.sites.tolist(), beside.cost) == ([1, 3], 1 + 1 + 4)
    assert p_median(ROAD, 0, existing=[0]).cost == KM.sum()


@pytest.mark.parametrize("capacities", [None, 4])
def test_with_no_new_site_the_existing_are_only_measured(capacities):
    options = {"existing": [0, 3], "capacities": capacities}
    found = p_median(ROAD, 0, **options), p_center(ROAD, 0, **options), max_coverage(ROAD, 0, 2, **options)
    assert [(one.sites.tolist(), one.cost) for one in found] == [
        ([0, 3], 1 + 2 + 4),
        ([0, 3], 4),
        ([0, 3], 1),
    ]


def test_a_point_without_weight_is_assigned_but_has_no_say():
    result = p_center(ROAD, 1, weights=[1, 1, 1, 0, 0])
    assert (result.sites.tolist(), result.cost) == ([1], 1)
    assert result.distances.tolist() == [1, 0, 1, 9, 13]


def test_a_full_site_sends_a_point_further():
    # The site at 1 km holds only two, so the home at 2 km must go to 10 km.
    result = p_median(ROAD, 0, existing=[1, 3], capacities=[0, 2, 0, 3, 0])
    assert (result.assignment.tolist(), result.cost) == ([1, 1, 3, 3, 3], 1 + 8 + 4)


def test_loads_that_fill_a_site_exactly_fit_despite_rounding():
    result = p_median(ROAD[:3], 1, capacities=0.6, loads=[0.1, 0.2, 0.3])
    assert result.assignment.tolist() == [1, 1, 1]


def test_ties_go_to_the_shorter_sum():
    # The longest is 4 km wherever the first site is; and any of the first three covers the same homes.
    assert {p_center(ROAD, 2, seed=seed).sites[0] for seed in range(4)} == {1}
    assert {max_coverage(ROAD, 1, 2, seed=seed).sites[0] for seed in range(4)} == {1}


def tiny(seed):
    """Any mix of ties, missing paths, weights, existing sites and capacities."""
    random = np.random.default_rng(seed)
    points, candidates = random.integers(1, 8), random.integers(3, 7)
    costs = random.random((points, candidates)) * 10
    costs = costs.round() if seed % 2 else costs
    costs[random.random(costs.shape) < random.choice([0, 0.3])] = INF
    built = random.integers(2)
    options = {"weights": random.integers(1, 5, points) / 2, "existing": random.choice(candidates, built)}
    if seed % 3 == 0:
        options |= {"loads": random.integers(0, 5, points), "capacities": random.integers(2, 12, candidates)}
    return costs, int(random.integers(1 - built, 4 - built)), options


def enumerated(costs, p, radius, weights, existing, loads=None, capacities=None):
    """The least sum, longest and uncovered weight, over every choice of sites and every assignment."""
    points, candidates = costs.shape
    best, padded = np.full(3, INF), np.c_[costs, np.full(points, INF)]
    for new in combinations(set(range(candidates)) - set(existing), p):
        sites = [*existing, *new]
        ways = np.array(list(product([*sites, candidates], repeat=points)))
        for site in sites if capacities is not None else ():
            ways = ways[(ways == site) @ loads <= capacities[site]]
        km = padded[np.arange(points), ways]
        figures = (km * weights).sum(axis=1), km.max(axis=1), (km > radius) @ weights
        best = np.minimum(best, np.min(figures, axis=1))
    return best


@pytest.mark.parametrize("seed", range(60))
def test_tiny_cases_agree_with_enumeration(seed):
    costs, p, options = tiny(seed)
    models = (p_median, ()), (p_center, ()), (max_coverage, (4,))
    for (model, radius), best in zip(models, enumerated(costs, p, 4, **options), strict=True):
        for method in "best", "exact":
            if best == INF:
                with pytest.raises(InfeasibleError):
                    model(costs, p, *radius, method=method, **options)
                continue
            result = model(costs, p, *radius, method=method, **options)
            assert result.cost == pytest.approx(best)
            assert result.bound <= result.cost
            assert result.proved or method == "best"
            assert len(set(result.sites)) == p + len(options["existing"])
            assert set(options["existing"]) <= set(result.sites) >= set(result.assignment) - {-1}
            for site in result.sites if "loads" in options else ():
                assert options["loads"][result.assignment == site].sum() <= options["capacities"][site]


def scatter(seed, points=70, candidates=45):
    random = np.random.default_rng(seed)
    return cdist(random.random((points, 2)), random.random((candidates, 2))), random.lognormal(size=points)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_and_its_bound_agree_with_the_whole_programme(seed):
    costs, weights = scatter(seed)
    request = Request(costs.T.copy(), weights, np.array([0]), 7, weights, None)
    options = {"weights": weights, "existing": [0]}
    for problem, result in (
        (request.median(), p_median(costs, 6, **options)),
        (request.coverage(0.2), max_coverage(costs, 6, 0.2, **options)),
    ):
        optimum = exact.solve(problem, request.distances <= problem.radius)[1]
        assert result.cost == pytest.approx(optimum)
        assert 0.8 * optimum < result.bound <= optimum * (1 + 1e-9)
    below = p_center(costs, 6, **options).cost * (1 - 1e-9)
    assert exact.solve(request.median(below), request.distances <= below) == (None, INF)


@pytest.mark.parametrize("seed", range(3))
def test_exact_mends_a_poor_start(seed, monkeypatch):
    random = np.random.default_rng(seed)
    costs = random.random((30, 14))  # no geometry, so the bound leaves a gap
    nearest = np.array([costs[:, sites].min(axis=1) for sites in combinations(range(14), 3)])
    monkeypatch.setattr(Request, "effort", lambda *_: 1.0)
    assert p_median(costs, 3, method="exact").cost == pytest.approx(nearest.sum(axis=1).min())
    assert p_center(costs, 3, method="exact").cost == nearest.max(axis=1).min()
    assert max_coverage(costs, 3, 0.3, method="exact").cost == (nearest > 0.3).sum(axis=1).min()


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    costs, weights = scatter(5, 30, 20)
    for options in {}, {"capacities": weights.sum() / 3.5, "loads": weights}:
        expected = p_median(costs, 4, weights=weights, **options)
        assert p_median(costs * unit, 4, weights=weights, **options).cost == pytest.approx(
            expected.cost * unit, rel=1e-9, abs=0
        )


def test_a_huge_number_for_no_path_works_like_infinity():
    costs, _ = scatter(6)
    huge, endless = (p_median(np.where(costs > 0.35, far, costs), 8) for far in (1e30, INF))
    assert huge.cost == pytest.approx(endless.cost)


def test_the_same_seed_gives_the_same_answer_and_the_table_is_untouched():
    costs = np.random.default_rng(0).integers(0, 4, (40, 40)).astype(float)
    costs.setflags(write=False)
    assert p_median(costs, 9, seed=3).sites.tolist() == p_median(costs.copy("F"), 9, seed=3).sites.tolist()


def test_candidates_are_ranked_as_by_a_stable_sort():
    costs = np.random.default_rng(0).choice([0.0, -0.0, 1.0, np.nextafter(1, 2), 1e-320, INF], (90, 70))
    order, _ = Request(costs, np.ones(70), np.zeros(0, int), 1, np.ones(70), None).ranking
    assert (order == costs.T.argsort(kind="stable")).all()


@pytest.mark.parametrize("number", [*range(1, 11), 15, 20])
def test_or_library_optima(data, number):
    case = or_library(data / "orlib", number)
    result = p_median(case.costs, case.p)
    assert result.cost == case.best == case.costs[:, result.sites].min(axis=1).sum()


@pytest.mark.parametrize(("number", "optimum"), [(1, 127), (2, 98), (3, 93), (4, 74), (5, 48)])
def test_or_library_centers(data, number, optimum):
    case = or_library(data / "orlib", number)
    result = p_center(case.costs, case.p, method="exact")
    assert (result.cost, result.proved) == (optimum, True)


@pytest.mark.parametrize("number", [0, 7, 9])
def test_or_library_with_capacities(data, number):
    case = or_library_capacitated(data / "orlib")[number]
    result = p_median(case.costs, case.p, **case.options)
    assert result.cost == case.best
    assert np.bincount(result.assignment, case.options["loads"]).max() <= case.options["capacities"]


@pytest.mark.parametrize("model", [p_median, p_center])
def test_infeasible_cases_name_the_points(model):
    with pytest.raises(InfeasibleError, match=r"no path to any candidate: 1 \(row 1\)"):
        model([[1, 2], [INF, INF]], 1)
    islands = np.where(np.eye(4)[[0, 0, 1, 1, 2]], 1, INF)
    with pytest.raises(InfeasibleError, match=r"1 \(row 4\)\. Raise p to 3") as caught:
        model(islands, 2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.points, error.needed) == ((4,), 3)
    with pytest.raises(InfeasibleError, match=r"too large .* \(row 2\)"):
        model(ROAD, 2, capacities=4, loads=[1, 1, 5, 1, 1])
    with pytest.raises(InfeasibleError, match=r"come to 5, and the sites hold at most 4") as caught:
        model(ROAD, 2, capacities=2.9)
    assert len(caught.value.points) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": [1, 2]}, "costs has shape"),
        ({"costs": [[1, 2], [3]]}, "rows of equal length"),
        ({"costs": [[1, np.nan]]}, r"costs\[0, 1\] is nan"),
        ({"costs": [[1, -2]]}, r"costs\[0, 1\] is -2"),
        ({"costs": [[1, 1e308]]}, r"costs\[0, 1\] is 1e\+308"),
        ({"p": 0}, "p = 0"),
        ({"p": 1.5}, "p = 1.5"),
        ({"p": 5, "existing": [0]}, "only 4 candidates besides the 1 existing"),
        ({"existing": [5]}, r"existing\[0\] is 5"),
        ({"existing": [1, 1]}, r"existing\[1\] is 1"),
        ({"existing": [True, False]}, "not a list of column numbers"),
        ({"weights": [1, 2]}, "one number for each demand point"),
        ({"weights": [0] * 5}, "all zero"),
        ({"capacities": -1}, r"capacities\[0\] is -1"),
        ({"loads": [1] * 5}, "Give capacities too"),
        ({"method": "exat"}, "Did you mean 'exact'"),
        ({"seconds": 0}, "seconds = 0"),
        ({"seed": -1}, "seed = -1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        p_median(**{"costs": ROAD, "p": 1} | arguments)


def test_exact_refuses_what_is_too_large(monkeypatch):
    monkeypatch.setattr(search, "MOST_PAIRS", 3)
    with pytest.raises(InputError, match="its limit is 3"):
        p_median(ROAD, 3, capacities=2, loads=[2, 1, 1, 1, 1], weights=[1, 2, 3, 1, 1], method="exact")
