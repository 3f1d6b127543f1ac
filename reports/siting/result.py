"""Fixed sites once they are placed and measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.settings.scenario import Scenario
from scenarios.settings.siting import SitingSettings
from scenarios.siting.inputs import SitingInputs


@dataclass(frozen=True, eq=False)
class Spread:
    """How far people are from their sites."""

    mean_km: float
    p95_km: float
    longest_km: float
    """Infinite on a line, where demand has no end."""
    curve_km: Floats
    curve_shares: Floats
    """The share within each of `curve_km`, which runs to the longest distance, or else to 99.9%."""


@dataclass(frozen=True, eq=False)
class Stage:
    """How things stand once a stage is built. Stage 0 is the existing sites alone."""

    number: int
    spread: Spread
    site: Ints | None = None
    """For each home the row of its site, or -1 if it reaches none. None where demand is continuous."""
    km: Floats | None = None
    covered: Bools | None = None
    """For each home, whether it is. None unless the method is coverage."""


@dataclass(frozen=True, eq=False)
class Placed:
    objective: float
    sites: pd.DataFrame
    """In building order: name, position, stage, share, mean_km, p95_km, longest_km, and the method's own."""
    stages: tuple[Stage, ...]
    figures: Mapping[str, Any] = field(default_factory=dict)
    """The method's own fields of `result.json`."""
    stage_figures: Mapping[str, Floats] = field(default_factory=dict)
    """The method's own columns, for the stages from 1."""
    links: Ints | None = None
    """Pairs of rows of `sites`."""
    catchments: tuple[Any, ...] = ()
    """A polygon in km for each site, where demand is spread over land."""
    density: Floats | None = None
    """Rows of position and demand along a line."""

    @property
    def spread(self) -> Spread:
        return self.stages[-1].spread


@dataclass(frozen=True, eq=False)
class FinishedSiting:
    scenario: Scenario
    siting: SitingSettings
    inputs: SitingInputs
    placed: Placed
    seconds: float
    version: str
