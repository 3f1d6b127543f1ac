"""OSMnx and NetworkX graphs, in memory or as GraphML."""

from ast import literal_eval
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely
from pyproj import Transformer

from scenarios.base.errors import InputError
from scenarios.roads.access import TAGS, access
from scenarios.roads.maps.streetmap import StreetMap, Way, scenery_kind


def read_graphml(path: Path) -> StreetMap:
    return from_graph(nx.read_graphml(path, force_multigraph=True), path.name)


def from_graph(graph: Any, source: str = "roads") -> StreetMap:
    """Nodes need `x` and `y`. Where no edge has a `highway` tag, every edge is an ordinary street."""
    if not isinstance(graph, nx.Graph):
        raise InputError(
            "{source}: expected an OSMnx or NetworkX graph, not {kind}.",
            source=source,
            kind=type(graph).__name__,
        )
    places = {}
    for node, data in graph.nodes(data=True):
        if "x" not in data or "y" not in data:
            raise InputError(
                "{source}: node {node} has no x and y (longitude and latitude).", source=source, node=node
            )
        places[node] = (float(data["x"]), float(data["y"]))
    to_degrees = Transformer.from_crs(graph.graph.get("crs", 4326), 4326, always_xy=True)
    untagged = not any("highway" in data for *_, data in graph.edges(data=True))

    ways: list[Way] = []
    scenery = []
    unpaired: dict[tuple[Any, ...], dict[str, str]] = {}
    for u, v, data in graph.edges(data=True):
        if kind := scenery_kind(data):
            line = shapely.LineString(_shape(data, places[u], places[v]))
            scenery.append((kind, shapely.transform(line, to_degrees.transform, interleaved=False)))
        tags = _strictest_tags({"highway": "residential", **data} if untagged else data)
        metres = float(data["length"]) if "length" in data else None
        if metres is not None and not 0 <= metres < np.inf:
            raise InputError(
                "{source}: the edge from {u} to {v} has length {metres}.",
                source=source,
                u=u,
                v=v,
                metres=metres,
            )
        # A directed graph holds a two-way street as two edges; its direction is in the edges, not the tags.
        if graph.is_directed() and str(data.get("oneway")).lower() in ("true", "yes"):
            tags["oneway"] = "yes"
        elif graph.is_directed():
            likeness = (round(metres or 0, 1), access(tags | {"oneway": "no"}))
            if twin := unpaired.pop((v, u, likeness), None):
                twin["oneway"] = "no"
                continue
            tags["oneway"] = "yes"
            unpaired[u, v, likeness] = tags
        else:
            tags["oneway"] = "no"
        x, y = zip(*_shape(data, places[u], places[v]), strict=True)
        lonlat = list(zip(*to_degrees.transform(x, y), strict=True))
        osmid = _values(data.get("osmid", 0))[0]
        nodes = [u, *[None] * (len(lonlat) - 2), v]
        ways.append(Way(int(osmid) if osmid.isdecimal() else 0, nodes, lonlat, tags, metres))
    return StreetMap(ways, scenery=scenery)


def _shape(data: Mapping[str, Any], start: tuple[float, float], end: tuple[float, float]) -> list[Any]:
    line = data.get("geometry")
    if not line:
        return [start, end]
    points = shapely.get_coordinates(shapely.from_wkt(line) if isinstance(line, str) else line)
    if np.hypot(*(points[0] - start)) > np.hypot(*(points[-1] - start)):
        points = points[::-1]
    return [start, *map(tuple, points[1:-1]), end]


def _strictest_tags(data: Mapping[str, Any]) -> dict[str, str]:
    """OSMnx merges ways into one edge and lists their tags. The edge is only as open as its tightest part."""
    options = {key: _values(data[key]) for key in TAGS if key in data and key != "oneway"}
    readings = [dict(zip(options, choice, strict=True)) for choice in product(*options.values())]
    tags = min(readings, key=lambda reading: access(reading).forward)
    if not all(access(reading).walk for reading in readings):
        tags["foot"] = "no"
    return tags


def _values(value: Any) -> list[str]:
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = literal_eval(value)
        except (SyntaxError, ValueError):
            return [value]
    return sorted(map(str, value)) if isinstance(value, list | tuple | set) and value else [str(value)]
