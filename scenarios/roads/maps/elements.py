"""OpenStreetMap's nodes, ways and relations, from `.osm` XML or an Overpass JSON reply."""

import json
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import shapely

from scenarios.base.errors import DownloadError, InputError
from scenarios.files.text import decode
from scenarios.roads.access import barrier, turn_rule
from scenarios.roads.maps.streetmap import (
    Landmark,
    Relation,
    StreetMap,
    Way,
    is_dwelling,
    landmark_kind,
    scenery_kind,
)


def read_xml(path: Path) -> StreetMap:
    return from_elements(_xml_elements(path))


def read_overpass(path: Path) -> StreetMap:
    return from_elements(overpass_elements(json.loads(decode(path.read_bytes(), path.name).text), path.name))


def overpass_elements(reply: Any, source: str) -> list[dict[str, Any]]:
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise InputError('{source}: this is not an Overpass reply; it has no "elements".', source=source)
    _refuse_partial(reply.get("remark"), source)
    return list(reply["elements"])


def from_elements(elements: Iterable[Mapping[str, Any]]) -> StreetMap:
    places: dict[Hashable, tuple[float, float]] = {}
    ways: dict[int, tuple[list[Hashable], Mapping[str, str]]] = {}
    relations: dict[int, Mapping[str, Any]] = {}
    streetmap = StreetMap([])
    for element in elements:
        tags = element.get("tags", {})
        if element["type"] == "node" and "lon" in element:
            places[element["id"]] = (element["lon"], element["lat"])
            if tags and (kind := landmark_kind(tags)):
                streetmap.landmarks.append(Landmark(tags.get("name", ""), kind, *places[element["id"]]))
            if tags and barrier(tags):
                streetmap.node_tags[element["id"]] = tags
        # Overpass may repeat an element without its tags.
        elif element["type"] == "way" and (tags or element["id"] not in ways):
            ways[element["id"]] = _nodes(element, places), tags
        elif element["type"] == "relation" and tags:
            relations[element["id"]] = element

    for way, (refs, tags) in ways.items():
        if not ("highway" in tags or is_dwelling(tags) or landmark_kind(tags) or scenery_kind(tags)):
            continue
        # An extract lacks the nodes beyond its edge: keep each stretch that is whole.
        stretches = [list(run) for known, run in groupby(refs, places.__contains__) if known]
        if stretches and (kind := landmark_kind(tags)):
            shape = shapely.MultiPoint([places[node] for node in stretches[0]])
            streetmap.landmarks.append(Landmark.of(tags, kind, shape))
        for nodes in stretches:
            lonlat = [places[node] for node in nodes]
            if len(nodes) > 1 and (kind := scenery_kind(tags)):
                streetmap.scenery.append((kind, shapely.LineString(lonlat)))
            if "highway" in tags:
                streetmap.ways.append(Way(way, nodes, lonlat, tags))
            elif len(nodes) >= 4 and is_dwelling(tags):
                streetmap.buildings.append(shapely.Polygon(lonlat))

    for relation in relations.values():
        tags, members = relation["tags"], relation.get("members", ())
        if turn_rule(tags):
            listed = [(each["type"][0], each["ref"], each.get("role", "")) for each in members]
            streetmap.restrictions.append(Relation(tags, listed))
        elif tags.get("type") in ("multipolygon", "boundary"):
            rings = (
                ways[each["ref"]][0] if each["ref"] in ways else _nodes(each, places)
                for each in members
                if each["type"] == "way"
            )
            _add_area(streetmap, tags, [[places[node] for node in ring if node in places] for ring in rings])
    return streetmap


def _nodes(way: Mapping[str, Any], places: dict[Hashable, tuple[float, float]]) -> list[Hashable]:
    """Overpass's `out geom` gives coordinates inside the way. Without ids, they stand for the nodes too."""
    points = [point and (point["lon"], point["lat"]) for point in way.get("geometry", ())]
    nodes: list[Hashable] = way.get("nodes") or points
    places.update((node, point) for node, point in zip(nodes, points, strict=False) if point)
    return nodes


def _add_area(streetmap: StreetMap, tags: Mapping[str, str], parts: list[list[tuple[float, float]]]) -> None:
    if not (lines := [part for part in parts if len(part) > 1]):
        return
    if kind := landmark_kind(tags):
        streetmap.landmarks.append(Landmark.of(tags, kind, shapely.MultiLineString(lines)))
    if is_dwelling(tags) and (outline := shapely.build_area(shapely.MultiLineString(lines))).area:
        streetmap.buildings.append(outline)


def _xml_elements(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as file:
        for _, element in iterparse(file):
            if element.tag == "remark":
                _refuse_partial(element.text, path.name)
            if element.tag not in ("node", "way", "relation"):
                continue
            # JOSM keeps what the user deleted until it is uploaded.
            if element.get("action") != "delete" and element.get("visible") != "false":
                tags = {tag.get("k"): tag.get("v") for tag in element.iter("tag")}
                yield {"type": element.tag, "id": int(element.attrib["id"]), "tags": tags, **_shape(element)}
            element.clear()


def _shape(element: Element) -> dict[str, Any]:
    """As Overpass's JSON has it."""
    if element.tag == "relation":
        members = element.iter("member")
        return {
            "members": [each.attrib | {"ref": int(each.attrib["ref"])} | _shape(each) for each in members]
        }
    if not (nodes := element.findall("nd")):
        return {key: float(element.attrib[key]) for key in ("lon", "lat") if key in element.attrib}
    return {
        "nodes": [int(node.attrib["ref"]) for node in nodes if "ref" in node.attrib],
        "geometry": [_shape(node) if "lon" in node.attrib else None for node in nodes],
    }


def _refuse_partial(remark: str | None, source: str) -> None:
    if remark and "error" in remark.lower():
        raise DownloadError(
            "{source}: the map is incomplete; the server said: {remark} Download it again.",
            source=source,
            remark=remark.strip(),
        )
