"""Fitting places into the vehicles' days, with their driving, set-up, energy and nights.

A schedule is written as a sequence of entries and an order of the vehicles. The first vehicle takes the
entries in turn, day after day, until the horizon; then the next goes on where it left off. An entry stays at
its place until nobody there lacks a charge, unless it has a limit. A vehicle also hands over at a place
that it cannot drive to. With limits and marks, any timetable can be written.
"""

from math import ceil
from typing import NamedTuple

from placement.solving.kernels import inlined, inner
from placement.solving.records import record
from placement.tours.driving import NO_ROAD_KM
from scenarios.base.arrays import Bools, Floats, Ints

# An entry is a place plus LIMIT times its most batches (0 for no limit), or one of these marks.
# SKIP gives up the time until the next pinned stop, or else the rest of the day.
SKIP, NEXT_VEHICLE, REFILL = -1, -2, -3
LIMIT = 1 << 20
NOWHERE = -1
SLACK = 1e-9
PLACE, OPENS, CLOSES, DAY_OPENS = range(4)
DRIVEN, TIMED = range(2)


@record
class Vehicles(NamedTuple):
    """Those that move, and their ways between the places. A base is the depot or a refill site."""

    slots: Ints
    minutes_per_km: Floats
    full_kwh: Floats
    """Less the reserve."""
    kwh_per_km: Floats
    refill_minutes: Floats
    bases: Ints
    """How many of the bases each can use. The depot is the first."""
    spare_km: Floats
    """By vehicles and places: the drive for which it must keep energy."""
    drivable: Bools
    can_stop: Bools
    """By vehicles and places."""
    table: Ints
    """For each vehicle, two tables: of the km DRIVEN, and of those TIMED, which take as long at its speed."""
    km: Floats
    """By tables, places and places."""
    out_km: Floats
    """By tables, bases and places, like `back_km`."""
    back_km: Floats
    pins: Ints
    """The stops that are fixed beforehand. Vehicle v has the rows from first_pin[v] to first_pin[v + 1]."""
    first_pin: Ints
    pin_kwh: Floats
    """What it must arrive with, for that stop and for those that follow before it can refill."""
    start: Ints
    """For each, the place where it comes free, or NOWHERE; and the step."""
    start_kwh: Floats
    has_depot: bool
    parked: bool
    extends: bool
    """A pinned stop may go on without a break. That gives a second row, which opens as the first closes."""
    step_minutes: float
    steps_per_batch: float
    least_steps: int
    setup_minutes: float
    charge_kwh: float


