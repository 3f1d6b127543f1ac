"""The problem as the flat, read-only arrays that the search and the bound work on."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite

import numpy as np

from placement.tours.driving import NO_ROAD_KM, Drives
from placement.tours.problem import NoticeRules, Problem
from placement.tours.timetable.annealing.demand import Demand, by_district, by_nearest
from placement.tours.timetable.annealing.pins import with_pins
from placement.tours.timetable.annealing.schedule import DRIVEN, NOWHERE, TIMED, Vehicles
from placement.tours.timetable.steps import SLACK, Steps
from scenarios.base import limits
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

# More than any vehicle holds. Compiled code assumes that sums of energy are never NaN.
ENDLESS_KWH = 1e12


@dataclass(frozen=True, eq=False)
class Instance:
    """Places are numbered from 0 here, and `sites` gives their numbers in the problem."""

    problem: Problem
    steps: Steps
    sites: Ints
    walk: Floats
    """Places by homes; infinite beyond the walking limit."""
    demand: Demand
    group: Ints
    """For each home."""
    vehicles: Vehicles
    moving: list[int]
    """Which of the problem's vehicles `vehicles` are."""
    stations: dict[int, int]
    """The others, each with its place."""
    usable: Bools
    """The places that some vehicle or station can serve."""
    required: Bools
    compound: Ints

    @property
    def notice(self) -> NoticeRules:
        return self.steps.notice

    @property
    def max_places(self) -> int:
        return self.notice.max_places or len(self.sites)

    @property
    def offer(self) -> float:
        """Charges for each resident called."""
        return 1 + self.notice.spare_percent / 100

    def needs(self, loads: Ints) -> Ints:
        return np.asarray(np.ceil(loads * self.offer - SLACK), np.int64)

    @cached_property
    def least_km(self) -> Floats:
        """Between places, for whichever vehicle is least delayed: the km that take as long at its speed."""
        ways, least = self.vehicles, np.full((len(self.sites),) * 2, np.inf)
        for table, row in zip(*np.unique(ways.table[:, TIMED], return_index=True), strict=True):
            able = ways.can_stop[row]
            least = np.where(able & able[:, None], np.minimum(least, ways.km[table]), least)
        return np.where(np.isinf(least), ways.km.max(axis=0), least)

    def least_gap(self, minutes_per_km: float) -> int:
        """The fewest steps between two stops of one vehicle on one day."""
        km = self.least_km[np.ix_(*[self.vehicles.drivable] * 2)]
        nearest = km[~np.eye(len(km), dtype=bool)].min(initial=np.inf)
        if (self.vehicles.bases > 0).any() or not isfinite(nearest):  # it may come back after a refill
            nearest = 0.0
        return self.steps.covering(nearest * minutes_per_km + self.vehicles.setup_minutes)

    def open_days(self, horizon: int) -> Ints:
        """The lengths of the days that are long enough for a stop."""
        lengths = np.diff(self.steps.days(horizon)).ravel()
        return np.asarray(lengths[lengths >= self.steps.least])

    @property
    def pinned_horizon(self) -> int:
        """That which just takes in the pinned stops."""
        closes = max((self.steps.step(pin.closes_minutes) for pin in self.problem.pins), default=0)
        return max(1, self.steps.horizon_to(closes))

    @property
    def least_charges(self) -> Ints:
        """That each place needs if it is announced. One with a pinned stop needs none."""
        return np.isin(self.sites, [pin.site for pin in self.problem.pins], invert=True).astype(np.int64)

    def fixed_charges(self, horizon: int) -> Ints:
        """At each place, from stations and pinned stops."""
        charges = self.station_charges(horizon)
        for pin in self.problem.pins:
            batches = int((pin.closes_minutes - pin.opens_minutes) / self.steps.charge_minutes + SLACK)
            offered = self.problem.vehicles[pin.vehicle].slots * batches
            charges[self.sites.searchsorted(pin.site)] += max(0, offered - pin.taken)
        return charges

    def station_charges(self, horizon: int) -> Ints:
        """At each place."""
        charges, days = np.zeros(len(self.sites), np.int64), self.steps.days(horizon)
        for number, place in self.stations.items():
            batches = self.steps.batches_in(np.diff(self.station_spans(number, days))).sum()
            charges[place] += self.problem.vehicles[number].slots * batches
        return charges

    def station_spans(self, number: int, days: Ints) -> Ints:
        """The steps at which it can open and close on those days."""
        if windows := self.problem.vehicles[number].windows:
            since, until = (np.array([self.steps.step(each[end]) for each in windows]) for end in (0, 1))
            days = np.stack([np.maximum(days[:, :1], since), np.minimum(days[:, 1:], until)], -1).reshape(
                -1, 2
            )
        return np.asarray(days[days[:, 1] - days[:, 0] >= self.steps.least])


