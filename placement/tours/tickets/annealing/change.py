"""Trying a change of a few stops on an optimal assignment, and keeping or undoing it.

Most changes are bad. Each is first priced without moving anybody, which gives a lower bound on its cost
and rejects nearly all of them; only the rest are applied and repaired.
"""

from typing import Any, NamedTuple

import numpy as np

from placement.solving.kernels import inner
from placement.solving.records import record
from placement.tours.tickets.annealing.flow import (
    FAR,
    Flow,
    best_offer,
    go_to_cheapest,
    repair,
    restore,
    revalue,
    save,
)
from placement.tours.tickets.annealing.instance import Instance
from scenarios.base.arrays import Bools, Floats, Ints

COLUMN, SITE, ROOM, REACH = range(4)
"""Fields of an edit. A stop reaches the REACH homes nearest to its site."""


@record
class Change(NamedTuple):
    edits: Ints
    """The proposed edits, one a row. Applying one swaps it with what it replaces."""
    site: Ints
    reach: Ints
    """With `site`, what each column is now."""
    old_price: Floats
    old_shift: Floats
    touched: Bools
    touched_homes: Ints
    old_value: Floats
    gain: Floats
    people: Ints
    walks: Ints
    """With `gain` and `people`, room for the homes that would gain from a stop."""


def empty_change(homes: int, columns: int) -> Change:
    return Change(
        edits=np.zeros((columns, 4), np.int64),
        site=np.zeros(columns, np.int64),
        reach=np.zeros(columns, np.int64),
        old_price=np.zeros(columns),
        old_shift=np.zeros((columns, columns)),
        touched=np.zeros(homes, bool),
        touched_homes=np.zeros(homes, np.uint32),
        old_value=np.zeros(homes),
        gain=np.zeros(homes + 1),
        people=np.zeros(homes + 1, np.int64),
        walks=np.zeros(homes + 1, np.uint32),
    )


@inner
def total_cost(flow: Flow) -> float:
    total = 0.0
    for paid in flow.paid:
        total += paid
    return total


@inner
def attempt(instance: Instance, flow: Flow, change: Change, edits: int, budget: float) -> bool:
    """Make the first `edits` edits if the assignment then costs at most `budget`; else alter nothing."""
    for column in range(len(flow.room)):
        change.old_price[column] = flow.price[column]
    bound, touched = _price(instance, flow, change, edits, budget)
    kept = False
    if bound <= budget:
        _apply(instance, flow, change, edits)
        kept = repair(flow, budget)
        if not kept:
            _undo(instance, flow, change, edits)

    for i in range(touched):
        home = change.touched_homes[i]
        change.touched[home] = False
        if not kept:
            flow.value[home] = change.old_value[home]
    for column in range(len(flow.room)):
        if not kept:
            flow.price[column] = change.old_price[column]
        elif flow.saved[column] or flow.price[column] != change.old_price[column]:
            flow.saved[column] = False
            revalue(flow, column)
    return kept


@inner
def swap_in(instance: Instance, flow: Flow, change: Change, edit: int) -> None:
    fields = change.edits[edit]
    column = fields[COLUMN]
    start = instance.walk_start[change.site[column]]
    for i in range(start, start + change.reach[column]):
        flow.cost[instance.walk_home[i], column] = FAR
    start = instance.walk_start[fields[SITE]]
    for i in range(start, start + fields[REACH]):
        flow.cost[instance.walk_home[i], column] = instance.walk_minutes[i]
    change.site[column], fields[SITE] = fields[SITE], change.site[column]
    flow.room[column], fields[ROOM] = fields[ROOM], flow.room[column]
    change.reach[column], fields[REACH] = fields[REACH], change.reach[column]


