"""Every day of the first replication, cut into frames for the slider."""

from collections.abc import Iterator
from math import ceil, floor
from typing import Any

import numpy as np

from reports.common import chart_style
from reports.run.charts.town_map import whole
from reports.run.itinerary import Itinerary, Leg, Visit
from scenarios.base.arrays import Floats, Ints
from sim.model.records import Outcome

STATES = {
    "before": chart_style.GREY,
    "out": chart_style.ORANGE,
    "charged": chart_style.BLUE,
    "uncharged": chart_style.INK,
}
"""Of a home, with its colour."""
MAX_FRAMES, MAX_DAYS_IN_FULL = 800, 3
IDLE_MINUTES = 180
_STEP_MINUTES = (1, 2, 5, 10, 15, 30, 60)


def replay(itinerary: Itinerary) -> dict[str, Any]:
    plan, simulated = itinerary.fleet.plan, itinerary.fleet.simulated
    day, tickets = simulated.first_day.every_trip, simulated.inputs.tickets
    leave_home, arrive, leave_stop, back_home = day.leave_home, day.arrive, day.leave_stop, day.back_home
    served, called_up = day.outcome == Outcome.SERVED, np.fmin(day.start, leave_stop)
    stops = [stop for _, stop in plan.every_stop]
    minutes = _frames(
        np.r_[0, leave_home, [stop.arrive_minutes for stop in stops]],
        np.r_[0, back_home, [stop.leave_minutes for stop in stops]],
    )

    def passed(times: Floats) -> Ints:
        """How many of the times have come, at each frame. NaN sorts last."""
        return np.sort(times).searchsorted(minutes + 1e-6)

    counts = {
        "walking": passed(leave_home) - passed(arrive) + passed(leave_stop) - passed(back_home),
        "waiting": passed(arrive) - passed(called_up),
        "charging": passed(called_up) - passed(leave_stop),
        "charged": passed(back_home[served]),
    }
    queues = []
    for site in itinerary.by_site(1):
        who = np.isin(day.stop, [number for number, stop in enumerate(stops) if stop.site == site])
        queue = passed(arrive[who]) - passed(called_up[who])
        busy = np.flatnonzero(queue)
        queues.append(
            {"from": int(busy[0]), "lengths": queue[busy[0] : busy[-1] + 1].tolist()} if busy.size else None
        )

    home, homes = tickets.home[day.ticket], len(itinerary.atlas.home_xy)
    round_of, rounds = np.array([stop.round for stop in stops])[tickets.stop[day.ticket]], []
    for who in (round_of == number for number in range(itinerary.rounds)):
        out, back = np.full((2, homes), np.nan)
        np.fmin.at(out, home[who], leave_home[who])
        np.fmax.at(back, home[who], back_home[who])
        rounds.append(
            {
                "out": (minutes + 1e-6).searchsorted(out).tolist(),
                "back": (minutes + 1e-6).searchsorted(back).tolist(),
                "charged": np.minimum(np.bincount(home[who & served], minlength=homes), 1).tolist(),
            }
        )
    return {
        "minutes": minutes.tolist(),
        "labels": [itinerary.clock(minute) for minute in minutes.tolist()],
        "counts": {name: count.tolist() for name, count in counts.items()},
        "queues": queues,
        "rounds": rounds,
        "vehicles": [
            _track(itinerary, vehicle)
            for vehicle in itinerary.by_vehicle(1)
            if not itinerary.is_station(vehicle)
        ],
    }


def _frames(starts: Floats, ends: Floats) -> Ints:
    """Even steps over the times when something is going on. Nights and idle days are skipped."""
    known = ~np.isnan(starts + ends)
    order = np.argsort(starts[known])
    starts, ends = starts[known][order], np.maximum.accumulate(ends[known][order])
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > IDLE_MINUTES)
    firsts, lasts = starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]
    least = (lasts - firsts).sum() / (MAX_FRAMES * min(len(firsts), MAX_DAYS_IN_FULL))
    step = next((step for step in _STEP_MINUTES if step >= least), 60 * ceil(least / 60))
    spells = zip(firsts, lasts, strict=True)
    steps = [np.arange(floor(first / step + 1e-9), ceil(last / step - 1e-9) + 1) for first, last in spells]
    return np.asarray(np.unique(np.concatenate(steps)) * step)


def _track(itinerary: Itinerary, vehicle: int) -> dict[str, Any]:
    """Times and places, between which the vehicle moves in straight lines."""
    node = itinerary.by_vehicle(1)[vehicle][0].place.node
    recorded = itinerary.fleet.simulated.inputs.streets is not None
    times, points = [np.array([-1e6])], [itinerary.atlas.town.roads.node_xy[[node]]]
    for leg, arrive in (_recorded_drives if recorded else _planned_drives)(itinerary, vehicle, node):
        along = np.r_[0, np.hypot(*np.diff(leg.xy, axis=0).T).cumsum()]
        times.append(arrive - leg.minutes * (1 - along / (along[-1] or 1)))
        points.append(leg.xy)
    x, y = whole(np.vstack(points).T)
    minutes = np.maximum.accumulate(np.concatenate(times)).round(2)
    return {"number": vehicle, "minutes": minutes.tolist(), "x": x, "y": y}


def _recorded_drives(itinerary: Itinerary, vehicle: int, node: int) -> Iterator[tuple[Leg, float]]:
    """Where roads may close, the simulation says which were taken."""
    for drive in itinerary.fleet.simulated.first_day.drives:
        if drive.vehicle + 1 == vehicle:
            leg = itinerary.atlas.along(
                node, drive.links, float(drive.exit_minutes[-1]) - drive.start_minutes
            )
            node = leg.end
            yield leg, float(drive.exit_minutes[-1])


def _planned_drives(itinerary: Itinerary, vehicle: int, node: int) -> Iterator[tuple[Leg, float]]:
    """Otherwise they are the planned ones, at the simulated times."""
    records, left = itinerary.fleet.simulated.first_day.visits, 0.0
    for halt in (halt for halt in itinerary.halts if halt.vehicle == vehicle):
        leg = itinerary.atlas.leg(node, halt.place.node, itinerary.fleet.plan.tours[vehicle - 1].vehicle)
        if isinstance(halt, Visit):
            arrive, left = records[halt.number].arrive, records[halt.number].leave
        else:
            arrive = left + (leg.minutes if leg else 0)
        if leg and not np.isnan(arrive):
            node = leg.end
            yield leg, arrive
