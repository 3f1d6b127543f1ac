"""What is known when planning again: the plan in force, the scenario now, and the news."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dengensha.jobs.again.announced import Announced, announced
from placement.tours.problem import Hours, Search
from scenarios.again.counts import Count
from scenarios.again.previous import Record
from scenarios.base.errors import InputError
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet, Settings
from scenarios.town import Inputs


@dataclass(frozen=True, eq=False)
class Situation:
    settings: Settings
    fleet: Fleet
    inputs: Inputs
    before: Record
    """The fleet of the plan in force, as result.json stores it."""
    changed: Collection[str]
    """The sections of the scenario that are not as they were. "pinned" is counted apart from "fleets"."""
    turnout_before: float
    now: float
    lost: Collection[int]
    """From 0. Those lost earlier are not among them."""
    counts: Mapping[str, Count]
    search: Search

    @cached_property
    def stops(self) -> list[Announced]:
        return announced(self.before)

    @property
    def earlier(self) -> Record:
        """What planning again stored the last time. Empty for a first plan."""
        return dict(self.before.get("replanned", {}))

    @cached_property
    def hours(self) -> Hours:
        return Hours.of(self.settings.hours)

    @property
    def earliest(self) -> float:
        """At which a new stop may open."""
        return max(0.0, self.now + (self.settings.notice.lead_minutes if self.settings.notice else 0))

    def changed_any(self, *sections: str) -> bool:
        return any(section in self.changed for section in sections)


def as_of(scenario: Scenario, was: Settings, now: float) -> Scenario:
    """On the clock of the plan in force, with the closures that have begun by now closed from the start."""
    settings = scenario.settings
    if not settings.notice and (was.notice or settings.residents.files or settings.residents.count):
        raise InputError("Only a timetable can be planned again. Put [notice] back in the scenario.")
    values: dict[str, Any] = {
        f"closures.{at}.from_minutes": 0
        for at, each in enumerate(settings.closures)
        if each.from_minutes <= now
    }
    start = Hours.of(was.hours).start_or_assumed
    if Hours.of(settings.hours).start_or_assumed != start:
        values["hours.start"] = f"{start // 60:02.0f}:{start % 60:02.0f}"
    return scenario.with_values(values)
