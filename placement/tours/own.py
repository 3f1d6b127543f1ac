"""Scoring routes that the user drew up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from placement.tours.plan import Callers, Plan
from placement.tours.problem import Problem
from placement.tours.shifts import in_shifts
from placement.tours.timing import UntimedStop, timed_plan
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.places.own_plan import OwnStop


def scored(
    problem: Problem, routes: Sequence[Sequence[OwnStop]], names: Sequence[str]
) -> tuple[Plan, float, list[Note]]:
    """The plan, a bound on a ticket plan's total time, and the rules that it breaks."""
    for vehicle, route in enumerate(routes):
        if barred := [stop.site for stop in route if not problem.can_stop[vehicle, stop.site]]:
            raise InputError(
                "In the own plan, vehicle {vehicle} stops at {place}. It is too high, wide or heavy for the "
                "roads there.",
                vehicle=vehicle + 1,
                place=names[barred[0]],
            )
    if problem.rules.notice:
        from placement.tours.timetable import own

        plan = own.own_timetable(problem, routes)
        return plan, 0.0, own.broken_rules(problem, plan, names)

    from placement.tours.tickets.bound import by_slots_minutes, lower_bound_minutes

    plan = own_plan(problem, routes)
    broken, plan = broken_rules(problem, plan, names), in_shifts(problem, plan)
    return plan, (lower_bound_minutes if problem.tours_only else by_slots_minutes)(problem, plan), broken


def own_plan(problem: Problem, routes: Sequence[Sequence[OwnStop]]) -> Plan:
    """Where batches are given, residents fill them with least walking; otherwise each goes to the nearest."""
    stops = [stop for route in routes for stop in route]
    sites = np.array([stop.site for stop in stops])
    walk = problem.travel.walk_minutes(sites)
    if not np.isfinite(walk).any():
        raise InputError("No resident can walk to any stop of the own plan.")
    if stops[0].batches is not None:
        return _filled(problem, routes)
    nearest = np.where(np.isfinite(walk.min(axis=0)), sites[walk.argmin(axis=0)], -1)
    visits = []
    for number, site in enumerate(sites.tolist()):
        # Visits to one site share its residents.
        turn, turns = int((sites[:number] == site).sum()), int((sites == site).sum())
        running = np.cumsum(problem.people * (nearest == site))
        people = np.diff((running + turn) // turns, prepend=0)
        visits.append(UntimedStop(site, Callers.among(people, walk[number])))
    in_order = iter(visits)
    return timed_plan(problem, [[next(in_order) for _ in route] for route in routes])


def broken_rules(problem: Problem, plan: Plan, names: Sequence[str]) -> list[Note]:
    """Besides the walking limit and residents left out, which are reported for every plan."""
    rules, broken = problem.rules, []
    if missed := set(rules.must_visit) - {stop.site for stop in plan}:
        broken.append(Note("own_misses", {"sites": ", ".join(names[site] for site in sorted(missed))}, True))
    if rules.stops not in (None, plan.stop_count):
        broken.append(Note("own_stop_count", {"count": plan.stop_count, "asked": rules.stops}, True))
    return broken


def _filled(problem: Problem, routes: Sequence[Sequence[OwnStop]]) -> Plan:
    from placement.tours.tickets.annealing.chain import Draft, Route
    from placement.tours.tickets.annealing.finish import visits_of
    from placement.tours.tickets.annealing.instance import instance_for

    sites = np.unique([stop.site for route in routes for stop in route])
    draft = Draft(
        tuple(
            Route(tuple((int(sites.searchsorted(s.site)), s.batches or 1) for s in route)) for route in routes
        )
    )
    plans = []
    for limit in (problem.rules.max_walk_minutes, np.inf):
        rules = replace(problem.rules, max_walk_minutes=limit, stops=None, must_visit=(), leave_out_percent=0)
        relaxed = replace(problem, rules=rules)
        plans.append(timed_plan(problem, visits_of(relaxed, instance_for(relaxed, sites, sites), draft)))
    within, beyond = plans
    return within if within.left_out.sum() <= max(problem.may_leave_out, beyond.left_out.sum()) else beyond
