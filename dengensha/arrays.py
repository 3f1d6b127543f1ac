"""The solvers, on plain arrays."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from placement.tours.plan import Plan
from placement.tours.problem import Hours, Problem, Rules, Search, Tables, Vehicle
from placement.tours.solve import Solution, solve
from scenarios.base import limits
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError
from scenarios.settings.scenario import checked
from scenarios.settings.sections import NoticeSettings, Settings


@dataclass(frozen=True, eq=False)
class Tours:
    """Vehicles, sites and homes are numbered from 0, as in the arrays given."""

    total_minutes: float
    lower_bound_minutes: float
    mean_walk_minutes: float
    longest_walk_minutes: float
    score: float
    proved_optimal: bool
    stops: pd.DataFrame
    """vehicle, site, arrive, leave, batches"""
    assignments: pd.DataFrame
    """stop (a row of `stops`), home, people"""


@dataclass(frozen=True, eq=False)
class Timetable:
    """Vehicles, sites and homes are numbered from 0, as in the arrays given."""

    finish_minutes: float
    finish_bound_minutes: float
    mean_walk_minutes: float
    longest_walk_minutes: float
    score: float
    proved_optimal: bool
    out_of_reach: int
    stops: pd.DataFrame
    """vehicle, site, opens, closes, batches"""
    assignments: pd.DataFrame
    """stop (a row of `stops`), home, people"""


def plan_tours(
    people: ArrayLike,
    walk_minutes: ArrayLike,
    drive_km: ArrayLike,
    slots: Sequence[int],
    *,
    drive_kmh: float | Sequence[float] = 50.0,
    must_visit: Sequence[int] = (),
    seed: int = 0,
    **plan: object,
) -> Tours:
    """Plan tours from tables: `walk_minutes` is homes by sites, and `drive_km` sites by sites.

    `slots` has one entry for each vehicle. `plan` takes the numeric keys of a scenario's [plan], and `method`
    as "best" or "exact".
    """
    settings = _settings("plan_tours", slots, drive_kmh, seed, plan=plan)
    if settings.plan.method not in ("best", "exact") or settings.plan.depot or settings.plan.walk_limits:
        raise InputError('plan_tours takes method "best" or "exact", and no depot or walk_limits.')
    problem, homes = _problem(settings, people, walk_minutes, drive_km, must_visit)
    if len(lost := homes[np.isinf(problem.travel.nearest_walk_minutes())]):
        raise InputError(f"Home {lost[0]} cannot walk to any site.")
    solution = _solved(problem, settings)
    found = solution.plan
    return Tours(
        found.total_minutes,
        solution.lower_bound_minutes,
        found.mean_walk_minutes,
        found.longest_walk_minutes,
        found.score,
        solution.proved_optimal,
        _stops(found).drop(columns="opens"),
        _assignments(found, homes),
    )


def plan_timetable(
    people: ArrayLike,
    walk_minutes: ArrayLike,
    drive_km: ArrayLike,
    slots: Sequence[int],
    *,
    drive_kmh: float | Sequence[float] = 50.0,
    districts: ArrayLike | None = None,
    must_visit: Sequence[int] = (),
    seed: int = 0,
    **keys: object,
) -> Timetable:
    """Plan a timetable from the same tables as `plan_tours`. `districts` has a name or number for each home.

    `keys` takes those of a scenario's [notice], the numeric ones of [plan], and `start`, `open` and `close`.
    """
    notice = {key: keys.pop(key) for key in NoticeSettings.model_fields if key in keys}
    hours: dict[str, object] = {key: keys.pop(key) for key in ("start", "open", "close") if key in keys}
    settings = _settings("plan_timetable", slots, drive_kmh, seed, plan=keys, notice=notice, hours=hours)
    if settings.plan.depot or settings.plan.walk_limits:
        raise InputError("plan_timetable takes no depot or walk_limits.")
    problem, homes = _problem(settings, people, walk_minutes, drive_km, must_visit)
    if districts is not None:
        if np.shape(districts) != np.shape(people):
            raise InputError(f"districts {np.shape(districts)} should have one entry for each home.")
        problem = replace(problem, district=pd.factorize(np.asarray(districts)[homes])[0])
    solution = _solved(problem, settings)
    found = solution.plan
    return Timetable(
        found.finish_minutes,
        solution.finish_bound_minutes or 0.0,
        found.mean_walk_minutes,
        found.longest_walk_minutes,
        found.score,
        solution.proved_optimal,
        int(found.beyond_reach.sum()),
        _stops(found).drop(columns="arrive").rename(columns={"leave": "closes"}),
        _assignments(found, homes),
    )


def _settings(
    caller: str,
    slots: Sequence[int],
    drive_kmh: float | Sequence[float],
    seed: int,
    **tables: dict[str, object],
) -> Settings:
    speeds = np.broadcast_to(drive_kmh, len(slots))
    kinds = [{"slots": int(size), "drive_kmh": float(kmh)} for size, kmh in zip(slots, speeds, strict=True)]
    plain = {
        name: {key: np.asarray(value).item() for key, value in table.items()}
        for name, table in tables.items()
    }
    return checked({"seed": int(seed), "fleets": [{"vehicles": kinds}], **plain}, caller)


def _problem(
    settings: Settings,
    people: ArrayLike,
    walk_minutes: ArrayLike,
    drive_km: ArrayLike,
    must_visit: Sequence[int],
) -> tuple[Problem, Ints]:
    """And which homes it has: those with residents."""
    count, walk, km = np.asarray(people), np.asarray(walk_minutes, float), np.asarray(drive_km, float)
    if walk.ndim != 2 or not walk.size or count.shape != walk.shape[:1] or km.shape != walk.shape[1:] * 2:
        raise InputError(
            f"people {count.shape}, walk_minutes {walk.shape} and drive_km {km.shape} should have the shapes "
            "(homes,), (homes, sites) and (sites, sites)."
        )
    if not ((count >= 0) & (count % 1 == 0)).all() or not count.any():
        raise InputError("people should be whole numbers, none negative and not all 0.")
    limits.check_count(count.sum(), limits.RESIDENTS, "residents", "people")
    if not (walk >= 0).all() or not ((km >= 0) & np.isfinite(km)).all():
        raise InputError("walk_minutes and drive_km should not be negative or NaN, nor drive_km infinite.")
    homes = np.flatnonzero(count)
    if not set(must_visit) <= set(range(len(km))):
        raise InputError(f"must_visit should hold site numbers below {len(km)}.")

    # The search only wants to know roughly what is near what: distances from two far-apart sites will do.
    one = int(km[0].argmax())
    site_km = np.c_[km[one], km[km[one].argmax()]]
    problem = Problem(
        people=count[homes].astype(np.int64),
        home_km=site_km[walk[homes].argmin(axis=1)],
        site_km=site_km,
        travel=Tables(np.ascontiguousarray(walk[homes].T), km),
        vehicles=tuple(Vehicle(kind.slots, kind.drive_kmh) for kind in settings.fleets[0].vehicles),
        rules=Rules.of(settings.plan, must_visit, Hours.of(settings.hours), settings.notice),
    )
    return problem, homes


def _solved(problem: Problem, settings: Settings) -> Solution:
    return solve(problem, settings.plan.method, Search.of(settings.plan, settings.seed, os.cpu_count() or 1))


def _stops(plan: Plan) -> pd.DataFrame:
    rows = [
        (vehicle, stop.site, stop.arrive_minutes, stop.opens_minutes, stop.leave_minutes, stop.batches)
        for vehicle, stop in plan.every_stop
    ]
    return pd.DataFrame(rows, columns=["vehicle", "site", "arrive", "opens", "leave", "batches"])


def _assignments(plan: Plan, homes: Ints) -> pd.DataFrame:
    rows = [
        (number, home, amount)
        for number, stop in enumerate(plan)
        for home, amount in zip(homes[stop.callers.homes], stop.callers.people, strict=True)
    ]
    return pd.DataFrame(rows, columns=["stop", "home", "people"])
