"""`size` where there are facilities: how many more vehicles, of which kind, keep the first priority lit."""

from dataclasses import replace

import numpy as np

from dengensha import __version__
from dengensha.jobs.planning import Job, problem_for, told_of
from dengensha.jobs.powering import outage_for
from placement.facilities.bound import least_dark
from placement.facilities.problem import INSTANT_MINUTES, Outage
from placement.facilities.solve import best_roster
from placement.facilities.ways import ways_of
from placement.fleet_size import Counts, FleetOptions, smallest_fleets
from placement.tours.plan import Plan, Tour
from reports.size.table import Sized, Trial
from scenarios.base.notes import Note
from scenarios.base.progress import as_one_step
from scenarios.base.translatable import some
from scenarios.settings.sections import Fleet, Sizing, VehicleType
from scenarios.town import Town, read_town
from sim.model.inputs import day_inputs
from sim.replications.replicate import replicate


def more_vehicles(job: Job, target: Sizing, kinds: list[VehicleType]) -> Sized:
    settings, town = job.scenario.settings, read_town(job.scenario)
    assert town.facilities is not None
    have = [kind for fleet in settings.fleets[:1] for kind in fleet.vehicles]
    first = replace(
        town, facilities=town.facilities[town.facilities.priority == town.facilities.priority.min()]
    )
    town, notes = _without_the_hopeless(job, first, [*have, *kinds])
    notes += [Note("size_phones", {}, warning=True)] * (
        target.within_hours is not None and town.residents > 0
    )
    notes += [
        Note("size_first_fleet", {"name": each.label}, True)
        for each in settings.fleets[:1]
        if settings.fleets[1:]
    ]
    trials: dict[Counts, Trial] = {}

    def passes(counts: Counts) -> bool:
        added = [
            kind.model_copy(update={"count": count})
            for kind, count in zip(kinds, counts, strict=True)
            if count
        ]
        with as_one_step("sizing", len(trials), len(trials) + 2 * len(kinds)):
            trials[counts] = _trial(job, town, [*have, *added], counts)
        return trials[counts].passed

    none, answers, complete = (0,) * len(kinds), [], True
    costs = tuple(kind.cost or 0 for kind in kinds) if kinds[0].cost else None
    options = FleetOptions(tuple(kind.slots for kind in kinds), costs, 0, target.most_vehicles)
    if town.facilities is not None and passes(none):
        answers = [none]
    elif town.facilities is not None:
        found = smallest_fleets(options, passes, target.answers)
        answers, complete = found.fleets, found.complete
    return Sized(
        scenario=job.scenario,
        target=target,
        kinds=kinds,
        residents=town.residents,
        reachable_share=1.0,
        least_slots=0,
        trials=[trials[counts] for counts in sorted(trials, key=options.rank)],
        answers=[trials[counts] for counts in answers],
        complete=complete,
        notes=(*town.notes, *notes),
        version=__version__,
        priority=int(first.facilities.priority.min()),  # type: ignore[union-attr]
    )


def _outage(job: Job, town: Town, vehicles: list[VehicleType]) -> tuple[Outage, Plan]:
    """And a plan that charges no phones."""
    fleet = Fleet(vehicles=vehicles)
    problem = problem_for(town, fleet, job.scenario.settings)
    with told_of(town, fleet):
        outage = replace(outage_for(town, problem), phone_kwh=None)
    return outage, Plan(
        tuple(Tour(vehicle, ()) for vehicle in problem.vehicles), problem.rules, problem.people
    )


def _without_the_hopeless(job: Job, town: Town, kinds: list[VehicleType]) -> tuple[Town, list[Note]]:
    assert town.facilities is not None
    outage = _outage(job, town, kinds)[0]
    ways, names = ways_of(outage), town.facilities["name"]
    hopeless = ~ways.able.any(axis=0) & (outage.need_minutes > 0)
    causes = {"size_too_weak": ~ways.strong.any(axis=0), "size_no_road": ways.strong.any(axis=0)}
    notes = [
        Note(kind, {"names": some(names[hopeless & holds].tolist())}, warning=True)
        for kind, holds in causes.items()
        if (hopeless & holds).any()
    ]
    return replace(town, facilities=None if hopeless.all() else town.facilities[~hopeless]), notes


def _trial(job: Job, town: Town, vehicles: list[VehicleType], counts: Counts) -> Trial:
    """The bound spares the search for a fleet that cannot pass. The fleet as it stands is always planned."""
    settings = job.scenario.settings
    assert town.facilities is not None
    if not any(kind.output_kw or kind.preset for kind in vehicles):
        unlit = np.maximum(24 * (settings.hours.outage_days or 0) - town.facilities.backup_hours, 0).sum()
        return Trial(counts, passed=unlit == 0, planned_dark_hours=float(unlit))
    outage, no_phones = _outage(job, town, vehicles)
    if any(counts) and (least := least_dark(outage, ways_of(outage), [])) > INSTANT_MINUTES:
        return Trial(counts, least_dark_hours=least / 60)
    roster = best_roster(outage, settings.seed, settings.plan.effort, job.workers).roster
    found = replicate(day_inputs(town, no_phones, settings.simulation, settings.seed, roster), job.pool)
    dark = float(roster.dark_minutes.sum())
    return Trial(
        counts,
        passed=dark <= INSTANT_MINUTES,
        planned_dark_hours=dark / 60,
        dark_hours=found.mean("dark_hours"),
    )
