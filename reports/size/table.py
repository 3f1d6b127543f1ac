"""What a search for the smallest fleets found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reports.common.messages import Messages
from scenarios.base.arrays import Floats
from scenarios.base.notes import Note
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Sizing, VehicleType
from sim.replications.estimates import Estimate

FORMAT = 1
_NOBODY = Estimate(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Trial:
    counts: tuple[int, ...]
    """For each kind of vehicle."""
    passed: bool = False
    in_time: Estimate = _NOBODY
    """The share charged and home again by the deadline."""
    share_served: Estimate = _NOBODY
    total_minutes: float | None = None
    longest_walk_minutes: float | None = None
    stops: int = 0
    left_out: int = 0
    leave_out_percent: float = 0.0
    """With this as `plan.leave_out_percent`, `run` gives the same plan."""
    curve: Floats | None = None
    """Rows: minutes, and the share served by then."""
    problem: str = ""
    """Why there is no plan, if so."""
    # Where the target is that facilities stay lit. A fleet that the bound rules out has only the last.
    planned_dark_hours: float | None = None
    dark_hours: float | None = None
    least_dark_hours: float | None = None


@dataclass(frozen=True, eq=False)
class Sized:
    scenario: Scenario
    target: Sizing
    kinds: list[VehicleType]
    residents: int
    reachable_share: float
    least_slots: float
    trials: list[Trial]
    answers: list[Trial]
    complete: bool
    notes: tuple[Note, ...]
    version: str
    priority: int | None = None
    """Of the facilities to keep lit, if that is the target. The fleets are then vehicles to add."""

    def name(self, trial: Trial) -> str:
        messages = Messages(self.scenario.settings.language)
        return " + ".join(
            messages("size.some", count=count, kind=kind.name or messages("size.kind", slots=kind.slots))
            for kind, count in zip(self.kinds, trial.counts, strict=True)
            if count
        ) or messages("more_power.no_more")

    def vehicles(self, trial: Trial) -> list[dict[str, Any]]:
        """As a scenario's fleet lists them."""
        return [
            {"count": count, **kind.model_dump(exclude_defaults=True)}
            for kind, count in zip(self.kinds, trial.counts, strict=True)
            if count
        ]


def row(sized: Sized, trial: Trial) -> dict[str, Any]:
    costs = [kind.cost or 0 for kind in sized.kinds]
    fleet = {
        "name": sized.name(trial),
        "count": sum(trial.counts),
        "slots": int(np.dot(trial.counts, [kind.slots for kind in sized.kinds])),
        "cost": float(np.dot(trial.counts, costs)) or None,
        "meets_target": bool(trial.passed),
    }
    if sized.priority:
        return fleet | {
            key: getattr(trial, key) for key in ("planned_dark_hours", "dark_hours", "least_dark_hours")
        }
    return fleet | {
        "share_in_time": trial.in_time.mean,
        "share_in_time_low": trial.in_time.low,
        "share_in_time_high": trial.in_time.high,
        "share_served": trial.share_served.mean,
        "total_minutes": trial.total_minutes,
        "longest_walk_minutes": trial.longest_walk_minutes,
        "stops": trial.stops,
        "left_out": trial.left_out,
        "leave_out_percent": trial.leave_out_percent,
        "problem": trial.problem,
    }


def table(sized: Sized, trials: Sequence[Trial]) -> pd.DataFrame:
    columns = list(row(sized, Trial((0,) * len(sized.kinds))))
    return pd.DataFrame([row(sized, trial) for trial in trials], columns=columns)


def document(sized: Sized) -> dict[str, Any]:
    settings = sized.scenario.settings

    def listed(trials: Sequence[Trial]) -> list[dict[str, Any]]:
        return [row(sized, trial) | {"vehicles": sized.vehicles(trial)} for trial in trials]

    return {
        "format": FORMAT,
        "version": sized.version,
        "name": settings.name,
        "residents": sized.residents,
        "reachable_share": float(sized.reachable_share),
        "complete": sized.complete,
        "fleets": listed(sized.answers),
        "trials": listed(sized.trials),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }
