"""The staged solvers, on plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from placement.siting import checks
from placement.siting.checks import InfeasibleError
from placement.siting.staged import joint, paper
from placement.siting.staged.plane import Anywhere
from placement.siting.staged.space import Sites, Space, Stages, nearest_km, stage_costs
from placement.siting.staged.table import Among
from placement.solving.threads import each
from scenarios.base.arrays import Floats, Ints
from scenarios.base.errors import InputError

METHODS = ("best", *paper.METHODS)
MOST_SITES, MOST_STAGES = 1000, 30


@dataclass(frozen=True, eq=False)
class StagedSites:
    sites: Sites
    """The new sites in building order: rows of x and y, or columns of the distance table."""
    stage: Ints
    """Each site's, from 1."""
    cost: float
    """`stage_costs` summed, with their weights."""
    stage_costs: Floats
    alone_costs: Floats
    """For each stage, the least cost found for as many sites placed with no thought of other stages."""

    @property
    def regrets(self) -> Floats:
        """How much more each stage costs than it would alone: 0.02 is 2%."""
        extra = self.stage_costs - self.alone_costs
        return np.divide(
            extra, self.alone_costs, out=np.where(extra > 0, np.inf, 0.0), where=self.alone_costs > 0
        )


@dataclass(frozen=True, slots=True)
class _Options:
    method: str
    start: str
    starts: int
    weight: float | None
    effort: float
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        checks.choice("start", self.start, paper.STARTS)
        checks.whole("starts", self.starts, 1, 100_000)
        checks.within("effort", self.effort, 0.001, 1000)
        checks.whole("seed", self.seed, 0)
        if self.weight is not None:
            if self.method not in paper.WEIGHTS:
                raise InputError(
                    "weight is only for the methods {methods}.", methods=", ".join(paper.WEIGHTS)
                )
            checks.within("weight", self.weight, 1 if self.method == "multiplicative" else 0, 1e9)


def staged_sites(
    points: ArrayLike,
    stages: Sequence[int],
    *,
    people: ArrayLike | None = None,
    existing: ArrayLike = (),
    cost: str = "squared",
    stage_weights: ArrayLike | None = None,
    method: str = "best",
    start: str = "random",
    starts: int = 20,
    weight: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
) -> StagedSites:
    """Place sites anywhere on a plane, `stages[0]` of them first, then `stages[1]` more, and so on.

    `points` and `existing` are rows of x and y in km. A stage costs people x km² ("squared") or people x km
    ("distance") to the nearest site then standing. `start`, `starts` and `weight` are the paper's methods'.
    """
    options = _Options(method, start, starts, weight, effort, seed, workers)
    xy = checks.points("points", points)
    if not len(xy):
        raise InputError("points is empty; give at least one.")
    mass = checks.weights("people", people, len(xy), "point")
    space = Anywhere(xy[mass > 0], mass[mass > 0], power_of(cost))
    return _solve(space, checks.points("existing", existing), _stages(stages, stage_weights), options)


def staged_sites_among(
    distances: ArrayLike,
    stages: Sequence[int],
    *,
    people: ArrayLike | None = None,
    existing: ArrayLike = (),
    cost: str = "squared",
    stage_weights: ArrayLike | None = None,
    method: str = "best",
    start: str = "random",
    starts: int = 20,
    weight: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
) -> StagedSites:
    """Like `staged_sites`, among the columns of `distances`: homes by candidates, infinite without a road.

    `existing` lists the columns that are built already. Every home must always reach a site.
    """
    options, plan = (
        _Options(method, start, starts, weight, effort, seed, workers),
        _stages(stages, stage_weights),
    )
    table = checks.table("distances", distances, "homes by candidates")
    mass = checks.weights("people", people, len(table), "row of distances")
    built = checks.existing_columns(existing, table.shape[1])
    if plan.ends[-1] > (free := table.shape[1] - len(built)):
        raise InputError(
            "The stages add up to {count} sites, but only {free} candidates are free.",
            count=plan.ends[-1],
            free=free,
        )

    homes, power = np.flatnonzero(mass), power_of(cost)
    km = np.ascontiguousarray(table.T[:, homes])
    if (no_way := np.isinf(km)).any():
        # So far that stranding the smallest home costs more than any plan that strands nobody.
        odds = mass.sum() / mass[homes].min() * plan.weights.sum() / plan.weights[0]
        km[no_way] = (km[~no_way].max(initial=0) + 1) * (2 * odds) ** (1 / power)
    found = _solve(Among(km, mass[homes], power, built), built, plan, options)
    if len(lost := homes[no_way[np.r_[built, found.sites[: plan.ends[0]]]].all(axis=0)]):
        raise InfeasibleError(
            f"No first stage of {plan.ends[0]} was found that every home can reach. "
            f"Left out: {checks.rows(lost)}. Build more at first, or add candidates near them.",
            lost,
        )
    return found


def power_of(cost: str) -> int:
    return 1 if checks.choice("cost", cost, ("distance", "squared")) == "distance" else 2


def _stages(stages: Sequence[int], stage_weights: ArrayLike | None) -> Stages:
    if (
        checks.finite("stages", stages).ndim != 1
        or not np.ndim(stages)
        or not 1 <= len(stages) <= MOST_STAGES
    ):
        raise InputError(f"stages should list from 1 to {MOST_STAGES} numbers of sites, as in [6, 4].")
    ends = np.cumsum([checks.whole("A stage", count, 1) for count in stages])
    if ends[-1] > MOST_SITES:
        raise InputError(
            "The stages add up to {count:,} sites, and the limit is {most:,}.",
            count=ends[-1],
            most=MOST_SITES,
        )
    weights = checks.weights("stage_weights", stage_weights, len(ends), "stage")
    if not weights.all():
        raise InputError("stage_weights should all be above 0.")
    return Stages(ends, weights)


def _solve(space: Space, existing: Sites, stages: Stages, options: _Options) -> StagedSites:
    workers = checks.threads(options.workers)

    def search(goal: Stages, *starts: Sites, share: float) -> Sites:
        effort = options.effort * share
        return joint.search(
            space, existing, goal, starts=starts, effort=effort, seed=options.seed, workers=workers
        )[1]

    def trial(number: int) -> tuple[float, Sites]:
        random = np.random.default_rng([options.seed, number])
        return paper.Attempt(space, existing, stages, options.start, random).run(
            options.method, options.weight
        )

    singles = [Stages.single(end) for end in stages.ends]
    alone = [search(single, share=1 / len(singles)) for single in singles]
    if options.method != "best":
        sites = min(each(trial, range(options.starts), workers, "siting"), key=itemgetter(0))[1]
    elif len(singles) == 1:
        sites = alone[0]
    else:
        # The best for the last stage, and the best for the first with the last's other sites added.
        sites = search(stages, alone[-1], np.concatenate([alone[0], alone[-1][len(alone[0]) :]]), share=1)

    costs, fixed_km = stage_costs(space, sites, existing, stages), nearest_km(space, existing)
    least = costs.copy()
    for stage, (single, best) in enumerate(zip(singles, alone, strict=True)):
        for rival in (best, space.descend(sites[: len(best)], fixed_km, single)[1]):
            least[stage] = min(least[stage], stage_costs(space, rival, existing, single)[0])
    return StagedSites(sites, stages.of_site + 1, float(costs @ stages.weights), costs, least)
