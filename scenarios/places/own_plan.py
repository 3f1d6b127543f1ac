"""A plan that the user drew up: which vehicle stops where, in what order."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.translatable import Text, text_of
from scenarios.files import numbers
from scenarios.files.table import Table, read_table
from scenarios.places.sites import find_site
from scenarios.settings.fields import clock_minutes, time_of_day


@dataclass(frozen=True, slots=True)
class OwnStop:
    site: int
    batches: int | None
    times: tuple[float, float] = (0, 0)
    """On a timetable, when it opens and closes, in minutes from the first day's midnight."""


def read_own_plan(
    path: Path, sites: pd.DataFrame, vehicles: int, *, timed: bool = False
) -> list[list[OwnStop]]:
    """Each vehicle's stops in order. A stop is a site's name, or `lat` and `lon`."""
    table = read_table(
        path, lambda found: "stop" in found or {"lat", "lon"} <= set(found), Text("stop, or lat and lon")
    )
    if timed and not {"opens", "closes"} <= set(table.headers):
        raise InputError(
            "{file}: with [notice], a plan of your own needs the columns opens and closes, such as 09:00 and "
            "10:30.",
            file=table.name,
        )
    ordered: list[dict[int, OwnStop]] = [{} for _ in range(vehicles)]
    for row, cells in table.cells.iterrows():
        where = table.where(row)
        vehicle, order = _whole(table, row, "vehicle", 1) or 1, _whole(table, row, "order", 0)
        order = row if order is None else order
        if vehicle > vehicles:
            raise InputError(
                "{where}: vehicle {vehicle}, but the fleet's are numbered 1 to {vehicles}.",
                where=where,
                vehicle=vehicle,
                vehicles=vehicles,
            )
        if order in ordered[vehicle - 1]:
            raise InputError(
                "{where}: vehicle {vehicle} has two stops with order {order}.",
                where=where,
                vehicle=vehicle,
                order=order,
            )
        place = cells.get("stop", "")
        if cells.get("lat") and cells.get("lon"):
            place = [numbers.degrees(cells.lat), numbers.degrees(cells.lon)]
        ordered[vehicle - 1][order] = OwnStop(
            find_site(sites, place, where),
            _whole(table, row, "batches", 1),
            _times(table, row) if timed else (0, 0),
        )
    return [[stops[order] for order in sorted(stops)] for stops in ordered]


def _times(table: Table, row: int) -> tuple[float, float]:
    try:
        opens, closes = (clock_minutes(time_of_day(table.cells[each][row])) for each in ("opens", "closes"))
    except ValueError as error:
        raise InputError("{where}: {problem}.", where=table.where(row), problem=text_of(error)) from None
    if closes <= opens:
        raise InputError("{where}: the stop should close after it opens.", where=table.where(row))
    midnight = 1440 * ((_whole(table, row, "day", 1) or 1) - 1)
    return midnight + opens, midnight + closes


def _whole(table: Table, row: int, meaning: str, least: int) -> int | None:
    if meaning not in table.headers:
        return None
    cell = table.cells[meaning][row]
    value = numbers.amount(cell.removesuffix("号車").removesuffix("日目"), decimal_comma=False)
    if not (least <= value <= 100_000 and value.is_integer()):
        raise InputError(
            "{where}: {meaning} is {cell!r}; it should be a whole number from {least}.",
            where=table.where(row),
            meaning=meaning,
            cell=cell,
            least=least,
        )
    return int(value)
