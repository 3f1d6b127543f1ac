"""Staged chargers on Aichi: the paper's comparisons, and the default against each of its methods."""

from time import perf_counter

import numpy as np

from benchmarks.common import data_folder, hardware, print_table, timed
from placement.siting.staged import paper
from placement.siting.staged.plane import Anywhere
from placement.siting.staged.solve import staged_sites
from placement.siting.staged.space import Stages, stage_costs
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Settings
from scenarios.siting.inputs import XY, SitingInputs
from scenarios.siting.read import read_siting_inputs

SPLITS = ((9, 1), (8, 2), (7, 3), (6, 4))
RUNS, TARGET_SECONDS = 20, 10
WEIGHTS = {"additive": (1, 2, 5, 10), "power": (10, 30, 100, 300), "multiplicative": (1.2, 1.5, 2, 3)}


def aichi() -> SitingInputs:
    files = [f"census/tblT001141H{code}.zip" for code in (5137, 5236, 5237, 5336, 5337)]
    settings = {
        "area": {"boundary": "boundaries/aichi.geojson"},
        "residents": {"files": files},
        "siting": {"method": "staged", "existing": "siting/aichi_existing.csv"},
    }
    return read_siting_inputs(Scenario(Settings.model_validate(settings), data_folder()))


class Bench:
    """Costs are in millions of people x km²."""

    def __init__(self, inputs: SitingInputs) -> None:
        self.space = Anywhere(inputs.homes[XY].to_numpy(), inputs.homes.people.to_numpy(float), 2)
        self.existing = inputs.sites[XY].to_numpy()

    def runs(
        self, counts: tuple[int, ...], method: str, start: str, weight: float | None = None
    ) -> np.ndarray:
        """Runs by stages."""
        stages, costs = Stages(np.cumsum(counts), np.ones(len(counts))), []
        for run in range(RUNS):
            trial = paper.Attempt(self.space, self.existing, stages, start, np.random.default_rng([0, run]))
            costs.append(stage_costs(self.space, trial.run(method, weight)[1], self.existing, stages))
        return np.array(costs) / 1e6

    def best_run(
        self, counts: tuple[int, ...], method: str, start: str, weight: float | None = None
    ) -> np.ndarray:
        costs = self.runs(counts, method, start, weight)
        return np.asarray(costs[costs.sum(axis=1).argmin()])

    def default(self, counts: tuple[int, ...]) -> np.ndarray:
        found = staged_sites(self.space.xy, counts, people=self.space.people, existing=self.existing)
        return found.stage_costs / 1e6


def starts(bench: Bench) -> None:
    rows = []
    for count in range(1, 11):
        costs = [bench.runs((count,), "present-first", start) for start in paper.STARTS]
        cells = [f"{each.min():.1f} / {each.mean():.1f} / {each.max():.1f}" for each in costs]
        rows.append([count, *cells, float(bench.default((count,))[0])])
    print_table(
        f"The three starts: least / mean / greatest of {RUNS} runs",
        ["New sites", *paper.STARTS, "default"],
        rows,
    )


def methods(bench: Bench) -> bool:
    rows, verdicts = [], []
    for split in SPLITS:
        began, name = perf_counter(), "+".join(map(str, split))
        ours, cpu_seconds = timed(bench.default, split)
        seconds, least = perf_counter() - began, np.inf
        rows.append([name, "default", "", *ours.tolist(), float(ours.sum()), ""])
        for method in paper.METHODS:
            found = {start: bench.best_run(split, method, start) for start in paper.STARTS}
            start = min(found, key=lambda start: found[start].sum())
            total = float(found[start].sum())
            rows.append(
                [name, method, start, *found[start].tolist(), total, f"{total / ours.sum() - 1:+.2%}"]
            )
            least = min(least, total)
        met = ours.sum() <= least * (1 + 1e-9) and seconds <= TARGET_SECONDS
        verdicts.append([name, float(ours.sum()), least, seconds, cpu_seconds, "met" if met else "NOT met"])
    print_table(
        f"Each method at each stage: the best of {RUNS} runs, from its best way to start",
        ["Stages", "Method", "Start", "Now", "Later", "Sum", "Over the default"],
        rows,
    )
    print_table(
        f"Target: never above the paper's methods, in {TARGET_SECONDS} s",
        ["Stages", "Default", "Paper's best", "Seconds", "CPU seconds", "Target"],
        verdicts,
    )
    return all(row[-1] == "met" for row in verdicts)


def weights(bench: Bench) -> None:
    rows = [
        [
            method,
            f"{weight:g}",
            *(float(bench.best_run(split, method, "random", weight).sum()) for split in SPLITS),
        ]
        for method, tried in WEIGHTS.items()
        for weight in tried
    ]
    header = ["Method", "Weight", *("+".join(map(str, split)) for split in SPLITS)]
    print_table(f"Other weights: the best sum of {RUNS} random starts", header, rows)


def main() -> None:
    inputs = aichi()
    bench = Bench(inputs)
    print(f"{hardware()}. {inputs.residents:,} people in {len(inputs.homes):,} cells. {Bench.__doc__}")
    bench.default((1, 1))  # compiles
    starts(bench)
    met = methods(bench)
    weights(bench)
    print("\nAll targets met." if met else "\nA target is NOT met.")


if __name__ == "__main__":
    main()
