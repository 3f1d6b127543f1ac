"""From clusters or sets of sites to plans. These planners know no walking limit."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from placement.solving.threads import each
from placement.tours.kmeans.clustering import plain_centres, weighted_clusters
from placement.tours.ordering import divide, route
from placement.tours.plan import Callers, Plan
from placement.tours.problem import OnTheRoad, Problem, Tables, batches
from placement.tours.timing import UntimedStop, timed_plan
from scenarios.base.arrays import Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text

MOST_SETS = 500_000
# Stops x homes, summed over the stop counts tried. A city that needs more tries evenly spaced counts.
MOST_WORK = 6_000_000


def plans_by_stop_count(problem: Problem, method: str, *, seed: int, workers: int = 1) -> dict[int, Plan]:
    """The method's plan for each number of stops that the rules leave open."""
    if problem.rules.must_visit or problem.may_leave_out:
        raise InputError(
            '{method} knows no plan.must_visit or plan.leave_out_percent. Use plan.method = "best".',
            method=method,
        )
    counts, searched = _stop_counts(problem, method), problem
    if method == "exhaustive":
        _refuse_if_too_many(int(problem.open_sites.sum()), counts)
        searched = replace(problem, travel=_in_tables(problem))
    planner = {"weighted-kmeans": _weighted_kmeans, "kmeans": _kmeans, "exhaustive": _exhaustive}[method]

    def plan(count: int) -> Plan:
        # scikit-learn's sums, and so its clusters, vary with its number of threads.
        with threadpool_limits(1, "openmp"):
            return planner(searched, count, seed)

    with threadpool_limits(1, "blas"):
        return dict(zip(counts, each(plan, counts, workers, "planning"), strict=True))


def merit(plan: Plan) -> tuple[int, float, float]:
    """The paper judges by total time. Serving everyone comes before that, and walking breaks ties."""
    return -plan.called, round(plan.total_minutes, 6), plan.mean_walk_minutes


def _in_tables(problem: Problem) -> Tables:
    sites = np.arange(len(problem.site_km))
    walk, kinds = problem.travel.walk_minutes(sites), dict[OnTheRoad, Tables]()
    for kind in {(None, None), *(vehicle.on_the_road for vehicle in problem.vehicles)}:
        drives = problem.travel.driven_by(*kind)
        km, timed = (each.drive_km(sites, sites) for each in (drives, drives.timed))
        kinds[kind] = Tables(walk, km, timed_drive=timed, open_sites=drives.can_stop(sites))
    return replace(kinds[None, None], by_kind=kinds)


def _stop_counts(problem: Problem, method: str) -> list[int]:
    most, what = int(problem.open_sites.sum()), Text("sites")
    if method != "exhaustive" and (homes := len(np.unique(problem.home_km, axis=0))) < most:
        most, what = homes, Text("homes")
    if (stops := problem.rules.stops) is not None:
        if stops > most:
            raise InputError(
                "plan.stops = {stops}, but there are only {most:,} {what}. Ask for fewer.",
                stops=stops,
                most=most,
                what=what,
            )
        return [stops]
    top = min(most, batches(problem.residents, _cluster_slots(problem)) + 2)
    affordable = max(6, 2 * MOST_WORK // (top * len(problem.people)))
    spaced = np.linspace(1, top, min(top, affordable)).round().astype(int)
    return sorted({*spaced.tolist(), max(1, top - 2)})


def _cluster_slots(problem: Problem) -> int:
    """The paper has one size of vehicle. In a mixed fleet, clusters are sized for the smallest."""
    return min(vehicle.slots for vehicle in problem.vehicles)


def _refuse_if_too_many(sites: int, counts: Sequence[int]) -> None:
    sets = sum(comb(sites, count) for count in counts)
    if sets > MOST_SETS:
        shown = (
            f"{sets:,}"
            if sets < 10**30
            else Text("over 10^{power}", power=int((sets.bit_length() - 1) * 0.30102))
        )
        raise InputError(
            "exhaustive would have to try {shown} sets of stops among {sites:,} sites, and its limit is "
            "{most:,}. List fewer sites in area.sites, lower plan.stops, or choose another method.",
            shown=shown,
            sites=sites,
            most=MOST_SETS,
        )


def _weighted_kmeans(problem: Problem, count: int, seed: int) -> Plan:
    reach_km = problem.walk_kmh * problem.rules.charge_minutes / 60
    clusters = weighted_clusters(
        problem.home_km, problem.people, count, slots=_cluster_slots(problem), reach_km=reach_km, seed=seed
    )
    sites = _sites_near(problem, clusters.centres)
    walk = problem.travel.walk_minutes(sites)
    # A straight line may cross water that no road does; those residents use the nearest stop instead.
    members = np.where(np.isfinite(walk), clusters.members, 0)
    members += _to_nearest(walk, problem.people - members.sum(axis=0))
    return _plan(problem, sites, walk, members)


def _kmeans(problem: Problem, count: int, seed: int) -> Plan:
    sites = _sites_near(problem, plain_centres(problem.home_km, problem.people, count, seed))
    walk = problem.travel.walk_minutes(sites)
    return _plan(problem, sites, walk, _to_nearest(walk, problem.people))


def _exhaustive(problem: Problem, count: int, seed: int) -> Plan:
    slots = [vehicle.slots for vehicle in problem.vehicles]
    best: Plan | None = None
    best_merit = (0, np.inf, np.inf)
    for chosen in combinations(np.flatnonzero(problem.open_sites).tolist(), count):
        sites = np.array(chosen)
        walk = problem.travel.walk_minutes(sites)
        members = _to_nearest(walk, problem.people)
        loads = members.sum(axis=1)
        charging = np.ceil(np.ceil(loads / max(slots)).sum() / len(slots)) * problem.rules.charge_minutes
        if loads.any() and (-loads.sum(), charging) <= best_merit[:2]:
            plan = _plan(problem, sites, walk, members)
            if merit(plan) < best_merit:
                best, best_merit = plan, merit(plan)
    assert best is not None, "every home reaches some site"
    return best


def _sites_near(problem: Problem, centres: Floats) -> Ints:
    """The nearest site to each centre that an earlier centre has not taken."""
    sites, usable = list[int](), np.flatnonzero(problem.open_sites)
    for nearest_first in KDTree(problem.site_km[usable]).query(centres, k=list(range(1, len(centres) + 1)))[
        1
    ]:
        sites.append(next(site for site in nearest_first.tolist() if site not in sites))
    return np.asarray(usable[sites])


def _to_nearest(walk: Floats, people: Ints) -> Ints:
    members = np.zeros(walk.shape, dtype=np.int64)
    members[walk.argmin(axis=0), np.arange(len(people))] = people * np.isfinite(walk.min(axis=0))
    return members


def _plan(problem: Problem, sites: Ints, walk: Floats, members: Ints) -> Plan:
    stops = zip(sites.tolist(), members, walk, strict=True)
    visits = [
        UntimedStop(site, Callers.among(people, minutes)) for site, people, minutes in stops if people.any()
    ]
    if not visits:
        raise InputError("No resident can walk to the stops that this method chose. Choose another method.")
    used = np.array([visit.site for visit in visits])
    km, slots = problem.quickest_km(used), [vehicle.slots for vehicle in problem.vehicles]
    groups = divide(km, [visit.callers.count for visit in visits], slots, problem.can_stop[:, used])
    return timed_plan(problem, [[visits[stop] for stop in route(km, group)] for group in groups])
