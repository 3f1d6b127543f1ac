"""The paper's three ways to build a set of chargers (its section 3.1).

Each returns the set that it ends with, which has more than `count` sites when it fails.
"""

from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from placement.siting.connected.network import Network
from scenarios.base.arrays import Bools, Floats, Ints


def importance(network: Network) -> Floats:
    """How many trips pass each candidate when all are open."""
    candidates, points = network.access_km.shape
    # Each point is two nodes, one to leave and one to arrive at, so that no trip passes through a point.
    leave, arrive = candidates, candidates + points
    (one, two), (site, point) = np.nonzero(network.linked), np.nonzero(network.covers)
    access = network.access_km[site, point]
    arcs = np.r_[one, leave + point, site], np.r_[two, site, arrive + point]
    graph = csr_array((np.r_[network.hop_km[one, two], access, access], arcs), (arrive + points,) * 2)
    passes = np.zeros(candidates)
    for origin in np.flatnonzero(network.trips.any(axis=1)):
        before = dijkstra(graph, indices=leave + origin, return_predecessors=True)[1]
        ends = np.flatnonzero(network.trips[origin])
        at, weights = before[arrive + ends], network.trips[origin, ends]
        while (going := (at >= 0) & (at < candidates)).any():
            passes += np.bincount(at[going], weights[going], candidates)
            at, weights = before[at[going]], weights[going]
    return passes


def greedy(network: Network, worth: Floats, count: int) -> Ints:
    """Add the most important candidates until there are enough, and they cover and connect."""
    order: Ints = np.r_[network.existing, _by_worth(worth, network.existing)]
    return next(order[:n] for n in range(count, len(order) + 1) if network.feasible(order[:n]))


def stingy(network: Network, worth: Floats, count: int) -> Ints:
    """Open all, then close the least important of those that can be spared."""
    opened = np.ones(len(worth), bool)
    for site in _by_worth(worth, network.existing)[::-1]:
        if opened.sum() <= count:
            break
        opened[site] = False
        opened[site] = not network.feasible(np.flatnonzero(opened))
    return np.flatnonzero(opened)


def improved_greedy(network: Network, worth: Floats, count: int, sigma: int) -> Ints:
    """Fix one site a round: of the `sigma` that cover most, the one whose greedy completion costs least."""
    fixed: Bools = network.covers[:, network.covers.sum(axis=0) == 1].sum(axis=1) > 0
    fixed[network.existing] = True
    best = np.flatnonzero(_completed(network, worth, fixed, count))
    least = (len(best), network.cost(best))
    while fixed.sum() < count:
        trials = []
        for site in _by_cover(network, worth, fixed)[:sigma]:
            opened = fixed.copy()
            opened[site] = True
            sites = np.flatnonzero(_completed(network, worth, opened, count))
            # A completion with too many sites is no solution, however short its trips.
            trials.append(((len(sites), network.cost(sites)), site, sites))
        score, site, sites = min(trials, key=lambda trial: trial[0])
        fixed[site] = True
        if score < least:
            best, least = sites, score
    return best


def _by_worth(worth: Floats, but: Ints) -> Ints:
    order = np.argsort(-worth, kind="stable")
    return order[~np.isin(order, but)]


def _by_cover(network: Network, worth: Floats, opened: Bools) -> Ints:
    """Closed candidates, by the points that they would newly cover, and then by importance."""
    gain = network.covers[:, network.uncovered(np.flatnonzero(opened))].sum(axis=1)
    order = np.lexsort((-worth, -gain))
    return order[~opened[order]]


def _completed(network: Network, worth: Floats, opened: Bools, count: int) -> Bools:
    opened = opened.copy()
    while len(network.uncovered(np.flatnonzero(opened))):
        opened[_by_cover(network, worth, opened)[0]] = True
    while (groups := network.groups(np.flatnonzero(opened))).any():
        passes = _bridging(network, np.flatnonzero(opened), groups)
        for site in np.lexsort((-worth, -passes)):
            opened[site] = True
            if network.groups(np.flatnonzero(opened)).max() < groups.max():
                break
    opened[_by_worth(worth, np.flatnonzero(opened))[: max(count - int(opened.sum()), 0)]] = True
    return opened


def _bridging(network: Network, sites: Ints, groups: Ints) -> Floats:
    """The importance of closed candidates on the paths of fewest hops between the closest groups.

    The paper says that a group's size weighs its paths, but not how: here a path counts as the pairs of
    chargers that it joins.
    """
    hops = np.array([hops_from(network, sites[groups == group]) for group in range(groups.max() + 1)])
    apart = {(a, b): hops[a, sites[groups == b]].min() for a, b in combinations(range(len(hops)), 2)}
    sizes, passes, fewest = np.bincount(groups), np.zeros(len(network.linked)), min(apart.values())
    for a, b in (pair for pair, gap in apart.items() if gap == fewest):
        passes += sizes[a] * sizes[b] * (hops[a] + hops[b] == fewest)
    passes[sites] = 0
    return passes


def hops_from(network: Network, sites: Ints) -> Floats:
    """The fewest hops to each candidate from any of `sites`."""
    hops, step = np.full(len(network.linked), np.inf), 0
    while len(sites):
        hops[sites], step = step, step + 1
        sites = np.flatnonzero(network.linked[sites].any(axis=0) & np.isinf(hops))
    return hops
