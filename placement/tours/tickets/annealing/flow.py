"""The least-walking assignment of residents to stops, and its repair.

This is a transportation problem, solved by successive shortest paths. Each stop is a column with room for
so many residents and a price. Two invariants hold throughout:

- residents sit only in columns where cost + price is least for their home;
- prices are not negative.

The assignment is optimal once no column is over its room and every column with a price is full. Until then
`dual` is a lower bound on the optimum that only rises, so a hopeless repair can be abandoned early.
"""

from typing import Any, NamedTuple

import numpy as np

from placement.solving.kernels import inlined, inner
from placement.solving.records import record
from scenarios.base.arrays import Bools, Floats, Ints

UNSERVED, LEFT_OUT, FIRST_STOP = 0, 1, 2
"""Columns. The first has endless room at a penalty, so that every assignment is feasible."""
FAR = 2.0**60
TINY = 1e-6
NONE = -1


@record
class Flow(NamedTuple):
    cost: Floats
    """Homes by columns; FAR where a home is out of reach."""
    value: Floats
    """For each home, its least cost + price."""
    room: Ints
    price: Floats
    load: Ints
    size: Ints
    """Column k holds amount[k, i] residents of member[k, i], for i below size[k]."""
    member: Ints
    amount: Ints
    shift: Floats
    """The least extra cost of moving one resident from one column to another."""
    paid: Floats
    """The cost of each column's residents."""
    stale: Bools
    """Columns whose `shift` row and `paid` are out of date."""
    # A column is copied here before it is first altered, so that a rejected change can be undone.
    saved: Bools
    saved_size: Ints
    saved_member: Ints
    saved_amount: Ints
    saved_shift: Floats
    saved_paid: Floats
    # Working space for shortest paths.
    distance: Floats
    via: Ints
    settled: Bools
    mover: Ints
    work: Ints
    """One element: a count of elementary steps. It tracks running time, but is the same on every machine."""


def empty_flow(people: Ints, columns: int, penalty: Floats) -> Flow:
    """Everyone unserved."""
    homes = len(people)
    arrays: dict[str, Any] = {"cost": np.full((homes, columns), FAR, np.float32)}
    for shape, kind, names in (
        (1, np.int64, "work"),
        (homes, float, "value"),
        (columns, np.int64, "room load size saved_size via mover"),
        (columns, float, "price paid saved_paid distance"),
        (columns, bool, "stale saved settled"),
        ((columns, columns), float, "shift saved_shift"),
        ((columns, homes), np.uint32, "member saved_member"),
        ((columns, homes), np.int32, "amount saved_amount"),
    ):
        arrays |= {name: np.zeros(shape, kind) for name in names.split()}
    flow = Flow(**arrays)
    flow.stale[:] = True
    flow.cost[:, UNSERVED] = penalty
    flow.member[UNSERVED], flow.amount[UNSERVED] = np.arange(homes), people
    flow.room[UNSERVED], flow.load[UNSERVED], flow.size[UNSERVED] = 2**40, people.sum(), homes
    return flow


def residents_in(flow: Flow, columns: list[int]) -> Ints:
    """For each home."""
    people = np.zeros(len(flow.value), np.int64)
    for column in columns:
        people[flow.member[column, : flow.size[column]]] += flow.amount[column, : flow.size[column]]
    return people


@inner
def reassign(flow: Flow) -> None:
    """Solve again after any change of costs or room, starting from the present prices."""
    for column in range(len(flow.room)):
        flow.stale[column] = True
    for column in range(len(flow.room)):
        for i in range(flow.size[column] - 1, -1, -1):
            go_to_cheapest(flow, column, i)
    repair(flow, FAR)
    for column in range(len(flow.room)):
        flow.saved[column] = False
        revalue(flow, column)


@inner
def revalue(flow: Flow, column: int) -> None:
    for i in range(flow.size[column]):
        home = flow.member[column, i]
        flow.value[home] = flow.cost[home, column] + flow.price[column]


