"""Stops that are fixed beforehand, as the scheduling needs them."""

import numpy as np

from placement.tours.problem import Pin, Problem
from placement.tours.timetable.annealing.schedule import DRIVEN, TIMED, Vehicles
from placement.tours.timetable.steps import Steps


def with_pins(vehicles: Vehicles, problem: Problem, steps: Steps) -> Vehicles:
    """Moving vehicles and listed sites come first in a problem, so they keep their numbers here."""
    pins, hours = sorted(pin for pin in problem.pins if pin.vehicle < len(vehicles.slots)), steps.hours
    rows, kwh = np.zeros((len(pins), 4), np.int64), np.zeros(len(pins))
    for at, pin in reversed(list(enumerate(pins))):
        day_opens = (
            hours.closes_after(pin.opens_minutes) - (hours.close - hours.open) if hours.limited else -1e9
        )
        moments = (pin.opens_minutes, pin.closes_minutes, day_opens)
        rows[at] = pin.site, *map(steps.step, moments)
        rate = vehicles.kwh_per_km[pin.vehicle]
        after = vehicles.spare_km[pin.vehicle, pin.site] * rate
        for then in (each for each in pins[at + 1 : at + 2] if each.vehicle == pin.vehicle):
            if not _can_refill(vehicles, pin, then):
                km = vehicles.km[vehicles.table[pin.vehicle, DRIVEN], pin.site, then.site]
                after = max(after, km * rate + kwh[at + 1])
        batches = steps.batches_in(rows[at, 2] - rows[at, 1])
        kwh[at] = batches * vehicles.slots[pin.vehicle] * vehicles.charge_kwh + after
    first = np.searchsorted([pin.vehicle for pin in pins], np.arange(len(vehicles.slots) + 1))
    return vehicles._replace(pins=rows, first_pin=first.astype(np.int64), pin_kwh=kwh)


def _can_refill(vehicles: Vehicles, pin: Pin, then: Pin) -> bool:
    bases, timed = vehicles.bases[pin.vehicle], vehicles.table[pin.vehicle, TIMED]
    km = (vehicles.back_km[timed, :bases, pin.site] + vehicles.out_km[timed, :bases, then.site]).min(
        initial=np.inf
    )
    pause = vehicles.refill_minutes[pin.vehicle] + vehicles.setup_minutes
    return bool(pin.closes_minutes + km * vehicles.minutes_per_km[pin.vehicle] + pause <= then.opens_minutes)
