"""Who is called when."""

from dataclasses import dataclass

import numpy as np

from placement.plan import Plan
from scenarios.arrays import Floats, Ints
from scenarios.settings import Calling


@dataclass(frozen=True, eq=False)
class Tickets:
    """One entry for each resident called, stop after stop, in the order in which they are to be served."""

    stop: Ints
    """Counted over the whole plan."""
    home: Ints
    walk_minutes: Floats
    call_minutes: Floats
    """When to be at the stop."""


def tickets(plan: Plan, calling: Calling) -> Tickets:
    midway = plan.total_minutes / 2
    parts = []
    slots = [tour.vehicle.slots for tour in plan.tours for _ in tour.stops]
    for number, stop in enumerate(plan):
        callers = stop.callers
        # Long walks go in the batch nearest the middle of the day, where they do not lengthen it.
        late = calling == "by_batch" and (stop.arrive_minutes + stop.leave_minutes) / 2 > midway
        order = np.argsort(-callers.walk_minutes if late else callers.walk_minutes, kind="stable")
        each = np.repeat(order, callers.people[order])
        call = np.full(len(each), stop.arrive_minutes)
        if calling == "by_batch":
            call += (
                plan.rules.setup_minutes + np.arange(len(each)) // slots[number] * plan.rules.charge_minutes
            )
        parts.append((np.full(len(each), number), callers.homes[each], callers.walk_minutes[each], call))
    return Tickets(*(np.concatenate(column) for column in zip(*parts, strict=True)))
