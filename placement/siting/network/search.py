"""Each model in terms of the textbook programme."""

from dataclasses import replace

import numpy as np

from placement.siting.network import exact
from placement.siting.network.problem import UNSERVED, Choice, Problem, Request


def _solve(problem: Problem) -> tuple[Choice, float]:
    choice, bound = exact.solve(problem)
    if choice is None:
        choice, bound = exact.solve(replace(problem, everyone=False))
    assert choice is not None
    return choice, bound


def least_sum(request: Request, seed: int, exact_seconds: float | None) -> tuple[Choice, float]:
    return _solve(request.median())


def least_longest(request: Request, seed: int, exact_seconds: float | None) -> tuple[Choice, float]:
    radii, best = np.unique(request.distances), _solve(request.median())[0]
    while len(radii := radii[radii < request.longest(best)]):
        radius = radii[len(radii) // 2]
        if found := exact.solve(request.median(radius))[0]:
            best = found
        else:
            radii = radii[radii > radius]
    return best, request.longest(best)


def least_uncovered(
    request: Request, radius: float, seed: int, exact_seconds: float | None
) -> tuple[Choice, float]:
    return _solve(request.coverage(radius))


def enough_sites(request: Request, seed: int) -> int:
    while (_solve(request.median())[0].assignment == UNSERVED).any():
        request = replace(request, count=request.count + 1)
    return request.count - len(request.existing)
