"""The least weighted sum, and the least weight uncovered. Each search returns its choice and a bound."""

from dataclasses import replace

import numpy as np

from placement.siting.network import crowding, exact, nearest
from placement.siting.network.problem import ANY_PATH, UNSERVED, Choice, Problem, Request, cheaper, settled
from placement.solving.random import seeded_rng
from scenarios.base.arrays import Bools, Ints
from scenarios.base.errors import InputError

MOST_PAIRS = 400_000
# Up to this many pairs, HiGHS gets a short try at a packing that the search could not find.
_FEW_PAIRS = 3_000


def least_sum(request: Request, seed: int, exact_seconds: float | None) -> tuple[Choice, float]:
    rng = seeded_rng(seed)
    return solved(request.median(), nearest.scattered(request, rng), exact_seconds, rng)


def least_uncovered(
    request: Request, radius: float, seed: int, exact_seconds: float | None
) -> tuple[Choice, float]:
    rng, problem = seeded_rng(seed), request.coverage(radius)
    best, bound = solved(problem, nearest.scattered(request, rng), exact_seconds, rng)
    # Among equal covers: the same points stay covered, from sites as close to them as can be found.
    served = best.assignment != UNSERVED
    if served.any() and request.capacities is None:
        closer = request.median(radius)
        closer = replace(closer, forfeits=closer.forfeits * served)
        best = cheaper(problem.choice(shortened(closer, best, rng).sites), best)
    return best, bound


def solved(problem: Problem, sites: Ints, exact_seconds: float | None, rng: Ints) -> tuple[Choice, float]:
    request = problem.request
    work = request.effort(2_000, 4e9) / (1 if request.capacities is None else 4)
    best, relaxation = nearest.least_cost(problem, sites, work, rng)
    bound = relaxation.bound
    if problem.everyone and not best.serves_all:
        best = _reaching_all(problem, best, work, rng)
    if request.capacities is not None:
        best = packed(problem, best, request.effort(60_000, 3e9), bound, rng)
    if exact_seconds and not settled(best.cost, bound):
        unknown = problem.everyone and not best.serves_all
        pairs = request.distances <= problem.radius if unknown else relaxation.promising(best.cost)
        found, proved = exact.solve(problem, few_enough(pairs), seconds=exact_seconds)
        best, bound = cheaper(best, found), max(bound, proved)
    return best, bound


def packed(problem: Problem, start: Choice, work: float, enough: float, rng: Ints) -> Choice:
    """A choice that keeps the capacities, from a `start` that need not."""
    request, guide = problem.request, problem
    if not problem.everyone:
        # A trace of distance gives the search a slope where all that cover a point would be alike.
        trace = (
            1e-4 * request.weights[request.weights > 0].min() / request.weights.sum() / (problem.radius or 1)
        )
        guide = replace(problem, rates=trace * request.weights)
    found = crowding.searched(guide, start, work, enough, rng)
    best = problem.choice(found.sites, found.assignment)
    if problem.everyone and not best.serves_all:
        pairs = request.distances <= problem.radius
        if pairs.sum() <= _FEW_PAIRS and request.most_room() >= request.loads.sum():
            best = cheaper(best, exact.solve(problem, pairs, nodes=50)[0])
    return best


def shortened(problem: Problem, start: Choice, rng: Ints) -> Choice:
    """A short search for a lower sum that still serves all whom `start` serves."""
    request = problem.request
    if request.capacities is not None:
        return cheaper(start, crowding.searched(problem, start, request.effort(20_000, 2e9), 0, rng))
    start = nearest.descended(problem, start.sites, rng)[0]
    return nearest.wandered(problem, start, request.effort(200, 5e8), rng)


def few_enough(pairs: Bools) -> Bools:
    if (size := int(pairs.sum())) > MOST_PAIRS:
        raise InputError(
            "exact would have to weigh {size:,} pairs of a point and a candidate, and its limit is "
            '{most:,}. Use fewer points or candidates, or method = "best".',
            size=size,
            most=MOST_PAIRS,
        )
    return pairs


def enough_sites(request: Request, seed: int) -> int:
    """A small number of new sites that gives every point a path to one."""
    reach, sites = np.isfinite(request.distances), request.existing
    while (lost := ~reach[sites].any(axis=0)).any():
        sites = np.r_[sites, reach[:, lost].sum(axis=1).argmax()]
    rng, trouble, radius = seeded_rng(seed), np.zeros(len(request.weights)), ANY_PATH
    while len(sites) - 1 > request.count:
        fewer, _ = nearest.covering(request, sites[:-1], radius, trouble, request.effort(200, 2e8), rng)
        if fewer is None:
            break
        sites = fewer
    return len(sites) - len(request.existing)


def _reaching_all(problem: Problem, start: Choice, work: float, rng: Ints) -> Choice:
    """Where paths are few, reaching everyone is a covering problem, and needs the search made for those."""
    trouble = np.zeros(len(problem.rates))
    sites, _ = nearest.covering(problem.request, start.sites, problem.radius, trouble, work / 2, rng)
    return start if sites is None else nearest.least_cost(problem, sites, work / 2, rng)[0]
