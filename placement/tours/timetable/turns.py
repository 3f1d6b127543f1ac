"""Sharing a place's residents among its stops, and calling its districts in turns.

Stops at one place that touch or overlap are one opening to a listener. Its residents are lined up district by
district against its slots, batch by batch. A turn opens no later than the batch of the first in it, so with
nothing random every slot is filled on time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from placement.tours.plan import Callers, Turn
from placement.tours.timetable.steps import SLACK, Steps
from scenarios.base.arrays import Floats, Ints, apportion

LEAST_TURN_MINUTES = 60.0


@dataclass(frozen=True, slots=True)
class Booking:
    """A stop to which nobody has yet been called."""

    vehicle: int
    site: int
    opens_minutes: float
    closes_minutes: float
    slots: int
    base: int | None = None
    """The depot or refill site by which the vehicle comes, as `Vehicles` numbers them."""
    taken: int = 0
    """As for a `Pin`."""

    def batches(self, charge_minutes: float) -> int:
        return int((self.closes_minutes - self.opens_minutes) / charge_minutes + SLACK)

    def charges(self, charge_minutes: float) -> int:
        return max(0, self.slots * self.batches(charge_minutes) - self.taken)


def turns_at(
    stops: Sequence[Booking], callers: Callers, district: Ints, steps: Steps
) -> list[tuple[Turn, ...]]:
    """For each of one place's stops. `district` is by the rows of `callers`."""
    openings = _openings(stops)
    charges = [sum(stops[at].charges(steps.charge_minutes) for at in each) for each in openings]
    turns: list[tuple[Turn, ...]] = [()] * len(stops)
    for opening, line in zip(openings, _lines(callers, district, np.array(charges)), strict=True):
        stop, minutes = _seats([stops[at] for at in opening], len(line), steps.charge_minutes)
        opens, closes = stops[opening[0]].opens_minutes, max(stops[at].closes_minutes for at in opening)
        if len(line) and any(stops[at].taken for at in opening):
            opens = steps.minute(steps.step(minutes[0] + 1e-6) - 1)
        starts, times = _cut(district[line], minutes, opens, closes, steps)
        for (first, last), span in zip(pairwise(starts), pairwise(times), strict=True):
            for number in np.unique(stop[first:last]).tolist():
                rows, people = np.unique(line[first:last][stop[first:last] == number], return_counts=True)
                part = Callers(callers.homes[rows], people, callers.walk_minutes[rows])
                turns[opening[number]] += (Turn(*span, part),)
    return turns


def _openings(stops: Sequence[Booking]) -> list[list[int]]:
    openings: list[list[int]] = []
    closes = -np.inf
    for at in sorted(range(len(stops)), key=lambda at: stops[at].opens_minutes):
        if stops[at].opens_minutes > closes + SLACK:
            openings.append([])
        openings[-1].append(at)
        closes = max(closes, stops[at].closes_minutes)
    return openings


def _lines(callers: Callers, district: Ints, charges: Ints) -> list[Ints]:
    """For each opening, a row of `callers` for each resident. A district is split only if it fits none."""
    share = apportion(callers.count, np.maximum(charges, SLACK))
    # An opening may take more than its share to keep a district whole, but it keeps half of its spare.
    room = np.maximum(share, (share + charges) // 2)
    lines: list[list[Ints]] = [[np.zeros(0, np.int64)] for _ in charges]
    names, number = np.unique(district, return_inverse=True)
    order = np.lexsort((callers.walk_minutes, number))
    residents = np.repeat(order, callers.people[order])
    sizes = np.bincount(number, callers.people, len(names)).astype(int)
    for rows in sorted(np.split(residents, np.cumsum(sizes)[:-1]), key=len, reverse=True):
        while len(rows):
            fits = room >= len(rows)
            at = int(np.where(fits, share, -np.inf).argmax() if fits.any() else room.argmax())
            taken, rows = np.split(rows, [room[at]])  # noqa: PLW2901
            lines[at].append(taken)
            room[at], share[at] = room[at] - len(taken), share[at] - len(taken)
    return list(map(np.concatenate, lines))


def _seats(stops: Sequence[Booking], count: int, charge_minutes: float) -> tuple[Ints, Floats]:
    """The stop and the starting time of the first `count` charges. If there are too few, they are shared."""
    stop, minutes, place = [], [], []
    for number, each in enumerate(stops):
        seat = np.arange(
            each.taken, min(each.taken + count, each.slots * max(1, each.batches(charge_minutes)))
        )
        stop.append(np.full(len(seat), number))
        minutes.append(each.opens_minutes + seat // each.slots * charge_minutes)
        place.append((seat % each.slots + 0.5) / each.slots)
    order = np.lexsort((np.concatenate(place), np.concatenate(minutes)))
    order = order[np.arange(count) * min(count, len(order)) // max(1, count)]
    return np.concatenate(stop)[order], np.concatenate(minutes)[order]


def _cut(
    district: Ints, minutes: Floats, opens: float, closes: float, steps: Steps
) -> tuple[list[int], list[float]]:
    """Where in the line each turn begins, and when; and lastly where and when the last one ends."""
    starts, times, grid = [0], [opens], max(steps.minutes, 30 if 30 % steps.minutes == 0 else 60)
    for first in (np.flatnonzero(np.diff(district)) + 1).tolist():
        time = minutes[first] - (minutes[first] + (steps.hours.start or 0) + SLACK) % grid + SLACK
        if times[-1] + LEAST_TURN_MINUTES <= round(time, 6) <= closes - LEAST_TURN_MINUTES:
            starts.append(first)
            times.append(round(float(time), 6))
    return [*starts, len(district)], [*times, closes]
