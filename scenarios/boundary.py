"""The outline of the area."""

from pathlib import Path
from typing import Any

import shapely

from scenarios.errors import InputError, reading


def read_boundary(path: Path) -> Any:
    """The union of a GIS file's polygons, in longitude and latitude."""
    import geopandas

    with reading(path, "a GIS file"):
        shapes = geopandas.read_file(path)
        shapes = shapes.to_crs(4326) if shapes.crs else shapes
    polygons = shapes.geometry[shapes.geom_type.isin(["Polygon", "MultiPolygon"])]
    if polygons.empty:
        raise InputError(f"{path.name}: there is no polygon in it to use as a boundary.")
    return shapely.union_all(shapely.make_valid(polygons.to_numpy()))
