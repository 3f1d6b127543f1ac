"""A finished run: the town, and how each fleet serves it. Every output is a view of this."""

from dataclasses import dataclass, field, replace

from placement.facilities.problem import Powered
from placement.tours.plan import Plan
from placement.tours.solve import Solution
from scenarios.base.notes import Note
from scenarios.places.extra import ExtraPlace
from scenarios.settings.scenario import Scenario
from scenarios.town import Town
from sim.replications.replicate import Simulated


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The first three are set beside a timetable, and the last beside a ticket plan."""

    parked: Plan | None = None
    tickets: Plan | None = None
    surge: Simulated | None = None
    served_at_the_nearest: int | None = None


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
    def for_phones(self) -> "FinishedRun":
        """With only the fleets that make a stop. Facilities may need every vehicle."""
        return replace(self, fleets=tuple(fleet for fleet in self.fleets if fleet.plan.stop_count))
