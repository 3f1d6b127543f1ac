"""CSV, TSV and xlsx files as rows of text under a header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.files.columns import meanings, refuse_repeats
from scenarios.files.text import decode

TITLE_ROWS = 30
Row = tuple[int, list[str]]
IsHeader = Callable[[Mapping[str, int]], bool]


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

    def where(self, row: object) -> str:
        return Text("{file}, row {row}", file=self.name, row=row)

    def origins(self, rows: Iterable[object]) -> list[str]:
        """As `where`, in plain strings."""
        return [f"{self.name}, row {row}" for row in rows]


def read_table(path: Path, is_header: IsHeader, wanted: str) -> Table:
    """`is_header` judges a row by its meanings, and `wanted` says in words what it looks for."""
    with reading(path, Text("a table")):
        limits.check_size(path)
        if path.suffix.lower() == ".xls":
            raise InputError("{file}: this is Excel's old format. Save it as .xlsx or CSV.", file=path.name)
        if path.suffix.lower() in (".xlsx", ".xlsm"):
            return _from_workbook(path, is_header, wanted)
        return table_from_bytes(path.read_bytes(), path.name, is_header, wanted)


def table_from_bytes(data: bytes, name: str, is_header: IsHeader, wanted: str) -> Table:
    limits.check_count(max(data.count(b"\n"), data.count(b"\r")), limits.ROWS, Text("rows"), name)
    decoded = decode(data, name)
    for delimiter in ",\t;|，":
        rows = _rows(decoded.text, delimiter, name)
        if table := _under_header(rows, name, decoded.encoding, is_header):
            return table
    first = next((line for line in decoded.text[:2000].splitlines() if line.strip()), "")
    raise InputError(
        "{file}: no header row has {wanted}. The file begins: {start!r}.",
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


def _from_workbook(path: Path, is_header: IsHeader, wanted: str) -> Table:
    import openpyxl

    with ZipFile(path) as archive:
        limits.check_unzipped(archive, path.name)
    with path.open("rb") as file:
        tables = []
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = (["" if cell is None else str(cell) for cell in row] for row in sheet.values)
            tables.append(_under_header(enumerate(rows, 1), path.name, sheet.title, is_header))
    found = [table for table in tables if table]
    if not found:
        raise InputError("{file}: no sheet has a header row with {wanted}.", file=path.name, wanted=wanted)
    first, *others = found
    return Table(first.name, first.form, first.headers, first.cells, tuple(table.form for table in others))


def _under_header(rows: Iterable[Row], name: str, form: str, is_header: IsHeader) -> Table | None:
    rows = iter(rows)
    header = next((row for _, row in islice(rows, TITLE_ROWS) if is_header(meanings(row))), None)
    if header is None:
        return None
    # e-Stat's tables have codes in the header, and the labels in a row of their own below it.
    second = list(islice(rows, 1))
    if (
        (key := meanings(header).get("key_code")) is not None
        and second
        and not "".join(second[0][1][key : key + 1])
    ):
        labels = second.pop()[1]
        header = [
            label.strip() or code
            for code, label in zip(header, chain(labels, header[len(labels) :]), strict=False)
        ]
    else:
        refuse_repeats(header, name)
    columns, width = meanings(header), len(header)

    numbers, records = [], []
    for number, row in chain(second, rows):
        line = " ".join(row).strip()
        if not line or row == header:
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
    return Table(name, form, {meaning: header[at].strip() for meaning, at in columns.items()}, cells)
