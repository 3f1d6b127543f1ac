"""Connected chargers as a mixed-integer programme, for small cases."""

import numpy as np

from placement.siting.connected.network import Network
from placement.solving.highs import Answer, Model
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError

MOST_VARIABLES = 400_000


def refuse_if_too_large(network: Network, *, trips: bool) -> None:
    flows = 1 + trips * np.count_nonzero(network.trips)
    if (size := int(flows * network.linked.sum())) > MOST_VARIABLES:
        raise InputError(
            "exact would need about {size:,} variables, and its limit is {most:,}. Use fewer points or "
            'candidates, or method = "best".',
            size=size,
            most=MOST_VARIABLES,
        )


def shortest(network: Network, count: int, seconds: float) -> tuple[Ints | None, float]:
    """The best `count` chargers found, and a bound on the cost of any. Each trip is a unit of flow."""
    model = Model()
    opened = _connected_cover(model, network, count, 0)
    model.require(1, (0, opened, 1), least=count, most=count)
    (tail, head), every = _arcs(network), np.arange(len(opened))
    for origin, end in np.argwhere(network.trips):
        weight = network.trips[origin, end]
        first, last = np.flatnonzero(network.covers[:, origin]), np.flatnonzero(network.covers[:, end])
        leaves = model.variables(weight * network.access_km[first, origin])
        hops = model.variables(weight * network.hop_km[tail, head])
        arrives = model.variables(weight * network.access_km[last, end])
        inflow = (first, leaves, 1), (head, hops, 1)
        model.require(1, (0, leaves, 1), least=1, most=1)
        model.require(len(every), *inflow, (tail, hops, -1), (last, arrives, -1), least=0, most=0)
        model.require(len(every), *inflow, (every, opened, -1), most=0)
    return _chosen(model.solve(seconds=seconds), opened)


def fewest(network: Network, most: int, seconds: float) -> tuple[Ints | None, float]:
    """The smallest feasible set found of `most` chargers or fewer, and a bound on its size."""
    model = Model()
    opened = _connected_cover(model, network, most, 1)
    return _chosen(model.solve(seconds=seconds), opened)


def _connected_cover(model: Model, network: Network, most: int, price: float) -> Ints:
    """Variables for the open sites. One of them sends a unit of flow to each, through open sites only."""
    (tail, head), every = _arcs(network), np.arange(len(network.linked))
    opened = model.variables(np.full(len(every), price), least=np.isin(every, network.existing), whole=True)
    site, point = np.nonzero(network.covers)
    model.require(len(network.trips), (point, opened[site], 1), least=1)
    roots = np.flatnonzero(network.covers[:, network.covers.sum(axis=0).argmin()])
    is_root = model.variables(np.zeros(len(roots)), whole=True)
    flow = model.variables(np.zeros(len(tail)), most=most)
    inflow = (roots, is_root, most), (head, flow, 1)
    model.require(1, (0, is_root, 1), least=1, most=1)
    model.require(len(every), *inflow, (tail, flow, -1), (every, opened, -1), least=0)
    model.require(len(every), *inflow, (every, opened, -most), most=0)
    return opened


def _arcs(network: Network) -> tuple[Ints, ...]:
    return np.nonzero(network.linked & ~np.eye(len(network.linked), dtype=bool))


def _chosen(answer: Answer, opened: Ints) -> tuple[Ints | None, float]:
    return None if answer.values is None else np.flatnonzero(answer.values[opened] > 0.5), answer.bound
