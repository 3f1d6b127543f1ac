"""Keeping a plan to the sites that its vehicles can drive to."""

from dataclasses import replace

import numpy as np

from placement.tours.problem import Problem
from scenarios.base.errors import InputError


def refuse_without_roads(problem: Problem) -> None:
    if problem.open_sites.all():
        return
    stations = {vehicle.station for vehicle in problem.vehicles} - {None}
    if not (problem.open_sites.any() or stations):
        raise InputError(
            "No vehicle of the fleet can drive to any site. Check height_m, width_m, weight_t and plan.depot."
        )
    required = {*problem.rules.must_visit, *problem.district_site.values()}
    if not problem.open_sites[list(required - stations if problem.rules.notice else required)].all():
        raise InputError(
            "A place that must be visited lies on a road that is too low, narrow or weak for every vehicle."
        )


def within_reach(problem: Problem, limit: float) -> Problem:
    """No tour need serve the homes whose sites within `limit` minutes are all closed to the fleet.

    They are left out, so that a comparison of fleets shows them.
    """
    if problem.open_sites.all():
        return problem
    travel = problem.travel.only(problem.open_sites)
    usual, now = problem.travel.nearest_walk_minutes(), travel.nearest_walk_minutes()
    stranded = np.isinf(now) | ((now > limit) & (usual <= limit))
    problem = replace(problem, station_only=problem.beyond_tours | stranded)
    return replace(problem, travel=travel) if problem.tours_only else problem
