"""Giving roads the slopes that `area.elevation` shows."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from scenarios.base.arrays import Floats
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import some
from scenarios.roads.elevation.grids import Grid, read_grids
from scenarios.roads.network import Roads
from scenarios.roads.slopes import surveyed
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import GSI


def with_elevation(roads: Roads, scenario: Scenario, homes: pd.DataFrame | None, notes: list[Note]) -> Roads:
    area, links = scenario.settings.area, roads.links
    if not area.elevation:
        return roads
    paths = [downloaded(roads) if name == GSI else scenario.path(name) for name in area.elevation]
    home_xy = np.empty((0, 2)) if homes is None else roads.plane.xy(homes[["lon", "lat"]].to_numpy(float))
    at_homes = np.empty(len(home_xy))

    def heights(xy: Floats) -> tuple[Floats, Floats]:
        every = np.r_[xy, home_xy]
        bounds = shapely.MultiPoint(roads.plane.lonlat(every)).bounds
        grids = (grid for path in paths for grid in read_grids(path, bounds, area.crs))
        height, cell = sampled(grids, roads.plane, every)
        at_homes[:] = height[len(xy) :]
        return height[: len(xy)], cell[: len(xy)]

    slopes, marks, flat = surveyed(links, heights)
    files = some(["GSI" if name == GSI else scenario.path(name).name for name in area.elevation])
    km, flat_km = links.metres[links.walk].sum() / 1000, flat[links.walk].sum() / 1000
    notes.append(Note("elevation_read", {"files": files, "km": round(max(0.0, float(km - flat_km)), 1)}))
    people = 0 if homes is None else int(homes.people[np.isnan(at_homes)].sum())
    if flat_km or people:
        notes.append(
            Note("elevation_lacking", {"km": round(float(flat_km), 2), "people": people}, warning=True)
        )
    return replace(roads, links=links.assign(mark_u=marks[:-1], mark_v=marks[1:]), slopes=slopes)


def downloaded(roads: Roads) -> Path:
    from scenarios.roads.elevation.tiles import gsi_tiles  # requests is slow to load

    return gsi_tiles(roads)


def sampled(grids: Iterable[Grid], plane: Plane, xy: Floats) -> tuple[Floats, Floats]:
    """Each point's height by the finest grid that has one, or NaN; and that grid's cell, in metres."""
    heights, cells, lonlat = np.full(len(xy), np.nan), np.full(len(xy), np.inf), plane.lonlat(xy)

    @cache
    def projected(crs: str) -> tuple[Any, Floats]:
        to = Transformer.from_crs(4326, crs, always_xy=True)
        metre = plane.lonlat(np.array([[0.0, 0], [1, 0], [0, 1]]))
        origin, *ends = np.column_stack(to.transform(*metre.T))
        return np.array(to.transform(*lonlat.T)), abs(np.linalg.det(np.array(ends) - origin))

    for grid in grids:
        (points, square_metre), affine = projected(grid.crs), np.reshape(grid.to_cells, (2, 3))
        cell = abs(np.linalg.det(affine[:, :2]) * square_metre) ** -0.5
        column, row = affine[:, :2] @ points + affine[:, 2:]
        rows, columns = grid.heights.shape
        inside = np.flatnonzero(
            (column >= 0) & (column <= columns) & (row >= 0) & (row <= rows) & (cell < cells)
        )
        found = _between(grid.heights, row[inside] - 0.5, column[inside] - 0.5)
        inside, found = inside[np.isfinite(found)], found[np.isfinite(found)]
        heights[inside], cells[inside] = found, cell
    return heights, cells


def _between(heights: Floats, row: Floats, column: Floats) -> Floats:
    """Bilinear, and carried on over the half cell at the rim, so that tiles meet without a step."""
    (top, bottom, down), (left, right, across) = (
        (
            first := np.clip(np.floor(at), 0, max(0, size - 2)).astype(int),
            np.minimum(first + 1, size - 1),
            at - first,
        )
        for at, size in zip((row, column), heights.shape, strict=True)
    )
    upper, lower = (heights[at, left] * (1 - across) + heights[at, right] * across for at in (top, bottom))
    return np.asarray(upper * (1 - down) + lower * down)
