"""Improving a city's draft a few neighbouring vehicles at a time.

Where nearly every slot is taken, one changed stop sends ripples through the whole assignment, and a move
costs hundreds of times what it does in a town. So each region is searched with only its own residents.
The regions are drawn afresh for each round, which lets spare slots drift to where they are needed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from placement.solving.random import seeded_rng
from placement.solving.threads import each
from placement.tours.tickets.annealing.anneal import State
from placement.tours.tickets.annealing.chain import (
    ChainOptions,
    Draft,
    Route,
    assigned,
    improve,
    present_draft,
)
from placement.tours.tickets.annealing.drafts import at_level
from placement.tours.tickets.annealing.flow import LEFT_OUT, residents_in
from placement.tours.tickets.annealing.instance import Instance
from placement.tours.tickets.annealing.routes import COLUMN
from scenarios.base.arrays import Bools, Ints, apportion
from scenarios.base.progress import track

REGION_STOPS = 36
FEWEST_REGIONS = 4
STEPS_PER_ROUND = 6e7
"""For the average region."""
SOFTNESS_MINUTES = 2.0
FOCUS_MINUTES = 0.7
"""A region that finishes this much sooner than the latest gets under half of its steps."""


def divisible(instance: Instance, level: int) -> bool:
    # A given number of distinct sites is a rule over the whole fleet.
    return not instance.stop_count and len(instance.slots) >= FEWEST_REGIONS * _vehicles_per_region(level)


def improve_by_regions(instance: Instance, draft: Draft, run: ChainOptions, workers: int) -> Draft:
    random, level = np.random.default_rng(run.seed), draft.level
    city = _City(instance, draft)
    best = city.draft()
    size = _vehicles_per_region(level)
    count = -(-len(instance.slots) // size)
    rounds = max(3, round(run.steps / count / STEPS_PER_ROUND))

    def search(task: tuple[int, _Region]) -> State:
        index, region = task
        part = _only(region.instance, region.kept)
        start = Draft(tuple(city.routes[vehicle] for vehicle in region.vehicles))
        part_seed = (*run.seed, number, index)
        if city.unserved[region.kept].any() and start.level < level:
            start = at_level(part, start, level, np.random.default_rng(part_seed)) or start
        cooled = run.heat * 0.2 ** (number / (rounds - 1))
        steps = int(run.steps / rounds * region.share)
        found = improve(part, start, ChainOptions(steps, cooled, part_seed, run.go_on))
        return assigned(part, found, seeded_rng(0), strict=True)

    for number in track(range(rounds), "planning"):  # noqa: B007
        if not run.go_on():
            break
        regions = city.regions(_neighbours(instance, city.routes, size, random))
        regions.sort(key=lambda region: -region.share)  # so that the workers finish together
        states = each(search, list(enumerate(regions)), workers)
        city.take(zip(regions, states, strict=True))
        best = min(best, city.draft(), key=lambda draft: draft.rank)
    return best


@dataclass(frozen=True, eq=False)
class _Region:
    vehicles: Ints
    kept: Bools
    """Its homes."""
    instance: Instance
    """With the walks of all homes. Its own are picked out on a worker."""
    share: float = 1.0
    """Of a round's steps."""


