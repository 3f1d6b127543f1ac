"""The smallest fleets that pass a costly trial.

A fleet is a count for each kind of vehicle. The search assumes that adding a vehicle never does harm, so one
failure rules out every fleet within it, and one success every fleet that contains it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from scenarios.base.arrays import Ints

Counts = tuple[int, ...]
MOST_MIXED_TRIALS = 40
MOST_CANDIDATES = 500_000


@dataclass(frozen=True, eq=False)
class FleetOptions:
    slots: tuple[int, ...]
    """For each kind, as `costs` is."""
    costs: tuple[float, ...] | None
    least_slots: float
    """No fleet with fewer can pass."""
    most_vehicles: int

    def rank(self, counts: Counts) -> tuple[float, ...]:
        """The cheapest first, then the fewest vehicles, then the fewest slots."""
        cost = round(float(np.dot(counts, self.costs)), 6) if self.costs else 0
        return cost, sum(counts), float(np.dot(counts, self.slots)), *(-count for count in counts)


@dataclass(frozen=True, slots=True)
class Smallest:
    fleets: list[Counts]
    """In order of rank. None can spare a vehicle."""
    complete: bool
    """No untried fleet could rank among them."""


def smallest_fleets(choice: FleetOptions, passes: Callable[[Counts], bool], wanted: int) -> Smallest:
    """The best `wanted` fleets, and besides them the smallest of each single kind."""
    search = _Search(choice, passes)
    alone = [search.one_kind(kind) for kind in range(len(choice.slots))]
    found, complete = [fleet for fleet in alone if fleet], True
    if not found:  # mixing kinds that each fail at their most is not worth dozens of trials
        return Smallest([], complete)
    budget = len(search.tried) + MOST_MIXED_TRIALS
    candidates = _mixtures(choice, [sum(fleet) - 1 if fleet else choice.most_vehicles for fleet in alone])
    if candidates is None:
        candidates, complete = [], False
    while True:
        found = sorted(set(found), key=choice.rank)
        if len(found) >= wanted:
            last = choice.rank(found[wanted - 1])
            candidates = [fleet for fleet in candidates if choice.rank(fleet) < last]
        candidates = search.undecided(candidates)
        if not candidates or len(search.tried) >= budget:
            break
        # The largest, as its failure rules out the most.
        if search.passes(fleet := max(candidates, key=lambda fleet: np.dot(fleet, choice.slots))):
            found.append(search.trimmed(fleet))
    kept = [fleet for at, fleet in enumerate(found) if at < wanted or fleet in alone]
    return Smallest(kept, complete and not candidates)


class _Search:
    def __init__(self, choice: FleetOptions, trial: Callable[[Counts], bool]) -> None:
        self.choice, self.trial = choice, trial
        self.tried: dict[Counts, bool] = {}

    def passes(self, fleet: Counts) -> bool:
        if fleet not in self.tried:
            too_few = not any(fleet) or np.dot(fleet, self.choice.slots) < self.choice.least_slots
            if too_few or any(np.all(np.less_equal(fleet, f)) for f, ok in self.tried.items() if not ok):
                return False
            self.tried[fleet] = self.trial(fleet)
        return self.tried[fleet]

    def one_kind(self, kind: int) -> Counts | None:
        """In growing steps from the least that has the slots, since the answer is usually near it."""
        most, none = self.choice.most_vehicles, (0,) * len(self.choice.slots)
        fails, step = max(0, ceil(self.choice.least_slots / self.choice.slots[kind]) - 1), 1
        while fails < most:
            count = min(most, fails + step)
            if self.passes(fleet := _with(none, kind, count)):
                return self._fewest(fleet, kind, fails)
            fails, step = count, step * 2
        return None

    def trimmed(self, fleet: Counts) -> Counts:
        """Without the vehicles that it can spare, the dearest kind first."""
        worth = self.choice.costs or self.choice.slots
        for kind in sorted(range(len(fleet)), key=lambda kind: -worth[kind]):
            if fleet[kind] and self.passes(smaller := _with(fleet, kind, fleet[kind] - 1)):
                fleet = self._fewest(smaller, kind, -1)
        return fleet

    def _fewest(self, fleet: Counts, kind: int, fails: int) -> Counts:
        while fleet[kind] - fails > 1:
            middle = _with(fleet, kind, (fleet[kind] + fails) // 2)
            fleet, fails = (middle, fails) if self.passes(middle) else (fleet, middle[kind])
        return fleet

    def undecided(self, fleets: list[Counts]) -> list[Counts]:
        counts, keep = np.array(fleets).reshape(-1, len(self.choice.slots)), np.ones(len(fleets), bool)
        for fleet, passed in self.tried.items():
            keep &= ~(counts >= fleet if passed else counts <= fleet).all(axis=1)
        return [fleets[at] for at in np.flatnonzero(keep)]


def _with(fleet: Counts, kind: int, count: int) -> Counts:
    return (*fleet[:kind], count, *fleet[kind + 1 :])


def _mixtures(choice: FleetOptions, most: list[int]) -> list[Counts] | None:
    """Every fleet with enough slots and at most `most` of each kind; None if there are too many."""
    counts: Ints = np.zeros((1, 0), np.int64)
    for limit in most:
        if len(counts) * (limit + 1) > MOST_CANDIDATES:
            return None
        counts = np.c_[np.repeat(counts, limit + 1, axis=0), np.tile(np.arange(limit + 1), len(counts))]
        counts = counts[counts.sum(axis=1) <= choice.most_vehicles]
    return list(map(tuple, counts[counts @ choice.slots >= max(1, choice.least_slots)].tolist()))
