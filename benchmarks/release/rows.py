"""The work that is timed. Each row measures one tree, and so may use only what the release offered."""

import json
import shutil
from collections.abc import Callable
from statistics import mean, median
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder, kumamoto
from benchmarks.release.tree import Tree
from benchmarks.siting.cases import or_library

REPEATS = 3


class Measured(NamedTuple):
    seconds: float
    score: str = ""
    """Empty where the two versions' results cannot be compared."""


class Row(NamedTuple):
    work: str
    measure: Callable[[Tree], Measured]
    target: float
    """Times as fast."""


ROWS: dict[str, Row] = {}


def row(work: str, target: float) -> Callable[[Callable[[Tree], Measured]], None]:
    def add(measure: Callable[[Tree], Measured]) -> None:
        ROWS[measure.__name__] = Row(work, measure, target)

    return add


@row("First `dengensha demo`, compiling included", target=3)
def first(tree: Tree) -> Measured:
    tree.python("-m", "compileall", "-q", str(tree.source))  # as installing does
    shutil.rmtree(tree.kernels, ignore_errors=True)
    return Measured(tree.command("demo")[1])


@row("Warm `dengensha demo`", target=2.5)
def warm(tree: Tree) -> Measured:
    tree.command("demo")
    return Measured(median(tree.command("demo")[1] for _ in range(REPEATS)))


@row("Kumamoto Chuo ticket plan, file to report", target=2)
def ward(tree: Tree) -> Measured:
    scenario = str(kumamoto(tree.new_folder()))
    tree.command("run", scenario, "--set=residents.count=2000", "--set=plan.effort=0.001")  # compiles
    out, seconds = tree.command("run", scenario)
    score = json.loads((out / "result.json").read_bytes())["fleets"][0]["score"]
    return Measured(seconds, f"score {score:.1f}")


@row("A what-if in the service", target=2)
def what_if(tree: Tree) -> Measured:
    from benchmarks.server import Server
    from benchmarks.service import changes, valley, waited

    with Server(tree.new_folder(), environment=tree.environment, source=tree.source) as server:
        base = valley(server)
        runs = [waited(server, base=base, values=values) for values in changes(server, base).values()]
        scores = [server.result(run)["fleets"][0]["score"] for run, _ in runs]
    return Measured(mean(seconds for _, seconds in runs), f"mean score {mean(scores):.1f}")


@row("OR-Library p-median, all 40", target=3)
def p_median(tree: Tree) -> Measured:
    cases = [or_library(data_folder("orlib"), number) for number in range(1, 41)]
    file = tree.new_folder() / "cases.npz"
    np.savez(file, *(case.costs for case in cases), p=[case.p for case in cases])
    seconds, costs, proved = tree.call(_solve_medians, str(file))
    found = sum(cost == case.best for cost, case in zip(costs, cases, strict=True))
    return Measured(seconds, f"{found} optima, {proved} proved")


def _solve_medians(file: str) -> tuple[float, list[float], int]:
    from time import perf_counter

    import numpy as np

    import dengensha

    stored = np.load(file)
    cases = [(stored[f"arr_{number}"], int(p)) for number, p in enumerate(stored["p"])]
    for case in cases[:10]:  # compiles
        dengensha.p_median(*case)
    began = perf_counter()
    results = [dengensha.p_median(*case) for case in cases]
    return perf_counter() - began, [each.cost for each in results], sum(each.proved for each in results)


@row("Opening the demo's report, to the last chart", target=2)
def report(tree: Tree) -> Measured:
    from benchmarks.report import chromium, reached

    file, times = tree.command("demo")[0] / "report.html", []
    with chromium() as browser:
        for _ in range(2 * REPEATS + 1):
            with browser.new_context() as context:
                page, began = context.new_page(), perf_counter()
                page.goto(file.as_uri())
                reached(page, "shown")
                times.append(perf_counter() - began)
    return Measured(median(times), f"{file.stat().st_size / 1e6:.1f} MB")