@inner
def go_to_cheapest(flow: Flow, column: int, i: int) -> None:
    flow.work[0] += 20 + len(flow.room)
    home = flow.member[column, i]
    least = best_offer(flow, home)
    if least < flow.cost[home, column] + flow.price[column] - TINY:
        best = 0
        while flow.cost[home, best] + flow.price[best] > least:
            best += 1
        people: Any = np.int64(flow.amount[column, i])  # another type would compile `_carry` again
        _carry(flow, column, i, best, people)


@inlined
def best_offer(flow: Flow, home: int) -> float:
    least = FAR
    for column in range(len(flow.room)):
        offer = flow.cost[home, column] + flow.price[column]
        least = offer if offer < least else least
    return least


@inner
def repair(flow: Flow, budget: float) -> bool:
    """Make the assignment optimal. False, and half done, as soon as its cost must exceed `budget`."""
    while True:
        over, under, dual = NONE, NONE, 0.0
        for column in range(len(flow.room)):
            if flow.stale[column]:
                _refresh(flow, column)
            excess = flow.load[column] - flow.room[column]
            dual += flow.paid[column] + flow.price[column] * excess
            if excess > 0:
                over = column
            elif excess < 0 and flow.price[column] > 0:
                under = column
        if dual > budget:
            return False
        if over >= 0:
            _push_out(flow, over)
        elif under >= 0:
            _pull_in(flow, under)
        else:
            return True


@inner
def save(flow: Flow, column: int) -> None:
    if flow.saved[column]:
        return
    flow.saved[column] = True
    flow.saved_size[column], flow.saved_paid[column] = flow.size[column], flow.paid[column]
    for i in range(flow.size[column]):
        flow.saved_member[column, i] = flow.member[column, i]
        flow.saved_amount[column, i] = flow.amount[column, i]
    for other in range(len(flow.room)):
        flow.saved_shift[column, other] = flow.shift[column, other]


@inner
def restore(flow: Flow, column: int) -> None:
    flow.saved[column] = flow.stale[column] = False
    flow.size[column], flow.paid[column] = flow.saved_size[column], flow.saved_paid[column]
    load = 0
    for i in range(flow.size[column]):
        flow.member[column, i] = flow.saved_member[column, i]
        flow.amount[column, i] = flow.saved_amount[column, i]
        load += flow.amount[column, i]
    flow.load[column] = load
    for other in range(len(flow.room)):
        flow.shift[column, other] = flow.saved_shift[column, other]


@inner
def _push_out(flow: Flow, source: int) -> None:
    """Send some of a column's excess down the cheapest chain of columns that ends in one with room."""
    column = _begin_search(flow, source)
    while flow.load[column] >= flow.room[column]:
        base = flow.distance[column] - flow.price[column]
        nearest, least = NONE, FAR / 2
        for other in range(len(flow.room)):
            distance = base + flow.shift[column, other] + flow.price[other]
            nearest, least = _relax(flow, other, distance, column, nearest, least)
        column = _settle(flow, nearest)
    target = column
    for other in range(len(flow.room)):
        if flow.settled[other]:
            flow.price[other] += max(0.0, flow.distance[target] - flow.distance[other])

    # `via` points back to the source; turn it round.
    after = target
    column = flow.via[target]
    while after != source:
        before = flow.via[column]
        flow.via[column] = after
        after, column = column, before
    excess, spare = flow.load[source] - flow.room[source], flow.room[target] - flow.load[target]
    _send(flow, source, target, min(excess, spare))


@inner
def _pull_in(flow: Flow, target: int) -> None:
    """Lower the price of a column that is not full, until it draws residents or is free."""
    column = _begin_search(flow, target)
    source, drop = target, flow.price[target]
    while flow.distance[column] < drop:
        if flow.distance[column] + flow.price[column] < drop:
            source, drop = column, flow.distance[column] + flow.price[column]
        base = flow.distance[column] + flow.price[column]
        nearest, least = NONE, FAR / 2
        for other in range(len(flow.room)):
            distance = base + flow.shift[other, column] - flow.price[other]
            nearest, least = _relax(flow, other, distance, column, nearest, least)
        column = _settle(flow, nearest)
        if column < 0:
            break
    for other in range(len(flow.room)):
        if flow.settled[other]:
            flow.price[other] = max(0.0, flow.price[other] - max(0.0, drop - flow.distance[other]))
    flow.price[source] = 0.0
    if source != target:
        _send(flow, source, target, flow.room[target] - flow.load[target])


