"""Reading time and memory at a usual size and at ten times that: `python -m benchmarks.reading`."""

import json
import tempfile
import tracemalloc
from collections.abc import Callable
from itertools import islice, product
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import shapely

from benchmarks.common import hardware, print_table, timed
from scenarios.settings.scenario import Scenario, checked
from scenarios.town import read_inputs


def _rows(count: int) -> list[list[Any]]:
    places = np.random.default_rng(0).uniform((35, 138), (35.2, 138.2), (count, 2)).round(6).tolist()
    return [
        ["名称", "緯度", "経度", "人数"],
        *([f"住宅{i}", lat, lon, 3] for i, (lat, lon) in enumerate(places)),
    ]


def csv(path: Path, count: int) -> None:
    path.write_text("\n".join(",".join(map(str, row)) for row in _rows(count)), encoding="cp932")


def xlsx(path: Path, count: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in _rows(count):
        sheet.append(row)
    book.save(path)


def grid(path: Path, count: int) -> None:
    codes = product(("5338", "5339"), *["01234567"] * 2, *["0123456789"] * 2, *["1234"] * 2)
    lines = (f"{''.join(code)},40,12" for code in islice(codes, count))
    path.write_text("\n".join(["KEY_CODE,T1,T2", ",人口総数,65歳以上人口総数", *lines]), encoding="cp932")


def districts(path: Path, count: int) -> None:
    centres = (shapely.Point(lon, lat) for _, lat, lon, _ in _rows(count)[1:])
    features = [
        {"type": "Feature", "properties": {"JINKO": 500}, "geometry": centre.buffer(0.001).__geo_interface__}
        for centre in centres
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")


def roads(path: Path, count: int) -> None:
    side = isqrt(count)
    ids = np.arange(side * side).reshape(side, side)
    nodes = [
        {"type": "node", "id": i, "lat": 35 + i // side / 2e3, "lon": 138 + i % side / 2e3}
        for i in range(ids.size)
    ]
    lines = enumerate([*ids.tolist(), *ids.T.tolist()])
    ways = [{"type": "way", "id": i, "nodes": line, "tags": {"highway": "residential"}} for i, line in lines]
    path.write_text(json.dumps({"elements": nodes + ways}), encoding="utf-8")


def measure(write: Callable[[Path, int], None], path: Path, count: int) -> tuple[float, float]:
    """CPU seconds, and peak megabytes allocated through Python and NumPy."""
    write(path, count)
    given = {"area": {"roads": path.name}} if write is roads else {"residents": {"files": [path.name]}}
    scenario = Scenario(checked(given, "benchmark"), path.parent)
    tracemalloc.start()
    read_inputs(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return timed(read_inputs, scenario)[1], peak / 2**20


if __name__ == "__main__":
    print(hardware())
    table = []
    with tempfile.TemporaryDirectory() as folder:
        for what, write, name, count in (
            ("Homes, CSV", csv, "a.csv", 20_000),
            ("Homes, xlsx", xlsx, "a.xlsx", 5_000),
            ("Census grid cells", grid, "tbl.txt", 10_000),
            ("Census districts, GeoJSON", districts, "a.geojson", 500),
            ("Junctions, Overpass JSON", roads, "a.json", 10_000),
        ):
            measure(write, Path(folder, name), 100)  # imports
            (seconds, peak), large = (
                measure(write, Path(folder, name), size) for size in (count, 10 * count)
            )
            table.append([what, count, f"{seconds:.2f}", large[0] / seconds, peak, large[1] / peak])
    print_table("Reading", ["Input", "Usual size", "Seconds", "x at 10 times", "MB", "x at 10 times"], table)
