"""Distances by road between homes and fixed sites.

A vehicle's stops lie in one network. A fixed site may stand on any, such as an island's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, dijkstra

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.roads.joining import GAP_METRES, STRAY_METRES, Joins, join
from scenarios.roads.network import Roads

# A map's edge cuts off scraps of road. With fewer of the residents than this, one is not offered sites.
LEAST_SHARE = 0.01
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class RoadDistances:
    """The roads as one way of travelling finds them."""

    roads: Roads
    driving: bool

    @cached_property
    def part(self) -> Ints:
        """For each node, the number of the network within which it can reach every other."""
        if self.driving:
            return self.roads.driving().part
        return np.asarray(connected_components(self.roads.walk_graph, connection="strong")[1])

    def join(self, xy: Floats) -> Joins:
        """The nearest road; but a point beside a stray bit uses a real road that is nearly as near."""
        links, allowed = (
            self.roads.links,
            self._drivable if self.driving else self.roads.links.walk.to_numpy(),
        )
        part = self.part[links.u]
        whole = allowed & (part == self.part[links.v])
        metres = np.bincount(part, links.metres * whole)
        beside = (links.grounded & (links.walk | ~links.ramp)).to_numpy()
        real = whole & beside & (metres[part] >= min(STRAY_METRES, metres.max()))
        nearest = join(self.roads, xy, allowed & beside)
        if real.any() and len(astray := np.flatnonzero(~real[nearest.link])):
            other = join(self.roads, xy[astray], real)
            near = other.off_metres <= nearest.off_metres[astray] + GAP_METRES
            for column in ("link", "fraction", "off_metres"):
                getattr(nearest, column)[astray[near]] = getattr(other, column)[near]
        return nearest

    def junctions(self, homes: Joins | None, people: Ints | None, boundary: Any) -> Ints:
        links = self.roads.links
        nodes = np.unique(
            links.loc[self._drivable & links.walk & links.grounded & ~links.ramp, ["u", "v"]].to_numpy()
        )
        if homes is not None:
            living = np.bincount(self.part[links.u.to_numpy()[homes.link]], people, self.part.max() + 1)
            nodes = nodes[living[self.part[nodes]] >= min(LEAST_SHARE * living.sum(), living.max())]
        if boundary is not None:
            nodes = nodes[
                shapely.intersects_xy(self.roads.plane.project(boundary), self.roads.node_xy[nodes])
            ]
        return nodes

    def reaches(self, homes: Joins, sites: Ints) -> Bools:
        return np.isfinite(self._from(homes, self._metres_to(sites, nearest=True)))

    def home_km(self, homes: Joins, sites: Ints) -> Floats:
        """Homes by sites."""
        km = np.empty((len(sites), len(homes.link)))
        for rows in self._chunks(len(sites), len(homes.link)):
            km[rows] = self._from(homes, self._metres_to(sites[rows]))
        return km.T

    def node_km(self, origins: Ints, destinations: Ints) -> Floats:
        if self.driving:
            return self.roads.driving().km(origins, destinations).round(9)
        km = np.empty((len(origins), len(destinations)))
        for rows in self._chunks(len(origins), len(destinations)):
            km[rows] = dijkstra(self.roads.walk_graph, indices=origins[rows])[:, destinations] / 1000
        return km.round(9)

    @cached_property
    def _drivable(self) -> Bools:
        return self.roads.fitting()

    def _metres_to(self, sites: Ints, *, nearest: bool = False) -> Floats:
        if self.driving:
            return self.roads.driving().metres_to(sites, nearest=nearest)
        return np.asarray(dijkstra(self.roads.walk_graph.T, indices=sites, min_only=nearest))

    def _chunks(self, count: int, width: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // max(len(self.roads.node_xy), width))
        return [slice(start, start + step) for start in range(0, count, step)]

    def _from(self, homes: Joins, node_metres: Floats) -> Floats:
        """Sites are nodes, so every journey leaves the home's link by one of its ends."""
        u, v, metres, forward, backward = (
            self.roads.links[column].to_numpy()[homes.link]
            for column in ("u", "v", "metres", "forward", "backward")
        )
        to_u, to_v = metres * homes.fraction, metres * (1 - homes.fraction)
        if self.driving:
            to_u[~backward & (to_u > 0)], to_v[~forward & (to_v > 0)] = np.inf, np.inf
        along = np.minimum(node_metres.take(u, axis=-1) + to_u, node_metres.take(v, axis=-1) + to_v)
        # Rounded so that a distance of exactly a radius is within it.
        return np.asarray(((along + homes.off_metres) / 1000).round(9))
