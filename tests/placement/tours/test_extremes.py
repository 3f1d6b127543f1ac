"""The solvers at the ends of their ranges: one point, no free site, every site, all in one place, no paths.

These are where compiled code strays outside its arrays, which the tests' build turns into an IndexError.
"""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dengensha
from dengensha import InputError

SEEDS = range(25)


class Case:
    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        side = self.pick(1, 2, 4, 30)  # on a small grid, places coincide and distances tie
        self.homes = random.integers(side, size=(self.pick(1, 2, 5, 33), 2)).astype(float)
        self.sites = random.integers(side, size=(self.pick(1, 2, 3, 9), 2)).astype(float)
        self.km = cdist(self.homes, self.sites)
        self.km[random.random(self.km.shape) < self.pick(0, 0, 0.3)] = np.inf
        self.people = random.integers(self.pick(2, 5, 400), size=len(self.homes))
        self.people[0] += 1
        self.existing = random.permutation(len(self.sites))[: self.up_to(len(self.sites))]
        self.p = max(self.up_to(len(self.sites) - len(self.existing)), 0 if len(self.existing) else 1)
        self.reach = self.pick(0.5, side, 3 * side)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def up_to(self, most):
        return self.pick(0, min(1, most), most, int(self.random.integers(most + 1)))


def answer(solver, *arguments, **options):
    """None for a refusal, which is a proper answer to many of these cases."""
    try:
        return solver(*arguments, **options)
    except InputError:
        return None


@pytest.mark.parametrize("seed", SEEDS)
def test_network_siting(seed):
    case = Case(seed)
    capacity = case.pick(None, None, case.people.max(), case.people.sum() - 1)
    options = {"weights": case.people, "existing": case.existing, "capacities": capacity}
    options |= {"method": case.pick("best", "exact"), "seconds": 1}
    covering = dengensha.max_coverage(case.km, case.p, case.reach, **options)
    assert covering.cost == case.people[covering.distances > case.reach].sum()
    lived_in = case.people > 0
    if median := answer(dengensha.p_median, case.km, case.p, **options):
        assert median.cost == pytest.approx(median.distances[lived_in] @ case.people[lived_in])
    if center := answer(dengensha.p_center, case.km, case.p, **options):
        assert center.cost == center.distances[lived_in].max()
    for found in filter(None, (covering, median, center)):
        assert len({*found.sites, *case.existing}) == len(found.sites) == case.p + len(case.existing)


@pytest.mark.parametrize("seed", SEEDS)
def test_connected_chargers(seed):
    case = Case(seed)
    given = {"between_candidates": cdist(case.sites, case.sites), "existing": case.existing}
    trips = {"between_points": cdist(case.homes, case.homes), "weights": case.people}
    fewest = answer(dengensha.fewest_chargers, case.km, case.reach, **given)
    for method in "best", case.pick("greedy", "stingy", "improved-greedy", "local-search"):
        found = answer(
            dengensha.connected_chargers, case.km, case.p, case.reach, method=method, **given, **trips
        )
        if found:
            assert fewest <= case.p
            assert len({*found.sites, *case.existing}) == len(found.sites) == case.p + len(case.existing)
            assert found.distances.max() <= case.reach / 2
        else:
            assert fewest != case.p or method != "best"


@pytest.mark.parametrize("seed", SEEDS)
def test_staged_sites(seed):
    case = Case(seed)
    stages, power = case.pick([1], [1, 1], [2, 1, 3]), case.pick(1, 2)
    options = {"people": case.people, "cost": ("distance", "squared")[power - 1], "effort": 0.05, "starts": 2}
    options["method"] = case.pick("best", "present-first", "future-first", "additive", "multiplicative")
    options["start"] = case.pick("random", "population", "cost")
    built = case.sites[case.existing]
    found = dengensha.staged_sites(case.homes, stages, existing=built, **options)
    km = cdist(case.homes, np.r_[built, found.sites]).min(axis=1)
    assert found.stage_costs[-1] == pytest.approx(km**power @ case.people)
    if found := answer(dengensha.staged_sites_among, case.km, stages, existing=case.existing, **options):
        assert len({*found.sites, *case.existing}) == sum(stages) + len(case.existing)
        km = case.km[case.people > 0][:, np.r_[case.existing, found.sites]].min(axis=1)
        assert found.stage_costs[-1] == pytest.approx(km**power @ case.people[case.people > 0])


@pytest.mark.parametrize("seed", SEEDS)
def test_tours(seed):
    case = Case(seed)
    slots = [int(case.people.sum()) // case.pick(1, 3, 20) + 1 for _ in range(case.pick(1, 2, 7))]
    plan = {"max_walk_minutes": case.reach, "leave_out_percent": case.pick(0, 0, 50), "effort": 0.003}
    plan |= {"walk_weight": case.pick(0, 1), "setup_minutes": case.pick(0, 90)}
    plan |= {"stops": case.pick(None, None, 1, len(case.sites)), "must_visit": case.existing.tolist()}
    drive = cdist(case.sites, case.sites)
    if found := answer(dengensha.plan_tours, case.people, case.km, drive, slots, **plan):
        assert 0 < found.lower_bound_minutes <= found.total_minutes + 1e-6
