"""Plans for a fleet with fixed stations, alone or beside vehicles.

The stations take the residents whom they can serve within some horizon, and a tour planner takes the rest.
The horizon is moved until both finish together.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from placement.tours.plan import Callers, Plan
from placement.tours.problem import Hours, ImpossibleError, Problem, Vehicle, batches
from placement.tours.tickets.annealing.finish import tidy_plan
from placement.tours.tickets.seating import seated
from placement.tours.timing import UntimedStop, timed_plan
from scenarios.base.arrays import Ints
from scenarios.base.translatable import text_of

HORIZONS = 5
UntimedRoutes = list[list[UntimedStop]]
Touring = Callable[[Problem, bool], Plan]
"""Plans for vehicles alone; quickly, if told that the plan is only a trial."""


def with_stations(problem: Problem, touring: Touring, *, reassign: bool) -> Plan:
    """With `reassign`, residents are at last shared afresh among all the stops, for less walking."""
    stations = _Stations(problem)
    if len(stations.sites) == len(problem.vehicles):
        return _alone(stations)
    seats = _balanced(stations, touring) if len(stations.sites) else np.zeros((0, len(problem.people)), int)
    plan = stations.plan(seats, _tours(problem, problem.people - seats.sum(axis=0), touring, trial=False))
    return _reassigned(problem, plan) if reassign and len(stations.sites) else plan


class _Stations:
    def __init__(self, problem: Problem) -> None:
        fixed = [vehicle for vehicle in problem.vehicles if vehicle.station is not None]
        self.problem, limit = problem, problem.rules.max_walk_minutes
        self.sites = np.array([vehicle.station for vehicle in fixed], np.int64)
        self.slots = np.array([vehicle.slots for vehicle in fixed], np.int64)
        self.walk = problem.travel.walk_minutes(self.sites, limit)
        nearest = problem.travel.nearest_walk_minutes()
        beyond = problem.beyond_tours | np.isinf(nearest) | (nearest > limit)
        self.captive = beyond & np.isfinite(self.walk).any(axis=0)
        """Homes that only a station can serve."""

    def within(self, horizon: float) -> Ints:
        """Seats, if each station has so long for its batches and the walks at either end."""
        problem, rules = self.problem, self.problem.rules
        counts = np.arange(1, max(1, int((horizon - rules.setup_minutes) / rules.charge_minutes)) + 1)
        reaches = (horizon - rules.setup_minutes - counts * rules.charge_minutes) / 2
        captives = self.nearest_loads(problem.people * self.captive)
        walk, room = self.walk.copy(), np.zeros_like(self.slots)
        for at, (row, slots) in enumerate(zip(walk, self.slots, strict=True)):
            order = np.argsort(row)
            near = np.r_[0, np.cumsum(problem.people[order])][row[order].searchsorted(reaches, "right")]
            best = np.minimum(counts * slots, near).argmax()
            row[(row > reaches[best]) & ~(self.captive & (row == self.walk.min(axis=0)))] = np.inf
            room[at] = max(counts[best], batches(captives[at], slots)) * slots
        return seated(walk, problem.people, room, self.captive)

    def nearest_loads(self, people: Ints) -> Ints:
        in_reach = people * np.isfinite(self.walk).any(axis=0)
        return np.bincount(self.walk.argmin(axis=0), in_reach, len(self.sites)).astype(np.int64)

    def plan(self, seats: Ints, tours: UntimedRoutes) -> Plan:
        fixed = (
            [UntimedStop(int(site), Callers.among(people, walk))] if people.any() else []
            for site, people, walk in zip(self.sites, seats, self.walk, strict=True)
        )
        moving = iter(tours)
        routes = [next(moving if vehicle.station is None else fixed) for vehicle in self.problem.vehicles]
        return timed_plan(self.problem, routes)


def _alone(stations: _Stations) -> Plan:
    """Residents with no station within the walking limit are left out, so that the comparison shows them."""
    problem, loads = stations.problem, stations.nearest_loads(stations.problem.people)
    if not loads.any():
        raise ImpossibleError(
            "No resident can walk to a station within the limit.", np.arange(len(problem.people))
        )
    needed = min(int(loads.sum()), problem.residents - problem.may_leave_out)

    @cache
    def at_level(level: int) -> Plan:
        return stations.plan(seated(stations.walk, problem.people, level * stations.slots), [])

    levels = range(batches(needed, int(stations.slots.sum())), max(map(batches, loads, stations.slots)) + 1)
    least = bisect_left(levels, True, key=lambda level: at_level(level).called >= needed)
    best = at_level(levels[least])
    for level in levels[least + 1 :]:
        if level * problem.rules.charge_minutes >= best.score:
            break
        best = min(best, at_level(level), key=lambda plan: plan.score)
    return best


def _balanced(stations: _Stations, touring: Touring) -> Ints:
    problem, charge = stations.problem, stations.problem.rules.charge_minutes
    slots = sum(vehicle.slots for vehicle in problem.vehicles)
    horizon = problem.rules.setup_minutes + (batches(problem.residents, slots) + 0.5) * charge
    low, high = 0.0, np.inf
    tried: list[tuple[Ints, Plan]] = []
    for _ in range(HORIZONS):
        seats = stations.within(horizon)
        plan = next((plan for other, plan in tried if np.array_equal(seats, other)), None)
        plan = plan or stations.plan(
            seats, _tours(problem, problem.people - seats.sum(axis=0), touring, trial=True)
        )
        tried.append((seats, plan))
        gap = max(tour.end_minutes for tour in plan.tours if tour.vehicle.station is None) - horizon
        low, high = (horizon, high) if gap > 0 else (low, horizon)
        # What the stations gain in an hour more, the vehicles lose in proportion to the slots.
        step = max(abs(gap) * (1 - stations.slots.sum() / slots), charge / 2)
        horizon += np.copysign(step, gap)
        horizon = horizon if low < horizon < high else (low + high) / 2
    return min(tried, key=lambda each: each[1].score)[0]


def _tours(problem: Problem, people: Ints, touring: Touring, *, trial: bool) -> UntimedRoutes:
    """The vehicles' routes for those of `people` who can get to one. Hours and energy are fitted later."""
    vehicles = tuple(
        Vehicle(v.slots, v.drive_kmh, size=v.size) for v in problem.vehicles if v.station is None
    )
    homes = np.flatnonzero(people * ~problem.beyond_tours)
    if not len(homes):
        nobody = Callers.among(np.zeros(0, np.int64), np.zeros(0))
        able, required = (
            problem.can_stop[[v.station is None for v in problem.vehicles]],
            problem.rules.must_visit,
        )
        return [
            [UntimedStop(site, nobody) for site in required if able[:, site].argmax() == number]
            for number in range(len(vehicles))
        ]
    percent = 100 * problem.may_leave_out / people[homes].sum()
    rules = replace(problem.rules, leave_out_percent=percent, hours=Hours())
    part = replace(problem.part(people * ~problem.beyond_tours), vehicles=vehicles, rules=rules)
    try:
        plan = touring(part, trial)
    except ImpossibleError as error:
        raise ImpossibleError(text_of(error), homes[error.homes]) from None
    return [
        [
            UntimedStop(stop.site, replace(stop.callers, homes=homes[stop.callers.homes]))
            for stop in tour.stops
        ]
        for tour in plan.tours
    ]


def _reassigned(problem: Problem, plan: Plan) -> Plan:
    """No stop gets more batches or a longer walk than it had, so the total cannot grow."""
    stops = [(tour.vehicle.slots, stop) for tour in plan.tours for stop in tour.stops]
    walk = problem.travel.walk_minutes(np.array([stop.site for _, stop in stops]))
    allowed = np.where(walk <= [[stop.callers.far_minutes] for _, stop in stops], walk, np.inf)
    room = np.array([slots * stop.batches for slots, stop in stops])
    seats = zip(seated(allowed, problem.people - plan.left_out, room), walk, strict=True)
    routes = [
        [UntimedStop(stop.site, Callers.among(*next(seats))) for stop in tour.stops] for tour in plan.tours
    ]
    return min(plan, tidy_plan(problem, routes), key=lambda each: each.score)
