"""What all three models come down to: the least summed cost of serving or forfeiting points."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.base.arrays import Floats, Ints

UNSERVED = -1
# Sums of fractional loads may pass a capacity by this share of it, through rounding alone.
ROUNDING = 1e-12
# Costs that differ by less than this share count as equal.
TOLERANCE = 1e-9
ANY_PATH = float(np.finfo(float).max)


class Choice(NamedTuple):
    sites: Ints
    """The existing ones first."""
    assignment: Ints
    """Each point's candidate, or UNSERVED."""
    cost: float

    @property
    def serves_all(self) -> bool:
        return bool((self.assignment != UNSERVED).all())


class Prices(NamedTuple):
    """A problem as kernels see it. A point pays its rate times a distance up to `radius`, or its forfeit."""

    distances: Floats
    """Candidates by points."""
    order: Ints
    """For each point the candidates, nearest first."""
    ranked: Floats
    """The distances in that order."""
    rates: Floats
    forfeits: Floats
    radius: float
    fixed: int
    """This many sites, the first, never move."""


@dataclass(frozen=True, eq=False)
class Request:
    """A caller's checked arguments, without the points that have neither weight nor load."""

    distances: Floats
    """Candidates by points."""
    weights: Floats
    existing: Ints
    count: int
    """Of open sites, with the existing."""
    loads: Floats
    capacities: Floats | None

    def median(self, radius: float = ANY_PATH) -> "Problem":
        """Serve everyone from within `radius`, at the least weighted sum."""
        farthest = self.distances.max(axis=0, where=self.distances <= radius, initial=0)
        forfeits = np.full(len(self.weights), 2 * (farthest * self.weights).sum() or 1.0)
        return Problem(self, self.weights, forfeits, radius, everyone=True)

    def coverage(self, radius: float) -> "Problem":
        return Problem(self, np.zeros(len(self.weights)), self.weights, radius, everyone=False)

    @cached_property
    def ranking(self) -> tuple[Ints, Floats]:
        candidates, points = self.distances.shape
        order, ranked = np.empty((points, candidates), np.int32), np.empty((points, candidates))
        for first in range(0, points, 64):
            block, rows = slice(first, first + 64), self.distances.T[first : first + 64].copy()
            order[block] = _stable_order(rows)
            ranked[block] = np.take_along_axis(rows, order[block], axis=1)
        return order, ranked

    def filled(self, sites: Ints) -> Ints:
        """The existing sites, then `sites`, then the first other candidates: `count` in all."""
        wanted: Ints = np.r_[self.existing, sites, np.arange(self.count)].astype(np.int64)
        return wanted[np.sort(np.unique(wanted, return_index=True)[1])[: self.count]]

    def longest(self, choice: Choice) -> float:
        if not choice.serves_all:
            return np.inf
        return float(self.distances[choice.assignment, np.arange(len(self.weights))].max())

    def most_room(self) -> float:
        if self.capacities is None:
            return np.inf
        others = np.sort(np.delete(self.capacities, self.existing))[::-1]
        return float(self.capacities[self.existing].sum() + others[: self.count - len(self.existing)].sum())

    def effort(self, per_pair: float, most: float) -> float:
        """A budget in steps of a kernel's inner loops. Unlike seconds, it gives one answer on any machine."""
        return min(per_pair * (self.distances.size + 500), most)


@dataclass(frozen=True, eq=False)
class Problem:
    request: Request
    rates: Floats
    """What each point pays for a unit of distance."""
    forfeits: Floats
    """The cost of leaving each point unserved."""
    radius: float
    everyone: bool
    """Whether all must be served. Then one forfeit outweighs all that is paid for distance."""

    @property
    def prices(self) -> Prices:
        request = self.request
        fixed = len(request.existing)
        return Prices(request.distances, *request.ranking, self.rates, self.forfeits, self.radius, fixed)

    def choice(self, sites: Ints, assignment: Ints | None = None) -> Choice:
        """Unless told otherwise, each point goes to its nearest site."""
        if assignment is None:
            assignment = sites[self.request.distances[sites].argmin(axis=0)]
        distances = self.request.distances[assignment, np.arange(len(assignment))]
        served = (assignment != UNSERVED) & (distances <= self.radius)
        cost = (self.rates[served] * distances[served]).sum() + self.forfeits[~served].sum()
        return Choice(sites.copy(), np.where(served, assignment, UNSERVED), float(cost))

    def among(self, candidates: Ints) -> "Problem":
        """With only these candidates, which are sorted and include the existing. It has no capacities."""
        whole = self.request
        existing = np.searchsorted(candidates, whole.existing)
        part = replace(whole, distances=whole.distances[candidates], existing=existing)
        return replace(self, request=part)

    def capped(self, known: Choice) -> "Problem":
        """The same optimum with smaller forfeits, whose size would otherwise drown real costs in rounding."""
        if not (self.everyone and known.cost):
            return self
        return replace(self, forfeits=np.minimum(self.forfeits, 2 * known.cost))


def _stable_order(rows: Floats) -> Ints:
    """As a stable argsort, which alone orders ties alike on every processor, but several times as fast.

    The bits of numbers that are not negative sort as the numbers do. Their lowest are replaced by the column,
    which leaves a stable sort almost nothing to do.
    """
    mask = (1 << rows.shape[1].bit_length()) - 1
    rough = np.sort((rows + 0.0).view(np.int64) & ~mask | np.arange(rows.shape[1])) & mask
    return np.take_along_axis(rough, np.take_along_axis(rows, rough, 1).argsort(kind="stable"), 1)


def settled(cost: float, bound: float) -> bool:
    return bound >= cost * (1 - TOLERANCE)


def cheaper(*choices: Choice | None) -> Choice:
    return min((choice for choice in choices if choice), key=lambda choice: choice.cost)
