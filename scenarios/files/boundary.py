"""The outline of the area."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from scenarios.base.errors import InputError
from scenarios.files.gis import read_layers


def read_boundary(path: Path, crs: str | None) -> Any:
    """The union of a GIS file's polygons, in longitude and latitude."""
    polygons = np.concatenate([layer.shapes[layer.is_area] for layer in read_layers(path, crs)])
    if not len(polygons):
        raise InputError("{file}: there is no polygon in it to use as a boundary.", file=path.name)
    return outline(polygons)


def outline(polygons: Any) -> Any:
    # Mending a polygon can leave stray lines, which a buffer of nothing removes.
    boundary = shapely.union_all(shapely.make_valid(polygons)).buffer(0)
    shapely.prepare(boundary)
    return boundary
