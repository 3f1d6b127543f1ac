"""Telling apart places that have the same name."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count

from scenarios.base.arrays import Floats
from scenarios.files.text import fold
from scenarios.places.naming import side

_WITH = {"en": "{name} ({detail})", "ja": "{name}（{detail}）"}
_SIDE = {"en": "{side}", "ja": "{side}側"}
_NUMBERED = {"en": "Place {number}", "ja": "第{number}地点"}


def distinct(
    names: Sequence[str], xy: Floats, districts: Sequence[str], taken: Iterable[str], language: str
) -> list[str]:
    """Names that are not empty, and differ from one another and from those `taken`.

    One that already does is kept. A shared one gains its district, its side or a number. An empty one is
    numbered.
    """
    used, result = set(map(fold, taken)), list(names)
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        groups.setdefault(fold(name), []).append(row)
    nameless = groups.pop("", [])
    shared = [rows for key, rows in groups.items() if len(rows) > 1 or key in used]
    used |= groups.keys()

    def detailed(name: str, detail: object) -> str:
        return _WITH[language].format(name=name, detail=detail) if detail else name

    def take(row: int, name: str) -> bool:
        if is_free := fold(name) not in used:
            result[row] = name
            used.add(fold(name))
        return is_free

    def left_after(rows: list[int], details: list[str]) -> list[int]:
        uses = Counter(map(fold, details))
        return [
            row
            for row, detail in zip(rows, details, strict=True)
            if uses[fold(detail)] > 1 or not take(row, detailed(names[row], detail))
        ]

    for group in shared:
        rows = left_after(group, [districts[row] for row in group])
        if len(rows) > 1:
            sides = [side(east, north, language) for east, north in xy[rows] - xy[rows].mean(axis=0)]
            rows = left_after(rows, [_SIDE[language].format(side=each) for each in sides])
        numbers = count(1 if len(group) > 1 else 2)
        for row in rows:
            while not take(row, detailed(names[row], next(numbers))):
                pass
    # The number alone must tell it apart, as a listener may miss the district.
    heard = {name.partition("(")[0] for name in used}
    numbered = (_NUMBERED[language].format(number=number) for number in count(1))
    free = (name for name in numbered if fold(name) not in heard)
    for row, name in zip(nameless, free, strict=False):
        result[row] = detailed(name, districts[row])
    return result
