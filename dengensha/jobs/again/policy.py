"""What planning again is worth: the simulated days once more, with a new plan after each breakdown."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dengensha.jobs.again.rest import planned_rest
from dengensha.jobs.again.situation import Situation, as_of
from placement.facilities.problem import Roster
from placement.tours.problem import DAY, Search, Vehicle
from reports.run.files.document import fleet_record
from reports.run.result import FleetRun, Replanned, Replanning
from scenarios.base.progress import announce, as_one_step
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet
from scenarios.town import Town, read_inputs
from sim.model.day import simulate
from sim.model.inputs import DayInputs, day_inputs
from sim.model.random import Source, stream
from sim.model.records import Day
from sim.replications.estimates import estimate
from sim.replications.replicate import replicate

MOST_DAYS, EFFORT = 20, 0.2


class _Gain(NamedTuple):
    served: float
    later_minutes: float
    dark_hours: float


def worth_of_replanning(
    scenario: Scenario, town: Town, fleet: Fleet, run: FleetRun, search: Search
) -> Replanning:
    """Of the first round, and of the whole outage for facilities."""
    days, gains = min(MOST_DAYS, scenario.settings.simulation.replications), []
    search = replace(search, effort=search.effort * EFFORT)
    for day in range(days):
        announce("comparing", day, days)
        with as_one_step("comparing", day, days):
            gains.append(_gain(scenario, town, fleet, run, search, day))
    struck = [gain for gain in gains if gain]
    served, _, dark = np.array([gain or (0, 0, 0) for gain in gains], float).T
    later = float(np.mean([gain.later_minutes for gain in struck])) if struck else 0.0
    return Replanning(days, len(struck), estimate(served), later, estimate(dark))


def _gain(
    scenario: Scenario, town: Town, fleet: Fleet, run: FleetRun, search: Search, number: int
) -> _Gain | None:
    """None if no breakdown matters on that day. Each plan is simulated for the time that it is in force."""
    settings, first, inputs = scenario.settings, run, run.simulated.inputs
    day, since, served, dark, finish = simulate(inputs, number), 0.0, 0, 0.0, run.plan.finish_minutes
    carrying_on = _served(run, day), _dark_hours(inputs, day, 0, np.inf)
    once = settings.simulation.model_copy(update={"replications": 1})
    for now, vehicle in sorted(_breakdowns(inputs, number)):
        if now >= max(
            run.plan.last_closing_minutes, inputs.roster.outage.end_minutes if inputs.roster else 0
        ):
            break
        its = as_of(scenario, settings, now)
        changed = {"closures"} if its.settings.closures != settings.closures else set[str]()
        before, turnout = fleet_record(town, run), settings.residents.turnout
        rest = planned_rest(
            Situation(
                its.settings, fleet, read_inputs(its), before, changed, turnout, now, {vehicle}, {}, search
            ),
            in_full=False,
        )
        served, dark = served + _served(run, day, rest.replanned), dark + _dark_hours(inputs, day, since, now)
        town, found = rest.town, rest.planned
        tours = (replace(tour, vehicle=_sound(tour.vehicle)) for tour in found.solution.plan.tours)
        plan = replace(found.solution.plan, tours=tuple(tours))
        inputs = day_inputs(town, plan, once, settings.seed + number + 1, found.roster)
        run = FleetRun(
            "", "", found.solution, 0, replicate(inputs), powered=found.powered, replanned=rest.replanned
        )
        day, since = run.simulated.first_day, now
        finish = plan.finish_minutes if plan.stop_count and run.first_round == 1 else finish
    if run is first:
        return None
    return _Gain(
        served + _served(run, day) - carrying_on[0],
        finish - first.plan.finish_minutes,
        carrying_on[1] - dark - _dark_hours(inputs, day, since, np.inf),
    )


def _for_good(vehicle: Vehicle) -> bool:
    return bool(vehicle.breakdowns_per_day) and vehicle.repair_minutes == np.inf


def _sound(vehicle: Vehicle) -> Vehicle:
    """Its one breakdown has been drawn already."""
    return replace(vehicle, breakdowns_per_day=0.0) if _for_good(vehicle) else vehicle


def _breakdowns(inputs: DayInputs, replication: int) -> Iterator[tuple[float, int]]:
    """The very draws of the simulation. A vehicle that is repaired carries on."""
    for number, tour in enumerate(inputs.plan.tours):
        if _for_good(tour.vehicle):
            random = stream(inputs, replication, Source.BREAKDOWN, number)
            yield float(random.exponential(DAY / tour.vehicle.breakdowns_per_day)), number


def _served(run: FleetRun, day: Day, ended: Replanned | None = None) -> int:
    """In the first round: at all its stops, or at those that were over when the next plan was made."""
    stops, served = run.plan.every_stop, 0
    past = {(vehicle, stop["opens"]): stop for vehicle, stop in ended.past} if ended else {}
    for visit in day.visits[: run.plan.stop_count] if run.first_round == 1 else ():
        vehicle, stop = stops[visit.stop]
        record = past.get((vehicle, stop.opens_minutes))
        if record and record["closes"] < stop.leave_minutes:
            served += min(visit.served, sum(home["people"] for home in record["homes"]))
        elif record or not ended:
            served += visit.served
    return served


def _dark_hours(inputs: DayInputs, day: Day, since: float, until: float) -> float:
    if not inputs.roster:
        return 0.0
    done = Roster(inputs.roster.outage, tuple(day.duties))
    spells = [spell for facility in range(len(done.outage.kw)) for spell in done.dark_spells(facility)]
    return float(np.diff(np.array(spells).reshape(-1, 2).clip(since, until)).sum() / 60)
