"""The island paper's P1 and P2: the least mean distance, or mean squared distance, with sites on land."""

from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from placement.siting import checks
from placement.siting.islands.cell import Cell
from placement.siting.islands.land import Land
from placement.siting.staged import joint
from placement.siting.staged.solve import power_of
from placement.siting.staged.space import Stages
from placement.siting.staged.table import Among
from scenarios.base.arrays import Floats
from scenarios.base.errors import InputError
from scenarios.base.progress import track

METHODS = ("best", "alternating")
MOST_SITES = 200
# The step, as a share of the land's width, at which starts are compared and the winner is finished.
_ROUGH, _FINE = 1e-4, 1e-7


@dataclass(frozen=True, eq=False)
class RegionSites:
    """Lengths are in the polygons' unit. The arrays have one entry for each site."""

    sites: Floats
    cost: float
    """Whichever of the next two was minimised."""
    mean_distance: float
    mean_squared_distance: float
    site_shares: Floats
    site_mean_distances: Floats
    site_longest_distances: Floats
    catchments: tuple[Any, ...]
    """The land nearest to each site, as a shapely MultiPolygon."""
    _cells: list[Cell] = field(repr=False)

    def shares_within(self, distance: ArrayLike) -> Floats:
        """For each site, the share of all demand that uses it from within `distance`: one, or one each."""
        each = zip(self._cells, self.sites, np.broadcast_to(distance, len(self.sites)), strict=True)
        return np.array([cell.mass_within(site, radius) for cell, site, radius in each])


def region_sites(
    polygons: Any,
    count: int,
    *,
    people: ArrayLike | None = None,
    cost: str = "distance",
    method: str = "best",
    starts: int | None = None,
    seed: int = 0,
) -> RegionSites:
    """Place `count` sites within shapely polygons on a plane, for demand spread evenly over them.

    `people` gives each polygon a population of its own. `cost` is "distance" (P1) or "squared" (P2).
    "alternating" is the paper's method, from 100 random starts unless `starts` says otherwise; "best" takes
    up to 12, each the result of a swap search on a fresh division of the land into patches.
    """
    land, power = land_of(polygons, people), power_of(cost)
    count, seed = checks.whole("count", count, 1, MOST_SITES), checks.whole("seed", seed, 0)
    searching = checks.choice("method", method, METHODS) == "best"
    usual = int(np.clip(120 // count, 3, 12)) if searching else 100
    found = []
    for number in track(range(usual if starts is None else checks.whole("starts", starts, 1)), "siting"):
        random = np.random.default_rng([seed, number])
        sites = _searched(land, count, power, random) if searching else land.random_points(count, random)
        found.append(_alternated(land, sites, power, _ROUGH))
    sites = _alternated(land, min(found, key=itemgetter(0))[1], power, _FINE)[1]
    return measured(land, ashore(land.polygons, sites[np.lexsort(sites.T[::-1])], 1e-8 * land.width), power)


def land_of(polygons: Any, people: ArrayLike | None) -> Land:
    shapes = np.array(polygons, dtype=object, ndmin=1).ravel()
    if not len(shapes):
        raise InputError("polygons is empty; give at least one.")
    for number, shape in enumerate(shapes):
        if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
            raise InputError(
                f"polygons[{number}] is a {type(shape).__name__}; it should be a shapely Polygon."
            )
        if not shape.is_valid or not shape.area > 0:
            fault = "it has no area" if shape.is_valid else shapely.is_valid_reason(shape)
            raise InputError(f"polygons[{number}] cannot be used: {fault}. Try shapely.make_valid.")
    if people is None:
        shapes = np.array([shapely.union_all(shapes)])  # land under two polygons counts once
    mass = checks.weights("people", people, len(shapes), "polygon")
    parts, shape = shapely.get_parts(shapely.force_2d(shapes), return_index=True)
    return Land(parts, (mass / mass.sum() / shapely.area(shapes))[shape])


def measured(land: Land, sites: Floats, power: int) -> RegionSites:
    cells = land.cells(sites)
    shares, distances, squares = (
        np.array([cell.integral(site, moment) for cell, site in zip(cells, sites, strict=True)])
        for moment in range(3)
    )
    return RegionSites(
        sites,
        float((distances if power == 1 else squares).sum()),
        float(distances.sum()),
        float(squares.sum()),
        shares,
        distances / np.maximum(shares, 1e-300),
        np.array([cell.farthest(site) for cell, site in zip(cells, sites, strict=True)]),
        tuple(
            shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all(cell.pieces)))) for cell in cells
        ),
        cells,
    )


def _alternated(land: Land, sites: Floats, power: int, still: float) -> tuple[float, Floats]:
    """The paper's Algorithm 1: divide the land among the sites, move each to the best place in its share."""
    for _ in range(200):
        cells, before = land.cells(sites), sites
        sites = np.array([cell.best_site(site, power) for cell, site in zip(cells, before, strict=True)])
        if np.abs(sites - before).max() < still * land.width:
            break
    return sum(cell.integral(site, power) for cell, site in zip(cells, sites, strict=True)), sites


def _searched(land: Land, count: int, power: int, random: np.random.Generator) -> Floats:
    """Alternating never carries a site to another island. Swaps among points of the land and coast do."""
    centres, masses, on_land = land.patches(max(400, 12 * count), random)
    # Random patches may miss a small polygon that holds many people; places drawn by demand do not.
    busy = on_land[np.argsort(-masses)[:1500]]
    places = np.unique(np.r_[busy, land.coast(200, random), land.random_points(count, random)], axis=0)
    space = Among(cdist(places, centres[masses > 0]), masses[masses > 0], power, np.empty(0, np.int64))
    nowhere = np.full(len(space.people), np.inf)
    start = joint.spread_out(space, nowhere, count, random)
    return np.asarray(places[joint.improved(space, nowhere, Stages.single(count), start, 10, random)])


def ashore(polygons: Any, sites: Floats, margin: float) -> Floats:
    """A point on the coast may round to just off it, so each moves to at least `margin` inland."""
    inland, points = shapely.union_all(polygons).buffer(-margin), shapely.points(sites)
    if inland.is_empty:
        return sites
    moved = shapely.get_coordinates(shapely.shortest_line(inland, points))[::2]
    return np.where(shapely.intersects(inland, points)[:, None], sites, moved)
