"""Who is called when."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from placement.tours.plan import Callers, Plan, Stop
from scenarios.base.arrays import Floats, Ints
from scenarios.settings.sections import Calling

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Tickets:
    """One entry for each resident called, stop after stop, in the order in which they are to be served."""

    stop: Ints
    """A place in `Plan.every_stop`."""
    round: Ints
    home: Ints
    resident: Ints
    """Numbered home after home, so the same for any plan."""
    walk_minutes: Floats
    call_minutes: Floats
    """What is announced: when to be at the stop, or on a timetable when their turn opens."""
    until_minutes: Floats
    """When their turn ends. For a ticket it is `call_minutes`, as `due_minutes` is."""
    due_minutes: Floats
    """When they come if nothing is random."""


_Sitting = tuple[Callers, Ints, Floats, Floats, Floats]
"""A row of the callers for each resident, in order; and their call, until and due minutes."""


def tickets(plan: Plan, calling: Calling, district: Ints | None = None) -> Tickets:
    """`calling` matters only to a ticket plan, and each home's `district` only to a timetable."""
    midway = 0.0 if plan.rules.notice else plan.total_minutes / 2
    people, charge = plan.most_people, plan.rules.charge_minutes
    district = np.zeros_like(people) if district is None else district
    next_resident: dict[int, Ints] = defaultdict(lambda: np.cumsum(people) - people)
    parts = [(*np.zeros((4, 0), np.int64), *np.zeros((4, 0)))]
    for number, (vehicle, stop) in enumerate(plan.every_stop):
        seats = np.arange(stop.callers.count) // plan.tours[vehicle].vehicle.slots * charge
        sittings = (
            _in_turns(stop, seats, district)
            if plan.rules.notice
            else _by_ticket(stop, seats, calling, midway)
        )
        for callers, row, *minutes in sittings:
            home = callers.homes[row]
            resident = next_resident[stop.round][home] + _place_among_equals(row)
            next_resident[stop.round][callers.homes] += callers.people
            same = (np.full(len(row), value) for value in (number, stop.round))
            parts.append((*same, home, resident, callers.walk_minutes[row], *minutes))
    return Tickets(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _by_ticket(stop: Stop, seats: Floats, calling: Calling, midway: float) -> Iterator[_Sitting]:
    """`seats` are the minutes from the stop's opening to each resident's batch."""
    callers = stop.callers
    # Long walks go in the batch nearest the middle of the day, where they do not lengthen it.
    late = calling == "by_batch" and (stop.arrive_minutes + stop.leave_minutes) / 2 > midway
    order = np.argsort(-callers.walk_minutes if late else callers.walk_minutes, kind="stable")
    call = np.full(callers.count, stop.arrive_minutes)
    if calling == "by_batch":
        call += stop.setup_minutes + seats
    yield callers, np.repeat(order, callers.people[order]), call, call, call


def _in_turns(stop: Stop, seats: Floats, district: Ints) -> Iterator[_Sitting]:
    """Nobody is due after the batch that has their seat, so no slot that is needed stands empty."""
    for turn in stop.turns:
        callers, count = turn.callers, turn.callers.count
        own, seats = np.split(seats, [count])
        # Steps of the golden ratio mix the homes, so that neither a street nor an age is always last.
        row = np.repeat(np.arange(len(callers.homes)), callers.people)
        row = row[np.argsort(np.arange(count) * _GOLDEN % 1)]
        part = district[callers.homes[row]]
        _, number, sizes = np.unique(part, return_inverse=True, return_counts=True)
        row = row[np.argsort((_place_among_equals(part) + 0.5) / sizes[number], kind="stable")]
        span = opens, closes = turn.opens_minutes, turn.closes_minutes
        # A turn may span several stops at one place. Its last seats may even be at one that opens after it.
        if stop.opens_minutes < closes and opens < stop.leave_minutes:
            span = max(opens, stop.opens_minutes), min(closes, stop.leave_minutes)
        due = np.minimum(np.linspace(*span, count, endpoint=False), stop.opens_minutes + own)
        yield callers, row, np.full(count, opens, float), np.full(count, closes, float), due


def _place_among_equals(values: Ints) -> Ints:
    """For each value, how many times it has come before."""
    order, place = np.argsort(values, kind="stable"), np.empty_like(values)
    place[order] = np.arange(len(values)) - values[order].searchsorted(values[order])
    return place
