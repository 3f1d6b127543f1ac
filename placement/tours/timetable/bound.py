"""A horizon that no timetable can beat.

The vehicles' days hold only so many steps. Each place takes those of its batches, and each move loses the
fewest that any move could. If no choice of places fits even so, no timetable does.
"""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from math import isinf

import numpy as np

from placement.solving.highs import Model, Term
from placement.tours.problem import Vehicle
from placement.tours.timetable.instance import Instance
from placement.tours.timetable.programme import by_the_rule, places_in, within_reach
from placement.tours.timetable.steps import SLACK
from scenarios.base.arrays import Ints

# HiGHS is limited by size and by nodes, and not by time, so that every machine gives the same bound.
MOST_OPTIONS_BY_THE_RULE = 12_000
MOST_OPTIONS = 400_000
NODES = 1500


def horizon_by_slots(instance: Instance, least_called: int, most: int) -> int:
    """As if no vehicle ever had to move. It is above `most` if that is too short."""
    slots, steps = sum(each.slots for each in instance.problem.vehicles), instance.steps
    need = max(1, int(instance.needs(np.array(least_called))))
    return bisect_left(
        range(most + 1),
        need,
        lo=instance.pinned_horizon,
        key=lambda horizon: slots * steps.batches_in(instance.open_days(horizon)).sum(),
    )


def least_horizon(instance: Instance, least_called: int, found: int) -> int:
    """`found` is that of a timetable. The weaker programme is tried first, as it is the quicker."""
    low, options = horizon_by_slots(instance, least_called, found), len(instance.demand.place)
    if instance.demand.by_district:
        options = int(np.count_nonzero(instance.demand.called))
    for most, by_rule in ((MOST_OPTIONS, False), (MOST_OPTIONS_BY_THE_RULE, True)):
        high, stride = found, 1
        while low < high and options <= most:
            horizon = max(high - stride, (low + high) // 2 - (stride == 1))
            if _too_short(instance, least_called, horizon := max(horizon, low), by_rule=by_rule):
                low = horizon + 1
            else:
                high, stride = horizon, 2 * stride
    return low


def _too_short(instance: Instance, least_called: int, horizon: int, *, by_rule: bool) -> bool:
    model, count = Model(), len(instance.sites)
    opened, places = places_in(model, instance), np.arange(count)
    called = (by_the_rule if by_rule else within_reach)(model, instance, opened)
    model.require(1, (0, called.variable, called.by), least=least_called)

    charges: list[Term] = [(places, opened, instance.station_charges(horizon))]
    visited: list[Term] = [(places, opened, np.isin(places, list(instance.stations.values())) - 1)]
    fleet = [instance.problem.vehicles[number] for number in instance.moving]
    for kind, vehicles in Counter(replace(each, breakdowns_per_day=0) for each in fleet).items():
        batches, stops = _work_of(model, instance, kind, vehicles, instance.open_days(horizon))
        charges.append((places, batches, kind.slots))
        visited.append((places, stops, 1))
    model.require(count, *visited, least=0)
    wanted = (called.place, called.variable, -instance.offer * called.by)
    if by_rule:
        model.require(count, *charges, wanted, least=-1e-6)
    else:
        model.require(1, *((0, variables, by) for _, variables, by in (*charges, wanted)), least=-1e-6)
    return isinf(model.solve(nodes=NODES).bound)


def _work_of(model: Model, instance: Instance, kind: Vehicle, count: int, days: Ints) -> tuple[Ints, Ints]:
    """Variables for the batches and the stops that `count` vehicles of one kind give each place."""
    steps, places = instance.steps, np.arange(len(instance.sites))
    can_stop = instance.problem.driving(kind).drives.can_stop(instance.sites)
    most = np.where(instance.vehicles.drivable & can_stop, count * days.sum(), 0)
    batches, stops, stays = (
        model.variables(np.zeros(len(places)), most=most * each, whole=True) for each in (60, 1, 1)
    )
    gap = instance.least_gap(60 / kind.drive_kmh)
    model.require(len(places), (places, stays, 1), (places, batches, -steps.per_batch), least=-1e-6)
    model.require(len(places), (places, stays, 1), (places, stops, -steps.least), least=0)
    model.require(len(places), (places, stays, 1), (places, stops, -days.max(initial=0)), most=0)
    # A day's first stop needs no move.
    model.require(1, (0, stays, 1), (0, stops, gap), most=count * (days + gap).sum())
    model.require(1, (0, batches, 1), most=count * _most_batches(instance, kind, days))
    return batches, stops


def _most_batches(instance: Instance, kind: Vehicle, days: Ints) -> float:
    """That one vehicle has the time and the energy for."""
    steps, rules = instance.steps, instance.problem.rules
    in_time = steps.batches_in(days)
    tankful = np.floor((kind.energy_kwh - kind.reserve_kwh) / (kind.slots * rules.charge_kwh) + SLACK)
    if tankful >= in_time.sum() or not instance.vehicles.out_km.shape[1]:
        return float(min(tankful, in_time.sum()))
    refills = np.arange(days.max() + 1)
    left = days[:, None] - refills * steps.covering(kind.refill_minutes + rules.setup_minutes)
    return float(np.minimum(steps.batches_in(left), tankful * (refills + 1)).max(axis=1).sum())
