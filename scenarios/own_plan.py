"""A plan that the user drew up: which vehicle stops where, in what order."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from scenarios.errors import InputError
from scenarios.points import read_cells
from scenarios.sites import find_site


@dataclass(frozen=True, slots=True)
class OwnStop:
    site: int
    batches: int | None


def read_own_plan(path: Path, sites: pd.DataFrame, vehicles: int) -> list[list[OwnStop]]:
    """Each vehicle's stops in order. A stop is a site's name, or `lat` and `lon`."""
    cells = read_cells(path)
    placed = {"lat", "lon"} <= set(cells.columns)
    if not placed and "stop" not in cells:
        raise InputError(f"{path.name}: no column called stop, and no lat and lon.")
    ordered: list[dict[float, OwnStop]] = [{} for _ in range(vehicles)]
    for number, row in enumerate(cells.to_dict("records"), 2):
        where = f"{path.name}, row {number}"
        try:
            vehicle, order = int(row.get("vehicle", 1)), float(row.get("order", number))
            batches = int(row["batches"]) if "batches" in row else None
            place = [float(row["lat"]), float(row["lon"])] if placed else row["stop"].strip()
        except ValueError as error:
            raise InputError(f"{where}: a number is wrong ({error}).") from None
        if not 1 <= vehicle <= vehicles:
            raise InputError(f"{where}: vehicle {vehicle}, but the fleet's are numbered 1 to {vehicles}.")
        if batches is not None and batches < 1:
            raise InputError(f"{where}: batches is {batches}; it should be at least 1.")
        if order in ordered[vehicle - 1]:
            raise InputError(f"{where}: vehicle {vehicle} has two stops with order {order:g}.")
        ordered[vehicle - 1][order] = OwnStop(find_site(sites, place, where), batches)
    return [[stops[order] for order in sorted(stops)] for stops in ordered]
