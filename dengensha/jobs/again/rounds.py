"""Round after round: what was promised in each, and the plan that follows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dengensha.jobs.again.announced import Announced, row_of
from dengensha.jobs.again.demand import Demand, has_round
from dengensha.jobs.again.situation import Situation
from placement.tours.again.keeping import Promise
from placement.tours.again.planner import planned_again
from placement.tours.plan import Callers, Plan, Turn
from placement.tours.problem import Problem, Start
from placement.tours.solve import Solution
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError
from scenarios.base.progress import as_one_step
from scenarios.town import Town

LATER_EFFORT = 0.3
"""Later rounds will be planned again when their day comes."""


def planned_rounds(
    demand: Demand, town: Town, problem: Problem, *, freely: bool = False, only_one: bool = False
) -> Solution:
    """From `demand.first_round` on. Planning `freely` keeps only the stops that are under way."""
    situation, first = demand.situation, demand.first_round
    found = last = _round(demand, town, problem, first, freely)
    number, vehicles = first + 1, problem.vehicles
    while not only_one and has_round(situation, number):
        vehicles = tuple(
            replace(vehicle, start=Start(stop.leave_minutes, stop.site, stop.kwh_left))
            if (stop := next(reversed(tour.stops), None)) and vehicle.station is None
            else vehicle
            for vehicle, tour in zip(vehicles, last.plan.tours, strict=True)
        )
        promised = [stop.opens for stop in demand.ahead if stop.round == number]
        due = min(promised, default=(number - 1) * situation.hours.repeat_minutes)
        after = max((stop.leave_minutes for _, stop in found.plan.every_stop), default=0)
        with as_one_step("planning", 99, 100):
            last = _round(
                demand, town, not_before(replace(problem, vehicles=vehicles), max(due, after)), number
            )
        tours = (
            replace(
                tour,
                later=(*tour.later, *(replace(stop, round=number - first) for stop in more.stops)),
                has_depot=tour.has_depot or more.has_depot,
            )
            for tour, more in zip(found.plan.tours, last.plan.tours, strict=True)
        )
        found, number = replace(found, plan=replace(found.plan, tours=tuple(tours))), number + 1
    return replace(found, plan=replace(found.plan, rules=problem.rules))


def not_before(problem: Problem, minutes: float) -> Problem:
    notice = problem.rules.notice
    assert notice is not None
    notice = replace(notice, earliest_minutes=max(minutes, notice.earliest_minutes or 0))
    return replace(problem, rules=replace(problem.rules, notice=notice))


def _round(demand: Demand, town: Town, problem: Problem, number: int, freely: bool = False) -> Solution:
    situation, rows = demand.situation, town.homes.row.to_numpy()
    first, end = number == demand.first_round, situation.hours.outage_minutes if number > 1 else np.inf
    people = demand.waiting(number)[rows]
    promises = _promises(
        demand, town, people, [s for s in demand.ahead if s.round == number and s.opens < end]
    )
    free = people - sum((_called(each.turns, len(people)) for each in promises), np.zeros_like(people))
    beyond = np.minimum(free, demand.staying_out("out_of_reach")[rows])
    out = np.maximum(beyond + demand.staying_out("left_out")[rows], demand.past_the_outage(number)[rows])
    pins = _pins(situation, problem, promises) if first else []
    visited = {row_of(stop.record, town.sites) for stop in demand.over if stop.round == number}
    rules = replace(problem.rules, must_visit=tuple(set(problem.rules.must_visit) - visited))
    search = situation.search
    found = planned_again(
        replace(problem, people=people, rules=rules),
        [each for each in promises if each.firm or not freely] + pins,
        np.minimum(free, out),
        search if first else replace(search, effort=search.effort * LATER_EFFORT),
    )
    _refuse_unkept(pins, found.plan, town)
    plan = _until(replace(found.plan, out_of_reach=found.plan.beyond_reach + beyond), end)
    return replace(found, plan=plan)


def _promises(demand: Demand, town: Town, people: Ints, stops: Sequence[Announced]) -> list[Promise]:
    """Each calls those of its residents who still wait."""
    home = np.full(len(demand.homes.table), -1)
    home[town.homes.row] = np.arange(len(town.homes))
    left, found = np.r_[people, 0], []
    for stop in stops:
        if (site := row_of(stop.record, town.sites)) is None:
            continue
        homes = home[demand.homes.rows(stop.record["homes"])]
        turn, turns = np.array([each["turn"] for each in stop.record["homes"]], int), []
        for at, span in enumerate(stop.record["turns"]):
            called = np.zeros_like(left)
            np.add.at(called, homes[turn == at], stop.people[turn == at])
            called = np.minimum(called, left)
            left = left - called
            turns.append(Turn(span["opens"], span["closes"], Callers.among(called, np.zeros(len(called)))))
        firm = stop.opens < demand.situation.now
        found.append(Promise(stop.vehicle, site, stop.opens, stop.closes, tuple(turns), firm))
    return found


def _called(turns: Sequence[Turn], homes: int) -> Ints:
    called = np.zeros(homes, np.int64)
    for turn in turns:
        called[turn.callers.homes] += turn.callers.people
    return called


def _pins(situation: Situation, problem: Problem, promises: Sequence[Promise]) -> list[Promise]:
    """The scenario's new pins. One that has been announced is a promise like any other."""
    announced = {(each.site, each.opens_minutes) for each in promises}
    return [
        Promise(pin.vehicle, pin.site, pin.opens_minutes, pin.closes_minutes, firm=True)
        for pin in problem.pins
        if "pinned" in situation.changed
        and pin.opens_minutes >= situation.now
        and (pin.site, pin.opens_minutes) not in announced
    ]


def _refuse_unkept(pins: Sequence[Promise], plan: Plan, town: Town) -> None:
    for pin in pins:
        stops = plan.tours[pin.vehicle].stops
        if not any((stop.site, stop.opens_minutes) == (pin.site, pin.opens_minutes) for stop in stops):
            raise InputError(
                "Vehicle {number} cannot make its pinned stop at {place} any more. Change or remove the pin.",
                number=pin.vehicle + 1,
                place=town.sites["name"].iloc[pin.site],
            )


def _until(plan: Plan, end: float) -> Plan:
    """Without the stops that would open after the outage."""
    late = [turn for stop in plan if stop.opens_minutes >= end for turn in stop.turns]
    tours = (
        replace(tour, stops=tuple(stop for stop in tour.stops if stop.opens_minutes < end))
        for tour in plan.tours
    )
    return replace(plan, tours=tuple(tours), left_out=plan.left_out + _called(late, len(plan.left_out)))
