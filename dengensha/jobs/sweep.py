"""`sweep`: the main job for every combination of the values in [sweep]."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from dengensha import __version__
from dengensha.jobs.journal import Journal
from dengensha.jobs.planning import Job, job_for, require_fleets
from dengensha.jobs.run.job import run_fleet
from reports.common.folder import write_report
from reports.common.messages import Messages
from reports.common.spreadsheet import csv_bytes
from reports.run.result import FleetRun
from reports.sweep.page import page
from reports.sweep.table import Combination, Grid, combination_of, document, table, timetables
from scenarios.base.cache import caching
from scenarios.base.errors import InputError
from scenarios.base.progress import Listener, announce, as_one_step
from scenarios.base.translatable import text_of
from scenarios.settings.cache_keys import run_key, town_key
from scenarios.settings.scenario import Scenario
from scenarios.settings.sweep_grid import Variant, describe, variants
from scenarios.town import read_town
from sim.replications.pools import DaskPool, LocalPool

_Waiting = Mapping[int, tuple[Variant, str]]
"""By their place in the grid, each with its key in the journal."""


class SweepResult:
    def __init__(self, grid: Grid, resumed: int) -> None:
        self._grid = grid
        self.resumed = resumed
        """How many combinations were taken from the journal."""

    @property
    def table(self) -> pd.DataFrame:
        """One row for each combination and fleet. `problem` says why a row has no plan."""
        return table(self._grid)

    @property
    def timetables(self) -> pd.DataFrame:
        """One row for each stop of each timetable's first round. Ticket plans have none."""
        return timetables(self._grid)

    @property
    def warnings(self) -> list[str]:
        messages = Messages(self._grid.scenario.settings.language)
        failed = int((self.table.problem != "").sum())
        return [*self._grid.warnings, *([messages("sweep.failed", count=failed)] if failed else [])]

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return document(self._grid) | {"warnings": self.warnings}

    def write(self, folder: str | Path) -> Path:
        """Write the report, the tables and `result.json`, all or none, and return the report's path."""
        tables = {"sweep.csv": self.table, "timetables.csv": self.timetables}
        files = {name: csv_bytes(each) for name, each in tables.items() if len(each)}
        return write_report(Path(folder), files, page(self._grid), self.to_dict(), stale=tables)

    def __repr__(self) -> str:
        columns = [*self._grid.scenario.settings.sweep, "fleet", "total_minutes", "share_served"]
        columns += ["dark_hours"] if "dark_hours" in self.table else []
        return str(self.table[columns].round(2).to_string(index=False))


def sweep(
    scenario: Scenario,
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    journal: str | Path | None = None,
) -> SweepResult:
    """Plan and simulate every fleet for every combination of the values in the scenario's [sweep].

    Each finished combination is kept in the folder `journal`, and is not run again while its settings and
    files are unchanged. The other options are those of `run`.
    """
    with job_for(scenario, seed, workers, scheduler, progress) as job, caching():
        wanted = variants(job.scenario)
        for variant in wanted:
            require_fleets(variant.scenario.settings)
        if journal is not None and scenario.graph is not None:
            raise InputError("A journal cannot tell whether a graph has changed. Give area.roads as a file.")
        saved, keys = Journal(journal), [run_key(variant.scenario) for variant in wanted]
        combinations: list[Combination] = [saved.read(key) for key in keys]
        # In the order of their keys, those that share a town or a plan are neighbours.
        waiting = sorted((at for at, found in enumerate(combinations) if found is None), key=keys.__getitem__)
        resumed = len(combinations) - len(waiting)
        finished = _finished(job, {at: (wanted[at], keys[at]) for at in waiting})
        for done in range(resumed, len(combinations)):
            with as_one_step("sweeping", done, len(combinations)):
                at, combinations[at] = next(finished)
            saved.write(keys[at], combinations[at])
        announce("sweeping", len(combinations), len(combinations))
    return SweepResult(
        Grid(job.scenario, [each.values for each in wanted], combinations, __version__), resumed
    )


def _finished(job: Job, waiting: _Waiting) -> Iterator[tuple[int, Combination]]:
    """A cluster takes whole towns if there are several. Otherwise it takes only the replications."""
    left, towns = dict(waiting), dict[str, dict[int, tuple[Variant, str]]]()
    if isinstance(job.pool, DaskPool) and job.scenario.graph is None:
        for at, each in waiting.items():
            towns.setdefault(town_key(each[0].scenario), {})[at] = each
    if len(towns) > 1:
        for found in job.pool.map(_on_a_worker, None, list(towns.values()), spread=True):
            for at, combination in found.items():
                del left[at]
                yield at, combination
    for at, (variant, _) in left.items():
        yield at, _run_combination(job, variant)


def _on_a_worker(_: None, town: _Waiting) -> dict[int, Combination]:
    """It leaves out any whose files it cannot see, or sees otherwise than the client does."""
    with caching():
        return {
            at: _run_combination(Job(variant.scenario, 1, LocalPool()), variant)
            for at, (variant, key) in town.items()
            if run_key(variant.scenario) == key
        }


def _run_combination(job: Job, variant: Variant) -> Combination:
    settings = variant.scenario.settings
    try:
        town = read_town(variant.scenario)
    except InputError as error:
        raise InputError(
            "With {values}: {problem}", values=describe(variant.values), problem=text_of(error)
        ) from None
    runs: list[FleetRun | tuple[str, str]] = []
    for fleet in settings.fleets:
        # That no plan exists is an answer, and no reason to stop the others.
        try:
            runs += run_fleet(replace(job, scenario=variant.scenario), town, fleet, in_full=False)
        except InputError as error:
            runs.append((fleet.label, Messages(settings.language).error(error)))
    return combination_of(town, runs, settings)
