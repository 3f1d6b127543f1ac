"""The kinds of value that scenario keys take."""

import json
import re
import unicodedata
from contextlib import suppress
from datetime import date, time
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from scenarios.base.translatable import Text

Speed = Annotated[float, Field(ge=0.1, le=200)]
Minutes = Annotated[float, Field(gt=0, le=100_000)]
Pause = Annotated[float, Field(ge=0, le=100_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Amount = Annotated[float, Field(ge=0, le=1e12)]


def _place(value: object) -> object:
    match value:
        case str():
            return value
        case [int() | float() as lat, int() | float() as lon] if abs(lat) <= 90 and abs(lon) <= 180:
            return [float(lat), float(lon)]
    raise ValueError(Text("{value!r} should be a site's name or [lat, lon]", value=value))


def _crs(value: object) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = f"EPSG:{value}" if isinstance(value, int) else str(value)
    try:
        CRS(code)
    except CRSError:
        raise ValueError(
            Text('{value!r} is not a coordinate system; write it like "EPSG:6677"', value=value)
        ) from None
    return code


def _point(value: object) -> object:
    if isinstance(value, str):
        raise ValueError(Text("{value!r} should be [lat, lon]", value=value))
    return _place(value)


def _one_or_more(value: object) -> object:
    if all(isinstance(each, str) for each in (value if isinstance(value, list) else [value])):
        return value
    raise ValueError(Text("{value!r} should be text in quotation marks, or a list of such", value=value))


def each_of(value: str | list[str] | None) -> list[str]:
    return list(filter(None, value if isinstance(value, list) else [value]))


def time_of_day(value: object) -> str:
    found = re.fullmatch(r"(\d{1,2})(?:[:：](\d\d))?(?::00)?", str(value).strip())
    if not isinstance(value, str | int | time) or not found or int(found[2] or 0) > 59:
        raise ValueError(Text('{value!r} should be a time of day, such as "08:30"', value=value))
    text = f"{int(found[1]):02}:{int(found[2] or 0):02}"
    if text > "24:00":
        raise ValueError(Text("{value!r} is after 24:00", value=value))
    return text


def _date(value: object) -> str:
    text = unicodedata.normalize("NFKC", str(value)).strip()
    if found := re.fullmatch(r"(2\d{3})[-/.年](\d\d?)[-/.月](\d\d?)日?", text):
        with suppress(ValueError):
            return date(*map(int, found.groups())).isoformat()
    raise ValueError(Text('{value!r} should be a date, such as "2027-01-17"', value=text))


def clock_minutes(clock: str) -> float:
    return 60.0 * int(clock[:2]) + int(clock[3:])


def dotted(table: Any) -> Any:
    """`plan.stops = [4, 8]` is a nested table in TOML, and means the same as `"plan.stops" = [4, 8]`."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = dotted(value) if isinstance(value, dict) else {"": _times_as_text(value)}
        flat |= {f"{key}.{rest}".rstrip("."): values for rest, values in inner.items()}
    return flat


def _times_as_text(value: Any) -> Any:
    """JSON has no time of day, as TOML has."""
    return json.loads(json.dumps(value, default=str, allow_nan=False))


TimeOfDay = Annotated[str, BeforeValidator(time_of_day)]
Date = Annotated[str, BeforeValidator(_date)]
Crs = Annotated[str, BeforeValidator(_crs)]
Point = Annotated[list[float], BeforeValidator(_point)]
# A choice may be typed in any case, and a single file needs no brackets.
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Files = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
OneOrMore = Annotated[str | list[str], BeforeValidator(_one_or_more)]
NameOrPoint = Annotated[str | list[float], BeforeValidator(_place)]


def added(default: Any) -> Any:
    """A key newer than format 1. At its default it stays out of dumps, which name sweep journals."""
    return Field(default, exclude_if=lambda value: value == default)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
