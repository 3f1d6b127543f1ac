"""Which sites are within the walking limit of which homes, and whether a request can be met at all."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from placement.solving.highs import Model, marked
from placement.solving.kernels import kernel
from placement.tours.distance_cache import cached_for
from placement.tours.problem import ImpossibleError, Problem
from scenarios.base import limits
from scenarios.base.arrays import Bools, Ints
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

# Searching without a limit from more sites than this is slow, and only finds the separate networks.
MOST_UNLIMITED_SITES = 500


@dataclass(frozen=True, eq=False)
class Coverage:
    sites: Ints
    """Those whose homes are not all within reach of some other one site. No other is needed for a cover."""
    reach: Bools
    """`sites` by homes."""
    useful: Ints
    """Every site that reaches a home, those that reach most first."""


def coverage_of(problem: Problem) -> Coverage:
    return cached_for(
        problem.travel, ("coverage", problem.rules.max_walk_minutes), lambda: _coverage(problem)
    )


def _coverage(problem: Problem) -> Coverage:
    limit, homes, count = problem.rules.max_walk_minutes, len(problem.people), len(problem.site_km)
    if np.isinf(limit) and count > MOST_UNLIMITED_SITES:
        return _networks(problem)
    what = Text("{homes:,} homes and {stops:,} stops", homes=homes, stops=count)
    limits.check_memory(count * homes / 8, what)
    bits = np.zeros((count, -(-homes // 64) * 8), np.uint8)
    sizes = np.zeros(count, np.int64)
    for sites, near, minutes in problem.travel.walk_blocks(np.arange(count), limit):
        within, finite = np.zeros((len(sites), homes), bool), np.isfinite(minutes)
        within[:, near] = finite
        bits[sites, : -(-homes // 8)], sizes[sites] = np.packbits(within, axis=1), finite.sum(axis=1)
    useful = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    kept = _undominated(bits.view(np.uint64), useful)
    limits.check_memory((len(kept) + count / 8) * homes, what)
    return Coverage(kept, np.unpackbits(bits[kept], axis=1, count=homes).view(bool), useful)


def cover(problem: Problem, coverage: Coverage) -> list[int] | None:
    """A few sites, the required ones first, that reach everyone who must be served; None if none do."""
    rules, count = problem.rules, int(problem.open_sites.sum())
    if rules.stops is not None and not len(rules.must_visit) <= rules.stops <= count:
        if rules.stops > count:
            raise InputError(
                "plan.stops = {stops}, but there are only {count:,} sites.", stops=rules.stops, count=count
            )
        raise InputError(
            "plan.stops = {stops}, but there are {count} sites to visit.",
            stops=rules.stops,
            count=len(rules.must_visit),
        )
    if shortest_limit(problem) > rules.max_walk_minutes:
        return None
    sites, missed = _fewest_sites(problem, coverage)
    return None if len(missed) else sites


def shortest_limit(problem: Problem, spare: int | None = None) -> float:
    """The longest walk to a nearest site, once the `spare` most remote residents are left out."""
    nearest = problem.travel.nearest_walk_minutes()
    order = np.argsort(-nearest)
    beyond = np.cumsum(problem.people[order]) > (problem.may_leave_out if spare is None else spare)
    return float(nearest[order][beyond][0])


def why_impossible(problem: Problem, coverage: Coverage) -> ImpossibleError:
    rules, limit = problem.rules, _smallest_limit(problem)

    def walk_further_or(other: Text) -> Text:
        return Text(
            "The smallest plan.max_walk_minutes that would work is {limit:g}; or {other}.",
            limit=limit,
            other=other,
        )

    nearest = problem.travel.nearest_walk_minutes()
    remote = np.flatnonzero(nearest > rules.max_walk_minutes)
    if (people := int(problem.people[remote].sum())) > problem.may_leave_out:
        percent = ceil(people / problem.residents * 1e4) / 100
        leave_out = Text("set plan.leave_out_percent to {percent:g}", percent=percent)
        way_out = walk_further_or(leave_out if percent <= 50 else Text("list more sites"))
        return ImpossibleError(
            Text(
                "Residents with no site within {minutes:g} min of home: {people:,}. {way_out}",
                minutes=rules.max_walk_minutes,
                people=people,
                way_out=way_out,
            ),
            remote[np.argsort(-nearest[remote], kind="stable")],
        )
    sites, missed = _fewest_sites(problem, coverage)
    way_out = Text("Allow {count} stops.", count=len(sites))
    if np.isfinite(limit):
        way_out = walk_further_or(Text("allow {count} stops", count=len(sites)))
    return ImpossibleError(
        Text(
            "plan.stops = {stops} is too few to bring a stop within reach of every home. {way_out}",
            stops=rules.stops,
            way_out=way_out,
        ),
        missed,
    )


def merge_alike(reach: Bools, people: Ints) -> tuple[Bools, Ints, Ints]:
    """Homes that the same sites reach, as one: those groups by sites, their people, and each home's group."""
    sites_of = np.ascontiguousarray(reach.T)
    numbers: dict[bytes, int] = {}
    group = [numbers.setdefault(row.tobytes(), len(numbers)) for row in np.packbits(sites_of, axis=1)]
    first = np.unique(group, return_index=True)[1]
    return sites_of[first], np.bincount(group, people).astype(np.int64), np.array(group)