@inner
def schedule(
    vehicles: Vehicles, days: Ints, entries: Ints, order: Ints, lacking: Ints, booked: Ints
) -> tuple[int, float]:
    """Takes the charges given off `lacking`, and returns the number of stops and the km driven.

    As far as `booked` has rows, each gets a stop's vehicle, place, opening and closing step, and the base by
    which the vehicle came.
    """
    turn, day, passed, extending = 0, 0, 0, False
    at, free, kwh = _start(vehicles, order, 0)
    stops, driven, refill, skip = 0, 0.0, False, 0
    for index in range(len(entries) + 1):
        ending = index == len(entries)  # only pinned stops are left
        item = 0 if ending else entries[index]
        if item < 0:
            refill, skip = refill or item == REFILL, skip + int(item == SKIP)
            day = len(days) if item == NEXT_VEHICLE else day
            continue
        place, quota = item % LIMIT, item // LIMIT or 1 << 40
        while turn < len(order) and (
            ending or (lacking[place] > 0 and quota > 0 and vehicles.drivable[place])
        ):
            vehicle = order[turn]
            over = ending or day >= len(days) or not vehicles.can_stop[vehicle, place]
            pin = vehicles.first_pin[vehicle] + passed
            pin = pin if pin < vehicles.first_pin[vehicle + 1] else NOWHERE
            if pin == NOWHERE and (over or (vehicles.parked and at != NOWHERE and at != place)):
                driven += _home_km(vehicles, vehicle, at)
                turn, day, passed, refill, skip, extending = turn + 1, 0, 0, False, 0, False
                at, free, kwh = _start(vehicles, order, turn)
                continue
            slots, steps, to, opens, left, base, km = vehicles.slots[vehicle], 0, place, 0, 0.0, NOWHERE, 0.0
            if not over and not skip:
                night = at == NOWHERE or free <= days[day, 0]
                wanted = min(quota, ceil(lacking[place] / slots))
                needed = wanted * slots * vehicles.charge_kwh
                gap, left, least = 0, kwh, 1
                if not (extending and at == place and not refill and free >= days[day, 0]):
                    gap, left, base, km = _approach(vehicles, vehicle, at, place, kwh, needed, night, refill)
                    least = vehicles.least_steps
                opens = days[day, 0] if at == NOWHERE else max(days[day, 0], free + gap)
                steps = _stay_at(vehicles, vehicle, place, wanted, least, opens, days[day, 1], left, pin)
                if (
                    steps == 0
                    and not refill
                    and at != NOWHERE
                    and base == NOWHERE
                    and vehicles.bases[vehicle]
                ):
                    refill = True
                    continue
            batches = int(steps / vehicles.steps_per_batch + SLACK)
            lacking[place] -= batches * slots
            quota, refill, skip = quota - batches, False, max(0, skip - 1)
            if steps == 0 and (pin == NOWHERE or (not over and vehicles.pins[pin, OPENS] >= days[day, 1])):
                day += 1
                continue
            extending = steps == 0 and vehicles.extends
            if steps == 0:
                to, opens = vehicles.pins[pin, PLACE], vehicles.pins[pin, OPENS]
                steps, passed = vehicles.pins[pin, CLOSES] - opens, passed + 1
                batches = int(steps / vehicles.steps_per_batch + SLACK)
                left, base, km = _to_pin(vehicles, vehicle, at, free, kwh, pin)
            at, free, kwh = to, opens + steps, left - batches * slots * vehicles.charge_kwh
            if stops < len(booked):
                booked[stops, 0], booked[stops, 1], booked[stops, 4] = vehicle, at, base
                booked[stops, 2], booked[stops, 3] = opens, free
            stops, driven = stops + 1, driven + km
    return stops, driven


@inlined
def _start(vehicles: Vehicles, order: Ints, turn: int) -> tuple[int, int, float]:
    if turn == len(order):
        return NOWHERE, 0, 0.0
    return vehicles.start[order[turn], 0], vehicles.start[order[turn], 1], vehicles.start_kwh[order[turn]]


@inlined
def _stay_at(
    vehicles: Vehicles,
    vehicle: int,
    place: int,
    wanted: int,
    least: int,
    opens: int,
    closes: int,
    kwh: float,
    pin: int,
) -> int:
    """The steps of the longest stop there that still lets it keep its next pinned one; or 0."""
    batch_kwh = vehicles.slots[vehicle] * vehicles.charge_kwh
    kept = vehicles.spare_km[vehicle, place] * vehicles.kwh_per_km[vehicle]
    if pin == NOWHERE:
        return _stay(vehicles, wanted, least, closes - opens, (kwh - kept) / batch_kwh)
    steps, night, to = 0, closes <= vehicles.pins[pin, DAY_OPENS], vehicles.pins[pin, PLACE]
    for refill in (False, True):
        gap, left, base, _ = _approach(vehicles, vehicle, place, to, kept, -1e18, night, refill)
        spare = kwh - kept + min(0.0, left - vehicles.pin_kwh[pin])
        if base == NOWHERE or left >= vehicles.pin_kwh[pin] - SLACK:
            room = min(closes, vehicles.pins[pin, OPENS] - gap) - opens
            steps = max(steps, _stay(vehicles, wanted, least, room, spare / batch_kwh))
    return steps


