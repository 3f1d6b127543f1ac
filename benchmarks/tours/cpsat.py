"""A timetable as a direct model in OR-Tools CP-SAT: for each vehicle and step, the place where it stands.

It reads a case as JSON, and prints its best score and when it was found. It imports nothing of ours, as
OR-Tools needs an older protobuf and a HiGHS of its own, and so an environment of its own.
"""

import json
import sys
from collections import defaultdict
from itertools import product
from time import perf_counter
from typing import Any

from ortools.sat.python import cp_model


def main(case: dict[str, Any]) -> None:
    """A charge and the shortest stop are one step each, and vehicles are alike. A `plan` is only scored."""
    began, model = perf_counter(), cp_model.CpModel()
    places, steps, vehicles = range(len(case["gaps"])), range(case["steps"]), range(case["vehicles"])
    at = {key: model.new_bool_var("") for key in product(vehicles, steps, places)}
    opened, finish = [model.new_bool_var("") for _ in places], model.new_int_var(0, len(steps), "")
    for vehicle, step in product(vehicles, steps):
        model.add_at_most_one(at[vehicle, step, place] for place in places)
        model.add(finish >= (step + 1) * sum(at[vehicle, step, place] for place in places))
        for place, later in product(
            places, range(step + 1, min(len(steps), (step // case["day"] + 1) * case["day"]))
        ):
            gaps = case["gaps"][place]
            if far := [at[vehicle, later, to] for to in places if to != place and gaps[to] >= later - step]:
                model.add_at_most_one([at[vehicle, step, place], *far])

    if "plan" in case:
        stands = set(map(tuple, case["plan"]))
        for key, variable in at.items():
            model.add(variable == (key in stands))

    loads, walked = defaultdict(list), []
    for people, ranked in case["groups"]:
        goes = [model.new_bool_var("") for _ in ranked]
        model.add_at_most_one(goes)
        for rank, (place, minutes) in enumerate(ranked):
            model.add_implication(goes[rank], opened[place])
            model.add_bool_or([~opened[place], *goes[: rank + 1]])
            loads[place].append(people * goes[rank])
            walked.append(round(100 * minutes) * goes[rank])
    for place in places:
        stays = sum(at[vehicle, step, place] for vehicle, step in product(vehicles, steps))
        model.add(case["slots"] * stays >= sum(loads[place]))
    called, walk = sum(map(sum, loads.values())), sum(walked)
    model.add(called >= case["least_called"])
    # The mean walk is a ratio. This is its tangent at the best known plan.
    model.minimize(
        100 * case["step"] * case["least_called"] * finish + walk - round(100 * case["walk"]) * called
    )

    class Best(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        score, seconds = float("inf"), 0.0

        def on_solution_callback(self) -> None:
            score = case["step"] * self.value(finish) + self.value(walk) / 100 / self.value(called)
            if score < self.score:
                self.score, self.seconds = score, perf_counter() - began
            if score <= case["target"]:
                self.stop_search()

    solver, best = cp_model.CpSolver(), Best()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, case["seconds"]
    solver.solve(model, best)
    print(json.dumps([best.score, best.seconds]))


if __name__ == "__main__":
    main(json.load(sys.stdin))
