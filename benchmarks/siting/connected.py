"""Connected chargers: the best values known, the paper's comparison of methods, and a real town."""

import sys
from itertools import count
from statistics import mean
from typing import Any

from benchmarks.common import data_folder, hardware, print_table, timed
from benchmarks.siting.cases import BEST_KNOWN_KM, square, town
from benchmarks.siting.network import verdict
from placement.siting.connected import connected_chargers, fewest_chargers
from placement.siting.network import InfeasibleError

MOST_SECONDS = {30: 2, 50: 2, 200: 60}
# The paper's cases, as demand points and p, and its number of seeds.
CASES = ((30, 12), (30, 14), (50, 16), (50, 18))
SEEDS = 3
STARTS: dict[str, tuple[str, int]] = {
    "Greedy": ("greedy", 1),
    "Stingy": ("stingy", 1),
    **{f"Improved greedy, σ = {sigma}": ("improved-greedy", sigma) for sigma in (1, 3, 5)},
}
SEARCHES: dict[str, dict[str, Any]] = {
    "local search, ρ = 0": {"method": "local-search", "rho": 0},
    "local search, ρ = 0.1": {"method": "local-search", "rho": 0.1},
    "annealing": {"method": "annealing"},
}


def case(points: int) -> dict[str, Any]:
    return square(data_folder("siting"), points)


def fewest(case: dict[str, Any], **options: Any) -> int:
    return fewest_chargers(
        case["costs"], case["range_km"], between_candidates=case["between_candidates"], **options
    )


def cost(points: int, p: int, **options: Any) -> float | None:
    try:
        return connected_chargers(p=p, **case(points), **options).cost
    except InfeasibleError:
        return None


def known() -> None:
    rows, met = [], True
    for (points, p), best in BEST_KNOWN_KM.items():
        result, seconds = timed(connected_chargers, p=p, **case(points))
        rows.append([points, p, best, result.cost, seconds])
        met &= round(result.cost, 1) <= best and seconds <= MOST_SECONDS[points]
    print_table("Connected chargers", ["Points", "p", "Best known, km", "Default, km", "Seconds"], rows)
    verdict("every value matched or beaten, in 2 s for 30 and 50 points and 60 s for 200", met)


def smallest() -> None:
    rows = [["Exact", *(fewest(case(points), method="exact") for points in (30, 50))]]
    rows.append(["Default", *(fewest(case(points)) for points in (30, 50))])
    for name, (method, sigma) in STARTS.items():
        least = (next(p for p in count(1) if cost(n, p, method=method, sigma=sigma)) for n in (30, 50))
        rows.append([name, *least])
    print_table("The smallest feasible p (the paper's table 2)", ["Method", "30 points", "50 points"], rows)


def methods() -> None:
    def row(name: str, seeds: int, **options: Any) -> list[object]:
        cells, times = [], []
        for points, p in CASES:
            runs = [timed(cost, points, p, seed=seed, **options) for seed in range(seeds)]
            found = [round(km, 1) / BEST_KNOWN_KM[points, p] - 1 for km, _ in runs if km]
            cells.append(f"{100 * mean(found):.2f}" if found else "none")
            times += [seconds for _, seconds in runs]
        return [name, *cells, f"{max(times):.2f}"]

    rows = []
    for name, (start, sigma) in STARTS.items():
        rows.append(row(name, 1, method=start, sigma=sigma))
        for search, options in SEARCHES.items() if start != "greedy" else ():
            rows.append(row(f"… then {search}", SEEDS, start=start, sigma=sigma, **options))
    rows.append(row("Default", SEEDS))
    print_table(
        f"Percent above the best known, mean of {SEEDS} seeds (the paper's tables 3 and 4)",
        ["Method", *(f"{points} points, p = {p}" for points, p in CASES), "Slowest, s"],
        rows,
    )


def roads() -> None:
    omaezaki: dict[str, Any] = town("omaezaki") | {"range_km": 4}
    least, seconds = timed(fewest, omaezaki)
    result, searching = timed(connected_chargers, p=least + 4, **omaezaki)
    print_table(
        "Omaezaki: {:,} homes by {:,} junctions, 4 km of range".format(*omaezaki["costs"].shape),
        ["Smallest p found", "Seconds", "p", "Mean trip, km", "Seconds"],
        [[least, seconds, least + 4, f"{result.cost / result.trips:.3f}", searching]],
    )


if __name__ == "__main__":
    parts = {"known": known, "smallest": smallest, "methods": methods, "roads": roads}
    print(f"{hardware()}. CPU time.")
    connected_chargers(p=fewest(case(30)), **case(30))  # compile
    for part in sys.argv[1:] or parts:
        parts[part]()
