"""The road network: links between junctions, and the two graphs over them."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.plane import Plane
from scenarios.roads.access import Access, access, is_main
from scenarios.roads.maps.streetmap import Way

BEFORE_CLOSURES = -1.0


@dataclass(frozen=True, eq=False)
class Roads:
    plane: Plane
    node_xy: Floats
    links: pd.DataFrame
    """Columns: u, v (nodes), metres, line (from u to v, on the plane), way, name, main, those of `Access`,
    and the minutes at which it closes: drive_until and walk_until, 0 for a closure known beforehand."""
    minute: float = 0.0
    """The graphs leave out what has closed by then."""

    def at(self, minute: float) -> "Roads":
        return replace(self, minute=minute)

    @classmethod
    def from_ways(cls, ways: Iterable[Way], source: str) -> "Roads":
        usable = [(way, rule) for way in ways if len(way.nodes) > 1 and any(rule := access(way.tags))]
        if not usable:
            raise InputError(
                "{source}: there are no roads in it. Does the map cover the area?", source=source
            )
        lonlat = np.array([point for way, _ in usable for point in way.lonlat])
        if not (np.abs(lonlat) <= (180, 90)).all():
            raise InputError(
                "{source}: its coordinates are not longitude and latitude. A projected graph needs a crs.",
                source=source,
            )
        plane = Plane.around(lonlat)
        xy = plane.xy(lonlat)
        uses = Counter(node for way, _ in usable for node in way.nodes if node is not None)

        numbers: dict[Hashable, int] = {}
        rows, spans, offset = [], [], 0
        for way, rule in usable:
            last = len(way.nodes) - 1
            cuts = [i for i, node in enumerate(way.nodes) if i in (0, last) or uses[node] > 1]
            name = way.tags.get("name", "")
            for start, end in pairwise(cuts):
                u, v = (numbers.setdefault(way.nodes[i], len(numbers)) for i in (start, end))
                rows.append((u, v, way.metres, way.id, name, is_main(way.tags), *rule))
                spans.append((offset + start, offset + end))
            offset += last + 1

        links = pd.DataFrame(rows, columns=["u", "v", "metres", "way", "name", "main", *Access._fields])
        first, final = np.array(spans).T
        vertices = np.concatenate([np.arange(start, end + 1) for start, end in spans])
        lines = shapely.linestrings(xy[vertices], indices=np.repeat(np.arange(len(spans)), final - first + 1))
        links = links.assign(line=lines, drive_until=np.inf, walk_until=np.inf)
        links["metres"] = links.metres.astype(float).fillna(pd.Series(shapely.length(lines)))
        node_xy = np.empty((len(numbers), 2))
        node_xy[links.u], node_xy[links.v] = xy[first], xy[final]
        return cls(plane, node_xy, links)

    @cached_property
    def walk_graph(self) -> Any:
        walkable = self.links.walk & (self.links.walk_until > self.minute)
        return self._graph(self._arcs(walkable, walkable))

    @cached_property
    def drive_graph(self) -> Any:
        return self._graph(self._drive_arcs)

    @cached_property
    def _drive_arcs(self) -> pd.DataFrame:
        is_open = self.links.drive_until > self.minute
        return self._arcs(self.links.forward & is_open, self.links.backward & is_open)

    def _arcs(self, forward: Any, backward: Any) -> pd.DataFrame:
        """Directed links, only the shortest between two nodes: a sparse matrix would add parallel ones."""
        links = self.links[["u", "v", "metres"]].reset_index(names="link")
        arcs = pd.concat([links[forward], links[backward].rename(columns={"u": "v", "v": "u"})])
        return arcs.sort_values("metres", kind="stable").drop_duplicates(["u", "v"])

    def _graph(self, arcs: pd.DataFrame) -> Any:
        ends = (arcs.u.to_numpy(np.int32), arcs.v.to_numpy(np.int32))
        # A zero would read as "no link".
        return csr_array((np.maximum(arcs.metres.to_numpy(), 1e-9), ends), shape=(len(self.node_xy),) * 2)

    def stopping_links(self, depot: int | None = None) -> Bools:
        """Links that residents can walk to and a vehicle can both reach and leave.

        They lie in a network within which every node can be driven to from every other: the depot's, or
        else the longest.
        """
        links = self.links
        part = connected_components(self.drive_graph, connection="strong")[1]
        inside = ((links.forward | links.backward) & links.walk).to_numpy() & (part[links.u] == part[links.v])
        inside = inside & (links.drive_until > self.minute).to_numpy()
        if not inside.any():
            return np.asarray(inside)
        main = np.bincount(part[links.u[inside]], links.metres[inside] + 1e-9).argmax()
        return np.asarray(inside & (part[links.u] == (main if depot is None else part[depot])))

    def drive_links(self, start: int, end: int) -> Ints:
        """The links of the shortest drive between two nodes, in order; none if there is no way."""
        before = dijkstra(self.drive_graph, indices=start, return_predecessors=True)[1]
        path = []
        while before[end] >= 0:
            path.append(self._drive_link_between[before[end], end])
            end = before[end]
        return np.array(path[::-1], dtype=np.int64)

    @cached_property
    def _drive_link_between(self) -> dict[tuple[int, int], int]:
        arcs = self._drive_arcs
        return dict(zip(zip(arcs.u.tolist(), arcs.v.tolist(), strict=True), arcs.link.tolist(), strict=True))

    def trace(self, start: int, links: Ints) -> Floats:
        """The points passed in following `links` from the node `start`."""
        pieces = [self.node_xy[[start]]]
        for u, v, line in self.links.loc[links, ["u", "v", "line"]].itertuples(index=False):
            points = shapely.get_coordinates(line)
            pieces.append((points if u == start else points[::-1])[1:])
            start = v if u == start else u
        return np.concatenate(pieces)
