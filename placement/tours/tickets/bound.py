"""A total time that no plan can beat."""

from dataclasses import replace

import numpy as np

from placement.tours.plan import Plan
from placement.tours.problem import DAY, Problem, Rules, batches
from placement.tours.tickets.coverage import Coverage, coverage_of, shortest_limit
from placement.tours.tickets.end_walks import EndWalks
from placement.tours.tickets.fewest_batches import fewest_batches
from placement.tours.tickets.least_driving import MOST_ZONES, Zones

MOST_VEHICLES_TOURED = 8
CLOSE = 1.02
"""Within this ratio of the plan, a bound is not worth the seconds that counting batches may take."""


def lower_bound_minutes(problem: Problem, plan: Plan, least_batches: int | None = None) -> float:
    """For all plans that serve as many residents as `plan` may, and keep the walking limit if it does.

    `least_batches` is the answer of `batches_needed`, where that is already known.
    """
    if plan.over_limit:
        problem = replace(problem, rules=replace(problem.rules, max_walk_minutes=np.inf))
    rules, slots = problem.rules, [vehicle.slots for vehicle in problem.vehicles]
    spare = max(problem.may_leave_out, int(plan.left_out.sum()))
    served, counts = problem.residents - spare, [tour.batches for tour in plan.tours]
    count = least_batches or batches(served, max(slots))
    uncounted = least_batches is None and np.isfinite(rules.max_walk_minutes) and sum(counts) > count
    if uncounted and max(counts) > least_level(problem, count, spare):
        count, uncounted = batches_needed(problem, coverage_of(problem), spare, sum(counts)), False
    level = least_level(problem, count, spare)

    bound = max(_charging(rules, level), _farthest_resident(problem, spare))
    if (room := plan.total_minutes - bound) <= 1e-6:
        return bound
    ends = EndWalks.of(problem, _longest_end_walk(plan, level, min(room, rules.charge_minutes)))
    busiest = _charging(rules, level) + ends.least_minutes(slots, level, served)
    bound = max(bound, min(busiest, _charging(rules, level + 1)))
    if uncounted and len(slots) <= MOST_VEHICLES_TOURED and plan.total_minutes > CLOSE * bound:
        count = batches_needed(problem, coverage_of(problem), spare, sum(counts))
    if len(slots) < MOST_ZONES:
        bound = _with_driving(problem, plan, bound, ends, max(count, level), spare)
    return bound


def _with_driving(
    problem: Problem, plan: Plan, bound: float, ends: EndWalks, count: int, spare: int
) -> float:
    """`bound`, or else the time of the average vehicle, given `count` batches in all."""
    rules, slots = problem.rules, [vehicle.slots for vehicle in problem.vehicles]
    vehicles, level = len(slots), least_level(problem, count, spare)

    def average(moving: float) -> float:
        return rules.setup_minutes + (count * rules.charge_minutes + moving) / vehicles

    zones = Zones.of(problem, spare, _longest_walk(problem, plan.total_minutes, count))
    bound = max(bound, average(zones.forest_minutes()))
    if vehicles > MOST_VEHICLES_TOURED or average(_moving_minutes(plan)) <= bound:
        return bound
    priced = ends.priced(min(slots), 2 * vehicles, level * sum(slots) - problem.residents + spare)
    # The costs hold only at this level, and only if each vehicle has a first batch and another for its last.
    if priced and bound < (above := _charging(rules, level + 1)) and count >= (vehicles - 1) * level + 2:
        moving = max(zones.tour_minutes(costs) - rebate for costs, rebate in priced)
        return max(bound, min(above, average(moving)))
    return max(bound, average(zones.tour_minutes(np.zeros(len(problem.site_km)))))


def by_slots_minutes(problem: Problem, plan: Plan) -> float:
    """A weaker but instant bound, which holds with fixed stations too: the time that the slots need."""
    served = min(plan.called, problem.residents - problem.may_leave_out)
    return _charging(problem.rules, batches(served, sum(vehicle.slots for vehicle in problem.vehicles)))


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


def _charging(rules: Rules, level: int) -> float:
    return rules.setup_minutes + level * rules.charge_minutes + _nights(rules, level)


def _farthest_resident(problem: Problem, spare: int) -> float:
    """Their stop either begins with a set-up, or follows a stop that did, while they were walking."""
    charge, setup = problem.rules.charge_minutes, problem.rules.setup_minutes
    walk = shortest_limit(problem, spare)
    return setup + charge + walk + min(walk, max(walk - setup, charge))


def _longest_walk(problem: Problem, total: float, count: int) -> float:
    """In any plan of `count` batches or more that takes no longer than `total`."""
    charge = problem.rules.charge_minutes
    fewest = max(1, count - (len(problem.vehicles) - 1) * int(total / charge + 1e-6))
    # A walk fits both before its batch and after it, and one of those sides holds half of the other batches.
    in_time = min((total - charge) / 2, total - (fewest // 2 + 1) * charge)
    return min(problem.rules.max_walk_minutes, in_time + 1e-6)


def _longest_end_walk(plan: Plan, level: int, room: float) -> float:
    """Longer walks are slow to find, and the plan shows that they are not needed."""
    full = [tour.stops for tour in plan.tours if tour.batches == level]
    walks = [stops[end].callers.far_minutes for stops in full for end in (0, -1)]
    return min(room, 1.5 * max(walks, default=room) + 1e-3)


def _moving_minutes(plan: Plan) -> float:
    ends = (tour.stops[end] for tour in plan.tours if tour.stops for end in (0, -1))
    return sum(stop.drive_minutes for stop in plan) + sum(stop.callers.far_minutes for stop in ends)
