"""A finished run: the town, and how each fleet serves it. Every output is a view of this."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from placement.facilities.problem import Powered
from placement.tours.plan import Plan
from placement.tours.solve import Solution
from scenarios.base.notes import Note
from scenarios.places.timetable.extra import ExtraPlace
from scenarios.settings.scenario import Scenario
from scenarios.town import Town
from sim.replications.estimates import Estimate
from sim.replications.replicate import Simulated


class Change(NamedTuple):
    kind: str
    """cancelled, moved, extended or added."""
    name: str
    opens: float
    closes: float
    vehicle: int
    districts: tuple[str, ...]
    was: tuple[float, float] | None
    """The times announced, for one that is moved or extended."""


class Counted(NamedTuple):
    """A place's totals in one round, up to the minute `until`."""

    place: str
    round: int
    until: float
    served: int
    turned_away: int
    expected: float
    factor: float
    """By which the count multiplied the residents called there."""


class Freely(NamedTuple):
    plan: Plan
    broken: int
    """The announced stops that it would cancel or move."""


@dataclass(frozen=True, eq=False)
class PoweredSoFar:
    """The mappings are by the facilities' names."""

    duties: list[dict[str, Any]]
    dark: dict[str, list[list[float]]]
    unsupplied_minutes: dict[str, float]
    whole: bool = False
    """The roster stands, so `duties` are all of it."""


@dataclass(frozen=True, eq=False)
class Replanned:
    """What a plan that begins in the middle of an outage leaves out. Vehicles and rounds count from 1."""

    at_minutes: float
    round: int
    lost: list[int]
    withdrawn: list[int]
    stranded: list[int]
    changes: list[Change]
    crews: list[int]
    """Those that need a new sheet."""
    past: list[tuple[int, dict[str, Any]]]
    """Stops as result.json stores them, like `promised`, each with its place in the plan's tours."""
    promised: list[tuple[int, dict[str, Any]]]
    counted: list[Counted]
    elsewhere: float
    homes: pd.DataFrame
    freely: Freely | None
    powered: PoweredSoFar | None

    @property
    def past_of_round(self) -> list[dict[str, Any]]:
        return [stop for _, stop in self.past if stop.get("round", 1) == self.round]

    @property
    def served(self) -> int:
        """So far in this round, as planned."""
        return sum(home["people"] for stop in self.past_of_round for home in stop["homes"])


@dataclass(frozen=True, slots=True)
class Replanning:
    """What planning again after each breakdown gains over carrying on, on the same simulated days."""

    days: int
    with_a_breakdown: int
    served: Estimate
    later_minutes: float
    """On a day with a breakdown, how much later the last stop closes, in open hours."""
    dark_hours: Estimate


@dataclass(frozen=True, eq=False)
class Alternatives:
    """`served_at_the_nearest` is set beside a ticket plan, and the others beside a timetable."""

    parked: Plan | None = None
    tickets: Plan | None = None
    surge: Simulated | None = None
    served_at_the_nearest: int | None = None
    replanning: Replanning | None = None


@dataclass(frozen=True, eq=False)
class FleetRun:
    name: str
    method: str
    solution: Solution
    plan_seconds: float
    simulated: Simulated
    by_walk_limit: dict[float, Plan] = field(default_factory=dict)
    broken_rules: tuple[Note, ...] = ()
    alternatives: Alternatives = Alternatives()
    extra_places: tuple[ExtraPlace, ...] = ()
    """That would reach most of those who are out of reach."""
    powered: Powered | None = None
    replanned: Replanned | None = None

    @property
    def first_round(self) -> int:
        return self.replanned.round if self.replanned else 1

    @property
    def served_before(self) -> int:
        return self.replanned.served if self.replanned else 0

    def stops_before(self, vehicle: int) -> int:
        """In the round under way, so that a vehicle's stops keep their numbers. `vehicle` counts from 0."""
        past = self.replanned.past if self.replanned else []
        return sum(number == vehicle and stop.get("round", 1) == self.first_round for number, stop in past)

    @property
    def plan(self) -> Plan:
        return self.solution.plan


@dataclass(frozen=True, eq=False)
class FinishedRun:
    scenario: Scenario
    town: Town
    fleets: tuple[FleetRun, ...]
    version: str

    @property
    def replanned(self) -> Replanned | None:
        """`replan` gives one fleet."""
        return self.fleets[0].replanned if self.fleets else None

    @property
    def for_phones(self) -> "FinishedRun":
        """With only the fleets that make a stop. Facilities may need every vehicle."""
        return replace(self, fleets=tuple(fleet for fleet in self.fleets if fleet.plan.stop_count))

    @property
    def announced(self) -> "FinishedRun":
        """With the fleets that have a notice. One whose stops are all cancelled has to say so."""
        return self if self.replanned and self.replanned.changes else self.for_phones
