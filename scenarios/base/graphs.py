"""Shortest paths from many starts, on sparse graphs."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.base.arrays import Floats, Ints

_BYPASS_ROUNDS, _MOST_BYPASSES = 12, 25


class Network(NamedTuple):
    """A sparse graph, and the nodes at which its places lie."""

    graph: Any
    nodes: Ints


def spread(graph: Any, starts: Ints, costs: Floats, limit: float = np.inf) -> Floats:
    """For each node, the least of a start's cost plus the way from there. No cost is negative."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph, count = graph.tocsr(), graph.shape[0]
    least = np.full(count, np.inf)
    np.minimum.at(least, starts, costs)
    nodes = np.flatnonzero(np.isfinite(least))
    # One more node leads to every start. A zero would read as "no link".
    cells = (
        np.concatenate([graph.data, least[nodes] + 1e-12]),
        np.concatenate([graph.indices, nodes], dtype=np.int32),
        np.concatenate([graph.indptr, [graph.nnz + len(nodes)]], dtype=np.int32),
    )
    return np.asarray(dijkstra(csr_array(cells, (count + 1, count + 1)), indices=count, limit=limit)[:count])


def among(graph: Any, nodes: Ints) -> Network:
    """A smaller graph with the same distances between `nodes`. Arcs bypass the other nodes that have few."""
    from scipy.sparse import csr_array

    count, arcs = graph.shape[0], graph.tocoo()
    tail, head, length = arcs.row.astype(np.int64), arcs.col.astype(np.int64), arcs.data
    shuffled = np.arange(count) * 7919 % count  # neighbours often have neighbouring numbers
    for _ in range(_BYPASS_ROUNDS):
        leaving = np.bincount(tail, minlength=count)
        bypasses = leaving * np.bincount(head, minlength=count)
        bypasses[nodes] = _MOST_BYPASSES + 1
        # Of two neighbours, one must stay.
        gone, rank = bypasses <= _MOST_BYPASSES, bypasses * count + shuffled
        gone[np.where(rank[tail] > rank[head], tail, head)] = False
        into = np.flatnonzero(gone[head])
        ways = leaving[head[into]]
        first = np.repeat(into, ways)
        second = np.repeat(leaving.cumsum()[head[into]] - ways.cumsum(), ways) + np.arange(len(first))
        kept = ~(gone[tail] | gone[head])
        tail, head = np.r_[tail[kept], tail[first]], np.r_[head[kept], head[second]]
        length = np.r_[length[kept], length[first] + length[second]]
        pair = tail * count + head
        order = np.lexsort((length, pair))
        order = order[(np.diff(pair[order], prepend=-1) > 0) & (tail != head)[order]]
        tail, head, length = tail[order], head[order], length[order]
    left = np.unique(np.r_[tail, head, nodes])
    ends = left.searchsorted([tail, head]).astype(np.int32)
    return Network(csr_array((length, tuple(ends)), (len(left), len(left))), left.searchsorted(nodes))
