"""How many residents any timetable could call, and so how many this one must."""

from dataclasses import dataclass

import numpy as np

from placement.solving.highs import Model
from placement.tours.timetable.instance import Instance
from placement.tours.timetable.programme import places_in, within_reach
from scenarios.base.arrays import Bools
from scenarios.base.errors import InputError

NODES = 100


@dataclass(frozen=True, eq=False)
class Reach:
    opened: Bools
    """A choice of places that calls as many as any."""
    out_of_reach: int
    least_called: int


def reach_of(instance: Instance) -> Reach:
    problem = instance.problem
    if (count := int(instance.required.sum())) > instance.max_places:
        raise InputError(
            "notice.max_places is {most}, but plan.must_visit and notice.districts name {count} places.",
            most=instance.max_places,
            count=count,
        )
    opened, most = _greedy(instance), _called(instance, instance.usable)
    if _called(instance, opened) < most:
        opened = max(opened, _exact(instance), key=lambda each: _called(instance, each))
    spare = int((problem.residents + problem.cut_off) * problem.rules.leave_out_percent / 100 + 1e-9)
    # Those whom only the other part of a compound would reach use up the allowance first.
    most = min(most, _called(instance, opened) + spare * (opened.sum() < instance.max_places))
    return Reach(opened, problem.residents - most, max(most - spare, min(most, 1)))


def _called(instance: Instance, opened: Bools) -> int:
    return int(instance.demand.loads(instance.demand.best_options(opened)).sum())


def _greedy(instance: Instance) -> Bools:
    demand, opened = instance.demand, instance.required.copy()
    while opened.sum() < instance.max_places:
        options = demand.best_options(opened)
        now = np.r_[demand.called, 0][options]
        gain = np.bincount(demand.place, np.maximum(demand.called - now[demand.group], 0), len(opened))
        gain = np.where(instance.usable & ~np.isin(instance.compound, instance.compound[opened]), gain, -1)
        if gain.max() <= 0 and opened.any():
            break
        opened[gain.argmax()] = True
    return opened


def _exact(instance: Instance) -> Bools:
    model = Model()
    opened = places_in(model, instance)
    called, missed = within_reach(model, instance, opened), model.variables(1, most=np.inf, whole=True)
    model.require(1, (0, called.variable, called.by), (0, missed, 1), least=instance.problem.residents)
    values = model.solve(nodes=NODES).values
    return instance.required if values is None else values[opened] > 0.5
