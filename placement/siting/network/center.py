"""The least longest distance, as a series of questions: can every point be served from within this radius?"""

from dataclasses import replace
from time import monotonic

import numpy as np

from placement.siting.network import exact, nearest, search
from placement.siting.network.problem import UNSERVED, Choice, Request
from placement.solving.random import seeded_rng
from scenarios.base.arrays import Floats, Ints

_HALVINGS = 8
_MOST_POINTS, _MOST_TERMS = 1_000, 150_000


def least_longest(request: Request, seed: int, exact_seconds: float | None) -> tuple[Choice, float]:
    rng, anywhere = seeded_rng(seed), request.median()
    start = nearest.descended(anywhere, nearest.scattered(request, rng), rng)[0]
    sites, hard, bound = _tightened(request, start.sites, rng)
    best = anywhere.choice(sites)
    if not best.serves_all and not exact_seconds:
        return best, 0.0
    if request.capacities is not None:
        best = _with_capacities(request, best, rng)
    if exact_seconds and request.longest(best) > bound:
        best, bound = _proved(request, best, bound, hard, monotonic() + exact_seconds)
    if best.serves_all:
        within = request.median(request.longest(best))
        best = search.shortened(within, within.choice(best.sites, best.assignment), rng)
    return best, bound


def _tightened(request: Request, sites: Ints, rng: Ints) -> tuple[Ints, Ints, float]:
    """Beat the longest distance again and again. Also returns the points most in the way, and a bound."""
    trouble, work = np.zeros(len(request.weights)), request.effort(3_000, 4e9)
    left, patience = work, work / 32
    hard: Ints = np.zeros(0, np.int64)
    floor = float(request.ranking[1][:, 0].max())
    while (longest := float(request.distances[sites].min(axis=0).max())) > floor:
        if left <= 0:
            return sites, hard, _linear_bound(request, hard, floor, longest)
        radius = _just_below(longest)
        found, spent = nearest.covering(request, sites, radius, trouble, min(left, patience), rng)
        left -= spent
        if found is not None:
            sites = found
            continue
        hard, patience = _hardest(request, trouble, radius), 2 * patience
        if exact.cover(request, hard, radius, whole=False)[1]:
            break
    return sites, hard, longest


def _hardest(request: Request, trouble: Floats, radius: float) -> Ints:
    """As many of the most troublesome points as make a linear programme that is quick to solve."""
    points = np.argsort(-trouble, kind="stable")[: min(np.count_nonzero(trouble), _MOST_POINTS)]
    terms = (request.ranking[1][points] <= radius).sum(axis=1).cumsum()
    return points[: np.count_nonzero(terms <= _MOST_TERMS)]


def _just_below(distance: float) -> float:
    return float(np.nextafter(distance, -1))


def _radii(distances: Floats, least: float, below: float) -> Floats:
    return np.unique(distances[(least <= distances) & (distances < below)])


def _linear_bound(request: Request, hard: Ints, floor: float, longest: float) -> float:
    """A radius below which not even fractions of sites can cover the `hard` points."""
    radii = np.r_[floor, _radii(request.distances[:, hard], floor, longest), longest]
    low, high = 0, len(radii) - 1
    for _ in range(_HALVINGS):
        # The bound is seldom far below the answer.
        middle = (low + 3 * high) // 4
        if low < high and exact.cover(request, hard, radii[middle], whole=False)[1]:
            low = middle + 1
        else:
            high = middle
    return float(radii[low])


def _with_capacities(request: Request, free: Choice, rng: Ints) -> Choice:
    """Halve the gap between the radius that `free` has without capacities and the least found with them."""
    work = request.effort(15_000, 8e8)
    best, least = search.packed(request.median(), free, work, 0, rng), request.longest(free)
    for attempt in range(2 * _HALVINGS if best.serves_all else 0):
        if not len(radii := _radii(request.distances, least, request.longest(best))):
            break
        problem = request.median(radii[len(radii) // 2 if attempt else 0])
        start = problem.choice(best.sites, best.assignment) if attempt else free
        found = search.packed(problem, start, work, problem.forfeits[0] * 0.75, rng)
        if found.serves_all:
            best = found
        else:
            least = float(np.nextafter(problem.radius, np.inf))
    return best


def _proved(
    request: Request, best: Choice, bound: float, hard: Ints, deadline: float
) -> tuple[Choice, float]:
    """Ask HiGHS to beat `best` until it cannot. Without capacities it need only see the `hard` points."""
    while (seconds := deadline - monotonic()) > 0 and (longest := request.longest(best)) > bound:
        problem = request.median(_just_below(longest))
        if request.capacities is None:
            sites, impossible = exact.cover(request, hard, problem.radius, whole=True, seconds=seconds)
            found = None if sites is None else problem.choice(sites)
        else:
            pairs = search.few_enough(request.distances <= problem.radius)
            found, least = exact.solve(replace(problem, rates=0 * problem.rates), pairs, seconds=seconds)
            impossible = least == np.inf
        if found is None:
            return best, longest if impossible else bound
        if found.serves_all:
            best = found
        else:
            farthest = np.argsort(-request.distances[found.sites].min(axis=0), kind="stable")
            hard = np.union1d(hard, farthest[found.assignment[farthest] == UNSERVED][:20])
    return best, bound
