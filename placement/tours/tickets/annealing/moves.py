"""The random changes to routes that the search proposes."""

import numpy as np

from placement.solving.kernels import inner
from placement.solving.random import below, uniform
from placement.tours.tickets.annealing.flow import FAR, FIRST_STOP, UNSERVED, Flow
from placement.tours.tickets.annealing.instance import Instance
from placement.tours.tickets.annealing.routes import (
    BATCHES,
    COLUMN,
    LEAD,
    NEW,
    SITE,
    TAIL,
    Routes,
    cheapest_place,
    exchange,
    far,
    insert,
    remove,
    tighten,
)
from scenarios.base.arrays import Ints


@inner
def propose(instance: Instance, flow: Flow, routes: Routes, rng: Ints, owner: Ints) -> tuple[int, int, int]:
    """Alter `routes`; return the two vehicles concerned, which may be the same, and the column closed or NEW.

    `owner` gives the vehicle of each column.
    """
    vehicles = len(routes.length)
    vehicle, kind, home = below(rng, vehicles), uniform(rng), 0
    if kind < 0.22:
        home = _needy_home(instance, flow, rng)
        if uniform(rng) < 0.7:
            vehicle = _vehicle_near(flow, rng, owner, home, vehicle)
    length = routes.length[vehicle]
    at, other, closed = below(rng, length), vehicle, NEW

    if kind < 0.02 or length == 0:
        _add_batch(instance, routes, rng, vehicle, _site_for(instance, rng, home), NEW)
    elif kind < 0.22:
        closed = _take_batch(flow, routes, rng, vehicle)
        if _add_batch(instance, routes, rng, vehicle, _site_for(instance, rng, home), closed):
            closed = NEW
    elif kind < 0.60:
        _nudge(instance, routes, rng, vehicle, at)
    elif kind < 0.62:
        closed = _take_batch(flow, routes, rng, vehicle)
    elif kind < 0.66:
        # One batch moves to another stop, to a second stop at the same site, or to another vehicle.
        site = routes.stops[vehicle, at, SITE]
        closed = _take_batch(flow, routes, rng, vehicle)
        if uniform(rng) < 0.3:
            other = below(rng, vehicles)
        if _add_batch(instance, routes, rng, other, site, closed):
            closed = NEW
    elif kind < 0.76:
        _change_allowance(instance, flow, routes, rng, vehicle)
    elif kind < 0.88 or vehicles == 1:
        _reorder(instance, routes, rng, vehicle, at)
    else:
        column = routes.stops[vehicle, at, COLUMN]
        other = below(rng, vehicles)
        if vehicles > 4 and flow.size[column]:
            other = _vehicle_near(flow, rng, owner, flow.member[column, 0], other)
        if other != vehicle:
            _trade(instance, routes, rng, vehicle, at, other)
    return vehicle, other, closed


@inner
def refit_end(instance: Instance, flow: Flow, routes: Routes, rng: Ints, vehicle: int, end: int) -> None:
    """Guess an allowance to suit a stop that has just become first or last."""
    stop = routes.stops[vehicle, 0 if end == LEAD else routes.length[vehicle] - 1]
    kind = uniform(rng)
    if kind < 0.3 and stop[COLUMN] != NEW:
        routes.allowance[vehicle, end] = far(flow, stop[COLUMN])
    elif kind < 0.65:
        # Just far enough for some share of its room, counting only the homes that would want to come.
        wanted = stop[BATCHES] * instance.slots[vehicle] * min(1.0, 1.6 * uniform(rng))
        if stop[COLUMN] != NEW and uniform(rng) < 0.5:
            wanted = flow.load[stop[COLUMN]]
        keen = uniform(rng) < 0.5
        for i in range(instance.walk_start[stop[SITE]], instance.walk_start[stop[SITE] + 1]):
            home = instance.walk_home[i]
            if not keen or flow.value[home] >= instance.walk_minutes[i]:
                routes.allowance[vehicle, end] = instance.walk_minutes[i]
                wanted -= instance.people[home]
                if wanted <= 0:
                    break


@inner
def _needy_home(instance: Instance, flow: Flow, rng: Ints) -> int:
    if flow.size[UNSERVED] and uniform(rng) < 0.6:
        return int(flow.member[UNSERVED, below(rng, flow.size[UNSERVED])])
    one, two = below(rng, len(instance.people)), below(rng, len(instance.people))
    return one if flow.value[one] * instance.people[one] > flow.value[two] * instance.people[two] else two


@inner
def _site_for(instance: Instance, rng: Ints, home: int) -> int:
    start, count = instance.cover_start[home], instance.cover_start[home + 1] - instance.cover_start[home]
    if count == 0:
        return below(rng, len(instance.candidates))
    share = uniform(rng)
    return int(instance.cover_site[start + int(count * (share if uniform(rng) < 0.4 else share**4))])


@inner
def _vehicle_near(flow: Flow, rng: Ints, owner: Ints, home: int, otherwise: int) -> int:
    """The vehicle of a stop that reaches `home`, likelier the nearer."""
    vehicle, least = otherwise, FAR / 2
    for column in range(FIRST_STOP, len(flow.room)):
        if flow.cost[home, column] < FAR:
            draw = (flow.cost[home, column] + 3) * (0.2 + uniform(rng))
            if draw < least:
                vehicle, least = owner[column], draw
    return vehicle


