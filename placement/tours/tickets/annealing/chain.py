"""One run of annealing, from routes to better routes."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from placement.solving.random import seeded_rng
from placement.tours.tickets.annealing.anneal import State, anneal
from placement.tours.tickets.annealing.change import empty_change
from placement.tours.tickets.annealing.flow import FIRST_STOP, LEFT_OUT, UNSERVED, empty_flow
from placement.tours.tickets.annealing.instance import Instance
from placement.tours.tickets.annealing.routes import COLUMN, SITE, Routes, empty_routes
from scenarios.base import limits
from scenarios.base.arrays import Floats, Ints
from scenarios.base.translatable import Text

MOST_STOPS = 1000
FEWEST_ROUNDS, MOVES_PER_STOP = 60, 30
"""The temperature and the penalties are adjusted between rounds."""
HUNTING_MOVES_PER_STOP = 3
"""Until everyone has been served once: penalties that adapt often find a tight cover far sooner."""
COLDEST = 0.002
PENALTY = 200.0
"""The least cost of an unserved resident, in longest walks."""
SOFT = 2.0
"""The softness of the maximum over spans, in temperatures for each vehicle."""


@dataclass(frozen=True, slots=True)
class Route:
    stops: tuple[tuple[int, int], ...]
    """(site, batches)"""
    allowance: tuple[float, float] = (np.inf, np.inf)
    prices: tuple[float, ...] = ()
    """Of the stops, where known. In a city, assigning from scratch takes seconds."""

    @property
    def batches(self) -> int:
        return sum(batches for _, batches in self.stops)


@dataclass(frozen=True, slots=True)
class Draft:
    routes: tuple[Route, ...]
    score: float = np.inf
    """Infinite unless everyone is served."""
    unserved: int = 0

    @property
    def level(self) -> int:
        return max(route.batches for route in self.routes)

    @property
    def stop_count(self) -> int:
        return sum(len(route.stops) for route in self.routes)

    @property
    def rank(self) -> tuple[float, int]:
        return self.score, self.unserved


def assigned(instance: Instance, draft: Draft, rng: Ints, *, strict: bool = False) -> State:
    """The search's state for a draft. With `strict`, nobody is unserved who can be served at any cost."""
    vehicles, homes = len(instance.slots), len(instance.people)
    most_stops = instance.stop_count or max(draft.stop_count, min(vehicles * draft.level, MOST_STOPS))
    columns = -(-(FIRST_STOP + most_stops) // 4) * 4
    # The search may fill every column, and a move may put two whole routes, or one more stop, in one route.
    positions = min(2 * draft.level, columns - FIRST_STOP) + 1
    limits.check_memory(
        homes * (20 * columns + 4 * vehicles) + 24 * columns**2 + 72 * vehicles * positions,
        Text("{homes:,} homes and {stops:,} stops", homes=homes, stops=most_stops),
    )
    least_penalty = PENALTY * (instance.longest_walk + 1) + 2 * instance.leave_out_cost * bool(
        instance.may_leave_out
    )
    state = State(
        flow=empty_flow(instance.people, columns, np.full(homes, least_penalty * (columns if strict else 1))),
        change=empty_change(homes, columns),
        routes=empty_routes(vehicles, positions),
        trial=empty_routes(vehicles, positions),
        best=empty_routes(vehicles, positions),
        best_score=np.array([np.inf]),
        best_price=np.zeros(columns),
        owner=np.zeros(columns, np.int64),
        batches=np.zeros(vehicles, np.int64),
        rng=rng,
        level=draft.level,
        least_penalty=least_penalty,
    )
    if instance.may_leave_out:
        state.flow.cost[:, LEFT_OUT], state.flow.room[LEFT_OUT] = (
            instance.leave_out_cost,
            instance.may_leave_out,
        )
    column = count(FIRST_STOP)
    for vehicle, route in enumerate(draft.routes):
        state.routes.length[vehicle] = len(route.stops)
        state.routes.allowance[vehicle] = np.minimum(route.allowance, instance.longest_walk)
        for at, (site, batches) in enumerate(route.stops):
            state.routes.stops[vehicle, at] = next(column), site, batches
        state.flow.price[state.routes.stops[vehicle, : len(route.prices), COLUMN]] = route.prices
    anneal(instance, state, 0, 1.0, 1.0)
    return state


@dataclass(frozen=True, slots=True)
class ChainOptions:
    steps: int
    heat: float
    """The starting temperature, as a share of what one stop adds to the score apart from charging."""
    seed: tuple[int, ...]
    go_on: Callable[[], bool]


def improve(instance: Instance, draft: Draft, run: ChainOptions) -> Draft:
    """The best draft met at the same level, or the last if none served everyone."""
    state, steps, heat = assigned(instance, draft, seeded_rng(*run.seed)), run.steps, run.heat
    work, began = state.flow.work, int(state.flow.work[0])
    scale, moves = _cost_of_a_stop(instance, state), len(state.owner)
    while (done := int(work[0]) - began) < steps and run.go_on():
        scale += 0.1 * (_cost_of_a_stop(instance, state) - scale)
        temperature = scale * heat * (COLDEST / heat) ** (done / steps)
        anneal(instance, state, moves, temperature, temperature * len(instance.slots) * SOFT)
        # Short enough that even a brief run cools gradually.
        spent = int(work[0]) - began - done
        most = MOVES_PER_STOP if np.isfinite(state.best_score[0]) else HUNTING_MOVES_PER_STOP
        moves = int(min(max(moves * steps / FEWEST_ROUNDS / spent, 10), most * len(state.owner)))
    if np.isfinite(score := float(state.best_score[0])):
        return Draft(_routes(state.best, state.best_price), score)
    return present_draft(state)


def present_draft(state: State) -> Draft:
    """Of a state that has not been annealed, or has never served everyone."""
    routes = _routes(state.routes, state.flow.price)
    return Draft(routes, float(state.best_score[0]), int(state.flow.load[UNSERVED]))


def _cost_of_a_stop(instance: Instance, state: State) -> float:
    routes = state.routes
    moving = routes.span - state.batches * instance.charge_minutes
    if instance.setup_minutes:
        sites = routes.stops[:, :, SITE]
        moved = (sites[:, 1:] != sites[:, :-1]) & (np.arange(1, sites.shape[1]) < routes.length[:, None])
        moving -= (moved.sum(axis=1) + (routes.length > 0)) * instance.setup_minutes
    walking = instance.weight * state.flow.paid[FIRST_STOP:].sum()
    return max(1e-6, float(moving.sum() / len(moving) + walking) / int(routes.length.sum()))


def _routes(routes: Routes, price: Floats) -> tuple[Route, ...]:
    found = []
    for stops, length, (lead, tail) in zip(
        routes.stops, routes.length, routes.allowance.tolist(), strict=True
    ):
        visits = tuple((site, batches) for _, site, batches in stops[:length].tolist())
        found.append(Route(visits, (lead, tail), tuple(price[stops[:length, COLUMN]].tolist())))
    return tuple(found)