class _City:
    """The routes, and whom each vehicle serves."""

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self.instance, self.routes = instance, list(draft.routes)
        vehicles, homes = len(instance.slots), len(instance.people)
        self.served = np.zeros((vehicles, homes), np.int32)
        self.spans, self.walking = np.zeros(vehicles), np.zeros(vehicles)
        whole = _Region(np.arange(vehicles), np.ones(homes, bool), instance)
        self.take([(whole, assigned(instance, draft, seeded_rng(0), strict=True))])

    def take(self, solved: Iterable[tuple[_Region, State]]) -> None:
        self.served[:] = 0
        self.left_out = np.zeros_like(self.instance.people)
        for region, state in solved:
            flow, routes = state.flow, state.routes
            self.left_out[region.kept] += residents_in(flow, [LEFT_OUT])
            self.spans[region.vehicles] = routes.span
            for number, route in enumerate(present_draft(state).routes):
                vehicle, columns = region.vehicles[number], routes.stops[number, : len(route.stops), COLUMN]
                # A region's prices mean nothing beside another's.
                self.routes[vehicle] = replace(route, prices=())
                self.served[vehicle, region.kept] = residents_in(flow, columns.tolist())
                self.walking[vehicle] = flow.paid[columns].sum()
        self.unserved = self.instance.people - self.served.sum(axis=0) - self.left_out

    def draft(self) -> Draft:
        cost = self.walking.sum() + self.instance.leave_out_cost * self.left_out.sum()
        unserved = int(self.unserved.sum())
        return Draft(
            tuple(self.routes),
            np.inf if unserved else self.spans.max() + self.instance.weight * cost,
            unserved,
        )

    def regions(self, groups: list[Ints]) -> list[_Region]:
        instance = self.instance
        people = np.array([self.served[group].sum(axis=0) for group in groups])
        stops = [[site for vehicle in group for site, _ in self.routes[vehicle].stops] for group in groups]

        # Those with no stop go to the nearest region, and those left out bring their allowance with them.
        homes = np.flatnonzero((self.unserved + self.left_out) * np.diff(instance.cover_start))
        sites = instance.cover_site[instance.cover_start[homes]]
        nearest = np.argmin([instance.least_km[np.ix_(own, sites)].min(axis=0) for own in stops], axis=0)
        people[nearest, homes] += (self.unserved + self.left_out)[homes]
        allowance = apportion(instance.may_leave_out - int(self.left_out.sum()), np.ones(len(groups)))
        np.add.at(allowance, nearest, self.left_out[homes])

        # Only the latest region's finish counts, so the others get fewer steps, and care more for walks.
        spans = np.array([self.spans[group].max() for group in groups])
        urgency = np.exp((spans - spans.max()) / SOFTNESS_MINUTES) + 0.1
        behind = np.exp((spans - spans.max()) / FOCUS_MINUTES)
        behind[nearest[self.unserved[homes] > 0]] = 1
        shares = (behind + 0.1) / (behind + 0.1).sum()
        regions = []
        for number, group in enumerate(groups):
            kept = people[number] > 0
            kept[people[number].argmax()] = True  # the search needs a home, if only an empty one
            part = instance._replace(
                people=people[number, kept].astype(np.int64),
                slots=instance.slots[group],
                minutes_per_km=instance.minutes_per_km[group],
                table=instance.table[group],
                can_stop=instance.can_stop[group],
                required=np.intersect1d(instance.required, stops[number]).astype(np.int64),
                weight=float(instance.weight * urgency.sum() / urgency[number]),
                may_leave_out=int(allowance[number]),
            )
            regions.append(_Region(group, kept, part, shares[number]))
        return regions


def _vehicles_per_region(level: int) -> int:
    return max(2, round(REGION_STOPS / level))


def _neighbours(
    instance: Instance, routes: Sequence[Route], size: int, random: np.random.Generator
) -> list[Ints]:
    """Groups of vehicles that work near one another. Idle vehicles are dealt out among them."""
    busy = np.flatnonzero([len(route.stops) for route in routes])
    sites = np.array(
        [random.choice([site for site, _ in routes[vehicle].stops]) for vehicle in busy.tolist()]
    )
    km = instance.least_km[np.ix_(sites, sites)]
    regions, waiting = [], np.arange(len(busy))
    corner = km[random.integers(len(busy))]
    while len(waiting):
        # From the rim inwards, so that no scattered few are left over.
        first = waiting[corner[waiting].argmax()]
        waiting = waiting[np.argsort(km[first, waiting], kind="stable")]
        regions.append(busy[waiting[:size]])
        waiting = waiting[size:]
    idle = random.permutation(np.setdiff1d(np.arange(len(routes)), busy))
    return [np.r_[region, idle[number :: len(regions)]] for number, region in enumerate(regions)]


def _only(instance: Instance, kept: Bools) -> Instance:
    """The same sites, with only some of the homes."""
    walks = np.flatnonzero(kept.take(instance.walk_home))
    choices = np.diff(instance.cover_start)[kept]
    starts = np.r_[0, choices.cumsum()]
    pairs = np.arange(starts[-1]) + np.repeat(instance.cover_start[:-1][kept] - starts[:-1], choices)
    return instance._replace(
        home_km=instance.home_km[kept],
        walk_start=np.searchsorted(walks, instance.walk_start),
        walk_home=(np.cumsum(kept) - 1).astype(np.int32)[instance.walk_home[walks]],
        walk_minutes=instance.walk_minutes[walks],
        cover_start=starts,
        cover_site=instance.cover_site[pairs],
    )
