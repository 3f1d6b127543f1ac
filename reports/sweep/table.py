"""A sweep as one tidy table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import pandas as pd

from placement.tours.problem import Hours
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.files.outcomes import beats, outcomes
from reports.run.files.tables import finish, timetable
from reports.run.result import FleetRun
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Settings
from scenarios.settings.sweep_grid import as_text, axes
from scenarios.town import Town

FORMAT = 1
WITH_INTERVAL = ("total_minutes", "share_served", "mean_wait_minutes", "dark_hours", "priority_1_dark_hours")


class Combination(TypedDict):
    """One combination's results, as JSON holds them."""

    rows: list[dict[str, Any]]
    warnings: list[str]
    census: bool
    stops: NotRequired[list[dict[str, Any]]]
    """Of its timetables. A journal from before they existed has none."""


@dataclass(frozen=True, eq=False)
class Grid:
    scenario: Scenario
    values: list[dict[str, Any]]
    combinations: list[Combination]
    version: str

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for found in self.combinations for warning in found["warnings"]))


def combination_of(town: Town, runs: Sequence[FleetRun | tuple[str, str]], settings: Settings) -> Combination:
    """A fleet without a plan is given as its name and the reason."""
    done, messages = [run for run in runs if isinstance(run, FleetRun)], Messages(settings.language)
    rows = [
        _row(town, run, _standing(run, done, settings.has_chance))
        if isinstance(run, FleetRun)
        else {"fleet": run[0], "problem": run[1], "residents": town.residents}
        for run in runs
    ]
    warnings = [messages.note(note) for note in town.notes if note.warning]
    census, clock = (
        any(note.kind == "spread_census" for note in town.notes),
        Clock.of(messages, Hours.of(settings.hours), 0),
    )
    stops = [stop for run in done if settings.notice for stop in _stops(town, run, clock)]
    return Combination(rows=rows, warnings=warnings, census=census, stops=stops)


def _stops(town: Town, run: FleetRun, clock: Clock) -> list[dict[str, Any]]:
    """Of the first round."""
    return [
        {"fleet": run.name, "vehicle": stop["vehicle"], "stop": stop["name"], "day": clock.day(stop["opens"])}
        | {key: clock.time(stop[key]) for key in ("opens", "closes")}
        | {key: stop[key] for key in ("districts", "residents", "lat", "lon")}
        for stop in timetable(town, run).query("round == 1").to_dict("records")
    ]


def _standing(run: FleetRun, runs: list[FleetRun], chance: bool) -> str:
    others = [other for other in runs if other is not run]
    if not others:
        return ""
    if any(beats(other, run, chance=chance) for other in others):
        return "worse"
    return "best" if all(beats(run, other, chance=chance) for other in others) else "tied"


def _row(town: Town, run: FleetRun, standing: str) -> dict[str, Any]:
    row = {
        "fleet": run.name,
        "standing": standing,
        "residents": town.residents,
        "stops": run.plan.stop_count,
        "planned_minutes": run.plan.total_minutes,
        "lower_bound_minutes": run.solution.lower_bound_minutes,
        "over_walking_limit": run.plan.over_limit,
        "replications": run.simulated.inputs.settings.replications,
    }
    for figure in run.simulated.samples:
        found = run.simulated.estimate(figure)
        row[figure] = found.mean
        if figure in WITH_INTERVAL:
            row |= {f"{figure}_low": found.low, f"{figure}_high": found.high}
    row["total_minutes_p95"] = run.simulated.estimate("total_minutes").p95
    return row | outcomes(town, run) | finish(run)


def rows(grid: Grid) -> list[dict[str, Any]]:
    return [
        values | row
        for values, found in zip(grid.values, grid.combinations, strict=True)
        for row in found["rows"]
    ]


def table(grid: Grid) -> pd.DataFrame:
    found = pd.DataFrame(rows(grid))
    for key, listed in axes(grid.scenario).items():
        if not all(isinstance(value, int | float) for value in listed):
            found[key] = [as_text(row[key]) for row in rows(grid)]
    always = ("standing", "total_minutes", "share_served", "problem")
    columns = [name for name in dict.fromkeys([*found, *always]) if name != "problem"]
    found = found.reindex(columns=[*columns, "problem"])
    return found.assign(
        **{
            name: found[name].astype(object).where(found[name].notna(), "")
            for name in ("standing", "problem")
        }
    )


def timetables(grid: Grid) -> pd.DataFrame:
    return pd.DataFrame(
        {key: as_text(value) for key, value in values.items()} | stop
        for values, found in zip(grid.values, grid.combinations, strict=True)
        for stop in found.get("stops", ())
    )


def document(grid: Grid) -> dict[str, Any]:
    settings = grid.scenario.settings
    return {
        "format": FORMAT,
        "version": grid.version,
        "name": settings.name,
        "keys": list(settings.sweep),
        "rows": rows(grid),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }
