"""All stages at once: descents on the summed cost, between moves that no descent would make."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from placement.siting.staged.space import Sites, Space, Stages, nearest_km
from placement.solving.threads import each
from scenarios.base.arrays import Floats

CHAINS = 4
# A chain's length is counted in steps of arithmetic, not seconds, so that results repeat.
_WORK_A_CHAIN = 5e8
_ROUNDS_A_SITE, _FEWEST_ROUNDS = 30, 3


def search(
    space: Space,
    existing: Sites,
    stages: Stages,
    *,
    starts: Sequence[Sites] = (),
    effort: float,
    seed: int,
    workers: int,
) -> tuple[float, Sites]:
    """The result costs no more than any of `starts`. Chains beyond those start afresh."""
    coarse, count = space.coarse(), int(stages.ends[-1])
    coarse_km, fixed_km = nearest_km(coarse, existing), nearest_km(space, existing)
    rounds = max(
        _FEWEST_ROUNDS, int(effort * min(_WORK_A_CHAIN / coarse.work(stages), _ROUNDS_A_SITE * count))
    )

    def chain(number: int) -> tuple[float, Sites]:
        random = np.random.default_rng([seed, count, number])
        given = [starts[number]] if number < len(starts) else []
        sites = given[0] if given else spread_out(coarse, coarse_km, count, random)
        found = improved(coarse, coarse_km, stages, sites, rounds, random)
        return min((space.descend(sites, fixed_km, stages) for sites in (found, *given)), key=itemgetter(0))

    return min(each(chain, range(max(CHAINS, len(starts) + 1)), workers, "siting"), key=itemgetter(0))


def spread_out(space: Space, fixed_km: Floats, count: int, random: np.random.Generator) -> Sites:
    """k-means++: each site at a home drawn in proportion to what it costs so far."""
    sites = []
    for _ in range(count):
        sites.append(_at_a_dear_home(space, fixed_km, random))
        fixed_km = np.minimum(fixed_km, space.km(sites[-1])[0])
    return np.concatenate(sites)


def improved(
    space: Space, fixed_km: Floats, stages: Stages, sites: Sites, rounds: int, random: np.random.Generator
) -> Sites:
    """Iterated local search. It may go slightly uphill, by less as the rounds run out."""
    cost, sites = best = space.descend(sites, fixed_km, stages)
    for left in range(rounds, 0, -1):
        tried = space.descend(_shaken(space, fixed_km, stages, sites, random), fixed_km, stages)
        if tried[0] <= best[0] * (1 + 0.05 / len(sites) * left / rounds) or tried[0] < cost:
            cost, sites = tried
            best = min(best, tried, key=itemgetter(0))
    return best[1]


def _shaken(
    space: Space, fixed_km: Floats, stages: Stages, sites: Sites, random: np.random.Generator
) -> Sites:
    """One or more moves: a site jumps to where it is wanted, or two sites exchange stages."""
    sites, stage = sites.copy(), stages.of_site
    for _ in range(random.geometric(0.6)):
        one = random.integers(len(sites))
        if len(stages.ends) > 1 and random.random() < 0.35:
            other = random.choice(np.flatnonzero(stage != stage[one]))
            sites[[one, other]] = sites[[other, one]]
        else:
            km = np.minimum(fixed_km, space.km(sites[: stages.ends[stage[one]]]).min(axis=0))
            sites[one] = _at_a_dear_home(space, km, random)[0]
    return sites


def _at_a_dear_home(space: Space, km: Floats, random: np.random.Generator) -> Sites:
    running = np.cumsum(space.people * km**space.power if np.isfinite(km[0]) else space.people)
    return space.at(np.searchsorted(running, random.random(1) * running[-1]))
