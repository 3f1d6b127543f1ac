"""The searches for when there are no capacities, so that every point goes to its nearest site."""

import numpy as np

from placement.siting.network import swaps
from placement.siting.network.problem import Choice, Problem, Request, cheaper, settled
from placement.siting.network.relaxation import Relaxation
from scenarios.base.arrays import Floats, Ints

_ROUNDS = 4
# With a bound this close there is little left to find.
_CLOSE = 0.9999
_STEPS_BETWEEN_STARTS = 40


def scattered(request: Request, rng: Ints) -> Ints:
    """The candidates nearest to points drawn by weight."""
    weights = request.weights
    points = np.random.default_rng(rng).choice(len(weights), 4 * request.count, p=weights / weights.sum())
    return request.filled(request.ranking[0][points, 0])


def least_cost(problem: Problem, sites: Ints, work: float, rng: Ints) -> tuple[Choice, Relaxation]:
    """Descend from `sites` and from what the relaxation favours; then wander, unless the best is proved."""
    best, _ = descended(problem, sites, rng)
    problem = problem.capped(best)
    best, spent = descended(problem, best.sites, rng)
    relaxation = Relaxation(problem, best)
    while not (settled(best.cost, relaxation.bound) or relaxation.stalled or relaxation.work > work / 2):
        for _ in range(_STEPS_BETWEEN_STARTS):
            relaxation.step(best.cost)
        if spent < relaxation.work:
            found, steps = descended(problem, relaxation.favourites(), rng)
            best, spent = cheaper(best, found), spent + steps
    if not settled(best.cost, relaxation.bound):
        uncapped = problem.request.capacities is None  # the bound knows nothing of capacities
        best = (_among_hopeful if uncapped else _in_rounds)(problem, relaxation, best, work / 2, rng)
    return descended(problem, best.sites, rng)[0], relaxation


def _among_hopeful(whole: Problem, relaxation: Relaxation, best: Choice, work: float, rng: Ints) -> Choice:
    """Without the candidates that the bound rules out. A kick's work shrinks with their number."""
    kept = np.union1d(relaxation.hopeful(best.cost), best.sites)
    part, share = whole.among(kept), len(kept) / len(whole.request.distances)
    found = _in_rounds(part, relaxation, part.choice(np.searchsorted(kept, best.sites)), share * work, rng)
    return whole.choice(kept[found.sites])


def _in_rounds(problem: Problem, relaxation: Relaxation, best: Choice, work: float, rng: Ints) -> Choice:
    for _ in range(1 if relaxation.bound > _CLOSE * best.cost else _ROUNDS):
        if not settled(best.cost, relaxation.bound):
            best = cheaper(best, wandered(problem, best, work / _ROUNDS, rng))
    return best


def descended(problem: Problem, sites: Ints, rng: Ints) -> tuple[Choice, float]:
    """A choice that no single swap improves, and the work that it took."""
    tables, before = swaps.tables_for(problem.prices, sites), np.inf
    while (cost := swaps.descend(problem.prices, tables, rng)) < before:
        tables.stale[:], before = True, cost
    return problem.choice(tables.sites), float(tables.work[0])


def wandered(problem: Problem, start: Choice, work: float, rng: Ints) -> Choice:
    if len(start.sites) == problem.prices.fixed:  # a kick needs a site that may move
        return start
    tables, best = swaps.tables_for(problem.prices, start.sites), start.sites.copy()
    heat = 0.02 * start.cost / len(best)
    swaps.wander(problem.prices, tables, best, best.copy(), tables.opened.copy(), heat, work, rng)
    return problem.choice(best)


def covering(
    request: Request, sites: Ints, radius: float, trouble: Floats, work: float, rng: Ints
) -> tuple[Ints | None, float]:
    """Sites within `radius` of every point if any are found, and the work that it took.

    `trouble` counts how often each point was left out, and guides later calls.
    """
    prices = request.coverage(radius).prices._replace(forfeits=trouble)
    tables = swaps.tables_for(prices, sites)
    found = swaps.cover(prices, tables, np.zeros(len(tables.opened), np.int64), work, rng)
    return tables.sites if found else None, float(tables.work[0])
