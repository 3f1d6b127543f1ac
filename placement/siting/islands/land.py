"""Polygons with a density of demand, and their division among sites."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from placement.siting.islands.cell import Cell
from scenarios.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Land:
    polygons: Any
    density: Floats
    """Its integral over all the polygons is 1."""

    @cached_property
    def width(self) -> float:
        west, south, east, north = shapely.total_bounds(self.polygons)
        return float(max(east - west, north - south))

    def cells(self, sites: Floats) -> list[Cell]:
        """A site in the same place as an earlier one gets no land."""
        frame = shapely.box(*shapely.total_bounds(self.polygons) + self.width * np.array([-1, -1, 1, 1]))
        regions = np.full(len(sites), shapely.Polygon())
        distinct = np.unique(sites, axis=0, return_index=True)[1]
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(sites[distinct]), extend_to=frame, ordered=True
        )
        regions[distinct] = shapely.get_parts(diagram) if len(distinct) > 1 else frame
        pieces, region, polygon = self._cut(shapely.convex_hull(regions))
        return [Cell.of(pieces[region == n], self.density[polygon[region == n]]) for n in range(len(sites))]

    def random_points(self, count: int, random: np.random.Generator) -> Floats:
        corners, areas = self._triangles
        chosen = random.choice(len(areas), count, p=areas / areas.sum())
        return np.asarray(np.einsum("pc,pcx->px", random.dirichlet(np.ones(3), count), corners[chosen]))

    def patches(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """The land in about `count` patches: their centres, their masses, and a point on land for each."""
        seeds = shapely.multipoints(np.unique(self.random_points(count, random), axis=0))
        regions = shapely.get_parts(
            shapely.voronoi_polygons(seeds, extend_to=shapely.multipolygons(self.polygons))
        )
        pieces, _, polygon = self._cut(shapely.convex_hull(regions))
        solid = shapely.area(pieces) > 0
        pieces, masses = pieces[solid], (shapely.area(pieces) * self.density[polygon])[solid]
        centres, on_land = shapely.centroid(pieces), shapely.point_on_surface(pieces)
        return shapely.get_coordinates(centres), masses, shapely.get_coordinates(on_land)

    def coast(self, count: int, random: np.random.Generator) -> Floats:
        corners = shapely.get_coordinates(shapely.simplify(self.polygons, self.width / 500))
        return np.asarray(random.permutation(corners)[:count])

    def _cut(self, regions: Any) -> tuple[Any, Ints, Ints]:
        """The pieces in which convex regions meet the polygons, and the region and polygon of each."""
        region, polygon = self._tree.query(regions, "intersects")
        pieces = self.polygons[polygon]
        crossed = ~shapely.contains(regions[region], shapely.envelope(pieces))
        pieces[crossed] = shapely.intersection(pieces[crossed], regions[region[crossed]])
        return pieces, region, polygon

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self.polygons)

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.polygons))
        return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shapely.area(triangles)
