"""Where each vehicle goes, along the real roads. The map, schedule, printouts and GIS files draw on it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from math import isfinite
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from placement.tours.plan import Stop, Tour
from placement.tours.problem import Vehicle
from reports.common.chart_style import PALETTE
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.result import FinishedRun, FleetRun
from scenarios.base.arrays import Floats, Ints
from scenarios.town import Town

TOLERANCE_METRES = 2.0
LEAST_STREET_METRES = 100.0
DISTRICT_METRES = 200.0


@dataclass(frozen=True, slots=True)
class Place:
    name: str
    lat: float
    lon: float
    node: int
    district: str = ""
    """That of the nearest home. One long street may lend its name to many places."""

    @property
    def position(self) -> str:
        return f"{self.lat:.5f}, {self.lon:.5f}"

    @property
    def title(self) -> str:
        return self.name or self.position


@dataclass(frozen=True, eq=False)
class Leg:
    xy: Floats
    km: float
    minutes: float
    streets: tuple[str, ...]
    end: int
    """A node."""

    @property
    def distance(self) -> str:
        return f"{self.km:.1f} km" if self.km >= 0.1 else f"{1000 * self.km:.0f} m"


@dataclass(frozen=True, eq=False)
class Halt:
    """Anywhere that a vehicle stands."""

    kind: Literal["stop", "out", "refill", "night", "back"]
    vehicle: int
    """From 1, like `round`."""
    round: int
    place: Place
    leg: Leg | None
    """The drive there, if there is one."""
    arrive_minutes: float | None
    leave_minutes: float | None
    refills: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Visit(Halt):
    stop: Stop
    number: int
    """Its place in `Plan.every_stop`."""
    label: str
    colour: str
    station: bool

    def describe(self, clock: Clock) -> str:
        span = clock.span(self.stop.announced_minutes, self.stop.leave_minutes)
        return clock.messages("report.stop_hover", people=self.stop.callers.count, span=span)


@dataclass(frozen=True, eq=False)
class Atlas:
    """A town's places and the drives between them, each worked out once."""

    town: Town
    messages: Messages
    _legs: dict[Hashable, Leg] = field(default_factory=dict)

    def site(self, row: int) -> Place:
        name, lat, lon, node = self._sites[row]
        metres, home = self._homes.query(self.town.roads.node_xy[node])
        district = self._districts[home] if metres <= DISTRICT_METRES else ""
        return Place(name, float(lat), float(lon), int(node), district)

    @cached_property
    def depot(self) -> Place | None:
        roads, node = self.town.roads, self.town.travel.depot_node
        if node is None:
            return None
        name = next(iter(self.town.sites["name"][self.town.sites.node == node]), "")
        lon, lat = roads.plane.lonlat(roads.node_xy[[node]])[0].round(7).tolist()
        return Place(self.messages("report.depot_at" if name else "report.depot", name=name), lat, lon, node)

    @cached_property
    def home_xy(self) -> Floats:
        return self.xy(self.town.homes)

    def xy(self, places: pd.DataFrame) -> Floats:
        return self.town.roads.plane.xy(places[["lon", "lat"]].to_numpy(float))

    def leg(self, start: int, end: int, vehicle: Vehicle) -> Leg | None:
        """The planned drive between two nodes."""
        key = start, end, vehicle.on_the_road
        if start != end and key not in self._legs:
            graph = self.town.roads.driving(*vehicle.on_the_road)
            arcs = graph.link[:0] if (path := graph.path(start, end)) is None else path
            minutes = float(graph.timed_metres[arcs].sum()) * 0.06 / vehicle.drive_kmh
            self._legs[key] = self.along(start, graph.link[arcs], minutes)
        return self._legs.get(key)

    def along(self, start: int, links: Ints, minutes: float) -> Leg:
        points, end, streets, metres = [self.town.roads.node_xy[[start, start]]], start, [], 0
        for u, v, line, name, length in self._links[links]:
            points.append(shapely.get_coordinates(line)[:: 1 if u == end else -1])
            end, metres = v if u == end else u, metres + length
            streets.append((name, length))
        line = shapely.simplify(shapely.LineString(np.concatenate(points)), TOLERANCE_METRES)
        return Leg(shapely.get_coordinates(line), metres / 1000, minutes, streets_in_turn(streets), int(end))

    @cached_property
    def _homes(self) -> KDTree:
        return KDTree(self.home_xy)

    @cached_property
    def _districts(self) -> list[str]:
        return list(self.town.homes.district.fillna(""))

    @cached_property
    def _sites(self) -> Floats:
        return np.asarray(self.town.sites[["name", "lat", "lon", "node"]].to_numpy(object))

    @cached_property
    def _links(self) -> Floats:
        return np.asarray(self.town.roads.links[["u", "v", "line", "name", "metres"]].to_numpy(object))


