"""From a scenario's settings to a planner's problem, and from its plan to a simulated run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

from dengensha.jobs.powering import facilities_first
from placement.facilities.problem import Powered, Roster
from placement.tours import alternatives
from placement.tours.plan import Plan
from placement.tours.problem import DAY, Hours, ImpossibleError, Pin, Problem, Rules, Search, Vehicle
from placement.tours.reach import within_reach
from placement.tours.solve import Solution, solve
from scenarios.base.cache import cached
from scenarios.base.errors import InputError
from scenarios.base.progress import Listener, listening
from scenarios.base.translatable import some, text_of
from scenarios.places.sites import find_parts, find_site, one_of_each
from scenarios.settings.cache_keys import plan_key
from scenarios.settings.fields import clock_minutes
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet, PinnedStop, Settings
from scenarios.town import Town, describe_homes
from sim.replications.pools import Pool, pool_for


@dataclass(frozen=True, eq=False)
class Job:
    scenario: Scenario
    workers: int
    pool: Pool


@contextmanager
def job_for(
    scenario: Scenario,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    progress: Listener | None,
) -> Iterator[Job]:
    """Checks and applies the options that every command shares."""
    if not isinstance(scenario, Scenario):
        raise TypeError("Pass a scenario, as in dengensha.run(dengensha.load(path)).")
    if seed is not None:
        scenario = scenario.with_values({"seed": seed})
    if workers is not None and workers < 1:
        raise InputError("workers is {workers}; it should be at least 1.", workers=workers)
    workers = workers or os.cpu_count() or 1
    with listening(progress), pool_for(workers, scheduler) as pool:
        yield Job(scenario, workers, pool)


def require_fleets(settings: Settings) -> None:
    if not settings.fleets:
        raise InputError("The scenario has no fleet. Add [[fleets]] with vehicles = [{ slots = 300 }].")


def problem_for(town: Town, fleet: Fleet, settings: Settings) -> Problem:
    plan = settings.plan
    district, names = pd.factorize(town.homes.district.replace("", None))
    decided = {at: town.district_site[name] for at, name in enumerate(names) if name in town.district_site}
    stations = [(each.slots, site) for each in fleet.stations for site in town.stations[each.where]]
    asked = [find_parts(town.stop_sites, place, "plan.must_visit") for place in plan.must_visit]
    hours = Hours.of(settings.hours)
    pins = tuple(_pin(town, each, hours) for each in fleet.pinned)
    must_visit = one_of_each(
        asked, [*decided.values(), *(pin.site for pin in pins), *(site for _, site in stations)]
    )
    return Problem(
        people=town.homes.people.to_numpy(np.int64),
        home_km=town.roads.plane.xy(town.homes[["lon", "lat"]].to_numpy()) / 1000,
        site_km=town.roads.node_xy[town.stop_sites.node] / 1000,
        travel=town.travel,
        vehicles=(
            *(Vehicle.of(kind, plan) for kind in fleet.vehicles for _ in range(kind.count)),
            *(Vehicle(slots, station=site) for slots, site in stations),
        ),
        rules=Rules.of(plan, must_visit, hours, settings.notice),
        walk_kmh=settings.residents.walk_kmh,
        refill_sites=tuple(town.refill_sites),
        station_only=town.station_only,
        district=district,
        district_site=decided,
        compound=pd.factorize(town.stop_sites.compound)[0] if "compound" in town.sites else None,
        pins=pins,
        cut_off=int(town.cut_off.people.sum()),
    )


def _pin(town: Town, stop: PinnedStop, hours: Hours) -> Pin:
    midnight = (stop.day - 1) * DAY - hours.start_or_assumed
    opens, closes = (midnight + clock_minutes(time) for time in (stop.opens, stop.closes))
    return Pin(stop.vehicle - 1, opens, closes, find_site(town.stop_sites, stop.place, "fleets.pinned"))


@dataclass(frozen=True, eq=False)
class Planned:
    problem: Problem
    """That of the phones, with what the facilities leave."""
    solution: Solution
    powered: Powered | None
    seconds: float

    @property
    def roster(self) -> Roster | None:
        return self.powered.roster if self.powered else None


def planned(town: Town, fleet: Fleet, settings: Settings, workers: int, *, prove: bool = True) -> Planned:
    def plan() -> Planned:
        began, problem, powered = perf_counter(), problem_for(town, fleet, settings), None
        search = replace(Search.of(settings.plan, settings.seed, workers), prove=prove)
        with told_of(town, fleet):
            if town.facilities is not None:
                problem, powered = facilities_first(town, problem, search)
            solution = solve(problem, settings.plan.method, search)
        solution = replace(solution, plan=solution.plan.without_unused_hosts())
        return Planned(problem, solution, powered, perf_counter() - began)

    return cached(
        "plan", lambda: (town, plan_key(settings), prove, fleet.model_dump_json(exclude={"name"})), plan
    )


@contextmanager
def told_of(town: Town, fleet: Fleet) -> Iterator[None]:
    """A planner's errors come to name the fleet, or the homes."""
    try:
        yield
    except ImpossibleError as error:
        homes = some(describe_homes(town.homes.iloc[error.homes]))
        raise InputError(
            "{problem} The homes concerned: {homes}.", problem=text_of(error), homes=homes
        ) from None
    except InputError as error:
        raise InputError("Fleet {label!r}: {problem}", label=fleet.label, problem=text_of(error)) from None


def other_walk_limits(problem: Problem, settings: Settings, plan: Plan, search: Search) -> dict[float, Plan]:
    """What shorter and longer walking limits would cost. For a timetable, only those that are asked for."""
    limits = settings.plan.walk_limits
    problem = problem if settings.notice else within_reach(problem, problem.rules.max_walk_minutes)
    if settings.notice:
        work_out = partial(alternatives.by_walk_limit, problem, plan, limits or [], search)
    elif settings.plan.method == "best" and limits != [] and problem.tours_only and not settings.facilities:
        from placement.tours.tickets.trade_off import by_walk_limit

        work_out = partial(by_walk_limit, problem, plan, limits, search)
    else:
        return {}
    return cached("plan", lambda: plan, work_out)
