"""OpenStreetMap's nodes and ways, from `.osm` XML or an Overpass JSON reply."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

import shapely

from scenarios.base.errors import DownloadError, InputError
from scenarios.files.text import decode
from scenarios.roads.maps.streetmap import Landmark, StreetMap, Way, is_dwelling, landmark_kind, scenery_kind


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
    places: dict[int, tuple[float, float]] = {}
    wanted: dict[int, Mapping[str, Any]] = {}
    streetmap = StreetMap([])
    for element in elements:
        tags = element.get("tags", {})
        if element["type"] == "node" and "lon" in element:
            places[element["id"]] = (element["lon"], element["lat"])
            if kind := landmark_kind(tags):
                streetmap.landmarks.append(Landmark(tags.get("name", ""), kind, *places[element["id"]]))
        elif element["type"] == "way" and (
            "highway" in tags or is_dwelling(tags) or landmark_kind(tags) or scenery_kind(tags)
        ):
            wanted[element["id"]] = element
            # Overpass's `out geom` gives the coordinates inside the way.
            for node, point in zip(element["nodes"], element.get("geometry", ()), strict=False):
                if point:
                    places[node] = (point["lon"], point["lat"])

    for way in wanted.values():
        # An extract lacks the nodes beyond its edge: keep each stretch that is whole.
        stretches = [list(run) for known, run in groupby(way["nodes"], places.__contains__) if known]
        if stretches and (kind := landmark_kind(way["tags"])):
            shape = shapely.MultiPoint([places[node] for node in stretches[0]])
            streetmap.landmarks.append(Landmark.of(way["tags"], kind, shape))
        for nodes in stretches:
            lonlat = [places[node] for node in nodes]
            if len(nodes) > 1 and (kind := scenery_kind(way["tags"])):
                streetmap.scenery.append((kind, shapely.LineString(lonlat)))
            if "highway" in way["tags"]:
                streetmap.ways.append(Way(way["id"], nodes, lonlat, way["tags"]))
            elif len(nodes) >= 4 and is_dwelling(way["tags"]):
                streetmap.buildings.append(shapely.Polygon(lonlat))
    return streetmap


def _xml_elements(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as file:
        for _, element in iterparse(file):
            if element.tag == "remark":
                _refuse_partial(element.text, path.name)
            if element.tag not in ("node", "way", "relation"):
                continue
            # JOSM keeps what the user deleted until it is uploaded.
            if element.get("action") != "delete" and element.get("visible") != "false":
                yield {
                    "type": element.tag,
                    "id": int(element.attrib["id"]),
                    "tags": {tag.get("k"): tag.get("v") for tag in element.iter("tag")},
                    "nodes": [int(node.attrib["ref"]) for node in element.iter("nd")],
                    **{key: float(element.attrib[key]) for key in ("lon", "lat") if key in element.attrib},
                }
            element.clear()


def _refuse_partial(remark: str | None, source: str) -> None:
    if remark and "error" in remark.lower():
        raise DownloadError(
            "{source}: the map is incomplete; the server said: {remark} Download it again.",
            source=source,
            remark=remark.strip(),
        )
