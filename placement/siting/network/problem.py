"""What all three models come down to: the least summed cost of serving or forfeiting points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints

UNSERVED = -1
# Sums of fractional loads may pass a capacity by this share of it, through rounding alone.
ROUNDING = 1e-12


class Choice(NamedTuple):
    sites: Ints
    """The existing ones first."""
    assignment: Ints
    """Each point's candidate, or UNSERVED."""
    cost: float


@dataclass(frozen=True, eq=False)
class Problem:
    costs: Floats
    """Candidates by points, already weighted; infinite where the one may not serve the other."""
    forfeits: Floats
    """The cost of leaving each point unserved."""
    everyone: bool
    """Whether all must be served. Then one forfeit outweighs all the costs."""
    existing: Ints
    count: int
    """Of open sites, with the existing."""
    loads: Floats
    capacities: Floats | None

    def choice(self, sites: Ints, assignment: Ints | None = None) -> Choice:
        """Unless told otherwise, each point goes to its cheapest site."""
        points = np.arange(len(self.forfeits))
        if assignment is None:
            assignment = sites[self.costs[sites].argmin(axis=0)]
        paid = self.costs[assignment, points]
        served = (assignment != UNSERVED) & np.isfinite(paid)
        cost = float(np.where(served, paid, self.forfeits).sum())
        return Choice(sites.copy(), np.where(served, assignment, UNSERVED), cost)

    def filled(self, sites: Ints) -> Ints:
        """The existing sites, then `sites`, then the first other candidates: `count` in all."""
        wanted: Ints = np.r_[self.existing, sites, np.arange(self.count)].astype(np.int64)
        return wanted[np.sort(np.unique(wanted, return_index=True)[1])[: self.count]]


@dataclass(frozen=True, eq=False)
class Request:
    """A caller's checked arguments, without the points that have neither weight nor load."""

    distances: Floats
    """Candidates by points."""
    weights: Floats
    existing: Ints
    count: int
    loads: Floats
    capacities: Floats | None

    def median(self, radius: float = np.inf) -> Problem:
        """Serve everyone from within `radius`, at the least weighted sum."""
        allowed = self.distances <= min(radius, np.finfo(float).max)
        costs = np.full(self.distances.shape, np.inf)
        np.multiply(self.distances, self.weights, out=costs, where=allowed)
        dearest = costs.max(axis=0, where=allowed, initial=0).sum()
        return self._problem(costs, np.full(len(self.weights), 2 * dearest or 1.0), everyone=True)

    def coverage(self, radius: float) -> Problem:
        return self._problem(np.where(self.distances <= radius, 0, np.inf), self.weights, everyone=False)

    def longest(self, choice: Choice) -> float:
        if (choice.assignment == UNSERVED).any():
            return np.inf
        return float(self.distances[choice.assignment, np.arange(len(self.weights))].max())

    def most_room(self) -> float:
        if self.capacities is None:
            return np.inf
        others = np.sort(np.delete(self.capacities, self.existing))[::-1]
        return float(self.capacities[self.existing].sum() + others[: self.count - len(self.existing)].sum())

    def only(self, points: Ints) -> "Request":
        distances = self.distances.take(points, axis=1)
        return Request(
            distances, self.weights[points], self.existing, self.count, self.loads[points], self.capacities
        )

    def _problem(self, costs: Floats, forfeits: Floats, *, everyone: bool) -> Problem:
        return Problem(costs, forfeits, everyone, self.existing, self.count, self.loads, self.capacities)
