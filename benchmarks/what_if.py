"""Replications with chance on: time, use of two cores, memory, long queues, and one stop against Ciw."""

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import ciw
import numpy as np
import simpy

from benchmarks.common import hardware, load_town, print_table, timed, town_problem
from placement.tours.solve import solve
from scenarios.settings.sections import Simulation
from sim.model.inputs import DayInputs, day_inputs
from sim.model.stop_queue import Arrivals, Opening, serve
from sim.replications.pools import LocalPool
from sim.replications.replicate import replicate

CHANCE = Simulation(
    replications=200,
    no_show=0.1,
    lateness_minutes=10,
    walk_spread=0.2,
    charge_spread=0.2,
    walk_in=0.1,
    patience_minutes=90,
    priority=0.05,
    road_failure=0.005,
)
REPEATS = 5
SLOTS, CHARGE_MINUTES = 90, 30.0


def wall_seconds(inputs: DayInputs, workers: int) -> float:
    began = perf_counter()
    replicate(inputs, LocalPool(workers))
    return perf_counter() - began


def peak_mb(inputs: DayInputs, replications: int) -> float:
    inputs = replace(inputs, settings=inputs.settings.model_copy(update={"replications": replications}))
    tracemalloc.start()
    replicate(inputs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def one_stop(count: int, gap_minutes: float, patience_minutes: float) -> None:
    gap, charge, patience = np.random.default_rng(0).standard_exponential((3, count))
    arrive = np.cumsum(gap * gap_minutes)
    arrivals = Arrivals(
        arrive, charge * CHARGE_MINUTES, arrive + patience * patience_minutes, np.zeros(count, int)
    )
    env = simpy.Environment()
    env.run(env.process(serve(env, SLOTS, arrivals, Opening(stay_until=arrive[-1]))))


def in_ciw(count: int, gap_minutes: float, patience_minutes: float) -> None:
    ciw.seed(0)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1 / gap_minutes)],
        service_distributions=[ciw.dists.Exponential(1 / CHARGE_MINUTES)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / patience_minutes)],
        number_of_servers=[SLOTS],
    )
    ciw.Simulation(network).simulate_until_max_time(count * gap_minutes)


def least_cpu(work: Callable[..., object], *arguments: float) -> float:
    return min(timed(work, *arguments)[1] for _ in range(REPEATS))


def main() -> None:
    print(f"{hardware()}. Least of {REPEATS} runs; wall time for replications, CPU time for one stop.")
    inputs = day_inputs(load_town("town"), solve(town_problem("town"), "best").plan, CHANCE, 0)
    cold = wall_seconds(inputs, 2)
    turns = [[wall_seconds(inputs, workers) for workers in (1, 2)] for _ in range(REPEATS)]
    one, two = np.min(turns, axis=0).tolist()
    few, many = peak_mb(inputs, 100), peak_mb(inputs, 1000)
    # All come within ten minutes, and many give up.
    short, long = (least_cpu(one_stop, count, 10 / count, count / 4) / count for count in (10_000, 100_000))
    ours, theirs = (least_cpu(model, 20_000, 0.3, 60) for model in (one_stop, in_ciw))

    rows = [
        (
            f"200 replications of {inputs.residents:,} residents, starting two workers",
            f"{cold:.1f} s",
            "15 s",
            cold <= 15,
        ),
        (
            "Two running workers against one",
            f"{one / two:.2f} x ({one:.1f} s, {two:.1f} s)",
            "1.7 x",
            one / two >= 1.7,
        ),
        ("The same, counting their start", f"{one / cold:.2f} x", "", None),
        (
            "Peak memory, 1,000 replications against 100",
            f"{many:.1f} MB, {few:.1f} MB",
            "flat",
            many < 1.2 * few,
        ),
        (
            "A resident's time in a queue of 100,000 against 10,000",
            f"{long / short:.2f} x",
            "linear",
            long / short < 1.5,
        ),
        (
            "One stop with give-ups, against Ciw",
            f"{theirs / ours:.0f} x ({ours:.3f} s, {theirs:.2f} s)",
            "5 x",
            theirs / ours >= 5,
        ),
    ]
    verdicts = {True: "met", False: "MISSED", None: ""}
    print_table(
        "What-if runs", ["Case", "Measured", "Target", ""], [(*row, verdicts[met]) for *row, met in rows]
    )


if __name__ == "__main__":
    main()
