"""A stop's number, colour and description, which the map, timeline and timetable share."""

from dataclasses import dataclass

import numpy as np

from placement.plan import Plan, Stop
from reports.clock import time_of_day
from reports.figures.style import PALETTE, plain
from reports.messages import Words
from scenarios.arrays import Floats
from scenarios.town import Town


@dataclass(frozen=True, slots=True)
class MarkedStop:
    stop: Stop
    vehicle: int
    """From 1."""
    label: str
    name: str
    position: str
    colour: str

    def hover(self, words: Words) -> str:
        arrive, leave = time_of_day(self.stop.arrive_minutes), time_of_day(self.stop.leave_minutes)
        facts = words("report.stop_hover", people=self.stop.callers.count, arrive=arrive, leave=leave)
        return f"<b>{self.label}</b> {plain(self.name or self.position)}<br>{facts}"


def marked_stops(town: Town, plan: Plan) -> list[MarkedStop]:
    used = list(dict.fromkeys(stop.site for stop in plan))
    sites = town.sites.iloc[used]
    colours = dict(zip(used, _colours(town.roads.node_xy[sites.node]), strict=True))
    names = dict(zip(used, sites["name"], strict=True))
    positions = {
        site: f"{lat:.5f}, {lon:.5f}" for site, lat, lon in zip(used, sites.lat, sites.lon, strict=True)
    }
    return [
        MarkedStop(
            stop,
            vehicle,
            label=f"{vehicle}-{number}" if len(plan.tours) > 1 else str(number),
            name=names[stop.site],
            position=positions[stop.site],
            colour=colours[stop.site],
        )
        for vehicle, tour in enumerate(plan.tours, 1)
        for number, stop in enumerate(tour.stops, 1)
    ]


def _colours(xy: Floats) -> list[str]:
    """Each place takes the colour last used farthest from it, so that neighbours differ."""
    nearest = np.full((len(xy), len(PALETTE)), np.inf)
    colours = []
    for place, point in enumerate(xy):
        colour = int(nearest[place].argmax())
        nearest[:, colour] = np.minimum(nearest[:, colour], np.hypot(*(xy - point).T))
        colours.append(PALETTE[colour])
    return colours
