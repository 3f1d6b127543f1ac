"""Each siting method, from a scenario's inputs through its solver to measured sites."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from dengensha.jobs.site.measures import over_a_density, over_homes
from placement.siting import connected, line, network
from reports.siting.result import Placed
from scenarios.base import limits
from scenarios.base.arrays import Floats, Ints
from scenarios.base.errors import InputError, suggestion
from scenarios.base.translatable import Text, located, some
from scenarios.files.numbers import amount
from scenarios.settings.siting import SitingSettings
from scenarios.siting.inputs import XY, SitingInputs, describe

# Enough that a site on the coast is still on land once written in degrees, to seven decimals.
_INLAND_KM = 2e-5


@dataclass(frozen=True, eq=False)
class SitingJob:
    siting: SitingSettings
    inputs: SitingInputs
    seed: int
    workers: int

    @property
    def count(self) -> int:
        return self.siting.count or 0

    @property
    def people(self) -> Ints:
        return np.asarray(self.inputs.homes.people, np.int64)

    def options(self, solvers: tuple[str, ...], *keys: str) -> dict[str, Any]:
        """The solver's arguments. A key that the scenario lacks keeps the solver's own default."""
        solver = self.siting.solver
        if solver not in solvers:
            advice = suggestion(solver, solvers)
            raise InputError(
                "siting.solver = {solver!r} is not one for {method}. {advice}",
                solver=solver,
                method=self.siting.method,
                advice=advice,
            )
        given = {key.removeprefix("time_limit_"): getattr(self.siting, key) for key in keys}
        return {"method": solver, "seed": self.seed} | {k: v for k, v in given.items() if v is not None}

    def chosen(self, columns: Ints) -> pd.DataFrame:
        """`columns` are in rising order, so the existing sites come first."""
        sites = self.inputs.sites.iloc[columns].drop(columns="capacity").reset_index(drop=True)
        return sites.assign(stage=(columns >= self.inputs.existing).astype(int))


def on_a_network(job: SitingJob) -> Placed:
    siting, people, km = job.siting, job.people, job.inputs.home_km()
    capacities, radius = _capacities(job), siting.radius_km or 0
    options = job.options(network.METHODS, "time_limit_seconds")
    options |= {"weights": people, "existing": range(job.inputs.existing), "capacities": capacities}
    if siting.method == "median":
        found = network.p_median(km**2 if siting.squared else km, job.count, **options)
        objective, bound = found.cost / people.sum(), found.bound / people.sum()
    elif siting.method == "center":
        found = network.p_center(km, job.count, **options)
        objective, bound = found.cost, found.bound
    else:
        found = network.max_coverage(km, job.count, radius, **options)
        objective, bound = found.covered, people.sum() - found.bound
        if capacities is not None:
            standing, new = np.split(capacities, [job.inputs.existing])
            bound = min(bound, standing.sum() + np.sort(new)[::-1][: job.count].sum())
    served = found.assignment != network.UNSERVED
    assigned = np.where(served, np.searchsorted(found.sites, found.assignment), -1)
    sites, stages = over_homes(job.chosen(found.sites), people, km[:, found.sites], assigned)
    if capacities is not None:
        sites["capacity"] = capacities[found.sites]
    if siting.method == "coverage":
        sites["covered"] = np.bincount(assigned[served], people[served], len(sites)).astype(int)
        before = (replace(stage, covered=np.asarray(stage.km) <= radius) for stage in stages[:-1])
        stages = (*before, replace(stages[-1], covered=served))
    figures = {"bound": float(bound), "proved_optimal": bool(found.proved)}
    return Placed(float(objective), sites, stages, figures)


def linked(job: SitingJob) -> Placed:
    inputs, range_km = job.inputs, job.siting.range_km or 0
    limits.check_count(
        len(inputs.homes), limits.CONNECTED_POINTS, Text("demand points to connect"), "residents"
    )
    limits.check_count(
        len(inputs.sites), limits.CONNECTED_POINTS, Text("sites to connect"), "siting.candidates"
    )
    # Without a list there is no candidate to add: such homes lie on scraps of road, and are only warned of.
    if len(inputs.cut_off) and job.siting.candidates:
        raise InputError(
            "No road leads to a candidate from {places}. Add candidates near them, or leave them out.",
            places=some(describe(inputs.cut_off)),
        )
    options = job.options(connected.METHODS, "start", "sigma", "rho", "time_limit_seconds")
    km, between_sites, between_homes = inputs.trip_km()
    shared: dict[str, Any] = {"between_candidates": between_sites, "existing": range(inputs.existing)}
    count = job.siting.count
    if count is None:
        count = connected.fewest_chargers(km, range_km, seed=job.seed, **shared)
    found = connected.connected_chargers(
        km, count, range_km, between_points=between_homes, weights=job.people, **shared, **options
    )
    sites, stages = over_homes(job.chosen(found.sites), job.people, km[:, found.sites])
    figures = {"trips": found.trips, "proved_optimal": found.proved}
    return Placed(found.cost, sites, stages, figures, links=np.searchsorted(found.sites, found.links))


def in_stages(job: SitingJob) -> Placed:
    from placement.siting.staged import solve as staged

    inputs, counts, existing = job.inputs, job.siting.stage_counts, job.inputs.existing
    options = job.options(staged.METHODS, "cost", "stage_weights", "start", "starts", "weight", "effort")
    options |= {"people": job.people, "workers": job.workers}
    if inputs.anywhere:
        found = staged.staged_sites(inputs.homes[XY], counts, existing=inputs.sites[XY], **options)
        sites = pd.concat([inputs.sites if existing else None, inputs.placed(found.sites)], ignore_index=True)
        sites, km = sites.drop(columns="capacity", errors="ignore"), cdist(inputs.homes[XY], sites[XY])
    else:
        km = inputs.home_km()
        found = staged.staged_sites_among(km, counts, existing=range(existing), **options)
        columns = np.r_[np.arange(existing), found.sites]
        sites, km = job.chosen(columns), km[:, columns]
    sites, stages = over_homes(
        sites.assign(stage=np.r_[np.zeros(existing, int), found.stage]), job.people, km
    )
    figures = {"cost": found.stage_costs, "cost_alone": found.alone_costs, "regret": found.regrets}
    return Placed(found.cost, sites, stages, stage_figures=figures)


def in_regions(job: SitingJob) -> Placed:
    from placement.siting.islands import solve as islands

    regions = job.inputs.regions
    if regions is None:
        raise InputError('Method "regions" needs land to place sites on. Give area.boundary.')
    shapes = regions["shape"].to_numpy()
    options = job.options(islands.METHODS, "cost", "starts")
    found = islands.region_sites(shapes, job.count, people=regions.get("people"), **options)
    sites, stages = over_a_density(
        job.inputs.placed(islands.ashore(shapes, found.sites, _INLAND_KM)),
        found.site_shares,
        found.site_mean_distances,
        found.site_longest_distances,
        found.shares_within,
    )
    sites["region"] = regions["name"].to_numpy()[shapely.STRtree(shapes).nearest(shapely.points(found.sites))]
    if "people" in regions:
        sites["residents"] = found.site_shares * job.inputs.residents
    figures = {"mean_squared_km2": found.mean_squared_distance}
    return Placed(found.cost, sites, stages, figures, catchments=found.catchments)


def on_a_line(job: SitingJob) -> Placed:
    siting = job.siting
    options = job.options(line.METHODS, "means", "deviations", "shares")
    found = line.line_sites(job.count, exponent=siting.exponent or 1 + siting.squared, **options)
    gaps = np.diff(found.sites) / 2
    sites, stages = over_a_density(
        job.inputs.placed(np.c_[found.sites, np.zeros(job.count)]),
        found.site_shares,
        found.site_mean_distances,
        np.maximum(np.r_[np.inf, gaps], np.r_[gaps, np.inf]),
        found.shares_within,
    )
    demand = line.demand_of(siting.means or 0, siting.deviations or 1, siting.shares)
    x = np.sort(
        np.r_[(demand.means + np.linspace(-4, 4, 161)[:, None] * demand.deviations).ravel(), found.sites]
    )
    # The objective stays the expected distance, so that results with different exponents compare.
    return Placed(
        found.mean_distance,
        sites.assign(mean_cost=found.site_mean_costs),
        stages,
        {"expected_cost": found.cost},
        density=np.c_[x, demand.density(x)],
    )


def _capacities(job: SitingJob) -> Floats | None:
    sites, capacity = job.inputs.sites, job.siting.capacity
    if capacity != "listed":
        return None if capacity is None else np.full(len(sites), capacity)
    listed = np.array([amount(cell, False) for cell in sites.capacity])
    if (wrong := ~(listed >= 0)).any():
        raise InputError(
            '{where}: its capacity is {value!r}. With siting.capacity = "listed", each site needs a '
            "number under capacity, 定員 or 収容人数.",
            where=located(describe(sites[wrong])[0]),
            value=sites.capacity[wrong].iloc[0],
        )
    return listed


METHODS = {
    "median": on_a_network,
    "center": on_a_network,
    "coverage": on_a_network,
    "connected": linked,
    "staged": in_stages,
    "regions": in_regions,
    "line": on_a_line,
}
