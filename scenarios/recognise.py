"""Telling from their content what the files that a user brings together are for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import shapely

from scenarios.base.errors import InputError
from scenarios.base.translatable import some
from scenarios.files import gis, points
from scenarios.files.columns import Named
from scenarios.files.table import Table, read_table
from scenarios.residents.homes import WANTED, zipped_tables
from scenarios.roads.elevation.grids import is_elevation
from scenarios.roads.maps.read import is_road_map
from scenarios.settings.scenario import Scenario
from scenarios.settings.starter import OUTAGE_DAYS

Role = Literal[
    "roads",
    "districts",
    "grid",
    "homes",
    "sites",
    "boundary",
    "pairings",
    "register",
    "facilities",
    "elevation",
]
_KEYS: dict[Role, str] = {
    "roads": "area.roads",
    "boundary": "area.boundary",
    "pairings": "notice.districts",
    "facilities": "facilities.file",
}


@dataclass(frozen=True, slots=True)
class Recognised:
    role: Role
    town: str = ""
    """The municipality that most of its rows name."""


def recognise(path: Path, crs: str | None = None, named: Named | None = None) -> Recognised:
    if is_elevation(path):
        return Recognised("elevation")
    if is_road_map(path):
        return Recognised("roads")
    if path.suffix.lower() not in gis.SUFFIXES:
        return _listing(read_table(path, (_is_header, _is_unplaced), WANTED, named))
    if path.suffix.lower() == ".zip" and (tables := zipped_tables(path, named)):
        return _listing(tables[0])
    layers = gis.read_layers(path, crs, named)
    layer = next((each for each in layers if "people" in each.table.headers), layers[0])
    dimension = shapely.get_dimensions(layer.shapes)
    if _has_loads(layer.table) or (dimension == 0).any() or (dimension < 0).all():
        return _listing(layer.table, placed=True)
    if not (dimension == 2).any():
        raise InputError(
            "{file} has no points or areas, so it is not residents, places or a boundary. Roads must be "
            "OpenStreetMap data. Start again without it.",
            file=path.name,
        )
    return Recognised("districts" if "people" in layer.table.headers else "boundary", _town(layer.table))


def sorted_in(scenario: Scenario, names: Sequence[str]) -> dict[str, Any]:
    """The keys to set so that the scenario uses the files `names` too, besides those that it has."""
    settings = scenario.settings
    found = {
        name: recognise(scenario.path(name), settings.area.crs, settings.columns.named)
        for name in (*settings.residents.files, *names)
    }
    given = {
        "roads": settings.area.roads,
        "boundary": settings.area.boundary,
        "pairings": settings.notice and settings.notice.districts,
        "facilities": settings.facilities and settings.facilities.file,
    }
    values: dict[str, Any] = {}
    for role, key in _KEYS.items():
        new = [name for name in names if found[name].role == role]
        if len(rivals := [*filter(None, [given[role]]), *new]) > 1:
            raise InputError(
                "{key} takes one file, but these all look like it: {files}. Start again with one of them.",
                key=key,
                files=some(rivals),
            )
        values |= {key: new[0]} if new else {}
    if new := [name for name in names if found[name].role == "sites"]:
        lists = [*settings.area.site_files, *new]
        values["area.sites"] = lists if len(lists) > 1 else lists[0]
    if "notice.districts" in values:
        values["notice.call"] = "district"
    if heights := [name for name in names if found[name].role == "elevation"]:
        values["area.elevation"] = [*settings.area.elevation, *heights]
    if "facilities.file" in values and not settings.hours.outage_days:
        values["hours.outage_days"] = OUTAGE_DAYS
    residents = [
        name for name in found if name not in names or found[name].role not in (*_KEYS, "sites", "elevation")
    ]
    roles = {found[name].role for name in residents}
    if "register" in roles and not roles & {"districts", "boundary"} and "area.boundary" in values:
        residents.append(values["area.boundary"])  # its polygons may be the register's districts
    if residents:
        values |= {"residents.files": residents, "residents.count": None}
    # Districts tell where the town ends, but must not cut off a list of homes that reaches further.
    outlines = [name for name in residents if found[name].role not in ("grid", "register")]
    has_boundary = (
        given["boundary"] or "area.boundary" in values or settings.area.place or settings.area.osm_id
    )
    if not has_boundary and [found[name].role for name in outlines] == ["districts"]:
        values["area.boundary"] = outlines[0]
    towns = [found[name].town for name in (*residents, *found) if found[name].town]
    return values | ({"name": towns[0]} if towns else {})


def _is_header(found: Mapping[str, object]) -> bool:
    return points.has_coordinates(found) or "key_code" in found


def _is_paired(found: Mapping[str, object]) -> bool:
    return "district" in found and bool({"place", "name"} & found.keys())


def _is_unplaced(found: Mapping[str, object]) -> bool:
    return _is_paired(found) or points.is_register(found) or points.has_addresses(found)


def _has_loads(table: Table) -> bool:
    """A list of shelters may have a column 電力 too, but of ticks."""
    loads = table.cells.filter(points.LOADS).map(lambda cell: any(map(str.isdigit, cell)))
    return bool(loads.any(axis=1).mean() >= 0.5)


def _listing(table: Table, *, placed: bool = False) -> Recognised:
    if _has_loads(table):
        return Recognised("facilities", _town(table))
    if not (placed or points.has_coordinates(table.headers)):
        if "key_code" in table.headers:
            return Recognised("grid")
        if _is_paired(table.headers):
            return Recognised("pairings")
        return Recognised("sites" if points.has_addresses(table.headers) else "register", _town(table))
    # A list of shelters may count people too, but then it says how many each can hold.
    homes = "people" in table.headers and "capacity" not in table.headers
    return Recognised("homes" if homes else "sites", _town(table))


def _town(table: Table) -> str:
    counts = Counter(filter(None, table.cells.get("town", ())))
    return str(max(counts, key=counts.__getitem__, default=""))[:100]
