"""The driving network as the crews meet it, when roads may close under them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scenarios.roads.travel import RoadTravel


@dataclass(frozen=True, eq=False)
class Streets:
    """Arcs are directed links, sorted by their ends and then by length."""

    tail: Ints
    head: Ints
    link: Ints
    km: Floats
    link_km: Floats
    open_until: Floats
    """For each link."""
    nodes: int
    site_nodes: Ints
    depot_node: int | None
    _usual: dict[tuple[int, int], Ints | None] = field(default_factory=dict)

    @classmethod
    def of(cls, travel: "RoadTravel") -> "Streets":
        links = travel.roads.links
        u, v, km = links.u.to_numpy(), links.v.to_numpy(), links.metres.to_numpy() / 1000
        until = links.drive_until.to_numpy()
        forward, backward = (
            np.flatnonzero(links[way].to_numpy() & (until > 0)) for way in ("forward", "backward")
        )
        tail, head, link = (
            np.r_[u[forward], v[backward]],
            np.r_[v[forward], u[backward]],
            np.r_[forward, backward],
        )
        order = np.lexsort((km[link], head, tail))
        ends = (len(travel.roads.node_xy), travel.site_nodes, travel.depot_node)
        return cls(tail[order], head[order], link[order], km[link[order]], km, until, *ends)

    def path(self, start: int, end: int, blocked: Bools) -> Ints | None:
        """The arcs of the shortest drive that avoids the `blocked` links; None if there is none."""
        usual = self.usual_path(start, end)
        return (
            usual
            if usual is None or not blocked[self.link[usual]].any()
            else self._search(start, end, blocked)
        )

    def usual_path(self, start: int, end: int) -> Ints | None:
        if (start, end) not in self._usual:
            self._usual[start, end] = self._search(start, end, np.zeros(len(self.link_km), bool))
        return self._usual[start, end]

    def _search(self, start: int, end: int, blocked: Bools) -> Ints | None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        arcs = np.flatnonzero(~blocked[self.link])
        pair = self.tail[arcs].astype(np.int64) * self.nodes + self.head[arcs]
        shortest = np.diff(pair, prepend=-1) > 0
        arcs, pair = arcs[shortest], pair[shortest]
        rows = self.tail[arcs].searchsorted(np.arange(self.nodes + 1)).astype(np.int32)
        graph = csr_array((self.km[arcs] + 1e-12, self.head[arcs].astype(np.int32), rows), (self.nodes,) * 2)
        before, steps = dijkstra(graph, indices=start, return_predecessors=True)[1].tolist(), []
        while end != start:
            if before[end] < 0:
                return None
            steps.append(before[end] * self.nodes + end)
            end = before[end]
        return np.asarray(arcs[pair.searchsorted(steps[::-1])])