@inner
def _begin_search(flow: Flow, start: int) -> int:
    for column in range(len(flow.room)):
        flow.distance[column], flow.settled[column] = FAR, False
    flow.distance[start], flow.settled[start] = 0.0, True
    return start


@inlined
def _relax(
    flow: Flow, column: int, distance: float, via: int, nearest: int, least: float
) -> tuple[int, float]:
    """Returns the nearest column so far that is not settled, and its distance."""
    if flow.settled[column]:
        return nearest, least
    if distance < flow.distance[column]:
        flow.distance[column], flow.via[column] = distance, via
    return (column, flow.distance[column]) if flow.distance[column] < least else (nearest, least)


@inner
def _settle(flow: Flow, nearest: int) -> int:
    flow.work[0] += 60 + 3 * len(flow.room)
    if nearest >= 0:
        flow.settled[nearest] = True
    return nearest


@inner
def _send(flow: Flow, source: int, target: int, people: int) -> None:
    """Move up to `people` along `via`, each column passing on the home that it is cheapest to pass on."""
    column = source
    while column != target:
        onward, least = flow.via[column], FAR
        for i in range(flow.size[column]):
            home = flow.member[column, i]
            extra = np.float64(flow.cost[home, onward]) - flow.cost[home, column]
            if extra < least:
                flow.mover[column], least = i, extra
        people = min(people, flow.amount[column, flow.mover[column]])
        column = onward
    column = source
    while column != target:
        # Arrivals are appended or merged, so the next column's `mover` still points at the same home.
        _carry(flow, column, flow.mover[column], flow.via[column], people)
        column = flow.via[column]


@inner
def _carry(flow: Flow, source: int, i: int, target: int, people: int) -> None:
    save(flow, source)
    save(flow, target)
    home = flow.member[source, i]
    flow.load[source] -= people
    flow.paid[source] -= people * np.float64(flow.cost[home, source])
    flow.amount[source, i] -= people
    if flow.amount[source, i] == 0:
        last = flow.size[source] - 1
        flow.member[source, i], flow.amount[source, i] = flow.member[source, last], flow.amount[source, last]
        flow.size[source], flow.stale[source] = last, True

    flow.load[target] += people
    flow.paid[target] += people * np.float64(flow.cost[home, target])
    for j in range(flow.size[target]):
        if flow.member[target, j] == home:
            flow.amount[target, j] += people
            return
    flow.member[target, flow.size[target]], flow.amount[target, flow.size[target]] = home, people
    flow.size[target] += 1
    if not flow.stale[target]:
        _admit(flow, target, home, home, home, home)


@inner
def _refresh(flow: Flow, column: int) -> None:
    for other in range(len(flow.room)):
        flow.shift[column, other] = FAR
    flow.work[0] += 150 + flow.size[column] * (10 + len(flow.room) // 5)
    paid = 0.0
    for i in range(flow.size[column]):
        home = flow.member[column, i]
        paid += flow.amount[column, i] * np.float64(flow.cost[home, column])
    members, last = flow.member[column], flow.size[column] - 1
    for i in range(0, last + 1, 4):
        b, c, d = members[min(i + 1, last)], members[min(i + 2, last)], members[min(i + 3, last)]
        _admit(flow, column, members[i], b, c, d)
    flow.paid[column], flow.stale[column] = paid, False


@inner
def _admit(flow: Flow, column: int, a: int, b: int, c: int, d: int) -> None:
    """Four homes at a time, as starting so short a loop costs as much as running it."""
    cost, shift = flow.cost, flow.shift
    at_a, at_b = np.float64(cost[a, column]), np.float64(cost[b, column])
    at_c, at_d = np.float64(cost[c, column]), np.float64(cost[d, column])
    for to in range(len(flow.room)):
        extra = min(cost[a, to] - at_a, cost[b, to] - at_b, cost[c, to] - at_c, cost[d, to] - at_d)
        shift[column, to] = min(extra, shift[column, to])
