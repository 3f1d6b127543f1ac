"""GeoJSON, TopoJSON, shapefiles (zipped or not), GeoPackage, KML and KMZ."""

import json
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text, both
from scenarios.files.columns import Named, is_known, meanings, naming_column
from scenarios.files.table import Table
from scenarios.files.text import decode

_JSON = (".geojson", ".topojson", ".json")
_DATASETS = (".shp", ".gpkg", ".kml", *_JSON)
ZIPPED = (".zip", ".kmz")
SUFFIXES = (*_DATASETS, *ZIPPED)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table
    shapes: Any
    """One for each row of the table, in longitude and latitude; None where a feature has none."""

    @property
    def is_area(self) -> Any:
        return shapely.get_dimensions(self.shapes) == 2


def read_layers(path: Path, crs: str | None, named: Named | None = None) -> list[Layer]:
    """`crs` is for a file that does not state its own."""
    with reading(path, Text("a GIS file")), tempfile.TemporaryDirectory() as folder:
        limits.check_size(path)
        datasets = _unzip(path, Path(folder)) if path.suffix.lower() in ZIPPED else [path]
        layers, count = [], 0
        for file in datasets:
            for title, features in _features(file, path.name, Path(folder)):
                count += len(features)
                limits.check_count(count, limits.ROWS, Text("or more features"), path.name)
                table = _table(features, path.name, title, named)
                layers.append(Layer(table, _in_degrees(features, path.name, crs)))
    if not layers:
        raise InputError("{file}: there are no features in it.", file=path.name)
    return layers


def parts_of(path: Path) -> list[Path]:
    """The files that make up a dataset."""
    if path.suffix.lower() != ".shp":
        return [path]
    beside = sorted(path.parent.iterdir())
    return [file for file in beside if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS]


def _unzip(path: Path, folder: Path) -> list[Path]:
    with ZipFile(path) as archive:
        limits.check_unzipped(archive, path.name)
        stems: dict[PurePosixPath, int] = {}
        for entry in archive.infolist():
            name = PurePosixPath(entry.filename.replace("\\", "/"))
            if name.suffix.lower() in (*_DATASETS, *_SHAPEFILE_PARTS) and not name.name.startswith("."):
                # Under a name of our own, so that no entry can land outside the folder.
                target = folder / f"{stems.setdefault(name.with_suffix(''), len(stems))}{name.suffix.lower()}"
                with archive.open(entry) as source, target.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    return sorted(file for file in folder.iterdir() if file.suffix in _DATASETS)


def _features(file: Path, name: str, scratch: Path) -> Iterator[tuple[str, Any]]:
    """Each layer that has any, after its name."""
    import pyogrio

    options = _shapefile_encoding(file, name) if file.suffix.lower() == ".shp" else {}
    if file.suffix.lower() in _JSON:
        file = _as_utf8_json(file, name, scratch)
    elif re.search(r"[!;#?]", str(file)) and not file.is_relative_to(scratch):
        # pyogrio splits a path at these.
        for part in parts_of(file):
            shutil.copyfile(part, scratch / f"0{part.suffix.lower()}")
        file = scratch / f"0{file.suffix.lower()}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on repeated ids and the like
        for layer, kind in pyogrio.list_layers(file):
            if kind is not None:
                features = pyogrio.read_dataframe(file, layer=layer, max_features=limits.ROWS + 1, **options)
                if len(features):
                    yield layer, features


def _as_utf8_json(file: Path, name: str, scratch: Path) -> Path:
    document = json.loads(decode(file.read_bytes(), name).text)
    if isinstance(document, list) and document and "geojson" in document[0]:  # a saved Nominatim reply
        document = document[0]["geojson"]
    if not isinstance(document, dict) or "type" not in document:
        raise InputError("{file}: this is not GeoJSON or TopoJSON.", file=name)
    for feature in document["features"] if isinstance(document.get("features"), list) else ():
        if isinstance(feature, dict) and "geometry" in feature:
            feature["type"] = "Feature"  # GDAL passes over any other in silence
    copy = scratch / "features.json"
    copy.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
    return copy


def _shapefile_encoding(file: Path, name: str) -> dict[str, str]:
    parts = {part.suffix.lower(): part for part in parts_of(file)}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            "{file}: a shapefile needs its {parts} file beside it.", file=name, parts=both(missing)
        )
    if ".cpg" in parts:
        return {}
    data = parts[".dbf"].read_bytes()
    (start,) = struct.unpack_from("<H", data, 8)
    field_names = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 32, 32)]
    return {"encoding": decode(b" ".join([*field_names, data[start:].replace(b"\0", b" ")]), name).encoding}


def _table(features: Any, name: str, layer: str, named: Named | None) -> Table:
    headers = [str(column) for column in features.columns if column != features.geometry.name]
    used = {meaning: headers[at] for meaning, at in meanings(headers, named).items()}
    has_names = "district" in used or is_known(used.get("name", ""))
    has_names |= "name" in used and "name" in (named or {})
    if not has_names and (shapely.get_dimensions(features.geometry.to_numpy()) == 2).any():
        columns = {header: features[header].dropna().astype(str).tolist() for header in headers}
        used |= {"district": header} if (header := naming_column(columns, len(features))) else {}
    text = {
        meaning: ["" if pd.isna(value) else str(value).strip() for value in features[header]]
        for meaning, header in used.items()
    }
    cells = pd.DataFrame(text, index=range(1, len(features) + 1), dtype=object).assign(line="")
    unused = tuple(header for header in headers if header not in used.values())
    return Table(name, "GIS" if layer.isdecimal() or layer == "features" else layer, used, cells, (), unused)


def _in_degrees(features: Any, name: str, crs: str | None) -> Any:
    def plausible(shapes: Any) -> bool:
        return bool((np.abs(shapely.get_coordinates(shapes.to_numpy())) <= (180, 90)).all())

    shapes = features.geometry
    # GeoJSON without a CRS reads as degrees, whatever its numbers are.
    if shapes.crs is not None and not shapes.crs.is_geographic:
        shapes = shapes.to_crs(4326)
    elif not plausible(shapes):
        if np.abs(shapely.get_coordinates(shapes.to_numpy())).max() <= 180:
            row = next(row for row in range(len(shapes)) if not plausible(shapes.iloc[[row]]))
            raise InputError(
                "{file}, row {row}: latitude is out of range. Are lat and lon swapped?",
                file=name,
                row=row + 1,
            )
        if crs is None:
            raise InputError(
                "{file}: its coordinates are not degrees, and it does not say what they are. Give their "
                "system in area.crs, such as EPSG:6677.",
                file=name,
            )
        shapes = shapes.set_crs(crs, allow_override=True).to_crs(4326)
    elif shapes.crs is not None:
        shapes = shapes.to_crs(4326)
    elif crs and CRS(crs).is_geographic:
        shapes = shapes.set_crs(crs).to_crs(4326)
    valid = shapely.make_valid(shapely.force_2d(shapes.to_numpy()))
    return np.where(shapely.is_empty(valid), None, valid)
