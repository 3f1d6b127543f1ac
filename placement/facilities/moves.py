"""Changes to a list of orders. Most choose a time at which something happens anyway."""

from math import exp

from placement.facilities.orders import (
    AT,
    BEFORE,
    BEGINS,
    ENDS,
    FACILITY,
    FIRST,
    GIVEN,
    REFILLS,
    RELIEVES,
    TANK,
    TRIP,
    VEHICLE,
    Loads,
)
from placement.facilities.problem import NEVER_MINUTES
from placement.facilities.ways import NONE, Ways
from placement.solving.kernels import inner
from placement.solving.random import below, uniform
from scenarios.base.arrays import Floats, Ints

MOST_ADDED = 3


@inner
def change(
    loads: Loads, ways: Ways, wanted: Ints, now: Floats, supplied: Floats, new: Floats, count: int, rng: Ints
) -> int:
    """Fills `new` from the orders `now`, which have been followed, and returns how many it has.

    `wanted` are the facilities to which a vehicle may be sent.
    """
    for row in range(count):
        for column in range(GIVEN):
            new[row, column] = now[row, column]
    pick, row = uniform(rng), below(rng, count)
    vehicle, facility = below(rng, len(ways.kind)), wanted[below(rng, len(wanted))]
    for _ in range(3):
        if not ways.able[vehicle, facility]:
            vehicle = below(rng, len(ways.kind))
    if count == 0 or pick < 0.06:
        return _sorted(new, _add(new, count, loads.start_minutes, vehicle, facility, uniform(rng) < 0.5))
    own, here = int(now[row, VEHICLE]), int(now[row, FACILITY])
    spare = 0.0 if here == NONE else supplied[here] - loads.need_minutes[here]
    if pick < 0.22:
        count = _remove(now, new, count, row, rng)
    elif pick < 0.47 or here == NONE:
        _retime(loads, ways, now, new, count, row, spare, rng)
    elif pick < 0.67:
        count = _relieve(loads, ways, now, new, count, row, rng)
    elif pick < 0.77:
        leaves, refills = _a_leaving(loads, now, row, spare, rng), uniform(rng) < 0.6
        count = _add(new, count, leaves + _way(ways, own, here, facility, refills), own, facility, refills)
        _refill_next(new, count - 1, own, leaves)
    elif pick < 0.79:
        count = _add(new, count, now[row, ENDS] - max(0.0, spare), own, NONE, False)
    elif pick < 0.82:
        new[row, REFILLS] = 1 - now[row, REFILLS]
    elif pick < 0.85:
        new[row, FACILITY] = facility
    elif pick < 0.88:
        new[row, VEHICLE] = vehicle
    elif pick < 0.95:
        _exchange(new, count, VEHICLE, own, vehicle, now[row, AT] * below(rng, 2))
    else:
        _exchange(new, count, FACILITY, here, facility, now[row, AT] * below(rng, 2))
    return _sorted(new, count)


@inner
def _relieve(loads: Loads, ways: Ways, now: Floats, new: Floats, count: int, row: int, rng: Ints) -> int:
    """Another takes over. The one relieved may go where the other came from, or come back when it is full."""
    own, here, other = int(now[row, VEHICLE]), int(now[row, FACILITY]), below(rng, len(ways.kind))
    at, there, then = _a_leaving(loads, now, row, 0.0, rng), NONE, uniform(rng)
    for each in range(count):
        if now[each, VEHICLE] == other and now[each, FACILITY] != NONE and now[each, BEGINS] < at:
            there = int(now[each, FACILITY]) if now[each, ENDS] >= at - now[row, TRIP] else NONE
    if then < 0.6:
        _exchange(new, count, VEHICLE, own, other, at)
    count = _add(new, count, at, other, here, uniform(rng) < 0.8)
    if then < 0.45 and there != NONE:
        count = _add(new, count, at + _way(ways, own, here, there, True), own, there, True)
    elif then > 0.8 and now[row, TRIP] < NEVER_MINUTES:
        back, refills = at + now[row, TRIP], uniform(rng) < 0.5
        count = _add(new, count, back, own, here, True)
        if there != NONE:
            count = _add(new, count, back + _way(ways, other, here, there, refills), other, there, refills)
    return count


