"""Putting times to routes. Every planner ends here, so all plans are timed alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from placement.tours.driving import Drive
from placement.tours.plan import Callers, Plan, Stop, Tour
from placement.tours.problem import Problem, Rules, Vehicle, batches


@dataclass(frozen=True, slots=True)
class UntimedStop:
    """A stop that has no times yet."""

    site: int
    callers: Callers


def timed_plan(problem: Problem, routes: Sequence[Sequence[UntimedStop]]) -> Plan:
    """`routes` holds each vehicle's visits in order."""
    tours = []
    left_out = problem.people.copy()
    for vehicle, route in zip(problem.vehicles, routes, strict=True):
        sites = np.array([visit.site for visit in route], dtype=np.int64)
        legs = problem.driving(vehicle).along(sites)
        tours.append(timed_tour(vehicle, route, [Drive(), *legs], problem.rules))
        for visit in route:
            np.subtract.at(left_out, visit.callers.homes, visit.callers.people)
    return Plan(tuple(tours), problem.rules, left_out)


def timed_tour(vehicle: Vehicle, route: Sequence[UntimedStop], legs: list[Drive], rules: Rules) -> Tour:
    """`legs` are the drives to each stop, the first being 0."""
    stops: list[Stop] = []
    clock = 0.0
    for visit, (km, minutes) in zip(route, legs, strict=False):
        arrive = clock + minutes
        count = max(1, batches(visit.callers.count, vehicle.slots))
        setup = 0.0 if stops and stops[-1].site == visit.site else rules.setup_minutes
        clock = arrive + setup + count * rules.charge_minutes
        stops.append(Stop(visit.site, km, arrive, clock, count, visit.callers, setup, drive_minutes=minutes))
    # Each vehicle starts as early as its own walkers allow; waiting on the way never shortens a tour.
    lead = max((stop.callers.far_minutes - stop.arrive_minutes for stop in stops), default=0.0)
    shifted = (
        replace(stop, arrive_minutes=stop.arrive_minutes + lead, leave_minutes=stop.leave_minutes + lead)
        for stop in stops
    )
    return Tour(vehicle, tuple(shifted))
