"""Shortest walks and drives between sites and homes, worked out on demand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.graphs import Network, spread
from scenarios.roads.drive_graph import DriveGraph
from scenarios.roads.joining import Joins
from scenarios.roads.network import Roads
from scenarios.settings.presets import Size

# SciPy returns a full row of nodes for each source, so sources are taken a few at a time.
_CELLS_AT_ONCE = 2_000_000
STEP_OUT_METRES = 11.0
"""Someone who lives on a closed road can leave it this far, which clears a closure at a point."""


class _Walks(NamedTuple):
    """One direction of the walks, as searched from the sites. The arrays have a value for each home."""

    graph: Any
    u: Ints
    v: Ints
    via_u: Floats
    via_v: Floats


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
    closed: tuple[int, ...] = ()
    """Sites to which nobody walks."""

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        """Sites by homes, for the slower of there and back; infinite beyond `limit` minutes."""
        table = np.full((len(sites), len(self.walk_kmh)), np.inf)
        for rows, homes, minutes in self.walk_blocks(sites, limit):
            table[rows if len(homes) == table.shape[1] else np.ix_(rows, homes)] = minutes
        return table

    def walk_blocks(self, sites: Ints, limit: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The same in blocks, each of neighbouring sites and the homes near them: (rows, homes, minutes)."""
        for rows in _neighbourhoods(self.roads.node_xy[self.site_nodes[sites]], self._at_once):
            nodes = self.site_nodes[sites[rows]]
            ways = [dijkstra(walks.graph, indices=nodes, limit=self._metres(limit)) for walks in self._walks]
            reached = np.isfinite(ways[0].min(axis=0))
            homes = np.flatnonzero(reached[self._walks[0].u] | reached[self._walks[0].v])
            minutes = reduce(np.maximum, map(partial(self._to_homes, homes=homes), self._walks, ways))
            minutes[minutes > limit] = minutes[np.isin(sites[rows], self.closed)] = np.inf
            yield rows, homes, minutes

    def nearest_walk_minutes(self) -> Floats:
        """From each home to whichever site is nearest."""
        nodes, least, nearest = np.delete(self.site_nodes[: self.stops], list(self.closed)), [], []
        if not len(nodes):
            return np.full(len(self.walk_kmh), np.inf)
        for walks in self._walks:
            metres, _, site = dijkstra(walks.graph, indices=nodes, min_only=True, return_predecessors=True)
            least.append(self._to_homes(walks, metres))
            by_u = metres[walks.u] + walks.via_u <= metres[walks.v] + walks.via_v
            nearest.append(site[np.where(by_u, walks.u, walks.v)])
        minutes: Floats = np.max(least, axis=0)
        # On a slope, the site that is nearest on the way there may not be on the way back.
        unsure = np.flatnonzero((nearest[0] != nearest[-1]) & np.isfinite(minutes))
        if len(unsure):
            for limit in (2 * np.median(minutes[unsure]), 2 * minutes[unsure].max(), np.inf):
                found = self._nearest_within(unsure, float(limit))
                minutes[unsure], unsure = found, unsure[np.isinf(found)]
        return minutes

    def sites_near(self, homes: Ints, limit: float) -> Bools:
        """Marks every site within `limit` minutes of any of the homes, and on slopes perhaps a few more."""
        nodes, most = self.site_nodes[: self.stops], self._metres(limit)
        near = ~np.isin(np.arange(len(nodes)), self.closed)
        handicap = np.tile(limit * (self.walk_kmh.max() - self.walk_kmh[homes]) / 0.06, 2)
        for graph, u, v, via_u, via_v in self._walks:
            metres = np.r_[via_u[homes], via_v[homes]] + handicap
            near &= np.isfinite(spread(graph.T, np.r_[u[homes], v[homes]], metres, most)[nodes])
        return near

    def only(self, open_sites: Bools) -> "RoadTravel":
        return replace(self, closed=tuple(np.flatnonzero(~open_sites).tolist()))

    def driven_by(self, size: Size | None = None, kmh: float | None = None) -> "RoadDrives":
        """By default, the shortest drives of the vehicle for which the sites were found."""
        if (graph := self.roads.driving(size, kmh)) not in self._by_graph:
            can_stop = np.ones(len(self.site_nodes), bool)
            if not np.array_equal(self.roads.fitting(size), self.roads.fitting()):
                links = self.roads.links[self.roads.stopping_links(self.depot_node, size)]
                can_stop = np.isin(self.site_nodes, np.r_[links.u, links.v])
                can_stop |= self.site_nodes == self.depot_node
            self._by_graph[graph] = RoadDrives(graph, self.site_nodes, self.depot_node, can_stop)
        return self._by_graph[graph]

    @cached_property
    def _by_graph(self) -> dict[DriveGraph, "RoadDrives"]:
        return {}

    def _nearest_within(self, homes: Ints, limit: float) -> Floats:
        """Searching from the homes or from the sites, whichever is less work."""
        sites, minutes = np.arange(len(self.site_nodes))[: self.stops], np.full(len(homes), np.inf)
        if 2 * len(homes) < len(sites):
            for rows in self._chunks(len(homes)):
                minutes[rows] = self._from_homes(homes[rows], limit).min(axis=1)
        else:
            for rows in self._chunks(len(sites)):
                minutes = np.minimum(minutes, self.walk_minutes(sites[rows], limit)[:, homes].min(axis=0))
        return np.where(minutes <= limit, minutes, np.inf)

    def _from_homes(self, homes: Ints, limit: float) -> Floats:
        nodes = self.site_nodes[: self.stops]
        metres = np.zeros((len(homes), len(nodes)))
        for graph, u, v, via_u, via_v in self._walks:
            by_u, by_v = (
                dijkstra(graph.T, indices=end[homes], limit=self._metres(limit))[:, nodes] + via[homes, None]
                for end, via in ((u, via_u), (v, via_v))
            )
            metres = np.maximum(metres, np.minimum(by_u, by_v))
        metres[:, list(self.closed)] = np.inf
        return np.asarray((metres * (0.06 / self.walk_kmh[homes, None])).round(9))

    def _metres(self, minutes: float) -> float:
        return float(minutes * self.walk_kmh.max(initial=1e-9) * 1000 / 60 + 1e-6)

    @property
    def _at_once(self) -> int:
        return max(1, _CELLS_AT_ONCE // max(len(self.roads.node_xy), len(self.walk_kmh)))

    def _chunks(self, count: int) -> list[slice]:
        return [slice(start, start + self._at_once) for start in range(0, count, self._at_once)]

    def _to_homes(self, walks: _Walks, node_metres: Floats, homes: Ints | slice = slice(None)) -> Floats:
        # Sites are nodes, so every walk leaves the home's link by one of its ends.
        by_u, by_v = node_metres.take(walks.u[homes], axis=-1), node_metres.take(walks.v[homes], axis=-1)
        by_u += walks.via_u[homes]
        by_v += walks.via_v[homes]
        np.minimum(by_u, by_v, out=by_u)
        by_u *= 0.06 / self.walk_kmh[homes]
        # Rounded so that a walk of exactly the limit is within it.
        return by_u.round(9, out=by_u)

    @cached_property
    def _walks(self) -> list[_Walks]:
        """The way home; and the way there, if that can differ."""
        roads, (link, fraction, off) = (
            self.roads,
            (self.homes.link, self.homes.fraction, self.homes.off_metres),
        )
        links = roads.links.iloc[link]
        metres, shut = links.metres.to_numpy(), links.walk_until.to_numpy() <= roads.minute
        off_u, off_v = (
            np.where(shut & (metres * part > STEP_OUT_METRES), np.inf, off)
            for part in (fraction, 1 - fraction)
        )
        (from_u, to_u), (to_v, from_v) = roads.efforts(link, 0, fraction), roads.efforts(link, fraction, 1)
        graph, ends = roads.effort_graph, (links.u.to_numpy(), links.v.to_numpy())
        home = _Walks(graph, *ends, off_u + from_u, off_v + from_v)
        if roads.slopes is None and (roads.links.walk_forward == roads.links.walk_backward).all():
            return [home]
        return [home, _Walks(graph.T.tocsr(), *ends, off_u + to_u, off_v + to_v)]


def _neighbourhoods(xy: Floats, most: int) -> list[Ints]:
    """The points in compact groups, by halving again and again."""

    def halved(points: Ints) -> list[Ints]:
        if len(points) <= most:
            return [points]
        along = xy[points, np.ptp(xy[points], axis=0).argmax()]
        return [group for half in np.array_split(points[along.argsort()], 2) for group in halved(half)]

    return halved(np.arange(len(xy))) if len(xy) else []


@dataclass(frozen=True, eq=False)
class RoadDrives:
    """The quickest drives of one kind of vehicle."""

    graph: DriveGraph
    site_nodes: Ints
    depot_node: int | None
    open_sites: Bools
    by_time: bool = False

    @cached_property
    def timed(self) -> "RoadDrives":
        return replace(self, by_time=True) if self.graph.slowed and not self.by_time else self

    @property
    def network(self) -> Network:
        return Network(self.graph.free_turning_km, self.site_nodes)

    def can_stop(self, sites: Ints) -> Bools:
        return self.open_sites[sites]

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats:
        return self.graph.km(self.site_nodes[origins], self.site_nodes[destinations], timed=self.by_time)

    def legs_km(self, sites: Ints) -> Floats:
        nodes = self.site_nodes[sites]
        return self.graph.km(nodes[:-1], nodes[1:], timed=self.by_time, paired=True)

    def depot_km(self, sites: Ints) -> tuple[Floats, Floats] | None:
        if self.depot_node is None:
            return None
        depot, nodes = np.array([self.depot_node]), self.site_nodes[sites]
        out, back = (
            self.graph.km(*ends, timed=self.by_time).ravel() for ends in ((depot, nodes), (nodes, depot))
        )
        return out, back
