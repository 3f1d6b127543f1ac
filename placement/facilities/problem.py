"""The question that a roster answers, and the roster."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints

Reason = Literal["", "no_road", "too_weak", "out_of_range", "none_free"]
INSTANT_MINUTES = 1e-4
# Longer than any outage, and more than any vehicle holds. Compiled code and HiGHS want finite numbers.
NEVER_MINUTES, ENDLESS_KWH = 1e8, 1e8


@dataclass(frozen=True, slots=True)
class Supplier:
    """A vehicle, as the facilities see it."""

    output_kw: float
    full_kwh: float
    """Less the reserve, like `start_kwh`."""
    kwh_per_km: float = 0.0
    refill_minutes: float = 60.0
    bases: tuple[int, ...] = ()
    """The places where it can refill."""
    roads: int = 0
    """Which of the problem's tables of distance it drives by."""
    worth: float = 0.0
    """For phones, from 0 to 1. Of two equal rosters, that which frees more worth sooner is taken."""
    start: int | None = None
    """Where it is at `ready_minutes`. Without one, it is in place when the outage begins."""
    ready_minutes: float = 0.0
    start_kwh: float = np.inf


@dataclass(frozen=True, eq=False)
class Outage:
    """The first places are the facilities."""

    kw: Floats
    priority: Ints
    backup_minutes: Floats
    vehicles: tuple[Supplier, ...]
    km: Floats
    """Tables of places by places, like `drive_minutes`. Infinite where there is no road."""
    drive_minutes: Floats
    end_minutes: float
    depot: int | None = None
    start_minutes: float = 0.0
    sites: tuple[int, ...] = ()
    """The town's number for each place, where there is a town. The depot's is -1."""
    phone_kwh: Floats | None = None
    """What the residents near each public facility could use in a day."""
    on_the_roads: Bools | None = None
    """By tables and facilities. Without a depot, this says where a vehicle can be in place at the start."""

    @property
    def need_minutes(self) -> Floats:
        return np.asarray(np.maximum(self.end_minutes - self.start_minutes - self.backup_minutes, 0))

    @cached_property
    def rank(self) -> Ints:
        """Each facility's class, from 0."""
        return np.unique(self.priority, return_inverse=True)[1].astype(np.int64)

    def by_class(self, minutes: Floats) -> Floats:
        return np.asarray(np.bincount(self.rank, minutes), float)


class Duty(NamedTuple):
    """Unbroken time for which a vehicle supplies a facility."""

    vehicle: int
    facility: int
    start_minutes: float
    end_minutes: float
    base: int | None = None
    """Where it refills on its way there."""
    phone_kwh: float = 0.0
    """Energy that it can spare meanwhile."""


class Leg(NamedTuple):
    """A duty, and the way to it."""

    duty: Duty
    km: float
    arrive_minutes: float
    kwh_left: float
    """After the duty, above the reserve."""


@dataclass(frozen=True, eq=False)
class Roster:
    outage: Outage
    duties: tuple[Duty, ...]
    """In order of their starts."""

    def of_vehicle(self, vehicle: int) -> list[Duty]:
        return [duty for duty in self.duties if duty.vehicle == vehicle]

    def legs(self, vehicle: int) -> list[Leg]:
        """It sets out as soon as it is free."""
        outage, supplier, legs = self.outage, self.outage.vehicles[vehicle], list[Leg]()
        km, minutes = outage.km[supplier.roads], outage.drive_minutes[supplier.roads]
        place, kwh = supplier.start, min(supplier.full_kwh, supplier.start_kwh)
        free = max(supplier.ready_minutes, outage.start_minutes)
        for duty in self.of_vehicle(vehicle):
            to_base = 0.0
            if duty.base is not None:
                to_base, free = (
                    km[place, duty.base],
                    free + minutes[place, duty.base] + supplier.refill_minutes,
                )
                place, kwh = duty.base, supplier.full_kwh
            origin = outage.depot if place is None else place
            onward = 0.0 if origin is None else km[origin, duty.facility]
            free += 0.0 if place is None else minutes[place, duty.facility]
            given = (duty.end_minutes - duty.start_minutes) / 60 * outage.kw[duty.facility] + duty.phone_kwh
            kwh -= onward * supplier.kwh_per_km + given
            legs.append(Leg(duty, float(to_base + onward), float(min(free, duty.start_minutes)), float(kwh)))
            place, free = duty.facility, duty.end_minutes
        return legs

    def unsupplied(self, facility: int) -> Iterator[tuple[float, float]]:
        since = self.outage.start_minutes
        for duty in (each for each in self.duties if each.facility == facility):
            if duty.start_minutes > since + INSTANT_MINUTES:
                yield since, duty.start_minutes
            since = duty.end_minutes
        if self.outage.end_minutes > since + INSTANT_MINUTES:
            yield since, self.outage.end_minutes

    def dark_spells(self, facility: int) -> list[tuple[float, float]]:
        """What is left of the unsupplied time once the backup is spent."""
        spells, backup = [], float(self.outage.backup_minutes[facility])
        for since, until in self.unsupplied(facility):
            if until - since > backup + INSTANT_MINUTES:
                spells.append((since + backup, until))
            backup = max(0.0, backup - (until - since))
        return spells

    @cached_property
    def dark_minutes(self) -> Floats:
        spells = map(self.dark_spells, range(len(self.outage.kw)))
        return np.array([sum(until - since for since, until in each) for each in spells], float)


@dataclass(frozen=True, eq=False)
class Powered:
    roster: Roster
    bound_minutes: Floats
    """For each class: no roster has fewer dark minutes there, unless it has more in a higher class."""
    reasons: tuple[Reason, ...]
    """Why each facility goes dark, if it does."""
