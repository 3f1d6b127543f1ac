"""The annealing loop.

Residents may go unserved at a penalty, which rises for homes that stay unserved and falls for the others.
So the search can cross infeasible ground, and is pushed off it where it lingers.
"""

from typing import NamedTuple

import numpy as np

from placement.solving.kernels import entry, inner
from placement.solving.random import below, uniform
from placement.solving.records import record
from placement.tours.tickets.annealing.change import Change, attempt, swap_in, total_cost
from placement.tours.tickets.annealing.flow import UNSERVED, Flow, reassign
from placement.tours.tickets.annealing.instance import Instance
from placement.tours.tickets.annealing.moves import propose, refit_end
from placement.tours.tickets.annealing.routes import (
    COLUMN,
    LEAD,
    NEW,
    SITE,
    TAIL,
    Routes,
    add_edit,
    batch_count,
    copy_route,
    duration,
    list_edits,
    set_span,
)
from scenarios.base.arrays import Floats, Ints

PENALTY_RISE, PENALTY_FALL, PENALTY_MOST = 1.4, 0.97, 1e13


@record
class State(NamedTuple):
    flow: Flow
    change: Change
    routes: Routes
    trial: Routes
    """Equal to `routes` between moves."""
    best: Routes
    best_score: Floats
    """One element: the least score met with everyone served."""
    best_price: Floats
    owner: Ints
    """The vehicle of each column."""
    batches: Ints
    """Of each vehicle."""
    rng: Ints
    level: int
    """The busiest vehicle has exactly this many batches."""
    least_penalty: float


@entry
def anneal(instance: Instance, state: State, moves: int, temperature: float, softness: float) -> None:
    """Try `moves` moves at one temperature, then adjust the penalties.

    The total time is the longest span. A soft maximum stands in for it, or the other vehicles would have
    no reason to improve.

    With no moves, it sets up a new state instead. A kernel for that alone would take seconds to compile.
    """
    flow, routes, trial = state.flow, state.routes, state.trial
    time = _soft_max(routes.span, softness)
    for _ in range(moves):
        vehicle, other, closed = propose(instance, flow, trial, state.rng, state.owner)
        flow.work[0] += 800 + 20 * (trial.length[vehicle] + len(instance.slots))
        kept, new_time = False, time
        if _keeps_rules(instance, state, vehicle, other):
            _fit(instance, state, vehicle)
            if other != vehicle:
                _fit(instance, state, other)
            new_time = _soft_max(trial.span, softness)
            # Drawn before the assignment is repaired, so that the repair knows when to give up.
            slack = time - new_time - temperature * np.log(1 - uniform(state.rng))
            kept = _assign_within(instance, state, vehicle, other, closed, slack)
        if kept:
            time = new_time
            _adopt(state, trial, routes, vehicle)
            _adopt(state, trial, routes, other)
            _note_if_best(instance, state)
        else:
            copy_route(routes, trial, vehicle)
            copy_route(routes, trial, other)
    if moves:
        _adjust_penalties(state)
    else:
        _open_stops(instance, state)
    reassign(flow)
    _note_if_best(instance, state)


@inner
def _open_stops(instance: Instance, state: State) -> None:
    """Set up the columns of the stops in `state.routes`."""
    for vehicle in range(len(instance.slots)):
        set_span(instance, state.routes, vehicle)
        for edit in range(list_edits(instance, state.flow, state.change, state.routes, vehicle, 0)):
            swap_in(instance, state.flow, state.change, edit)
        _adopt(state, state.routes, state.trial, vehicle)


@inner
def _assign_within(
    instance: Instance, state: State, vehicle: int, other: int, closed: int, slack: float
) -> bool:
    flow, change = state.flow, state.change
    edits = 0
    if closed != NEW:
        edits = add_edit(change, edits, closed, 0, 0, 0)
    edits = list_edits(instance, flow, change, state.trial, vehicle, edits)
    if other != vehicle and edits >= 0:
        edits = list_edits(instance, flow, change, state.trial, other, edits)
    if edits <= 0:
        return bool(edits == 0 and slack >= 0)
    budget = total_cost(flow) + slack / instance.weight
    return budget >= 0 and attempt(instance, flow, change, edits, budget)


