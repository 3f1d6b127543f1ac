"""Fitting tours to opening hours and to the vehicles' energy, and repeating them through an outage.

The order of stops is kept. A stop that does not fit is split between batches, and continues after a trip
to the depot or the next morning.
"""

from dataclasses import dataclass, replace
from math import floor, inf, isfinite

import numpy as np

from placement.plan import Callers, Plan, Stop, Tour
from placement.problem import DAY, Problem, batches
from scenarios.errors import InputError

_SLACK = 1e-9


def in_shifts(problem: Problem, plan: Plan) -> Plan:
    return replace(
        plan, tours=tuple(_Crew(problem, tour).fitted() if tour.stops else tour for tour in plan.tours)
    )


@dataclass(frozen=True, slots=True)
class _Approach:
    """One way of getting to the next stop."""

    depart_minutes: float
    arrive_minutes: float
    km: float
    to_depot_km: float | None
    energy_kwh: float
    """On arrival."""


class _Crew:
    def __init__(self, problem: Problem, tour: Tour) -> None:
        self.tour, self.vehicle, self.rules, self.hours = (
            tour,
            tour.vehicle,
            problem.rules,
            problem.rules.hours,
        )
        self.pace = 60 / tour.vehicle.drive_kmh
        sites = np.array([stop.site for stop in tour.stops])
        self.lap_km = float(problem.travel.drive_km(sites[-1:], sites[:1])[0, 0])
        depot = problem.travel.depot_km(sites)
        self.has_depot = depot is not None
        self.out_km, self.back_km = (km.tolist() for km in depot or np.zeros((2, len(sites))))
        self.stops: list[Stop] = []
        self.energy = tour.vehicle.energy_kwh

    def fitted(self) -> Tour:
        self._round(0, -inf)
        first = len(self.stops)
        number, begin = 1, self.hours.repeat_minutes
        while max(begin, self.stops[-1].leave_minutes) < self.hours.outage_minutes:
            self._round(number, begin)
            number, begin = number + 1, begin + self.hours.repeat_minutes
        later = tuple(stop for stop in self.stops[first:] if stop.arrive_minutes < self.hours.outage_minutes)
        return Tour(self.vehicle, tuple(self.stops[:first]), later, self.has_depot)

    def _round(self, number: int, begin: float) -> None:
        for at, stop in enumerate(self.tour.stops):
            waiting: Callers | None = stop.callers
            km = stop.drive_km if at else self.lap_km
            while waiting is not None:
                way, count = self._soonest(at, km, waiting, begin)
                callers, waiting = waiting.split(count * self.vehicle.slots)
                self.energy = way.energy_kwh - callers.count * self.rules.charge_kwh
                self.stops.append(
                    Stop(
                        site=stop.site,
                        drive_km=way.km,
                        arrive_minutes=way.arrive_minutes,
                        leave_minutes=way.arrive_minutes
                        + self.rules.setup_minutes
                        + count * self.rules.charge_minutes,
                        batches=count,
                        callers=callers,
                        round=number,
                        depart_minutes=way.depart_minutes,
                        to_depot_km=way.to_depot_km,
                        out_km=self.out_km[at],
                        back_km=self.back_km[at],
                        closes_minutes=self._closes(way, at),
                    )
                )
                km = 0.0

    def _soonest(self, at: int, km: float, waiting: Callers, begin: float) -> tuple[_Approach, int]:
        """The first approach that leaves room for a batch, and how many batches fit."""
        for way in self._approaches(at, km, begin):
            count = max(1, batches(waiting.count, self.vehicle.slots))
            minutes = self._closes(way, at) - way.arrive_minutes - self.rules.setup_minutes
            in_time = floor(min(count, minutes / self.rules.charge_minutes + _SLACK))
            spare = way.energy_kwh - self.back_km[at] * self.vehicle.kwh_per_km - self.vehicle.reserve_kwh
            phones = spare / self.rules.charge_kwh + _SLACK
            in_energy = count if phones >= waiting.count else floor(phones / self.vehicle.slots)
            if min(in_time, in_energy) >= 1:
                return way, min(in_time, in_energy)
        if in_time < 1:
            raise InputError(
                "The opening hours are too short for one charge, with its set-up and driving. "
                "Lengthen them under [hours]."
            )
        way_out = (
            "Give it more energy or fewer slots" if self.has_depot else "Give plan.depot, where it can refill"
        )
        raise InputError(
            f"A vehicle's {self.vehicle.energy_kwh:g} kWh, less its reserve and driving, is not enough for "
            f"{'one batch' if self.has_depot else 'its tour'}. {way_out}."
        )

    def _approaches(self, at: int, km: float, begin: float) -> list[_Approach]:
        vehicle, hours = self.vehicle, self.hours
        out_km = self.out_km[at]
        refilled = vehicle.energy_kwh - out_km * vehicle.kwh_per_km
        if not self.stops:
            # Without opening hours the drive out is simply done beforehand.
            planned, drive = self.tour.stops[0].arrive_minutes, out_km * self.pace
            opens = (
                [hours.next_open(0.0), hours.next_open(hours.closes_after(0.0))] if hours.limited else [-inf]
            )
            return [
                _Approach(max(open_, planned - drive), max(open_ + drive, planned), 0.0, None, refilled)
                for open_ in opens
            ]

        last = self.stops[-1]
        ready = max(last.leave_minutes, begin)
        starts = (
            [hours.next_open(ready), hours.next_open(hours.closes_after(ready))] if hours.limited else [ready]
        )
        ways = []
        for start in starts:
            if not self.has_depot or start == last.leave_minutes:
                ways.append(
                    _Approach(start, start + km * self.pace, km, None, self.energy - km * vehicle.kwh_per_km)
                )
            if self.has_depot:
                refill = vehicle.refill_minutes if isfinite(vehicle.energy_kwh) else 0.0
                depart = max(start, last.leave_minutes + last.back_km * self.pace + refill)
                ways.append(
                    _Approach(
                        depart, depart + out_km * self.pace, last.back_km + out_km, last.back_km, refilled
                    )
                )
        return ways

    def _closes(self, way: _Approach, at: int) -> float:
        """In time to be back at the depot by the end of the day on which the vehicle set out."""
        if not self.hours.limited:
            return inf
        closes = self.hours.closes_after(way.depart_minutes)
        if self.hours.next_open(way.depart_minutes) > way.depart_minutes:
            closes -= DAY
        return float(closes - self.back_km[at] * self.pace)
