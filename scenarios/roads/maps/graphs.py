"""OSMnx and NetworkX graphs, in memory or as GraphML."""

from ast import literal_eval
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import shapely
from pyproj import Transformer

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.roads.access import MODE_TAGS, NODE_TAGS, TAGS, Access, access, turned_round
from scenarios.roads.maps.streetmap import StreetMap, Way, scenery_kind

MERGED_BRIDGE_METRES = 300.0
"""OSMnx gives a merged edge the tags of any of its ways. One longer than this is mostly not the bridge."""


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
    edges = list(graph.edges(data=True))
    untagged = not any("highway" in data for *_, data in edges)
    # With OSMnx's all_oneway, each way is one edge and keeps OSM's own tag, or none.
    as_mapped = all(
        "reversed" in data and str(data.get("oneway")) not in ("True", "False") for *_, data in edges
    )

    streetmap, undirected = StreetMap([]), 0
    unpaired: dict[tuple[Any, ...], dict[str, str]] = {}
    for *ends, data in edges:
        u, v = ends if graph.is_directed() else _in_order(ends, data, places) or ends
        if kind := scenery_kind(data):
            line = shapely.LineString(_shape(data, places[u], places[v]))
            streetmap.scenery.append((kind, shapely.transform(line, to_degrees.transform, interleaved=False)))
        metres = float(data["length"]) if "length" in data else None
        if metres is not None and not 0 <= metres < np.inf:
            raise InputError(
                "{source}: the edge from {u} to {v} has length {metres}.",
                source=source,
                u=u,
                v=v,
                metres=metres,
            )
        tags = _strictest_tags({"highway": "residential", **data} if untagged else data)
        osmid, *merged = _values(data.get("osmid", 0))
        if merged and (metres or 0) > MERGED_BRIDGE_METRES:
            tags.pop("bridge", None)
        oneway = {value.lower() for value in _values(data.get("oneway"))}
        if str(data.get("reversed")) == "True" or (as_mapped and oneway == {"-1"}):
            tags = turned_round(tags)
        # A one-way edge points the way that it is driven.
        if oneway & {"true", "yes", "1", "-1"}:
            known = graph.is_directed() or _in_order(ends, data, places)
            tags["oneway"], undirected = "yes" if known else "no", undirected + (not known)
        elif as_mapped:
            tags |= {"oneway": min(oneway)} if "oneway" in data else {}
        elif graph.is_directed():  # it holds a two-way street as two edges
            two_way, length = tags | {"oneway": "no"}, round(metres or 0, 1)
            if twin := unpaired.pop((v, u, length, access(turned_round(two_way))), None):
                twin["oneway"] = "no"
                continue
            tags["oneway"] = "no" if oneway == {"no"} else "yes"
            unpaired[u, v, length, access(two_way)] = tags
        else:
            tags["oneway"] = "no"
        x, y = zip(*_shape(data, places[u], places[v]), strict=True)
        lonlat = list(zip(*to_degrees.transform(x, y), strict=True))
        nodes = [u, *[None] * (len(lonlat) - 2), v]
        streetmap.ways.append(Way(int(osmid) if osmid.isdecimal() else 0, nodes, lonlat, tags, metres))

    for node, data in graph.nodes(data=True):
        if tags := {key: str(data[key]) for key in NODE_TAGS if _is_given(data.get(key))}:
            streetmap.node_tags[node] = tags
    if undirected:
        streetmap.notes.append(Note("graph_lacks_directions", {"count": undirected}, warning=True))
    if not untagged:
        kept = any(key in way.tags for way in streetmap.ways for key in MODE_TAGS)
        streetmap.notes.append(
            Note("graph_lacks_turns" if kept else "graph_lacks_tags", {}, warning=not kept)
        )
    return streetmap


def _in_order(ends: list[Any], data: Mapping[str, Any], places: Mapping[Any, Any]) -> list[Any] | None:
    """An undirected edge's ends as they were before, if OSMnx's `from` or its geometry tells."""
    if str(data.get("from")) in map(str, ends):
        return ends if str(data["from"]) == str(ends[0]) else ends[::-1]
    if (points := _points(data)) is None:
        return None
    return sorted(ends, key=lambda node: np.hypot(*(points[0] - places[node])))


def _points(data: Mapping[str, Any]) -> Any:
    line = data.get("geometry")
    return (
        shapely.get_coordinates(shapely.from_wkt(line) if isinstance(line, str) else line) if line else None
    )


def _shape(data: Mapping[str, Any], start: tuple[float, float], end: tuple[float, float]) -> list[Any]:
    if (points := _points(data)) is None:
        return [start, end]
    if np.hypot(*(points[0] - start)) > np.hypot(*(points[-1] - start)):
        points = points[::-1]
    return [start, *map(tuple, points[1:-1]), end]


def _strictest_tags(data: Mapping[str, Any]) -> dict[str, str]:
    """OSMnx merges ways into one edge and lists their tags. The edge is only as open as its tightest part."""
    options = {key: _values(data[key]) for key in TAGS if key in data and _is_given(data[key])}
    options.pop("oneway", None)
    tags, walk = {key: values[0] for key, values in options.items()}, True
    for key in (key for key, values in options.items() if len(values) > 1):
        rules = {value: access(tags | {key: value}) for value in options[key]}
        tags[key] = min(rules, key=lambda value: _openness(rules[value]))
        walk &= all(rule.walk for rule in rules.values())
    return tags if walk else tags | {"foot": "no"}


def _openness(rule: Access) -> tuple[float, ...]:
    sizes = rule.height_m, rule.width_m, rule.weight_t
    return (
        rule.forward,
        rule.backward,
        rule.grounded,
        not rule.ramp,
        *sizes,
        not rule.residential,
        rule.forward_kmh,
    )


def _is_given(value: Any) -> bool:
    """A graph made from a table has NaN for a tag that a road lacks."""
    return value is not None and str(value) not in ("", "nan")


def _values(value: Any) -> list[str]:
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = literal_eval(value)
        except (SyntaxError, ValueError):
            return [value]
    return sorted(map(str, value)) if isinstance(value, list | tuple | set) and value else [str(value)]
