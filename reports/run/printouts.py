"""What is printed for the day: a run sheet for each crew, and a ticket plan's notice for each place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import ceil

import numpy as np

from placement.tours.calls import Tickets
from reports.run.charts.sketch import Pin, Sketch, along, apart, arrows, labelled, text_width
from reports.run.itinerary import Halt, Itinerary, Visit
from scenarios.base.arrays import Floats, Ints

MARKS = 8
"""Shapes in printouts.html. A notice takes a new page after this many sittings, and for a new day."""
PIN_MIDDLE = (0, 18)
MAX_DISTRICTS = 5
PAGE, ROOM, LEAST_HEIGHT = 900, 780, 260
"""In the sketch's units: a page to itself, what it shares with a table, and the least that is of use."""
LEGIBLE_METRES = 10
"""To a unit of a sketch. At this, streets 100 m apart print under 3 mm apart."""
PLACE_WIDTH = 300
"""How much of `text_width` fits on a line of a run sheet's place column."""
MAX_VISITS = 2000
"""Rounds past this many visits are left to the other files, or a long outage would swell the report."""


@dataclass(frozen=True, eq=False)
class RunSheet:
    vehicle: int
    round: int
    halts: Sequence[Halt]
    sketch: Sketch
    legs: list[Floats]
    pins: list[Pin]

    @property
    def overleaf(self) -> bool:
        return self.sketch.height == PAGE

    @property
    def first_minutes(self) -> float:
        first = self.halts[0]
        return (first.leave_minutes if first.arrive_minutes is None else first.arrive_minutes) or 0.0

    @property
    def arrows(self) -> list[tuple[int, int, int]]:
        return [arrow for leg in self.legs for arrow in arrows(leg)]

    @property
    def km(self) -> float:
        return sum(halt.leg.km for halt in self.halts if halt.leg)

    @property
    def residents(self) -> int:
        return sum(halt.stop.callers.count for halt in self.halts if isinstance(halt, Visit))


@dataclass(frozen=True, eq=False)
class Sitting:
    """Those who are called to a place for the same time."""

    minutes: float
    people: int
    walk_minutes: tuple[int, int]
    districts: list[str]
    more_districts: bool
    homes: Ints
    """A home that is split between sittings is in each."""


@dataclass(frozen=True, eq=False)
class Notice:
    round: int
    visits: Sequence[Visit]
    sittings: list[Sitting]
    sketch: Sketch
    marks: list[Floats]
    """Each sitting's homes, on the sketch like `pin`."""
    pin: Floats
    here: Pin
    """The words beside the pin's head."""
    page: int
    pages: int

    @property
    def spans(self) -> list[tuple[float, float]]:
        """When a vehicle is there for this page's sittings, with visits that touch or overlap made one."""
        first, last = self.sittings[0].minutes, self.sittings[-1].minutes
        spans: list[tuple[float, float]] = []
        for stop in (visit.stop for visit in self.visits):
            arrive, leave = stop.announced_minutes, stop.leave_minutes
            if spans and round(arrive) <= round(spans[-1][1]):
                spans[-1] = (spans[-1][0], max(spans[-1][1], leave))
            else:
                spans.append((arrive, leave))
        return [(arrive, leave) for arrive, leave in spans if round(arrive) <= last and first <= round(leave)]

    @property
    def mark_size(self) -> float:
        """Smaller where homes are many."""
        return round(float(np.clip(20 / sum(map(len, self.marks)) ** 0.55, 0.65, 1.4)), 2)


