"""Which announced stops can be kept, and by which vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from placement.solving.highs import Model
from placement.tours.driving import MINUTES
from placement.tours.plan import Turn
from placement.tours.problem import BUSY, DAY, Problem
from placement.tours.timetable.steps import Steps

NODES = 500
SLACK_MINUTES = 1e-6


@dataclass(frozen=True, eq=False)
class Promise:
    """An announced stop that has not closed yet."""

    vehicle: int
    site: int
    opens_minutes: float
    closes_minutes: float
    turns: tuple[Turn, ...] = ()
    firm: bool = False
    """It is under way, or the user has pinned it. No other vehicle takes it over."""

    @property
    def called(self) -> int:
        return sum(turn.callers.count for turn in self.turns)


def keepable(problem: Problem, promises: Sequence[Promise]) -> list[Promise]:
    """Each vehicle keeps as many of its own as it can. The rest go to others, where they fit."""
    drives = _Drives(problem, promises)
    options = [
        (at, number)
        for at, promise in enumerate(promises)
        for number in range(len(problem.vehicles))
        if _keeps_the_rules(problem, promise) and drives.can_come(number, promise)
    ]
    if not options:
        return []
    model, many = Model(), len(promises) + 1

    def worth(promise: Promise, number: int) -> float:
        if number == promise.vehicle:
            return many ** (2 if promise.firm else 1) * 2
        batches = (promise.closes_minutes - promise.opens_minutes) // problem.rules.charge_minutes
        return 1 + min(promise.called, batches * problem.vehicles[number].slots) / (1 + problem.residents)

    worths, (promised, by) = (
        np.array([worth(promises[at], each) for at, each in options]),
        np.array(options).T,
    )
    most = np.zeros(len(promises))
    np.maximum.at(most, promised, worths)
    keeps, broken = model.variables(most[promised] - worths, whole=True), model.variables(most)
    model.require(len(promises), (promised, keeps, 1), (np.arange(len(promises)), broken, 1), least=1, most=1)
    for number in np.unique(by).tolist():
        pairs = combinations(np.flatnonzero(by == number).tolist(), 2)
        clashes = [pair for pair in pairs if drives.clash(number, *(promises[promised[at]] for at in pair))]
        if clashes:
            model.require(
                len(clashes), (np.arange(len(clashes))[:, None], keeps[np.array(clashes)], 1), most=1
            )
    values = model.solve(nodes=NODES).values
    assert values is not None, "to keep none is always possible"
    chosen = [options[at] for at in np.flatnonzero(values[keeps] > 0.5)]
    return [replace(promises[at], vehicle=number) for at, number in chosen]


def _keeps_the_rules(problem: Problem, promise: Promise) -> bool:
    """They may have changed since it was announced."""
    steps, hours = Steps.of(problem.rules), problem.rules.hours
    times = promise.opens_minutes, promise.closes_minutes
    opens, length = (times[0] + (hours.start or 0)) % DAY, times[1] - times[0]
    return (
        all(abs(steps.minute(steps.step(time)) - time) < SLACK_MINUTES for time in times)
        and length >= problem.rules.charge_minutes
        and (not hours.limited or hours.open <= opens <= hours.close - length)
    )


class _Drives:
    def __init__(self, problem: Problem, promises: Sequence[Promise]) -> None:
        self.problem, self.rules = problem, problem.rules
        starts = (each.start.site for each in problem.vehicles if each.start and each.start != BUSY)
        sites = np.unique(np.array([*starts, *(each.site for each in promises)], np.int64))
        self.row = {site: at for at, site in enumerate(sites.tolist())}
        self.driving = [problem.driving(vehicle) for vehicle in problem.vehicles]
        self.between = {each: each.between(sites, sites) for each in set(self.driving)}
        self.depot = {each: each.depot(sites) for each in set(self.driving)}

    def can_come(self, number: int, promise: Promise) -> bool:
        vehicle, own = self.problem.vehicles[number], number == promise.vehicle
        if vehicle.start == BUSY or (promise.firm and not own):
            return False
        if vehicle.station is not None:
            windows = vehicle.windows or [(-np.inf, np.inf)]
            powered = any(
                since <= promise.opens_minutes and promise.closes_minutes <= until for since, until in windows
            )
            return vehicle.station == promise.site and powered
        if promise.site >= len(self.problem.site_km) or not self.problem.can_stop[number, promise.site]:
            return False
        if vehicle.start:
            free, drive = vehicle.start.minutes, self._minutes(number, vehicle.start.site, promise.site)
        else:
            depot = self.depot[self.driving[number]]
            free, drive = -np.inf, 0.0 if depot is None else depot[0][self.row[promise.site], MINUTES]
        # One that is sent on another's errand sets out no sooner than now.
        return self._in_time(free if own else max(free, self.rules.now_minutes), drive, promise)

    def clash(self, number: int, *both: Promise) -> bool:
        one, two = sorted(both, key=lambda each: each.opens_minutes)
        if self.problem.vehicles[number].station is not None:
            return two.opens_minutes < one.closes_minutes
        unbroken = (one.site, one.closes_minutes) == (two.site, two.opens_minutes)
        drive = self._minutes(number, one.site, two.site)
        return unbroken or not self._in_time(one.closes_minutes, drive, two)

    def _minutes(self, number: int, origin: int, end: int) -> float:
        return float(self.between[self.driving[number]][self.row[origin], self.row[end], MINUTES])

    def _in_time(self, free: float, drive_minutes: float, promise: Promise) -> bool:
        way = drive_minutes + self.rules.setup_minutes
        return bool(free + way <= promise.opens_minutes + SLACK_MINUTES)
