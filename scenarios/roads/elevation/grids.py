"""Grids of heights, from each kind of file."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile, is_zipfile

import numpy as np
from pyproj import Transformer

from scenarios.base import limits
from scenarios.base.arrays import Floats
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.files.digest import files_in
from scenarios.files.text import decode

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""
WEB_MERCATOR, MERCATOR_METRES = "EPSG:3857", 2 * np.pi * 6378137
MOST_CELLS = 40_000_000
"""A finer GeoTIFF is read at a coarser scale."""
_LAND_METRES = (-500, 9000)
_ZIPPED = re.compile(r"(\.tiff?|\.hgt(\.zip)?|dem\d.*\.(xml|zip)|\d/\d+/\d+\.(png|txt))$")
_TILE = re.compile(r"(?:^|\D)(\d\d?)[/_-](\d+)[/_-](\d+)\.(?:png|txt)$")


@dataclass(frozen=True, eq=False)
class Grid:
    heights: Floats
    """Rows by columns, with NaN for a void."""
    crs: str
    to_cells: tuple[float, ...]
    """The affine map from x and y to a column and a row, which are whole at the corners of cells."""

    @classmethod
    def spanning(cls, heights: Any, crs: str, west: float, south: float, east: float, north: float) -> "Grid":
        across, down = heights.shape[1] / (east - west), heights.shape[0] / (north - south)
        return cls(_on_land(heights), crs, (across, 0, -west * across, 0, -down, north * down))


def is_elevation(path: Path) -> bool:
    """By its name; or for XML and zips, by a look inside."""
    if path.suffix.lower() == ".zip" and is_zipfile(path):
        with reading(path, Text("elevation data")), ZipFile(path) as archive:
            names = [name.lower() for name in archive.namelist()]
        return any(map(_ZIPPED.search, names)) and not any(name.endswith(".shp") for name in names)
    if path.suffix.lower() == ".xml" and path.is_file():
        with path.open("rb") as file:
            return b"<DEM" in file.read(4000)
    return path.suffix.lower() in (".tif", ".tiff", ".hgt")


def read_grids(path: Path, bounds: Bounds, crs: str | None) -> Iterator[Grid]:
    """Of a file, a zip or a folder. `crs` is for a GeoTIFF that states none."""
    found = False
    for file in files_in(path).values() if path.is_dir() else [path]:
        if file != path and not file.stat().st_size:
            continue
        with reading(file, Text("elevation data")):
            limits.check_size(file)
            for name, content in _contents(file.as_posix(), file.read_bytes()):
                for grid in _grids(name, content, bounds, crs):
                    found = True
                    yield grid
    if not found:
        raise InputError(
            "{file}: it holds no elevation. Give a GeoTIFF, an SRTM .hgt, GSI's DEM XML, or GSI's tiles as "
            "zoom/x/y.png or .txt.",
            file=path.name,
        )


def tile(name: str, content: bytes) -> Grid:
    """One of GSI's, named zoom/x/y.png or .txt."""
    found = _TILE.search(name.lower())
    assert found is not None
    zoom, x, y = map(int, found.groups())
    if name.lower().endswith(".txt"):
        heights = np.loadtxt(
            io.StringIO(content.decode("utf-8-sig").replace("e", "nan")), delimiter=",", ndmin=2
        )
    else:
        from PIL import Image

        with Image.open(io.BytesIO(content), formats=["PNG"]) as image:
            # Centimetres, in 24 bits with a sign. A void is the lowest value.
            packed = np.asarray(image.convert("RGB"), np.int32) @ (1 << 16, 1 << 8, 1)
        heights = (packed - (packed >> 23 << 24)) / 100
    side, half = MERCATOR_METRES / 2**zoom, MERCATOR_METRES / 2
    west, north = x * side - half, half - y * side
    return Grid.spanning(heights, WEB_MERCATOR, west, north - side, west + side, north)


