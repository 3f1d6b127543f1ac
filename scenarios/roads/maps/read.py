"""Choosing the reader for a road file."""

import json
from pathlib import Path

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.files.text import decode
from scenarios.roads.maps.streetmap import StreetMap


def is_road_map(path: Path) -> bool:
    """Only JSON needs a look inside, since it may also be GeoJSON."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() in (".pbf", ".graphml", ".osm", ".xml")
    with reading(path, Text("a road map")):
        limits.check_size(path)
        document = json.loads(decode(path.read_bytes(), path.name).text)
    return isinstance(document, dict) and "elements" in document


def read_streetmap(path: Path, bounds: list[float] | None = None) -> StreetMap:
    # The readers are imported on demand: pyrosm and NetworkX take a while to load.
    with reading(path, Text("a road map")):
        if path.suffix.lower() != ".pbf":
            limits.check_size(path)
        elif bounds is None:
            limits.check_size(
                path, limits.WHOLE_PBF_BYTES, Text("Give area.boundary, and it is cut to that.")
            )
        else:
            limits.check_size(path, limits.PBF_BYTES, Text("Use an extract of the region."))
        match path.suffix.lower():
            case ".pbf":
                from scenarios.roads.maps.pbf import read_pbf

                return read_pbf(path, bounds)
            case ".graphml":
                from scenarios.roads.maps.graphs import read_graphml

                return read_graphml(path)
            case ".osm" | ".xml":
                from scenarios.roads.maps.elements import read_xml

                return read_xml(path)
            case ".json":
                from scenarios.roads.maps.elements import read_overpass

                return read_overpass(path)
    raise InputError(
        "{file}: roads must be .osm.pbf, .osm, OSMnx .graphml or Overpass .json.", file=path.name
    )
