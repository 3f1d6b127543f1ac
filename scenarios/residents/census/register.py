"""A town's own table of people by district, which has no positions, joined to the districts' polygons."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from scenarios.base.arrays import apportion
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import some
from scenarios.files.district_names import district_key
from scenarios.files.points import describe, head_counts, is_remark
from scenarios.files.table import Table
from scenarios.residents.census.zones import Zones

_PART = re.compile(r"(第?\d+(丁目|区|号)|[甲乙丙丁])$")
_TOWN = re.compile(r"^.+?[都道府県市](?=.)")


@dataclass(frozen=True, eq=False)
class Register:
    file: str
    rows: pd.DataFrame
    """Columns: district, key, people, elderly (NaN if not given) and origin."""


def register(table: Table, notes: list[Note]) -> Register:
    cells, column = table.cells, "district" if "district" in table.headers else "name"
    names = cells[column]
    skipped = names.map(is_remark) | names.str.endswith("計") | ((names == "") & cells.line.map(is_remark))
    kept = cells.index[~skipped]
    rows = pd.DataFrame({"district": names[kept], "key": names[kept].map(district_key)}).assign(
        people=head_counts(table, "people", kept, False, blank=0),
        elderly=head_counts(table, "elderly", kept, False, blank=0) if "elderly" in cells else np.nan,
        origin=table.origins(kept),
    )
    if (over := rows.elderly > rows.people).any():
        raise InputError("{where}: there are more elderly than people.", where=table.where(over.idxmax()))
    rows = rows.drop(index=_totals(rows))
    notes.append(describe(table, [column, "people", "elderly"], len(rows)))
    if left := cells.index.difference(rows.index).tolist():
        notes.append(Note("rows_skipped", {"file": table.name, "rows": some(left)}))
    if table.unread:
        notes.append(Note("sheets_unread", {"file": table.name, "sheets": ", ".join(table.unread)}, True))
    return Register(table.name, rows)


def _totals(rows: pd.DataFrame) -> list[int]:
    """Rows that add up the parts of a district, or the whole town, without saying so."""
    wholes = rows.people.groupby(rows.key.str.replace(_PART, "", regex=True)).agg(["sum", "size"])
    own = wholes.reindex(rows.key).set_axis(rows.index)
    subtotal = (own["size"] > 2) & (own["sum"] == 2 * rows.people)
    rest = rows[~subtotal]
    whole = (
        (2 * rest.people == rest.people.sum())
        & rest.key.str.fullmatch(r"|.*[市区町村]|.*全[体域]")
        & (len(rest) > 3)
    )
    at_an_end = rest.index.isin([*rest.index[:1], *rest.index[-1:]])
    return [*rows.index[subtotal], *rest.index[whole & at_an_end][:1]]


def recounted(sources: list[Zones], registers: Sequence[Register], notes: list[Note]) -> list[Zones]:
    """The districts with the registers' counts. Where one row covers several, they keep their proportions."""
    files = ", ".join(each.file for each in registers)
    if not (shaped := [source for source in sources if not source.cell_metres]):
        raise InputError(
            "{file}: it has people by name but no positions. Add the districts' polygons to residents.files. "
            "Or if it has positions under other headers, give those under [columns].",
            file=files,
        )
    rows = pd.concat([each.rows for each in registers], ignore_index=True)
    if (again := rows.key.duplicated() & (rows.key != "")).any():
        raise InputError(
            "{where}: {name!r} has a row already. Keep one row for each district.",
            where=some(rows.origin[again].tolist(), 1),
            name=rows.district[again].iloc[0],
        )
    zones = pd.concat([source.table for source in shaped], ignore_index=True)
    keys = zones.district.map(district_key)
    known = set(keys)
    rows["whole"] = [_whole(key, known) for key in rows.key]
    wholes = set(rows.whole) - {""}
    # A polygon that has no row of its own belongs to the row whose name begins its own.
    owner = keys.map(
        lambda key: next((key[:end] for end in range(len(key), 0, -1) if key[:end] in wholes), "")
    )
    people, elderly, inexact = zones.people.to_numpy().copy(), zones.elderly.to_numpy().copy(), []
    matched = rows.whole.isin(set(owner) - {""})
    if not matched.any():
        raise InputError(
            "{file}: none of its names ({names}) is a district of the polygons ({districts}).",
            file=files,
            names=some(rows.district.tolist(), 3),
            districts=some(zones.district.tolist(), 3),
        )
    for whole, given in rows[matched].groupby("whole", sort=False):
        at = np.flatnonzero(owner == whole)
        before, total = people[at], int(given.people.sum())
        share = elderly[at].sum() / max(1, before.sum())
        people[at] = apportion(total, before if before.any() else shapely.area(zones["shape"].to_numpy()[at]))
        old = round(given.elderly.fillna(given.people * share).sum())
        elderly[at] = apportion(old, people[at]) if total else 0
        if set(given.key) != set(keys.iloc[at]):
            inexact.append(
                f"{', '.join(given.district)} → {', '.join(dict.fromkeys(zones.district.iloc[at]))}"
            )

    counts = {"people": int(rows.people[matched].sum()), "total": int(rows.people.sum())}
    notes.append(Note("register_joined", {"file": files, **counts}))
    if inexact:
        notes.append(Note("register_parts", {"file": files, "names": "; ".join(inexact)}))
    for kind, left in (("register_unmatched", rows[~matched]), ("register_lacks", zones[owner == ""])):
        if len(left := left[left.people > 0]):
            names = "; ".join(f"{row.district or row.origin} ({row.people:,})" for row in left.itertuples())
            notes.append(Note(kind, {"file": files, "people": int(left.people.sum()), "names": names}, True))
    zones = zones.assign(people=people, elderly=elderly)
    ends = pairwise(np.cumsum([0, *(len(source.table) for source in shaped)]))
    joined = [
        replace(source, table=zones[start:end]) for source, (start, end) in zip(shaped, ends, strict=True)
    ]
    return [*joined, *(source for source in sources if source.cell_metres)]


def _whole(key: str, known: set[str]) -> str:
    """The polygon that a row names, or a numbered part of which it names, perhaps after the town."""
    rest = key
    while rest:
        for choice in (rest, _PART.sub("", rest)):
            if choice in known:
                return choice
        # Only a city or larger may go: without its 町, 塩江町安原 would be another town's 安原.
        town = _TOWN.match(rest)
        rest = rest[town.end() :] if town else ""
    return key
