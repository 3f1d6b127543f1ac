"""From booked stops to a `Plan`: who comes to each, the driving between them, and the later rounds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import count

import numpy as np

from placement.tours.driving import Drive
from placement.tours.plan import Callers, Plan, Stop, Tour, Turn
from placement.tours.problem import DAY, Vehicle
from placement.tours.timetable.annealing.schedule import DRIVEN
from placement.tours.timetable.instance import Instance
from placement.tours.timetable.stations import station_bookings
from placement.tours.timetable.steps import SLACK
from placement.tours.timetable.turns import Booking, turns_at
from scenarios.base.arrays import Floats, Ints
from scenarios.base.errors import InputError

NOBODY = Callers.among(np.zeros(0, np.int64), np.zeros(0))
Promised = Mapping[tuple[int, float], tuple[Turn, ...]]
"""The turns that pinned stops already have, by their vehicles and openings."""


def assembled(
    instance: Instance, bookings: Sequence[Booking], place: Ints, promised: Promised | None = None
) -> Plan:
    """`place` is that to which each home is called, or -1. Each vehicle's bookings are in order of time."""
    problem, homes = instance.problem, np.arange(len(place))
    called = (place >= 0) & np.isfinite(instance.walk[place, homes])
    at_site, turns = defaultdict(list), dict[int, tuple[Turn, ...]]()
    for number, booking in enumerate(bookings):
        at_site[booking.site].append(number)
    for site, numbers in at_site.items():
        row = instance.sites.searchsorted(site)
        callers = Callers.among(problem.people * (called & (place == row)), instance.walk[row])
        turns |= zip(numbers, _turns(instance, [bookings[each] for each in numbers], callers), strict=True)

    crews = [_Crew(instance, number, vehicle) for number, vehicle in enumerate(problem.vehicles)]
    for number, booking in enumerate(bookings):
        given = (promised or {}).get((booking.vehicle, booking.opens_minutes), ())
        crews[booking.vehicle].add(booking, given + turns[number])
    if bookings:
        _repeat(instance, crews)
    return Plan(tuple(crew.tour() for crew in crews), problem.rules, problem.people * ~called)


def _turns(instance: Instance, bookings: Sequence[Booking], callers: Callers) -> list[tuple[Turn, ...]]:
    district = instance.problem.district
    part = np.zeros_like(callers.homes) if district is None else district[callers.homes]
    return turns_at(bookings, callers, part, instance.steps)


def _repeat(instance: Instance, crews: list["_Crew"]) -> None:
    """Each round is the first again, as soon as it is due and its times are round and within the hours."""
    hours, steps, shift = instance.steps.hours, instance.steps, 0.0
    first = [booking for crew in crews for booking, _ in crew.first]
    opens, closes = np.array([(each.opens_minutes, each.closes_minutes) for each in first]).T
    for number in count(1):
        ready = max(
            (crew.ready_minutes() for crew in crews if crew.first and not crew.vehicle.windows), default=0
        )
        shift = max(ready, shift + closes.max() - opens.min(), number * hours.repeat_minutes)
        shift = steps.covering(shift) * steps.minutes
        while hours.limited and not _within_hours(instance, opens + shift, closes + shift):
            if opens.min() + (shift := shift + steps.minutes) >= hours.outage_minutes:
                break
        if opens.min() + shift >= hours.outage_minutes:
            return
        for crew in crews:
            if not crew.vehicle.windows:
                crew.again(number, shift)
        shift_end = _again_at_facilities(instance, crews, number, opens.min() + shift)
        shift = max(shift, shift_end - closes.max())


def _again_at_facilities(instance: Instance, crews: list["_Crew"], number: int, since: float) -> float:
    """Other vehicles stand there by now, at other times. Returns the last closing."""
    steps, last = instance.steps, -np.inf
    hosted = [(booking, turns) for crew in crews if crew.vehicle.windows for booking, turns in crew.first]
    for site in {booking.site for booking, _ in hosted}:
        parts = (turn.callers for booking, turns in hosted if booking.site == site for turn in turns)
        callers = reduce(Callers.joined, parts, NOBODY)
        days = np.maximum(
            steps.days(steps.horizon_to(steps.step(steps.hours.outage_minutes))), steps.step(since)
        )
        need = max(1, int(instance.needs(np.array(callers.count))))
        found = station_bookings(instance, int(instance.sites.searchsorted(site)), days, need)
        if bookings := [each for each in found if crews[each.vehicle].vehicle.windows]:
            for booking, turns in zip(bookings, _turns(instance, bookings, callers), strict=True):
                crews[booking.vehicle].visit(booking, turns, number)
                last = max(last, booking.closes_minutes)
    return last


def _within_hours(instance: Instance, opens: Ints, closes: Ints) -> bool:
    hours = instance.steps.hours
    clock = (opens + (hours.start or 0)) % DAY
    return bool(((clock >= hours.open) & (clock + closes - opens <= hours.close)).all())


