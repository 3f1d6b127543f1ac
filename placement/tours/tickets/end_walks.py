"""What the walk to a tour's first batch, and home from its last, must add to the total time.

A short walk draws few residents, and so leaves slots empty. The fleet has only so many to spare.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from placement.tours.problem import Problem
from scenarios.base.arrays import Floats, Ints

STEPS = 96


@dataclass(frozen=True, eq=False)
class EndWalks:
    minutes: Floats
    """Evenly spaced from 0."""
    people: Ints
    """Sites by `minutes`: the most in a batch whose longest walk is that long, but short of the next."""

    @classmethod
    def of(cls, problem: Problem, longest: float) -> "EndWalks":
        """A walk beyond `longest` minutes is taken to reach everyone."""
        count, step = len(problem.site_km), longest / STEPS
        people = np.zeros((count, STEPS + 1), np.int64)
        for sites, homes, minutes in problem.travel.walk_blocks(np.arange(count), longest):
            row, column = np.nonzero(minutes < longest)
            cell = row * (STEPS + 1) + (minutes[row, column] / step).astype(np.int64)
            found = np.bincount(cell, problem.people[homes[column]], len(sites) * (STEPS + 1))
            people[sites] = found.reshape(len(sites), -1).cumsum(axis=1)
        people[:, -1] = max(vehicle.slots for vehicle in problem.vehicles)
        return cls(np.arange(STEPS + 1) * step, np.minimum(people, people[:, -1:]))

    def least_minutes(self, slots: list[int], level: int, served: int) -> float:
        """Of both walks together, on some vehicle with `level` batches, if no vehicle has more."""
        most, steps = self.people.max(axis=0), np.arange(2 * STEPS + 1)
        held = np.zeros(len(steps), np.int64)
        for size, vehicles in Counter(slots).items():
            one = np.minimum(most, size)
            if level == 1:
                ends = one[steps // 2] - size
            else:
                ends = np.full(len(steps), -2 * size)
                np.maximum.at(
                    ends, np.add.outer(*[steps[: STEPS + 1]] * 2), np.add.outer(one, one) - 2 * size
                )
            # Rather than leave more than a batch empty, a vehicle can do without a batch and walk at leisure.
            held += vehicles * (level * size + np.maximum(ends, -size))
        return float(np.argmax(held >= served) * self.minutes[1])

    def priced(self, slots: int, ends: int, spare_slots: int) -> list[tuple[Floats, float]]:
        """For each site, the least that a tour's end costs there; and a rebate on the sum of all `ends`.

        Each empty slot is charged a price in minutes, and the rebate is that price for the `spare_slots`.
        Any price gives a bound. The first is the best if every tour could end at the most crowded site; where
        they cannot, twice that is often better. There are none if the slots are too many to matter.
        """
        empty = np.maximum(slots - self.people, 0)
        prices = np.r_[0, np.geomspace(0.02, 20, 60) * self.minutes[-1] / slots]
        cheapest = (self.minutes + prices[:, None] * empty.min(axis=0)).min(axis=1)
        best = float(prices[np.argmax(ends * cheapest - prices * spare_slots)])
        tried = [best, 2 * best] if best else []
        return [((self.minutes + price * empty).min(axis=1), price * spare_slots) for price in tried]
