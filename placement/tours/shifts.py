"""Fitting tours to opening hours and to the vehicles' energy, and repeating them through an outage.

The order of stops is kept; reordering.py tries others. A stop that does not fit is split between batches, and
continues after a trip to refill or the next morning.
"""

from dataclasses import dataclass, replace
from math import floor, inf, isfinite
from typing import NamedTuple

import numpy as np

from placement.tours.driving import Drive, listed
from placement.tours.plan import Callers, Plan, Stop, Tour
from placement.tours.problem import DAY, Problem, Rules, Vehicle, batches
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

_SLACK = 1e-9


def in_shifts(problem: Problem, plan: Plan) -> Plan:
    def fit(tour: Tour) -> Tour:
        sites = np.array([stop.site for stop in tour.stops])
        [lap] = problem.driving(tour.vehicle).along(sites[[-1, 0]])
        return fitted(tour, problem.rules, bases_for(problem, tour.vehicle, sites), lap)

    return replace(plan, tours=tuple(fit(tour) if tour.stops else tour for tour in plan.tours))


def fitted(tour: Tour, rules: Rules, bases: "list[Base]", lap: Drive, *, later: bool = True) -> Tour:
    """`lap` is from the last stop to the first. Without `later`, only the first round is fitted."""
    return _Crew(tour, rules, bases, lap).fitted(rules.hours.outage_minutes if later else 0.0)


@dataclass(frozen=True, slots=True)
class _Approach:
    """One way of getting to the next stop."""

    depart_minutes: float
    arrive_minutes: float
    drive: Drive
    to_depot: Drive | None
    energy_kwh: float
    """On arrival."""
    refill_site: int | None = None
    stays: bool = False
    """It is still set up from the stop before."""


class Base(NamedTuple):
    """Where a vehicle can refill: a refill site, or the depot. Drives are for each stop of its tour."""

    site: int | None
    out: list[Drive]
    back: list[Drive]


def bases_for(problem: Problem, vehicle: Vehicle, sites: Ints) -> list[Base]:
    """The depot first, if there is one."""
    if vehicle.station is not None:
        return []
    driving, refills = problem.driving(vehicle), np.array(problem.refill_sites, np.int64)
    bases = [Base(None, *map(listed, depot))] if (depot := driving.depot(sites)) else []
    refills = refills[driving.drives.can_stop(refills)]
    if len(refills) and vehicle.plugs_in and isfinite(vehicle.energy_kwh):
        out, back = driving.between(refills, sites), driving.between(sites, refills).swapaxes(0, 1)
        bases += map(Base, refills.tolist(), map(listed, out), map(listed, back))
    return bases


