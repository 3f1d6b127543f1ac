"""The question that a tour planner answers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.errors import InputError
from scenarios.settings import Planning


class ImpossibleError(InputError):
    """No plan can keep the rules. `homes` are those concerned, the worst first."""

    def __init__(self, message: str, homes: Ints) -> None:
        super().__init__(message)
        self.homes = homes


class Travel(Protocol):
    """Distances on demand, so that a city never needs a table of all pairs."""

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        """Sites by homes; infinite beyond `limit` minutes."""

    def nearest_walk_minutes(self) -> Floats:
        """From each home to whichever site is nearest."""

    def sites_within(self, homes: Ints, limit: float) -> Bools:
        """Homes by sites."""

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats: ...

    def depot_km(self, first: int, last: int) -> tuple[float, float]:
        """Out to one site and back from another; zero without a depot."""


@dataclass(frozen=True, eq=False)
class Tables:
    """Travel from full tables: walking minutes as sites by homes, and driving km between sites."""

    walk: Floats
    drive: Floats

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        return np.where(self.walk[sites] <= limit, self.walk[sites], np.inf)

    def nearest_walk_minutes(self) -> Floats:
        return np.asarray(self.walk.min(axis=0))

    def sites_within(self, homes: Ints, limit: float) -> Bools:
        return np.asarray(limit >= self.walk[:, homes].T)

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats:
        return self.drive.take(origins, axis=0).take(destinations, axis=1)

    def depot_km(self, first: int, last: int) -> tuple[float, float]:
        return 0.0, 0.0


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
    setup_minutes: float = 0.0
    leave_out_percent: float = 0.0
    must_visit: tuple[int, ...] = ()

    @classmethod
    def of(cls, plan: Planning, must_visit: Iterable[int]) -> "Rules":
        return cls(
            charge_minutes=plan.charge_minutes,
            max_walk_minutes=plan.max_walk_minutes or np.inf,
            stops=plan.stops,
            walk_weight=plan.walk_weight,
            setup_minutes=plan.setup_minutes,
            leave_out_percent=plan.leave_out_percent,
            must_visit=tuple(dict.fromkeys(map(int, must_visit))),
        )


@dataclass(frozen=True, slots=True)
class Search:
    seed: int = 0
    workers: int = 1
    effort: float = 1.0
    time_limit_seconds: float | None = None

    @classmethod
    def of(cls, plan: Planning, seed: int, workers: int) -> "Search":
        return cls(seed, workers, plan.effort, plan.time_limit_seconds)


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

    @property
    def may_leave_out(self) -> int:
        return min(self.residents - 1, int(self.residents * self.rules.leave_out_percent / 100 + 1e-9))

    @property
    def leave_out_minutes(self) -> float:
        """What leaving out one resident must gain. The whole allowance is worth half a batch."""
        return self.rules.charge_minutes / 2 / max(1, self.may_leave_out)


def batches(people: int, slots: int) -> int:
    return -(-people // slots)
