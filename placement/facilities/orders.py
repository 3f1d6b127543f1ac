"""A roster written as orders, and what follows from them.

An order says that a vehicle supplies a facility from a certain minute. Whoever stood there is relieved then,
and the vehicle leaves its last facility in time. Until its next order it refills and returns whenever it
runs low. So few orders make a whole roster, and changing one disturbs little else.
"""

from typing import NamedTuple

from placement.facilities.problem import NEVER_MINUTES
from placement.facilities.ways import LEAST_KWH, NONE, Ways
from placement.solving.kernels import inlined, inner
from scenarios.base.arrays import Floats, Ints

# An order is a row. A facility of NONE stands the vehicle down. `follow` fills in the columns from BEGINS:
# the first tankful lasts FIRST minutes, and each later one TANK after a TRIP to refill.
AT, VEHICLE, FACILITY, REFILLS, BEGINS, ENDS, FIRST, TANK, TRIP, BY_BASE, BEFORE, RELIEVES = range(12)
GIVEN, COLUMNS = 4, 12


class Loads(NamedTuple):
    kw: Floats
    need_minutes: Floats
    rank: Ints
    start_minutes: float
    end_minutes: float


class Tally(NamedTuple):
    # By facilities.
    supplied: Floats
    holder: Ints
    """Its latest order."""
    latest: Ints
    """The same, by vehicles."""


@inner
def follow(loads: Loads, ways: Ways, orders: Floats, count: int, tally: Tally) -> float:
    """The orders are sorted. Returns the minutes spent moving, or -1 if one cannot be followed."""
    for facility in range(len(loads.kw)):
        tally.supplied[facility], tally.holder[facility] = 0.0, NONE
    for vehicle in range(len(ways.kind)):
        tally.latest[vehicle] = NONE
    moving = 0.0
    for row in range(count):
        vehicle, facility = int(orders[row, VEHICLE]), int(orders[row, FACILITY])
        before = tally.latest[vehicle]
        orders[row, BEFORE], orders[row, RELIEVES] = before, NONE
        if facility == NONE:
            if before == NONE:
                return -1.0
            orders[before, ENDS] = max(orders[before, BEGINS], min(orders[before, ENDS], orders[row, AT]))
            continue
        way = _take_up(loads, ways, orders, row, tally) if ways.able[vehicle, facility] else -1.0
        if way < 0:
            return -1.0
        moving += way
    for row in range(count):
        if orders[row, FACILITY] != NONE:
            supplied, used, _ = _stay(orders, row, orders[row, ENDS])
            orders[row, ENDS] = orders[row, BEGINS] + used
            tally.supplied[int(orders[row, FACILITY])] += supplied
            moving += used - supplied
    return moving


@inlined
def _take_up(loads: Loads, ways: Ways, orders: Floats, row: int, tally: Tally) -> float:
    """The minutes of the way there, or -1. It refills if it is told to, or would come with nothing."""
    vehicle, facility = int(orders[row, VEHICLE]), int(orders[row, FACILITY])
    kind, before, held = ways.kind[vehicle], tally.latest[vehicle], tally.holder[facility]
    place = ways.start[vehicle] if before == NONE else int(orders[before, FACILITY])
    free = ways.ready_minutes[vehicle] if before == NONE else orders[before, BEGINS]
    due = orders[row, AT] if held == NONE else max(orders[row, AT], orders[held, BEGINS])
    keep, can_refill = (
        ways.keep_kwh[kind, facility],
        ways.refill_minutes[kind, place, facility] < NEVER_MINUTES,
    )

    way, kwh = ways.straight_minutes[kind, place, facility], ways.start_kwh[vehicle]
    if before != NONE:
        leaves = min(orders[before, ENDS], max(due - way, free))
        kwh = ways.keep_kwh[kind, place] + _stay(orders, before, leaves)[2] * loads.kw[place] / 60
    kwh -= ways.straight_kwh[kind, place, facility]
    by_base = can_refill and (orders[row, REFILLS] > 0 or kwh <= keep + LEAST_KWH)
    if by_base:
        way, kwh = ways.refill_minutes[kind, place, facility], ways.refill_kwh[kind, place, facility]
    begins = max(due, free + way)
    if kwh <= keep + LEAST_KWH or begins >= loads.end_minutes:
        return -1.0

    if before != NONE:
        orders[before, ENDS] = min(orders[before, ENDS], begins - way)
    if held != NONE:
        orders[held, ENDS] = min(orders[held, ENDS], begins)
    minutes_a_kwh, tank_kwh = 60 / loads.kw[facility], ways.refill_kwh[kind, facility, facility] - keep
    orders[row, BEGINS], orders[row, ENDS], orders[row, RELIEVES] = begins, loads.end_minutes, held
    orders[row, FIRST], orders[row, TANK] = (kwh - keep) * minutes_a_kwh, max(0.0, tank_kwh) * minutes_a_kwh
    orders[row, TRIP] = ways.refill_minutes[kind, facility, facility] if tank_kwh > 0 else NEVER_MINUTES
    orders[row, BY_BASE] = by_base
    tally.latest[vehicle], tally.holder[facility] = row, row
    return float(way)


@inlined
def _stay(orders: Floats, row: int, until: float) -> tuple[float, float, float]:
    """The minutes that it supplies by then, those to the end of its last supply, and those left in it."""
    length, first = max(0.0, until - orders[row, BEGINS]), orders[row, FIRST]
    if length <= first:
        return length, length, first - length
    tank, trip = orders[row, TANK], orders[row, TRIP]
    whole = int((length - first) / (trip + tank))
    part = length - first - whole * (trip + tank) - trip
    if part <= 1e-9:
        return first + whole * tank, first + whole * (trip + tank), 0.0
    return first + whole * tank + part, length, tank - part
