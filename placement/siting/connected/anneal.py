"""Compiled annealing that works out only what a swap changes.

With one charger lifted, the trips by way of the others are found once. Setting it down at a candidate can
only shorten a trip to the km from one end to that candidate plus the km from there to the other end. So each
place tried costs one addition and one comparison a trip, and no search for paths.
"""

from typing import NamedTuple

import numpy as np

from placement.siting.connected.rules import Ledger, lift, relent, set_down
from placement.siting.connected.trips import lower, spread, trips_from
from placement.solving.kernels import entry, inner
from placement.solving.random import below, uniform
from scenarios.base.arrays import Floats, Ints

# Rows are padded to a multiple of this, so that vector instructions leave no remainder.
LANES = 32
_TRIES = 12
# In multiples of the temperature: the rise in fines that is worth a try, and the least fine.
_BEARABLE, _LEAST_FINE = 10, 0.3
# A fine changes by these factors after a step that breaks its rule, and after one that breaks none.
_STRICTER, _MILDER = 1.03, 0.92


class Trips(NamedTuple):
    """In single precision. Tables of points by points are used up to the diagonal."""

    access: Floats
    """Candidates by points."""
    hops: Floats
    weights: Floats
    guesses: Floats
    """What a trip counts as while it is impossible."""
    between: Floats
    """The shortest ways between the chargers that are set down."""
    onward: Floats
    """From each of those to each point."""
    without: Floats
    """Each trip, without the lifted charger."""
    through: Floats
    """From the place being tried to each point."""
    sums: Floats
    shortlist: Ints


@inner
def _width(point: int) -> int:
    return (point // LANES + 1) * LANES


@inner
def _route_without_last(trips: Trips, sites: Ints) -> float:
    """Returns the work done."""
    placed = sites[:-1]
    spread(trips.access, trips.hops, placed, trips.between, trips.onward)
    work = len(placed) ** 2 * (trips.between.shape[1] + len(trips.through) + 100.0)
    for point in range(len(trips.weights)):
        covering = trips_from(
            point, trips.access, placed, trips.onward, trips.without[point, : _width(point)]
        )
        work += (covering + 1) * (_width(point) + 50) + 10 * len(placed)
    return float(work)


@inner
def _cost_with(trips: Trips, sites: Ints, site: int) -> float:
    through, sums, access = trips.through, trips.sums, trips.access[site]
    for point in range(len(through)):
        through[point], sums[point] = access[point], 0
    for one in range(len(sites) - 1):
        if trips.hops[site, sites[one]] < np.inf:
            lower(through, trips.onward[one], trips.hops[site, sites[one]], len(through))
    for point in range(len(trips.weights)):
        without, guesses, weights = trips.without[point], trips.guesses[point], trips.weights[point]
        outward = through[point]
        for other in range(_width(point)):
            km, guess = min(without[other], outward + through[other]), guesses[other]
            sums[other] += weights[other] * (km if km < np.float32(np.inf) else guess)
    total = 0.0
    for point in range(len(sums)):
        total += sums[point]
    return total


@inner
def _draw(trips: Trips, site: int, left: int, rng: Ints) -> int:
    """Take one of the first `left` from the shortlist: the nearest to `site` of a few, or of many."""
    shortlist, best = trips.shortlist, below(rng, left)
    for _ in range(int(min(left / 3 + 1, 200.0) ** uniform(rng)) - 1):
        other = below(rng, left)
        if trips.hops[site, shortlist[other]] < trips.hops[site, shortlist[best]]:
            best = other
    drawn, shortlist[best] = shortlist[best], shortlist[left - 1]
    return int(drawn)


@entry
def anneal(
    rules: Ledger, trips: Trips, best: Ints, hot: float, cold: float, lenient: bool, work: float, rng: Ints
) -> None:
    """Leave the best feasible set met in `best`. Unless `lenient`, only feasible sets are visited."""
    sites, penalty, least = rules.sites, rules.penalty, np.inf
    per_try = len(trips.weights) * (len(trips.through) + 100) + 5 * len(penalty)
    while rules.work[0] < work:
        heat = hot * (cold / hot) ** (rules.work[0] / work)
        lift(rules, rules.fixed + below(rng, len(sites) - rules.fixed))
        rules.work[0] += _route_without_last(trips, sites) + 10 * len(penalty)
        site, left = sites[-1], 0
        cost, bearable = _cost_with(trips, sites, site), penalty[site] + lenient * _BEARABLE * heat
        for other in range(len(penalty)):
            trips.shortlist[left] = other
            left += (penalty[other] <= bearable) & (other != site)
        for tried in range(min(_TRIES, left) + 1):
            if tried:
                other = _draw(trips, site, left - tried + 1, rng)
                trial = _cost_with(trips, sites, other)
                if trial + penalty[other] <= cost + penalty[site] - heat * np.log(1 - uniform(rng)):
                    site, cost = other, trial
            rules.work[0] += per_try
            if penalty[site] == 0 and cost < least:
                least, sites[-1] = cost, site
                for slot in range(len(sites)):
                    best[slot] = sites[slot]
        if set_down(rules, site, _STRICTER, 0.0, 1e4 * hot):
            relent(rules, _MILDER, _LEAST_FINE * heat)
