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


def lower_bound_minutes(problem: Problem, plan: Plan, least_batches: int | None = None) -> float:
    """For all plans that serve as many residents as `plan` may, and keep the walking limit if it does.

    `least_batches` is the answer of `batches_needed`, where that is already known. Otherwise `plan` only
    shows which work cannot raise the bound.
    """
    if plan.over_limit:
        problem = replace(problem, rules=replace(problem.rules, max_walk_minutes=np.inf))
    rules, slots = problem.rules, [vehicle.slots for vehicle in problem.vehicles]
    charge, setup, vehicles = rules.charge_minutes, rules.setup_minutes, len(slots)
    spare = max(problem.may_leave_out, int(plan.left_out.sum()))
    served = problem.residents - spare
    count = _least_count(problem, plan, spare) if least_batches is None else least_batches
    level = least_level(problem, count, spare)
    count = max(count, level, batches(served, max(slots)))

    def charging(level: int) -> float:
        return setup + level * charge + _nights(rules, level)

    # The farthest resident's stop either begins with a set-up, or follows one that did, during their walk.
    walk = shortest_limit(problem, spare)
    bound = max(charging(level), setup + charge + walk + min(walk, max(walk - setup, charge)))
    if (room := plan.total_minutes - bound) <= 1e-6:
        return bound

    # The busiest vehicle. A plan escapes what holds at this level only by having one more batch.
    ends = EndWalks.of(problem, _longest_end_walk(plan, level, min(room, charge)))
    escape = charging(level + 1)
    bound = max(bound, min(escape, charging(level) + ends.least_minutes(slots, level, served)))
    if vehicles >= MOST_ZONES:
        return bound

    # The average vehicle. In a plan that beats this one, nobody has time for a longer walk than `limit`.
    def average(moving: float) -> float:
        return setup + (count * charge + moving) / vehicles

    limit = min(rules.max_walk_minutes, (plan.total_minutes - charge) / 2 + 1e-6)
    zones = Zones.of(problem, spare, limit)
    bound = max(bound, average(zones.forest_minutes()))
    moving = sum(_moving_minutes(plan))
    if vehicles > MOST_VEHICLES_TOURED or average(moving) <= bound:
        return bound
    costs, rebate = ends.priced(min(slots), 2 * vehicles, level * sum(slots) - served)
    # Only a vehicle with two batches has two ends to pay for.
    if rebate + costs.max() > 0 and count >= (vehicles - 1) * level + 2 and bound < escape:
        return max(bound, min(escape, average(zones.tour_minutes(costs) - rebate)))
    return max(bound, average(zones.tour_minutes(0 * costs)))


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


def _least_count(problem: Problem, plan: Plan, spare: int) -> int:
    """The batches that the walking limit forces, where they could raise the bound."""
    counts, level = [tour.batches for tour in plan.tours], least_level(problem, 0, spare)
    fuller = sum(counts) > batches(problem.residents - spare, _most_slots(problem))
    matters = max(counts) > level or (fuller and len(counts) <= MOST_VEHICLES_TOURED)
    if matters and np.isfinite(problem.rules.max_walk_minutes):
        return batches_needed(problem, coverage_of(problem), spare, sum(counts))
    return 1


def _longest_end_walk(plan: Plan, level: int, room: float) -> float:
    """Longer walks are slow to find, and the plan shows that they are not needed."""
    full = [tour.stops for tour in plan.tours if tour.batches == level]
    walks = [stops[end].callers.far_minutes for stops in full for end in (0, -1)]
    return min(room, 1.5 * max(walks, default=room) + 1e-3)


def _moving_minutes(plan: Plan) -> list[float]:
    return [
        sum(stop.drive_minutes for stop in stops) + stops[0].callers.far_minutes + stops[-1].callers.far_minutes
        for stops in (tour.stops for tour in plan.tours if tour.stops)
    ]
