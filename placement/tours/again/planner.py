"""The rest of a round: the announced stops that can be kept, and new ones for whoever then has none.

Those called to a kept stop keep their turn. The others are the residents of an ordinary timetable problem,
in which the kept stops are pinned and offer only the charges that they have left.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from placement.tours.again.keeping import Promise, keepable
from placement.tours.plan import Callers, Plan, Turn
from placement.tours.problem import BUSY, DAY, Pin, Problem, Search, Vehicle
from placement.tours.solve import Solution, with_the_free
from placement.tours.timetable.assemble import Promised
from placement.tours.timetable.own import faults
from placement.tours.timetable.planner import best_timetable, only_the_pinned
from placement.tours.timetable.steps import SLACK, Steps
from scenarios.base.arrays import Ints, apportion

FAR_MINUTES = 1000 * DAY


def planned_again(problem: Problem, promises: Sequence[Promise], left_out: Ints, search: Search) -> Solution:
    """Everyone is served if they can be, but for those whom the first plan `left_out`."""
    rules = replace(problem.rules, hours=problem.rules.hours.one_round(), leave_out_percent=0)
    problem = replace(problem, rules=rules, pins=())
    kept = [_fitted(problem, each) for each in _with_the_energy(problem, keepable(problem, promises))]
    waiting = problem.people - left_out
    for turn in (turn for each in kept for turn in each.turns):
        waiting[turn.callers.homes] -= turn.callers.people
    rest = replace(_pinned(problem, kept), people=waiting, district_site=_districts(problem, kept, waiting))

    def planner(part: Problem) -> Solution:
        promised = {
            (pin.vehicle, pin.opens_minutes): each.turns for pin, each in zip(part.pins, kept, strict=True)
        }
        return _solved(part, promised, search)

    found = with_the_free(rest, planner)
    tours = (
        replace(tour, vehicle=vehicle)
        for tour, vehicle in zip(found.plan.tours, problem.vehicles, strict=True)
    )
    return replace(
        found, plan=replace(found.plan, tours=tuple(tours), left_out=found.plan.left_out + left_out)
    )


def _solved(problem: Problem, promised: Promised, search: Search) -> Solution:
    near = problem.travel.nearest_walk_minutes() <= problem.rules.max_walk_minutes
    unvisited = set(problem.rules.must_visit) - {pin.site for pin in problem.pins}
    if problem.people[near | problem.beyond_tours].any() or unvisited:
        found = best_timetable(problem, replace(search, prove=False), promised)
        proved = found.plan.finish_minutes <= found.finish_bound_minutes + 1e-6
        return Solution(
            found.plan, found.end_bound_minutes, {}, proved, found.cut_short, found.finish_bound_minutes
        )
    plan: Plan = replace(only_the_pinned(problem, promised), out_of_reach=problem.people)
    return Solution(
        plan, plan.last_closing_minutes, proved_optimal=True, finish_bound_minutes=plan.finish_minutes
    )


def _with_the_energy(problem: Problem, kept: list[Promise]) -> list[Promise]:
    """Each vehicle gives up the first stop that it would reach too late or too low, until there is none."""
    while kept:
        pinned = replace(_pinned(problem, kept), people=np.zeros_like(problem.people))
        plan = with_the_free(pinned, lambda part: Solution(only_the_pinned(part), 0.0)).plan
        broken = set()
        for number, tour in enumerate(plan.tours):
            stops = (
                stop for kind, stop in faults(problem, tour) if kind in ("own_too_late", "own_no_energy")
            )
            if tour.vehicle.station is None and (stop := next(stops, None)):
                broken.add((number, stop.opens_minutes))
        if not broken:
            break
        kept = [each for each in kept if (each.vehicle, each.opens_minutes) not in broken]
    return kept


def _fitted(problem: Problem, promise: Promise) -> Promise:
    """Without those who can no longer walk there, and the last in line if it has too few charges for all."""
    walk = problem.travel.walk_minutes(np.array([promise.site]), problem.rules.max_walk_minutes)[0]
    room, turns = _charges(problem, promise), []
    for turn in promise.turns:
        homes = turn.callers.homes
        people = turn.callers.people * np.isfinite(walk[homes])
        people = people if people.sum() <= room else apportion(room, people)
        room -= int(people.sum())
        if (some := people > 0).any():
            callers = Callers(homes[some], people[some], walk[homes[some]])
            turns.append(Turn(turn.opens_minutes, turn.closes_minutes, callers))
    return replace(promise, turns=tuple(turns))


def _charges(problem: Problem, promise: Promise) -> int:
    batches = (promise.closes_minutes - promise.opens_minutes) / problem.rules.charge_minutes
    return problem.vehicles[promise.vehicle].slots * int(batches + SLACK)


def _pinned(problem: Problem, kept: Sequence[Promise]) -> Problem:
    steps = Steps.of(problem.rules)

    def pin(each: Promise) -> Pin:
        too_soon = ceil((steps.minute(steps.first) - each.opens_minutes) / steps.charge_minutes - SLACK)
        needed = ceil(each.called * (1 + steps.notice.spare_percent / 100) - SLACK)
        taken = min(_charges(problem, each), max(needed, too_soon * problem.vehicles[each.vehicle].slots))
        return Pin(each.vehicle, each.opens_minutes, each.closes_minutes, each.site, taken)

    def after_its_pins(number: int, vehicle: Vehicle) -> Vehicle:
        closings = [each.closes_minutes + steps.minutes for each in kept if each.vehicle == number]
        if vehicle.station is None or vehicle.start == BUSY or not closings:
            return vehicle
        windows = vehicle.windows or ((0.0, FAR_MINUTES),)
        return replace(vehicle, windows=tuple((max(since, *closings), until) for since, until in windows))

    vehicles = tuple(after_its_pins(*each) for each in enumerate(problem.vehicles))
    return replace(problem, vehicles=vehicles, pins=tuple(map(pin, kept)))


def _districts(problem: Problem, kept: Sequence[Promise], waiting: Ints) -> dict[int, int]:
    """Under the rule of districts, the rest of a district goes where its first part does."""
    decided = dict(problem.district_site)
    if problem.district is not None and Steps.of(problem.rules).notice.call == "district":
        for each in kept:
            for turn in each.turns:
                decided |= dict.fromkeys(set(problem.district[turn.callers.homes].tolist()) - {-1}, each.site)
    unserved = set() if problem.district is None else set(problem.district[waiting > 0].tolist())
    return {district: site for district, site in decided.items() if district in unserved}
