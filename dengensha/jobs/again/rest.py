"""The rest of the outage, planned from the situation now."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from dengensha.jobs.again.announced import Announced, row_of
from dengensha.jobs.again.changes import changes, crews_concerned
from dengensha.jobs.again.demand import Demand
from dengensha.jobs.again.residents import STORED, Homes, learnt
from dengensha.jobs.again.rounds import not_before, planned_rounds
from dengensha.jobs.again.situation import Situation
from dengensha.jobs.again.vehicles import numbered, start_of
from dengensha.jobs.planning import Planned, problem_for, told_of
from placement.tours.driving import MINUTES
from placement.tours.problem import BUSY, Problem
from placement.tours.solve import Solution, solve
from reports.run.result import Counted, Freely, Replanned
from scenarios.base.progress import announce, as_one_step
from scenarios.town import Town, join_inputs

FREE_EFFORT = 0.5


@dataclass(frozen=True, eq=False)
class Rest:
    town: Town
    """Its residents are those who still wait in the round under way."""
    planned: Planned
    replanned: Replanned


def planned_rest(situation: Situation, *, in_full: bool = True) -> Rest:
    """`in_full` adds the later rounds, and what planning freely would gain."""
    began, settings, now = perf_counter(), situation.settings, situation.now
    homes = Homes.of(situation.before, situation.inputs.homes, settings.residents)
    everyone = homes.table.assign(row=homes.table.index, people=1)
    town = join_inputs(replace(situation.inputs, homes=everyone), settings.plan.max_walk_minutes)
    earlier = [Counted(**each) for each in situation.earlier.get("counted", ())]
    found = learnt(homes, situation.stops, situation.counts, earlier, now)

    announce("planning")
    with told_of(town, situation.fleet):
        problem = problem_for(town, situation.fleet, settings)
        fleet = numbered(situation, town, problem.vehicles)
        problem = _from_now(situation, town, replace(problem, vehicles=tuple(fleet.vehicles)))
        before, supply = problem, None
        if town.facilities is not None:
            from dengensha.jobs.again.duties import supplied

            people = homes.table.people.to_numpy()[town.homes.row]
            supply = supplied(situation, town, replace(problem, people=people))
            problem = supply.problem
        over, ahead, promised = _sorted_out(situation, town, before, problem, fleet.lost)
        demand = Demand(situation, homes, found, over, ahead)
        town = _with_those_waiting(demand, town)
        problem = replace(
            problem, people=town.homes.people.to_numpy(), cut_off=int(town.cut_off.people.sum())
        )
        if settings.notice:
            solution = planned_rounds(demand, town, problem, only_one=not in_full)
        else:
            solution = solve(problem, "best")
        solution = replace(
            solution, plan=solution.plan.without_unused_hosts(len(situation.before["vehicles"]))
        )
        freely = _freely(demand, town, problem, solution) if in_full and solution.plan.stop_count else None

    first, plan = demand.first_round, solution.plan
    crews = crews_concerned(town, promised, plan, first) | (supply.crews if supply else set())
    if situation.changed_any("closures", "area"):  # their routes may have changed
        crews |= set(range(len(plan.tours)))
    stays = {reason: demand.staying_out(reason) for reason in ("left_out", "out_of_reach")}
    replanned = Replanned(
        at_minutes=now,
        round=first,
        lost=sorted(number + 1 for number in fleet.lost),
        withdrawn=sorted(number + 1 for number in fleet.withdrawn),
        stranded=[
            number + 1
            for number, vehicle in enumerate(before.vehicles)
            if vehicle.start == BUSY and vehicle.station is None and number not in fleet.lost
        ],
        changes=changes(town, promised, plan, first),
        crews=sorted(number + 1 for number in crews - fleet.lost),
        past=[(stop.vehicle, stop.record) for stop in over],
        promised=[(stop.vehicle, stop.record) for stop in ahead],
        counted=found.counted,
        elsewhere=found.elsewhere,
        homes=homes.table.assign(people=demand.wanting, **stays)[STORED],
        freely=freely,
        powered=supply.so_far if supply else None,
    )
    return Rest(
        town,
        Planned(problem, solution, supply.powered if supply else None, perf_counter() - began),
        replanned,
    )


def _from_now(situation: Situation, town: Town, problem: Problem) -> Problem:
    vehicles = tuple(
        replace(vehicle, start=start_of(situation, town, problem, number))
        for number, vehicle in enumerate(problem.vehicles)
    )
    rules = replace(problem.rules, now_minutes=max(0.0, situation.now))
    problem = replace(problem, vehicles=vehicles, rules=rules)
    if not rules.notice:
        return problem
    # The planner ignores the drive from the depot, so new stops wait for the longest one.
    sites, drive = np.arange(len(town.stop_sites)), 0.0
    for driving in {
        problem.driving(each) for each in vehicles if each.start is None and each.station is None
    }:
        if legs := driving.depot(sites[driving.drives.can_stop(sites)]):
            drive = max(drive, legs[0][:, MINUTES].max(initial=0))
    return not_before(problem, max(situation.earliest, situation.now + drive + rules.setup_minutes))


def _sorted_out(
    situation: Situation, town: Town, before: Problem, problem: Problem, lost: set[int]
) -> tuple[list[Announced], list[Announced], list[Announced]]:
    """The stops that are over, those that the new plan may keep, and those that the public still expects.

    A stop under way ends now if its vehicle is lost. If the vehicle is only cut off, or has a duty next, the
    stop runs to its end, and counts as over.
    """
    now, over, ahead, promised = situation.now, [], [], []
    for stop in situation.stops:
        vehicle, was = problem.vehicles[stop.vehicle], before.vehicles[stop.vehicle]
        unpowered = vehicle.host is not None and (stop.opens, stop.closes) not in vehicle.windows
        moved_on = vehicle.host is None and (vehicle.start == BUSY or vehicle.start != was.start)
        if stop.opens < now < stop.closes and (stop.vehicle in lost or unpowered):
            slots = situation.before["vehicles"][stop.vehicle]["slots"]
            over.append(stop.cut_at(now, slots, problem.rules.charge_minutes))
            promised.append(stop)
        elif stop.closes <= now or (
            stop.opens < now and (moved_on or row_of(stop.record, town.sites) is None)
        ):
            over.append(stop)
        else:
            ahead.append(stop)
            promised.append(stop)
    return over, ahead, promised


def _with_those_waiting(demand: Demand, town: Town) -> Town:
    waiting = demand.waiting(demand.first_round)
    homes, cut_off = (part.assign(people=waiting[part.row]) for part in (town.homes, town.cut_off))
    return town.with_residents(homes, cut_off[cut_off.people > 0].reset_index(drop=True))


def _freely(demand: Demand, town: Town, problem: Problem, kept: Solution) -> Freely:
    """Of the round under way. If no better plan is found, the one that keeps its promises stands for it."""
    situation, first = demand.situation, demand.first_round
    quicker = replace(
        situation, search=replace(situation.search, effort=situation.search.effort * FREE_EFFORT)
    )
    with as_one_step("comparing", 0, 1):
        free = planned_rounds(
            replace(demand, situation=quicker), town, problem, freely=True, only_one=True
        ).plan
    plan = min(kept.plan, free, key=lambda each: (-each.called, round(each.score, 1)))
    first_only = replace(plan, tours=tuple(replace(tour, later=()) for tour in plan.tours))
    found = changes(town, [stop for stop in demand.ahead if stop.round == first], first_only, first)
    return Freely(plan, sum(each.kind in ("cancelled", "moved") for each in found))
