"""Compiled bookkeeping of the two rules: every point is covered, and the chargers form one group.

A step lifts one charger and sets it down again. Breaking a rule is allowed, at a fine that grows while it
stays broken, because a tight set can seldom reach a better one through feasible sets alone.
"""

from typing import NamedTuple

import numpy as np

from placement.siting.connected.network import Network
from placement.solving.kernels import entry, inner
from placement.solving.random import below, uniform
from scenarios.base.arrays import Bools, Floats, Ints


class Ledger(NamedTuple):
    covers: Bools
    """Candidates by the hardest points."""
    covered_by: Bools
    """Its transpose."""
    linked: Bools
    fixed: int
    sites: Ints
    """The existing ones first, and the lifted one last."""
    watchers: Ints
    """For each point, how many of the chargers that are set down cover it."""
    fines: Floats
    """For leaving each point uncovered; and last, for each group beyond the first."""
    penalty: Floats
    """For each candidate, the fines that would be due with the lifted charger there."""
    joins: Bools
    """Scratch: the candidates in range of one group."""
    queue: Ints
    """Scratch: the chargers, group by group."""
    work: Floats
    """One element: the steps of inner loops taken so far."""


def rules_for(network: Network, sites: Ints, fine: float) -> Ledger:
    candidates, watchers = len(network.linked), network.meets[sites].sum(axis=0, dtype=np.int32)
    scratch = np.zeros(candidates, np.float32), np.zeros(candidates, bool), sites.copy(), np.zeros(1)
    fines = np.full(len(watchers) + 1, fine, np.float32)
    given = network.meets, network.needs, network.linked, len(network.existing)
    return Ledger(*given, sites.copy(), watchers, fines, *scratch)


@inner
def lift(rules: Ledger, slot: int) -> None:
    """Take up the charger in `slot`, and work out the penalty of every place for it."""
    sites, penalty, joins = rules.sites, rules.penalty, rules.joins
    sites[slot], sites[-1] = sites[-1], sites[slot]
    covers, placed, rows = rules.covers[sites[-1]], len(sites) - 1, 0
    penalty[:] = 0
    for point in range(len(covers)):
        rules.watchers[point] -= covers[point]
    for point in range(len(covers)):
        if rules.watchers[point] == 0:
            _charge(penalty, rules.covered_by[point], rules.fines[point])
            rows += 1
    for index in range(placed):
        rules.queue[index] = sites[index]
    first = 0
    while first < placed:
        end = _gather_group(rules, first, placed)
        joins[:] = False
        for site in rules.queue[first:end]:
            linked = rules.linked[site]
            for other in range(len(joins)):
                joins[other] |= linked[other]
        _charge(penalty, joins, rules.fines[-1])
        first = end
    for site in sites[:placed]:
        penalty[site] = np.inf
    rules.work[0] += (rows + placed / 2 + 10) * (len(penalty) + 100) + 10 * (placed**2 + len(covers))


@inner
def _charge(penalty: Floats, exempt: Bools, fine: float) -> None:
    for site in range(len(penalty)):
        penalty[site] += np.float32(0) if exempt[site] else fine


@inner
def _gather_group(rules: Ledger, first: int, placed: int) -> int:
    """Bring the group of `queue[first]` to the front of what follows it, and return where it ends."""
    queue, end = rules.queue, first + 1
    while first < end:
        for index in range(end, placed):
            if rules.linked[queue[first], queue[index]]:
                queue[end], queue[index] = queue[index], queue[end]
                end += 1
        first += 1
    return end


@inner
def set_down(rules: Ledger, site: int, factor: float, step: float, most: float) -> bool:
    """Returns whether both rules hold. The fine for each broken one grows by `factor` and `step`."""
    sites, covers, fines = rules.sites, rules.covers[site], rules.fines
    sites[-1] = site
    for point in range(len(covers)):
        rules.watchers[point] += covers[point]
    if rules.penalty[site] == 0:
        return True
    for point in range(len(covers)):
        if rules.watchers[point] == 0:
            fines[point] = min(fines[point] * factor + step, most)
    for index in range(len(sites)):
        rules.queue[index] = sites[index]
    if _gather_group(rules, 0, len(sites)) < len(sites):
        fines[-1] = min(fines[-1] * factor + step, most)
    return False


@entry
def repair(rules: Ledger, work: float, rng: Ints) -> bool:
    """Move chargers to where the fines are least, until none is due or the work runs out."""
    while rules.work[0] < work:
        lift(rules, rules.fixed + below(rng, len(rules.sites) - rules.fixed))
        least, best, ties = np.inf, 0, 0
        for site in range(len(rules.penalty)):
            least = min(least, rules.penalty[site])
        for site in range(len(rules.penalty)):
            if rules.penalty[site] == least:
                ties += 1
                if uniform(rng) * ties < 1:
                    best = site
        rules.work[0] += 15 * len(rules.penalty)
        if set_down(rules, best, 1.01, 0.0, 1e9):
            return True
        if uniform(rng) < 0.02:
            relent(rules, 0.9, 1.0)
    return False


@inner
def relent(rules: Ledger, factor: float, least: float) -> None:
    for index in range(len(rules.fines)):
        rules.fines[index] = max(rules.fines[index] * np.float32(factor), np.float32(least))
