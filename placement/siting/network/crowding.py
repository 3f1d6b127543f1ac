"""Compiled search with capacities: points and sites move in turn, and overload is allowed at a price."""

from typing import NamedTuple

import numpy as np

from placement.siting.network.problem import ROUNDING, TOLERANCE, UNSERVED, Choice, Prices, Problem
from placement.siting.network.swaps import copy, nearby, paid
from placement.solving.kernels import entry, inner
from placement.solving.random import below, uniform
from scenarios.base.arrays import Bools, Floats, Ints

# A site looks for a better place among this many candidates around it.
_AROUND = 40


class State(NamedTuple):
    """One slot more than there are sites: the last holds the unserved, and has room for all."""

    loads: Floats
    capacities: Floats
    sites: Ints
    opened: Bools
    costs: Floats
    """Points by slots."""
    slot_of: Ints
    members: Ints
    """For each slot its points; the first `sizes[slot]` count."""
    sizes: Ints
    place: Ints
    """Of each point among the members of its slot."""
    spare: Floats
    """The room left in each slot; negative if it is overloaded."""
    refuge: Ints
    """For each point, the cheapest other slot that had room when it last looked."""
    touched: Floats
    """When each slot last changed, on the clock of `work`."""
    seen: Floats
    """When each point last looked for a move."""
    centred: Floats
    """When each site did."""
    work: Floats


def searched(problem: Problem, start: Choice, work: float, enough: float, rng: Ints) -> Choice:
    """The best choice found from `start`, which may be overloaded. Stops early at a cost of `enough`."""
    request, sites = problem.request, start.sites
    assert request.capacities is not None
    points, slots = len(request.loads), len(sites) + 1
    state = State(
        loads=request.loads,
        capacities=request.capacities * (1 + ROUNDING / 2),
        sites=sites.copy(),
        opened=np.isin(np.arange(len(request.capacities)), sites),
        costs=np.repeat(problem.forfeits[:, None], slots, axis=1),
        slot_of=np.zeros(points, np.int64),
        members=np.zeros((slots, points), np.int64),
        sizes=np.zeros(slots, np.int64),
        place=np.zeros(points, np.int64),
        spare=np.zeros(slots),
        refuge=np.full(points, slots - 1),
        touched=np.zeros(slots),
        seen=np.full(points, -1.0),
        centred=np.full(slots, -1.0),
        work=np.zeros(1),
    )
    slot_by_site = np.full(len(request.capacities) + 1, slots - 1)
    slot_by_site[sites] = np.arange(len(sites))
    # The sites, and then each point's slot.
    best = np.r_[sites, slot_by_site[start.assignment]]
    served = start.assignment != UNSERVED
    usual = (problem.rates[served] * request.distances[start.assignment[served], served]).sum()
    usual = (usual if problem.everyone else 0) or problem.forfeits.mean() * 0.1 * len(sites)
    _search(problem.prices, state, best, best.copy(), float(usual), work, enough, rng)
    sites = best[: len(sites)]
    return problem.choice(sites, np.r_[sites, UNSERVED][best[len(sites) :]])


@inner
def _put(state: State, point: int, slot: int) -> None:
    state.slot_of[point], state.place[point] = slot, state.sizes[slot]
    state.members[slot, state.sizes[slot]] = point
    state.sizes[slot] += 1
    state.spare[slot] -= state.loads[point]


@inner
def _move(state: State, point: int, slot: int) -> None:
    old = state.slot_of[point]
    state.sizes[old] -= 1
    last = state.members[old, state.sizes[old]]
    state.members[old, state.place[point]], state.place[last] = last, state.place[point]
    state.spare[old] += state.loads[point]
    _put(state, point, slot)
    state.work[0] += 10
    state.touched[old] = state.touched[slot] = state.work[0]


