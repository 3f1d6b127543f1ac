"""A total time that no plan can beat."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from placement.tours.plan import Plan
from placement.tours.problem import DAY, Problem, Rules, batches
from placement.tours.tickets.coverage import Coverage, coverage_of, shortest_limit
from placement.tours.tickets.fewest_batches import fewest_batches
from scenarios.base.arrays import Bools, Ints

MOST_GROUPS, MOST_GROUP_SITES = 30, 1200


def lower_bound_minutes(problem: Problem, plan: Plan, least_batches: int | None = None) -> float:
    """For all plans that serve as many residents as `plan` may, and keep the walking limit if it does.

    `least_batches` is the answer of `batches_needed`, where that is already known.
    """
    if plan.over_limit:
        problem = replace(problem, rules=replace(problem.rules, max_walk_minutes=np.inf))
    rules, vehicles = problem.rules, len(problem.vehicles)
    spare = max(problem.may_leave_out, int(plan.left_out.sum()))
    level, count, drive = least_level(problem, 0, spare), 1, 0.0
    if np.isfinite(rules.max_walk_minutes):
        if least_batches is None and max(tour.batches for tour in plan.tours) > level:
            enough = sum(tour.batches for tour in plan.tours)
            least_batches = batches_needed(problem, coverage_of(problem), spare, enough)
        count = least_batches or 1
        level = least_level(problem, count, spare)
        drive = _least_driving(problem, spare)
    if len({vehicle.slots for vehicle in problem.vehicles}) == 1:
        count = max(count, batches(problem.residents - spare, _most_slots(problem)))

    # The busiest vehicle; the average vehicle; and the farthest resident who must be served.
    walk = shortest_limit(problem, spare)
    # That resident's stop either begins with a set-up, or follows a stop that did, while they were walking.
    charge, setup = rules.charge_minutes, rules.setup_minutes
    farthest = charge + walk + min(walk, max(walk - setup, charge))
    alone = max(count, level) if vehicles == 1 else count
    return setup + float(
        max(level * charge + _nights(rules, level), (alone * charge + drive) / vehicles, farthest)
    )


def by_slots_minutes(problem: Problem, plan: Plan) -> float:
    """A weaker bound that holds with fixed stations too: the time that the slots alone need."""
    served = min(plan.called, problem.residents - problem.may_leave_out)
    level, rules = batches(served, sum(vehicle.slots for vehicle in problem.vehicles)), problem.rules
    return rules.setup_minutes + level * rules.charge_minutes + _nights(rules, level)


def batches_needed(problem: Problem, coverage: Coverage, spare: int, enough: float = np.inf) -> int:
    return fewest_batches(coverage.reach, problem.people, _most_slots(problem), spare, enough=enough)


def least_level(problem: Problem, count: int, spare: int) -> int:
    """The fewest batches on the busiest vehicle, if the fleet must hold `count` in all."""
    slots = sorted((vehicle.slots for vehicle in problem.vehicles), reverse=True)[: problem.rules.stops]
    return max(batches(problem.residents - spare, sum(slots)), batches(count, len(slots)))


def _nights(rules: Rules, level: int) -> float:
    """The closed time that so many batches must span."""
    if not rules.hours.limited:
        return 0.0
    window = rules.hours.close - rules.hours.open
    a_day = max(1, int((window - rules.setup_minutes) / rules.charge_minutes + 1e-9))
    return (batches(level, a_day) - 1) * (DAY - window)


def _most_slots(problem: Problem) -> int:
    return max(vehicle.slots for vehicle in problem.vehicles)


def _least_driving(problem: Problem, spare: int) -> float:
    """Minutes, summed over the fleet.

    Each of some far-flung homes needs a stop within its reach. The routes join those stops in one piece
    for each vehicle, so they are no shorter than a spanning forest over the homes' sets of sites.
    """
    homes = _far_flung(problem, np.flatnonzero(problem.people > spare))
    if len(homes) <= len(problem.vehicles):
        return 0.0
    groups = _apart(problem.travel.sites_within(homes, problem.rules.max_walk_minutes))
    if len(groups) <= len(problem.vehicles):
        return 0.0
    sites, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
    km = problem.quickest_km(sites)
    gaps = np.minimum.reduceat(np.minimum.reduceat(km, starts, axis=0), starts, axis=1)
    fastest = max(vehicle.drive_kmh for vehicle in problem.vehicles)
    # Near neighbours can shorten the forest, so each leading run of the groups is tried.
    forests = (
        np.sort(minimum_spanning_tree(gaps[:count, :count] + 1).data - 1)[
            : count - len(problem.vehicles)
        ].sum()
        for count in range(len(problem.vehicles) + 1, len(groups) + 1)
    )
    return float(max(forests)) / fastest * 60


def _far_flung(problem: Problem, homes: Ints) -> Ints:
    """Homes in turn, each the farthest from those before it."""
    if not len(homes):
        return homes
    km = problem.home_km[homes]
    chosen, gap = [], np.hypot(*(km - km.mean(axis=0)).T)
    for _ in range(min(len(homes), MOST_GROUPS)):
        chosen.append(int(gap.argmax()))
        from_last = np.hypot(*(km - km[chosen[-1]]).T)
        gap = np.minimum(gap, from_last) if len(chosen) > 1 else from_last
    return homes[chosen]


def _apart(within: Bools) -> list[Ints]:
    """The sites of each home that shares none with an earlier one, while the drives stay quick to find."""
    groups: list[Ints] = []
    taken = np.zeros(within.shape[1], bool)
    for row in within:
        if row.any() and not (row & taken).any():
            groups.append(np.flatnonzero(row))
            taken |= row
    return groups[: bisect_left(np.cumsum([len(group) for group in groups]).tolist(), MOST_GROUP_SITES)]
