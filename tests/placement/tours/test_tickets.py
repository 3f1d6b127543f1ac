from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.optimize import linprog

import dengensha
from benchmarks.tours.enumeration import least_total_and_score, tiny_case
from placement.solving.random import seeded_rng
from placement.tours.problem import ImpossibleError, Search, Vehicle
from placement.tours.solve import solve
from placement.tours.tickets.annealing.anneal import anneal
from placement.tours.tickets.annealing.chain import assigned
from placement.tours.tickets.annealing.drafts import fresh_draft
from placement.tours.tickets.annealing.instance import instance_for
from placement.tours.tickets.coverage import shortest_limit
from placement.tours.tickets.fewest_batches import fewest_batches
from tests.towns import on_a_plane, scattered

QUICK = Search(effort=0.1)


def with_rules(problem, **rules):
    return replace(problem, rules=replace(problem.rules, **rules))


def assert_keeps_rules(problem, plan):
    """Works everything out again from the problem's own tables."""
    rules, called = problem.rules, np.zeros_like(problem.people)
    for vehicle, tour in zip(problem.vehicles, plan.tours, strict=True):
        for before, stop in zip((None, *tour.stops), tour.stops, strict=False):
            walks = problem.travel.walk[stop.site, stop.callers.homes]
            assert stop.callers.walk_minutes.tolist() == walks.tolist()
            assert (walks <= rules.max_walk_minutes).all()
            assert stop.callers.count <= stop.batches * vehicle.slots
            setup = 0 if before and before.site == stop.site else rules.setup_minutes
            stay = setup + stop.batches * rules.charge_minutes
            assert stop.leave_minutes - stop.arrive_minutes == pytest.approx(stay)
            if before:
                drive = problem.travel.drive[before.site, stop.site] / vehicle.drive_kmh * 60
                assert stop.arrive_minutes == pytest.approx(before.leave_minutes + drive)
            called[stop.callers.homes] += stop.callers.people
    assert (called <= problem.people).all()
    assert problem.residents - called.sum() <= problem.residents * rules.leave_out_percent / 100
    sites = [stop.site for stop in plan]
    assert set(rules.must_visit) <= set(sites)
    assert rules.stops is None or len(sites) == len(set(sites)) == rules.stops


