"""What a simulated day leaves behind: one flat record for each resident and for each vehicle visit."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from placement.facilities.problem import Duty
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


REFUSED = (Outcome.TURNED_AWAY, Outcome.MISSED, Outcome.NO_ENERGY, Outcome.BREAKDOWN, Outcome.STOP_CUT_OFF)
"""Those who came and would have waited, so may try elsewhere."""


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


class Energy(NamedTuple):
    """One vehicle's, in kWh. What it gave to facilities follows from its duties."""

    driving: float
    phones: float
    refilled: float
    left: float


class Stretch(NamedTuple):
    """Of road driven, kept only where roads may close."""

    vehicle: int
    links: Ints
    exit_minutes: Floats
    start_minutes: float


class Setback(NamedTuple):
    """What one blocked road did to one leg."""

    link: int
    delay_minutes: float
    residents_lost: int


@dataclass(frozen=True, eq=False)
class Trips:
    """From home to a stop and back, one an entry. Times are minutes, and NaN for what never happened."""

    ticket: Ints
    """Whose trip it is. An extra has the ticket of the resident whom they copy."""
    stop: Ints
    """Where it ended, as a place in `Plan.every_stop`. It may not be the stop on the ticket."""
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
    earlier_wait: Floats
    """On a second try, the wait of the first."""

    @property
    def waits(self) -> Floats:
        """Until the charge began, or until going home without one."""
        return np.maximum(np.fmin(self.start, self.leave_stop) - self.arrive, 0) + self.earlier_wait

    @staticmethod
    def joined(*parts: "Trips") -> "Trips":
        return Trips(
            *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Trips))
        )


@dataclass(frozen=True, eq=False)
class Day(Trips):
    """Its own arrays have one entry for each ticket: that resident's last trip."""

    extras: Trips
    """The last trips of those who came beyond the plan's turnout."""
    earlier: Trips
    """The first trips of all who made a second."""
    visits: list[VisitRecord]
    drives: list[Stretch]
    setbacks: list[Setback]
    least_energy_kwh: list[float]
    """For each vehicle, like `energy`."""
    duties: list[Duty]
    """As they were really done."""
    energy: list[Energy]

    @property
    def every_trip(self) -> Trips:
        """The tickets' own come first."""
        more = len(self.extras.stop) or len(self.earlier.stop)
        return Trips.joined(self, self.extras, self.earlier) if more else self
