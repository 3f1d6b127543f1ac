"""Fitting a table to paper, in millimetres, without a browser: a Japanese letter is as wide as it is high."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil

LEADING, PADDING, GUTTER = 1.2, 0.12, 4.0
"""As in notice.css. The first two are shares of the type's size; a cell's sides have twice the padding."""
HEAD = 7.0
LEGIBLE = 5.5
"""At two metres, type of this size spans about ten minutes of arc: twice the letters of an eye test's 1.0."""
SIZES = (14.0, 12.0, 10.0, 9.0, 8.0, 7.0, 6.5, 6.0, LEGIBLE)
BADGE = "　　"
"""Stands for a place's number."""


@dataclass(frozen=True, slots=True)
class Cell:
    phrases: Sequence[str]
    """A line ends between these, unless one is too long for a line."""
    number: int | None = None


@dataclass(frozen=True, slots=True)
class Table:
    heads: Sequence[str]
    size: float
    shares: Sequence[float]
    """Of a column's width, for each of its cells."""
    columns: Sequence[Sequence[Sequence[Cell]]]
    """Side by side, each with its rows."""
    height: float


Row = Sequence[Cell]
"""A row of one cell is a heading over those that follow it."""


def ems(text: str) -> float:
    """Generous for bold Latin letters, whose width depends on the font."""
    wide = (unicodedata.east_asian_width(letter) in "WFA" for letter in text)
    return sum(
        1.0 if is_wide else 0.38 if letter in " :.,il" else 0.78 if letter.isupper() else 0.63
        for letter, is_wide in zip(text, wide, strict=True)
    )


def fitted(heads: Sequence[str], rows: Sequence[Row], width: float, height: float) -> Table | None:
    """On one page, in the largest type that fits with few names broken; None if that would not be legible."""
    longest = max(each for row in rows for cell in row for each in _widths(cell))
    for size, columns in product(SIZES, (1, 2)):
        too_many = len(rows) * size * (LEADING + 2 * PADDING) > columns * height
        if too_many or (size > LEGIBLE and size * longest > 0.7 * width / columns):
            continue
        tables = paged(heads, rows, width, height, size, columns)
        if len(tables) == 1 and tables[0].height <= height:
            return tables[0]
    return None


def paged(
    heads: Sequence[str], rows: Sequence[Row], width: float, height: float, size: float, columns: int
) -> list[Table]:
    """For a table of two cells to a row."""
    room = (width - GUTTER * (columns - 1)) / columns / size
    widths = [[_widths(cell) for cell in row] for row in rows]

    def rooms(row: Sequence[Sequence[float]], share: float) -> list[tuple[Sequence[float], float]]:
        parts = (share, 1 - share) if len(row) > 1 else (1,)
        return [(cell, room * part - 4 * PADDING - 0.1) for cell, part in zip(row, parts, strict=True)]

    def heights(share: float) -> list[float]:
        lines = (max(_lines(*cell) for cell in rooms(row, share)) for row in widths)
        return [size * (LEADING * count + 2 * PADDING) + 0.35 for count in lines]

    def cost(share: float) -> tuple[float, float]:
        """A phrase that is broken in the middle counts as several lines. Even cells look best."""
        broken = sum(each > most for row in widths for cell, most in rooms(row, share) for each in cell)
        return round(sum(heights(share)) + 4 * size * broken), abs(share - 0.4)

    share = min((part / 40 for part in range(6, 33)), key=cost)
    high, most = heights(share), height - HEAD
    runs = _runs(rows, high, most)
    if len(runs) <= columns:  # even them out
        evened = (_runs(rows, high, limit) for limit in range(ceil(sum(high) / columns), int(most)))
        runs = next((each for each in evened if len(each) <= columns), runs)
    return [
        Table(
            heads,
            size,
            (share, 1 - share),
            [[rows[at] for at in run] for run in page],
            HEAD + max(sum(high[at] for at in run) for run in page),
        )
        for page in (runs[at : at + columns] for at in range(0, len(runs), columns))
    ]


def _widths(cell: Cell) -> list[float]:
    return [
        ems(BADGE * (at == 0 and cell.number is not None) + phrase) for at, phrase in enumerate(cell.phrases)
    ]


def _lines(widths: Sequence[float], room: float) -> int:
    count, used = 0, room
    for width in widths:
        if width > room:
            count, used = count + ceil(width / max(1, room - 0.9)), room
        elif used + width > room:
            count, used = count + 1, width
        else:
            used += width
    return max(1, count)


def _runs(rows: Sequence[Row], heights: Sequence[float], most: float) -> list[list[int]]:
    """The rows of each column. A heading never ends one, and is repeated if its rows go on in the next."""
    runs: list[list[int]] = [[]]
    heading: list[int] = []
    used = 0.0
    for at, row in enumerate(rows):
        if len(row) == 1:
            heading = [at]
            continue
        new = [*heading, at] if heading == [at - 1] else [at]
        if runs[-1] and used + sum(heights[each] for each in new) > most:
            runs.append([])
            new, used = [*heading, at], 0.0
        runs[-1] += new
        used += sum(heights[each] for each in new)
    return runs
