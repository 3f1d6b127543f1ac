"""The random changes that the search proposes, and undoing them.

The busiest loops index with unsigned numbers, which Numba need not count from the end.
"""

from typing import NamedTuple

import numpy as np

from placement.solving.kernels import inlined, inner
from placement.solving.random import below, uniform
from placement.solving.records import record
from placement.tours.timetable.annealing.demand import NONE, Demand
from placement.tours.timetable.annealing.schedule import LIMIT
from scenarios.base.arrays import Bools, Floats, Ints

# Positions in `State.counts`.
ENTRIES, PLACES, CALLED, CHANGES = range(4)


@record
class Places(NamedTuple):
    neighbours: Ints
    """For each place, the nearest others."""
    usable: Bools
    required: Bools
    sibling: Ints
    """The next place of the same compound, round in a ring."""
    most: int


@record
class State(NamedTuple):
    """Every open place has exactly one entry without a limit, and a closed place has no entry."""

    opened: Bools
    option: Ints
    """For each group."""
    load: Ints
    entries: Ints
    order: Ints
    counts: Ints
    walk: Floats
    """One number: the minutes of all who are called."""


@record
class Undo(NamedTuple):
    entries: Ints
    order: Ints
    counts: Ints
    walk: Floats
    load: Ints
    """Of each entry's place."""
    group: Ints
    """Each changed group, its option before and the one taken. A move changes a group at most five times."""
    option: Ints
    taken: Ints


@inner
def remember(state: State, undo: Undo, choosing: bool) -> None:
    state.counts[CHANGES], undo.walk[0] = 0, state.walk[0]
    copy(state.entries, undo.entries, state.counts[ENTRIES])
    copy(state.order, undo.order, len(state.order))
    copy(state.counts, undo.counts, len(state.counts))
    for at in range(state.counts[ENTRIES] if choosing else 0):
        if 0 <= state.entries[at] < LIMIT:
            undo.load[at] = state.load[state.entries[at]]


@inner
def restore(state: State, undo: Undo, choosing: bool) -> None:
    for change in range(state.counts[CHANGES] - 1, -1, -1):
        state.option[undo.group[change]] = undo.option[change]
    for at in range(state.counts[ENTRIES] if choosing else 0):
        if 0 <= state.entries[at] < LIMIT:
            state.opened[state.entries[at]], state.load[state.entries[at]] = False, 0
    state.walk[0] = undo.walk[0]
    copy(undo.counts, state.counts, len(state.counts))
    copy(undo.entries, state.entries, state.counts[ENTRIES])
    copy(undo.order, state.order, len(state.order))
    for at in range(state.counts[ENTRIES] if choosing else 0):
        if 0 <= state.entries[at] < LIMIT:
            state.opened[state.entries[at]], state.load[state.entries[at]] = True, undo.load[at]


