"""One entry point for every tour planner.

Planners are imported on demand: scikit-learn and numba take a second each to load.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf

from placement.tours.ahead import wait_for
from placement.tours.plan import Plan, Tour
from placement.tours.problem import BUSY, Problem, Search
from placement.tours.reach import refuse_without_roads, within_reach
from placement.tours.reordering import in_best_order
from placement.tours.shifts import in_shifts

EXACT_SECONDS = 60.0
TRIAL_EFFORT = 0.1


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    lower_bound_minutes: float
    by_stop_count: dict[int, Plan] = field(default_factory=dict)
    """From the paper's methods: the plan for each number of stops tried."""
    proved_optimal: bool = False
    cut_short: bool = False
    """The time limit ended the search, so another machine may give another plan."""
    finish_bound_minutes: float | None = None
    """For a timetable. Its `proved_optimal` says that the finish time meets this."""


def solve(problem: Problem, method: str, search: Search = Search()) -> Solution:  # noqa: B008
    if not problem.residents or any(vehicle.start == BUSY for vehicle in problem.vehicles):
        return with_the_free(problem, lambda part: solve(part, method, search))
    refuse_without_roads(problem)
    if problem.rules.notice:
        return _timetable(problem, search)

    from placement.tours.tickets.bound import lower_bound_minutes

    problem = within_reach(problem, problem.rules.max_walk_minutes if method in ("best", "exact") else inf)
    if not problem.tours_only:
        return _with_stations(problem, method, search)
    if method in ("best", "exact"):
        return _optimised(problem, search, exact=method == "exact")

    from placement.tours.kmeans.planners import merit, plans_by_stop_count

    plans = plans_by_stop_count(problem, method, seed=search.seed, workers=search.workers)
    plans = {count: in_shifts(problem, plan) for count, plan in plans.items()}
    plan = min(plans.values(), key=merit)
    return Solution(plan, lower_bound_minutes(problem, plan), plans)


def with_the_free(problem: Problem, planner: Callable[[Problem], Solution]) -> Solution:
    """The busy vehicles keep their numbers, and have empty tours."""
    free = [number for number, vehicle in enumerate(problem.vehicles) if vehicle.start != BUSY]
    free.sort(key=lambda number: problem.vehicles[number].station is not None)
    idle = [Tour(vehicle, ()) for vehicle in problem.vehicles]
    if not (free and (problem.residents or problem.pins)):
        nothing = Plan(tuple(idle), problem.rules, problem.people)
        return Solution(nothing, 0.0, finish_bound_minutes=0.0 if problem.rules.notice else None)
    pins = tuple(pin._replace(vehicle=free.index(pin.vehicle)) for pin in problem.pins)
    found = planner(replace(problem, vehicles=tuple(problem.vehicles[number] for number in free), pins=pins))

    def whole(plan: Plan) -> Plan:
        tours = dict(enumerate(idle)) | dict(zip(free, plan.tours, strict=True))
        return replace(plan, tours=tuple(tours.values()))

    tried = {count: whole(plan) for count, plan in found.by_stop_count.items()}
    return replace(found, plan=whole(found.plan), by_stop_count=tried)


def _timetable(problem: Problem, search: Search) -> Solution:
    from placement.tours.timetable.own import refuse_broken_pins
    from placement.tours.timetable.planner import best_timetable

    if problem.pins:
        refuse_broken_pins(problem)
    found = best_timetable(problem, search)
    return Solution(
        found.plan,
        found.end_bound_minutes,
        proved_optimal=found.plan.finish_minutes <= found.finish_bound_minutes + 1e-6,
        cut_short=found.cut_short,
        finish_bound_minutes=found.finish_bound_minutes,
    )


def _with_stations(problem: Problem, method: str, search: Search) -> Solution:
    from placement.tours.tickets.bound import by_slots_minutes
    from placement.tours.tickets.stations import with_stations

    solved = []

    def touring(part: Problem, trial: bool) -> Plan:
        effort = search.effort * (TRIAL_EFFORT if trial else 1)
        quickly = "best" if trial and method == "exact" else method
        solved.append(solve(part, quickly, replace(search, effort=effort, prove=False)))
        return solved[-1].plan

    optimised = method in ("best", "exact")
    plan = with_stations(problem, touring, reassign=optimised)
    plan = in_best_order(problem, plan, search.effort) if optimised else in_shifts(problem, plan)
    return Solution(plan, by_slots_minutes(problem, plan), cut_short=any(each.cut_short for each in solved))


def _optimised(problem: Problem, search: Search, *, exact: bool) -> Solution:
    from placement.tours.tickets.annealing.search import best_plan
    from placement.tours.tickets.bound import by_slots_minutes, lower_bound_minutes
    from placement.tours.tickets.coverage import cover, coverage_of, why_impossible
    from placement.tours.tickets.exact import exact_plan, refuse_if_too_large

    wait_for("tickets")
    if exact:
        refuse_if_too_large(problem)
    coverage = coverage_of(problem)
    if (sites := cover(problem, coverage)) is None:
        raise why_impossible(problem, coverage)
    found = best_plan(problem, coverage, sites, search)
    plan, proved, cut_short = found.plan, False, found.cut_short
    if exact:
        answer = exact_plan(problem, plan, search.time_limit_seconds or EXACT_SECONDS)
        plan, proved, cut_short = answer.plan, answer.proved, not answer.proved
    plan = in_best_order(problem, plan, search.effort)
    least = found.least_batches
    bound = lower_bound_minutes(problem, plan, least) if search.prove else by_slots_minutes(problem, plan)
    return Solution(plan, bound, proved_optimal=proved, cut_short=cut_short)
