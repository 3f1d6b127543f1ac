"""Shortest paths from many starts at once."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.base.arrays import Floats, Ints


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
