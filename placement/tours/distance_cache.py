"""Keeping the last few distance tables of a town, for the next fleet or what-if that needs the same."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from placement.tours.problem import Travel

T = TypeVar("T")
MOST_KEPT = 12
_kept: WeakKeyDictionary[Travel, dict[Hashable, Any]] = WeakKeyDictionary()


def cached_for(travel: Travel, key: Hashable, work_out: Callable[[], T]) -> T:
    tables = _kept.setdefault(travel, {})
    table: T = tables.pop(key, None) or work_out()
    tables[key] = table
    for old in list(tables)[:-MOST_KEPT]:
        tables.pop(old, None)
    return table
