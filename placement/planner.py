"""One entry point for every tour planner."""

from dataclasses import dataclass

from placement.bound import lower_bound_minutes
from placement.plan import Plan
from placement.problem import Problem


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    lower_bound_minutes: float
    by_stop_count: dict[int, Plan]
    """From the paper's methods: the plan for each number of stops tried."""


def solve(problem: Problem, method: str, *, seed: int = 0, workers: int = 1) -> Solution:
    # Planners are imported on demand: scikit-learn and numba take a second each to load.
    from placement.paper.planners import merit, plans_by_stop_count

    plans = plans_by_stop_count(problem, method, seed=seed, workers=workers)
    plan = min(plans.values(), key=merit)
    return Solution(plan, lower_bound_minutes(problem, plan), plans)
