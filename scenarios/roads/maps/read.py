"""Choosing the reader for a road file."""

from pathlib import Path

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.roads.maps.streetmap import StreetMap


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
