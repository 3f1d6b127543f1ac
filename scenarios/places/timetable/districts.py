"""A town's own table of which district uses which place."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import Text, some
from scenarios.files.columns import Named
from scenarios.files.district_names import district_key
from scenarios.files.points import describe, is_remark
from scenarios.files.table import Table, read_table
from scenarios.files.text import fold
from scenarios.places.sites import find_parts, nearest_name, one_of_each

_WANTED = Text("district and place (地区 and 避難所)")


@dataclass(frozen=True, slots=True)
class Pairing:
    where: str
    districts: str
    """One, or several with commas between them."""
    place: str


def read_pairings(path: Path, notes: list[Note], named: Named) -> list[Pairing]:
    table = read_table(
        path, lambda found: "district" in found and bool({"place", "name"} & {*found}), _WANTED, named
    )
    column, pairings, skipped = _place_column(table), [], []
    for row, districts, place, line in table.cells[["district", column, "line"]].itertuples():
        if fold(districts) and fold(place):
            pairings.append(Pairing(table.where(row), districts, place))
        elif is_remark(line):
            skipped.append(row)
        else:
            raise InputError(
                "{where}: {column} is empty. Fill it in on every row, even where cells are merged, or delete "
                "the row.",
                where=table.where(row),
                column=table.headers[column if fold(districts) else "district"],
            )
    notes.append(describe(table, ["district", column], len(pairings)))
    if skipped:
        notes.append(Note("rows_skipped", {"file": table.name, "rows": some(skipped)}))
    if table.unread:
        notes.append(Note("sheets_unread", {"file": table.name, "sheets": ", ".join(table.unread)}, True))
    return pairings


def district_sites(
    pairings: Iterable[Pairing],
    districts: Iterable[str],
    usual: pd.DataFrame,
    stops: pd.DataFrame,
    preferred: Collection[str],
    notes: list[Note],
) -> dict[str, int]:
    """Rows of `stops`, by the district's name as homes have it. Places are looked up among the `usual` sites.

    Of a compound's parts, one whose name is `preferred` is taken.
    """
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(filter(fold, districts)):
        spellings.setdefault(district_key(name), []).append(name)
    decided: dict[str, tuple[Pairing, list[int]]] = {}
    for pairing in pairings:
        parts = find_parts(usual, pairing.place, pairing.where, advise_point=False)
        for district in _districts(pairing, spellings):
            earlier, before = decided.get(district, (pairing, parts))
            if not (common := [row for row in before if row in parts]):
                raise InputError(
                    "{where}: {district!r} is given {place!r}, but {earlier} gives it {other!r}. A district "
                    "is called to one place.",
                    where=pairing.where,
                    district=district,
                    place=pairing.place,
                    earlier=earlier.where,
                    other=earlier.place,
                )
            decided[district] = earlier, common

    stop = {name: row for row, name in enumerate(stops["name"])}
    options: dict[str, list[int]] = {}
    lost: dict[str, list[str]] = {}
    for district, (pairing, parts) in decided.items():
        if rows := [stop[name] for name in usual["name"].iloc[parts] if name in stop]:
            options[district] = rows
        else:
            lost.setdefault(pairing.place, []).append(district)
    for place, names in lost.items():
        notes.append(Note("district_place_lost", {"place": place, "districts": some(names)}, warning=True))
    chosen = one_of_each(list(options.values()), [stop[name] for name in preferred if name in stop])
    return dict(zip(options, chosen, strict=True))


def _place_column(table: Table) -> str:
    """Beside 避難所名, a column called 場所 is its address."""
    names_it = re.search("避難|場所|施設", table.headers.get("name", ""))
    return "place" if "place" in table.headers and not names_it else "name"


def _districts(pairing: Pairing, spellings: dict[str, list[str]]) -> Iterator[str]:
    if not spellings:
        raise InputError(
            "notice.districts needs the residents' districts. Use a census file by district, or add a "
            "district column."
        )
    whole = pairing.districts
    names = (
        [whole] if district_key(whole) in spellings else list(filter(fold, re.split(r"[,;、，\n]", whole)))
    )
    for name in names or [whole]:
        if district_key(name) not in spellings:
            raise InputError(
                "{where}: the residents' files have no district called {name!r}. The nearest is {near!r}.",
                where=pairing.where,
                name=name.strip(),
                near=nearest_name(name, [first for first, *_ in spellings.values()]),
            )
        yield from spellings[district_key(name)]