@inner
def _to_pin(
    vehicles: Vehicles, vehicle: int, at: int, free: int, kwh: float, pin: int
) -> tuple[float, int, float]:
    to, night = vehicles.pins[pin, PLACE], free <= vehicles.pins[pin, DAY_OPENS]
    night = night and not (at == to and free >= vehicles.pins[pin, OPENS])  # it starts there, just in time
    _, left, base, km = _approach(vehicles, vehicle, at, to, kwh, -1e18, night, False)
    if left < vehicles.pin_kwh[pin] - SLACK:
        _, left, base, km = _approach(vehicles, vehicle, at, to, kwh, -1e18, night, True)
    return left, base, km


@inlined
def _home_km(vehicles: Vehicles, vehicle: int, at: int) -> float:
    driven = vehicles.table[vehicle, DRIVEN]
    return float(vehicles.back_km[driven, 0, at]) if vehicles.has_depot and at != NOWHERE else 0.0


@inlined
def _approach(
    vehicles: Vehicles,
    vehicle: int,
    at: int,
    place: int,
    kwh: float,
    needed: float,
    night: bool,
    refill: bool,
) -> tuple[int, float, int, float]:
    """The steps from one closing to the next opening, the energy on arrival, the base passed and the km.

    Without being told to, it refills if it lacks the `needed` kWh and has only paused, or loses no time.
    """
    full, rate, pace = (
        vehicles.full_kwh[vehicle],
        vehicles.kwh_per_km[vehicle],
        vehicles.minutes_per_km[vehicle],
    )
    driven, timed = vehicles.table[vehicle, DRIVEN], vehicles.table[vehicle, TIMED]
    if at == NOWHERE:
        km = vehicles.out_km[driven, 0, place] if vehicles.has_depot else 0.0
        return 0, full - km * rate, NOWHERE, km
    km, minutes = vehicles.km[driven, at, place], vehicles.km[timed, at, place] * pace
    gap, left, base = _gap(vehicles, minutes, at == place), kwh - km * rate, NOWHERE
    home = night and vehicles.has_depot
    low = left - vehicles.spare_km[vehicle, place] * rate < needed
    refill = refill or (low and at == place)
    for other in range(1 if home else vehicles.bases[vehicle] if night or refill or low else 0):
        back, out = vehicles.back_km[driven, other, at], vehicles.out_km[driven, other, place]
        if back < NO_ROAD_KM and back * rate <= kwh + SLACK:
            minutes = (vehicles.back_km[timed, other, at] + vehicles.out_km[timed, other, place]) * pace
            longer = _gap(vehicles, minutes + vehicles.refill_minutes[vehicle], at == place)
            more = full - out * rate
            quicker = not night and (longer < gap or (longer == gap and more > left))
            if quicker or (night and more > left) or (base == NOWHERE and (home or refill)):
                gap, left, base, km = longer, more, other, back + out
    return gap, left, base, km


@inlined
def _gap(vehicles: Vehicles, minutes: float, same_place: bool) -> int:
    """Unbroken time at one place would be one stop, so two there are a step apart."""
    return max(int(same_place), ceil((minutes + vehicles.setup_minutes) / vehicles.step_minutes - SLACK))


@inlined
def _stay(vehicles: Vehicles, wanted: int, least: int, room: int, energy_for: float) -> int:
    """The steps of a stop that gives as many of the `wanted` batches as time and energy allow; or 0."""
    per_batch = vehicles.steps_per_batch
    batches = int(min(wanted, room / per_batch + SLACK, energy_for + SLACK))
    steps = max(least, ceil(batches * per_batch - SLACK))
    if int(steps / per_batch + SLACK) > energy_for + SLACK:  # it must have the energy for all that it offers
        steps -= 1
    return steps if batches > 0 and least <= steps <= room else 0