class _Crew:
    def __init__(self, tour: Tour, rules: Rules, bases: list[Base], lap: Drive) -> None:
        self.tour, self.vehicle = tour, tour.vehicle
        self.rules, self.hours = rules, rules.hours
        self.lap, self.bases = lap, bases
        self.has_depot = bool(self.bases) and self.bases[0].site is None
        nowhere = [Drive()] * len(tour.stops)
        _, self.out, self.back = self.bases[0] if self.has_depot else (None, nowhere, nowhere)
        self.spare = self.back
        if self.bases and not self.has_depot:
            self.spare = list(map(min, zip(*(base.back for base in self.bases), strict=True)))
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
            drive = stop.drive if at else self.lap
            while waiting is not None:
                way, count = self._soonest(at, drive, waiting, begin)
                callers, waiting = waiting.split(count * self.vehicle.slots)
                self.energy = way.energy_kwh - callers.count * self.rules.charge_kwh
                setup = self._setup_minutes(way)
                self.stops.append(
                    Stop(
                        site=stop.site,
                        drive_km=way.drive.km,
                        arrive_minutes=way.arrive_minutes,
                        leave_minutes=way.arrive_minutes + setup + count * self.rules.charge_minutes,
                        batches=count,
                        callers=callers,
                        setup_minutes=setup,
                        round=number,
                        depart_minutes=way.depart_minutes,
                        to_depot_km=None if way.to_depot is None else way.to_depot.km,
                        refill_site=way.refill_site,
                        spare_km=self.spare[at].km,
                        out_km=self.out[at].km,
                        back_km=self.back[at].km,
                        latest_minutes=self._closes(way, at),
                        drive_minutes=way.drive.minutes,
                        to_depot_minutes=(way.to_depot or Drive()).minutes,
                        out_minutes=self.out[at].minutes,
                        back_minutes=self.back[at].minutes,
                    )
                )
                drive, self.at = Drive(), at

    def _setup_minutes(self, way: _Approach) -> float:
        return 0.0 if way.stays else self.rules.setup_minutes

    def _soonest(self, at: int, drive: Drive, waiting: Callers, begin: float) -> tuple[_Approach, int]:
        """The first approach that leaves room for a batch, and how many batches fit."""
        for way in self._approaches(at, drive, begin):
            count = max(1, batches(waiting.count, self.vehicle.slots))
            minutes = self._closes(way, at) - way.arrive_minutes - self._setup_minutes(way)
            in_time = floor(min(count, minutes / self.rules.charge_minutes + _SLACK))
            spare = way.energy_kwh - self.spare[at].km * self.vehicle.kwh_per_km - self.vehicle.reserve_kwh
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

    def _approaches(self, at: int, drive: Drive, begin: float) -> list[_Approach]:
        vehicle, hours = self.vehicle, self.hours
        refilled = vehicle.energy_kwh - self.out[at].km * vehicle.kwh_per_km
        if not self.stops:
            # Without opening hours the drive out is simply done beforehand.
            planned, out = self.tour.stops[0].arrive_minutes, self.out[at].minutes
            opens = (
                [hours.next_open(0.0), hours.next_open(hours.closes_after(0.0))] if hours.limited else [-inf]
            )
            return [
                _Approach(max(open_, planned - out), max(open_ + out, planned), Drive(), None, refilled)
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
                energy = self.energy - drive.km * vehicle.kwh_per_km
                same_day = follows_on or start < hours.closes_after(last.leave_minutes - _SLACK)
                stays = same_day and last.site == self.tour.stops[at].site
                ways.append(_Approach(start, start + drive.minutes, drive, None, energy, stays=stays))
            in_range = [base for base in self.bases if self._can_reach(base, for_the_night=not follows_on)]
            ways += sorted(
                (self._by(base, at, start) for base in in_range), key=lambda way: way.arrive_minutes
            )
        return ways

    def _can_reach(self, base: Base, *, for_the_night: bool) -> bool:
        km = base.back[self.at].km
        if for_the_night:
            return base.site is None if self.has_depot else km <= self.spare[self.at].km
        return km * self.vehicle.kwh_per_km <= self.energy - self.vehicle.reserve_kwh + _SLACK

    def _by(self, base: Base, at: int, start: float) -> _Approach:
        vehicle, back, out = self.vehicle, base.back[self.at], base.out[at]
        refill = vehicle.refill_minutes if isfinite(vehicle.energy_kwh) else 0.0
        depart = max(start, self.stops[-1].leave_minutes + back.minutes + refill)
        energy = vehicle.energy_kwh - out.km * vehicle.kwh_per_km
        both = Drive(back.km + out.km, back.minutes + out.minutes)
        return _Approach(depart, depart + out.minutes, both, back, energy, base.site)

    def _closes(self, way: _Approach, at: int) -> float:
        """In time to be back at its base by the end of the day on which the vehicle set out."""
        if not self.hours.limited:
            return inf
        closes = self.hours.closes_after(way.depart_minutes)
        if self.hours.next_open(way.depart_minutes) > way.depart_minutes:
            closes -= DAY
        return float(closes - self.spare[at].minutes)
