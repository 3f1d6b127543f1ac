"""What the same fleet would achieve if it were run another way. Each comes from a short search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from placement.tours.plan import Plan
from placement.tours.problem import BUSY, Problem, Search
from placement.tours.solve import solve
from scenarios.base.errors import InputError

EFFORT = 0.05


def parked(problem: Problem, search: Search) -> Plan | None:
    """Each vehicle stands all day at one place, as towns usually do: those that reach the most residents."""
    rules = problem.rules
    assert rules.notice is not None
    free = sum(vehicle.start != BUSY for vehicle in problem.vehicles)
    most = min(free, rules.notice.max_places or free)
    notice = replace(rules.notice, parked=True, max_places=most)
    return _quickly(
        replace(problem, rules=replace(rules, notice=notice, must_visit=()), district_site={}, pins=()),
        search,
    )


def with_tickets(problem: Problem, timetable: Plan, search: Search) -> Plan | None:
    """For the residents whom the timetable calls, at the same choice of places."""
    rules = replace(problem.rules, notice=None, leave_out_percent=0, hours=problem.rules.hours.one_round())
    called = problem.people - timetable.left_out
    return _quickly(replace(problem.part(called), rules=rules), search) if called.any() else None


def by_walk_limit(
    problem: Problem, timetable: Plan, limits: Sequence[float], search: Search
) -> dict[float, Plan]:
    """A shorter limit may finish sooner, by leaving more out of reach."""
    own, plans = problem.rules.max_walk_minutes, dict[float, Plan | None]()
    for limit in set(limits) - {own}:
        plans[limit] = _quickly(
            replace(problem, rules=replace(problem.rules, max_walk_minutes=limit)), search
        )
    if plans:
        plans[own if np.isfinite(own) else float(np.ceil(timetable.longest_walk_minutes))] = timetable
    return {limit: plan for limit in sorted(plans) if (plan := plans[limit]) is not None}


def served_at_the_nearest(problem: Problem, plan: Plan) -> int:
    """The most whom a ticket plan's charges serve, if those called each go to its nearest stop instead."""
    sites, row = np.unique([stop.site for stop in plan], return_inverse=True)
    charges = [tour.vehicle.slots * stop.batches for tour in plan.tours for stop in tour.stops]
    nearest = problem.travel.walk_minutes(sites, plan.longest_walk_minutes + 1e-6).argmin(axis=0)
    coming = np.bincount(nearest, problem.people - plan.left_out, len(sites))
    return int(np.minimum(coming, np.bincount(row, charges)).sum())


def _quickly(problem: Problem, search: Search) -> Plan | None:
    try:
        return solve(problem, "best", replace(search, effort=search.effort * EFFORT, prove=False)).plan
    except InputError:
        return None
