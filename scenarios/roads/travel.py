"""Shortest walks and drives between sites and homes, worked out on demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.roads.joining import Joins
from scenarios.roads.network import Roads

# SciPy returns a full row of nodes for each source, so sources are taken a few at a time.
_CELLS_AT_ONCE = 2_000_000
STEP_OUT_METRES = 11.0
"""Someone who lives on a closed road can leave it this far, which clears a closure at a point."""


@dataclass(frozen=True, eq=False)
class RoadTravel:
    roads: Roads
    site_nodes: Ints
    homes: Joins
    walk_kmh: Floats
    """One for each home."""
    depot_node: int | None = None
    stops: int | None = None
    """If only so many of the sites, the first, are for tours. No other is ever "nearest" or "within"."""

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        """Sites by homes; infinite beyond `limit` minutes."""
        cutoff = limit * self.walk_kmh.max(initial=1e-9) * 1000 / 60 + 1e-6
        minutes = np.empty((len(sites), len(self.walk_kmh)))
        for rows in self._chunks(len(sites)):
            metres = dijkstra(self.roads.walk_graph, indices=self.site_nodes[sites[rows]], limit=cutoff)
            minutes[rows] = self._to_homes(metres)
        minutes[minutes > limit] = np.inf
        return minutes

    def nearest_walk_minutes(self) -> Floats:
        """From each home to whichever site is nearest."""
        nodes = self.site_nodes[: self.stops]
        return self._to_homes(dijkstra(self.roads.walk_graph, indices=nodes, min_only=True))

    def sites_within(self, homes: Ints, limit: float) -> Bools:
        """Homes by sites."""
        u, v, via_u, via_v = (part[homes] for part in self._ends)
        nodes = self.site_nodes[: self.stops]
        from_u, from_v = (dijkstra(self.roads.walk_graph, indices=end)[:, nodes] for end in (u, v))
        metres = np.minimum(from_u + via_u[:, None], from_v + via_v[:, None])
        return np.asarray(metres * (0.06 / self.walk_kmh[homes, None]) <= limit + 1e-9)

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats:
        km = np.empty((len(origins), len(destinations)))
        for rows in self._chunks(len(origins)):
            metres = dijkstra(self.roads.drive_graph, indices=self.site_nodes[origins[rows]])
            km[rows] = metres[:, self.site_nodes[destinations]] / 1000
        return km

    def depot_km(self, sites: Ints) -> tuple[Floats, Floats] | None:
        if self.depot_node is None:
            return None
        graph, nodes = self.roads.drive_graph, self.site_nodes[sites]
        out, back = (dijkstra(way, indices=self.depot_node)[nodes] / 1000 for way in (graph, graph.T))
        return out, back

    def _chunks(self, count: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // max(len(self.roads.node_xy), len(self.walk_kmh)))
        return [slice(start, start + step) for start in range(0, count, step)]

    def _to_homes(self, node_metres: Floats) -> Floats:
        # Sites are nodes, so every walk leaves the home's link by one of its ends.
        u, v, via_u, via_v = self._ends
        metres = np.minimum(node_metres.take(u, axis=-1) + via_u, node_metres.take(v, axis=-1) + via_v)
        # Rounded so that a walk of exactly the limit is within it.
        return np.asarray((metres * (0.06 / self.walk_kmh)).round(9))

    @cached_property
    def _ends(self) -> tuple[Ints, Ints, Floats, Floats]:
        links = self.roads.links.iloc[self.homes.link]
        metres, off = links.metres.to_numpy(), self.homes.off_metres
        along = metres * self.homes.fraction
        shut = links.walk_until.to_numpy() <= self.roads.minute
        to_u, to_v = (
            np.where(shut & (part > STEP_OUT_METRES), np.inf, part) for part in (along, metres - along)
        )
        return links.u.to_numpy(), links.v.to_numpy(), off + to_u, off + to_v
