"""The siting instances with known answers."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks.common import load_town
from scenarios.base.arrays import Floats

# The least summed km known, by demand points and p. None is proved.
BEST_KNOWN_KM = {
    (30, 11): 90_490.5,
    (30, 12): 86_108.4,
    (30, 14): 80_660.0,
    (50, 15): 213_427.1,
    (50, 16): 209_407.6,
    (50, 18): 204_264.0,
    (200, 30): 3_169_032.9,
}


class Median(NamedTuple):
    costs: Floats
    p: int
    best: float
    options: dict[str, Any]


def or_library(folder: Path, number: int) -> Median:
    (nodes, _, p), *edges = np.loadtxt(folder / f"pmed{number}.txt", int, encoding="ascii").tolist()
    lengths = np.zeros((nodes, nodes))
    for one, two, length in edges:  # where an edge repeats, the last counts
        lengths[one - 1, two - 1] = lengths[two - 1, one - 1] = length
    optima = np.loadtxt(folder / "pmedopt.txt", skiprows=1, usecols=1, encoding="ascii")
    return Median(shortest_path(lengths), p, float(optima[number - 1]), {})


def or_library_capacitated(folder: Path) -> list[Median]:
    numbers = map(int, (folder / "pmedcap1.txt").read_text(encoding="ascii").split())
    cases = []
    for _ in range(next(numbers)):
        _, best, points, p, capacity = (next(numbers) for _ in range(5))
        rows = np.fromiter(numbers, int, 4 * points).reshape(points, 4)
        costs = np.floor(cdist(rows[:, 1:3], rows[:, 1:3]))
        cases.append(Median(costs, p, best, {"capacities": capacity, "loads": rows[:, 3]}))
    return cases


def plane(points: Floats, candidates: Floats, range_km: float) -> dict[str, Any]:
    """The arguments of `connected_chargers`, but for p."""
    return {
        "costs": cdist(points, candidates),
        "range_km": range_km,
        "between_candidates": cdist(candidates, candidates),
        "between_points": cdist(points, points),
    }


def square(folder: Path, points: int) -> dict[str, Any]:
    paths = (folder / f"square_{points}_{part}.csv" for part in ("demand", "candidates"))
    demand, candidates = (
        np.loadtxt(p, delimiter=",", skiprows=1, usecols=(1, 2), encoding="utf-8") for p in paths
    )
    return plane(demand, candidates, 100)


def town(name: str) -> dict[str, Any]:
    """Likewise on a town's roads, but for p and the range. Every home lies on a candidate junction."""
    place = load_town(name)
    junctions, travel = np.arange(len(place.sites)), place.travel
    costs = (travel.walk_minutes(junctions) * travel.walk_kmh / 60).T
    return {
        "costs": costs,
        "weights": place.homes.people.to_numpy(),
        "between_candidates": travel.driven_by().drive_km(junctions, junctions),
        "between_points": costs[:, costs.argmin(axis=1)],
    }
