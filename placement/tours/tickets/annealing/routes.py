"""The vehicles' routes as arrays, and what they imply for the assignment.

Besides its stops, a route has two allowances: how long before its first stop opens a resident may leave
home, and how long after its last stop closes one may get back. Its span is its own length plus both, and
each stop may call only the homes near enough to fit. That makes the total time a function of the routes
alone, and the assignment a plain transportation problem.
"""

from typing import NamedTuple

import numpy as np

from placement.solving.kernels import inner
from placement.solving.records import record
from placement.tours.tickets.annealing import change as edit
from placement.tours.tickets.annealing.change import Change
from placement.tours.tickets.annealing.flow import FIRST_STOP, NONE, Flow
from placement.tours.tickets.annealing.instance import Instance
from scenarios.base.arrays import Floats, Ints

COLUMN, SITE, BATCHES = range(3)
LEAD, TAIL = range(2)
NEW = NONE
"""The column of a stop that has none yet."""


@record
class Routes(NamedTuple):
    stops: Ints
    """Vehicles by positions by (COLUMN, SITE, BATCHES)."""
    length: Ints
    allowance: Floats
    """Vehicles by (LEAD, TAIL)."""
    span: Floats


def empty_routes(vehicles: int, positions: int) -> Routes:
    stops = np.zeros((vehicles, positions, 3), np.int64)
    return Routes(stops, np.zeros(vehicles, np.int64), np.zeros((vehicles, 2)), np.zeros(vehicles))


@inner
def copy_route(source: Routes, target: Routes, vehicle: int) -> None:
    for at in range(source.length[vehicle]):
        for field in range(3):
            target.stops[vehicle, at, field] = source.stops[vehicle, at, field]
    target.length[vehicle], target.span[vehicle] = source.length[vehicle], source.span[vehicle]
    target.allowance[vehicle, LEAD] = source.allowance[vehicle, LEAD]
    target.allowance[vehicle, TAIL] = source.allowance[vehicle, TAIL]


@inner
def insert(routes: Routes, vehicle: int, at: int, column: int, site: int, batches: int) -> None:
    stops = routes.stops[vehicle]
    for later in range(routes.length[vehicle], at, -1):
        for field in range(3):
            stops[later, field] = stops[later - 1, field]
    stops[at, COLUMN], stops[at, SITE], stops[at, BATCHES] = column, site, batches
    routes.length[vehicle] += 1


@inner
def remove(routes: Routes, vehicle: int, at: int) -> tuple[int, int, int]:
    stops = routes.stops[vehicle]
    removed = stops[at, COLUMN], stops[at, SITE], stops[at, BATCHES]
    routes.length[vehicle] -= 1
    for later in range(at, routes.length[vehicle]):
        for field in range(3):
            stops[later, field] = stops[later + 1, field]
    return removed


@inner
def exchange(routes: Routes, vehicle: int, at: int, other: int, other_at: int) -> None:
    one, two = routes.stops[vehicle, at], routes.stops[other, other_at]
    for field in range(3):
        one[field], two[field] = two[field], one[field]


@inner
def cheapest_place(instance: Instance, routes: Routes, vehicle: int, site: int) -> int:
    """The position at which `site` adds least driving. Of equal ones, that nearest the middle."""
    stops, length, km = (
        routes.stops[vehicle],
        routes.length[vehicle],
        instance.drive_km[instance.table[vehicle]],
    )
    best, least = 0, np.inf
    for at in range(length + 1):
        extra = 1e-5 * abs(2 * at - length)
        if at > 0:
            extra += km[stops[at - 1, SITE], site]
        if at < length:
            extra += km[site, stops[at, SITE]]
        if 0 < at < length:
            extra -= km[stops[at - 1, SITE], stops[at, SITE]]
        if extra < least:
            best, least = at, extra
    return best


@inner
def batch_count(routes: Routes, vehicle: int) -> int:
    count = 0
    for at in range(routes.length[vehicle]):
        count += routes.stops[vehicle, at, BATCHES]
    return count


@inner
def stay(instance: Instance, routes: Routes, vehicle: int, at: int) -> float:
    stops = routes.stops[vehicle]
    setup = 0.0 if at > 0 and stops[at - 1, SITE] == stops[at, SITE] else instance.setup_minutes
    return float(setup + stops[at, BATCHES] * instance.charge_minutes)


