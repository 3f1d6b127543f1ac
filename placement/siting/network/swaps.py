"""Compiled search by swaps of one site for another, without capacities.

The tables are Resende and Werneck's: closing the site in `slot` and opening candidate `c` saves
`gain[c] - loss[slot] + extra[slot, c]`. A swap recounts only the points whose two nearest sites change.
"""

from typing import NamedTuple

import numpy as np

from placement.siting.network.problem import TOLERANCE, Prices
from placement.solving.kernels import entry, inner
from placement.solving.random import below, uniform
from scenarios.base.arrays import Bools, Floats, Ints

# A descent takes the best swap among this many slots.
_BREADTH = 16


class SwapTables(NamedTuple):
    sites: Ints
    opened: Bools
    slots: Ints
    """For each point, those of its nearest and second nearest sites."""
    near: Floats
    """The distances to those two."""
    gain: Floats
    loss: Floats
    extra: Floats
    stale: Bools
    """The slots that may have a swap worth making."""
    work: Floats
    """One element: the steps taken so far."""


def tables_for(prices: Prices, sites: Ints) -> SwapTables:
    (candidates, points), count = prices.distances.shape, len(sites)
    opened = np.zeros(candidates, bool)
    opened[sites] = True
    nearest = np.zeros((points, 2), np.int64), np.zeros((points, 2))
    sums = np.zeros(candidates), np.zeros(count), np.zeros((count, candidates))
    tables = SwapTables(sites.copy(), opened, *nearest, *sums, np.ones(count, bool), np.zeros(1))
    _count_all(prices, tables)
    return tables


@entry
def _count_all(prices: Prices, tables: SwapTables) -> None:
    for point in range(len(prices.rates)):
        _find_nearest(prices, tables, point)
        _tally(prices, tables, point, 1.0)


@inner
def paid(prices: Prices, point: int, distance: float) -> float:
    if distance > prices.radius:
        return float(prices.forfeits[point])
    return float(min(prices.rates[point] * distance, prices.forfeits[point]))


@inner
def _find_nearest(prices: Prices, tables: SwapTables, point: int) -> None:
    first, second, nearest, next_nearest = 0, 0, np.inf, np.inf
    for slot in range(len(tables.sites)):
        distance = prices.distances[tables.sites[slot], point]
        if distance < nearest:
            first, second, nearest, next_nearest = slot, first, distance, nearest
        elif distance < next_nearest:
            second, next_nearest = slot, distance
    tables.slots[point, 0], tables.slots[point, 1] = first, second
    tables.near[point, 0], tables.near[point, 1] = nearest, next_nearest
    tables.work[0] += 10 + len(tables.sites)


@inner
def _tally(prices: Prices, tables: SwapTables, point: int, sign: float) -> None:
    """Add a point's share to the tables, or with a `sign` of -1 take it out."""
    now, fallback = paid(prices, point, tables.near[point, 0]), paid(prices, point, tables.near[point, 1])
    slot, rate, rank = tables.slots[point, 0], prices.rates[point], 0
    order, ranked, extra = prices.order[point], prices.ranked[point], tables.extra[slot]
    tables.loss[slot] += sign * (fallback - now)
    tables.stale[slot] = True
    gain, radius = tables.gain, prices.radius
    for place in range(len(order)):
        cost, site = rate * ranked[place], np.uint32(order[place])  # unsigned, so never counted from the end
        if ranked[place] > radius or cost >= fallback:
            break
        if cost < now:
            gain[site] += sign * (now - cost)
        extra[site] += sign * (fallback - max(cost, now))
        rank += 1
    tables.work[0] += 10 + rank


@inner
def _swap(prices: Prices, tables: SwapTables, slot: int, site: int) -> None:
    tables.opened[tables.sites[slot]], tables.opened[site], tables.sites[slot] = False, True, site
    distances = prices.distances[site]
    for point in range(len(distances)):
        lost = tables.slots[point, 0] == slot or tables.slots[point, 1] == slot
        if lost or distances[point] < tables.near[point, 1]:
            _tally(prices, tables, point, -1.0)
            _find_nearest(prices, tables, point)
            _tally(prices, tables, point, 1.0)
    idlest = slot
    for other in range(prices.fixed, len(tables.sites)):
        if tables.loss[other] < tables.loss[idlest]:
            idlest = other
    tables.stale[slot] = tables.stale[idlest] = True
    tables.work[0] += 2 * len(distances)


@inner
def _total(prices: Prices, tables: SwapTables) -> float:
    total = 0.0
    for point in range(len(prices.rates)):
        total += paid(prices, point, tables.near[point, 0])
    return total


@inner
def _best_swap(prices: Prices, tables: SwapTables, least: float, rng: Ints) -> tuple[int, int]:
    """A stale slot and a candidate that save more than `least`, or -1 for both."""
    movable, gain = len(tables.sites) - prices.fixed, tables.gain
    first, best_slot, best_site, most, seen = below(rng, movable), -1, -1, least, 0
    for step in range(movable):
        slot = prices.fixed + (first + step) % movable
        if not tables.stale[slot]:
            continue
        extra, top = tables.extra[slot], -np.inf
        for site in range(len(gain)):
            top = max(top, gain[site] + extra[site])
        tables.work[0] += len(gain) / 3
        tables.stale[slot] = top - tables.loss[slot] > least
        if top - tables.loss[slot] > most:
            for site in range(len(gain)):
                if gain[site] + extra[site] == top and not tables.opened[site]:
                    best_slot, best_site, most = slot, site, top - tables.loss[slot]
                    break
        seen += tables.stale[slot]
        if seen >= _BREADTH and best_slot >= 0:
            break
    return best_slot, best_site


