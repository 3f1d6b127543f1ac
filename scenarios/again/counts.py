"""The numbers served and turned away, from the crews' run sheets."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.translatable import Text
from scenarios.files.columns import Named
from scenarios.files.points import head_counts, is_remark
from scenarios.files.table import Table, read_table, table_from_bytes
from scenarios.files.text import fold
from scenarios.places.sites import nearest_name

Counts: TypeAlias = str | Path | pd.DataFrame | Iterable[Mapping[str, Any]]
_WANTED = Text("place, served and turned_away")


class Count(NamedTuple):
    served: int
    turned_away: int


def read_counts(
    source: Counts | None, announced: Sequence[str], named: Named | None = None
) -> dict[str, Count]:
    """By the names of the `announced` places. Rows for one place are added up, as each crew has a sheet."""
    if source is None or (table := _table(source, named)) is None:
        return {}
    cells, found = table.cells, dict[str, Count]()
    names = cells[next(column for column in ("place", "stop", "name") if column in cells)]
    by_fold = {fold(name): name for name in announced}
    # A sheet that nobody has filled in says nothing.
    filled = (cells.served + cells.get("turned_away", "")).str.strip() != ""
    remark = cells.apply(lambda row: is_remark(row.line, row.served.isdigit()), axis=1)
    rows = cells.index[filled & (names.map(fold).isin(by_fold) | ~remark)]
    served = head_counts(table, "served", rows, False)
    turned = head_counts(table, "turned_away", rows, False, blank=0) if "turned_away" in cells else 0 * served
    for row in rows:
        if (name := by_fold.get(fold(names[row]))) is None:
            advice = (
                Text("Did you mean {near!r}?", near=nearest_name(names[row], announced)) if announced else ""
            )
            raise InputError(
                "{where}: the timetable has no place called {place!r}. {advice}",
                where=table.where(row),
                place=names[row],
                advice=advice,
            )
        before = found.get(name, Count(0, 0))
        found[name] = Count(before.served + int(served[row]), before.turned_away + int(turned[row]))
    return found


def _table(source: Counts, named: Named | None) -> Table | None:
    def is_header(found: Mapping[str, int]) -> bool:
        return "served" in found and bool({"place", "stop", "name"} & set(found))

    if isinstance(source, str | Path):
        return read_table(Path(source), is_header, _WANTED, named)
    rows = source if isinstance(source, pd.DataFrame) else pd.DataFrame(list(source))
    return (
        table_from_bytes(rows.to_csv(index=False).encode(), "counts", is_header, _WANTED, named)
        if len(rows)
        else None
    )
