"""The roads as one kind of vehicle finds them, and its quickest drives.

The simulation's workers load this, so SciPy is imported only when it is needed.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.graphs import among

NO_LINK = -1
_CELLS_AT_ONCE = 2_000_000
_MANY_STARTS = 200
_TIE_BREAK = 1e-6
# Most drives between stops are short, and a short search visits few nodes.
_SEARCH_METRES = (1000, 3000, np.inf)


@dataclass(frozen=True, eq=False)
class DriveGraph:
    """Arcs are sorted by their ends and then by time. Nodes after the roads' own serve turn restrictions."""

    tail: Ints
    head: Ints
    link: Ints
    """`NO_LINK` for the arcs that lead to an `arrival`."""
    metres: Floats
    timed_metres: Floats
    """The distance that takes as long at the vehicle's own speed."""
    original: Ints
    """For each node, the roads' node that it stands for."""
    arrival: Ints
    """For each of the roads' nodes, that at which a drive to it ends."""
    _usual: dict[tuple[int, int], Ints | None] = field(default_factory=dict)

    @classmethod
    def of(
        cls, tail: Ints, head: Ints, link: Ints, metres: Floats, timed: Floats, original: Ints
    ) -> "DriveGraph":
        arrival = np.unique(original)
        copied = np.unique(original[len(arrival) :])
        arrival[copied] = len(original) + np.arange(len(copied))
        ending = np.flatnonzero(np.isin(original, copied))
        tail, head = np.r_[tail, ending], np.r_[head, arrival[original[ending]]]
        link, metres, timed = (
            np.r_[each, np.full(len(ending), value)]
            for each, value in ((link, NO_LINK), (metres, 0), (timed, 0))
        )
        order = np.lexsort((metres, timed, head, tail))
        arcs = tail[order], head[order], link[order], metres[order], timed[order]
        return cls(*arcs, np.r_[original, copied], arrival)

    @cached_property
    def slowed(self) -> bool:
        """Whether some road holds the vehicle below its own speed."""
        return not np.array_equal(self.metres, self.timed_metres)

    @cached_property
    def part(self) -> Ints:
        """For each of the roads' nodes, the network within which it can reach every other."""
        from scipy.sparse.csgraph import connected_components

        part = connected_components(self._timed, connection="strong")[1]
        order = np.argsort(-np.bincount(part)[part], kind="stable")
        return np.asarray(part[order[np.unique(self.original[order], return_index=True)[1]]])

    @cached_property
    def free_turning_km(self) -> Any:
        """Timed, between the roads' own nodes. It has no turn restrictions, since a stop sheds them."""
        arcs = self.original[self.tail], self.original[self.head], self.link, self.metres, self.timed_metres
        return DriveGraph.of(*arcs, np.arange(len(self.arrival)))._timed / 1000

    def km(self, origins: Ints, destinations: Ints, *, timed: bool = False, paired: bool = False) -> Floats:
        """Of the quickest drives, as origins by destinations; or if `paired`, each origin to its own."""
        search = self._pairs if paired else self._table
        table = search(self._timed, origins, destinations)
        if timed or not self.slowed:
            return table / 1000
        # SciPy sums one weight along a path. A trace of length added to the time shows in the difference.
        with np.errstate(invalid="ignore"):
            metres = (search(self._timed_then_short, origins, destinations) - table) / _TIE_BREAK
        return np.where(np.isfinite(table), metres.round(4) / 1000, np.inf)

    def metres_to(self, nodes: Ints, *, nearest: bool = False) -> Floats:
        """Timed, from each of the roads' nodes: a row for each of `nodes`, or one for the nearest."""
        from scipy.sparse.csgraph import dijkstra

        metres = dijkstra(self._timed.T, indices=self.arrival[nodes], min_only=nearest)
        return np.asarray(metres[..., : len(self.arrival)])

    def path(self, start: int, end: int, blocked: Bools | None = None) -> Ints | None:
        """The arcs of the quickest drive that avoids the `blocked` links; None if there is none."""
        if (start, end) not in self._usual:
            self._usual[start, end] = self._search(start, end, np.arange(len(self.link)))
        usual = self._usual[start, end]
        if usual is None or blocked is None or not blocked[self.link[usual]].any():
            return usual
        return self._search(start, end, np.flatnonzero(~blocked[self.link] | (self.link == NO_LINK)))

    def _search(self, start: int, end: int, arcs: Ints) -> Ints | None:
        from scipy.sparse.csgraph import dijkstra

        graph, arcs, pair = self._matrix(self._weights, arcs)
        before, steps = dijkstra(graph, indices=start, return_predecessors=True)[1].tolist(), []
        end = int(self.arrival[end])
        while end != start:
            if before[end] < 0:
                return None
            steps.append(before[end] * len(self.original) + end)
            end = before[end]
        path = arcs[pair.searchsorted(steps[::-1])]
        return np.asarray(path[self.link[path] != NO_LINK])

    def _table(self, graph: Any, origins: Ints, destinations: Ints) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        starts, ends = origins, self.arrival[destinations]
        if backwards := len(ends) == 1 < len(starts):
            graph, starts, ends = graph.T, ends, starts
        if len(starts) >= _MANY_STARTS:
            graph, nodes = among(graph, np.r_[starts, ends])
            starts, ends = np.split(nodes, [len(starts)])
        # SciPy returns a full row of nodes for each start, so they are taken a few at a time.
        table, step = np.empty((len(starts), len(ends))), max(1, _CELLS_AT_ONCE // graph.shape[0])
        for first in range(0, len(starts), step):
            table[first : first + step] = dijkstra(graph, indices=starts[first : first + step])[:, ends]
        table = table.T if backwards else table
        table[origins[:, None] == destinations] = 0
        return table

    def _pairs(self, graph: Any, origins: Ints, destinations: Ints) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        metres, step = (
            np.where(origins == destinations, 0, np.inf),
            max(1, _CELLS_AT_ONCE // len(self.original)),
        )
        for limit in _SEARCH_METRES:
            waiting = np.flatnonzero(np.isinf(metres))
            for first in range(0, len(waiting), step):
                some = waiting[first : first + step]
                rows = dijkstra(graph, indices=origins[some], limit=limit)
                metres[some] = rows[np.arange(len(some)), self.arrival[destinations[some]]]
        return metres

    @cached_property
    def _weights(self) -> Floats:
        return self.timed_metres + _TIE_BREAK * self.metres * self.slowed

    @cached_property
    def _timed(self) -> Any:
        return self._matrix(self.timed_metres, np.arange(len(self.link)))[0]

    @cached_property
    def _timed_then_short(self) -> Any:
        return self._matrix(self._weights, np.arange(len(self.link)))[0]

    def _matrix(self, weights: Floats, arcs: Ints) -> tuple[Any, Ints, Ints]:
        """Also the arcs in it and their ends: only the first of parallel ones, or they would add up."""
        from scipy.sparse import csr_array

        nodes = len(self.original)
        pair = self.tail[arcs].astype(np.int64) * nodes + self.head[arcs]
        first = np.diff(pair, prepend=-1) > 0
        arcs, pair = arcs[first], pair[first]
        rows = self.tail[arcs].searchsorted(np.arange(nodes + 1)).astype(np.int32)
        # A zero would read as "no link".
        cells = np.maximum(weights[arcs], 1e-9), self.head[arcs].astype(np.int32), rows
        return csr_array(cells, (nodes, nodes)), arcs, pair
