"""How many residents any timetable could call, and so how many this one must."""

from dataclasses import dataclass

import numpy as np

from placement.solving.highs import Model
from placement.solving.random import seeded_rng
from placement.tours.timetable.annealing.anneal import Aim
from placement.tours.timetable.drafts import Workbench
from placement.tours.timetable.instance import Instance
from placement.tours.timetable.programme import places_in, within_reach
from scenarios.base.arrays import Bools
from scenarios.base.errors import InputError

NODES = 100
# Beyond this HiGHS takes half a minute, and seldom beats the annealing.
MOST_OPTIONS = 12_000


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
    for improved in (_annealed, _exact):
        if _called(instance, opened) < most:
            opened = max(opened, improved(instance, opened), key=lambda each: _called(instance, each))
    spare = problem.spare_beyond_reach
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


def _annealed(instance: Instance, start: Bools) -> Bools:
    """Asked to call everyone, the search comes as near as it can."""
    bench = Workbench(instance, instance.problem.residents)
    aim = Aim(min(40_000, 300 * len(start)), 1.5, 0.02, 1.0, np.inf, 0.0, 0.0, 0.0, False)
    return bench.annealed(bench.draft_of(start), bench.longest, aim, seeded_rng(0)).state.opened


def _exact(instance: Instance, start: Bools) -> Bools:
    if np.count_nonzero(instance.demand.called) > MOST_OPTIONS:
        return start
    model = Model()
    opened = places_in(model, instance)
    called, missed = within_reach(model, instance, opened), model.variables(1, most=np.inf, whole=True)
    model.require(1, (0, called.variable, called.by), (0, missed, 1), least=instance.problem.residents)
    values = model.solve(nodes=NODES).values
    return start if values is None else values[opened] > 0.5
