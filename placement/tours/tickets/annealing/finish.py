"""From the search's best draft to a plan."""

from collections.abc import Iterator
from dataclasses import replace

from placement.solving.random import seeded_rng
from placement.tours.plan import Callers, Plan
from placement.tours.problem import Problem
from placement.tours.tickets.annealing.chain import Draft, assigned
from placement.tours.tickets.annealing.flow import residents_in
from placement.tours.tickets.annealing.instance import Instance
from placement.tours.timing import UntimedStop, timed_plan, timed_tour


def visits_of(problem: Problem, instance: Instance, draft: Draft) -> list[list[UntimedStop]]:
    state = assigned(instance, draft, seeded_rng(0), strict=True)
    flow, routes, limit = state.flow, [], instance.longest_walk * (1 + 1e-6)
    for stops, length in zip(state.routes.stops, state.routes.length, strict=True):
        sites = instance.candidates[stops[:length, 1]]
        visits = []
        # The search rounds walking times to single precision; the plan does not.
        for column, site, walk in zip(
            stops[:length, 0], sites.tolist(), problem.travel.walk_minutes(sites, limit), strict=True
        ):
            visits.append(UntimedStop(site, Callers.among(residents_in(flow, [column]), walk)))
        routes.append(visits)
    return routes


def tidy_plan(problem: Problem, routes: list[list[UntimedStop]]) -> Plan:
    """Drops stops that nobody needs, and joins stops in a row at one site where that costs no time."""
    if problem.rules.stops is not None:
        return timed_plan(problem, routes)
    unvisited = set(problem.rules.must_visit) - {v.site for route in routes for v in route if v.callers.count}

    def without_empty(spared: set[tuple[int, int]]) -> list[list[UntimedStop]]:
        return [
            [
                visit
                for at, visit in enumerate(route)
                if visit.callers.count or visit.site in unvisited or (vehicle, at) in spared
            ]
            for vehicle, route in enumerate(routes)
        ]

    # An empty stop can get the set-up done while the next one's residents are still walking.
    ahead = without_empty({(vehicle, at - 1) for vehicle, at in _repeats(routes)})
    routes = without_empty(set())
    plan = timed_plan(problem, routes)
    if (
        problem.rules.setup_minutes
        and (early := timed_plan(problem, ahead)).total_minutes < plan.total_minutes - 1e-9
    ):
        routes, plan = ahead, early
    total, legs = plan.total_minutes, [[stop.drive for stop in tour.stops] for tour in plan.tours]
    for vehicle, at in list(_repeats(routes))[::-1]:
        route, (one, two) = routes[vehicle], routes[vehicle][at - 1 : at + 1]
        joined = [*route[: at - 1], UntimedStop(one.site, one.callers.joined(two.callers)), *route[at + 1 :]]
        fewer = legs[vehicle][:at] + legs[vehicle][at + 1 :]
        alone = timed_tour(problem.vehicles[vehicle], joined, fewer, problem.rules)
        if replace(plan, tours=(alone,)).total_minutes <= total + 1e-9:
            routes[vehicle], legs[vehicle] = joined, fewer
    return timed_plan(problem, routes)


def _repeats(routes: list[list[UntimedStop]]) -> Iterator[tuple[int, int]]:
    for vehicle, route in enumerate(routes):
        for at in range(1, len(route)):
            if route[at].site == route[at - 1].site:
                yield vehicle, at
