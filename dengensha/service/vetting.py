"""Keeping GDAL to the file that it is given.

It goes by a file's content and not its name, and many of its formats refer to other files or to servers.
"""

import json
import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from dengensha.service.problems import RefusalError
from scenarios.errors import reading
from scenarios.files import gis
from scenarios.files.text import decode

DRIVERS = {"ESRI Shapefile", "GeoJSON", "TopoJSON", "GPKG", "KML", "LIBKML"}
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w, ]+\)', re.IGNORECASE)


def restrict_gdal() -> None:
    """For the rest of this process, GDAL knows only the formats that scenarios use."""
    import pyogrio
    from pyogrio._ogr import _register_drivers

    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(pyogrio.list_drivers().keys() - DRIVERS)})
    _register_drivers()  # drops those to be skipped
    if others := pyogrio.list_drivers().keys() - DRIVERS:
        raise RuntimeError(f"GDAL kept the drivers {sorted(others)}.")


def vet(path: Path) -> None:
    """Refuse the references that even those formats allow."""
    if path.suffix.lower() not in gis.SUFFIXES:
        return
    with reading(path, "a GIS file"), tempfile.TemporaryDirectory() as folder:
        datasets = gis._unzip(path, Path(folder)) if path.suffix.lower() == ".zip" else [path]
        contained = all(_is_self_contained(dataset, path.name) for dataset in datasets)
    if not contained:
        raise RefusalError(422, "points_elsewhere", "files", name=path.name)


def _is_self_contained(path: Path, name: str) -> bool:
    """It must also be what its name says, or it would be vetted as one format and read as another."""
    match path.suffix.lower():
        case ".shp":
            with path.open("rb") as file:
                return file.read(4) == b"\0\0\x27\x0a"
        case ".gpkg":
            with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as package:
                rows = package.execute(
                    "SELECT sql FROM sqlite_master WHERE type = 'view' "
                    "OR (type = 'table' AND (NOT rootpage OR sql NOT LIKE 'CREATE TABLE%'))"
                )
                return all(_SPATIAL_INDEX.fullmatch(sql) for (sql,) in rows)
        case ".kml":
            tags = [element.tag.rpartition("}")[2] for _, element in iterparse(path)]
            return tags[-1] == "kml" and "NetworkLink" not in tags
        case _:
            return not _has_crs_link(json.loads(decode(path.read_bytes(), name).text))


def _has_crs_link(value: Any, key: str = "") -> bool:
    """Old GeoJSON may give its coordinate system as an address, on any object. GDAL ignores case."""
    if isinstance(value, list):
        return any(_has_crs_link(item) for item in value if isinstance(item, dict | list))
    if not isinstance(value, dict):
        return False
    fields = [(name.partition("\0")[0].lower(), inner) for name, inner in value.items()]
    kinds = [str(inner).lower() for name, inner in fields if name == "type"]
    if key == "crs" and any(kind not in ("name", "epsg", "ogc") for kind in kinds):
        return True
    return any(_has_crs_link(inner, name) for name, inner in fields)
