"""Lists of homes and sites, from tables or GIS files."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from scenarios.base import limits
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import Text, both, some
from scenarios.files import gis, numbers
from scenarios.files.columns import HAZARDS, Named
from scenarios.files.district_names import undoubled
from scenarios.files.table import Table, read_table
from scenarios.files.text import fold

WANTED = Text("lat and lon (緯度 and 経度), or x and y")
LOADS = ("kw", "watts", "load")
_AXES = (("lon", "lat"), ("easting", "northing"), ("x", "y"), ("survey_x", "survey_y"))
_AS_WRITTEN = (
    "stage", "reading", *LOADS, "priority", "backup_hours", "public",
    "address", "common_id", "admits", "category", *HAZARDS,
)  # fmt: skip
_TOKYO_DATUM = re.compile(r"日本測地系(?!20)|旧測地|tokyo")
_WORLD_DATUM = re.compile(r"世界測地系|日本測地系20|wgs|jgd")
_FLAT = ("x_km", "y_km")
_TOTAL = re.compile(r"^(grand|sub)?-?(totals?|sum)\b|^計(?!\w)|合計|総計|小計|総数")
_REMARK = re.compile(r"^([※*#(]|注|出典|備考|資料|(source|notes?)\b)")


def has_coordinates(found: Mapping[str, object]) -> bool:
    return any(east in found and north in found for east, north in _AXES)


def has_addresses(found: Mapping[str, object]) -> bool:
    """Or names beside a header that can only be for places."""
    return "place" in found or ("name" in found and bool({"address", "capacity", *LOADS} & found.keys()))


def is_register(found: Mapping[str, object]) -> bool:
    """People by the name of their district. Beside addresses, names are those of homes."""
    return "people" in found and "address" not in found and bool({"district", "name"} & found.keys())


def is_remark(line: str, has_data: bool = False) -> bool:
    """A row of totals or a footnote. With data it is no footnote, even if named (旧)東小学校."""
    line = " ".join(map(fold, line.split()))
    return bool(_TOTAL.search(line) or (not has_data and _REMARK.search(line)))


def read_flat(
    path: Path, notes: list[Note], *, homes: bool, named: Named | None = None
) -> pd.DataFrame | None:
    """A list on a plane, with x_km and y_km in place of lat and lon. None if the file is of another kind."""

    def is_header(found: Mapping[str, object]) -> bool:
        return has_coordinates(found) or "key_code" in found or set(_FLAT) <= set(found)

    if path.suffix.lower() in gis.SUFFIXES:
        return None
    table = read_table(
        path,
        (is_header, is_register if homes else has_addresses),
        Text("{usual}, or x_km and y_km", usual=WANTED),
        named,
    )
    if has_coordinates(table.headers) or not set(_FLAT) <= set(table.headers):
        return None
    cells = table.cells[list(_FLAT)]
    comma = numbers.uses_decimal_comma(cells[:1000].to_numpy().ravel())
    places = cells.apply(lambda axis: _parsed(axis, lambda cell: numbers.amount(cell, comma)))
    return _listed(table, places.where(places.abs() <= limits.PLANE_KM), _FLAT, comma, notes, homes=homes)


def read_sites(path: Path, crs: str | None, notes: list[Note], named: Named | None = None) -> pd.DataFrame:
    """As `read_places`, less the rows that have no position."""
    return only_placed(read_places(path, crs, notes, named), path.name, notes)


def read_places(path: Path, crs: str | None, notes: list[Note], named: Named | None = None) -> pd.DataFrame:
    """Columns: name, lat, lon (NaN if not given), capacity (as written) and origin (the file and row)."""
    if path.suffix.lower() in gis.SUFFIXES:
        return pd.concat(from_layer(layer, notes, homes=False) for layer in gis.read_layers(path, crs, named))
    table = read_table(path, (has_coordinates, has_addresses), WANTED, named)
    if has_coordinates(table.headers):
        return from_table(table, crs, notes, homes=False)
    if table.cells.line.str.contains(r"\d[.,]\d{4}.*\d[.,]\d{4}").mean() > 0.5:
        raise InputError(
            "{file}: it seems to have positions, but no header says so. Give columns.lat and columns.lon. "
            "Its other headers are: {headers}.",
            file=table.name,
            headers=some(table.unused, 20),
        )
    nowhere = pd.DataFrame(np.nan, table.cells.index, ["lat", "lon"])
    return _listed(table, nowhere, (), False, notes, homes=False)


def only_placed(places: pd.DataFrame, file: str, notes: list[Note]) -> pd.DataFrame:
    if (lost := places.lat.isna()).all():
        raise InputError(
            "{file}: no row has a position. If its headers are not {wanted}, give them under [columns].",
            file=file,
            wanted=WANTED,
        )
    if lost.any():
        notes.append(
            Note("rows_unplaced", {"file": file, "rows": some(list(places.index[lost]))}, warning=True)
        )
    return places[~lost]


def from_layer(layer: gis.Layer, notes: list[Note], *, homes: bool) -> pd.DataFrame:
    """A line or polygon stands for a point on it."""
    points = shapely.point_on_surface(layer.shapes)
    places = pd.DataFrame(
        {"lat": shapely.get_y(points), "lon": shapely.get_x(points)}, layer.table.cells.index
    )
    return _listed(layer.table, places, (), False, notes, homes=homes)


def from_table(table: Table, crs: str | None, notes: list[Note], *, homes: bool) -> pd.DataFrame:
    """With `homes`, there are also the columns people, elderly and district."""
    east, north = next(axes for axes in _AXES if set(axes) <= set(table.headers))
    cells = table.cells
    comma = numbers.uses_decimal_comma([*cells[east][:1000], *cells[north][:1000]])
    x, y = (_parsed(cells[axis], numbers.degrees) for axis in (east, north))
    if (x.abs() <= 360).sum() <= cells[east].str.contains(r"\d").sum() / 2 and (crs or east != "lon"):
        x, y = (_parsed(cells[axis], lambda cell: numbers.amount(cell, comma)) for axis in (east, north))
        x[:], y[:] = _unprojected(table, x, y, crs, survey=east == "survey_x")
    elif east == "survey_x" and y.abs().median() > 90:
        x, y = y, x  # surveyors' X runs north
    places = _listed(table, pd.DataFrame({"lat": y, "lon": x}), (north, east), comma, notes, homes=homes)
    header = fold(table.headers[north])
    if _TOKYO_DATUM.search(header):
        return _shifted(places, "EPSG:4301")
    if crs and CRS(crs).is_geographic and not _WORLD_DATUM.search(header):
        return _shifted(places, crs).assign(written_lat=places.lat, written_lon=places.lon)
    return places


def _shifted(places: pd.DataFrame, crs: str) -> pd.DataFrame:
    """From degrees on another datum."""
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(
        places.lon.tolist(), places.lat.tolist()
    )
    known = places.lat.notna()
    return places.assign(lat=np.where(known, lat, np.nan), lon=np.where(known, lon, np.nan))


def head_counts(
    table: Table, meaning: str, rows: pd.Index, comma: bool, *, blank: float = np.nan
) -> pd.Series:
    cells = table.cells.loc[rows, meaning]
    counts = _parsed(cells, lambda cell: numbers.amount(cell, comma) if cell.strip("-－") else blank)
    if (wrong := ~counts.between(0, 1e9) | (counts % 1 != 0)).any():
        row = wrong.idxmax()
        raise InputError(
            "{where}: {column} is {cell!r}; it should be a whole number of people.",
            where=table.where(row),
            column=table.headers[meaning],
            cell=cells[row],
        )
    return counts.astype(np.int64)


def describe(table: Table, used: list[str], rows: int) -> Note:
    columns = ", ".join(table.headers[meaning] for meaning in used if meaning in table.headers) or "-"
    return Note("table_read", {"file": table.name, "form": table.form, "rows": rows, "columns": columns})


def _parsed(cells: pd.Series, parse: Callable[[str], float]) -> pd.Series:
    """Plain numbers in bulk, and only the others one by one."""
    plain = cells.str.fullmatch(r"-?[0-9]+|-?[0-9]+\.[0-9]{4,}").astype(bool)
    values = pd.Series(np.nan, cells.index)
    values[plain], values[~plain] = cells[plain].astype(float), cells[~plain].map(parse).astype(float)
    return values


def _unprojected(
    table: Table, x: pd.Series, y: pd.Series, crs: str | None, *, survey: bool
) -> tuple[list[float], list[float]]:
    if crs is None:
        raise InputError(
            "{file}: its coordinates are not degrees. Give their system in area.crs, such as EPSG:6677.",
            file=table.name,
        )
    if survey and CRS(crs).axis_info[0].direction == "north":
        x, y = y, x
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(x.tolist(), y.tolist())


def _listed(
    table: Table, places: pd.DataFrame, axes: tuple[str, ...], comma: bool, notes: list[Note], *, homes: bool
) -> pd.DataFrame:
    places = _placed(table, places, axes, comma, notes, homes=homes)
    rows, cells = places.index, table.cells.loc[places.index]
    # Beside a name, a column called 場所 is an address; and alone it is the name.
    naming = next((each for each in ("name", *(() if homes else ("place", "stop"))) if each in cells), "")
    places = places.assign(name=cells.get(naming, ""), origin=table.origins(rows))
    used = [naming, *axes, *(("people", "elderly", "district") if homes else ())]
    notes.append(describe(table, used, int(places.iloc[:, 0].notna().sum()) or len(rows)))
    if not (naming or homes) and table.unused:
        notes.append(Note("names_missing", {"file": table.name, "columns": some(table.unused)}, warning=True))
    if table.unread:
        notes.append(Note("sheets_unread", {"file": table.name, "sheets": ", ".join(table.unread)}, True))
    if not homes:
        places = places.assign(**{column: cells[column] for column in _AS_WRITTEN if column in cells})
        return places.assign(capacity=cells.get("capacity", ""))
    if "people" not in cells:
        notes.append(Note("one_each", {"file": table.name}, warning=axes != _FLAT))
    people = head_counts(table, "people", rows, comma) if "people" in cells else 1
    elderly = head_counts(table, "elderly", rows, comma, blank=0) if "elderly" in cells else 0
    places = places.assign(
        people=people, elderly=elderly, district=undoubled(cells.district) if "district" in cells else ""
    )
    if (over := places.elderly > places.people).any():
        raise InputError("{where}: there are more elderly than people.", where=table.where(over.idxmax()))
    return places


def _placed(
    table: Table, places: pd.DataFrame, axes: tuple[str, ...], comma: bool, notes: list[Note], *, homes: bool
) -> pd.DataFrame:
    """Less totals and remarks. Only a site may lack a position."""
    cells, missing = table.cells, places.isna().any(axis=1)
    people = _parsed(cells.people, lambda cell: numbers.amount(cell, comma)) if "people" in cells else None
    skipped = []
    # A totals row may even sum the coordinates.
    off_earth = axes != _FLAT and (places.lat.abs() > 90) | (places.lon.abs() > 180)
    for row in places.index[missing | off_earth]:
        line = " ".join(map(fold, cells.line[row].split()))
        total = people is not None and (~missing).sum() > 1 and people[row] == people[~missing].sum() > 0
        # Without positions, only the first word tells a total from a place such as 総合計画センター.
        if (
            total
            or (_TOTAL.search if axes else _TOTAL.match)(line)
            or (missing[row] and _REMARK.search(line) and not ("address" in cells and cells.address[row]))
        ):
            skipped.append(row)
        elif not missing[row]:
            lat, lon = places.loc[row]
            axis, value = (Text("latitude"), lat) if abs(lat) > 90 else (Text("longitude"), lon)
            hint = (
                Text("Are the lat and lon columns swapped?")
                if abs(value) <= 180
                else Text("If not degrees, set area.crs.")
            )
            raise InputError(
                "{where}: {axis} {value:g} is out of range. {hint}",
                where=table.where(row),
                axis=axis,
                value=value,
                hint=hint,
            )
        elif (given := [cells[axis][row] for axis in axes if cells[axis][row].strip("-－")]) or homes:
            what = (
                Text("{cells} is not a position", cells=both([*map(repr, given)]))
                if given
                else Text("it has no position")
            )
            raise InputError(
                "{where}: {what}. Correct the row or delete it.", where=table.where(row), what=what
            )
    if skipped:
        notes.append(Note("rows_skipped", {"file": table.name, "rows": some(skipped)}))
    if len(skipped) == len(places):
        raise InputError("{file}: there are no rows under the header.", file=table.name)
    return places.drop(index=skipped)
