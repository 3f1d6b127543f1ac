"""Lists of homes and sites."""

import io
from pathlib import Path

import pandas as pd

from scenarios.errors import InputError, reading
from scenarios.text import decode


def read_cells(path: Path) -> pd.DataFrame:
    with reading(path, "CSV"):
        text = decode(path.read_bytes(), path.name).text
        cells = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False, index_col=False)
    if cells.empty:
        raise InputError(f"{path.name}: there are no rows under the header.")
    return cells.set_axis(cells.columns.str.strip().str.lower(), axis=1)


def read_points(path: Path) -> pd.DataFrame:
    """A CSV file as the columns name, lat, lon, people and origin (the file and row, for messages)."""
    cells = read_cells(path)
    if missing := {"lat", "lon"} - set(cells.columns):
        raise InputError(f"{path.name}: no column called {' or '.join(sorted(missing))}.")
    points = pd.DataFrame({"origin": [f"{path.name}, row {row + 2}" for row in range(len(cells))]})
    points["name"] = cells.get("name", "")
    for column, low, high in (("lat", -90, 90), ("lon", -180, 180), ("people", 0, 1e7)):
        points[column] = pd.to_numeric(cells.get(column, 1), errors="coerce")
        wrong = ~points[column].between(low, high) | ((column == "people") & (points[column] % 1 != 0))
        if wrong.any():
            row = wrong.idxmax()
            hint = " Are the lat and lon columns swapped?" if column == "lat" else ""
            raise InputError(f"{points.origin[row]}: {column} {cells[column][row]!r} is out of range.{hint}")
    return points.astype({"people": int})
