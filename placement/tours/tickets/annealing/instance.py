"""The problem as the flat, read-only arrays that the compiled search uses."""

from typing import Any, NamedTuple

import numpy as np

from placement.solving.records import record
from placement.tours.distance_cache import cached_for
from placement.tours.driving import NO_ROAD_KM, Drives
from placement.tours.problem import Problem
from scenarios.base import limits
from scenarios.base.arrays import Bools, Floats, Ints, grid_cells
from scenarios.base.translatable import Text

NEIGHBOURS = 64
MOST_WALKS = 12_000_000
# With no weight on walking, it still breaks ties.
LEAST_WALK_WEIGHT = 1e-5


@record
class Instance(NamedTuple):
    """Sites are numbered among the candidates here; `candidates` gives their numbers in the problem."""

    candidates: Ints
    people: Ints
    home_km: Floats
    site_km: Floats
    # Site s reaches the homes walk_home[walk_start[s]:walk_start[s + 1]], nearest first.
    walk_start: Ints
    walk_home: Ints
    walk_minutes: Floats
    # The same pairs by home, nearest site first.
    cover_start: Ints
    cover_site: Ints
    drive_km: Floats
    """By tables, sites and sites: the km that take as long at the vehicle's own speed."""
    table: Ints
    """For each vehicle."""
    can_stop: Bools
    """By vehicles and sites."""
    least_km: Floats
    """Of all the tables."""
    neighbours: Ints
    required: Ints
    slots: Ints
    minutes_per_km: Floats
    charge_minutes: float
    setup_minutes: float
    longest_walk: float
    weight: float
    """What one minute of one resident's walk adds to the score."""
    stop_count: int
    """0 where the planner chooses."""
    may_leave_out: int
    leave_out_cost: float
    """As minutes of walking, like every cost in the assignment."""


def instance_for(problem: Problem, candidates: Ints, keep_whole: Ints) -> Instance:
    """`candidates` is sorted. If the walks are too many, only those in `keep_whole` keep their longest."""
    rules = problem.rules
    drives = [problem.driving(vehicle).drives.timed for vehicle in problem.vehicles]
    kinds = list(dict.fromkeys(drives))
    limits.check_memory(
        16 * len(kinds) * len(candidates) ** 2, Text("{sites:,} sites", sites=len(candidates))
    )
    key = ("instance", rules.max_walk_minutes, candidates.tobytes(), keep_whole.tobytes())
    tables = cached_for(problem.travel, key, lambda: _tables(problem, candidates, keep_whole))
    # The travel keeps its drives, so their ids last as long as the entry.
    drive_key = ("drives", *map(id, kinds), candidates.tobytes())
    tables = tables | cached_for(problem.travel, drive_key, lambda: _drive_tables(kinds, candidates))
    longest = float(tables["walk_minutes"].max(initial=0))
    weight = max(rules.walk_weight, LEAST_WALK_WEIGHT) / problem.residents
    return Instance(
        candidates=candidates.astype(np.int64),
        people=problem.people.astype(np.int64),
        home_km=np.array(problem.home_km, dtype=float, order="C"),
        site_km=np.array(problem.site_km[candidates], dtype=float, order="C"),
        **tables,
        table=np.array([kinds.index(each) for each in drives], np.int64),
        can_stop=np.ascontiguousarray(problem.can_stop[:, candidates]),
        required=np.searchsorted(candidates, np.array(rules.must_visit, dtype=np.int64)).astype(np.int64),
        slots=np.array([vehicle.slots for vehicle in problem.vehicles], dtype=np.int64),
        minutes_per_km=np.array([60 / vehicle.drive_kmh for vehicle in problem.vehicles]),
        charge_minutes=float(rules.charge_minutes),
        setup_minutes=float(rules.setup_minutes),
        longest_walk=longest,
        weight=weight,
        stop_count=rules.stops or 0,
        may_leave_out=problem.may_leave_out,
        leave_out_cost=longest + problem.leave_out_minutes / weight,
    )


def _tables(problem: Problem, candidates: Ints, keep_whole: Ints) -> dict[str, Any]:
    rules, homes = problem.rules, len(problem.people)
    most_each = max(1, MOST_WALKS // len(candidates))
    whole = set(keep_whole.tolist())
    reached, minutes = [np.empty(0, np.int32)] * len(candidates), [np.empty(0, np.float32)] * len(candidates)
    for rows, near, block in problem.travel.walk_blocks(candidates, rules.max_walk_minutes):
        for at, row in zip(rows, block, strict=True):
            within = np.flatnonzero(np.isfinite(row))
            nearest = within[_order(row[within])][: None if candidates[at] in whole else most_each]
            reached[at], minutes[at] = near[nearest].astype(np.int32), row[nearest].astype(np.float32)
    sizes = [len(row) for row in reached]
    walk_home, walk_minutes = np.concatenate(reached), np.concatenate(minutes)
    by_minutes = _order(walk_minutes)
    by_home = by_minutes[_order(walk_home[by_minutes])]

    return {
        "walk_start": np.cumsum([0, *sizes], dtype=np.int64),
        "walk_home": walk_home,
        "walk_minutes": walk_minutes,
        "cover_start": np.cumsum([0, *np.bincount(walk_home, minlength=homes)], dtype=np.int64),
        "cover_site": np.repeat(np.arange(len(candidates), dtype=np.int32), sizes)[by_home],
    }


def _drive_tables(kinds: list[Drives], candidates: Ints) -> dict[str, Any]:
    km = np.array([each.drive_km(candidates, candidates).clip(max=NO_ROAD_KM) for each in kinds], np.float32)
    least = km.min(axis=0) if len(km) > 1 else km[0]
    neighbours = np.array([_order(row)[: NEIGHBOURS + 1] for row in np.minimum(least, least.T)])
    return {"drive_km": km, "least_km": least, "neighbours": neighbours}


def thinned(site_km: Floats, useful: Ints, most: int) -> Ints:
    """At most `most` of the sites in `useful`, evenly spread. Earlier ones are preferred."""
    size, kept = 0.02, useful
    while len(kept) > most:
        kept = useful[np.unique(grid_cells(site_km[useful], size), return_index=True)[1]]
        size *= 1.1
    return kept


def _order(values: Floats | Ints) -> Ints:
    """A stable argsort of non-negative values, several times faster than NumPy's."""
    bits = values.astype(np.float32).view(np.int32).astype(np.int64)
    return np.sort(bits << 32 | np.arange(len(values))) & 0xFFFFFFFF
