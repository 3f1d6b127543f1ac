"""The default: grow a feasible set, shrink it to size, and anneal it."""

from functools import partial

import numpy as np

from placement.siting.connected.anneal import LANES, Trips, anneal
from placement.siting.connected.network import Network
from placement.siting.connected.paper import hops_from
from placement.siting.connected.rules import repair, rules_for
from placement.solving.random import seeded_rng
from scenarios.base.arrays import Floats, Ints

# Annealing sees the trips between at most this many zones; the last polish, between this many.
_COARSE, _FINE = 256, 1536
_RUNS = 6
# Temperatures, as shares of the cost for each charger.
_HOT, _COLD = 0.05, 0.002
# A trip by way of chargers is roughly this much longer than the direct one.
_DETOUR = 1.2


def shrunk(network: Network, count: int, seed: int) -> Ints:
    """A feasible set of `count` chargers or fewer, or else the smallest found.

    The sets met on the way do not depend on `count`, so the smallest can be found again by asking for it.
    """
    sites, rng, built = _grown(network), seeded_rng(seed), len(network.existing)
    work = min(1e5 * network.covers.size, 3e10)
    while len(sites) > max(count, built, 1):
        watched_alone = network.meets[sites].sum(axis=0) == 1
        idlest = built + network.meets[sites[built:]][:, watched_alone].sum(axis=1).argmin()
        fewer = np.delete(sites, idlest)
        if not network.feasible(fewer):
            rules = rules_for(network, fewer, 1)
            if len(fewer) == built or not repair(rules, work, rng):
                break
            fewer = rules.sites
        sites = fewer
    return sites


def _grown(network: Network) -> Ints:
    """From one charger, add the linked candidate that covers most, or else head for one that is wanted."""
    covers, linked, existing = network.covers, network.linked, network.existing
    gain, lost = covers.sum(axis=1), np.ones(covers.shape[1], bool)
    chosen, awaited = np.zeros(len(gain), bool), np.isin(np.arange(len(gain)), existing)
    reach, site = chosen.copy(), existing[0] if len(existing) else gain.argmax()
    while True:
        chosen[site], awaited[site] = True, False
        gain -= covers[:, lost & covers[site]].sum(axis=1)
        lost &= ~covers[site]
        reach |= linked[site]
        if not (wanted := awaited | (gain > 0)).any():
            return np.concatenate([existing, np.setdiff1d(np.flatnonzero(chosen), existing)])
        if (reach & wanted).any():
            site = np.where(reach, gain + awaited * (len(lost) + 1), -1).argmax()
        else:
            site = np.where(reach, hops_from(network, np.flatnonzero(wanted)), np.inf).argmin()


def shortened(network: Network, sites: Ints, count: int, seed: int) -> Ints:
    """The best set of `count` chargers found from a feasible set of no more."""
    rng = seeded_rng(seed, 1)
    random = np.random.default_rng(rng)
    while len(sites) < count:
        sites = np.r_[sites, random.choice(np.setdiff1d(np.nonzero(network.linked[sites])[1], sites))]
    if count in (len(network.existing), len(network.linked)):
        return sites
    coarse = _trips(network, sites, _COARSE)
    zones, free = len(coarse.weights), count - len(network.existing)
    # Steps enough to try each charger at each candidate many times, times the work of a step.
    work = min(150 * (free * len(network.linked) + 3_000) * (zones + count + 30) ** 2, 2e11) / _RUNS
    found = [_annealed(network, coarse, sites, _HOT, _COLD, work, rng) for _ in range(_RUNS)]
    fine = coarse if zones == len(network.trips) else _trips(network, sites, _FINE)
    cost = partial(_cost, network)
    best = min(sites, *found, key=cost)
    polished = _annealed(network, fine, best, _COLD, _COLD / 100, work / (4 if fine is coarse else 1), rng)
    return min(best, polished, key=cost)


def _cost(network: Network, sites: Ints) -> float:
    """Where no trip needs a charge, what is left to shorten is the way to the nearest charger."""
    if network.trips.any():
        return network.cost(sites)
    return float((network.access_km[sites].min(axis=0) * network.weights).sum())


def _annealed(
    network: Network, trips: Trips, sites: Ints, hot: float, cold: float, work: float, rng: Ints
) -> Ints:
    # The weights are scaled so that the trips cost about 1.
    hot, cold, best = hot / len(sites), cold / len(sites), sites.copy()
    rules = rules_for(network, sites, 10 * hot)
    anneal(rules, trips, best, hot, cold, hot > _COLD / len(sites), work, rng)
    return best


def _trips(network: Network, sites: Ints, most: int) -> Trips:
    """The trips between at most `most` zones, each of which one of its points stands for."""
    (centres, zone), count = _zones(network, most), len(sites)
    size, width = len(centres), -(-len(centres) // LANES) * LANES
    access = network.access_km[:, centres]
    unit = max(km.max(where=np.isfinite(km), initial=0) for km in (access, network.hop_km)) or 1
    if network.trips.any():
        weights = _summed(_summed(network.trips, zone, size).T, zone, size)
        weights = np.tril(weights + weights.T, -1) + np.diag(weights.diagonal())
        longest = 2 * unit * (count + 1)
        guesses = np.minimum(_DETOUR * network.direct_km[np.ix_(centres, centres)], longest) / unit
    else:
        # A trip from a point to itself goes to the nearest charger and back.
        weights = np.diag(np.bincount(zone, network.weights, size))
        guesses = np.diag(2 * access[sites].min(axis=0) / unit)
    weights /= (weights * guesses).sum() or 1

    def table(values: Floats) -> Floats:
        return np.pad(values.astype(np.float32, order="C"), ((0, 0), (0, width - size)))

    def blank(*shape: int) -> Floats:
        return np.zeros(shape, np.float32)

    return Trips(
        access=table(access / unit),
        hops=(network.hop_km / unit).astype(np.float32),
        weights=table(weights),
        guesses=table(guesses),
        between=blank(count, -(-count // LANES) * LANES),
        onward=blank(count, width),
        without=blank(size, width),
        through=blank(width),
        sums=blank(width),
        shortlist=np.zeros(len(access) + 1, np.int64),
    )


def _summed(rows: Floats, zone: Ints, size: int) -> Floats:
    return np.array([rows[zone == number].sum(axis=0) for number in range(size)])


def _zones(network: Network, most: int) -> tuple[Ints, Ints]:
    """The points that stand for the zones, and each point's zone."""
    km, weights = network.direct_km, network.weights
    if len(km) <= most:
        return np.arange(len(km)), np.arange(len(km))
    centres: list[int] = []
    zone, away = np.zeros(len(km), np.int64), np.full(len(km), 1e150)
    # Each new centre is the point worst represented so far.
    while len(centres) < most and (error := away * np.sqrt(weights)).any():
        centre = int(error.argmax())
        closer = km[centre] < away
        zone[closer], away[closer] = len(centres), km[centre, closer]
        centres.append(centre)
    for number in range(len(centres)):
        members = np.flatnonzero(zone == number)
        within = np.minimum(km[np.ix_(members, members)], 1e150)
        centres[number] = int(members[(within * weights[members]).sum(axis=1).argmin()])
    return np.array(centres), zone
