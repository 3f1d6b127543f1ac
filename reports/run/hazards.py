"""Roads that are closed, and roads that a plan depends on."""

from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
import shapely

from reports.common.clock import Clock
from reports.run.itinerary import Atlas
from reports.run.result import FleetRun
from sim.replications.replicate import WeakRoad

MAX_WEAK_ROADS = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    name: str
    position: str
    metres: float
    lines: Any
    middle: tuple[float, float]
    """On the plane, like `lines`."""


@dataclass(frozen=True, eq=False)
class Closed:
    road: Stretch
    drive_until: float
    walk_until: float

    @property
    def known(self) -> bool:
        """Beforehand, so that the plan goes round it."""
        return self.drive_until <= 0

    def describe(self, clock: Clock) -> str:
        def closed(who: str, minute: float) -> str:
            return clock.messages(f"closed.{who}_from" if minute > 0 else f"closed.{who}", time=clock(minute))

        said = [closed("vehicles", self.drive_until)] if self.drive_until < self.walk_until else []
        said += [closed("everyone", self.walk_until)] if np.isfinite(self.walk_until) else []
        return clock.messages("report.comma").join(said)


@dataclass(frozen=True, eq=False)
class Weak:
    letter: str
    road: Stretch
    cost: WeakRoad


def closures(atlas: Atlas) -> list[Closed]:
    """One for each OSM way and time of closing; the earliest first, and then the longest."""
    links = atlas.town.roads.links
    closed = links[np.isfinite(links.drive_until)]
    groups = closed.groupby(["drive_until", "walk_until", "way", "name"], dropna=False)
    found = [Closed(_stretch(atlas, part), drive, walk) for (drive, walk, *_), part in groups]
    return sorted(found, key=lambda each: (each.drive_until, -each.road.metres))


def weak_roads(atlas: Atlas, fleet: FleetRun) -> list[Weak]:
    """The costliest, of those whose blocking cost anything."""
    costly = [road for road in fleet.simulated.weak_roads if road.residents_lost or road.delay_minutes >= 0.5]
    return [
        Weak(letter, _stretch(atlas, atlas.town.roads.links.iloc[[road.link]]), road)
        for letter, road in zip(ascii_uppercase, costly[:MAX_WEAK_ROADS], strict=False)
    ]


def _stretch(atlas: Atlas, links: Any) -> Stretch:
    longest = links.iloc[links.metres.argmax()]
    middle = shapely.get_coordinates(shapely.line_interpolate_point(longest.line, 0.5, normalized=True))
    lon, lat = atlas.town.roads.plane.lonlat(middle)[0]
    name = longest["name"] or atlas.messages("report.unnamed_road")
    return Stretch(name, f"{lat:.5f}, {lon:.5f}", links.metres.sum(), links.line.to_numpy(), tuple(middle[0]))
