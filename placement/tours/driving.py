"""How far and how long one vehicle drives. Its size decides its roads, and they may slow it."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.graphs import Network

NO_ROAD_KM = 1e6
"""Stands for infinity where distances are added and subtracted."""


class Drives(Protocol):
    """The quickest drives of the vehicles that drive alike."""

    @property
    def timed(self) -> "Drives":
        """With the km that take as long at the vehicle's own speed. Itself, if no road slows it."""

    @property
    def network(self) -> Network:
        """The sites on a graph of timed km. No drive beats its paths, even by way of other stops."""

    def can_stop(self, sites: Ints) -> Bools: ...

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats: ...

    def legs_km(self, sites: Ints) -> Floats:
        """From each site to the next."""

    def depot_km(self, sites: Ints) -> tuple[Floats, Floats] | None:
        """Out to each site, and back from it. None without a depot."""


class Drive(NamedTuple):
    km: float = 0.0
    minutes: float = 0.0


@dataclass(frozen=True, slots=True)
class Driving:
    """Its tables have one more axis, the last, with the fields of a `Drive`."""

    drives: Drives
    kmh: float

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        km, timed = self.drives.drive_km(origins, destinations), self.drives.timed
        return self._paired(km, km if timed is self.drives else timed.drive_km(origins, destinations))

    def along(self, sites: Ints) -> list[Drive]:
        """From each to the next."""
        km, timed = self.drives.legs_km(sites), self.drives.timed
        return listed(self._paired(km, km if timed is self.drives else timed.legs_km(sites)))

    def depot(self, sites: Ints) -> tuple[Floats, Floats] | None:
        km, timed = self.drives.depot_km(sites), self.drives.timed
        slowed = km if timed is self.drives else timed.depot_km(sites)
        return km and slowed and (self._paired(km[0], slowed[0]), self._paired(km[1], slowed[1]))

    def _paired(self, km: Floats, timed_km: Floats) -> Floats:
        return np.stack([km, timed_km / self.kmh * 60], axis=-1)


KM, MINUTES = range(2)


def listed(row: Floats) -> list[Drive]:
    return list(map(Drive._make, row.tolist()))
