"""Residents, held as homes with head-counts."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd
import shapely

from scenarios.base import limits
from scenarios.base.arrays import apportion
from scenarios.base.errors import InputError, reading
from scenarios.base.notes import Note
from scenarios.base.translatable import Known, Text, some
from scenarios.files import gis, points
from scenarios.files.columns import Named
from scenarios.files.table import Table, read_table, table_from_bytes
from scenarios.files.text import fold
from scenarios.residents import dwellings
from scenarios.residents.census.grid import grid
from scenarios.residents.census.register import Register, recounted, register
from scenarios.residents.census.zones import Zones, counted, districts, spread
from scenarios.roads.datum import on_its_datum
from scenarios.roads.network import Roads
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Residents, Settings

WANTED = Text("{usual}, or the census's KEY_CODE", usual=points.WANTED)
# The Miyagi tsunami guideline's 1.0 m/s.
ELDERLY_WALK_KMH = 3.6


def read_homes(
    scenario: Scenario,
    roads: Roads | None,
    buildings: list[Any],
    boundary: Any,
    notes: list[Note],
    every_district: list[tuple[str, Any]] | None = None,
) -> pd.DataFrame | None:
    """None if no residents are given. A home's elderly are a row of their own, with their own speed.

    Columns: name, lat, lon, people (after turnout), elderly (a flag), walk_kmh, district and origin.
    `every_district` gains those in the files, even where nobody lives: each name, with its shape or None.
    """
    residents = scenario.settings.residents
    if residents.files:
        homes = _from_files(scenario, roads, buildings, boundary, notes, every_district)
    elif residents.count is not None and roads is not None:
        homes = _from_count(residents.count, roads, buildings, boundary, notes)
    else:
        return None
    where = Text("inside the boundary") if boundary is not None else Text("in the files")
    names = [*homes.district.unique(), *(name for name, _ in every_district or ())]
    homes = turning_out(_by_age(homes, residents), residents, where, notes)
    if residents.power_back:
        homes = _without_power(homes, names, residents.power_back, notes)
    if elderly := int(homes.people[homes.elderly].sum()):
        notes.append(
            Note("elderly", {"people": elderly, "kmh": float(homes.walk_kmh[homes.elderly].iloc[0])})
        )
    return homes


def no_homes() -> pd.DataFrame:
    kinds = {"name": str, "lat": float, "lon": float, "people": int, "elderly": bool, "walk_kmh": float}
    return pd.DataFrame(
        {column: pd.Series(dtype=kind) for column, kind in (kinds | {"district": str, "origin": str}).items()}
    )


def turning_out(homes: pd.DataFrame, residents: Residents, where: str, notes: list[Note]) -> pd.DataFrame:
    """The homes with only those who want a charge."""
    everyone = int(homes.people.sum())
    limits.check_count(everyone, limits.RESIDENTS, Text("residents"), "residents.files")
    wanting = round(everyone * residents.turnout)
    if wanting == 0:
        cause = (
            Text("turnout {turnout} of {everyone} is nobody", turnout=residents.turnout, everyone=everyone)
            if everyone
            else Text("nobody lives {where}", where=where)
        )
        raise InputError("There are no residents to serve: {cause}.", cause=cause)
    if wanting != everyone:
        homes["people"] = apportion(wanting, homes.people.to_numpy())
        notes.append(Note("turnout", {"wanting": wanting, "everyone": everyone}))
    return homes[homes.people > 0].reset_index(drop=True)


def _by_age(homes: pd.DataFrame, residents: Residents) -> pd.DataFrame:
    others = homes.assign(people=homes.people - homes.elderly, elderly=False)
    elderly = homes.assign(people=homes.elderly, elderly=True)
    both = pd.concat([others, elderly], ignore_index=True).query("people > 0").reset_index(drop=True)
    return with_speeds(both, residents)


def with_speeds(homes: pd.DataFrame, residents: Residents) -> pd.DataFrame:
    slower = residents.elderly_walk_kmh or min(ELDERLY_WALK_KMH, residents.walk_kmh)
    return homes.assign(walk_kmh=np.where(homes.elderly, slower, residents.walk_kmh))


def _without_power(homes: pd.DataFrame, known: list[str], back: list[str], notes: list[Note]) -> pd.DataFrame:
    """It follows the turnout, so that the other districts keep the same residents."""
    names = {fold(name): name for name in known if name}
    for name in (each for each in back if fold(each) not in names):
        near = get_close_matches(fold(name), names, n=1, cutoff=0)
        advice = Text("Did you mean {near!r}?", near=names[near[0]]) if near else ""
        raise InputError(
            "residents.power_back: there is no district called {name!r}. {advice}", name=name, advice=advice
        )
    lit = homes.district.map(fold).isin([fold(name) for name in back])
    notes.append(Note("power_back", {"people": int(homes.people[lit].sum()), "districts": some(back)}))
    return homes[~lit].reset_index(drop=True)


def _from_count(
    count: int, roads: Roads, buildings: list[Any], boundary: Any, notes: list[Note]
) -> pd.DataFrame:
    choices = dwellings.choices(roads, buildings, boundary)
    choice = next((number for number, places in enumerate(choices) if len(places)), None)
    if choice is None:
        raise InputError("There is no building or street inside the boundary. Does the map cover the area?")
    kind = "spread_streets" if choice else "spread_buildings"
    notes.append(Note(kind, {"people": count, "places": len(choices[choice])}))
    places = choices[choice].pooled()
    lon, lat = roads.plane.lonlat(places.xy).round(7).T
    homes = pd.DataFrame({"lat": lat, "lon": lon, "people": apportion(count, places.weight)})
    return homes.assign(name="", elderly=0, district="", origin="")


def _from_files(
    scenario: Scenario,
    roads: Roads | None,
    buildings: list[Any],
    boundary: Any,
    notes: list[Note],
    every_district: list[tuple[str, Any]] | None,
) -> pd.DataFrame:
    lists: list[pd.DataFrame] = []
    census, registers, settings = [], [], scenario.settings
    # Tables first, as polygons need no population of their own if a register gives it.
    paths = list(map(scenario.path, settings.residents.files))
    tables = {path: _tables(path, settings.columns.named) for path in paths}
    recounting = any(_is_register(table) for each in tables.values() for table in each)
    for path in paths:
        for source in _sources(path, tables[path], settings, notes, recounting=recounting):
            if isinstance(source, Register):
                registers.append(source)
                continue
            if every_district is not None:
                every_district.extend(_districts_in(source))
            if isinstance(source, Zones):
                census.append(source)
            else:
                homes = on_its_datum(source, path.name, roads, notes)
                lists.append(_new_and_inside(homes, path.name, lists, boundary, notes))
    if registers:
        census = recounted(census, registers, notes)
    if census:
        zones = counted(census, boundary, notes)
        most = dwellings.MOST_HOMES // (2 if zones.elderly.any() else 1)
        choices = (
            [] if roads is None else [d.pooled(most) for d in dwellings.choices(roads, buildings, boundary)]
        )
        lists.append(spread(zones, None if roads is None else roads.plane, choices, notes))
    return pd.concat(lists, ignore_index=True)


def _districts_in(source: Zones | pd.DataFrame) -> list[tuple[str, Any]]:
    if isinstance(source, Zones) and not source.cell_metres:
        return list(zip(source.table.district, source.table["shape"], strict=True))
    return [
        (name, None) for name in (source.table if isinstance(source, Zones) else source).district.unique()
    ]


def _tables(path: Path, named: Named) -> list[Table]:
    if path.suffix.lower() not in gis.SUFFIXES:
        return [read_table(path, (_is_header, points.is_register), WANTED, named)]
    return zipped_tables(path, named) if path.suffix.lower() == ".zip" else []


def _is_register(table: Table) -> bool:
    return not _is_header(table.headers)


def _sources(
    path: Path, tables: list[Table], settings: Settings, notes: list[Note], *, recounting: bool
) -> Iterator[Zones | Register | pd.DataFrame]:
    for table in tables:
        if points.has_coordinates(table.headers):
            yield points.from_table(table, settings.area.crs, notes, homes=True)
        else:
            yield register(table, notes) if _is_register(table) else grid(table, notes)
    if tables:
        return
    layers = gis.read_layers(path, settings.area.crs, settings.columns.named)
    populated = [layer for layer in layers if "people" in layer.table.headers]
    for layer in populated or layers:
        if not layer.is_area.any():
            yield points.from_layer(layer, notes, homes=True)
        elif not (populated or recounting):
            raise InputError(
                "{file}: its polygons have no population (JINKO, 人口 or people).", file=path.name
            )
        elif layer.is_area.all():
            yield districts(layer, notes)
        else:
            row = layer.table.cells.index[~layer.is_area][0]
            raise InputError("{where}: it is not a polygon, as the others are.", where=layer.table.where(row))


def _is_header(found: Mapping[str, object]) -> bool:
    return points.has_coordinates(found) or "key_code" in found


def zipped_tables(path: Path, named: Named | None = None) -> list[Table]:
    """e-Stat's `tbl*.txt` files, or failing those any CSV. Some of its zips hold a stray second copy."""
    with reading(path, Text("a zip file")), ZipFile(path) as archive:
        limits.check_size(path)
        limits.check_unzipped(archive, path.name)
        for pattern in ("tbl*.txt", "[!.]*.csv"):
            if entries := [name for name in archive.namelist() if PurePosixPath(name.lower()).match(pattern)]:
                names = [path.name if len(entries) == 1 else f"{path.name}: {entry}" for entry in entries]
                return [
                    table_from_bytes(archive.read(entry), name, _is_header, WANTED, named)
                    for entry, name in zip(entries, names, strict=True)
                ]
    return []


def _new_and_inside(
    homes: pd.DataFrame, file: str, earlier: list[pd.DataFrame], boundary: Any, notes: list[Note]
) -> pd.DataFrame:
    if boundary is not None and not (inside := shapely.intersects_xy(boundary, homes.lon, homes.lat)).all():
        outside = homes.loc[~inside, ["origin", "name", "district"]].values
        rows = some([Known(origin, name or district) for origin, name, district in outside])
        values = {"people": int(homes.people[~inside].sum()), "rows": rows}
        notes.append(Note("rows_outside", values, warning=True))
        homes = homes[inside]
    if earlier:
        same = ["name", "lat", "lon", "people"]
        twice = pd.MultiIndex.from_frame(homes[same]).isin(pd.MultiIndex.from_frame(pd.concat(earlier)[same]))
        if twice.any():
            notes.append(
                Note("overlap", {"file": file, "people": int(homes.people[twice].sum())}, warning=True)
            )
        homes = homes[~twice]
    notes.append(Note("people_read", {"file": file, "people": int(homes.people.sum())}))
    return homes
