"""Finding a table's header, which may lie under a title and run over several rows of merged cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from scenarios.files.columns import Named, meanings
from scenarios.files.text import fold

IsHeader = Callable[[Mapping[str, int]], bool]
MOST_ROWS = 3
_NUMBER = re.compile(r"[-+]?[\d.,]+[人名]?|.*\d[°度]\d.*")
_UNIT = re.compile(r"[(\[].*[)\]]|人|名|度|k?w|時間")


class Header(NamedTuple):
    labels: list[str]
    first: int
    end: int
    """It is the rows from `first` to just before `end`."""


def find_header(rows: Sequence[list[str]], is_header: IsHeader, named: Named | None) -> Header | None:
    for end in range(1, len(rows) + 1):
        first = end - 1
        while first and end - first < MOST_ROWS and _is_upper(rows[first - 1]) and _is_words(rows[first]):
            first -= 1
        for start in range(first, end):
            if is_header(meanings(labels := _labels(rows[start:end], named), named)):
                return _with_rows_below(Header(labels, start, end), rows, named)
    return None


def _with_rows_below(header: Header, rows: Sequence[list[str]], named: Named | None) -> Header:
    labels, first, end = header
    if end == len(rows):
        return header
    found, below = meanings(labels, named), rows[end]
    # e-Stat's tables have codes in the header, and the labels in a row of their own below it.
    if (key := found.get("key_code")) is not None and not "".join(below[key : key + 1]):
        pairs = zip_longest(labels, below[: len(labels)], fillvalue="")
        return Header([label.strip() or code for code, label in pairs], first, end + 1)
    if end - first < MOST_ROWS and _goes_on(rows[end - 1], below, named):
        longer = _labels(rows[first : end + 1], named)
        if found.keys() - {"place", "load"} <= meanings(longer, named).keys():
            return _with_rows_below(Header(longer, first, end + 1), rows, named)
    return header


def _is_words(row: list[str]) -> bool:
    return any(map(fold, row)) and not any(_NUMBER.fullmatch(fold(cell)) for cell in row)


def _is_upper(row: list[str]) -> bool:
    """A title has one cell."""
    return _is_words(row) and sum(bool(fold(cell)) for cell in row) > 1


def _goes_on(upper: list[str], lower: list[str], named: Named | None) -> bool:
    """Whether `lower` holds only units, subheadings or the same headers again, and so is not data."""
    pairs = [(fold(one), fold(two)) for one, two in zip_longest(upper, lower, fillvalue="")]
    if not _is_words(lower):
        return False
    if len(meanings(upper, named).keys() & meanings(lower, named).keys()) > 1:
        return True
    return all(
        not two or not one or one == two or _UNIT.fullmatch(two) or _spans(pairs, at)
        for at, (one, two) in enumerate(pairs)
    )


def _spans(pairs: Sequence[tuple[str, str]], at: int) -> bool:
    """Whether the upper cell is merged with a neighbour, or copied to one."""
    own = pairs[at][0]
    right = at + 1 < len(pairs) and pairs[at + 1][0] in ("", own) and bool(pairs[at + 1][1])
    return right or (at > 0 and pairs[at - 1][0] == own)


def _labels(rows: Sequence[list[str]], named: Named | None) -> list[str]:
    """For each column, the first that has a meaning: its cells joined, the lower alone, the upper alone."""
    if len(rows) == 1:
        return rows[0]
    lower = _labels(rows[1:], named)
    pairs = [(one.strip(), two.strip()) for one, two in zip_longest(rows[0], lower, fillvalue="")]
    choices, over = [], ""
    for at, (one, two) in enumerate(pairs):
        over = one or (over if two else "")
        alone = not two or (one and not _spans(pairs, at))
        choices.append([" ".join(dict.fromkeys(filter(None, (over, two)))), two, one if alone else ""])
    # Beside 施設 / 名称, the lower cell of 管理者 / 名称 is not the name; unless the user says that it is.
    taken = {meaning for whole, *_ in choices for meaning in meanings([whole], named)}
    given = {fold(header) for headers in (named or {}).values() for header in headers}

    def label(whole: str, *parts: str) -> str:
        if meanings([whole], named):
            return whole
        free = (part for part in parts if fold(part) in given or meanings([part]).keys() - taken)
        return next(free, whole)

    return [label(*each) for each in choices]
