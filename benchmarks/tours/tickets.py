"""The planner of ticket plans: `python -m benchmarks.tours.tickets [PART ...]`. See PARTS."""

import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import dengensha
from benchmarks.common import (
    ONE_LARGE,
    THREE_SMALL,
    command,
    data_folder,
    hardware,
    kumamoto,
    print_table,
    town_problem,
)
from benchmarks.tours.enumeration import awkward_case, least_total, least_total_and_score, tiny_case
from dengensha.jobs.planning import problem_for
from placement.tours.problem import Problem, Search
from placement.tours.solve import Solution, solve
from scenarios.settings.scenario import Scenario, checked
from scenarios.town import join_inputs, read_inputs

KNOWN = [
    ("valley", ONE_LARGE, 213, 543.5),
    ("valley", ONE_LARGE, 60, 610.0),
    ("valley", ONE_LARGE, 30, 807.1),
    ("valley", THREE_SMALL, 60, 509.3),
    ("valley", THREE_SMALL, 30, 530.1),
    ("dense", ONE_LARGE, 12, 433.6),
    ("dense", THREE_SMALL, 12, 429.8),
    ("town", ONE_LARGE, 60, 1423.1),
    ("town", ONE_LARGE, 30, 1647.8),
    ("town", THREE_SMALL, 30, 1471.8),
]
OTHERS = [
    ("andorra.osm.pbf", 5000, (4, 150), 45),
    ("liechtenstein.osm.pbf", 9000, (6, 100), 30),
    ("ishinomaki_all.overpass.json", 4000, (2, 200), 15),
    ("omaezaki_drive.overpass.json", 3000, (3, 100), 30),
    ("tachikawa_drive.graphml", 12000, (5, 300), 20),
    ("sapporo_station.osm", 1500, (2, 90), 8),
]


def planned(problem: Problem, seed: int = 0, effort: float = 1.0) -> tuple[Solution, float]:
    began = perf_counter()
    solution = solve(problem, "best", Search(seed, workers=2, effort=effort))
    assert not solution.plan.over_limit
    assert problem.residents - solution.plan.called <= problem.may_leave_out
    return solution, perf_counter() - began


def gap(total: float, bound: float) -> str:
    return f"{total / bound - 1:.1%}"


def label(fleet: Sequence[tuple[int, int]]) -> str:
    return " + ".join(f"{count} x {slots}" for count, slots in fleet)


def known() -> None:
    rows = []
    for town, fleet, limit, score in KNOWN:
        runs = [planned(town_problem(town, fleet, max_walk_minutes=limit), seed) for seed in range(5)]
        worst = max((solution for solution, _ in runs), key=lambda solution: solution.plan.score)
        rows.append(
            [
                *(town, label(fleet), limit, score, worst.plan.score, f"{worst.plan.score / score - 1:+.2%}"),
                gap(worst.plan.total_minutes, worst.lower_bound_minutes),
                max(seconds for _, seconds in runs),
            ]
        )
    header = ["Town", "Fleet", "Limit", "Reference", "Score", "Against it", "Gap to bound", "Seconds"]
    print_table("Worst of five seeds", header, rows)


def paper() -> None:
    rows = []
    for town in ("valley", "dense", "town"):
        plans = [solve(town_problem(town), "weighted-kmeans", Search(seed, 2)).plan for seed in range(5)]
        theirs = min(plans, key=lambda plan: plan.total_minutes)
        ours = planned(town_problem(town, max_walk_minutes=theirs.longest_walk_minutes))[0].plan
        rows.append(
            [
                town,
                theirs.longest_walk_minutes,
                theirs.total_minutes,
                ours.total_minutes,
                theirs.score,
                ours.score,
            ]
        )
    header = ["Town", "Limit", "Paper's total", "Our total", "Paper's score", "Our score"]
    print_table("Against the paper's method, best of five seeds", header, rows)


def tiny() -> None:
    counts = [0, 0, 0]
    for seed in range(cases := 200):
        case = tiny_case(seed)
        total, score = least_total_and_score(case)
        best, exact = (dengensha.plan_tours(**case, method=method) for method in ("best", "exact"))
        counts[0] += best.lower_bound_minutes <= total + 1e-6
        counts[1] += exact.proved_optimal and abs(exact.score - score) < 1e-3
        counts[2] += abs(best.score - score) < 1e-3
    print_table(
        "Against enumeration", ["Cases", "Bound valid", "exact optimal", "best optimal"], [[cases, *counts]]
    )


def bounds() -> None:
    valid = tight = 0
    for seed in range(cases := 300):
        case = awkward_case(seed)
        total, bound = least_total(case), dengensha.plan_tours(**case, effort=0.01).lower_bound_minutes
        valid, tight = valid + (bound <= total + 1e-6), tight + (total <= 1.03 * bound)
    print_table("The bound on awkward cases", ["Cases", "Valid", "Within 3%"], [[cases, valid, tight]])


def on_map(name: str, residents: int, fleet: tuple[int, int], **plan: Any) -> dict[str, Any]:
    return {
        "area": {"roads": str(data_folder("roads") / name)},
        "residents": {"count": residents},
        "plan": plan,
        "fleets": [{"vehicles": [{"count": fleet[0], "slots": fleet[1]}]}],
    }


def others() -> None:
    rows = []
    for name, residents, fleet, limit in OTHERS:
        settings = checked(on_map(name, residents, fleet, max_walk_minutes=limit, leave_out_percent=2), name)
        problem = problem_for(
            join_inputs(read_inputs(Scenario(settings, Path()))), settings.fleets[0], settings
        )
        (usual, seconds), (longer, _) = planned(problem), planned(problem, effort=5)
        change = f"{longer.plan.score / usual.plan.score - 1:+.2%}"
        bound = gap(usual.plan.total_minutes, usual.lower_bound_minutes)
        rows.append(
            [name.split(".")[0], residents, label([fleet]), limit, usual.plan.score, bound, seconds, change]
        )
    header = ["Map", "Residents", "Fleet", "Limit", "Score", "Gap to bound", "Seconds", "With effort 5"]
    print_table("Other maps, with up to 2% left out", header, rows)


def cities() -> None:
    solution, seconds = planned(town_problem("omaezaki", [(10, 300)], max_walk_minutes=30))
    total = solution.plan.total_minutes
    rows = [["Omaezaki, 10 x 300, 30 min", total, gap(total, solution.lower_bound_minutes), seconds, "", ""]]
    with tempfile.TemporaryDirectory() as folder:
        whole, megabytes = command("run", str(kumamoto(Path(folder))), "--out", folder)
        fleet = json.loads(Path(folder, "result.json").read_text("utf-8"))["fleets"][0]
    total, bound = fleet["planned_minutes"], fleet["lower_bound_minutes"]
    rows.append(
        ["Kumamoto Chuo, 60 x 300, 15 min", total, gap(total, bound), fleet["plan_seconds"], whole, megabytes]
    )
    print_table(
        "Cities", ["Case", "Total", "Gap to bound", "Planning, s", "File to report, s", "Peak MB"], rows
    )


if __name__ == "__main__":
    parts = {
        "known": known,
        "paper": paper,
        "tiny": tiny,
        "bounds": bounds,
        "others": others,
        "cities": cities,
    }
    print(hardware())
    dengensha.plan_tours(**tiny_case(0))  # compile
    for part in sys.argv[1:] or parts:
        parts[part]()
