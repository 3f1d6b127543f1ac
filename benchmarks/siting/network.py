"""p-median against spopt and with capacities, and all three models on real towns."""

import os
import sys

import numpy as np

from benchmarks.common import data_folder, hardware, print_table, timed
from benchmarks.siting.cases import or_library, or_library_capacitated, town
from placement.siting.network import Siting, max_coverage, p_center, p_median

LEAST_SPEED_UP = 50
MOST_MEAN_EXCESS = 0.005


def verdict(target: str, met: bool) -> None:
    print(f"\nTarget: {target}. {'Met' if met else 'MISSED'}.")


def peer() -> None:
    import pulp
    from spopt.locate import PMedian

    case = or_library(data_folder("orlib"), 6)
    result, ours = timed(p_median, case.costs, case.p)
    model, building = timed(PMedian.from_cost_matrix, case.costs, np.ones(len(case.costs)), case.p)
    model, solving = timed(model.solve, pulp.HiGHS(msg=False, threads=os.cpu_count()), results=False)
    theirs = building + solving
    rows = [
        ["dengensha", result.cost, f"{ours:.2f}", ""],
        ["spopt with HiGHS", float(model.problem.objective.value()), f"{theirs:.2f}", f"{theirs / ours:.0f}"],
    ]
    print_table("pmed6", ["Solver", "Cost", "Seconds", "Times as long"], rows)
    met = result.cost == case.best and theirs >= LEAST_SPEED_UP * ours
    verdict(f"at least {LEAST_SPEED_UP} times as fast as spopt", met)


def capacitated() -> None:
    cases = or_library_capacitated(data_folder("orlib"))
    runs = [timed(p_median, case.costs, case.p, **case.options) for case in cases]
    excess = np.array([result.cost / case.best - 1 for case, (result, _) in zip(cases, runs, strict=True)])
    figures = [len(cases), int((excess <= 0).sum()), f"{excess.mean():.3%}", f"{excess.max():.3%}"]
    print_table(
        "Capacitated p-median on the OR-Library",
        ["Instances", "Best value found", "Mean excess", "Worst", "All, s"],
        [[*figures, sum(seconds for _, seconds in runs)]],
    )
    verdict(f"within {MOST_MEAN_EXCESS:.1%} on average", excess.mean() <= MOST_MEAN_EXCESS)


def towns() -> None:
    def row(model: str, p: int, result: Siting, seconds: float) -> list[object]:
        gap = "proved" if result.proved else f"{1 - result.bound / result.cost:.2%}"
        return [model, p, f"{result.cost:,.2f}", gap, seconds]

    case = town("omaezaki")
    costs, people, rows = case["costs"], case["weights"], []
    for p in 10, 50:
        room = 1.1 * people.sum() / p
        rows += [
            row("Median, people x km", p, *timed(p_median, costs, p, weights=people)),
            row(
                "The same, 10% spare capacity", p, *timed(p_median, costs, p, weights=people, capacities=room)
            ),
            row("Center, km", p, *timed(p_center, costs, p, weights=people)),
            row("Coverage, people beyond 500 m", p, *timed(max_coverage, costs, p, 0.5, weights=people)),
        ]
    title = "Omaezaki: {:,} homes by {:,} junctions".format(*costs.shape)
    print_table(title, ["Model", "p", "Cost", "Gap to the bound, which ignores capacities", "Seconds"], rows)


if __name__ == "__main__":
    parts = {"spopt": peer, "capacitated": capacitated, "towns": towns}
    print(f"{hardware()}. CPU time.")
    p_center(np.random.default_rng(0).random((20, 20)), 3, capacities=7)  # compile
    p_median(np.random.default_rng(0).random((40, 40)), 5)
    for part in sys.argv[1:] or parts:
        parts[part]()
