"""The simulation against a textbook SimPy model: the same results, sooner, in time linear in residents."""

import gc
from dataclasses import replace
from typing import get_args

import numpy as np

from benchmarks.common import hardware, print_table, timed, town_problem
from benchmarks.siting import textbook
from placement.tours.plan import Plan
from placement.tours.solve import solve
from scenarios.settings.sections import Calling, Simulation
from sim.model.day import simulate
from sim.model.inputs import inputs_without_map

RESIDENTS = (10_000, 30_000, 100_000)
FLEET = ((10, 300),)
RESIDENTS_A_STOP = 1000
REPEATS = 3
LEAST_SPEED_UP = 5
# Time for each resident, largest size over smallest. Quadratic growth would give 10.
MOST_GROWTH = 1.5


def plan_for(residents: int) -> Plan:
    """The homes and streets of `town`, with its head-count scaled up."""
    problem = town_problem("town", FLEET, stops=residents // RESIDENTS_A_STOP)
    people = np.random.default_rng(0).multinomial(residents, problem.people / problem.residents)
    return solve(replace(problem, people=people), "weighted-kmeans").plan


def compare(plan: Plan, calling: Calling) -> tuple[float, float]:
    """The least CPU seconds of our model and of the textbook's, which take turns."""
    inputs = inputs_without_map(plan, Simulation(calling=calling), 0)
    ours, theirs = [], []
    for _ in range(REPEATS):
        gc.collect()  # so that neither model pays for the other's garbage
        day, seconds = timed(simulate, inputs)
        ours.append(seconds)
        gc.collect()
        expected, seconds = timed(textbook.simulate, plan, inputs.tickets)
        theirs.append(seconds)
        for moment, minutes in expected.items():
            np.testing.assert_allclose(
                getattr(day, moment), minutes, rtol=0, atol=1e-6, equal_nan=False, err_msg=moment
            )
    return min(ours), min(theirs)


def main() -> None:
    print(f"{hardware()}. CPU time, least of {REPEATS} runs.")
    plans = [plan_for(residents) for residents in RESIDENTS]
    rows, verdicts = [], []
    for calling in get_args(Calling):
        microseconds = []
        for plan in plans:
            ours, theirs = compare(plan, calling)
            microseconds.append(ours / plan.called * 1e6)
            seconds = [f"{ours:.4f}", f"{theirs:.3f}"]
            rows.append([calling, plan.called, *seconds, theirs / ours, f"{microseconds[-1]:.2f}"])
        speed_up, growth = theirs / ours, microseconds[-1] / microseconds[0]
        met = speed_up >= LEAST_SPEED_UP and growth <= MOST_GROWTH
        verdicts.append([calling, speed_up, f"{growth:.2f}", "met" if met else "MISSED"])
    print_table(
        "One day, with the same times for every resident",
        ["Calling", "Residents", "Ours, s", "Textbook, s", "Times as fast", "Ours, microseconds a resident"],
        rows,
    )
    targets = [f"Times as fast (at least {LEAST_SPEED_UP})", f"Growth a resident (at most {MOST_GROWTH})"]
    print_table(f"At {RESIDENTS[-1]:,} residents", ["Calling", *targets, "Targets"], verdicts)


if __name__ == "__main__":
    main()
