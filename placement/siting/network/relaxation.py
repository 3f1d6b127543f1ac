"""A lower bound, by charging each point a fee in place of the rule that exactly one site serves it.

This Lagrangian relaxation ignores capacities. The sites that it favours are also very good starts.
"""

import numpy as np

from placement.siting.network.problem import TOLERANCE, Choice, Problem
from placement.solving.kernels import entry
from scenarios.base.arrays import Bools, Floats, Ints


class Relaxation:
    """Improves the fees by Barahona and Anbil's volume algorithm: subgradient steps along a running mean."""

    def __init__(self, problem: Problem, known: Choice) -> None:
        self.problem, self.prices, self.work = problem, problem.prices, 0.0
        request = problem.request
        near = request.distances[known.sites].min(axis=0)
        self.fees = np.minimum(problem.rates * np.where(near <= problem.radius, near, 0), problem.forfeits)
        self.value, self.savings, self.sites, self._direction = self._solved(self.fees)
        self.popularity = np.zeros(len(self.savings))
        self._stride, self._failures = 0.5, 0
        self._whole = _whole(problem.rates) and (not problem.rates.any() or _whole(request.distances))
        self._whole &= problem.everyone or _whole(problem.forfeits)

    @property
    def bound(self) -> float:
        return float(np.ceil(self.value * (1 - TOLERANCE))) if self._whole else self.value

    @property
    def stalled(self) -> bool:
        return self._stride < 1e-3

    def step(self, target: float) -> None:
        """`target` is the least cost known."""
        forfeits, direction = self.problem.forfeits, self._direction
        blocked = np.where(direction > 0, self.fees >= forfeits, self.fees <= 0)
        move = np.where(blocked, 0, direction * self.problem.request.weights)
        length = self._stride * (target - self.value) / ((move * direction).sum() or 1)
        fees = np.minimum(np.maximum(self.fees + length * move, 0), forfeits)
        value, savings, self.sites, slack = self._solved(fees)
        self._direction = 0.9 * direction + 0.1 * slack
        self.popularity *= 0.95
        self.popularity[self.sites] += 1
        if value > self.value:
            self.fees, self.value, self.savings, self._failures = fees, value, savings, 0
            if (move * slack).sum() >= 0:
                self._stride = min(1.3 * self._stride, 2)
        else:
            self._failures += 1
            if self._failures % 10 == 0:
                self._stride *= 0.6

    def favourites(self) -> Ints:
        return self._top(self.popularity)

    def hopeful(self, cost: float) -> Ints:
        """The candidates that a choice of at most `cost` might use."""
        return np.flatnonzero(self._spare(cost) >= 0)

    def promising(self, cost: float) -> Bools:
        """Candidates by points: the pairs that a choice of at most `cost` might use."""
        problem, request = self.problem, self.problem.request
        spare, pairs = self._spare(cost), np.zeros(request.distances.shape, bool)
        for site in np.flatnonzero(spare >= 0):
            near = np.flatnonzero(request.distances[site] <= problem.radius)
            excess = problem.rates[near] * request.distances[site, near] - self.fees[near]
            pairs[site, near] = excess <= spare[site]
        return pairs

    def _spare(self, cost: float) -> Floats:
        """For each candidate, how far the bound stays below `cost` if it must be open."""
        dearer = np.maximum(self.savings[self._top(self.savings)[-1]] - self.savings, 0)
        dearer[self.problem.request.existing] = 0
        return np.asarray(cost * (1 + TOLERANCE) - self.value - dearer)

    def _top(self, worth: Floats) -> Ints:
        count, loss = self.problem.request.count, -worth
        loss[self.problem.request.existing] = -np.inf
        (low,) = (loss <= np.partition(loss, count - 1)[count - 1]).nonzero()
        return np.asarray(low[loss[low].argsort(kind="stable")[:count]])

    def _solved(self, fees: Floats) -> tuple[float, Floats, Ints, Floats]:
        """The bound, what each candidate saves, the best sites, and how far each point is from having one."""
        savings, slack = np.zeros(len(self.prices.distances)), np.ones(len(fees))
        prices = self.prices  # as fields: Numba takes longer to look at a named tuple than to do this work
        self.work += _add_savings(prices.order, prices.ranked, prices.rates, prices.radius, fees, savings)
        self.work += 50 * len(savings) + 30_000
        sites = self._top(savings)
        _count_offers(prices.distances, prices.rates, prices.radius, fees, sites, slack)
        self.work += len(sites) * len(fees) / 2
        return float(fees.sum() - savings[sites].sum()), savings, sites, slack


def _whole(values: Floats) -> bool:
    return all((rows == np.floor(rows)).all() for rows in np.array_split(values, 32))


@entry
def _add_savings(
    order: Ints, ranked: Floats, rates: Floats, radius: float, fees: Floats, savings: Floats
) -> int:
    steps = 0
    for point in range(len(fees)):
        fee, rate = fees[point], rates[point]
        for rank in range(order.shape[1]):
            if ranked[point, rank] > radius or rate * ranked[point, rank] >= fee:
                break
            savings[np.uint32(order[point, rank])] += fee - rate * ranked[point, rank]
            steps += 1
    return steps + 20 * len(fees)


@entry
def _count_offers(
    distances: Floats, rates: Floats, radius: float, fees: Floats, sites: Ints, slack: Floats
) -> None:
    for site in sites:
        for point in range(len(fees)):
            distance = min(distances[site, point], radius)
            slack[point] -= (distances[site, point] == distance) & (rates[point] * distance < fees[point])
