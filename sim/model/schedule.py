"""What residents know of the plan."""

from dataclasses import dataclass

import numpy as np

from placement.tours.plan import Plan
from scenarios.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """The places announced; and the rest for each of `Plan.every_stop`."""

    sites: Ints
    place: Ints
    """A position in `sites`."""
    round: Ints
    opens_minutes: Floats
    closes_minutes: Floats
    charges: Ints

    @classmethod
    def of(cls, plan: Plan) -> "Schedule":
        stops = [stop for _, stop in plan.every_stop]
        sites, place = np.unique(np.array([stop.site for stop in stops], np.int64), return_inverse=True)
        charges = [stop.batches * plan.tours[vehicle].vehicle.slots for vehicle, stop in plan.every_stop]
        return cls(
            sites,
            place,
            np.array([stop.round for stop in stops], np.int64),
            np.array([stop.opens_minutes for stop in stops], float),
            np.array([stop.leave_minutes for stop in stops], float),
            np.array(charges, np.int64),
        )