@inner
def _retime(
    loads: Loads, ways: Ways, now: Floats, new: Floats, count: int, row: int, spare: float, rng: Ints
) -> None:
    """The next orders for the same vehicles may move with it."""
    pick, at, own = uniform(rng), now[row, AT], int(now[row, VEHICLE])
    before, relieved, here = int(now[row, BEFORE]), int(now[row, RELIEVES]), int(now[row, FACILITY])
    if pick < 0.25 and relieved != NONE:
        at = _nearest_low(now, relieved, at)
    elif pick < 0.6 and before != NONE and here != NONE:
        way = _way(ways, own, int(now[before, FACILITY]), here, now[row, REFILLS] > 0)
        at = way + (_nearest_low(now, before, at - way) if uniform(rng) < 0.5 else now[before, ENDS])
    elif pick < 0.7 and spare != 0:
        at += spare
    else:
        at += (
            (2 * below(rng, 2) - 1) * (loads.end_minutes - loads.start_minutes) * exp(-0.7 - 7 * uniform(rng))
        )
    shift, followers = max(at, loads.start_minutes) - now[row, AT], below(rng, 3) * below(rng, 3)
    new[row, AT] += shift
    for later in range(row + 1, count):
        linked = now[later, BEFORE] in (row, relieved) or now[later, RELIEVES] == row
        if followers > 0 and linked and now[later, BEFORE] != NONE:
            new[later, AT] += shift
            row, relieved, followers = later, int(now[later, RELIEVES]), followers - 1


@inner
def _remove(now: Floats, new: Floats, count: int, row: int, rng: Ints) -> int:
    """Perhaps as the reverse of a relief."""
    relieved, second = int(now[row, RELIEVES]), NONE
    if relieved != NONE and uniform(rng) < 0.6:
        if uniform(rng) < 0.7:
            _exchange(new, count, VEHICLE, int(now[row, VEHICLE]), int(now[relieved, VEHICLE]), now[row, AT])
        for later in range(row + 1, count if uniform(rng) < 0.6 else 0):
            second = later if now[later, BEFORE] == relieved else second
    kept = 0
    for each in range(count):
        if each != row and each != second:
            for column in range(GIVEN):
                new[kept, column] = new[each, column]
            kept += 1
    return kept


@inner
def _a_leaving(loads: Loads, now: Floats, row: int, spare: float, rng: Ints) -> float:
    """When it runs low, is relieved, or has given all that is needed; or some time before."""
    pick, length = uniform(rng), now[row, ENDS] - now[row, BEGINS]
    if pick < 0.15:
        return float(now[row, ENDS] - max(0.0, spare))
    at = _nearest_low(now, row, now[row, BEGINS] + uniform(rng) * length)
    if pick < 0.45 or at >= loads.end_minutes:
        return float(max(now[row, BEGINS], min(at, loads.end_minutes) - length * uniform(rng) ** 2))
    return at


@inner
def _nearest_low(now: Floats, row: int, at: float) -> float:
    """The time nearest to `at` at which the vehicle of that order has to leave to refill."""
    first, period = now[row, BEGINS] + now[row, FIRST], now[row, TRIP] + now[row, TANK]
    return float(first + max(0, int((at - first) / period + 0.5)) * period)


@inner
def _way(ways: Ways, vehicle: int, place: int, facility: int, refills: bool) -> float:
    by_base = ways.refill_minutes[ways.kind[vehicle], place, facility]
    straight = ways.straight_minutes[ways.kind[vehicle], place, facility]
    return float(by_base if refills and by_base < NEVER_MINUTES else straight)


@inner
def _add(new: Floats, count: int, at: float, vehicle: int, facility: int, refills: bool) -> int:
    new[count, AT], new[count, VEHICLE], new[count, FACILITY] = at, vehicle, facility
    new[count, REFILLS] = refills
    return count + 1


@inner
def _refill_next(new: Floats, count: int, vehicle: int, after: float) -> None:
    """So that an errand leaves the vehicle's next duty as it was."""
    for row in range(count):
        if new[row, VEHICLE] == vehicle and new[row, AT] > after:
            new[row, REFILLS] = 1
            return


@inner
def _exchange(new: Floats, count: int, column: int, one: int, other: int, since: float) -> None:
    for row in range(count):
        if new[row, AT] >= since and new[row, column] in (one, other):
            new[row, column] = one + other - new[row, column]


@inner
def _sorted(new: Floats, count: int) -> int:
    for row in range(1, count):
        at = row
        while at > 0 and new[at - 1, AT] > new[at, AT]:
            for column in range(GIVEN):
                new[at, column], new[at - 1, column] = new[at - 1, column], new[at, column]
            at -= 1
    return count