@inner
def copy(source: Ints | Bools, target: Ints | Bools, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@inner
def change_choice(demand: Demand, places: Places, state: State, undo: Undo, rng: Ints) -> bool:
    """Opens and closes a few neighbouring places, or moves districts. False if that breaks a rule."""
    if demand.by_district and uniform(rng) < 0.6:
        return _move_districts(demand, state, undo, rng)
    at = below(rng, state.counts[ENTRIES])
    near = state.entries[at] % LIMIT if state.entries[at] >= 0 else below(rng, len(state.opened))
    if uniform(rng) < 0.15:
        at = below(rng, state.counts[ENTRIES] + 1)
    closes = state.opened[near] and uniform(rng) < 0.75
    for _ in range(int(uniform(rng) < 0.8 or not closes) + int(uniform(rng) < 0.2)):
        place = places.neighbours[near, int(uniform(rng) ** 1.5 * places.neighbours.shape[1])]
        if uniform(rng) < 0.1:
            place = below(rng, len(state.opened))
        if state.opened[place]:
            allowed = _close(demand, places, state, undo, place)
        else:
            allowed = _open(demand, places, state, undo, place, at)
        if not allowed:
            return False
    if closes and state.opened[near] and not _close(demand, places, state, undo, near):
        return False
    return bool(0 < state.counts[PLACES] <= places.most)


@inner
def change_order(state: State, most_batches: int, rng: Ints) -> None:
    entries, count, kind = state.entries, state.counts[ENTRIES], uniform(rng)
    one, two = below(rng, count), below(rng, count)
    item = entries[one]
    extra = item < 0 or item >= LIMIT
    if extra and kind < 0.4:
        _remove(state, one)
    elif kind < 0.3:
        entries[one], entries[two] = entries[two], item
    elif kind < 0.65:
        _remove(state, one)
        _insert(state, two, item)
    elif kind < 0.8:
        one, two = min(one, two), max(one, two)
        for offset in range((two - one + 1) // 2):
            entries[one + offset], entries[two - offset] = entries[two - offset], entries[one + offset]
    elif kind < 0.85 and len(state.order):
        one, two = below(rng, len(state.order)), below(rng, len(state.order))
        state.order[one], state.order[two] = state.order[two], state.order[one]
    elif count - state.counts[PLACES] < len(entries) - len(state.opened):
        if extra:
            _remove(state, one)
        limit = 1 + int(uniform(rng) ** 2 * most_batches)
        mark = item < 0 or kind > 0.96
        _insert(state, one if extra else two, -1 - below(rng, 3) if mark else item % LIMIT + LIMIT * limit)


@inner
def _move_districts(demand: Demand, state: State, undo: Undo, rng: Ints) -> bool:
    """One goes to another open place; and then, perhaps, one from there to yet another."""
    group = below(rng, len(state.option))
    for _ in range(1 + int(uniform(rng) < 0.5) + int(uniform(rng) < 0.15)):
        chosen = NONE
        for option in range(demand.first[group], demand.first[group + 1]):
            if option != state.option[group] and state.opened[demand.place[option]]:
                chosen = option
                if uniform(rng) < 0.6:
                    break
        if chosen == NONE:
            return False
        _note(undo, state.counts[CHANGES], group, state.option[group], chosen)
        _change(demand, state, undo, state.counts[CHANGES] + 1)
        seen, place = 0, demand.place[chosen]
        for at in range(demand.place_first[place], demand.place_first[place + 1]):
            option = demand.at_place[at]
            if option != chosen and state.option[demand.group[option]] == option:
                seen += 1
                group = demand.group[option] if below(rng, seen) == 0 else group
    return True


@inner
def _open(demand: Demand, places: Places, state: State, undo: Undo, place: int, at: int) -> bool:
    if not places.usable[place]:
        return False
    state.opened[place] = True
    state.counts[PLACES] += 1
    _insert(state, min(at, state.counts[ENTRIES]), place)
    changes = state.counts[CHANGES]
    for index in range(np.uint64(demand.place_first[place]), np.uint64(demand.place_first[place + 1])):
        option, group = demand.at_place[index], demand.group_at_place[index]
        was = state.option[np.uint64(group)]
        _note(undo, changes, group, was, option)
        changes += (option < was) | (was == NONE)
    _change(demand, state, undo, changes)
    other = places.sibling[place]
    while other != place and not state.opened[other]:
        other = places.sibling[other]
    return other == place or _close(demand, places, state, undo, other)


@inner
def _close(demand: Demand, places: Places, state: State, undo: Undo, place: int) -> bool:
    if places.required[place]:
        return False
    state.opened[place] = False
    state.counts[PLACES] -= 1
    for at in range(state.counts[ENTRIES] - 1, -1, -1):
        if state.entries[at] >= 0 and state.entries[at] % LIMIT == place:
            _remove(state, at)
    changes = state.counts[CHANGES]
    for index in range(np.uint64(demand.place_first[place]), np.uint64(demand.place_first[place + 1])):
        option, group = demand.at_place[index], demand.group_at_place[index]
        _note(undo, changes, group, option, NONE)
        changes += state.option[np.uint64(group)] == option
    for change in range(state.counts[CHANGES], changes):
        group = undo.group[change]
        start = demand.first[group] if demand.by_district else undo.option[change] + 1
        for other in range(np.uint64(start), np.uint64(demand.first[group + 1])):
            if state.opened[np.uint64(demand.place[other])]:
                undo.taken[change] = other
                break
    _change(demand, state, undo, changes)
    return True


@inlined
def _note(undo: Undo, change: int, group: int, was: int, option: int) -> None:
    """Callers note every group and count only those that change: a branch would often be mispredicted."""
    at = np.uint64(change)
    undo.group[at], undo.option[at], undo.taken[at] = group, was, option


@inner
def _change(demand: Demand, state: State, undo: Undo, changes: int) -> None:
    """Makes those that have been noted since the last time."""
    called, walk = state.counts[CALLED], state.walk[0]
    for change in range(np.uint64(state.counts[CHANGES]), np.uint64(changes)):
        state.option[undo.group[change]] = undo.taken[change]
        for option, sign in ((undo.option[change], -1), (undo.taken[change], 1)):
            if option >= 0:
                state.load[np.uint64(demand.place[option])] += sign * demand.called[option]
                called, walk = called + sign * demand.called[option], walk + sign * demand.walk[option]
    state.counts[CHANGES], state.counts[CALLED], state.walk[0] = changes, called, walk


@inner
def _insert(state: State, at: int, item: int) -> None:
    for index in range(state.counts[ENTRIES], at, -1):
        state.entries[index] = state.entries[index - 1]
    state.entries[at] = item
    state.counts[ENTRIES] += 1


@inner
def _remove(state: State, at: int) -> None:
    state.counts[ENTRIES] -= 1
    for index in range(at, state.counts[ENTRIES]):
        state.entries[index] = state.entries[index + 1]
