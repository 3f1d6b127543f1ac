"""The best times for duties whose order is settled, by linear programming."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from placement.facilities.problem import ENDLESS_KWH, INSTANT_MINUTES, Duty, Outage, Roster
from placement.facilities.ways import Ways
from placement.solving.highs import Model
from placement.tours.problem import DAY
from scenarios.base.arrays import Floats, Ints

NONE = -1


def retimed(outage: Outage, ways: Ways, duties: Sequence[Duty]) -> Roster:
    """`duties` can be kept as they are. Those that turn out to be needless are dropped."""
    timed = _solved(outage, ways, duties) if duties else []
    assert timed is not None
    roster = Roster(outage, tuple(timed))
    needed = [duty for duty in timed if duty.end_minutes - duty.start_minutes > INSTANT_MINUTES]
    if len(needed) == len(timed):
        return roster
    fewer = _solved(outage, ways, _with_refills_kept(ways, timed)) if needed else []
    if fewer is None:
        return roster
    shorter = Roster(outage, tuple(fewer))
    return min(shorter, roster, key=lambda each: outage.by_class(each.dark_minutes).round(3).tolist())


def _with_refills_kept(ways: Ways, duties: Sequence[Duty]) -> list[Duty]:
    """Without the empty duties. A refill before one of those comes before the vehicle's next instead."""
    kept, place, owed = [], ways.start.copy(), np.zeros(len(ways.start), bool)
    for duty in duties:
        vehicle = duty.vehicle
        owed[vehicle] |= duty.base is not None
        if duty.end_minutes - duty.start_minutes > INSTANT_MINUTES:
            base = int(ways.base[ways.kind[vehicle], place[vehicle]])
            kept.append(duty._replace(base=base if owed[vehicle] and base != NONE else None))
            place[vehicle], owed[vehicle] = duty.facility, False
    return kept


def _solved(outage: Outage, ways: Ways, duties: Sequence[Duty]) -> list[Duty] | None:
    vehicle, facility = (np.array([duty[at] for duty in duties]) for at in (0, 1))
    was = np.array([(duty.start_minutes, duty.end_minutes) for duty in duties])
    refills, rows = np.array([duty.base is not None for duty in duties]), np.arange(len(duties))
    before, relieved, kind = _previous(vehicle), _previous(facility), ways.kind[vehicle]
    first, kw = before == NONE, outage.kw[facility]
    leg = kind, np.where(first, ways.start[vehicle], facility[before]), facility
    way = np.where(refills, ways.refill_minutes[leg], ways.straight_minutes[leg])

    model, free = Model(), np.zeros(len(duties))
    soonest = np.where(first, ways.ready_minutes[vehicle] + way, outage.start_minutes)
    start, end = (model.variables(free, least=soonest, most=outage.end_minutes) for _ in range(2))
    model.require(len(rows), (rows, end, 1), (rows, start, -1), least=0)
    for earlier, gap in ((before, way), (relieved, free)):
        model.require(
            len(rows),
            (rows, start, 1),
            (rows, end[earlier], -1.0 * (earlier != NONE)),
            least=gap * (earlier != NONE),
        )

    wanted = (
        free if outage.phone_kwh is None else outage.phone_kwh[facility] * np.ceil(np.diff(was)[:, 0] / DAY)
    )
    spare_kw = np.minimum([outage.vehicles[each].output_kw for each in vehicle] - kw, 1e6).clip(0)
    phones = model.variables(free, most=wanted)
    model.require(
        len(rows), (rows, phones, 1), (rows, end, -spare_kw / 60), (rows, start, spare_kw / 60), most=0
    )
    # What it has left is at most what it came with, less what it gave.
    left, carried = model.variables(free, least=ways.keep_kwh[kind, facility], most=np.inf), ~first & ~refills
    came = np.where(refills, ways.refill_kwh[leg], first * ways.start_kwh[vehicle] - ways.straight_kwh[leg])
    given = (rows, end, kw / 60), (rows, start, -kw / 60), (rows, phones, 1)
    most = np.where(ways.start_kwh[vehicle] < ENDLESS_KWH, came, np.inf)
    model.require(len(rows), (rows, left, 1), *given, (rows, left[before], -1.0 * carried), most=most)

    count = len(outage.kw)
    dark = model.variables(np.zeros(count), most=np.inf)
    supplied = (facility, end, 1), (facility, start, -1)
    model.require(count, (np.arange(count), dark, 1), *supplied, least=outage.need_minutes)
    moved = model.variables(np.zeros(2 * len(rows)), most=np.inf)
    for sign in (1, -1):
        both = np.arange(len(moved))
        model.require(
            len(moved), (both, moved, 1), (both, np.r_[start, end], sign), least=sign * was.T.ravel()
        )

    # A vehicle whose last duty ends early has phones to charge.
    done = ~np.isin(rows, before) & (was[:, 1] < outage.end_minutes - INSTANT_MINUTES)
    aims: list[tuple[Ints, Floats]] = [(dark, 1.0 * (outage.rank == rank)) for rank in np.unique(outage.rank)]
    aims += [(phones, -1 / (1 + was[:, 0] / DAY) * (wanted > 0)), (end, ways.worth[vehicle] * done)]
    values = model.solve_in_turn([*aims, (moved, np.ones(len(moved)))])
    if values is None:
        return None
    timed = zip(duties, *(values[each].round(6).tolist() for each in (start, end, phones)), strict=True)
    found = [duty._replace(start_minutes=a + 0.0, end_minutes=b, phone_kwh=kwh) for duty, a, b, kwh in timed]
    return sorted(found, key=lambda duty: (duty.start_minutes, duty.end_minutes))


def _previous(owner: Ints) -> Ints:
    """For each row, the one before it with the same owner."""
    previous = np.full(len(owner), NONE)
    for one, two in pairwise(np.argsort(owner, kind="stable").tolist()):
        previous[two] = one if owner[one] == owner[two] else NONE
    return previous