@inner
def _fit(instance: Instance, state: State, vehicle: int) -> None:
    """Adjust a changed route's allowances, by one of several guesses, and set its span."""
    routes, trial, rng = state.routes, state.trial, state.rng
    length, was, allowance = trial.length[vehicle], routes.length[vehicle], trial.allowance[vehicle]
    if length:
        for end in range(2):
            now, before = (
                trial.stops[vehicle, end * (length - 1)],
                routes.stops[vehicle, end * max(0, was - 1)],
            )
            if was == 0 or now[COLUMN] != before[COLUMN] or now[SITE] != before[SITE]:
                refit_end(instance, state.flow, trial, rng, vehicle, end)
        if len(instance.slots) > 1 and uniform(rng) < 0.3:
            # Keep the span as it was: with several vehicles, only the longest counts.
            span = duration(instance, trial, vehicle) + allowance[LEAD] + allowance[TAIL]
            allowance[below(rng, 2)] += routes.span[vehicle] - span
    for end in range(2):
        allowance[end] = min(max(allowance[end], 0.0), instance.longest_walk)
    set_span(instance, trial, vehicle)


@inner
def _keeps_rules(instance: Instance, state: State, vehicle: int, other: int) -> bool:
    trial = state.trial
    most, stops = max(batch_count(trial, vehicle), batch_count(trial, other)), 0
    for third in range(len(instance.slots)):
        stops += trial.length[third]
        if third != vehicle and third != other:
            most = max(most, state.batches[third])
    if most != state.level or (instance.stop_count and stops != instance.stop_count):
        return False
    for changed in (vehicle, other):
        for at in range(trial.length[changed]):
            site = trial.stops[changed, at, SITE]
            if not instance.can_stop[changed, site]:
                return False
            moved = at >= state.routes.length[changed] or site != state.routes.stops[changed, at, SITE]
            if instance.stop_count and moved and _visits(trial, site) > 1:
                return False
    for site in instance.required:  # noqa: SIM110
        if _visits(trial, site) == 0:
            return False
    return True


@inner
def _visits(routes: Routes, site: int) -> int:
    count = 0
    for vehicle in range(len(routes.length)):
        for at in range(routes.length[vehicle]):
            count += routes.stops[vehicle, at, SITE] == site
    return count


@inner
def _adopt(state: State, source: Routes, target: Routes, vehicle: int) -> None:
    copy_route(source, target, vehicle)
    state.batches[vehicle] = batch_count(source, vehicle)
    for at in range(source.length[vehicle]):
        state.owner[source.stops[vehicle, at, COLUMN]] = vehicle


@inner
def _soft_max(spans: Floats, softness: float) -> float:
    longest, weight = 0.0, 0.0
    for span in spans:
        longest = max(longest, span)
    for span in spans:
        weight += np.exp((span - longest) / softness)
    return float(longest + softness * np.log(weight))


@inner
def _note_if_best(instance: Instance, state: State) -> None:
    if state.flow.load[UNSERVED]:
        return
    longest = 0.0
    for span in state.routes.span:
        longest = max(longest, span)
    score = longest + instance.weight * total_cost(state.flow)
    if score < state.best_score[0] - 1e-12:
        state.best_score[0] = score
        for column in range(len(state.best_price)):
            state.best_price[column] = state.flow.price[column]
        for vehicle in range(len(instance.slots)):
            copy_route(state.routes, state.best, vehicle)


@inner
def _adjust_penalties(state: State) -> None:
    flow = state.flow
    for home in range(len(flow.value)):
        flow.cost[home, UNSERVED] = max(state.least_penalty, flow.cost[home, UNSERVED] * PENALTY_FALL)
    for i in range(flow.size[UNSERVED]):
        home = flow.member[UNSERVED, i]
        flow.cost[home, UNSERVED] = min(PENALTY_MOST, flow.cost[home, UNSERVED] * PENALTY_RISE)
