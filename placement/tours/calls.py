"""Who is called when."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from placement.tours.plan import Plan
from scenarios.base.arrays import Floats, Ints
from scenarios.settings.sections import Calling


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
    """When to be at the stop."""


def tickets(plan: Plan, calling: Calling) -> Tickets:
    midway = plan.total_minutes / 2
    people = plan.left_out.copy()
    for stop in plan:
        people[stop.callers.homes] += stop.callers.people
    next_resident: dict[int, Ints] = defaultdict(lambda: np.cumsum(people) - people)
    parts = []
    for number, (vehicle, stop) in enumerate(plan.every_stop):
        callers, slots = stop.callers, plan.tours[vehicle].vehicle.slots
        # Long walks go in the batch nearest the middle of the day, where they do not lengthen it.
        late = calling == "by_batch" and (stop.arrive_minutes + stop.leave_minutes) / 2 > midway
        order = np.argsort(-callers.walk_minutes if late else callers.walk_minutes, kind="stable")
        counts = callers.people[order]
        each, place = np.repeat(order, counts), np.arange(callers.count)
        home = callers.homes[each]
        resident = next_resident[stop.round][home] + place - np.repeat(np.cumsum(counts) - counts, counts)
        next_resident[stop.round][callers.homes] += callers.people
        call = np.full(len(each), stop.arrive_minutes)
        if calling == "by_batch":
            call += stop.setup_minutes + place // slots * plan.rules.charge_minutes
        same = (np.full(len(each), value) for value in (number, stop.round))
        parts.append((*same, home, resident, callers.walk_minutes[each], call))
    return Tickets(*(np.concatenate(column) for column in zip(*parts, strict=True)))