def rounds_shown(itinerary: Itinerary) -> range:
    return range(1, min(itinerary.rounds, max(1, MAX_VISITS // itinerary.fleet.plan.stop_count)) + 1)


def run_sheets(itinerary: Itinerary) -> Iterator[RunSheet]:
    """After planning again, only for the crews whose day has changed."""
    node_xy, again = itinerary.atlas.town.roads.node_xy, itinerary.fleet.replanned
    for round_ in rounds_shown(itinerary):
        for vehicle, tour in itinerary.by_vehicle(round_).items():
            wanted = not itinerary.is_station(vehicle) and (not again or vehicle in again.crews)
            for halts in _shifts(tour) if wanted else []:
                legs, labels = [halt.leg.xy for halt in halts if halt.leg], _labels(itinerary, halts)
                places = node_xy[list(labels)]
                sketch = route_sketch(np.vstack([places, *legs]), sum(map(_row_height, halts)))
                legs = list(map(sketch.place, legs))
                route = np.vstack([np.empty((0, 2)), *(along(leg, 4) for leg in legs)])
                pins = labelled(sketch.place(places), list(labels.values()), route)
                yield RunSheet(vehicle, round_, halts, sketch, legs, pins)


def route_sketch(xy: Floats, table: int) -> Sketch:
    """It has a page of its own if the table leaves no room, or too little to tell the streets apart."""
    shared, own = Sketch.around(xy, _height(table)), Sketch.around(xy, PAGE)
    cramped = shared.metres > max(LEGIBLE_METRES, 1.5 * own.metres)
    return own if cramped or table > ROOM - LEAST_HEIGHT else shared


def _shifts(halts: Sequence[Halt]) -> list[list[Halt]]:
    """A night ends one sheet and begins the next."""
    shifts: list[list[Halt]] = [[]]
    for halt in halts:
        if halt.kind == "night":
            shifts[-1].append(replace(halt, leave_minutes=None))
            shifts.append([replace(halt, kind="out", leg=None, arrive_minutes=None, refills=False)])
        else:
            shifts[-1].append(halt)
    return shifts


def _labels(itinerary: Itinerary, halts: Sequence[Halt]) -> dict[int, str]:
    """What a crew's sketch calls each node at which it stands."""
    messages, labels = itinerary.clock.messages, dict[int, dict[str, None]]()
    for halt in halts:
        here = labels.setdefault(halt.place.node, {})
        if isinstance(halt, Visit):
            here[halt.label] = None
        elif halt.place == itinerary.atlas.depot or halt.refills:
            here[messages("report.depot" if halt.place == itinerary.atlas.depot else "halt.refill")] = None
    return {node: ", ".join(here) for node, here in labels.items()}


def notices(itinerary: Itinerary) -> Iterator[Notice]:
    atlas, clock, tickets = itinerary.atlas, itinerary.clock, itinerary.fleet.simulated.inputs.tickets
    districts = atlas.town.homes.district.fillna("").to_numpy(object)
    first = tickets.stop.searchsorted(np.arange(len(itinerary.fleet.plan.every_stop) + 1))
    for round_ in rounds_shown(itinerary):
        for visits in itinerary.by_site(round_).values():
            who = np.concatenate([np.arange(*first[visit.number : visit.number + 2]) for visit in visits])
            sittings = list(_sittings(tickets, who, districts))
            days = [list(same) for _, same in groupby(sittings, lambda sitting: clock.day(sitting.minutes))]
            pages = [day[at : at + MARKS] for day in days for at in range(0, len(day), MARKS)]
            site_xy = atlas.town.roads.node_xy[[visits[0].place.node]]
            in_order = sorted(visits, key=lambda visit: visit.stop.arrive_minutes)
            for number, page in enumerate(pages, 1):
                homes = [atlas.home_xy[sitting.homes] for sitting in page]
                sketch = Sketch.around(np.vstack([site_xy, *homes]), _height(130 + 44 * len(page)))
                marks, pin = apart(list(map(sketch.place, homes))), sketch.place(site_xy)[0]
                (here,) = labelled(
                    pin[None] - PIN_MIDDLE, [clock.messages("notice.here")], np.vstack(marks), 17
                )
                yield Notice(round_, in_order, page, sketch, marks, pin, here, number, len(pages))


def _sittings(tickets: Tickets, who: Ints, districts: Floats) -> Iterator[Sitting]:
    times, sitting = np.unique(tickets.call_minutes[who].round(), return_inverse=True)
    homes, home = np.unique(tickets.home[who], return_inverse=True)
    people = np.zeros((len(homes), len(times)), int)
    np.add.at(people, (home, sitting), 1)
    for number, minutes in enumerate(times.tolist()):
        walks = tickets.walk_minutes[who[sitting == number]]
        names = _commonest(districts[homes], people[:, number])
        yield Sitting(
            minutes=minutes,
            people=len(walks),
            walk_minutes=(round(walks.min()), max(1, round(walks.max()))),
            districts=names[:MAX_DISTRICTS],
            more_districts=len(names) > MAX_DISTRICTS,
            homes=homes[people[:, number] > 0],
        )


def _commonest(names: Floats, people: Ints) -> list[str]:
    totals: dict[str, int] = {}
    for name, count in zip(names[people > 0], people[people > 0].tolist(), strict=True):
        totals[name] = totals.get(name, 0) + count
    return sorted(filter(None, totals), key=lambda name: -totals[name])


def _row_height(halt: Halt) -> int:
    place, streets = halt.place, " → ".join(halt.leg.streets if halt.leg else ())
    lines = ceil(text_width(place.name + place.district + place.position) / PLACE_WIDTH)
    return 10 + 18 * lines + 15 * ceil(0.75 * text_width(streets) / PLACE_WIDTH)


def _height(table: int) -> int:
    """A guess from the table's height; the page stretches the sketch to what is really left."""
    return max(LEAST_HEIGHT, ROOM - table)
