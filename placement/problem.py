"""The question that a tour planner answers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scenarios.arrays import Floats, Ints


class Travel(Protocol):
    """Distances on demand, so that a city never needs a table of all pairs."""

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        """Sites by homes; infinite beyond `limit` minutes."""

    def nearest_walk_minutes(self) -> Floats:
        """From each home to whichever site is nearest."""

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Tables:
    """Travel from full tables: walking minutes as sites by homes, and driving km between sites."""

    walk: Floats
    drive: Floats

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        return np.where(self.walk[sites] <= limit, self.walk[sites], np.inf)

    def nearest_walk_minutes(self) -> Floats:
        return np.asarray(self.walk.min(axis=0))

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats:
        return self.drive.take(origins, axis=0).take(destinations, axis=1)


@dataclass(frozen=True, slots=True)
class Vehicle:
    slots: int
    drive_kmh: float = 50.0


@dataclass(frozen=True, slots=True)
class Rules:
    charge_minutes: float = 60.0
    max_walk_minutes: float = np.inf
    stops: int | None = None
    walk_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Every home can walk to some site, and every site can be driven to from every other."""

    people: Ints
    home_km: Floats
    """Positions on a plane, like `site_km`."""
    site_km: Floats
    travel: Travel
    vehicles: tuple[Vehicle, ...]
    rules: Rules = Rules()
    walk_kmh: float = 4.0
    """Only for the paper's weight; walking times come from `travel`."""

    @property
    def residents(self) -> int:
        return int(self.people.sum())


def batches(people: int, slots: int) -> int:
    return -(-people // slots)
