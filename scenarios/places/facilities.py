"""The care homes, clinics and shelters that need power: their list, and their places on the roads."""

import re
from collections.abc import Iterator
from math import isnan

import pandas as pd

from scenarios.base import limits
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import Text, located, some
from scenarios.files import numbers
from scenarios.files.points import LOADS
from scenarios.files.text import fold
from scenarios.places.lists import read_located
from scenarios.places.sites import MAX_OFF_ROAD_METRES, find_site
from scenarios.roads.joining import join, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Facility

OFF_THE_ROADS = -1
_KW_IN = {"kw": 1.0, "キロワット": 1.0, "w": 0.001, "ワット": 0.001}
_HOURS_IN = {
    "": 1.0,
    "h": 1.0,
    "hours": 1.0,
    "時間": 1.0,
    "min": 1 / 60,
    "分": 1 / 60,
    "days": 24.0,
    "日": 24.0,
}
_YES = ("1", "1.0", "true", "yes", "y", "○", "〇", "◯", "可", "はい", "有", "有り", "あり", "開放")
_NO = ("0", "0.0", "false", "no", "n", "none", "×", "✕", "x", "-", "ー", "不可", "いいえ", "無", "なし")


def read_facilities(
    scenario: Scenario, roads: Roads, sites: pd.DataFrame, notes: list[Note]
) -> tuple[Roads, pd.DataFrame]:
    """With the columns of `Facility`, and those of a table of sites. A node may be OFF_THE_ROADS."""
    given = scenario.settings.facilities
    assert given is not None
    rows = [
        *_from_file(scenario, given.file, roads, sites, notes),
        *(_typed(each, sites) for each in given.places),
    ]
    table = pd.DataFrame(rows).assign(node=OFF_THE_ROADS)
    table["kw"] *= given.load_factor
    limits.check_count(len(table), limits.FACILITIES, Text("facilities"), "facilities")
    if (again := table.assign(name=table["name"].map(fold)).duplicated(["name", "lat", "lon"])).any():
        row = table[again].iloc[0]
        raise InputError(
            "{where}: {name} is listed twice. Give it one row, with its whole load.",
            where=located(row.origin),
            name=row["name"],
        )
    xy = roads.plane.xy(table[["lon", "lat"]].to_numpy())
    joins = join(roads, xy, roads.stopping_links())
    near = joins.off_metres <= MAX_OFF_ROAD_METRES
    if near.any():
        roads, table.loc[near, "node"] = with_nodes_at(roads, xy[near], joins.take(near))
    if not near.all():
        values = {"metres": int(MAX_OFF_ROAD_METRES), "names": some(table["name"][~near].tolist())}
        notes.append(Note("facilities_off_road", values, warning=True))
    notes.append(Note("facilities_read", {"count": len(table), "kw": round(float(table.kw.sum()), 3)}))
    return roads, table


def _typed(facility: Facility, sites: pd.DataFrame) -> dict[str, object]:
    """Without a point, it is the site of that name."""
    lat, lon = (
        facility.point or sites[["lat", "lon"]].iloc[find_site(sites, facility.name, "facilities.places")]
    )
    return facility.model_dump(exclude={"point"}) | {"lat": lat, "lon": lon, "origin": "facilities.places"}


def _from_file(
    scenario: Scenario, name: str | None, roads: Roads, sites: pd.DataFrame, notes: list[Note]
) -> Iterator[dict[str, object]]:
    if name is None:
        return
    path, own = scenario.path(name), list[Note]()
    listed = read_located(scenario, name, roads, sites, own).fillna("")
    for note in (note for note in own if note.kind == "rows_unplaced"):
        raise InputError(
            "{file}: a facility has no position (row {rows}). Give it one.",
            file=note.values["file"],
            rows=note.values["rows"],
        )
    notes += own
    if not set(LOADS) & set(listed):
        raise InputError(
            "{file}: no column gives the loads. Add one headed kw, or 消費電力(kW).", file=path.name
        )
    for row in listed.to_dict("records"):
        name = row["name"].strip() or f"{row['lat']:.5f}, {row['lon']:.5f}"
        where = Text("{where} ({name})", where=located(row["origin"]), name=name)
        yield {
            "name": name,
            "kw": _kw(row, where),
            "priority": _priority(row.get("priority", ""), where),
            "backup_hours": _backup_hours(row.get("backup_hours", ""), where),
            "public": _public(row.get("public", ""), where),
            **{key: row[key] for key in ("lat", "lon", "origin")},
        }


def _measure(cell: str) -> tuple[float, str]:
    """A number, which is NaN if there is none, and the unit after it."""
    number, unit = re.fullmatch(
        r"([-+\d.,]*(?:e[-+]?\d+)?)(.*)", fold(numbers.tidy(cell)).rstrip('"')
    ).groups()  # type: ignore[union-attr]
    return numbers.amount(number, decimal_comma=False), unit


def _kw(row: dict[str, str], where: str) -> float:
    """A unit in the cell outranks the header's."""
    cells = [
        (row[column], unit)
        for column, unit in (("kw", "kw"), ("watts", "w"), ("load", ""))
        if row.get(column, "").strip()
    ]
    if not cells:
        raise InputError("{where}: its load is missing. Ask the facility how many kW it needs.", where=where)
    cell, usual = cells[0]
    amount, unit = _measure(cell)
    if not 0 < amount <= 1e9 or (unit or usual) not in _KW_IN:
        raise InputError(
            "{where}: the load {cell!r} should be above 0 and have a unit, as in 2 kW or 1500 W.",
            where=where,
            cell=cell,
        )
    return amount * _KW_IN[unit or usual]


def _priority(cell: str, where: str) -> int:
    amount, unit = _measure(cell) if cell.strip() else (1, "")
    if not 1 <= amount <= 1000 or amount % 1 or unit not in ("", "位"):
        raise InputError(
            "{where}: the priority {cell!r} should be 1 for the first, or 2, 3 and so on.",
            where=where,
            cell=cell,
        )
    return int(amount)


def _backup_hours(cell: str, where: str) -> float:
    amount, unit = (0, "") if fold(cell) in ("", *_NO) else _measure(cell)
    if isnan(amount) or amount < 0 or unit not in _HOURS_IN:
        raise InputError("{where}: the backup {cell!r} should be a number of hours.", where=where, cell=cell)
    return float(amount * _HOURS_IN[unit])


def _public(cell: str, where: str) -> bool:
    if fold(cell) not in ("", *_YES, *_NO):
        raise InputError(
            "{where}: {cell!r} should be yes or no (○ or ×), for whether residents may come.",
            where=where,
            cell=cell,
        )
    return fold(cell) in _YES
