"""The solvers, on plain arrays."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from placement.tours.problem import Hours, Problem, Rules, Search, Tables, Vehicle
from placement.tours.solve import solve
from scenarios.base.errors import InputError
from scenarios.settings.scenario import checked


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
    count, walk, km = np.asarray(people), np.asarray(walk_minutes, float), np.asarray(drive_km, float)
    if walk.ndim != 2 or not walk.size or count.shape != walk.shape[:1] or km.shape != walk.shape[1:] * 2:
        raise InputError(
            f"people {count.shape}, walk_minutes {walk.shape} and drive_km {km.shape} should have the shapes "
            "(homes,), (homes, sites) and (sites, sites)."
        )
    if not ((count >= 0) & (count % 1 == 0)).all() or not count.any():
        raise InputError("people should be whole numbers, none negative and not all 0.")
    if not (walk >= 0).all() or not ((km >= 0) & np.isfinite(km)).all():
        raise InputError("walk_minutes and drive_km should not be negative or NaN, nor drive_km infinite.")
    homes = np.flatnonzero(count)
    if len(lost := homes[np.isinf(walk[homes]).all(axis=1)]):
        raise InputError(f"Home {lost[0]} cannot walk to any site.")
    if not set(must_visit) <= set(range(len(km))):
        raise InputError(f"must_visit should hold site numbers below {len(km)}.")

    speeds = np.broadcast_to(drive_kmh, len(slots))
    kinds = [
        {"slots": int(size), "drive_kmh": float(speed)} for size, speed in zip(slots, speeds, strict=True)
    ]
    values = {key: np.asarray(value).item() for key, value in plan.items()}
    settings = checked(
        {"seed": int(seed), "plan": values, "fleets": [{"vehicles": kinds}]}, "plan_tours"
    ).plan
    if settings.method not in ("best", "exact") or settings.depot or settings.walk_limits:
        raise InputError('plan_tours takes method "best" or "exact", and no depot or walk_limits.')

    # The search only wants to know roughly what is near what: distances from two far-apart sites will do.
    one = int(km[0].argmax())
    site_km = np.c_[km[one], km[km[one].argmax()]]
    problem = Problem(
        people=count[homes].astype(np.int64),
        home_km=site_km[walk[homes].argmin(axis=1)],
        site_km=site_km,
        travel=Tables(np.ascontiguousarray(walk[homes].T), km),
        vehicles=tuple(Vehicle(int(size), float(speed)) for size, speed in zip(slots, speeds, strict=True)),
        rules=Rules.of(settings, must_visit, Hours()),
    )
    solution = solve(problem, settings.method, Search.of(settings, seed, os.cpu_count() or 1))
    found = solution.plan
    stops = [
        (vehicle, stop.site, stop.arrive_minutes, stop.leave_minutes, stop.batches)
        for vehicle, tour in enumerate(found.tours)
        for stop in tour.stops
    ]
    callers = [
        (number, home, amount)
        for number, stop in enumerate(found)
        for home, amount in zip(homes[stop.callers.homes], stop.callers.people, strict=True)
    ]
    return Tours(
        found.total_minutes,
        solution.lower_bound_minutes,
        found.mean_walk_minutes,
        found.longest_walk_minutes,
        found.score,
        solution.proved_optimal,
        pd.DataFrame(stops, columns=["vehicle", "site", "arrive", "leave", "batches"]),
        pd.DataFrame(callers, columns=["stop", "home", "people"]),
    )
