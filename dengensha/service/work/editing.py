"""What the page needs to say at once whether an edited timetable still works. It is part of overview.json."""

from itertools import pairwise
from typing import Any

import numpy as np

from placement.tours.driving import Drives
from placement.tours.problem import Hours
from placement.tours.timetable.annealing.demand import by_nearest
from scenarios.base.arrays import Ints
from scenarios.settings.presets import CAR, Size
from scenarios.settings.sections import Settings
from scenarios.town import Town

MOST_PLACES = 400
MOST_CHOICES = 24
"""Of places for one group of homes. Hardly any goes to a farther one."""


def editing(town: Town, settings: Settings, result: dict[str, Any]) -> dict[str, Any] | None:
    """Places are numbered as in the overview's `sites`. Times are minutes from the first day's midnight."""
    if not (settings.notice and result.get("fleets")) or len(town.stop_sites) > MOST_PLACES:
        return None
    sites, start = np.arange(len(town.stop_sites)), Hours.of(settings.hours).start_or_assumed
    walk = town.travel.walk_minutes(sites, settings.plan.max_walk_minutes or np.inf)
    demand = by_nearest(walk, town.homes.people.to_numpy())[0]
    usual = town.travel.driven_by()
    kinds = {(Size.of(kind), kind.drive_kmh) for fleet in settings.fleets for kind in fleet.vehicles}
    timed = {kind: town.travel.driven_by(*kind).timed for kind in sorted(kinds)}
    return {
        "km": _km(usual, sites),
        # For the vehicles that are slowed or kept off some roads: the km that take as long at their speed.
        "kinds": [
            {**size._asdict(), "drive_kmh": kmh, "km": _km(drives, sites)}
            for (size, kmh), drives in timed.items()
            if drives is not usual
        ],
        "car": CAR._asdict(),
        "groups": [
            [int(demand.called[first]), demand.place[first:last][:MOST_CHOICES].tolist()]
            for first, last in pairwise(demand.first.tolist())
            if last > first
        ],
        "stops": [
            [
                {
                    "vehicle": number,
                    "place": stop["name"],
                    "opens": start + stop["opens"],
                    "closes": start + stop["closes"],
                    "called": sum(home["people"] for home in stop["homes"]),
                    "slots": vehicle["slots"],
                    "station": vehicle["station"],
                }
                for number, vehicle in enumerate(fleet["vehicles"], 1)
                for stop in vehicle["stops"]
            ]
            for fleet in result["fleets"]
        ],
    }


def _km(drives: Drives, sites: Ints) -> Any:
    """None where the vehicle cannot drive."""
    km, able = drives.drive_km(sites, sites).round(3), drives.can_stop(sites)
    return np.where(np.isfinite(km) & able & able[:, None], km.astype(object), np.array(None)).tolist()