@entry
def descend(prices: Prices, tables: SwapTables, rng: Ints) -> float:
    """Swap while that lowers the cost, and return it."""
    cost = _total(prices, tables)
    while True:
        slot, site = _best_swap(prices, tables, TOLERANCE * cost, rng)
        if slot < 0:
            return cost
        closed = tables.sites[slot]
        _swap(prices, tables, slot, site)
        before, cost = cost, _total(prices, tables)
        if cost >= before:  # the saving was only rounding in the tables
            _swap(prices, tables, slot, closed)
            return before


@inner
def nearby(prices: Prices, point: int, rng: Ints) -> int:
    """A random candidate, as likely to be among a point's nearest 10 as from the 10th to the 100th."""
    return int(prices.order[point, int((prices.order.shape[1] + 1) ** uniform(rng)) - 1])


@inner
def _kick(prices: Prices, tables: SwapTables, rng: Ints) -> None:
    """Move a few sites to one neighbourhood, from within it or from anywhere."""
    point, movable = below(rng, len(prices.rates)), len(tables.sites) - prices.fixed
    for _ in range(1 + below(rng, 4)):
        site, slot = nearby(prices, point, rng), tables.slots[point, below(rng, 2)]
        if slot < prices.fixed or uniform(rng) < 0.3:
            slot = prices.fixed + below(rng, movable)
        if not tables.opened[site]:
            _swap(prices, tables, slot, site)
        for _ in range(4 * len(tables.sites)):
            other = below(rng, len(prices.rates))
            if tables.slots[other, 1] == tables.slots[point, 0]:
                point = other
                break


@inner
def _restore(prices: Prices, tables: SwapTables, sites: Ints, wanted: Bools) -> None:
    slot = prices.fixed
    for site in sites:
        if not tables.opened[site]:
            while wanted[tables.sites[slot]]:
                slot += 1
            _swap(prices, tables, slot, site)


@inner
def copy(source: Ints | Floats | Bools, target: Ints | Floats | Bools) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@entry
def wander(
    prices: Prices,
    tables: SwapTables,
    best: Ints,
    kept: Ints,
    is_kept: Bools,
    heat: float,
    work: float,
    rng: Ints,
) -> None:
    """Kick and descend, accepting worse optima as annealing does while `heat` falls to 0."""
    cost = least = descend(prices, tables, rng)
    copy(tables.sites, best)
    while tables.work[0] < work and least > 0:
        copy(tables.sites, kept)
        copy(tables.opened, is_kept)
        _kick(prices, tables, rng)
        trial = descend(prices, tables, rng)
        if trial < least:
            least = trial
            copy(tables.sites, best)
        if trial <= cost - heat * max(1 - tables.work[0] / work, 0) * np.log(1 - uniform(rng)):
            cost = trial
        else:
            _restore(prices, tables, kept, is_kept)
            tables.stale[:] = False
        tables.work[0] += 200


@entry
def cover(prices: Prices, tables: SwapTables, moved: Ints, work: float, rng: Ints) -> bool:
    """Try to bring every point within the radius. The rates must be 0, and the forfeits are changed.

    Each step makes the best swap that covers one uncovered point, whose forfeit it first raises. Points that
    were never uncovered can keep a forfeit of 0, and then cost almost no work.
    """
    step = 2
    while tables.work[0] < work:
        point, uncovered = -1, 0
        for other in range(len(prices.rates)):
            if tables.near[other, 0] > prices.radius:
                uncovered += 1
                if uniform(rng) * uncovered < 1:
                    point = other
        if point < 0:
            return True
        _tally(prices, tables, point, -1.0)
        prices.forfeits[point] += 1
        _tally(prices, tables, point, 1.0)
        step += 1
        slot, site = _covering_swap(prices, tables, point, moved, step - 1 - below(rng, 2), rng)
        if slot >= 0:
            moved[site] = moved[tables.sites[slot]] = step
            _swap(prices, tables, slot, site)
        tables.work[0] += 100 + len(prices.rates)
    return False


@inner
def _covering_swap(
    prices: Prices, tables: SwapTables, point: int, moved: Ints, tabu: int, rng: Ints
) -> tuple[int, int]:
    """The best that covers `point` and involves no candidate moved since step `tabu`. Ties go by lot."""
    best_slot, best_site, most, ties, reach = -1, -1, -np.inf, 0, 0
    while reach < len(moved) and prices.ranked[point, reach] <= prices.radius:
        reach += 1
    for slot in range(prices.fixed, len(tables.sites)):
        if moved[tables.sites[slot]] >= tabu:
            continue
        for site in prices.order[point, :reach]:
            saving = tables.gain[site] + tables.extra[slot, site] - tables.loss[slot]
            if saving >= most and moved[site] < tabu:
                ties = ties + 1 if saving == most else 1
                if uniform(rng) * ties < 1:
                    best_slot, best_site, most = slot, site, saving
        tables.work[0] += reach
    return best_slot, best_site
