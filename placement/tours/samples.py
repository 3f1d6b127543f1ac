"""A program that compiles the planners named, by giving each a tiny problem."""

import gc
import os
import sys
from typing import cast

import numpy as np

from placement.tours.ahead import Planner, is_compiled
from placement.tours.problem import NoticeRules, Problem, Rules, Search, Tables, Vehicle
from placement.tours.solve import solve


def plan_a_sample(planner: Planner) -> None:
    km = np.array([[0.0, 1.0], [1.0, 0.0]])
    rules = Rules(max_walk_minutes=10.0, notice=NoticeRules() if planner == "timetable" else None)
    problem = Problem(np.array([5, 5], np.int64), km, km, Tables(15 * km, km), (Vehicle(10),), rules)
    solve(problem, "best", Search(effort=0.001, prove=False))


if __name__ == "__main__":
    gc.disable()
    for each in cast(list[Planner], sys.argv[1:]):
        if not is_compiled(each):
            plan_a_sample(each)
    os._exit(0)  # someone may be waiting, and tidying up takes half a second
