"""The textbook programmes, for small cases and for what a bound leaves of large ones."""

import numpy as np

from placement.siting.network.problem import ROUNDING, UNSERVED, Choice, Problem, Request
from placement.solving.highs import Model
from scenarios.base.arrays import Bools, Ints


def solve(
    problem: Problem, pairs: Bools, *, seconds: float = np.inf, nodes: int | None = None
) -> tuple[Choice | None, float]:
    """The best choice found that uses only `pairs` of candidates and points, and a bound on any such."""
    request, (site, point) = problem.request, np.nonzero(pairs)
    (candidates, points), capacities, model = pairs.shape, request.capacities, Model()
    built = np.isin(np.arange(candidates), request.existing)
    opened = model.variables(np.zeros(candidates), least=built, whole=True)
    forfeited = model.variables(problem.forfeits * (not problem.everyone), most=not problem.everyone)
    model.require(1, (0, opened, 1), most=request.count)
    if capacities is None and not problem.rates.any():
        model.require(points, (point, opened[site], 1), (np.arange(points), forfeited, 1), least=1)
    else:
        costs, pair = problem.rates[point] * request.distances[site, point], np.arange(len(site))
        serves = model.variables(costs, whole=capacities is not None)
        model.require(points, (point, serves, 1), (np.arange(points), forfeited, 1), least=1, most=1)
        model.require(len(pair), (pair, serves, 1), (pair, opened[site], -1), most=0)
    if capacities is not None:
        unit = request.loads.mean() or 1
        taken, room = (site, serves, request.loads[point] / unit), capacities / unit
        model.require(candidates, taken, (np.arange(candidates), opened, -room), most=0)
    values, bound, _ = model.solve(seconds=seconds, nodes=nodes)
    if values is None:
        return None, bound
    sites = request.filled(np.flatnonzero(values[opened] > 0.5))
    if capacities is None:
        return problem.choice(sites), bound
    used, assignment = values[serves] > 0.5, np.full(points, UNSERVED)
    assignment[point[used]] = site[used]
    # HiGHS allows an excess within its tolerance; a capacity does not.
    if (np.bincount(site[used], request.loads[point[used]], candidates) > capacities * (1 + ROUNDING)).any():
        return None, bound
    return problem.choice(sites, assignment), bound


def cover(
    request: Request, points: Ints, radius: float, *, whole: bool, seconds: float = np.inf
) -> tuple[Ints | None, bool]:
    """Sites within `radius` of all `points` if any are found, and whether it is proved that there are none.

    Unless `whole`, this is only the linear relaxation: quick, and it never returns sites.
    """
    covers = request.distances[:, points] <= radius
    covers = covers[:, ~covers[request.existing].any(axis=0)]
    if not covers.size:
        return request.filled(request.existing) if whole else None, False
    distinct = np.unique(np.packbits(covers, axis=1), axis=0, return_index=True)[1]
    (site, point), model = np.nonzero(covers[distinct]), Model()
    opened, new = model.variables(np.ones(len(distinct)), whole=whole), request.count - len(request.existing)
    model.require(covers.shape[1], (point, opened[site], 1), least=1)
    if whole:
        model.require(1, (0, opened, 1), most=new)
    values, bound, _ = model.solve(seconds=seconds)
    found = request.filled(distinct[values[opened] > 0.5]) if whole and values is not None else None
    return found, bound > new + 1e-6
