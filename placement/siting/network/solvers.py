"""The three models as a caller sees them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from placement.siting import checks
from placement.siting.checks import InfeasibleError
from placement.siting.network.problem import ROUNDING, UNSERVED, Choice, Request
from scenarios.base.arrays import Floats, Ints
from scenarios.base.errors import InputError

METHODS = ("best", "exact")


@dataclass(frozen=True, eq=False)
class Siting:
    sites: Ints
    """The columns of all open sites, existing ones too, in rising order."""
    cost: float
    """What was minimised: the weighted sum, the longest distance, or the weight left uncovered."""
    assignment: Ints
    """For each demand point the column of its site, or -1 if none serves it."""
    distances: Floats
    """For each demand point its entry in `costs`, unweighted; infinite if no site serves it."""
    covered: float
    """The weight of the points that are served."""
    bound: float
    """No choice of sites has a lower `cost` than this."""

    @property
    def proved(self) -> bool:
        """Whether `cost` is known to be the least possible."""
        return self.bound >= self.cost


def p_median(
    costs: ArrayLike,
    p: int,
    *,
    weights: ArrayLike | None = None,
    existing: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    method: str = "best",
    seconds: float = 60,
    seed: int = 0,
) -> Siting:
    """Open `p` new sites so that the weighted sum of costs from each demand point to its site is least.

    `costs` is demand points by candidates, infinite where there is no path. `existing` lists the columns that
    are open already; they do not count towards `p`. `capacities`, one number or one for each candidate, limit
    the summed `loads` (by default the weights) of a site's points, and each point goes whole to one site.
    A point with neither weight nor load has no say. Method "exact" goes on from the default's answer with
    HiGHS, for at most `seconds`. Raises InfeasibleError if some point is left without a site.
    """
    call = _Call(costs, p, weights, existing, capacities, loads, method, seconds, seed)
    call.refuse_hopeless()
    from placement.siting.network.search import least_sum

    choice, bound = least_sum(call.request, call.seed, call.exact_seconds)
    call.refuse_unserved(choice)
    return call.siting(choice, choice.cost, bound)


def p_center(
    costs: ArrayLike,
    p: int,
    *,
    weights: ArrayLike | None = None,
    existing: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    method: str = "best",
    seconds: float = 60,
    seed: int = 0,
) -> Siting:
    """Open `p` new sites so that the greatest cost from a demand point to its site is least.

    Weights do not scale that cost; ties go towards a low weighted sum. The rest is as in `p_median`.
    """
    call = _Call(costs, p, weights, existing, capacities, loads, method, seconds, seed)
    call.refuse_hopeless()
    from placement.siting.network.center import least_longest

    choice, bound = least_longest(call.request, call.seed, call.exact_seconds)
    call.refuse_unserved(choice)
    return call.siting(choice, call.request.longest(choice), bound)


def max_coverage(
    costs: ArrayLike,
    p: int,
    radius: float,
    *,
    weights: ArrayLike | None = None,
    existing: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    method: str = "best",
    seconds: float = 60,
    seed: int = 0,
) -> Siting:
    """Open `p` new sites so that the most weight has a site at a cost of `radius` or less.

    That weight is `covered`, and the rest is `cost`. Ties go towards a low weighted sum over those covered.
    The other arguments are as in `p_median`.
    """
    call = _Call(costs, p, weights, existing, capacities, loads, method, seconds, seed)
    radius = checks.number("radius", radius, zero=True)
    from placement.siting.network.search import least_uncovered

    choice, bound = least_uncovered(call.request, radius, call.seed, call.exact_seconds)
    return call.siting(choice, choice.cost, bound, radius)


class _Call:
    """Checks a caller's arguments, and puts the answer back in the caller's numbering."""

    def __init__(
        self,
        costs: ArrayLike,
        p: int,
        weights: ArrayLike | None,
        existing: ArrayLike,
        capacities: ArrayLike | None,
        loads: ArrayLike | None,
        method: str,
        seconds: float,
        seed: int,
    ) -> None:
        self.costs = checks.table("costs", costs, "demand points by candidates")
        points, candidates = self.costs.shape
        self.weights = load = checks.weights("weights", weights, points, "demand point")
        built, room = checks.existing_columns(existing, candidates), None
        self.p = checks.new_sites(p, candidates, len(built))
        if loads is not None:
            if capacities is None:
                raise InputError("loads count only against capacities. Give capacities too, or no loads.")
            load = checks.amounts("loads", loads, points, "demand point")
        if capacities is not None:
            room = checks.amounts("capacities", capacities, candidates, "candidate", endless=True)
            if (load == np.floor(load)).all():  # half a place holds nobody
                room = np.floor(room * (1 + ROUNDING))
            room = None if room.min() >= load.sum() else np.minimum(room, load.sum())
        checks.choice("method", method, METHODS)
        seconds = checks.number("seconds", seconds)
        self.exact_seconds = seconds if method == "exact" else None
        self.seed = checks.whole("seed", seed, 0)
        self.kept = kept = np.flatnonzero((self.weights > 0) | (load > 0))
        distances = self.costs.T.take(kept, axis=1)
        self.request = Request(distances, self.weights[kept], built, len(built) + self.p, load[kept], room)

    def refuse_hopeless(self) -> None:
        request = self.request
        reach = np.isfinite(request.distances)
        if len(lost := self.kept[~reach.any(axis=0)]):
            raise InfeasibleError(
                f"Demand points with no path to any candidate: {checks.rows(lost)}. "
                "Add a candidate that they can reach, or leave them out.",
                lost,
            )
        if request.capacities is None:
            return
        fits = reach & (request.capacities[:, None] >= request.loads)
        if len(lost := self.kept[~fits.any(axis=0)]):
            raise InfeasibleError(
                f"Demand points too large for every candidate that they can reach: {checks.rows(lost)}. "
                "Each goes whole to one site, so split them or raise the capacities.",
                lost,
            )

    def refuse_unserved(self, choice: Choice) -> None:
        request = self.request
        if not len(lost := self.kept[choice.assignment == UNSERVED]):
            return
        if request.capacities is None:
            from placement.siting.network.search import enough_sites

            needed = enough_sites(request, self.seed)
            raise InfeasibleError(
                f"With p = {self.p:,}, demand points are left with no path to a site: {checks.rows(lost)}. "
                f"Raise p to {needed:,}, or leave them out.",
                lost,
                needed=needed,
            )
        raise InfeasibleError(
            f"With p = {self.p:,}, no room was found for some demand points: {checks.rows(lost)}. The loads "
            f"come to {request.loads.sum():,.10g}, and the sites hold at most {request.most_room():,.10g}. "
            "Raise p or the capacities.",
            lost,
        )

    def siting(self, choice: Choice, cost: float, bound: float, radius: float = np.inf) -> Siting:
        sites, points = np.sort(choice.sites), np.arange(len(self.costs))
        assignment = sites[self.costs[:, sites].argmin(axis=1)]
        if self.request.capacities is not None:
            assignment[self.kept] = choice.assignment
        distances = self.costs[points, assignment]
        served = (assignment != UNSERVED) & np.isfinite(distances) & (distances <= radius)
        assignment, distances = np.where(served, assignment, UNSERVED), np.where(served, distances, np.inf)
        checks.read_only(sites, assignment, distances)
        bound = cost if bound >= cost * (1 - 1e-9) else max(float(bound), 0.0)
        return Siting(sites, cost, assignment, distances, float(self.weights[served].sum()), bound)