@inner
def _price(instance: Instance, flow: Flow, change: Change, edits: int, budget: float) -> tuple[float, int]:
    """Close the edited columns, then reopen each at the price that just fills it.

    Returns a dual bound, and the number of homes whose value was touched. It may stop once over the budget.
    """
    bound, touched = total_cost(flow), 0
    for edit in range(edits):
        column = change.edits[edit, COLUMN]
        bound += flow.room[column] * flow.price[column]
        flow.price[column] = FAR
    for edit in range(edits):
        column = change.edits[edit, COLUMN]
        flow.work[0] += flow.size[column] * (10 + len(flow.room) // 4) + 8 * change.edits[edit, REACH]
        for i in range(flow.size[column]):
            home = flow.member[column, i]
            touched = _touch(flow, change, home, touched)
            least = best_offer(flow, home)
            bound += instance.people[home] * (least - flow.value[home])
            flow.value[home] = least

    # Indices are unsigned here, so that Numba need not count them from the end.
    for edit in range(edits):
        column, room = change.edits[edit, COLUMN], change.edits[edit, ROOM]
        start = np.uint64(instance.walk_start[change.edits[edit, SITE]])
        gaining, guess = 0, change.old_price[column]
        most_saved = room * guess  # any price gives a bound, and the old one often gives enough
        for walk in range(start, start + np.uint64(change.edits[edit, REACH])):
            home, at = np.uint32(instance.walk_home[walk]), np.uint64(gaining)
            gain = flow.value[home] - instance.walk_minutes[walk]
            change.gain[at], change.people[at], change.walks[at] = gain, instance.people[home], walk
            gaining += gain > 0
            most_saved += instance.people[home] * max(0.0, gain - guess)
        if edit == edits - 1 and bound - most_saved > budget:
            return bound - most_saved, touched
        flow.price[column] = price = _filling_price(change, gaining, room, guess)
        bound -= room * price
        for i in range(gaining):
            gainer: Any = np.uint32(instance.walk_home[change.walks[i]])
            offer = instance.walk_minutes[change.walks[i]] + price
            if offer < flow.value[gainer]:
                touched = _touch(flow, change, gainer, touched)
                bound += instance.people[gainer] * (offer - flow.value[gainer])
                flow.value[gainer] = offer
    return bound, touched


@inner
def _touch(flow: Flow, change: Change, home: int, touched: int) -> int:
    if change.touched[home]:
        return touched
    change.touched[home], change.old_value[home] = True, flow.value[home]
    change.touched_homes[touched] = home
    return touched + 1


@inner
def _filling_price(change: Change, count: int, room: int, pivot: float) -> float:
    """The largest gain among those who do not fit when the keenest come first: a weighted quickselect."""
    gain, people = change.gain, change.people
    while count:
        above, level = 0, 0
        for i in range(count):
            above += people[i] * (gain[i] > pivot)
            level += people[i] * (gain[i] == pivot)
        side = 1.0
        if above <= room:
            if above + level > room:
                return pivot
            room -= above + level
            side = -1.0
        kept = 0
        for i in range(count):
            each, at = gain[i], np.uint64(kept)
            gain[at], people[at] = each, people[i]
            kept += (each - pivot) * side > 0
        count, pivot = kept, gain[kept // 2]
    return 0.0


@inner
def _apply(instance: Instance, flow: Flow, change: Change, edits: int) -> None:
    columns = len(flow.room)
    for edit in range(edits):
        column = change.edits[edit, COLUMN]
        save(flow, column)
        flow.stale[column] = True
        for other in range(columns):
            change.old_shift[edit, other] = flow.shift[other, column]
        swap_in(instance, flow, change, edit)
    for column in range(columns):
        for i in range(flow.size[column] - 1, -1, -1):
            if change.touched[flow.member[column, i]]:
                go_to_cheapest(flow, column, i)
    for edit in range(edits):
        _update_shifts_into(instance, flow, change, change.edits[edit, COLUMN])


@inner
def _update_shifts_into(instance: Instance, flow: Flow, change: Change, column: int) -> None:
    # A contiguous copy of the column's costs: in a city, reading `cost` down a column misses the cache.
    flow.work[0] += 3 * len(instance.people) + 5 * change.reach[column]
    minutes = change.gain
    for home in range(len(instance.people)):
        minutes[home] = FAR
    start = instance.walk_start[change.site[column]]
    for i in range(start, start + change.reach[column]):
        minutes[instance.walk_home[i]] = instance.walk_minutes[i]
    for other in range(len(flow.room)):
        if not flow.stale[other]:
            least = FAR
            for i in range(flow.size[other]):
                home = flow.member[other, i]
                if minutes[home] < FAR:
                    least = min(least, minutes[home] - flow.cost[home, other])
            flow.shift[other, column] = least


@inner
def _undo(instance: Instance, flow: Flow, change: Change, edits: int) -> None:
    for column in range(len(flow.room)):
        if flow.saved[column]:
            restore(flow, column)
    for edit in range(edits):
        swap_in(instance, flow, change, edit)
        for other in range(len(flow.room)):
            flow.shift[other, change.edits[edit, COLUMN]] = change.old_shift[edit, other]
