"""A total time that no plan can beat."""

from placement.plan import Plan
from placement.problem import Problem, batches


def lower_bound_minutes(problem: Problem, plan: Plan) -> float:
    slots = sum(vehicle.slots for vehicle in problem.vehicles)
    return batches(plan.called, slots) * problem.rules.charge_minutes
