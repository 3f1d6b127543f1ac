"""Areas with a population: choosing those that count, and spreading their people over the map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from scenarios.base.arrays import apportion
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import some
from scenarios.files.columns import meanings
from scenarios.files.district_names import undoubled
from scenarios.files.gis import Layer
from scenarios.files.points import describe, head_counts
from scenarios.residents.dwellings import Dwellings

# Two agencies never draw a border quite alike, so a district this nearly inside or outside is wholly so.
SLIVER = 0.2
# With less roof than this for each resident, most of a zone's buildings are not on the map.
LEAST_M2_EACH = 8.0


@dataclass(frozen=True, eq=False)
class Zones:
    file: str
    cell_metres: int
    """0 for districts."""
    table: pd.DataFrame
    """Columns: shape (longitude and latitude), people, elderly, district, origin."""


def districts(layer: Layer, notes: list[Note]) -> Zones:
    table, rows = layer.table, layer.table.cells.index[layer.is_area]
    people = head_counts(table, "people", rows, False, blank=0) if "people" in table.headers else 0
    elderly = head_counts(table, "elderly", rows, False, blank=0) if "elderly" in table.headers else 0
    names = undoubled(table.cells.get("district", table.cells.get("name", table.cells.line)))
    zones = pd.DataFrame({"shape": layer.shapes[layer.is_area], "people": people}, rows)
    zones = zones.assign(elderly=np.minimum(elderly, people), district=names, origin=table.origins(rows))
    notes.append(describe(table, ["name", "district", "people", "elderly"], len(rows)))
    header = table.headers.get("district", table.headers.get("name"))
    if header is None:
        notes.append(Note("districts_nameless", {"file": table.name}))
    elif not meanings([header]):
        notes.append(
            Note(
                "district_names",
                {
                    "file": table.name,
                    "column": header,
                    "names": some([*dict.fromkeys(filter(None, names))], 3),
                },
            )
        )
    return Zones(table.name, 0, zones)


def counted(sources: list[Zones], boundary: Any, notes: list[Note]) -> pd.DataFrame:
    """The zones inside the boundary. In an overlap, districts win, then finer grids, then earlier files."""
    kept, covered = [], np.empty(0, object)
    for source in sorted(sources, key=lambda source: source.cell_metres):
        zones, shapes = source.table, source.table["shape"].to_numpy()
        inside = _share_inside(shapes, boundary, by_centre=source.cell_metres > 0)
        # Shrunk a little, so that cells which only touch do not overlap.
        probes = shapes if not len(covered) else _probes(shapes, by_centre=source.cell_metres == 0)
        twice = np.isin(np.arange(len(zones)), shapely.STRtree(covered).query(probes, "intersects")[0])
        covered = np.r_[covered, shapes[~twice]]

        people, elderly = (
            np.round(zones[column] * inside).astype(np.int64) for column in ("people", "elderly")
        )
        for kind, number in (
            ("outside_boundary", (zones.people - people).sum()),
            ("overlap", people[twice].sum()),
        ):
            if number:
                notes.append(
                    Note(kind, {"file": source.file, "people": int(number)}, warning=kind == "overlap")
                )
        notes.append(Note("people_read", {"file": source.file, "people": int(people[~twice].sum())}))
        kept.append(zones.assign(people=people, elderly=elderly)[~twice & (people > 0)])
    return pd.concat(kept, ignore_index=True)


def spread(
    zones: pd.DataFrame, plane: Plane | None, choices: list[Dwellings], notes: list[Note]
) -> pd.DataFrame:
    """Homes, with each zone's totals kept exactly.

    A zone takes the first of `choices` (buildings, then streets) that it has, or else its middle.
    """
    middle = shapely.get_coordinates(shapely.point_on_surface(zones["shape"].to_numpy()))
    members = (
        [] if plane is None else [_members(plane.project(zones["shape"].to_numpy()), d) for d in choices]
    )
    places = [] if plane is None else [plane.lonlat(dwellings.xy) for dwellings in choices]
    parts, placed = [], {"buildings": 0, "streets": 0, "middle": 0}
    for zone, (people, elderly) in enumerate(zip(zones.people.tolist(), zones.elderly.tolist(), strict=True)):
        kind, lonlat, weight = "middle", middle[[zone]], np.ones(1)
        for choice, inside in enumerate(members):
            found = choices[choice].weight[inside[zone]]
            if found.sum() > (0 if choice else people * LEAST_M2_EACH):
                kind, lonlat, weight = (
                    "streets" if choice else "buildings",
                    places[choice][inside[zone]],
                    found,
                )
                break
        counts = apportion(people, weight)
        parts.append(np.c_[np.full(len(counts), zone), lonlat, counts, apportion(elderly, counts)])
        placed[kind] += people
    if plane is not None:
        notes.append(Note("spread_census", placed))
    zone_of, lon, lat, people, elderly = np.concatenate([np.empty((0, 5)), *parts]).T
    homes = zones.iloc[zone_of.astype(int)][["district", "origin"]].reset_index(drop=True)
    return homes.assign(
        name="", lat=lat.round(7), lon=lon.round(7), people=people.astype(int), elderly=elderly.astype(int)
    )


def _members(shapes: Any, dwellings: Dwellings) -> list[Any]:
    zone, member = shapely.STRtree(shapely.points(dwellings.xy)).query(shapes, "intersects")
    return np.split(
        member[np.lexsort((member, zone))], np.searchsorted(np.sort(zone), np.arange(1, len(shapes)))
    )


def _probes(shapes: Any, *, by_centre: bool) -> Any:
    if by_centre:
        return shapely.point_on_surface(shapes)
    return shapely.box(*(shapely.bounds(shapes) + np.array([1, 1, -1, -1]) * 1e-6).T)


def _share_inside(shapes: Any, boundary: Any, *, by_centre: bool) -> Any:
    if boundary is None:
        return np.ones(len(shapes))
    if by_centre:
        return shapely.intersects(boundary, shapely.centroid(shapes)).astype(float)
    share = shapely.area(shapely.intersection(shapes, boundary)) / shapely.area(shapes)
    return np.where(share < SLIVER, 0, np.where(share > 1 - SLIVER, 1, share))
