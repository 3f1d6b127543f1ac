"""e-Stat's tables by grid square (JIS X 0410)."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.files import numbers
from scenarios.files.points import describe, head_counts
from scenarios.files.table import Table
from scenarios.residents.census.zones import Zones

_CELL_METRES = {8: 1000, 9: 500, 10: 250, 11: 125}
_CODE = r"[0-9]{4}[0-7]{2}[0-9]{2}[1-4]{0,3}"


def grid(table: Table, notes: list[Note]) -> Zones:
    if "area_level" in table.headers:
        raise InputError(
            "{file}: this table is by small area (小地域) and has no positions. Use e-Stat's boundary data "
            "(境界データ) for those areas, which holds the population too.",
            file=table.name,
        )
    if "people" not in table.headers:
        raise InputError(
            "{file}: no column is labelled 人口（総数） or 人口総数. Is it the population table?",
            file=table.name,
        )
    codes = table.cells.key_code.map(_code)
    totals = table.cells.line.str.contains("(?i)合計|総計|total") & ~codes.str.fullmatch(_CODE)
    codes = codes[~totals]
    if (
        wrong := ~codes.str.fullmatch(_CODE) | (codes.str.len() != len(codes.iloc[0])) | codes.duplicated()
    ).any():
        row = wrong.idxmax()
        raise InputError(
            "{where}: {code!r} is not a grid-square code, is repeated, or differs in length from the "
            "first. Use the file as e-Stat gives it.",
            where=table.where(row),
            code=codes[row],
        )
    # Head-counts are whole, so a point before three digits groups thousands.
    comma = bool(table.cells.people.str.fullmatch(r"[1-9]\d{0,2}\.\d{3}").any())
    people = head_counts(table, "people", codes.index, comma, blank=0)
    zones = pd.DataFrame({"shape": cell_shapes(codes.tolist()), "people": people}, codes.index)
    zones = zones.assign(
        elderly=_elderly(table, codes, people, comma), district="", origin=table.name + ", " + codes
    )
    notes.append(describe(table, ["key_code", "people", "elderly"], len(zones)))
    return Zones(table.name, _CELL_METRES[len(codes.iloc[0])], zones)


def cell_shapes(codes: list[str]) -> Any:
    digit = (np.frombuffer("".join(codes).encode(), np.uint8).reshape(len(codes), -1) - ord("0")).T.astype(
        int
    )
    # In 1 km cells, of which 120 make a degree of latitude and 80 a degree of longitude.
    north = ((digit[0] * 10 + digit[1]) * 80 + digit[4] * 10 + digit[6]).astype(float)
    east = ((digit[2] * 10 + digit[3] + 100) * 80 + digit[5] * 10 + digit[7]).astype(float)
    size = 1.0
    for quarter in digit[8:] - 1:
        size /= 2
        north, east = north + quarter // 2 * size, east + quarter % 2 * size
    return shapely.box(east / 80, north / 120, (east + size) / 80, (north + size) / 120)


def _code(cell: str) -> str:
    """A spreadsheet takes a code for a number, and may format it as one."""
    return (
        cell if cell.isascii() and cell.isdecimal() else re.sub(r"[.,]0{1,2}$|[.,]", "", numbers.tidy(cell))
    )


def _elderly(table: Table, codes: pd.Series, people: pd.Series, comma: bool) -> Any:
    """A small cell's ages are suppressed and added to another's, so such cells share one proportion."""
    if "elderly" not in table.headers:
        return 0
    cells = table.cells.loc[codes.index]
    stated = head_counts(table, "elderly", cells.index[cells.elderly != "*"], comma, blank=0)
    pool = (
        cells.pooled_into.map(_code).where(cells.pooled_into != "", codes)
        if "pooled_into" in cells
        else codes
    )
    elderly = stated.reindex(codes.index, fill_value=0).groupby(pool).transform("sum")
    share = (elderly / people.groupby(pool).transform("sum")).fillna(0).clip(upper=1)
    # Rounding the running sum keeps each pool's total.
    running = np.floor(people.groupby(pool).cumsum() * share + 0.5)
    return running.groupby(pool).diff().fillna(running).astype(np.int64)
