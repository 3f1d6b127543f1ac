"""The vehicles now: which is which, where each stands, and what energy it has left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dengensha.jobs.again.announced import Announced, metres_from, row_of
from dengensha.jobs.again.situation import Situation
from placement.tours.driving import MINUTES
from placement.tours.problem import BUSY, Problem, Start, Vehicle
from scenarios.again.previous import Record
from scenarios.town import Town


@dataclass(frozen=True, eq=False)
class Numbered:
    vehicles: list[Vehicle]
    """Those of the plan in force keep their places, and new ones follow."""
    lost: set[int]
    withdrawn: set[int]
    """The lost that the scenario no longer lists."""


def numbered(situation: Situation, town: Town, listed: Sequence[Vehicle]) -> Numbered:
    """A vehicle is known by its slots. One that the scenario no longer lists is lost."""
    records, spare = situation.before["vehicles"], list(listed)
    lost, withdrawn = (
        {number - 1 for number in situation.earlier.get(key, ())} for key in ("lost", "withdrawn")
    )
    lost |= set(situation.lost)
    found: dict[int, Vehicle] = {}
    for number in sorted(set(range(len(records))) - withdrawn, key=lambda each: (each in lost, each)):
        if "host" in records[number]:
            continue
        if same := [at for at, each in enumerate(spare) if _is_same(records[number], each, town)]:
            found[number] = spare.pop(same[0])
        else:
            withdrawn.add(number)
    lost |= withdrawn
    vehicles = [
        replace(found.get(number) or _stand_in(record), start=BUSY)
        if number in lost or number not in found
        else found[number]
        for number, record in enumerate(records)
    ]
    return Numbered([*vehicles, *spare], lost, withdrawn)


def _is_same(record: Record, vehicle: Vehicle, town: Town) -> bool:
    if (record["slots"], record["station"]) != (vehicle.slots, vehicle.station is not None):
        return False
    names = {stop["name"] for stop in record["stops"]}
    return vehicle.station is None or names <= {town.sites["name"].iloc[vehicle.station]}


def _stand_in(record: Record) -> Vehicle:
    host = record["host"] - 1 if "host" in record else None
    return Vehicle(record["slots"], record["drive_kmh"], station=0 if record["station"] else None, host=host)


def start_of(situation: Situation, town: Town, problem: Problem, number: int) -> Start | None:
    """After its stops so far. None is at the depot and full, and BUSY is cut off by a closure.

    One that is on its way counts as having just set out, as it may still be sent elsewhere.
    """
    start = _start(situation, town, problem, number)
    return BUSY if start and start != BUSY and not problem.can_stop[number, start.site] else start


def _start(situation: Situation, town: Town, problem: Problem, number: int) -> Start | None:
    vehicle, now, rules = problem.vehicles[number], situation.now, problem.rules
    own = [stop for stop in situation.stops if stop.vehicle == number]
    begun = [stop for stop in own if stop.opens < now]
    if vehicle.start == BUSY or vehicle.station is not None or not begun:
        return vehicle.start
    last, then = begun[-1], next(iter(own[len(begun) :]), None)
    if last.closes > now:
        kwh = _kwh(last) + last.people.sum() * rules.charge_kwh
        return _at(situation, town, last, last.opens - rules.setup_minutes, kwh)

    here, pace = _at(situation, town, last, now, _kwh(last)), 60 / vehicle.drive_kmh
    refill = vehicle.refill_minutes * bool(np.isfinite(vehicle.energy_kwh))
    today = then and (not rules.hours.limited or then.opens < rules.hours.closes_after(last.opens))
    if then and today and then.round == last.round:
        way = then.record.get("drive_minutes", then.record["drive_km"] * pace)
        way += refill * bool(then.record["by_depot"] or then.record["refill_site"])
        site, there = row_of(then.record, town.stop_sites), last.closes + way
        if (
            site is not None
            and problem.can_stop[number, site]
            and (there <= now or (here == BUSY and now > last.closes))
        ):
            kwh = _kwh(then) + then.people.sum() * rules.charge_kwh
            return Start(min(max(now, there), then.opens - rules.setup_minutes), site, kwh)
    elif town.travel.depot_node is not None and (then is None or then.record["by_depot"]):
        legs = None if here == BUSY else problem.driving(vehicle).depot(np.array([here.site]))
        back = legs[1][0, MINUTES] if legs else np.inf
        if np.isinf(back):
            back = situation.before["vehicles"][number].get("depot_back_km", 0) * pace
        if now >= last.closes + back + refill:
            return None
    return here._replace(minutes=last.closes) if then and here != BUSY else here


def _kwh(stop: Announced) -> float:
    return np.inf if stop.record["kwh_left"] is None else float(stop.record["kwh_left"])


def _at(situation: Situation, town: Town, stop: Announced, minutes: float, kwh: float) -> Start:
    """From a place that is only no longer in use, it can drive on."""
    if (site := row_of(stop.record, town.stop_sites)) is None:
        usual, barred = situation.inputs.usual_sites, town.forbidden
        if row_of(stop.record, usual) is not None and row_of(stop.record, barred) is None:
            return BUSY
        site = int(metres_from(stop.record, town.stop_sites).argmin())
    return Start(minutes, site, float(kwh))
