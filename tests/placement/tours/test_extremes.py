"""The solvers at the ends of their ranges: one point, no free site, every site, all in one place, no paths.

These are where compiled code strays outside its arrays, which the tests' build turns into an IndexError.
"""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dengensha
from benchmarks.facilities.rules import broken
from dengensha import InputError
from placement.facilities.problem import Outage, Supplier
from placement.facilities.solve import best_roster
from placement.tours.tickets.annealing import chain, drafts
from scenarios.base import limits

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


@pytest.mark.parametrize("seed", range(8))
def test_few_slots_for_many_residents_fill_every_stop_that_the_search_has_room_for(seed, monkeypatch):
    monkeypatch.setattr(chain, "MOST_STOPS", 3 + seed)
    monkeypatch.setattr(drafts, "MOST_STOPS", 3 + seed)
    case = Case(seed)
    xy = case.random.uniform(0, 30, (12, 2))
    people, km, slots = case.random.integers(1, 9, 12), cdist(xy, xy), [1] * case.pick(1, 1, 2)
    found = dengensha.plan_tours(people, 15 * km, km / 100, slots, effort=0.02, seed=seed)
    assert found.total_minutes >= 60 * people.sum() / len(slots)
    assert found.assignments.people.sum() == people.sum()


@pytest.mark.parametrize(
    ("homes", "sites", "each", "slots"),
    [
        (1, 1, 3000, [1]),
        (1, 1, 1, [1] * 1000),
        pytest.param(30, 3, 70, [1] * 1000, marks=pytest.mark.slow),
        pytest.param(1100, 1100, 1, [1], marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("planner", [dengensha.plan_tours, dengensha.plan_timetable])
def test_thousands_of_stops_or_vehicles(planner, homes, sites, each, slots):
    xy = np.random.default_rng(0).uniform(0, 5, (max(homes, sites), 2))
    km = cdist(xy, xy)
    found = planner([each] * homes, 15 * km[:homes, :sites], km[:sites, :sites], slots, effort=0.001)
    assert found.assignments.people.sum() == homes * each


@pytest.mark.parametrize("seed", SEEDS)
def test_timetables(seed):
    case = Case(seed)
    slots = [int(case.people.sum()) // case.pick(1, 3, 60) + 1 for _ in range(case.pick(1, 2, 40))]
    keys = {"max_walk_minutes": case.reach, "leave_out_percent": case.pick(0, 0, 50), "effort": 0.003}
    keys |= {
        "walk_weight": case.pick(0, 1),
        "setup_minutes": case.pick(0, 90),
        "step_minutes": case.pick(1, 60),
    }
    keys |= {"max_places": case.pick(None, 1), "must_visit": case.existing[: case.pick(0, 1, 9)].tolist()}
    keys |= case.pick({}, {"open": "09:00", "close": "10:00"})
    keys |= case.pick({}, {"call": "district", "districts": np.arange(len(case.homes)) % case.pick(1, 33)})
    drive = cdist(case.sites, case.sites)
    if found := answer(dengensha.plan_timetable, case.people, case.km, drive, slots, **keys):
        assert found.finish_bound_minutes <= found.finish_minutes + 1e-6
        assert found.assignments.people.sum() <= case.people.sum()
        assert set(keys["must_visit"]) <= set(found.stops.site)


@pytest.mark.parametrize("seed", range(12))
def test_rosters(seed):
    """Small tanks and a long outage fill the list of orders."""
    case = Case(seed)
    count, vehicles = case.pick((1, 1), (1, 200), (40, 1), (3, 3))
    xy = case.random.integers(case.pick(1, 30), size=(count + 1, 2))
    km = cdist(xy, xy)[None]
    supplier = Supplier(case.pick(1, 9), case.pick(3, 40, np.inf), bases=case.pick((), (count,), (count,)))
    loads = np.full(count, 2.0), case.random.integers(1, 3, count), np.full(count, case.pick(0.0, 0.0, 1e5))
    outage = Outage(*loads, (supplier,) * vehicles, km, 2 * km, case.pick(1.0, 4000.0), count)
    assert not broken(best_roster(outage, seed, effort=0.02).roster)


def test_the_limit_on_vehicles_is_for_the_whole_fleet(tmp_path):
    (tmp_path / "s.toml").write_text("[[fleets]]\nvehicles = [{slots=1, count=600}, {slots=2, count=401}]")
    with pytest.raises(InputError, match=r"1,001 vehicles in all.*less than or equal to 1000"):
        dengensha.load(tmp_path / "s.toml")


def test_work_that_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 128 * limits.MB)
    with pytest.raises(InputError, match=r"10,000 homes and 1,000 stops needs at least 0\.2 GB"):
        dengensha.plan_tours([1] * 10_000, np.ones((10_000, 1)), [[0]], [1])
