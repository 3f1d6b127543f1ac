"""Fitting tours to opening hours and to the vehicles' energy, and repeating them through an outage.

The order of stops is kept; reordering.py tries others. A stop that does not fit is split between batches, and
continues after a trip to refill or the next morning.
"""

from dataclasses import dataclass, replace
from math import floor, inf, isfinite
from typing import NamedTuple

import numpy as np

from placement.tours.plan import Callers, Plan, Stop, Tour
from placement.tours.problem import DAY, Problem, Rules, Vehicle, batches
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

_SLACK = 1e-9


def in_shifts(problem: Problem, plan: Plan) -> Plan:
    def fit(tour: Tour) -> Tour:
        sites = np.array([stop.site for stop in tour.stops])
        lap_km = float(problem.travel.drive_km(sites[-1:], sites[:1])[0, 0])
        return fitted(tour, problem.rules, bases_for(problem, tour.vehicle, sites), lap_km)

    return replace(plan, tours=tuple(fit(tour) if tour.stops else tour for tour in plan.tours))


def fitted(tour: Tour, rules: Rules, bases: "list[Base]", lap_km: float, *, later: bool = True) -> Tour:
    """`lap_km` is from the last stop to the first. Without `later`, only the first round is fitted."""
    return _Crew(tour, rules, bases, lap_km).fitted(rules.hours.outage_minutes if later else 0.0)


@dataclass(frozen=True, slots=True)
class _Approach:
    """One way of getting to the next stop."""

    depart_minutes: float
    arrive_minutes: float
    km: float
    to_depot_km: float | None
    energy_kwh: float
    """On arrival."""
    refill_site: int | None = None
    stays: bool = False
    """It is still set up from the stop before."""


class Base(NamedTuple):
    """Where a vehicle can refill: a refill site, or the depot. Distances are for each stop of its tour."""

    site: int | None
    out_km: list[float]
    back_km: list[float]


def bases_for(problem: Problem, vehicle: Vehicle, sites: Ints) -> list[Base]:
    """The depot first, if there is one."""
    if vehicle.station is not None:
        return []
    travel, refills = problem.travel, np.array(problem.refill_sites, np.int64)
    bases = [Base(None, depot[0].tolist(), depot[1].tolist())] if (depot := travel.depot_km(sites)) else []
    if len(refills) and vehicle.plugs_in and isfinite(vehicle.energy_kwh):
        out, back = travel.drive_km(refills, sites).tolist(), travel.drive_km(sites, refills).T.tolist()
        bases += map(Base, problem.refill_sites, out, back)
    return bases


