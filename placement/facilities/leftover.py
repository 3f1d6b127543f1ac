"""What a roster leaves for phones: vehicles that come free, and spare output at public facilities."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from placement.facilities.problem import Duty, Roster
from placement.tours.problem import BUSY, DAY, Problem, Start, Vehicle
from placement.tours.timetable.steps import SLACK, Steps

# A timetable may outlast the outage, and by then nothing limits a station.
LONG_AFTER_MINUTES = 1000 * DAY


def left_for_phones(problem: Problem, roster: Roster) -> Problem:
    """The spare output is added as stations."""
    vehicles = list(problem.vehicles)
    for number in {duty.vehicle for duty in roster.duties}:
        vehicles[number] = replace(vehicles[number], start=_comes_free(problem, roster, number))
    return replace(problem, vehicles=(*vehicles, *_stations(problem, roster)))


def _comes_free(problem: Problem, roster: Roster, number: int) -> Start:
    """Only a timetable can wait for a vehicle, and only one that has the time and energy left is worth it."""
    vehicle, rules, last = problem.vehicles[number], problem.rules, roster.of_vehicle(number)[-1]
    if not rules.notice:
        return BUSY
    hours, kwh = rules.hours, roster.legs(number)[-1].kwh_left
    shortest = max(rules.notice.min_stop_minutes, rules.charge_minutes)
    left = hours.open_before(roster.outage.end_minutes) - hours.open_before(
        last.end_minutes + vehicle.refill_minutes
    )
    spent = not roster.outage.vehicles[number].bases and kwh < vehicle.energy_kwh / 2
    if left < 2 * shortest or spent:
        return BUSY
    return Start(last.end_minutes, roster.outage.sites[last.facility], kwh + vehicle.reserve_kwh)


def _stations(problem: Problem, roster: Roster) -> Iterator[Vehicle]:
    """One for each vehicle that stands at each. A ticket plan can use only the first."""
    outage, rules = roster.outage, problem.rules
    for facility in np.flatnonzero(outage.phone_kwh if outage.phone_kwh is not None else []).tolist():
        found: dict[int, Vehicle] = {}
        for duty in (each for each in roster.duties if each.facility == facility):
            host = problem.vehicles[duty.vehicle]
            spare_kw = (host.output_kw or 0) - outage.kw[facility]
            slots = int(min(host.slots, spare_kw / (rules.charge_kwh / rules.charge_minutes * 60) + SLACK))
            if slots > 0 and (windows := _windows(problem, roster, duty, slots)):
                before = found.pop(duty.vehicle).windows if duty.vehicle in found else ()
                found[duty.vehicle] = Vehicle(
                    slots, station=outage.sites[facility], host=duty.vehicle, windows=(*before, *windows)
                )
        for station in found.values():
            if rules.notice and station is [*found.values()][-1]:
                yield replace(station, windows=(*station.windows, (outage.end_minutes, LONG_AFTER_MINUTES)))
            else:
                yield station


def _windows(problem: Problem, roster: Roster, duty: Duty, slots: int) -> list[tuple[float, float]]:
    """On each day, as long as the duty and its energy for phones last."""
    rules, batch_kwh = problem.rules, slots * problem.rules.charge_kwh
    if not rules.notice:
        first = duty.start_minutes <= roster.outage.start_minutes and duty.phone_kwh >= batch_kwh
        return [(duty.start_minutes, duty.end_minutes)] * first
    assert roster.outage.phone_kwh is not None
    steps, kwh, windows = Steps.of(rules), duty.phone_kwh, []
    since, until = steps.step(duty.start_minutes - 1e-4), steps.step(duty.end_minutes + 1e-4) - 1
    for opens, closes in steps.days(max(1, steps.horizon_to(until))).clip(since, until).tolist():
        for_the_day = min(kwh, roster.outage.phone_kwh[duty.facility]) if rules.hours.limited else kwh
        batches = min(int(steps.batches_in(np.array(closes - opens))), int(for_the_day / batch_kwh + 1e-4))
        length = steps.covering(batches * rules.charge_minutes)
        if length >= steps.least:
            windows.append((steps.minute(opens), steps.minute(opens + length)))
            kwh -= batches * batch_kwh
    return windows
