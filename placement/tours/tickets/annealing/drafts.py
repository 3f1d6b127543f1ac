"""First drafts for the search to improve."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from placement.tours.ordering import divide, route
from placement.tours.problem import batches
from placement.tours.tickets.annealing.chain import MOST_STOPS, Draft, Route
from placement.tours.tickets.annealing.instance import Instance
from scenarios.base.arrays import Floats, Ints, apportion


def safe_draft(instance: Instance, cover: Sequence[int], random: np.random.Generator) -> Draft:
    """Everyone at the nearest of some sites that cover them all: slow, but certain to be feasible."""
    sites = _sites(instance, cover, instance.stop_count or len(cover), random)
    loads, km, slots = _nearest_loads(instance, sites).tolist(), _km(instance, sites), instance.slots.tolist()
    return Draft(
        tuple(
            Route(tuple((sites[stop], max(1, batches(loads[stop], size))) for stop in route(km, group)))
            for group, size in zip(divide(km, loads, slots, instance.can_stop[:, sites]), slots, strict=True)
        )
    )


def fresh_draft(instance: Instance, cover: Sequence[int], level: int, random: np.random.Generator) -> Draft:
    """Every vehicle with `level` batches, at stops that follow the population. It may not be feasible.

    `cover` begins with the required sites.
    """
    vehicles = np.argsort(-instance.slots, kind="stable")[: instance.stop_count or None]
    most = max(MOST_STOPS, len(cover), len(vehicles))
    count = instance.stop_count or min(len(vehicles) * level, most)
    sites = np.array(_sites(instance, cover[:count], count, random))
    loads = _nearest_loads(instance, sites.tolist())
    routes = [Route(())] * len(instance.slots)
    territory = _divided(instance.site_km[sites], np.ones(count, np.int64), len(vehicles), random)
    for vehicle, (group, _) in zip(vehicles, territory, strict=True):
        shares = 1 + apportion(level - len(group), loads[group] + 1e-9)
        order = route(_km(instance, sites[group].tolist()), range(len(group)))
        routes[vehicle] = Route(tuple((int(sites[group[stop]]), int(shares[stop])) for stop in order))
    return _drivable(instance, routes)


def _drivable(instance: Instance, routes: list[Route]) -> Draft:
    """A site that its vehicle cannot drive to is exchanged with another's, replaced, or else handed over."""
    can_stop, stops = instance.can_stop, [[list(stop) for stop in each.stops] for each in routes]
    for vehicle, own in enumerate(stops):
        for stop in [stop for stop in own if not can_stop[vehicle, stop[0]]]:
            site, km = stop[0], instance.least_km[stop[0]]
            able = np.flatnonzero(can_stop[:, site])
            theirs = [other for each in able for other in stops[each] if can_stop[vehicle, other[0]]]
            free = can_stop[vehicle] & (site not in instance.required)
            free[[other[0] for each in stops for other in each if instance.stop_count]] = False
            if theirs:
                other = min(theirs, key=lambda each: km[each[0]])
                stop[0], other[0] = other[0], site
            elif free.any():
                stop[0] = int(np.where(free, km, np.inf).argmin())
            else:
                own.remove(stop)
                stops[able[0]].append([site, 1])
    return Draft(tuple(Route(tuple((site, count) for site, count in own)) for own in stops))


def at_level(instance: Instance, draft: Draft, level: int, random: np.random.Generator) -> Draft | None:
    """The draft with batches added or removed at random; None if the rules leave none to remove."""
    visits = Counter(site for route in draft.routes for site, _ in route.stops)
    required, routes = set(instance.required.tolist()), []
    for old in draft.routes:
        sites, counts = [site for site, _ in old.stops], [count for _, count in old.stops]
        for _ in range(level - draft.level if sites else 0):
            counts[random.integers(len(sites))] += 1
        while sum(counts) > level:
            spare = [
                at
                for at, site in enumerate(sites)
                if counts[at] > 1 or not (instance.stop_count or (site in required and visits[site] == 1))
            ]
            if not spare:
                return None
            at = spare[random.integers(len(spare))]
            counts[at] -= 1
            if not counts[at]:
                visits[sites.pop(at)] -= 1
                counts.pop(at)
        routes.append(Route(tuple(zip(sites, counts, strict=True))))
    return Draft(tuple(routes))


def _sites(instance: Instance, first: Sequence[int], count: int, random: np.random.Generator) -> list[int]:
    """`first`, each with its nearest share of the residents; then a site for each like share of the rest."""
    sites, choices = list(first), np.diff(instance.cover_start)
    people = instance.people * (choices > 0)
    share = people.sum() // count
    for site in first:
        homes = instance.walk_home[instance.walk_start[site] : instance.walk_start[site + 1]]
        people[homes] -= np.diff(np.minimum(np.cumsum(people[homes]), share), prepend=0)
    for homes, amounts in _divided(instance.home_km, people, count - len(first), random):
        near = []
        if len(homes):
            km = instance.home_km[homes]
            home = homes[np.hypot(*(km - np.average(km, axis=0, weights=amounts)).T).argmin()]
            near = instance.cover_site[instance.cover_start[home] : instance.cover_start[home + 1]].tolist()
        taken = set(sites) if instance.stop_count else ()
        sites.append(next(site for site in chain(near, range(len(instance.candidates))) if site not in taken))
    return sites


def _divided(km: Floats, amounts: Ints, count: int, random: np.random.Generator) -> list[tuple[Ints, Ints]]:
    """`count` compact cells with equal amounts, by halving again and again. Each is (points, amounts)."""

    def halve(points: Ints, amounts: Ints, count: int) -> list[tuple[Ints, Ints]]:
        points, amounts = points[amounts > 0], amounts[amounts > 0]
        if count <= 1 or not len(points):
            return [(points, amounts)] * count
        x, y = km[points].T
        along = max((x * dx + y * dy for dx, dy in _directions(random)), key=np.var)
        order, half = np.argsort(along, kind="stable"), count // 2
        points, amounts = points[order], amounts[order]
        before = np.diff(np.minimum(np.cumsum(amounts), amounts.sum() * half // count), prepend=0)
        return halve(points, before, half) + halve(points, amounts - before, count - half)

    return halve(np.arange(len(km)), amounts, count)


def _directions(random: np.random.Generator) -> list[tuple[float, float]]:
    angle = random.uniform(0, np.pi)
    return [(np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))]


def _nearest_loads(instance: Instance, sites: Sequence[int]) -> Ints:
    walk, nearest = np.full(len(instance.people), np.inf), np.full(len(instance.people), len(sites))
    for number, site in enumerate(sites):
        within = slice(instance.walk_start[site], instance.walk_start[site + 1])
        homes, minutes = instance.walk_home[within], instance.walk_minutes[within]
        nearer = minutes < walk[homes]
        walk[homes[nearer]], nearest[homes[nearer]] = minutes[nearer], number
    return np.bincount(nearest, instance.people, len(sites) + 1)[:-1].astype(np.int64)


def _km(instance: Instance, sites: Sequence[int]) -> Floats:
    return instance.least_km.take(sites, axis=0).take(sites, axis=1)