class _Crew:
    def __init__(self, tour: Tour, rules: Rules, bases: list[Base], lap_km: float) -> None:
        self.tour, self.vehicle = tour, tour.vehicle
        self.rules, self.hours = rules, rules.hours
        self.pace = 60 / tour.vehicle.drive_kmh
        self.lap_km, self.bases = lap_km, bases
        self.has_depot = bool(self.bases) and self.bases[0].site is None
        nowhere = [0.0] * len(tour.stops)
        _, self.out_km, self.back_km = self.bases[0] if self.has_depot else (None, nowhere, nowhere)
        self.spare_km = self.back_km
        if self.bases and not self.has_depot:
            self.spare_km = np.min([base.back_km for base in self.bases], axis=0).tolist()
        self.at = 0
        """Which of the tour's stops the last of `stops` is."""
        self.stops: list[Stop] = []
        self.energy = tour.vehicle.energy_kwh

    def fitted(self, outage_minutes: float) -> Tour:
        self._round(0, -inf)
        first = len(self.stops)
        number, begin = 1, self.hours.repeat_minutes
        while max(begin, self.stops[-1].leave_minutes) < outage_minutes:
            self._round(number, begin)
            number, begin = number + 1, begin + self.hours.repeat_minutes
        later = tuple(stop for stop in self.stops[first:] if stop.arrive_minutes < outage_minutes)
        return Tour(self.vehicle, tuple(self.stops[:first]), later, self.has_depot)

    def _round(self, number: int, begin: float) -> None:
        for at, stop in enumerate(self.tour.stops):
            waiting: Callers | None = stop.callers
            km = stop.drive_km if at else self.lap_km
            while waiting is not None:
                way, count = self._soonest(at, km, waiting, begin)
                callers, waiting = waiting.split(count * self.vehicle.slots)
                self.energy = way.energy_kwh - callers.count * self.rules.charge_kwh
                setup = self._setup_minutes(way)
                self.stops.append(
                    Stop(
                        site=stop.site,
                        drive_km=way.km,
                        arrive_minutes=way.arrive_minutes,
                        leave_minutes=way.arrive_minutes + setup + count * self.rules.charge_minutes,
                        batches=count,
                        callers=callers,
                        setup_minutes=setup,
                        round=number,
                        depart_minutes=way.depart_minutes,
                        to_depot_km=way.to_depot_km,
                        refill_site=way.refill_site,
                        spare_km=self.spare_km[at],
                        out_km=self.out_km[at],
                        back_km=self.back_km[at],
                        latest_minutes=self._closes(way, at),
                    )
                )
                km, self.at = 0.0, at

    def _setup_minutes(self, way: _Approach) -> float:
        return 0.0 if way.stays else self.rules.setup_minutes

    def _soonest(self, at: int, km: float, waiting: Callers, begin: float) -> tuple[_Approach, int]:
        """The first approach that leaves room for a batch, and how many batches fit."""
        for way in self._approaches(at, km, begin):
            count = max(1, batches(waiting.count, self.vehicle.slots))
            minutes = self._closes(way, at) - way.arrive_minutes - self._setup_minutes(way)
            in_time = floor(min(count, minutes / self.rules.charge_minutes + _SLACK))
            spare = way.energy_kwh - self.spare_km[at] * self.vehicle.kwh_per_km - self.vehicle.reserve_kwh
            phones = spare / self.rules.charge_kwh + _SLACK
            in_energy = count if phones >= waiting.count else floor(phones / self.vehicle.slots)
            if min(in_time, in_energy) >= 1:
                return way, min(in_time, in_energy)
        if in_time < 1:
            raise InputError(
                "The opening hours are too short for one charge, with its set-up and driving. "
                "Lengthen them under [hours]."
            )
        if self.bases:
            what, way_out = Text("one batch"), Text("more energy or fewer slots")
        else:
            what = Text("all its rounds") if isfinite(begin) else Text("its tour")
            way_out = Text("plan.depot to refill at")
            if self.vehicle.plugs_in:
                way_out = Text("plan.depot or plan.refill_sites to refill at")
        raise InputError(
            "A vehicle's {energy_kwh:g} kWh, less its reserve and driving, is not enough for {what}. "
            "Give it {way_out}.",
            energy_kwh=self.vehicle.energy_kwh,
            what=what,
            way_out=way_out,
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
            follows_on = start == last.leave_minutes
            if follows_on or not self.bases:
                energy = self.energy - km * vehicle.kwh_per_km
                same_day = follows_on or start < hours.closes_after(last.leave_minutes - _SLACK)
                stays = same_day and last.site == self.tour.stops[at].site
                ways.append(_Approach(start, start + km * self.pace, km, None, energy, stays=stays))
            in_range = [base for base in self.bases if self._can_reach(base, for_the_night=not follows_on)]
            ways += sorted(
                (self._by(base, at, start) for base in in_range), key=lambda way: way.arrive_minutes
            )
        return ways

    def _can_reach(self, base: Base, *, for_the_night: bool) -> bool:
        km = base.back_km[self.at]
        if for_the_night:
            return base.site is None if self.has_depot else km <= self.spare_km[self.at]
        return km * self.vehicle.kwh_per_km <= self.energy - self.vehicle.reserve_kwh + _SLACK

    def _by(self, base: Base, at: int, start: float) -> _Approach:
        vehicle, back_km, out_km = self.vehicle, base.back_km[self.at], base.out_km[at]
        refill = vehicle.refill_minutes if isfinite(vehicle.energy_kwh) else 0.0
        depart = max(start, self.stops[-1].leave_minutes + back_km * self.pace + refill)
        energy = vehicle.energy_kwh - out_km * vehicle.kwh_per_km
        return _Approach(depart, depart + out_km * self.pace, back_km + out_km, back_km, energy, base.site)

    def _closes(self, way: _Approach, at: int) -> float:
        """In time to be back at its base by the end of the day on which the vehicle set out."""
        if not self.hours.limited:
            return inf
        closes = self.hours.closes_after(way.depart_minutes)
        if self.hours.next_open(way.depart_minutes) > way.depart_minutes:
            closes -= DAY
        return float(closes - self.spare_km[at] * self.pace)