@inner
def _relocate(prices: Prices, state: State, slot: int, site: int) -> None:
    old = state.sites[slot]
    state.spare[slot] += state.capacities[site] - state.capacities[old]
    state.sites[slot], state.opened[old], state.opened[site] = site, False, True
    for point in range(len(state.loads)):
        state.costs[point, slot] = paid(prices, point, prices.distances[site, point])
    state.work[0] += 2 * len(state.loads)
    state.touched[slot] = state.work[0]


@inner
def _load(prices: Prices, state: State, saved: Ints) -> None:
    """Also clears the rounding that has built up in `spare`."""
    count = len(state.sites)
    for slot in range(count):
        if state.sites[slot] != saved[slot]:
            _relocate(prices, state, slot, saved[slot])
    for slot in range(count):
        state.opened[saved[slot]], state.spare[slot] = True, state.capacities[saved[slot]]
    state.spare[count] = np.inf
    state.sizes[:] = 0
    for point in range(len(state.loads)):
        _put(state, point, saved[count + point])
    state.work[0] += 5 * len(state.loads)


@inner
def _save(state: State, saved: Ints) -> None:
    copy(state.sites, saved)
    copy(state.slot_of, saved[len(state.sites) :])


@inner
def _overload(spare: float, load: float) -> float:
    """How much a slot's overload grows when it takes `load` more, which may be negative."""
    return max(load - spare, 0.0) - max(-spare, 0.0)


@inner
def _improve_point(state: State, point: int, fine: float, least: float) -> bool:
    """To save `least`, move to another slot, perhaps sending a point from there here or to its refuge."""
    here, load, costs, spare = state.slot_of[point], state.loads[point], state.costs, state.spare
    since, relief = state.seen[point], fine * _overload(spare[here], -load)
    best, best_slot, evicted, evicted_to, refuge = -least, -1, -1, -1, len(spare) - 1
    state.seen[point] = state.work[0]
    state.work[0] += 5 + 2 * len(spare)
    for slot in range(len(spare)):
        if slot == here:
            continue
        if spare[slot] >= load and costs[point, slot] < costs[point, refuge]:
            refuge = slot
        change = costs[point, slot] - costs[point, here]
        if change + relief >= 0 or max(state.touched[slot], state.touched[here]) <= since:
            continue
        total = change + relief + fine * _overload(spare[slot], load)
        if total < best:
            best, best_slot, evicted = total, slot, -1
        if spare[slot] >= load:
            continue
        state.work[0] += 4 * state.sizes[slot]
        for other in state.members[slot, : state.sizes[slot]]:
            net, onward = load - state.loads[other], state.refuge[other]
            both = change - costs[other, slot] + fine * _overload(spare[slot], net)
            total = both + costs[other, here] + fine * _overload(spare[here], -net)
            if total < best:
                best, best_slot, evicted, evicted_to = total, slot, other, here
            total = both + costs[other, onward] + relief
            if total < best and onward != here and onward != slot and spare[onward] >= state.loads[other]:
                best, best_slot, evicted, evicted_to = total, slot, other, onward
    state.refuge[point] = refuge
    if evicted >= 0:
        _move(state, evicted, evicted_to)
    if best_slot >= 0:
        _move(state, point, best_slot)
    return best_slot >= 0


@inner
def _improve_site(prices: Prices, state: State, slot: int, fine: float, least: float) -> bool:
    """Move a site, with all its points, to the best candidate nearby."""
    members, old = state.members[slot, : state.sizes[slot]], state.sites[slot]
    if state.touched[slot] <= state.centred[slot] or not len(members):
        return False
    state.centred[slot], middle, best, best_site = state.work[0], members[0], -least, old
    for point in members:
        best += state.costs[point, slot]
        if prices.distances[old, point] < prices.distances[old, middle]:
            middle = point
    for site in prices.order[middle, :_AROUND]:
        if not state.opened[site]:
            total = fine * _overload(state.spare[slot], state.capacities[old] - state.capacities[site])
            for point in members:
                total += paid(prices, point, prices.distances[site, point])
            if total < best:
                best, best_site = total, site
    state.work[0] += 2 * _AROUND * len(members)
    if best_site != old:
        _relocate(prices, state, slot, best_site)
    return bool(best_site != old)


