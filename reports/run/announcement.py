"""A timetable as its listeners know it: when each place is open, and whose turn it is. No vehicle appears."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from placement.tours.plan import Callers, Plan
from reports.run.itinerary import Itinerary, Place, Visit
from scenarios.town import Town


@dataclass(frozen=True, slots=True)
class DistrictTurn:
    opens_minutes: float
    closes_minutes: float
    districts: dict[str, int]
    """The residents called from each, the most first. Those with no district are under ""."""


@dataclass(frozen=True, eq=False)
class OpenPlace:
    """Unbroken time for which a place is open, with one vehicle or several."""

    visits: tuple[Visit, ...]
    turns: tuple[DistrictTurn, ...]

    @property
    def place(self) -> Place:
        return self.visits[0].place

    @property
    def opens_minutes(self) -> float:
        return self.visits[0].stop.opens_minutes

    @property
    def closes_minutes(self) -> float:
        return max(visit.stop.leave_minutes for visit in self.visits)

    @property
    def called(self) -> int:
        return sum(visit.stop.callers.count for visit in self.visits)


def open_places(itinerary: Itinerary, round: int = 1) -> list[OpenPlace]:
    """In order of time."""
    found = []
    for visits in itinerary.by_site(round).values():
        together: list[list[Visit]] = []
        for visit in sorted(visits, key=lambda visit: visit.stop.opens_minutes):
            if not together or visit.stop.opens_minutes > max(
                each.stop.leave_minutes for each in together[-1]
            ):
                together.append([])
            together[-1].append(visit)
        found += [OpenPlace(tuple(each), _turns(itinerary.atlas.town, each)) for each in together]
    return sorted(found, key=lambda each: (each.opens_minutes, each.closes_minutes, each.place.name))


def by_district(town: Town, callers: Iterable[Callers]) -> dict[str, int]:
    """The most first."""
    names, people = town.homes.district.to_numpy(object), Counter[str]()
    for each in callers:
        districts, number = np.unique(names[each.homes].astype(str), return_inverse=True)
        people.update(dict(zip(districts.tolist(), map(int, np.bincount(number, each.people)), strict=True)))
    return dict(people.most_common())


def out_of_reach_by_district(town: Town, plan: Plan) -> dict[str, int]:
    return by_district(town, [Callers.among(plan.beyond_reach, np.zeros(len(town.homes)))])


def _turns(town: Town, visits: list[Visit]) -> tuple[DistrictTurn, ...]:
    callers: dict[tuple[float, float], list[Callers]] = {}
    for turn in (turn for visit in visits for turn in visit.stop.turns):
        callers.setdefault((turn.opens_minutes, turn.closes_minutes), []).append(turn.callers)
    return tuple(DistrictTurn(*span, by_district(town, callers[span])) for span in sorted(callers))