def instance_for(problem: Problem) -> Instance:
    rules, steps, listed = problem.rules, Steps.of(problem.rules), len(problem.site_km)
    at_site = {
        number: each.station for number, each in enumerate(problem.vehicles) if each.station is not None
    }
    starts = [each.start.site for each in problem.vehicles if each.start]
    sites = np.union1d(np.arange(listed), np.array([*at_site.values(), *starts], np.int64))
    pairs = len(sites) * max(len(sites), len(problem.people))
    limits.check_count(pairs, limits.TIMETABLE_PAIRS, Text("pairs of a home and a site"), "area.sites")
    stations = {number: int(sites.searchsorted(site)) for number, site in at_site.items()}
    moving = [number for number in range(len(problem.vehicles)) if number not in stations]
    vehicles = with_pins(_vehicles(problem, steps, sites, moving), problem, steps)
    usable = vehicles.drivable | np.isin(np.arange(len(sites)), list(stations.values()))

    walk = problem.travel.walk_minutes(sites, rules.max_walk_minutes)
    walk[~usable] = np.inf
    decided = {each: int(sites.searchsorted(site)) for each, site in problem.district_site.items()}
    if steps.notice.call == "nearest":
        demand, group = by_nearest(walk, problem.people)
    elif problem.district is None or (problem.district < 0).all():
        raise InputError(
            'notice.call = "district" needs the residents\' districts. Use a census file by district, or '
            "add a district column."
        )
    else:
        demand, group = by_district(walk, problem.people, problem.district, decided)

    pinned = (pin.site for pin in problem.pins if pin.closes_minutes > steps.minute(steps.first))
    required = np.isin(sites, [*rules.must_visit, *problem.district_site.values(), *pinned])
    compound = np.arange(len(sites)) + len(sites)
    if problem.compound is not None:
        compound[:listed] = problem.compound
    # Whoever asks for two parts of one compound, or has a station in one, knows them apart.
    apart = np.isin(np.arange(len(sites)), list(stations.values()))
    apart |= required & (np.bincount(compound, required)[compound] > 1)
    compound[apart] = np.flatnonzero(apart) + len(sites)
    return Instance(
        problem, steps, sites, walk, demand, group, vehicles, moving, stations, usable, required, compound
    )


def _vehicles(problem: Problem, steps: Steps, sites: Ints, moving: list[int]) -> Vehicles:
    rules, fleet = problem.rules, [problem.vehicles[number] for number in moving]
    listed, refills = len(problem.site_km), np.array(problem.refill_sites, np.int64)
    drives = [problem.driving(each).drives for each in fleet]
    kinds = list(dict.fromkeys(kind for each in drives for kind in (each, each.timed)))
    table = np.array([[kinds.index(each), kinds.index(each.timed)] for each in drives], np.int64).reshape(
        -1, 2
    )
    tables = (_km(each, sites, refills) for each in kinds or [problem.travel.driven_by()])
    out, back, between = (np.array(each, float, order="C") for each in zip(*tables, strict=True))
    depot = out.shape[1] > len(refills)
    can_stop = np.array([each.can_stop(sites) for each in drives], bool).reshape(-1, len(sites))
    starts = [
        (sites.searchsorted(each.start.site), steps.step(each.start.minutes)) if each.start else (NOWHERE, 0)
        for each in fleet
    ]

    limited = np.array([isfinite(each.energy_kwh) for each in fleet], bool)
    plugs_in = np.array([each.plugs_in for each in fleet], bool)
    plugs_in &= np.array([each.can_stop(refills).any() for each in drives], bool)
    bases = depot + len(refills) * (limited & plugs_in)
    full = np.minimum([each.energy_kwh - each.reserve_kwh for each in fleet], ENDLESS_KWH)
    slots = np.array([each.slots for each in fleet], np.int64)
    rate = np.array([each.kwh_per_km for each in fleet], float)
    spare_km, drivable = np.zeros((len(fleet), len(sites))), np.zeros(len(sites), bool)
    for number, count in enumerate(bases.tolist()):
        own_out, own_back = out[table[number, DRIVEN]], back[table[number, DRIVEN]]
        spare_km[number] = own_back[0] if depot else own_back[:count].min(axis=0) if count else 0
        km = spare_km[number] + (own_out[:count].min(axis=0) if count else 0)
        shortest = slots[number] * steps.batches_in(np.array(steps.least)) * rules.charge_kwh
        drivable |= can_stop[number] & (km * rate[number] + shortest <= full[number] + SLACK)
    drivable[listed:] = False
    return Vehicles(
        slots=slots,
        minutes_per_km=np.array([60 / each.drive_kmh for each in fleet], float),
        full_kwh=full,
        kwh_per_km=rate,
        refill_minutes=np.array([each.refill_minutes for each in fleet], float) * limited,
        bases=bases.astype(np.int64),
        spare_km=spare_km,
        drivable=drivable,
        can_stop=can_stop,
        table=table,
        km=between,
        out_km=out,
        back_km=back,
        pins=np.zeros((0, 4), np.int64),
        first_pin=np.zeros(len(fleet) + 1, np.int64),
        pin_kwh=np.zeros(0),
        start=np.array(starts, np.int64).reshape(-1, 2),
        start_kwh=np.minimum(
            [each.start.kwh - each.reserve_kwh if each.start else 0 for each in fleet], full
        ),
        has_depot=depot,
        parked=steps.notice.parked,
        extends=steps.notice.earliest_minutes is not None,
        step_minutes=float(steps.minutes),
        steps_per_batch=steps.per_batch,
        least_steps=steps.least,
        setup_minutes=float(rules.setup_minutes),
        charge_kwh=rules.charge_kwh,
    )


def _km(drives: Drives, sites: Ints, refills: Ints) -> tuple[Floats, Floats, Floats]:
    """Out from each base, back to it, and between the places."""
    # No vehicle is sent where no road leads.
    out, back, between = (
        np.nan_to_num(drives.drive_km(*ends), posinf=0)
        for ends in ((refills, sites), (sites, refills), (sites, sites))
    )
    back, closed = back.T, ~drives.can_stop(refills)
    out[closed] = back[closed] = NO_ROAD_KM
    if depot := drives.depot_km(sites):
        first_out, first_back = np.nan_to_num(depot, posinf=0)
        out, back = np.vstack([first_out, out]), np.vstack([first_back, back])
    return out, back, between
