"""English that remembers how it was put together, so that it can be told in another language."""

import re
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any, Self

_ROW = re.compile(r"(.*), row (\d+)(.*)", re.DOTALL)


class Text(str):
    """`template` with `values` filled in by str.format. With no values it stands as written."""

    template: str
    values: Mapping[str, object]

    def __new__(cls, template: str, /, **values: object) -> Self:
        text = super().__new__(cls, template.format(**values) if values else template)
        text.template, text.values = template, values
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Text, self.template, **self.values), ()


class Known(Text):
    """Reads as `exact`, such as a file and row. The page and the reports say `name` instead."""

    exact: str
    name: str

    def __new__(cls, exact: str, name: str) -> Self:
        text = super().__new__(cls, exact)
        text.exact, text.name = located(exact), located(name or exact)
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Known, (self.exact, self.name)


def text_of(error: BaseException) -> Text:
    return error.args[0] if error.args and isinstance(error.args[0], Text) else Text(str(error))


def located(origin: str) -> str:
    """A place's file and row, as Text again. Tables hold them as plain strings, which take far less room."""
    if isinstance(origin, Text) or not (parts := _ROW.fullmatch(origin)):
        return origin
    return Text("{file}, row {row}{rest}", file=parts[1], row=parts[2], rest=parts[3])


def some(items: Sequence[object], shown: int = 5) -> str:
    """The first few items, and how many more there are."""
    if any(isinstance(item, Known) for item in items):
        pairs = [(each.exact, each.name) if isinstance(each, Known) else (each, each) for each in items]
        return Known(*(some(list(dict.fromkeys(side)), shown) for side in zip(*pairs, strict=True)))
    first = [located(item) if isinstance(item, str) else str(item) for item in items[:shown]]
    listed = reduce(lambda before, item: Text("{before}; {item}", before=before, item=item), first or [""])
    if len(items) <= shown:
        return listed
    return Text("{listed}; and {count:,} more", listed=listed, count=len(items) - shown)


def both(items: Sequence[str]) -> str:
    """One item, or two."""
    return Text("{one} and {other}", one=items[0], other=items[1]) if len(items) > 1 else items[0]
