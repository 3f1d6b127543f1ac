"""Fitting places into the vehicles' days, with their driving, set-up, energy and nights.

A schedule is written as a sequence of entries and an order of the vehicles. The first vehicle takes the
entries in turn, day after day, until the horizon; then the next goes on where it left off. An entry stays at
its place until nobody there lacks a charge, unless it has a limit. With limits and marks, any timetable can
be written.
"""

from math import ceil
from typing import NamedTuple

from placement.solving.kernels import entry, inlined
from scenarios.base.arrays import Bools, Floats, Ints

# An entry is a place plus LIMIT times its most batches (0 for no limit), or one of these marks.
NEXT_DAY, NEXT_VEHICLE, REFILL = -1, -2, -3
LIMIT = 1 << 20
NOWHERE = -1
SLACK = 1e-9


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
    km: Floats
    out_km: Floats
    """By bases and places, like `back_km`."""
    back_km: Floats
    has_depot: bool
    parked: bool
    step_minutes: float
    steps_per_batch: float
    least_steps: int
    setup_minutes: float
    charge_kwh: float


@entry
def schedule(
    vehicles: Vehicles, days: Ints, entries: Ints, order: Ints, lacking: Ints, booked: Ints
) -> tuple[int, float]:
    """Takes the charges given off `lacking`, and returns the number of stops and the km driven.

    As far as `booked` has rows, each gets a stop's vehicle, place, opening and closing step, and the base by
    which the vehicle came.
    """
    turn, day, at, free, kwh = 0, 0, NOWHERE, 0, 0.0
    stops, driven, refill = 0, 0.0, False
    for item in entries:
        if item < 0:
            refill = refill or item == REFILL
            day = len(days) if item == NEXT_VEHICLE else day + int(item == NEXT_DAY)
            continue
        place, quota = item % LIMIT, item // LIMIT or 1 << 40
        while lacking[place] > 0 and quota > 0 and vehicles.drivable[place] and turn < len(order):
            vehicle = order[turn]
            if day >= len(days) or (vehicles.parked and at != NOWHERE and at != place):
                driven += _home_km(vehicles, at)
                turn, day, at, refill = turn + 1, 0, NOWHERE, False
                continue
            night = at == NOWHERE or free <= days[day, 0]
            slots = vehicles.slots[vehicle]
            wanted = min(quota, ceil(lacking[place] / slots))
            needed = wanted * slots * vehicles.charge_kwh
            gap, left, base, km = _approach(vehicles, vehicle, at, place, kwh, needed, night, refill)
            opens = days[day, 0] if at == NOWHERE else max(days[day, 0], free + gap)
            spare = left - vehicles.spare_km[vehicle, place] * vehicles.kwh_per_km[vehicle]
            steps = _stay(vehicles, wanted, days[day, 1] - opens, spare / (slots * vehicles.charge_kwh))
            if steps == 0:
                refill = not refill and at != NOWHERE and base == NOWHERE and vehicles.bases[vehicle] > 0
                day += int(not refill)
                continue
            batches = int(steps / vehicles.steps_per_batch + SLACK)
            lacking[place] -= batches * slots
            at, free, kwh = place, opens + steps, left - batches * slots * vehicles.charge_kwh
            if stops < len(booked):
                booked[stops, 0], booked[stops, 1], booked[stops, 4] = vehicle, place, base
                booked[stops, 2], booked[stops, 3] = opens, free
            stops, driven, quota = stops + 1, driven + km, quota - batches
            refill = False
    return stops, driven + _home_km(vehicles, at)


@inlined
def _home_km(vehicles: Vehicles, at: int) -> float:
    return float(vehicles.back_km[0, at]) if vehicles.has_depot and at != NOWHERE else 0.0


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
    if at == NOWHERE:
        km = vehicles.out_km[0, place] if vehicles.has_depot else 0.0
        return 0, full - km * rate, NOWHERE, km
    km = vehicles.km[at, place]
    gap, left, base = _gap(vehicles, km * pace, at == place), kwh - km * rate, NOWHERE
    home = night and vehicles.has_depot
    low = left - vehicles.spare_km[vehicle, place] * rate < needed
    refill = refill or (low and at == place)
    for other in range(1 if home else vehicles.bases[vehicle] if night or refill or low else 0):
        back, out = vehicles.back_km[other, at], vehicles.out_km[other, place]
        if back * rate <= kwh + SLACK:
            longer = _gap(vehicles, (back + out) * pace + vehicles.refill_minutes[vehicle], at == place)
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
def _stay(vehicles: Vehicles, wanted: int, room: int, energy_for: float) -> int:
    """The steps of a stop that gives as many of the `wanted` batches as time and energy allow; or 0."""
    per_batch = vehicles.steps_per_batch
    batches = int(min(wanted, room / per_batch + SLACK, energy_for + SLACK))
    steps = max(vehicles.least_steps, ceil(batches * per_batch - SLACK))
    if int(steps / per_batch + SLACK) > energy_for + SLACK:  # it must have the energy for all that it offers
        steps -= 1
    return steps if batches > 0 and vehicles.least_steps <= steps <= room else 0