def _fewest_sites(problem: Problem, coverage: Coverage) -> tuple[list[int], Ints]:
    """A cover; and if it has more sites than the rules allow, the homes that the allowed number misses."""
    rules, required = problem.rules, list(problem.rules.must_visit)
    walks = problem.travel.walk_minutes(np.array(required, dtype=np.int64), rules.max_walk_minutes)
    need = np.where(np.isfinite(walks).any(axis=0), 0, problem.people)
    chosen = _greedy_cover(coverage.reach, need, problem.may_leave_out)
    missed = np.empty(0, np.int64)
    if rules.stops is not None and len(chosen) > (free := rules.stops - len(required)):
        chosen = min(chosen, _least_cover(coverage.reach, need, problem.may_leave_out) or chosen, key=len)
        if len(chosen) > free:
            kept = np.array(chosen)[_greedy_cover(coverage.reach[chosen], need, 0)[:free]]
            missed = np.flatnonzero(need * ~coverage.reach[kept].any(axis=0))
    return required + coverage.sites[chosen].tolist(), missed


def _greedy_cover(reach: Bools, need: Ints, spare: int) -> list[int]:
    """Rows of `reach`. Each in turn is the one that helps most the homes that few sites reach."""
    need, chosen = need.copy(), []
    choices = reach.sum(axis=0)
    # Where some may be left out, it is people who count. Whole numbers, so that every machine agrees.
    worth = need.copy() if spare else (need > 0) * (10**7 // np.maximum(choices, 1) + 1)
    gain = np.einsum("sh,h->s", reach, worth)
    while need.sum() > spare and gain.max(initial=0) > 0:
        chosen.append(int(gain.argmax()))
        homes = np.flatnonzero(reach[chosen[-1]] & (need > 0))
        gain -= np.einsum("sh,h->s", reach.take(homes, axis=1), worth[homes])
        need[homes] = 0
    return chosen


def cover_model(sites_of: Bools, people: Ints, spare: int, *, whole: bool) -> tuple[Model, Ints]:
    """The fewest sites that reach all but `spare` of the people, and those sites' variables."""
    (groups, sites), model = sites_of.shape, Model()
    opened = model.variables(np.ones(sites), whole=whole)
    left_out = model.variables(np.zeros(groups), whole=whole)
    model.require(groups, marked(sites_of, opened), (np.arange(groups), left_out, 1), least=1)
    model.require(1, (0, left_out, people), least=0, most=spare)
    return model, opened


def _least_cover(reach: Bools, need: Ints, spare: int) -> list[int] | None:
    sites_of, people, _ = merge_alike(reach[:, need > 0], need[need > 0])
    model, opened = cover_model(sites_of, people, spare, whole=True)
    values = model.solve(nodes=200).values
    return None if values is None else np.flatnonzero(values[opened] > 0.5).tolist()


def _smallest_limit(problem: Problem) -> float:
    """In tenths of a minute; infinite if no limit is long enough."""
    low = ceil(shortest_limit(problem) * 10 - 1e-10)
    if problem.rules.stops is None:
        return low / 10

    def works(tenths: float) -> bool:
        looser = replace(problem, rules=replace(problem.rules, max_walk_minutes=tenths / 10))
        return not len(_fewest_sites(looser, coverage_of(looser))[1])

    if not works(np.inf):
        return np.inf
    high = max(low, 10)
    while not works(high):
        low, high = high + 1, 2 * high
    return (low + bisect_left(range(low, high), True, key=works)) / 10


def _networks(problem: Problem) -> Coverage:
    """One site in each separate walking network."""
    sites, rows = [], []
    unreached, tried = np.ones(len(problem.people), bool), ~problem.open_sites
    while unreached.any() and not tried.all():
        km = np.hypot(*(problem.site_km - problem.home_km[unreached.argmax()]).T)
        site = int(np.where(tried, np.inf, km).argmin())
        row = np.isfinite(problem.travel.walk_minutes(np.array([site]))[0])
        tried[site] = True
        if (row & unreached).any():
            sites.append(site)
            rows.append(row)
            unreached &= ~row
    return Coverage(np.array(sites), np.array(rows), np.flatnonzero(problem.open_sites))


@kernel
def _undominated(bits: Ints, largest_first: Ints) -> Ints:
    kept, count = np.empty(len(largest_first), np.int64), 0
    for site in largest_first:
        first = 0
        while bits[site, first] == 0:
            first += 1
        for other in kept[:count]:
            word = first
            while word < bits.shape[1] and bits[site, word] & ~bits[other, word] == 0:
                word += 1
            if word == bits.shape[1]:
                break
        else:
            kept[count] = site
            count += 1
    return kept[:count]