@dataclass(frozen=True, eq=False)
class Itinerary:
    atlas: Atlas
    fleet: FleetRun
    clock: Clock
    halts: tuple[Halt, ...]
    """Vehicle after vehicle, in order of time."""

    @cached_property
    def rounds(self) -> int:
        return max((halt.round for halt in self.halts), default=0)

    @cached_property
    def every_visit(self) -> list[Visit]:
        return [halt for halt in self.halts if isinstance(halt, Visit)]

    def visits(self, round: int) -> list[Visit]:
        return [visit for visit in self.every_visit if visit.round == round]

    def by_site(self, round: int) -> dict[int, list[Visit]]:
        sites: dict[int, list[Visit]] = {}
        for visit in self.visits(round):
            sites.setdefault(visit.stop.site, []).append(visit)
        return sites

    def by_vehicle(self, round: int) -> dict[int, list[Halt]]:
        vehicles: dict[int, list[Halt]] = {}
        for halt in self.halts:
            if halt.round == round:
                vehicles.setdefault(halt.vehicle, []).append(halt)
        return vehicles

    def is_station(self, vehicle: int) -> bool:
        return self.fleet.plan.tours[vehicle - 1].vehicle.station is not None

    def name(self, vehicle: int, round: int | None = None) -> str:
        """The round is named only where there are several."""
        messages = self.clock.messages
        name = messages("report.station" if self.is_station(vehicle) else "report.vehicle", number=vehicle)
        if (host := self.fleet.plan.tours[vehicle - 1].vehicle.host) is not None:
            name = messages("power.hosted", number=host + 1)
        if not round or self.rounds == self.fleet.first_round == 1:
            return name
        return f"{name} · {messages('report.round', number=round + self.fleet.first_round - 1)}"


def streets_in_turn(links: list[tuple[str, float]]) -> tuple[str, ...]:
    """The streets worth naming, from each link's name and metres. One that is joined again is named again."""
    runs = groupby((link for link in links if link[0]), key=lambda link: link[0])
    long = (name for name, run in runs if sum(metres for _, metres in run) >= LEAST_STREET_METRES)
    return tuple(name for name, _ in groupby(long))


def clock_of(result: FinishedRun) -> Clock:
    stops = [stop for fleet in result.fleets for _, stop in fleet.plan.every_stop]
    ends = [fleet.powered.roster.outage.end_minutes for fleet in result.fleets if fleet.powered]
    if again := result.replanned:
        ends += [again.at_minutes, *(change.closes for change in again.changes)]
    end = max([*ends, *(stop.leave_minutes + stop.callers.far_minutes for stop in stops)], default=0.0)
    messages = Messages(result.scenario.settings.language, labels=True)
    notice = result.scenario.settings.notice
    return Clock.of(messages, result.fleets[0].plan.rules.hours, end, notice.date if notice else None)


def itineraries(result: FinishedRun) -> list[Itinerary]:
    """One for each fleet that makes a stop, on one clock."""
    clock = clock_of(result)
    atlas = Atlas(result.town, clock.messages)
    return [Itinerary(atlas, fleet, clock, tuple(_halts(atlas, fleet))) for fleet in result.for_phones.fleets]


