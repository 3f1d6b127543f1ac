"""The result.json of the plan in force, checked for all that planning again takes from it."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any, NotRequired, cast

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text

FORMAT = 1
Record = dict[str, Any]
_checked = with_config(ConfigDict(allow_inf_nan=False, strict=True))
_Count = Annotated[int, Field(ge=0, le=limits.RESIDENTS)]
_Minutes = Annotated[float, Field(ge=-1e7, le=1e7)]


@_checked
class _Placed(TypedDict):
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-180, le=180)]


class _Home(_Placed):
    district: str
    elderly: bool
    people: _Count


class _Caller(_Home):
    walk_minutes: float
    turn: _Count


class _Uncalled(_Home):
    reason: str


class _Believed(_Home):
    assumed: _Count
    left_out: _Count
    out_of_reach: _Count


@with_config(ConfigDict(allow_inf_nan=False, strict=True, extra="forbid"))
class _Counted(TypedDict):
    place: str
    round: _Count
    until: _Minutes
    served: _Count
    turned_away: _Count
    expected: float
    factor: float


@_checked
class _Span(TypedDict):
    opens: _Minutes
    closes: _Minutes


class _Stop(_Placed, _Span):
    name: str
    arrive: _Minutes
    batches: _Count
    drive_km: float
    drive_minutes: NotRequired[float]
    by_depot: bool
    refill_site: dict[str, Any] | None
    kwh_left: float | None
    districts: list[str]
    turns: list[_Span]
    homes: NotRequired[list[_Caller]]
    round: NotRequired[Annotated[int, Field(ge=2)]]


@_checked
class _Vehicle(TypedDict):
    slots: Annotated[int, Field(ge=1)]
    drive_kmh: float
    station: bool
    host: NotRequired[Annotated[int, Field(ge=1)]]
    stops: list[_Stop]
    later_stops: list[_Stop]


@_checked
class _Duty(TypedDict):
    vehicle: Annotated[int, Field(ge=1)]
    facility: str
    facility_number: Annotated[int, Field(ge=1)]
    arrive: _Minutes
    start: _Minutes
    end: _Minutes
    refills_at: str | None
    kwh: float
    phone_kwh: float
    kwh_left: float | None


class _Facility(_Placed):
    name: str
    dark: list[Annotated[list[float], Field(min_length=2, max_length=2)]]


@_checked
class _Replanned(TypedDict):
    at: _Minutes
    round: Annotated[int, Field(ge=1, le=10_000)]
    lost: list[_Count]
    withdrawn: list[_Count]
    counted: list[_Counted]
    homes: list[_Believed]
    unsupplied_minutes: dict[str, _Minutes]


@_checked
class _Fleet(TypedDict):
    name: str
    vehicles: list[_Vehicle]
    not_called: list[_Uncalled]
    facilities: NotRequired[list[_Facility]]
    duties: NotRequired[list[_Duty]]
    replanned: NotRequired[_Replanned]


class _File(TypedDict):
    key: str
    sha256: str | None


class _Provenance(TypedDict):
    files: list[_File]


@_checked
class _Result(TypedDict):
    provenance: _Provenance
    residents: _Count
    fleets: Annotated[list[_Fleet], Field(min_length=1)]
    scenario: dict[str, Any]


def read_previous(source: str | Path | Mapping[str, Any]) -> Record:
    """From the file, its folder, or its content."""
    name, found = "result.json", source
    if not isinstance(source, Mapping):
        path = Path(source) / name if Path(source).is_dir() else Path(source)
        name = str(path)
        with reading(path, Text("a result")):
            limits.check_size(path)
            try:
                found = json.loads(path.read_bytes())
            except (ValueError, RecursionError):
                raise InputError(
                    "{file}: it is cut short, or is no result. Give the result.json of the plan in force.",
                    file=name,
                ) from None
    if (
        not isinstance(found, Mapping)
        or not isinstance(found.get("scenario"), dict)
        or "comparisons" not in found
    ):
        raise InputError(
            "{file}: it is not the result of a run. Give the result.json of the plan in force.", file=name
        )
    if found.get("format") != FORMAT:
        raise InputError("{file}: a newer version of dengensha wrote it. Upgrade to read it.", file=name)
    if "notice" not in found["scenario"] and found.get("residents"):
        raise InputError(
            "{file}: it is a ticket plan, and only a timetable can be planned again. Add [notice] to the "
            "scenario and run it, with hours.start set to the time now and only those who still wait.",
            file=name,
        )
    try:
        TypeAdapter(_Result).validate_python(dict(found))
        for fleet in found["fleets"]:
            _check_numbers(fleet)
    except ValidationError as error:
        raise _damaged(name, ".".join(map(str, error.errors()[0]["loc"]))) from None
    except LookupError as error:
        raise _damaged(name, error.args[0]) from None
    return cast(Record, dict(found))


def _check_numbers(fleet: Record) -> None:
    """Of one thing by another."""
    count = len(fleet["vehicles"])
    for vehicle in fleet["vehicles"]:
        if vehicle.get("host", 1) > count or any("homes" not in stop for stop in vehicle["stops"]):
            raise LookupError("vehicles")
        if any("round" not in stop for stop in vehicle["later_stops"]):
            raise LookupError("later_stops")
        turns = (home["turn"] >= len(stop["turns"]) for stop in every_stop(vehicle) for home in stop["homes"])
        if any(turns):
            raise LookupError("turns")
    for duty in fleet.get("duties", ()):
        if duty["vehicle"] > count or duty["facility_number"] > len(fleet.get("facilities", ())):
            raise LookupError("duties")


def every_stop(vehicle: Record) -> Iterator[Record]:
    """A later stop that lists no homes calls those of the first round's stop in its place."""
    yield from vehicle["stops"]
    for _, stops in groupby(vehicle["later_stops"], lambda stop: stop["round"]):
        for at, stop in enumerate(stops):
            if "homes" not in stop and at >= len(vehicle["stops"]):
                raise LookupError("later_stops")
            yield stop if "homes" in stop else stop | {"homes": vehicle["stops"][at]["homes"]}


def _damaged(name: str, part: str) -> InputError:
    return InputError(
        "{file}: it is damaged at {part}. Give the result.json as it was written.", file=name, part=part
    )