@inner
def _cost(state: State) -> float:
    total = 0.0
    for point in range(len(state.loads)):
        total += state.costs[point, state.slot_of[point]]
    return total


@inner
def _descend(prices: Prices, state: State, fine: float, least: float, rng: Ints) -> bool:
    """Returns whether every capacity is kept at the end."""
    points, moving = len(state.loads), True
    while moving:
        moving, first = False, below(rng, points)
        for step in range(first, first + points):
            moving |= _improve_point(state, step - points * (step >= points), fine, least)
        for slot in range(prices.fixed, len(state.sites)):
            moving |= _improve_site(prices, state, slot, fine, least)
    fits = True
    for slot in range(len(state.sites)):
        if state.spare[slot] < 0:
            fits, state.touched[slot] = False, state.work[0] + 1
    state.work[0] += 1
    return fits


@inner
def _kick(prices: Prices, state: State, rng: Ints) -> None:
    """Move a site or two towards a point, an unserved one if possible, and send points to the nearest."""
    count, points = len(state.sites), len(state.loads)
    for _ in range(1 + below(rng, 2)):
        point = below(rng, points)
        if state.sizes[count] and uniform(rng) < 0.7:
            point = state.members[count, below(rng, state.sizes[count])]
        site, slot = nearby(prices, point, rng), 0
        for other in range(count):
            if prices.distances[state.sites[other], point] < prices.distances[state.sites[slot], point]:
                slot = other
        if prices.fixed < count and not state.opened[site]:
            if slot < prices.fixed or uniform(rng) < 0.4:
                slot = prices.fixed + below(rng, count - prices.fixed)
            _relocate(prices, state, slot, site)
        for point in range(points):
            here = state.slot_of[point]
            if here == slot or state.costs[point, slot] < state.costs[point, here]:
                for other in range(count + 1):
                    if state.costs[point, other] < state.costs[point, here]:
                        here = other
                _move(state, point, here)
    # A few strays shake up the packing, which is all that can change if no site may move.
    for _ in range(below(rng, 3)):
        _move(state, below(rng, points), below(rng, count))


@entry
def _search(
    prices: Prices, state: State, best: Ints, kept: Ints, usual: float, work: float, enough: float, rng: Ints
) -> None:
    """Kick, descend, and raise the fine until all fits. `usual` is the scale of a good choice's cost."""
    for slot in range(len(state.sites)):
        _relocate(prices, state, slot, best[slot])
    _load(prices, state, best)
    total_load, dearest = 0.0, 0.0
    for point in range(len(state.loads)):
        total_load, dearest = total_load + state.loads[point], max(dearest, prices.forfeits[point])
    fine = even = usual / total_load
    cost = least = np.inf
    while least == np.inf or (state.work[0] < work and least > enough):
        raised, rounds = fine, 0
        # Gains below the rounding of the sums that they come from could send points round in circles.
        while not _descend(
            prices, state, raised, TOLERANCE * usual + 1e-14 * (dearest + raised * total_load), rng
        ):
            raised, rounds = 5 * raised, rounds + 1
            if raised * total_load > 1e6 * dearest:
                _evict(state)
        fine = min(max(fine * (1.05 if rounds > 1 else 0.95), even / 10), even * 1000)
        trial = _cost(state)
        if trial < least:
            least = trial
            _save(state, best)
        heat = 0.03 * usual / len(state.sites) * max(1 - state.work[0] / work, 0)
        if trial <= cost - heat * np.log(1 - uniform(rng)):
            cost = trial
            _save(state, kept)
        else:
            _load(prices, state, kept)
            state.touched[:] = -1
        _kick(prices, state, rng)


@inner
def _evict(state: State) -> None:
    """The last resort against an overload too slight for any fine to cure."""
    for slot in range(len(state.sites)):
        while state.spare[slot] < 0 and state.sizes[slot]:
            _move(state, state.members[slot, 0], len(state.sites))
        state.spare[slot] = max(state.spare[slot], 0.0)
