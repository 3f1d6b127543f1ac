"""Keeping GDAL to the file that it is given.

It goes by a file's content and not its name, and many of its formats refer to other files or to servers.
"""

import json
import re
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse, parse

from dengensha.service.problems import RefusalError
from scenarios.base.errors import reading
from scenarios.base.translatable import Text
from scenarios.files import gis
from scenarios.files.digest import fingerprint
from scenarios.files.text import decode

DRIVERS = {"ESRI Shapefile", "GeoJSON", "TopoJSON", "GPKG", "KML", "LIBKML"}
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w, ]+\)', re.IGNORECASE)
_PROJ_FILE = re.compile(
    r"\b(\w*grids|init|file|model)\s*=(?!\s*(@null(?!,)|epsg:\d))|PARAMETERFILE", re.IGNORECASE
)
_vetted: set[str] = set()


def restrict_gdal() -> None:
    """For the rest of this process, GDAL knows only the formats that scenarios use."""
    import pyogrio
    from pyogrio._ogr import _register_drivers
    from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

    set_network_enabled(False)
    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(pyogrio.list_drivers().keys() - DRIVERS)})
    _register_drivers()  # drops those to be skipped
    if others := pyogrio.list_drivers().keys() - DRIVERS:
        raise RuntimeError(f"GDAL kept the drivers {sorted(others)}.")


def vet(path: Path, *, own_reader: bool) -> None:
    """Refuse the references that even those formats allow. Roads and elevation have readers of their own."""
    suffix = path.suffix.lower()
    if suffix not in ((".graphml",) if own_reader else gis.SUFFIXES) or (key := fingerprint(path)) in _vetted:
        return
    with reading(path, Text("a GIS file")), tempfile.TemporaryDirectory() as folder:
        datasets = gis._unzip(path, Path(folder)) if suffix in gis.ZIPPED else [path]
        contained = all(_is_self_contained(dataset, path.name) for dataset in datasets)
    if not contained:
        raise RefusalError(422, "points_elsewhere", "files", name=path.name)
    _vetted.add(key)


def _is_self_contained(path: Path, name: str) -> bool:
    """It must also be what its name says, or it would be vetted as one format and read as another."""
    match path.suffix.lower():
        case ".shp":
            systems = [
                part.read_text("latin-1") for part in gis.parts_of(path) if part.suffix.lower() == ".prj"
            ]
            with path.open("rb") as file:
                return file.read(4) == b"\0\0\x27\x0a" and not _names_a_file(systems)
        case ".gpkg":
            with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as package:
                rows = package.execute(
                    "SELECT sql FROM sqlite_master WHERE type = 'view' "
                    "OR (type = 'table' AND (NOT rootpage OR sql NOT LIKE 'CREATE TABLE%'))"
                )
                return all(_SPATIAL_INDEX.fullmatch(sql) for (sql,) in rows) and not _names_a_file(
                    chain.from_iterable(package.execute("SELECT * FROM gpkg_spatial_ref_sys"))
                )
        case ".kml":
            tags = [element.tag.rpartition("}")[2] for _, element in iterparse(path)]
            return tags[-1] == "kml" and "NetworkLink" not in tags
        case ".graphml":
            root = parse(path).getroot()
            keys = {each.get("id") for each in root.iter() if each.get("attr.name") == "crs"}
            return not _names_a_file(each.text for each in root.iter() if keys and each.get("key") in keys)
        case _:
            return not _has_crs_link(json.loads(decode(path.read_bytes(), name).text))


def _names_a_file(coordinate_systems: Iterable[object]) -> bool:
    return any(_PROJ_FILE.search(str(system)) for system in coordinate_systems)


def _has_crs_link(value: Any, key: str = "") -> bool:
    """Old GeoJSON may give its coordinate system as an address, on any object. GDAL ignores case."""
    if isinstance(value, list):
        return any(_has_crs_link(item) for item in value if isinstance(item, dict | list))
    if not isinstance(value, dict):
        return False
    fields = [(name.partition("\0")[0].lower(), inner) for name, inner in value.items()]
    kinds = [str(inner).lower() for name, inner in fields if name == "type"]
    if key == "crs" and (set(kinds) - {"name", "epsg", "ogc"} or _names_a_file([value])):
        return True
    return any(_has_crs_link(inner, name) for name, inner in fields)