@inner
def drive_to(instance: Instance, routes: Routes, vehicle: int, at: int) -> float:
    if at == 0:
        return 0.0
    stops = routes.stops[vehicle]
    km = instance.drive_km[instance.table[vehicle], stops[at - 1, SITE], stops[at, SITE]]
    return float(km * instance.minutes_per_km[vehicle])


@inner
def duration(instance: Instance, routes: Routes, vehicle: int) -> float:
    minutes = 0.0
    for at in range(routes.length[vehicle]):
        minutes += drive_to(instance, routes, vehicle, at) + stay(instance, routes, vehicle, at)
    return minutes


@inner
def set_span(instance: Instance, routes: Routes, vehicle: int) -> None:
    walks = routes.allowance[vehicle, LEAD] + routes.allowance[vehicle, TAIL]
    routes.span[vehicle] = duration(instance, routes, vehicle) + walks if routes.length[vehicle] else 0.0


@inner
def far(flow: Flow, column: int) -> float:
    minutes = 0.0
    for i in range(flow.size[column]):
        minutes = max(minutes, flow.cost[flow.member[column, i], column])
    return minutes


@inner
def tighten(instance: Instance, flow: Flow, routes: Routes, vehicle: int) -> None:
    """Cut the allowances to what the present assignment uses."""
    whole = duration(instance, routes, vehicle)
    lead = tail = clock = 0.0
    for at in range(routes.length[vehicle]):
        clock += drive_to(instance, routes, vehicle, at)
        arrive = clock
        clock += stay(instance, routes, vehicle, at)
        if min(arrive, whole - clock) < instance.longest_walk:
            walk = far(flow, routes.stops[vehicle, at, COLUMN])
            lead, tail = max(lead, walk - arrive), max(tail, walk - (whole - clock))
    routes.allowance[vehicle, LEAD], routes.allowance[vehicle, TAIL] = lead, tail
    set_span(instance, routes, vehicle)


@inner
def reach(instance: Instance, site: int, minutes: float) -> int:
    """How many homes lie within `minutes` of a site."""
    low, high = instance.walk_start[site], instance.walk_start[site + 1]
    if minutes >= instance.longest_walk:
        low = high
    while low < high:
        middle = (low + high) // 2
        if instance.walk_minutes[middle] <= minutes + 1e-9:
            low = middle + 1
        else:
            high = middle
    return int(low - instance.walk_start[site])


@inner
def list_edits(
    instance: Instance, flow: Flow, change: Change, routes: Routes, vehicle: int, edits: int
) -> int:
    """Append an edit for each of a route's stops that differs from its column, and return the new count.

    A new stop takes a free column; the count is -1 if there is none.
    """
    before = routes.allowance[vehicle, LEAD]
    after = routes.span[vehicle] - before
    for at in range(routes.length[vehicle]):
        stop = routes.stops[vehicle, at]
        drive, stays = drive_to(instance, routes, vehicle, at), stay(instance, routes, vehicle, at)
        after -= drive + stays
        homes = reach(instance, stop[SITE], min(before + drive, after))
        before += drive + stays
        if stop[COLUMN] == NEW:
            stop[COLUMN] = _free_column(flow, change, edits)
            if stop[COLUMN] == NEW:
                return -1
        column, room = stop[COLUMN], stop[BATCHES] * instance.slots[vehicle]
        if change.site[column] != stop[SITE] or flow.room[column] != room or change.reach[column] != homes:
            edits = add_edit(change, edits, column, stop[SITE], room, homes)
    return edits


@inner
def add_edit(change: Change, edits: int, column: int, site: int, room: int, homes: int) -> int:
    fields = change.edits[edits]
    fields[edit.COLUMN], fields[edit.SITE], fields[edit.ROOM], fields[edit.REACH] = column, site, room, homes
    return edits + 1


@inner
def _free_column(flow: Flow, change: Change, edits: int) -> int:
    for column in range(FIRST_STOP, len(flow.room)):
        if flow.room[column] == 0:
            taken = False
            for earlier in range(edits):
                taken |= change.edits[earlier, edit.COLUMN] == column
            if not taken:
                return column
    return NEW
