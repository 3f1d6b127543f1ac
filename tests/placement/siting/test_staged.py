"""Chargers built in stages."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from benchmarks.siting.staged import SPLITS, Bench, aichi
from dengensha import InfeasibleError, InputError, staged_sites, staged_sites_among
from placement.siting.staged import paper
from placement.siting.staged.plane import Anywhere
from placement.siting.staged.space import Pull, Stages


def town(seed, homes=150):
    random = np.random.default_rng(seed)
    return random.uniform(0, 60, (homes, 2)), random.integers(1, 50, homes), random.uniform(0, 60, (2, 2))


def test_one_now_and_one_later_is_a_compromise():
    # With the first site at x, stage 1 costs x² + (10 - x)², and stage 2, whose site goes to the far home,
    # x². The sum is least at x = 10/3. Present-first builds at 5, and future-first at 0.
    homes = [(0, 0), (10, 0)]
    found = staged_sites(homes, [1, 1])
    assert found.stage_costs == pytest.approx([500 / 9, 100 / 9])
    assert found.alone_costs == pytest.approx([50, 0])
    assert found.regrets.tolist() == [pytest.approx(1 / 9), np.inf]
    assert staged_sites(homes, [1, 1], method="present-first").stage_costs == pytest.approx([50, 25])
    assert staged_sites(homes, [1, 1], method="future-first").stage_costs == pytest.approx([100, 0])
    # With three times the weight on stage 2, it is 4x² + (10 - x)², least at x = 2.
    assert staged_sites(homes, [1, 1], stage_weights=[1, 3]).cost == pytest.approx(80)


def test_k_means_agrees_with_scikit_learn():
    xy, people, _ = town(0)
    ours = Anywhere(xy, people.astype(float), 2).k_means(xy[:6], np.empty((0, 2)), Pull.even(6, 2))
    theirs = KMeans(6, init=xy[:6], tol=0).fit(xy, sample_weight=people)
    assert ours == pytest.approx(theirs.cluster_centers_)


def test_one_site_by_distance_is_the_geometric_median():
    xy, people, _ = town(1)
    best = minimize(lambda site: people @ np.hypot(*(xy - site).T), xy.mean(axis=0))
    assert staged_sites(xy, [1], people=people, cost="distance").cost == pytest.approx(best.fun)


@pytest.mark.parametrize(
    ("kind", "weight", "border"), [("additive", 2, 6), ("power", 40, 7), ("multiplicative", 4, 8)]
)
def test_a_weight_moves_the_border_as_its_equation_says(kind, weight, border):
    # A favoured site at 0 and another at 10: x - 2 = 10 - x; x² - 40 = (10 - x)²; x / 4 = 10 - x.
    homes = np.array([[border - 0.01, 0], [border + 0.01, 0]])
    pull = paper.weighted_pull(kind, weight, np.array([False, True]))
    for home, moves in zip(homes, (False, True), strict=True):
        site = Anywhere(home[None], np.ones(1), 2).k_means(np.array([[10.0, 0]]), np.zeros((1, 2)), pull)
        assert site[0] == pytest.approx(home if moves else (10, 0))


@pytest.mark.parametrize(("start", "expected"), [("population", [0, 0, 1]), ("cost", [1, 1, 1])])
def test_starts_share_out_the_existing_cells(start, expected):
    # The cells hold 100 and 40 people, at costs of 100 and 4,000. Shared by 1, 2, 3 sites: 100, 50, 33.
    space = Anywhere(np.array([[1.0, 0], [110, 0]]), np.array([100.0, 40]), 2)
    existing = np.array([[0.0, 0], [100, 0]])
    trial = paper.Attempt(space, existing, Stages.single(3), start, np.random.default_rng(0))
    assert trial.first_homes(3, existing).tolist() == expected


@pytest.mark.parametrize(
    ("seed", "stages", "cost"),
    [(0, [3, 2], "squared"), (1, [1, 2, 1, 2], "squared"), (2, [2, 2], "distance")],
)
def test_costs_are_true_and_the_default_is_lowest(seed, stages, cost):
    xy, people, existing = town(seed)
    options = {"people": people, "existing": existing, "cost": cost}
    best = staged_sites(xy, stages, **options, workers=1)
    assert (staged_sites(xy, stages, **options, workers=2).sites == best.sites).all()
    for found in (best, *(staged_sites(xy, stages, **options, method=m, effort=0.05) for m in paper.METHODS)):
        assert np.bincount(found.stage)[1:].tolist() == stages
        for stage, stated in enumerate(found.stage_costs, 1):
            km = cdist(xy, np.r_[existing, found.sites[found.stage <= stage]]).min(axis=1)
            assert stated == pytest.approx(people @ km ** (2 if cost == "squared" else 1))
        assert (found.regrets >= 0).all()
        assert best.cost <= found.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_among_candidates_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    km, people = random.uniform(0, 10, (25, 9)), random.integers(0, 9, 25)

    def cost(*sites):
        return people @ km[:, [0, *sites]].min(axis=1) ** 2

    least = min(
        cost(*now) + cost(*built) for built in combinations(range(1, 9), 4) for now in combinations(built, 2)
    )
    found = staged_sites_among(km, [2, 2], people=people, existing=[0])
    assert found.cost == pytest.approx(least)
    assert found.alone_costs[0] == pytest.approx(min(cost(*now) for now in combinations(range(1, 9), 2)))
    other = staged_sites_among(km, [2, 2], people=people, existing=[0], method=paper.METHODS[seed % 5])
    assert len({0, *other.sites.tolist()}) == 5
    assert other.cost == pytest.approx(cost(*other.sites[:2]) + cost(*other.sites))


def test_an_island_gets_a_site_at_once_or_is_named():
    km = [[0, 5, np.inf], [5, 0, np.inf], [np.inf, np.inf, 1]]
    assert 2 in staged_sites_among(km, [2, 1], people=[900, 900, 1]).sites[:2]
    with pytest.raises(InfeasibleError) as caught:
        staged_sites_among(km, [1, 2], people=[900, 900, 1])
    assert caught.value.points == (2,)


def test_more_sites_than_homes():
    assert staged_sites([(1, 1), (1, 1), (4, 5)], [2, 3]).cost == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": []}, "stages should list"),
        ({"stages": 3}, "stages should list"),
        ({"stages": [2, 0]}, "A stage"),
        ({"people": [1]}, "2 in all"),
        ({"existing": [1, 2, 3]}, "one row of x and y"),
        ({"method": "aditive"}, "Did you mean 'additive'"),
        ({"weight": 3}, "weight is only for"),
        ({"stage_weights": [1, 0]}, "above 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        staged_sites([(0, 0), (1, 1)], **{"stages": [1, 1]} | options)


@pytest.mark.usefixtures("data")
@pytest.mark.slow
def test_on_aichi_the_default_is_never_above_the_paper():
    bench = Bench(aichi())
    for split in SPLITS:
        assert bench.default(split).sum() <= min(
            bench.best_run(split, m, "random").sum() for m in paper.METHODS
        )