def _contents(name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
    """GSI's downloads are zips of zips."""
    if not name.lower().endswith(".zip") or depth > 1:
        yield name, content
        return
    with ZipFile(io.BytesIO(content)) as archive:
        limits.check_unzipped(archive, PurePosixPath(name).name)
        for entry in archive.namelist():
            yield from _contents(entry.replace("\\", "/"), archive.read(entry), depth + 1)


def _grids(name: str, content: bytes, bounds: Bounds, crs: str | None) -> Iterator[Grid]:
    file = PurePosixPath(name)
    if file.name.startswith("."):  # what macOS adds to a zip
        return
    if (suffix := file.suffix.lower()) in (".tif", ".tiff"):
        yield _geotiff(file.name, content, bounds, crs)
    elif suffix == ".hgt":
        yield _srtm(file.name, content)
    elif suffix == ".xml" and b"<DEM" in content[:4000]:
        yield from map(_gsi_dem, fromstring(decode(content, file.name).text).iterfind(".//{*}DEM"))
    elif _TILE.search(name.lower()):
        yield tile(name, content)


def _srtm(name: str, content: bytes) -> Grid:
    if not (found := re.search(r"([NS])(\d\d)([EW])(\d{3})", name.upper())):
        raise InputError(
            "{file}: an SRTM file's name must say where it lies, as N35E138.hgt does.", file=name
        )
    south, west = (int(found[at + 1]) * (1 if found[at] in "NE" else -1) for at in (1, 3))
    side = isqrt(len(content) // 2)
    heights, rim = np.frombuffer(content, ">i2").reshape(side, side), 0.5 / (side - 1)
    return Grid.spanning(heights, "EPSG:4326", west - rim, south - rim, west + 1 + rim, south + 1 + rim)


def _gsi_dem(dem: Any) -> Grid:
    """The values begin at `startPoint`, and may end early."""
    (south, west), (north, east), (last_x, last_y), (x, y) = (
        map(float, dem.findtext(f".//{{*}}{tag}", "0 0").split())
        for tag in ("lowerCorner", "upperCorner", "high", "startPoint")
    )
    columns, rows = int(last_x) + 1, int(last_y) + 1
    limits.check_count(columns * rows, MOST_CELLS, Text("cells of elevation"), "area.elevation")
    values = [float(pair.rpartition(",")[2]) for pair in dem.findtext(".//{*}tupleList").split()]
    heights, first = np.full(rows * columns, np.nan), int(y * columns + x)
    heights[first : first + len(values)] = values
    return Grid.spanning(heights.reshape(rows, columns), "EPSG:4326", west, south, east, north)


def _geotiff(name: str, content: bytes, bounds: Bounds, crs: str | None) -> Grid:
    """Only the part within `bounds`. From memory and as GeoTIFF alone, so GDAL opens nothing else."""
    try:
        from rasterio import Affine, MemoryFile
        from rasterio.windows import Window
    except ImportError:
        raise InputError("{file}: a GeoTIFF needs rasterio: pip install rasterio", file=name) from None

    with (
        warnings.catch_warnings(action="ignore"),
        MemoryFile(content) as file,
        file.open(driver="GTiff") as raster,
    ):
        in_degrees = np.abs(raster.bounds).max() <= 180
        system = _system(raster.crs) if raster.crs else "EPSG:4326" if in_degrees else crs
        if raster.transform.is_identity or system is None:
            raise InputError(
                "{file}: it does not say where it lies. Save it as a GeoTIFF with its coordinate system.",
                file=name,
            )
        if raster.count > 2 and raster.dtypes[0] == "uint8":
            raise InputError("{file}: it is a picture, not a grid of heights.", file=name)
        box = Transformer.from_crs(4326, system, always_xy=True).transform_bounds(*bounds)
        corners = np.nan_to_num([~raster.transform * (x, y) for x in box[::2] for y in box[1::2]])
        size = np.array([raster.width, raster.height])
        low = np.clip(corners.min(axis=0) - 2, 0, size - 1).astype(int)
        span = np.clip(corners.max(axis=0) + 3, low + 1, size).astype(int) - low
        shape = np.ceil(span / max(1, (span.prod() / MOST_CELLS) ** 0.5)).astype(int)
        window = Window(*low.tolist(), *span.tolist())
        cells = raster.read(1, window=window, out_shape=tuple(shape[::-1]), masked=True, out_dtype="float32")
        heights = cells.filled(np.nan) * raster.scales[0] + raster.offsets[0]
        placed = raster.transform * Affine.translation(*low) * Affine.scale(*span / shape)
        return Grid(_on_land(heights), system, tuple(~placed)[:6])


def _system(crs: Any) -> str | None:
    """None for one that refers to other files, which are not ours to open."""
    if code := crs.to_authority():
        return ":".join(code)
    return None if re.search("EXTENSION|PARAMETERFILE|PROJ-based", text := str(crs.to_wkt())) else text


def _on_land(heights: Any) -> Floats:
    """Voids are written as -9999, -32768 and the like, and not every file declares which."""
    return np.where((heights > _LAND_METRES[0]) & (heights < _LAND_METRES[1]), heights, np.nan).astype(
        np.float32
    )
