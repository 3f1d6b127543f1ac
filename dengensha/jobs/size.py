"""`size`: the smallest fleets that meet the target in [size], each confirmed by simulation."""

from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dengensha import __version__
from dengensha.jobs.planning import Job, job_for, planned
from placement.fleet_size import Counts, FleetOptions, smallest_fleets
from placement.tours.problem import Hours, Vehicle
from reports.common.folder import write_report
from reports.common.messages import Messages
from reports.common.spreadsheet import csv_bytes
from reports.size.page import answer, page
from reports.size.table import Sized, Trial, document, table
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.progress import Listener, as_one_step
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet, Settings, Sizing, VehicleType
from scenarios.town import Town, read_town
from sim.model.inputs import day_inputs
from sim.replications.replicate import replicate

REPLICATIONS = 30
"""Where there is chance and the scenario asks for one, which would confirm nothing."""


class SizeResult:
    def __init__(self, sized: Sized) -> None:
        self._sized = sized

    @property
    def fleets(self) -> pd.DataFrame:
        """Those that meet the target with no vehicle to spare, the cheapest or smallest first."""
        return table(self._sized, self._sized.answers)

    @property
    def trials(self) -> pd.DataFrame:
        """Every fleet that was tried."""
        return table(self._sized, self._sized.trials)

    @property
    def warnings(self) -> list[str]:
        messages = Messages(self._sized.scenario.settings.language)
        return [messages.note(note) for note in self._sized.notes if note.warning]

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return document(self._sized) | {"warnings": self.warnings}

    def write(self, folder: str | Path) -> Path:
        """Write the report, tables and `result.json`, all or none, and return the report's path."""
        files = {"fleets.csv": csv_bytes(self.fleets), "trials.csv": csv_bytes(self.trials)}
        return write_report(Path(folder), files, page(self._sized), self.to_dict())

    def __repr__(self) -> str:
        return "\n".join(answer(self._sized))


