"""The annealing loop, for one horizon.

Costs are in batches of the average vehicle. The loop either judges a choice of places by an estimate of the
work that it needs, which is smooth and quick, or by really scheduling it.
"""

from math import ceil, log, sqrt
from typing import NamedTuple

from placement.solving.kernels import entry, inner
from placement.solving.random import uniform
from placement.solving.records import record
from placement.tours.timetable.annealing.demand import Demand
from placement.tours.timetable.annealing.moves import (
    CALLED,
    ENTRIES,
    PLACES,
    Places,
    State,
    Undo,
    change_choice,
    change_order,
    copy,
    remember,
    restore,
)
from placement.tours.timetable.annealing.schedule import LIMIT, SLACK, Vehicles, schedule
from scenarios.base.arrays import Floats, Ints


@record
class Horizon(NamedTuple):
    days: Ints
    fixed_charges: Ints
    least_charges: Ints
    offer: float
    """Charges for each resident called."""
    least_called: int
    # The estimate of work: the sizes of vehicle, what a step of each is worth, and the steps lost to a move.
    sizes: Ints
    step_worth: Floats
    gap: int
    longest_day: int
    shortest_day: int
    short_days: int
    """Of all the vehicles together."""
    station_only: Ints
    mean_slots: float
    most_batches: int
    # Room to work in.
    lacking: Ints
    booked: Ints
    """For `schedule` to fill; during a search it has no rows."""


@record
class Aim(NamedTuple):
    moves: int
    heat: float
    last_heat: float
    choice_share: float
    """Of the moves. The others change the order."""
    budget: float
    """Of estimated work. If negative, every state is scheduled instead."""
    walk_cost: float
    """Of a minute of mean walk."""
    stop_cost: float
    km_cost: float
    first_will_do: bool
    """To stop at the first state that keeps the rules."""


@entry
def anneal(
    demand: Demand,
    places: Places,
    vehicles: Vehicles,
    horizon: Horizon,
    aim: Aim,
    state: State,
    best: State,
    undo: Undo,
    rng: Ints,
) -> tuple[float, float]:
    """Leaves the best state in `best`. Returns its fault (0 if it keeps the rules) and estimated work."""
    now, least_fault, least_cost = 1e300, 1e300, 1e300
    heat, cooling = aim.heat, (aim.last_heat / aim.heat) ** (1 / max(1, aim.moves))
    for move in range(aim.moves + 1):
        heat *= cooling
        choosing, allowed = move > 0 and uniform(rng) < aim.choice_share, True
        remember(state, undo, choosing)
        if choosing:
            allowed = change_choice(demand, places, state, undo, rng)
        if move > 0 and allowed and (not choosing or (aim.budget < 0 and uniform(rng) < 0.2)):
            change_order(state, horizon.most_batches, rng)
        most = now - heat * log(1 - uniform(rng))
        # Of two choices that are otherwise equal, that with fewer places.
        cost = aim.walk_cost * state.walk[0] / max(1, state.counts[CALLED]) + 1e-7 * state.counts[PLACES]
        fault = _uncalled(horizon, state)
        if not allowed or cost + fault > most:
            restore(state, undo, choosing)
            continue
        _fill_lacking(horizon, state)
        if aim.budget >= 0:
            moving, fixed = _work(vehicles, horizon, state)
            short = fixed + max(0.0, moving - aim.budget)
        else:
            entries = state.entries[: state.counts[ENTRIES]]
            stops, km = schedule(
                vehicles, horizon.days, entries, state.order, horizon.lacking, horizon.booked
            )
            cost += aim.stop_cost * stops + aim.km_cost * km + 0.02 * aim.stop_cost * len(entries)
            short = _undone(vehicles, horizon, state)
        fault += short + 0.5 if short > SLACK else 0.0
        if fault < least_fault or (fault == least_fault and cost < least_cost - 1e-12):
            least_fault, least_cost = fault, cost
            _keep(state, best)
            if fault == 0 and aim.first_will_do:
                break
        if cost + fault <= most:
            now = cost + fault
        else:
            restore(state, undo, choosing)
    _fill_lacking(horizon, best)
    return least_fault, _work(vehicles, horizon, best)[0]


@inner
def _uncalled(horizon: Horizon, state: State) -> float:
    """The first few cost most, as closing a place for their sake would save a whole move."""
    excess = max(0, horizon.least_called - state.counts[CALLED])
    return 0.0 if excess == 0 else 1 + 0.5 * sqrt(excess) + 1.5 * horizon.offer * excess / horizon.mean_slots


@inner
def _fill_lacking(horizon: Horizon, state: State) -> None:
    for at in range(state.counts[ENTRIES]):
        place = state.entries[at]
        if 0 <= place < LIMIT:
            need = max(horizon.least_charges[place], ceil(state.load[place] * horizon.offer - SLACK))
            horizon.lacking[place] = need - horizon.fixed_charges[place]


@inner
def _work(vehicles: Vehicles, horizon: Horizon, state: State) -> tuple[float, float]:
    """To give the charges that are lacking: where vehicles can come, and where they cannot.

    A place costs a second move if it outlasts a day, or if it must fill a day that no whole place fits.
    """
    moving, fixed = 0.0, 0.0
    for kind in range(len(horizon.sizes)):
        steps, outlasting, fitting = 0, 0, 0
        for at in range(state.counts[ENTRIES]):
            place = state.entries[at]
            if 0 <= place < LIMIT and horizon.lacking[place] > 0 and vehicles.drivable[place]:
                batches = ceil(horizon.lacking[place] / horizon.sizes[kind])
                stay = max(vehicles.least_steps, ceil(batches * vehicles.steps_per_batch - SLACK))
                steps += stay + horizon.gap
                outlasting += (stay - 1) // horizon.longest_day if stay > horizon.longest_day else 0
                fitting += stay + horizon.gap if stay <= horizon.shortest_day else 0
        unfilled = horizon.short_days - fitting / (horizon.shortest_day + horizon.gap)
        moving += horizon.step_worth[kind] * (steps + horizon.gap * max(outlasting, unfilled))
    for place in horizon.station_only:
        fixed += max(0, horizon.lacking[place]) / horizon.mean_slots if state.opened[place] else 0.0
    return moving, fixed


@inner
def _undone(vehicles: Vehicles, horizon: Horizon, state: State) -> float:
    """About the batches that a schedule still lacks, with a move for each place."""
    undone = 0.0
    for at in range(state.counts[ENTRIES]):
        place = state.entries[at]
        if 0 <= place < LIMIT and horizon.lacking[place] > 0:
            share = horizon.lacking[place] / horizon.mean_slots
            undone += 0.8 * ceil(share) + 0.2 * share + horizon.gap / max(1.0, vehicles.steps_per_batch)
    return undone


@inner
def _keep(state: State, best: State) -> None:
    copy(state.opened, best.opened, len(state.opened))
    copy(state.option, best.option, len(state.option))
    copy(state.load, best.load, len(state.load))
    copy(state.entries, best.entries, state.counts[ENTRIES])
    copy(state.order, best.order, len(state.order))
    copy(state.counts, best.counts, len(state.counts))
    best.walk[0] = state.walk[0]