class _Crew:
    def __init__(self, instance: Instance, number: int, vehicle: Vehicle) -> None:
        self.instance, self.vehicle, self.ways = instance, vehicle, instance.vehicles
        self.rules, self.pace = instance.problem.rules, 60 / vehicle.drive_kmh
        self.row = instance.moving.index(number) if vehicle.station is None else None
        self.has_depot = self.row is not None and self.ways.has_depot
        self.first: list[tuple[Booking, tuple[Turn, ...]]] = []
        self.stops: list[Stop] = []
        self.energy = min(vehicle.energy_kwh, vehicle.start.kwh if vehicle.start else np.inf)

    def tour(self) -> Tour:
        later = (
            each for each in self.stops if each.round and each.opens_minutes < self.rules.hours.outage_minutes
        )
        return Tour(self.vehicle, tuple(self.stops[: len(self.first)]), tuple(later), self.has_depot)

    def add(self, booking: Booking, turns: tuple[Turn, ...]) -> None:
        self.first.append((booking, turns))
        self.visit(booking, turns, 0)

    def ready_minutes(self) -> float:
        """The least by which the next round must follow the first."""
        booking = replace(self.first[0][0], base=self._base_between_rounds())
        back, out = self._legs(booking)
        refill = 0 if booking.base is None or self.row is None else self.ways.refill_minutes[self.row]
        travel = back.minutes + out.minutes + refill + self.rules.setup_minutes * (self.row is not None)
        return float(self.stops[-1].leave_minutes + travel - booking.opens_minutes)

    def again(self, number: int, shift: float) -> None:
        for at, (booking, turns) in enumerate(self.first):
            moved = replace(
                booking,
                opens_minutes=booking.opens_minutes + shift,
                closes_minutes=booking.closes_minutes + shift,
                base=booking.base if at else self._base_between_rounds(),
            )
            later = (
                Turn(each.opens_minutes + shift, each.closes_minutes + shift, each.callers) for each in turns
            )
            self.visit(moved, tuple(later), number)
            needed = self.vehicle.reserve_kwh - SLACK
            if self.energy < needed and moved.opens_minutes < self.rules.hours.outage_minutes:
                raise InputError(
                    "A vehicle's {energy_kwh:g} kWh is not enough for all its rounds. Give it plan.depot to "
                    "refill at.",
                    energy_kwh=self.vehicle.energy_kwh,
                )

    def _base_between_rounds(self) -> int | None:
        if self.row is None or not (bases := self.ways.bases[self.row]):
            return None
        back_km = self.ways.back_km[self.ways.table[self.row, DRIVEN]]
        return 0 if self.has_depot else int(back_km[:bases, self._place(self.stops[-1].site)].argmin())

    def _place(self, site: int) -> int:
        return int(self.instance.sites.searchsorted(site))

    def _legs(self, booking: Booking) -> tuple[Drive, Drive]:
        """From the last stop to the base, if it goes by one, and from there on."""
        if self.row is None or not (before := self.stops[-1] if self.stops else self.vehicle.start):
            return Drive(), Drive()
        last, place = self._place(before.site), self._place(booking.site)
        if booking.base is None:
            return Drive(), self._drive(self.ways.km, last, place)
        base = booking.base
        return self._drive(self.ways.back_km, base, last), self._drive(self.ways.out_km, base, place)

    def _drive(self, tables: Floats, row: int, column: int) -> Drive:
        km, timed_km = tables[self.ways.table[self.row], row, column].tolist()
        return Drive(km, timed_km * self.pace)

    def visit(self, booking: Booking, turns: tuple[Turn, ...], number: int) -> None:
        rules, place, (back, out) = self.rules, self._place(booking.site), self._legs(booking)
        setup = 0.0 if self.row is None else rules.setup_minutes
        callers, arrive = (
            reduce(Callers.joined, (each.callers for each in turns), NOBODY),
            booking.opens_minutes - setup,
        )
        depot_out, depot_back = (
            self._drive(km, 0, place) if self.has_depot else Drive()
            for km in (self.ways.out_km, self.ways.back_km)
        )
        if booking.base is not None:
            self.energy = self.vehicle.energy_kwh
        self.energy -= (
            out if self.stops or self.vehicle.start else depot_out
        ).km * self.vehicle.kwh_per_km + callers.count * rules.charge_kwh
        # Within a day it sets out at once, and so has time in hand for a detour.
        depart, hours = arrive - out.minutes, rules.hours
        if self.stops and booking.base is None and self.stops[-1].round == number:
            last = self.stops[-1]
            if not hours.limited or booking.opens_minutes < hours.closes_after(last.opens_minutes):
                depart = last.leave_minutes
        refill = None if booking.base is None else booking.base - self.ways.has_depot
        self.stops.append(
            Stop(
                site=booking.site,
                drive_km=back.km + out.km,
                arrive_minutes=arrive,
                leave_minutes=booking.closes_minutes,
                batches=booking.batches(rules.charge_minutes),
                callers=callers,
                setup_minutes=setup,
                round=number,
                depart_minutes=depart,
                to_depot_km=None if booking.base is None else back.km,
                refill_site=None if refill in (None, -1) else self.instance.problem.refill_sites[refill or 0],
                out_km=depot_out.km,
                back_km=depot_back.km,
                spare_km=0.0 if self.row is None else float(self.ways.spare_km[self.row, place]),
                latest_minutes=max(booking.closes_minutes, hours.closes_after(booking.opens_minutes))
                if hours.limited
                else np.inf,
                turns=turns,
                kwh_left=self.energy,
                drive_minutes=back.minutes + out.minutes,
                to_depot_minutes=back.minutes,
                out_minutes=depot_out.minutes,
                back_minutes=depot_back.minutes,
            )
        )
