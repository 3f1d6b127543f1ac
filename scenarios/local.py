"""What helps a local to recognise the town, and has no bearing on a plan."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from scenarios.files.text import fold

_TO_HIRAGANA = {letter: letter - 0x60 for letter in range(ord("ァ"), ord("ヶ") + 1)}


@dataclass(frozen=True, eq=False)
class Local:
    scenery: Sequence[tuple[str, Any]] = ()
    """As in `StreetMap`."""
    districts: Sequence[tuple[str, Any]] = ()
    """Names in the files' order, each with a shape in longitude and latitude, or None. A name may repeat."""
    readings: dict[str, str] = field(default_factory=dict)
    unplaced: Sequence[tuple[str, str]] = ()
    """The names and addresses of listed places that the user has still to put on the map."""

    def reading(self, name: str) -> str:
        return self.readings.get(fold(name), "")


def readings_of(places: pd.DataFrame | None) -> dict[str, str]:
    """In hiragana, by folded name. A name that is read in two ways gets neither."""
    if places is None or "reading" not in places:
        return {}
    found: dict[str, set[str]] = {}
    for name, kana in places[["name", "reading"]].fillna("").to_numpy():
        if fold(kana):
            reading = " ".join(unicodedata.normalize("NFKC", kana).translate(_TO_HIRAGANA).split())
            found.setdefault(fold(name), set()).add(reading)
    return {name: ways.pop() for name, ways in found.items() if len(ways) == 1}
