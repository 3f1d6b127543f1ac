"""The textbook programme, for small cases."""

import numpy as np

from placement.siting.network.model import Model
from placement.siting.network.problem import ROUNDING, UNSERVED, Choice, Problem

MOST_PAIRS = 250_000


def solve(
    problem: Problem, *, seconds: float = np.inf, nodes: int | None = None
) -> tuple[Choice | None, float]:
    """The best choice found, and a bound on the cost of any."""
    (candidates, points), capacities = problem.costs.shape, problem.capacities
    site, point = np.nonzero(np.isfinite(problem.costs))
    pair, model = np.arange(len(site)), Model()
    built = np.isin(np.arange(candidates), problem.existing)
    opened = model.variables(np.zeros(candidates), least=built, whole=True)
    serves = model.variables(problem.costs[site, point], whole=capacities is not None)
    forfeited = model.variables(problem.forfeits * (not problem.everyone), most=not problem.everyone)
    model.require(1, (0, opened, 1), least=problem.count, most=problem.count)
    model.require(points, (point, serves, 1), (np.arange(points), forfeited, 1), least=1, most=1)
    model.require(len(pair), (pair, serves, 1), (pair, opened[site], -1), most=0)
    if capacities is not None:
        unit = problem.loads.mean() or 1
        taken, room = (site, serves, problem.loads[point] / unit), capacities / unit
        model.require(candidates, taken, (np.arange(candidates), opened, -room), most=0)
    values, bound = model.solve(seconds=seconds, nodes=nodes)
    if values is None:
        return None, bound
    sites = problem.filled(np.flatnonzero(values[opened] > 0.5))
    if capacities is None:
        return problem.choice(sites), bound
    used, assignment = values[serves] > 0.5, np.full(points, UNSERVED)
    assignment[point[used]] = site[used]
    # HiGHS allows an excess within its tolerance; a capacity does not.
    if (np.bincount(site[used], problem.loads[point[used]], candidates) > capacities * (1 + ROUNDING)).any():
        return None, bound
    return problem.choice(sites, assignment), bound
