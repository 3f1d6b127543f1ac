"""The paper's two ways to improve a feasible set of chargers (its sections 3.2 and 3.3)."""

from math import exp, log

import numpy as np

from placement.siting.connected.network import Network
from scenarios.base.arrays import Ints

FIRST_ACCEPTANCE, COOLING, FROZEN_SHARE, FROZEN_LOOPS = 0.9, 0.9, 0.05, 20


class _Walk:
    """A path through feasible sets. A step swaps a charger for a candidate that covers a point in common."""

    def __init__(self, network: Network, sites: Ints, seed: int) -> None:
        self.network, self.random = network, np.random.default_rng(seed)
        self.best, self.least, self.steps = sites, network.cost(sites), 0
        self._costs: dict[bytes, float] = {}
        covers = network.covers.astype(np.float32)
        self._exchangeable = covers @ covers.T > 0
        self._exchangeable[network.existing] = False
        self.move(sites, self.least)

    def move(self, sites: Ints, cost: float) -> None:
        self.sites, self.cost = sites, cost
        if cost <= self.least:
            self.best, self.least = sites, cost
        swaps = self._exchangeable[sites]
        swaps[:, sites] = False
        self._swaps = np.flatnonzero(swaps).tolist()

    def neighbour(self) -> tuple[Ints, float]:
        """A feasible one at random, with its cost; the present set if there is none."""
        self.steps += 1
        while self._swaps:
            pick = int(self.random.random() * len(self._swaps))
            sites, (slot, site) = self.sites.copy(), divmod(self._swaps[pick], len(self._exchangeable))
            sites[slot] = site
            sites.sort()
            if (key := sites.tobytes()) not in self._costs:
                self._costs[key] = self.network.cost(sites) if self.network.feasible(sites) else np.inf
            if self._costs[key] < np.inf:
                return sites, self._costs[key]
            del self._swaps[pick]
        return self.sites, self.cost


def local_search(network: Network, sites: Ints, rho: float, seed: int) -> Ints:
    """Take a worse neighbour with chance `rho`. As in the paper, it gets as many steps as annealing takes."""
    walk = _Walk(network, sites, seed)
    for _ in range(_annealed(network, sites, seed).steps):
        sites, cost = walk.neighbour()
        if cost <= walk.cost or walk.random.random() < rho:
            walk.move(sites, cost)
    return walk.best


def annealing(network: Network, sites: Ints, seed: int) -> Ints:
    return _annealed(network, sites, seed).best


def _annealed(network: Network, sites: Ints, seed: int) -> _Walk:
    walk, points = _Walk(network, sites, seed), len(network.trips)
    heat = heat_at_best = 0.0
    frozen, reheat_step = 0, np.inf
    while frozen < FROZEN_LOOPS:
        accepted = 0
        for _ in range(points):
            sites, cost = walk.neighbour()
            # Swaps that change nothing do not count as accepted, or spare chargers would never let it freeze.
            rise = 0 if abs(cost - walk.cost) <= 1e-12 * cost else cost - walk.cost
            if rise > 0 and not heat:
                heat = -rise / log(FIRST_ACCEPTANCE)
            if rise <= 0 or walk.random.random() < exp(-rise / heat):
                if cost < walk.least and heat:
                    heat_at_best, reheat_step = heat, walk.steps + points**2
                accepted += rise != 0
                walk.move(sites, cost)
        frozen = frozen + 1 if accepted <= FROZEN_SHARE * points else 0
        heat *= COOLING
        if walk.steps >= reheat_step:
            heat, reheat_step = heat_at_best, np.inf
    return walk
