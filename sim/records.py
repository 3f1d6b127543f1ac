"""What a simulated day leaves behind: one flat record for each resident and for each vehicle visit."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints


class Outcome(IntEnum):
    SERVED = 0
    NO_SHOW = 1


class VisitRecord(NamedTuple):
    vehicle: int
    stop: int
    site: int
    arrive: float
    leave: float
    served: int
    longest_queue: int


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays have one entry for each ticket. Times are minutes, and NaN for what never happened."""

    outcome: Ints
    leave_home: Floats
    arrive: Floats
    start: Floats
    leave_stop: Floats
    back_home: Floats
    slot: Ints
    """From 0; -1 for none."""
    visits: list[VisitRecord]

    @property
    def total_minutes(self) -> float:
        if np.isnan(self.leave_home).all():
            return 0.0
        return float(np.nanmax(self.back_home) - np.nanmin(self.leave_home))

    @property
    def waits(self) -> Floats:
        """Of those who were served."""
        return np.extract(self.outcome == Outcome.SERVED, self.start - self.arrive)
