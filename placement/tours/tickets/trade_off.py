"""What a shorter or longer walking limit would do to the total time."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, isfinite

from placement.tours.plan import Plan
from placement.tours.problem import Problem, Search
from placement.tours.reordering import in_best_order
from placement.tours.tickets.annealing.search import best_plan
from placement.tours.tickets.coverage import cover, coverage_of, shortest_limit
from scenarios.base.progress import listening, track

EFFORT = 0.05
# Each point costs a city about a sixth of its planning time.
CITY_RESIDENTS = 100_000


def by_walk_limit(
    problem: Problem, plan: Plan, limits: Sequence[float] | None, search: Search
) -> dict[float, Plan]:
    """A quickly found plan for each limit that can be met, and `plan` for its own. None picks the limits."""
    given = problem.rules.max_walk_minutes
    own = given if isfinite(given) else float(ceil(plan.longest_walk_minutes))
    if limits is None:
        limits = _around(problem, own, isfinite(given))
    plans = {own: plan}
    for limit in track(sorted(set(limits) - {own}), "trade_off"):
        other = replace(problem, rules=replace(problem.rules, max_walk_minutes=limit))
        coverage = coverage_of(other)
        if (sites := cover(other, coverage)) is not None:
            with listening(None):
                found = best_plan(other, coverage, sites, replace(search, effort=search.effort * EFFORT)).plan
            plans[limit] = in_best_order(other, found, search.effort * EFFORT)
    # A plan that keeps a shorter limit keeps a longer one too.
    return {
        limit: plan
        if limit == own
        else min((p for p in plans.values() if p.longest_walk_minutes <= limit), key=lambda p: p.score)
        for limit in sorted(plans)
    }


def _around(problem: Problem, limit: float, given: bool) -> list[float]:
    factors = [0.67, 1.5, 0.5] if given else [0.67, 0.45, 0.3]
    step, least = 5 if limit >= 20 else 1, shortest_limit(problem)
    factors = factors[: 2 if problem.residents > CITY_RESIDENTS else None]
    return [float(max(1, ceil(least), step * round(limit * factor / step))) for factor in factors]