@inner
def _nudge(instance: Instance, routes: Routes, rng: Ints, vehicle: int, at: int) -> None:
    near = instance.neighbours[routes.stops[vehicle, at, SITE]]
    routes.stops[vehicle, at, SITE] = near[min(len(near) - 1, 1 + int((len(near) - 1) * uniform(rng) ** 2))]


@inner
def _take_batch(flow: Flow, routes: Routes, rng: Ints, vehicle: int) -> int:
    """From the less needed of two stops. Returns the column closed, or NEW."""
    stops = routes.stops[vehicle]
    at, rival = below(rng, routes.length[vehicle]), below(rng, routes.length[vehicle])
    if flow.price[stops[rival, COLUMN]] < flow.price[stops[at, COLUMN]] and uniform(rng) < 0.7:
        at = rival
    stops[at, BATCHES] -= 1
    return NEW if stops[at, BATCHES] else remove(routes, vehicle, at)[COLUMN]


@inner
def _add_batch(instance: Instance, routes: Routes, rng: Ints, vehicle: int, site: int, column: int) -> bool:
    """To a stop already at `site`, or else as a new stop in `column`. True if it made a new stop."""
    if uniform(rng) < 0.5:
        for at in range(routes.length[vehicle]):
            if routes.stops[vehicle, at, SITE] == site:
                routes.stops[vehicle, at, BATCHES] += 1
                return False
    insert(routes, vehicle, _place(instance, routes, rng, vehicle, site), column, site, 1)
    return True


@inner
def _place(instance: Instance, routes: Routes, rng: Ints, vehicle: int, site: int) -> int:
    kind = uniform(rng)
    if kind < 0.7:
        return cheapest_place(instance, routes, vehicle, site)
    if kind < 0.85:
        return int(below(rng, 2) * routes.length[vehicle])
    return below(rng, routes.length[vehicle] + 1)


@inner
def _change_allowance(instance: Instance, flow: Flow, routes: Routes, rng: Ints, vehicle: int) -> None:
    allowance, kind = routes.allowance[vehicle], uniform(rng)
    if kind < 0.3:
        tighten(instance, flow, routes, vehicle)
        return
    end = below(rng, 2)
    step = (2 * uniform(rng) - 1) * instance.longest_walk * np.exp(-5 * uniform(rng))
    allowance[end] += step
    if kind < 0.5:
        allowance[LEAD + TAIL - end] -= step


@inner
def _reorder(instance: Instance, routes: Routes, rng: Ints, vehicle: int, at: int) -> None:
    length, kind = routes.length[vehicle], uniform(rng)
    to = below(rng, length) if kind < 0.8 else below(rng, 2) * (length - 1)
    low, high = min(at, to), max(at, to)
    if kind < 0.3:
        column, site, batches = remove(routes, vehicle, at)
        insert(routes, vehicle, _place(instance, routes, rng, vehicle, site), column, site, batches)
    elif kind < 0.5:
        # Two neighbouring stretches change places.
        middle = low + below(rng, high - low + 1)
        _reverse(routes, vehicle, low, high)
        _reverse(routes, vehicle, low, middle)
        if uniform(rng) < 0.5:
            _reverse(routes, vehicle, middle + 1, high)
    else:
        _reverse(routes, vehicle, low, high)


@inner
def _reverse(routes: Routes, vehicle: int, low: int, high: int) -> None:
    for step in range((high - low + 1) // 2):
        exchange(routes, vehicle, low + step, vehicle, high - step)


@inner
def _trade(instance: Instance, routes: Routes, rng: Ints, vehicle: int, at: int, other: int) -> None:
    """Give a stop to another vehicle, swap two stops, or swap the ends of two routes."""
    kind = uniform(rng)
    if kind < 0.65 or routes.length[other] == 0:
        column, site, batches = remove(routes, vehicle, at)
        if kind > 0.1 and routes.length[other]:
            back = remove(routes, other, below(rng, routes.length[other]))
            place = _place(instance, routes, rng, vehicle, back[SITE])
            insert(routes, vehicle, place, back[COLUMN], back[SITE], back[BATCHES])
        insert(routes, other, _place(instance, routes, rng, other, site), column, site, batches)
        return
    if uniform(rng) < 0.5:
        _turn_round(routes, other)
    if uniform(rng) < 0.5:
        _turn_round(routes, vehicle)
    # The ends hold equally many batches where that is possible, so that neither day grows.
    owed = 0
    for later in range(at, routes.length[vehicle]):
        owed += routes.stops[vehicle, later, BATCHES]
    cut = routes.length[other]
    while owed > 0 and cut > 0:
        cut -= 1
        owed -= routes.stops[other, cut, BATCHES]
    given, taken = routes.length[vehicle] - at, routes.length[other] - cut
    for _ in range(given):
        column, site, batches = remove(routes, vehicle, at)
        insert(routes, other, routes.length[other], column, site, batches)
    for _ in range(taken):
        column, site, batches = remove(routes, other, cut)
        insert(routes, vehicle, routes.length[vehicle], column, site, batches)
    allowance = routes.allowance
    allowance[vehicle, TAIL], allowance[other, TAIL] = allowance[other, TAIL], allowance[vehicle, TAIL]


@inner
def _turn_round(routes: Routes, vehicle: int) -> None:
    _reverse(routes, vehicle, 0, routes.length[vehicle] - 1)
    allowance = routes.allowance[vehicle]
    allowance[LEAD], allowance[TAIL] = allowance[TAIL], allowance[LEAD]
