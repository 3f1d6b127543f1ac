"""A prefecture's timetables as one sweep on a local Dask cluster: `python -m benchmarks.prefecture`."""

import json
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

import dengensha
from benchmarks.common import hardware, print_table
from scenarios.settings.scenario import Scenario

BLOCK_DEGREES = 0.002


def _town(folder: Path, number: int, size: float) -> dict[str, Any]:
    """A grid of lanes out at sea, with hamlets, halls, and vehicles enough for about a day and a half."""
    random = np.random.default_rng(number)
    side = int(random.integers(20, 45) * size**0.5)
    ids = np.arange(1, side * side + 1).reshape(side, side)
    spots = np.array([30.0, 140 + number / 5]) + BLOCK_DEGREES * np.argwhere(ids)
    nodes = [{"type": "node", "id": at, "lat": lat, "lon": lon} for at, (lat, lon) in enumerate(spots, 1)]
    ways = [
        {"type": "way", "id": at, "nodes": line.tolist(), "tags": {"highway": "residential"}}
        for at, line in enumerate((*ids, *ids.T), 1)
    ]
    halls = spots[random.choice(len(spots), side // 2 + 1, replace=False)]
    hamlet = random.integers(len(halls), size=side * side // 2)
    homes = (halls[hamlet] + random.normal(0, 0.004, (len(hamlet), 2))).clip(spots[0], spots[-1])
    people = random.integers(1, 6, len(homes))
    tables = {
        "homes": pd.DataFrame(homes, columns=["lat", "lon"]).assign(
            people=people, district=[f"D{n}" for n in hamlet]
        ),
        "halls": pd.DataFrame(halls, columns=["lat", "lon"]).assign(
            name=[f"Hall {n}" for n in range(len(halls))]
        ),
    }
    (folder / f"{number}.json").write_text(json.dumps({"elements": nodes + ways}), encoding="utf-8")
    for name, table in tables.items():
        table.to_csv(folder / f"{number}_{name}.csv", index=False)
    return {
        "name": f"Town {number}",
        "area": {"roads": f"{number}.json", "sites": f"{number}_halls.csv"},
        "residents": {"files": [f"{number}_homes.csv"]},
        "fleets.0.vehicles.0.count": 1 + int(people.sum()) // 900,
    }


def prefecture(folder: Path, towns: int, size: float = 1.0) -> Scenario:
    """Made-up towns, each in files of its own. `size` multiplies their area and their people."""
    settings = {
        "plan": {"charge_minutes": 30, "setup_minutes": 10, "max_walk_minutes": 30, "leave_out_percent": 1},
        "notice": {},
        "hours": {"open": "09:00", "close": "17:00"},
        "fleets": [{"name": "Vans", "vehicles": [{"slots": 50, "drive_kmh": 30}]}],
        "sweep": {"town": [_town(folder, number, size) for number in range(1, towns + 1)]},
    }
    (folder / "scenario.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    return dengensha.load(folder)


def _seconds(towns: int, scheduler: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        scenario, began = prefecture(Path(folder), towns), perf_counter()
        assert dengensha.sweep(scenario, scheduler=scheduler).timetables.town.nunique() == towns
        return perf_counter() - began


def main() -> None:
    from distributed import LocalCluster

    print(hardware())
    counts, rows = (10, 20, 30), []
    for workers in (1, 2):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            _seconds(4, cluster.scheduler_address)  # for the workers to load
            rows.append([workers, *(_seconds(towns, cluster.scheduler_address) for towns in counts)])
    print_table("Seconds", ["Workers", *(f"{towns} towns" for towns in counts)], rows)


if __name__ == "__main__":
    main()
