"""The benchmark towns, a clock, and Markdown output."""

import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from time import process_time
from typing import Any, TypeVar

from dengensha.jobs.planning import problem_for
from placement.tours.problem import Problem
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Settings
from scenarios.town import Town, join_inputs, read_inputs

T = TypeVar("T")

# Each fleet is one (count, slots) pair for each kind of vehicle.
ONE_LARGE = ((1, 300),)
THREE_SMALL = ((3, 100),)
TICKETS = dict.fromkeys(
    (
        "notice",
        "hours",
        "residents.turnout",
        "plan.charge_minutes",
        "plan.setup_minutes",
        "plan.leave_out_percent",
    )
)
"""Clearing these keys turns the demo into a ticket plan for everyone."""
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A small process stands between, as on Linux a child's peak memory starts at its parent's."""


def data_folder(*parts: str) -> Path:
    """A folder inside the benchmark data. Exits if it is absent."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("DENGENSHA_DATA") or beside_checkout, *parts)
    if not folder.is_dir():
        sys.exit(f"{folder}: no such folder. Set DENGENSHA_DATA to the folder that holds the benchmark data.")
    return folder


def town_scenario(name: str) -> Scenario:
    files = {"area": {"roads": "roads.graphml", "sites": "sites.csv"}, "residents": {"files": ["homes.csv"]}}
    return Scenario(Settings.model_validate({"name": name, **files}), data_folder("towns", name))


@cache
def load_town(name: str) -> Town:
    return join_inputs(read_inputs(town_scenario(name)))


def town_problem(name: str, fleet: Sequence[tuple[int, int]] = ONE_LARGE, **plan: Any) -> Problem:
    """`plan` takes the keys of [plan], as in `town_problem("valley", THREE_SMALL, max_walk_minutes=30)`."""
    vehicles = [{"count": count, "slots": slots} for count, slots in fleet]
    settings = town_scenario(name).with_values({"plan": plan, "fleets": [{"vehicles": vehicles}]}).settings
    return problem_for(load_town(name), settings.fleets[0], settings)


def kumamoto(folder: Path) -> Path:
    """Writes the scenario of a ticket plan for a ward of 190,000 residents."""
    roads = data_folder("roads") / "kumamoto_chuo_all.overpass.json"
    path = folder / "kumamoto.toml"
    path.write_text(
        f"area.roads = '{roads.resolve()}'\nresidents.count = 190000\nplan.max_walk_minutes = 15\n"
        "fleets = [{ vehicles = [{ count = 60, slots = 300 }] }]\n",
        encoding="utf-8",
    )
    return path


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    """The result and its CPU seconds, which other programs disturb less than they do wall time."""
    began = process_time()
    result = work(*arguments, **options)
    return result, process_time() - began


def command(*arguments: str, **environment: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a dengensha command. POSIX only."""
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "dengensha", *arguments]
    seconds, peak = map(float, subprocess.check_output(line, env=os.environ | environment).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats are shown to one decimal; pass text for anything else."""
    print(f"\n### {title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(_cell, row)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        lines = cpuinfo.read_text(encoding="utf-8").splitlines()
        names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
        processor = next(names, processor)
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
