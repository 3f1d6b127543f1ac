"""CSV and TSV files and workbooks as rows of text under a header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.files.columns import Named, meanings, refuse_repeats
from scenarios.files.headers import IsHeader, find_header
from scenarios.files.text import decode
from scenarios.files.workbooks import is_workbook, sheets

TITLE_ROWS = 30
_RULES = " -－―─=`"
"""A row of only these is empty."""
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f]")
Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    form: str
    """The encoding, or the sheet."""
    headers: dict[str, str]
    """By meaning; see `columns`."""
    cells: pd.DataFrame
    """Text, in a column for each meaning and `line` for the whole row. The index is the row's number."""
    unread: tuple[str, ...] = ()
    """Other sheets that look like the one read."""
    unused: tuple[str, ...] = ()
    """The headers that have no meaning."""

    def where(self, row: object) -> str:
        return Text("{file}, row {row}", file=self.name, row=row)

    def origins(self, rows: Iterable[object]) -> list[str]:
        """As `where`, in plain strings."""
        return [f"{self.name}, row {row}" for row in rows]


def read_table(
    path: Path, is_header: IsHeader | Sequence[IsHeader], wanted: str, named: Named | None = None
) -> Table:
    """`is_header` judges a row by its meanings, and `wanted` says in words what it looks for.

    Of several judges, a later one is asked only if those before it accept no row.
    """
    with reading(path, Text("a table")):
        limits.check_size(path)
        if is_workbook(path):
            return _from_workbook(path, is_header, wanted, named)
        return table_from_bytes(path.read_bytes(), path.name, is_header, wanted, named)


def table_from_bytes(
    data: bytes, name: str, is_header: IsHeader | Sequence[IsHeader], wanted: str, named: Named | None = None
) -> Table:
    limits.check_count(max(data.count(b"\n"), data.count(b"\r")), limits.ROWS, Text("rows"), name)
    decoded = decode(data, name)
    for judge in [is_header] if callable(is_header) else is_header:
        for delimiter in ",\t;|，":
            rows = _rows(decoded.text, delimiter, name)
            if table := _under_header(rows, name, decoded.encoding, judge, named):
                return table
    first = next((line for line in decoded.text[:2000].splitlines() if line.strip()), "")
    raise InputError(
        "{file}: no header row has {wanted}. The file begins: {start!r}. If its headers are other "
        "words, give them under [columns].",
        file=name,
        wanted=wanted,
        start=first[:120],
    )


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    done = 0
    for number, row in enumerate(reader, 1):
        # A quote that is never closed swallows the rows after it.
        if reader.line_num > done + 1 and any(re.search(rf"\n.*\d\{delimiter} ?-?\d", cell) for cell in row):
            raise InputError(
                "{file}, row {number}: a quotation mark is opened and not closed.", file=name, number=number
            )
        done = reader.line_num
        yield number, row


def _from_workbook(
    path: Path, is_header: IsHeader | Sequence[IsHeader], wanted: str, named: Named | None
) -> Table:
    for judge in [is_header] if callable(is_header) else is_header:
        tables = (
            _under_header(enumerate(rows, 1), path.name, title, judge, named) for title, rows in sheets(path)
        )
        if found := list(filter(None, tables)):
            return replace(found[0], unread=tuple(table.form for table in found[1:]))
    raise InputError(
        "{file}: no sheet has a header row with {wanted}. If its headers are other words, give them under "
        "[columns].",
        file=path.name,
        wanted=wanted,
    )


def _under_header(
    rows: Iterable[Row], name: str, form: str, is_header: IsHeader, named: Named | None
) -> Table | None:
    rows = iter(rows)
    top = list(islice(rows, TITLE_ROWS))
    if (found := find_header([row for _, row in top], is_header, named)) is None:
        return None
    header, first, end = found
    columns, width, repeated = meanings(header, named), len(header), [row for _, row in top[first:end]]
    if "key_code" not in columns:  # the census repeats its labels
        refuse_repeats(header, columns, name)

    numbers, records = [], []
    for number, written in chain(top[end:], rows):
        # Fixed-width exports leave control characters, which no spreadsheet can hold.
        row = [_CONTROL.sub("", cell) for cell in written] if _CONTROL.search("".join(written)) else written
        line = " ".join(row).strip()
        if not line.strip(_RULES) or row in repeated:
            continue
        if "".join(row[width:]).strip() and not line.startswith("#"):
            raise InputError(
                "{file}, row {number}: it has more cells than the header. Is there a comma inside a "
                "number or name that is not in quotation marks?",
                file=name,
                number=number,
            )
        numbers.append(number)
        records.append([row[at].strip() if at < len(row) else "" for at in columns.values()] + [line[:80]])
        if len(records) > limits.ROWS:
            limits.check_count(len(records), limits.ROWS, Text("or more rows"), name)
    if not records:
        raise InputError("{file}: there are no rows under the header.", file=name)
    cells = pd.DataFrame(records, index=numbers, columns=[*columns, "line"], dtype=object)
    unused = tuple(
        each.strip() for at, each in enumerate(header) if each.strip() and at not in columns.values()
    )
    return Table(
        name, form, {meaning: header[at].strip() for meaning, at in columns.items()}, cells, (), unused
    )