def size(
    scenario: Scenario,
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> SizeResult:
    """Find the smallest fleets that meet the target in the scenario's [size]. The options are `run`'s.

    With [facilities], they are the vehicles to add to the first fleet so that the first priority stays lit.
    """
    with job_for(scenario, seed, workers, scheduler, progress) as job:
        target, kinds = _question(job.scenario.settings)
        settings = job.scenario.settings.model_copy(update={"fleets": [Fleet(vehicles=kinds)]})
        once = settings.has_chance and settings.simulation.replications == 1
        scenario = job.scenario.with_values({"simulation.replications": REPLICATIONS} if once else {})
        if settings.facilities:
            from dengensha.jobs.more_vehicles import more_vehicles

            return SizeResult(more_vehicles(replace(job, scenario=scenario), target, kinds))
        town = read_town(scenario.with_values({"fleets": []}))
        bench = _Bench(replace(job, scenario=scenario), town, target, kinds)
        found = None
        if bench.reachable_share >= target.share:
            found = smallest_fleets(bench.choice, bench.passes, target.answers)
    return SizeResult(
        Sized(
            scenario=scenario,
            target=target,
            kinds=kinds,
            residents=town.residents,
            reachable_share=bench.reachable_share,
            least_slots=bench.choice.least_slots,
            trials=[bench.trials[counts] for counts in sorted(bench.trials, key=bench.choice.rank)],
            answers=[bench.trials[counts] for counts in found.fleets] if found else [],
            complete=not found or found.complete,
            notes=(*town.notes, *_cautions(scenario.settings)),
            version=__version__,
        )
    )


def _question(settings: Settings) -> tuple[Sizing, list[VehicleType]]:
    if settings.size is None and settings.facilities:
        settings = settings.model_copy(update={"size": Sizing()})
    if settings.size is None:
        raise InputError("The scenario has no target. Add [size] with share = 0.95 and within_hours = 12.")
    if any(kind.count != 1 for kind in settings.size.vehicles):
        raise InputError("size.vehicles lists kinds, so it takes no count. The limit is size.most_vehicles.")
    listed = settings.size.vehicles or [kind for fleet in settings.fleets for kind in fleet.vehicles]
    kinds = list(dict.fromkeys(kind.model_copy(update={"count": 1}) for kind in listed))
    if not kinds:
        raise InputError("[size] has no kind of vehicle to choose from. Add vehicles = [{ slots = 100 }].")
    if len({kind.cost is None for kind in kinds}) > 1:
        raise InputError("[size]: some kinds of vehicle have a cost and some have none. Give all or none.")
    return settings.size, kinds


def _cautions(settings: Settings) -> list[Note]:
    found = {
        "size_stations": any(fleet.stations for fleet in settings.fleets),
        "size_stops": settings.plan.stops,
    }
    return [
        Note(kind, {"stops": settings.plan.stops}, warning=True) for kind, holds in found.items() if holds
    ]


class _Bench:
    """Plans and simulates the fleets that the search asks about."""

    def __init__(self, job: Job, town: Town, target: Sizing, kinds: list[VehicleType]) -> None:
        self.job, self.town, self.target, self.kinds = job, town, target, kinds
        self.settings = settings = job.scenario.settings
        self.trials: dict[Counts, Trial] = {}
        limit = settings.plan.max_walk_minutes or np.inf
        self.too_far = int(town.homes.people[town.travel.nearest_walk_minutes() > limit].sum())
        self.reachable_share = (town.homes.people.sum() - self.too_far) / town.residents
        open_minutes = Hours.of(settings.hours).open_before(target.within_minutes)
        wanting = target.share * town.residents * (1 - settings.simulation.no_show)
        self.choice = FleetOptions(
            slots=tuple(Vehicle.of(kind, settings.plan).slots for kind in kinds),
            costs=tuple(kind.cost or 0 for kind in kinds) if kinds[0].cost else None,
            least_slots=wanting * settings.plan.charge_minutes / max(open_minutes, 1e-9) - 1e-9,
            most_vehicles=target.most_vehicles,
        )

    def passes(self, counts: Counts) -> bool:
        """A plan that calls everyone it can is tried first, then one that leaves out all that it may."""
        everyone = int(self.town.homes.people.sum())
        allowed = int(everyone * self.settings.plan.leave_out_percent / 100)
        spare = self.too_far + allowed if self.settings.notice else max(self.too_far, allowed)
        with as_one_step("sizing", len(self.trials), len(self.trials) + 2 * len(self.kinds)):
            trial = self._try(counts, spare)
            if not trial.passed and (more := self._may_leave_out(trial)) > spare:
                second = self._try(counts, min(more, everyone // 2))
                trial = max(trial, second, key=lambda each: each.in_time.low)
        self.trials[counts] = trial
        return trial.passed

    def _may_leave_out(self, trial: Trial) -> int:
        """Whom the target can spare, after those who are cut off or lost to chance."""
        margin = (trial.share_served.low - self.target.share) * (1 - self.settings.simulation.no_show)
        return int(
            trial.left_out + margin * self.town.residents * (0.9 if self.settings.has_chance else 1) + 1e-6
        )

    def _try(self, counts: Counts, spare: int) -> Trial:
        share = spare / self.town.homes.people.sum()
        if self.settings.notice:  # a timetable's allowance is on top of those out of reach
            share = max(0, spare - self.too_far) / self.town.residents
        percent = min(50.0, ceil(1e7 * share) / 1e5)
        settings = self.job.scenario.with_values({"plan.leave_out_percent": percent}).settings
        chosen = zip(self.kinds, counts, strict=True)
        fleet = Fleet(vehicles=[kind.model_copy(update={"count": count}) for kind, count in chosen if count])
        try:
            plan = planned(self.town, fleet, settings, self.job.workers, prove=False).solution.plan
        except InputError as error:
            return Trial(counts, problem=Messages(settings.language).error(error))
        self.too_far = max(self.too_far, int(plan.beyond_reach.sum()))
        inputs = day_inputs(self.town, plan, settings.simulation, settings.seed)
        found = replicate(replace(inputs, deadline_minutes=self.target.within_minutes), self.job.pool)
        in_time = found.estimate("share_in_time")
        return Trial(
            counts,
            passed=in_time.low >= self.target.share - 1e-9 and not plan.over_limit,
            in_time=in_time,
            share_served=found.estimate("share_served"),
            total_minutes=found.total_minutes,
            longest_walk_minutes=plan.longest_walk_minutes,
            stops=plan.stop_count,
            left_out=int(plan.left_out.sum()),
            leave_out_percent=percent,
            curve=found.curve[:2],
        )
