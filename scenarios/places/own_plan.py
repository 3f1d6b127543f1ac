"""A plan that the user drew up: which vehicle stops where, in what order."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.translatable import Text
from scenarios.files import numbers
from scenarios.files.table import Table, read_table
from scenarios.places.sites import find_site


@dataclass(frozen=True, slots=True)
class OwnStop:
    site: int
    batches: int | None


def read_own_plan(path: Path, sites: pd.DataFrame, vehicles: int) -> list[list[OwnStop]]:
    """Each vehicle's stops in order. A stop is a site's name, or `lat` and `lon`."""
    table = read_table(
        path, lambda found: "stop" in found or {"lat", "lon"} <= set(found), Text("stop, or lat and lon")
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
            find_site(sites, place, where), _whole(table, row, "batches", 1)
        )
    return [[stops[order] for order in sorted(stops)] for stops in ordered]


def _whole(table: Table, row: int, meaning: str, least: int) -> int | None:
    if meaning not in table.headers:
        return None
    cell = table.cells[meaning][row]
    value = numbers.amount(cell.removesuffix("号車"), decimal_comma=False)
    if not (least <= value <= 100_000 and value.is_integer()):
        raise InputError(
            "{where}: {meaning} is {cell!r}; it should be a whole number from {least}.",
            where=table.where(row),
            meaning=meaning,
            cell=cell,
            least=least,
        )
    return int(value)