@pytest.mark.parametrize("seed", range(20))
def test_tiny_cases_against_enumeration(seed):
    case = tiny_case(seed)
    total, score = least_total_and_score(case)
    best, exact = (dengensha.plan_tours(**case, method=method) for method in ("best", "exact"))
    assert best.lower_bound_minutes <= total + 1e-6
    assert exact.proved_optimal
    assert (best.score, exact.score) == pytest.approx((score, score), abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_exact_does_not_lean_on_the_search(seed):
    case = tiny_case(seed)
    exact = dengensha.plan_tours(**case, method="exact", effort=0.001)
    assert exact.score == pytest.approx(least_total_and_score(case)[1], abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_rules_is_kept(seed):
    random = np.random.default_rng(seed)
    problem = scattered(
        seed,
        sites=12,
        setup_minutes=float(random.choice([0, 7])),
        leave_out_percent=float(random.choice([0, 0, 5])),
        must_visit=tuple(random.choice(12, random.integers(3), replace=False).tolist()),
        stops=int(random.integers(2, 13)) if seed % 3 == 0 else None,
        walk_weight=float(random.choice([0, 1, 5])),
    )
    if seed % 6:
        problem = with_rules(problem, max_walk_minutes=shortest_limit(problem) * random.uniform(1, 2))
    try:
        solution = solve(problem, "best", QUICK)
    except ImpossibleError as error:
        limit = float(str(error).split("would work is ")[1].split(";")[0])
        with pytest.raises(ImpossibleError):
            solve(with_rules(problem, max_walk_minutes=limit - 0.1), "best", QUICK)
        problem = with_rules(problem, max_walk_minutes=limit)
        solution = solve(problem, "best", QUICK)
    assert_keeps_rules(problem, solution.plan)
    assert solution.lower_bound_minutes <= solution.plan.total_minutes + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_repaired_assignment_equals_a_linear_programme(seed):
    problem = scattered(seed, homes=60, sites=25, max_walk_minutes=40, leave_out_percent=3)
    instance = instance_for(problem, np.arange(25), np.arange(25))
    level = problem.residents // int(instance.slots.sum()) + 1
    state = assigned(
        instance, fresh_draft(instance, [], level, np.random.default_rng(seed)), seeded_rng(seed)
    )
    for temperature in (20.0, 2.0, 0.1):
        anneal(instance, state, 2000, temperature, 1.0)
        flow = state.flow
        homes, columns = np.nonzero(flow.cost < 1e15)
        best = linprog(
            flow.cost[homes, columns],
            A_ub=columns == np.arange(len(flow.room))[:, None],
            b_ub=flow.room,
            A_eq=homes == np.arange(60)[:, None],
            b_eq=problem.people,
        )
        assert flow.paid.sum() == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("spare", [0, 3, 8])
@pytest.mark.parametrize("seed", range(15))
def test_fewest_batches_equals_enumeration(seed, spare):
    random = np.random.default_rng(seed)
    reach, people = random.random((5, 7)) < 0.3, random.integers(1, 9, 7)
    reach[random.integers(5, size=7), np.arange(7)] = True
    groups = [np.array([number >> home & 1 for home in range(7)], bool) for number in range(1, 128)]

    def enough(batches):  # Hall's theorem, with a deficiency
        held = np.bincount(batches, minlength=5) * 10
        return all(people[homes].sum() - held[reach[:, homes].any(axis=1)].sum() <= spare for homes in groups)

    least = next(n for n in range(1, 9) if any(map(enough, combinations_with_replacement(range(5), n))))
    assert fewest_batches(reach, people, 10, spare) == least


def hamlets(**rules):
    """Ten residents at one site and one at another, 5 km away. One batch could hold them all."""
    return on_a_plane(
        [(0, 0), (5, 0)], [10, 1], [(0, 0), (5, 0)], [Vehicle(20)], max_walk_minutes=30, **rules
    )


def test_the_bound_uses_the_walking_limit():
    solution = solve(hamlets(), "best", QUICK)
    assert (solution.plan.total_minutes, solution.lower_bound_minutes) == pytest.approx((126, 126))


def test_a_resident_who_would_cost_a_whole_stop_may_be_left_out():
    plan = solve(hamlets(leave_out_percent=10), "best", QUICK).plan
    assert (plan.total_minutes, plan.left_out.tolist()) == (60, [0, 1])


def test_nobody_is_left_out_for_a_small_gain():
    problem = on_a_plane([(0, 0), (0.2, 0)], [10, 1], [(0, 0)], [Vehicle(20)], leave_out_percent=10)
    assert solve(problem, "best", QUICK).plan.left_out.sum() == 0


@pytest.mark.parametrize("vehicles", [2, 24])
def test_a_seed_gives_one_plan_whatever_the_workers(vehicles):
    problem = scattered(7, homes=500, sites=150, max_walk_minutes=25, leave_out_percent=1, must_visit=(3, 9))
    problem = replace(problem, vehicles=(Vehicle(240 // vehicles),) * vehicles)  # 24 are searched by regions
    one, two = (solve(problem, "best", Search(3, workers, effort=0.05)) for workers in (1, 2))
    assert_keeps_rules(problem, one.plan)
    assert one.plan.total_minutes < 1.3 * one.lower_bound_minutes
    assert [(s.site, s.arrive_minutes) for s in one.plan] == [(s.site, s.arrive_minutes) for s in two.plan]


def test_a_time_limit_still_gives_a_plan():
    problem = scattered(1, homes=200, sites=60, max_walk_minutes=30)
    solution = solve(problem, "best", Search(effort=1000, time_limit_seconds=1e-9))
    assert solution.cut_short
    assert_keeps_rules(problem, solution.plan)


def test_exact_refuses_a_large_case():
    with pytest.raises(dengensha.InputError, match="variables"):
        solve(scattered(0, homes=300, sites=100), "exact")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"people": [1, 2]}, "shapes"),
        ({"people": [-1]}, "whole numbers"),
        ({"walk_minutes": [[np.inf]]}, "cannot walk"),
        ({"slots": [0]}, "slots"),
        ({"max_walk": 3}, "max_walk_minutes"),
    ],
)
def test_bad_arrays_are_named(wrong, message):
    with pytest.raises(dengensha.InputError, match=message):
        dengensha.plan_tours(
            **{"people": [1], "walk_minutes": [[1]], "drive_km": [[0]], "slots": [1]} | wrong
        )


def test_the_bound_spends_those_left_out_only_once():
    # Ten hamlets of five, each with its own site. Leaving out twelve saves two stops, not all ten.
    assert fewest_batches(np.eye(10, dtype=bool), np.full(10, 5), slots=100, spare=12) == 8
    # Ten villages of 105 need two batches each. The same twelve save two of the twenty.
    assert fewest_batches(np.eye(10, dtype=bool), np.full(10, 105), slots=100, spare=12) == 18


@pytest.mark.slow
def test_the_bound_counts_thousands_of_hamlets():
    assert fewest_batches(np.eye(2000, dtype=bool), np.full(2000, 5), slots=100, spare=12) == 1998