def _halts(atlas: Atlas, fleet: FleetRun) -> Iterator[Halt]:
    plan, town = fleet.plan, atlas.town
    used = list(dict.fromkeys(stop.site for _, stop in plan.every_stop))
    colours = dict(zip(used, _colours(town.roads.node_xy[town.sites.node.iloc[used]]), strict=True))
    numbered: list[list[tuple[int, Stop]]] = [[] for _ in plan.tours]
    for number, (vehicle, stop) in enumerate(plan.every_stop):
        numbered[vehicle].append((number, stop))

    for vehicle, (tour, stops) in enumerate(zip(plan.tours, numbered, strict=True), 1):
        crew, station = _Crew(atlas, fleet, vehicle, tour), tour.vehicle.station is not None
        last, at, count = None, None, fleet.stops_before(vehicle - 1)
        prefix = f"{vehicle}-" if len(plan.tours) > 1 else ""
        for number, stop in stops:
            for halt in [] if station else crew.between(last, stop):
                at = halt.place
                yield halt
            count = count + 1 if (last.round if last else 0) == stop.round else 1
            place = atlas.site(stop.site)
            yield Visit(
                kind="stop",
                vehicle=vehicle,
                round=stop.round + 1,
                place=place,
                leg=atlas.leg(at.node, place.node, tour.vehicle) if at else None,
                arrive_minutes=stop.arrive_minutes,
                leave_minutes=stop.leave_minutes,
                stop=stop,
                number=number,
                label=f"S{vehicle if tour.vehicle.host is None else tour.vehicle.host + 1}"
                if station
                else f"{prefix}{count}",
                colour=colours[stop.site],
                station=station,
            )
            last, at = stop, place
        if last and atlas.depot and not station:
            yield crew.going("back", last, atlas.depot, None)


@dataclass(frozen=True, eq=False)
class _Crew:
    atlas: Atlas
    fleet: FleetRun
    vehicle: int
    tour: Tour

    def between(self, last: Stop | None, stop: Stop) -> list[Halt]:
        """What the vehicle does on the way from one stop to the next."""
        atlas, leave = self.atlas, stop.depart_minutes
        if last is None and (start := self.tour.vehicle.start):
            free = replace(
                stop,
                site=start.site,
                arrive_minutes=start.minutes,
                leave_minutes=start.minutes,
                setup_minutes=0,
            )
            way = self.between(free, stop)
            return [
                Halt(
                    "out",
                    self.vehicle,
                    stop.round + 1,
                    atlas.site(start.site),
                    None,
                    None,
                    start.minutes if way else leave,
                ),
                *way,
            ]
        if last is None:
            leave = stop.arrive_minutes - stop.out_minutes
            return (
                [Halt("out", self.vehicle, stop.round + 1, atlas.depot, None, None, leave)]
                if atlas.depot
                else []
            )

        base = None
        if stop.to_depot_km is not None:
            base = atlas.depot if stop.refill_site is None else atlas.site(stop.refill_site)
        refills = base is not None and isfinite(self.tour.vehicle.energy_kwh)
        place, hours = base or atlas.site(last.site), self.fleet.plan.rules.hours
        if last.round != stop.round:
            out = Halt("out", self.vehicle, stop.round + 1, place, None, None, leave)
            return [self.going("back", last, base, None, refills), out] if base else [out]
        if hours.limited and hours.closes_after(last.opens_minutes) <= max(leave, stop.opens_minutes):
            return [self.going("night", last, place, leave, refills)]
        return [self.going("refill", last, base, leave, refills)] if base else []

    def going(
        self,
        kind: Literal["refill", "night", "back"],
        last: Stop,
        place: Place,
        leave: float | None,
        refills: bool = False,
    ) -> Halt:
        leg = self.atlas.leg(self.atlas.site(last.site).node, place.node, self.tour.vehicle)
        arrive = last.leave_minutes + (leg.minutes if leg else 0)
        return Halt(kind, self.vehicle, last.round + 1, place, leg, arrive, leave, refills)


def _colours(xy: Floats) -> list[str]:
    """Each place takes the colour last used farthest from it, so that neighbours differ."""
    nearest = np.full((len(xy), len(PALETTE)), np.inf)
    colours = []
    for place, point in enumerate(xy):
        colour = int(nearest[place].argmax())
        nearest[:, colour] = np.minimum(nearest[:, colour], np.hypot(*(xy - point).T))
        colours.append(PALETTE[colour])
    return colours
