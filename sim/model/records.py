"""What a simulated day leaves behind: one flat record for each resident and for each vehicle visit."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from scenarios.base.arrays import Floats, Ints


class Outcome(IntEnum):
    SERVED = 0
    NO_SHOW = 1
    GAVE_UP = 2
    TURNED_AWAY = 3
    """Still waiting, or just come, when there was no longer time for a charge."""
    MISSED = 4
    """Came after the vehicle had left."""
    NO_ENERGY = 5
    BREAKDOWN = 6
    STOP_CUT_OFF = 7
    HOME_CUT_OFF = 8


class VisitRecord(NamedTuple):
    vehicle: int
    stop: int
    site: int
    arrive: float
    """NaN, like `leave`, if the vehicle never came."""
    leave: float
    served: int
    longest_queue: int
    energy_kwh: float
    """On leaving; infinite where energy is not modelled."""


class Drive(NamedTuple):
    """A stretch of road driven, kept only where roads may close."""

    vehicle: int
    links: Ints
    exit_minutes: Floats


class Setback(NamedTuple):
    """What one blocked road did to one leg."""

    link: int
    delay_minutes: float
    residents_lost: int


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays have one entry for each ticket. Times are minutes, and NaN for what never happened."""

    outcome: Ints
    leave_home: Floats
    arrive: Floats
    start: Floats
    leave_stop: Floats
    back_home: Floats
    charged: Floats
    """How much of the charge was done, from 0 to 1."""
    slot: Ints
    """From 0; -1 for none."""
    visits: list[VisitRecord]
    drives: list[Drive]
    setbacks: list[Setback]
    least_energy_kwh: list[float]
    """For each vehicle."""

    @property
    def waits(self) -> Floats:
        """Until the charge began, or until going home without one."""
        return np.maximum(np.fmin(self.start, self.leave_stop) - self.arrive, 0)
