"""The planner of timetables: `python -m benchmarks.tours.timetable [known] [tiny] [cpsat] [city] [again]`.

`cpsat` needs DENGENSHA_ORTOOLS_PYTHON to name a Python that has OR-Tools.
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from math import isfinite
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import tomlkit

import dengensha
from benchmarks.common import command, data_folder, hardware, print_table
from benchmarks.tours.timetable_rules import check, least_finish_and_score, tiny_case
from dengensha.jobs.planning import problem_for
from placement.tours.plan import Plan
from placement.tours.problem import Problem, Search
from placement.tours.solve import Solution, solve
from placement.tours.timetable.instance import instance_for
from placement.tours.timetable.reach import reach_of
from scenarios.settings.scenario import Scenario, checked
from scenarios.town import read_town

SEEDS, NEAR_ENOUGH, PEER_SECONDS = range(5), 0.1, 60
EFFORTS = (0.01, 0.03, 0.1, 0.3, 1.0)


class Case(NamedTuple):
    town: str
    vehicles: int
    slots: int
    limit: int
    finish: int
    score: float
    """The best known, like `finish`."""

    @property
    def label(self) -> list[object]:
        return [self.town, f"{self.vehicles} x {self.slots}", self.limit]

    @property
    def settings(self) -> dict[str, Any]:
        folder = data_folder("towns", self.town)
        plan = {"charge_minutes": 30, "setup_minutes": 10, "leave_out_percent": 1}
        return {
            "area": {"roads": str(folder / "roads.graphml"), "sites": str(folder / "places.csv")},
            "residents": {"files": [str(folder / "demand.csv")]},
            "plan": plan | {"max_walk_minutes": self.limit},
            "notice": {"min_stop_minutes": 30, "spare_percent": 0},
            "hours": {"open": "09:00", "close": "17:00"},
            "fleets": [{"vehicles": [{"count": self.vehicles, "slots": self.slots, "drive_kmh": 30}]}],
        }

    def problem(self) -> Problem:
        settings = checked(self.settings, self.town)
        return problem_for(read_town(Scenario(settings, Path())), settings.fleets[0], settings)


CASES = [
    Case("omaezaki", 3, 50, 30, 600, 613.4),
    Case("omaezaki", 1, 150, 30, 930, 943.7),
    Case("valley", 1, 300, 45, 450, 465.8),
    Case("valley", 3, 100, 30, 270, 283.4),
    Case("town", 1, 300, 30, 930, 941.2),
    Case("town", 3, 100, 30, 720, 731.2),
    Case("kumamoto", 10, 100, 20, 540, 549.1),
]


def planned(problem: Problem, search: Search) -> tuple[Solution, float]:
    began = perf_counter()
    solution = solve(problem, "best", search)
    seconds = perf_counter() - began
    check(problem, solution.plan)
    return solution, seconds


def known() -> None:
    rows = []
    for case in CASES:
        problem = case.problem()
        found, seconds = zip(*(planned(problem, Search(seed, 2)) for seed in SEEDS), strict=True)
        scores, proved = [each.plan.score for each in found], sum(each.proved_optimal for each in found)
        bound = round(min(each.finish_bound_minutes for each in found))
        rows.append([*case.label, case.score, max(scores), min(scores), bound, proved, max(seconds)])
    header = [
        "Town",
        "Fleet",
        "Walking limit",
        "Reference",
        "Worst",
        "Best",
        "Finish bound",
        "Proved",
        "Seconds",
    ]
    print_table("Five seeds", header, rows)


def tiny(cases: int = 200) -> None:
    counts = np.zeros(5, int)
    for problem in map(tiny_case, range(cases)):
        found, (finish, score) = planned(problem, Search())[0], least_finish_and_score(problem)
        plan = found.plan
        counts += [
            plan.last_closing_minutes > 1440,
            any(stop.to_depot_km is not None and stop.opens_minutes % 1440 > 0 for stop in plan),
            (found.finish_bound_minutes or 0) <= finish,
            abs(plan.score - score) < 1e-6,
            found.proved_optimal,
        ]
    header = ["Cases", "Over a night", "Refill by day", "Bound valid", "Optimal", "Finish proved"]
    print_table("Against enumeration", header, [[cases, *counts.tolist()]])


def cpsat() -> None:
    """The time to come within 0.1 of the reference. Ours is at the least effort that does with all seeds."""
    rows = []
    for case in CASES:
        problem = case.problem()
        for effort in EFFORTS:
            runs = [planned(problem, Search(seed, 2, effort, prove=False)) for seed in SEEDS]
            if max(found.plan.score for found, _ in runs) <= case.score + NEAR_ENOUGH:
                break
        ours = max(seconds for _, seconds in runs)
        plan = runs[0][0].plan
        accepted = _by_cpsat(case, problem, plan)[0]
        assert abs(accepted - plan.score) < NEAR_ENOUGH, "the peer's model has to admit our plan"
        score, theirs = _by_cpsat(case, problem)
        ratio = (
            f"{theirs / ours:.0f}" if score <= case.score + NEAR_ENOUGH else f"over {PEER_SECONDS / ours:.0f}"
        )
        found = [score, theirs] if isfinite(score) else ["none", ""]
        rows.append([*case.label, f"{effort:g}", f"{ours:.2f}", *found, ratio])
    header = [
        "Town",
        "Fleet",
        "Walking limit",
        "Effort",
        "Ours, s",
        "CP-SAT's score",
        "Found at, s",
        "Times sooner",
    ]
    print_table("Against CP-SAT", header, rows)


def _by_cpsat(case: Case, problem: Problem, plan: Plan | None = None) -> list[float]:
    """It is given the pooled homes, and told that the finish is at most two steps above the best known."""
    instance = instance_for(problem)
    demand, ways = instance.demand, instance.vehicles
    options = list(zip(demand.place.tolist(), demand.walk.tolist(), strict=True))
    given = {
        "gaps": np.ceil(
            (instance.least_km * ways.minutes_per_km[0] + ways.setup_minutes) / 30 - 1e-9
        ).tolist(),
        "groups": [
            (int(demand.called[a]), options[a:b]) for a, b in pairwise(demand.first.tolist()) if a < b
        ],
        "least_called": reach_of(instance).least_called,
        "steps": case.finish // 30 + 2,
        "walk": case.score - case.finish,
        "target": case.score + NEAR_ENOUGH,
    } | {"step": 30, "day": 16, "vehicles": case.vehicles, "slots": case.slots, "seconds": PEER_SECONDS}
    if plan:
        places = instance.sites.tolist()
        given["plan"] = [
            (number, 16 * (at // 48) + at % 48, places.index(stop.site))
            for number, tour in enumerate(plan.tours)
            for stop in tour.stops
            for at in range(round(stop.opens_minutes / 30), round(stop.leave_minutes / 30))
        ]
    line = [os.environ["DENGENSHA_ORTOOLS_PYTHON"], "-P", str(Path(__file__).with_name("cpsat.py"))]
    return list(json.loads(subprocess.check_output(line, input=json.dumps(given), text=True)))


def city() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(tomlkit.dumps(CASES[-1].settings), encoding="utf-8")
        rows = [command("run", folder, "--out", f"{folder}/out") for _ in range(2)]
    print_table("Kumamoto, from files to report", ["Seconds", "Peak MB"], rows[1:])


def again() -> None:
    """Omaezaki's second vehicle is lost at noon."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(tomlkit.dumps(CASES[0].settings), encoding="utf-8")
        command("run", folder, "--out", f"{folder}/morning")
        scenario, before = dengensha.load(folder), f"{folder}/morning/result.json"
        line = ["replan", folder, "--from", before, "--at", "12:00", "--lost", "2", "--out", f"{folder}/noon"]
        calls = []
        for _ in range(4):
            began = perf_counter()
            dengensha.replan(scenario, before, at="12:00", lost=2)
            calls.append(perf_counter() - began)
        commands = [command(*line)[0] for _ in range(3)]
    row = [float(np.median(calls[1:])), float(np.median(commands))]
    print_table("Planning again", ["In Python, s", "The command, from files to report, s"], [row])


if __name__ == "__main__":
    parts = {"known": known, "tiny": tiny, "cpsat": cpsat, "city": city, "again": again}
    print(hardware())
    solve(tiny_case(0), "best")  # compile
    for part in sys.argv[1:] or parts:
        parts[part]()
