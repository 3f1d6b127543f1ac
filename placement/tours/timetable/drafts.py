"""A timetable in the making, and one run of annealing on it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from placement.tours.problem import DAY
from placement.tours.timetable.annealing.anneal import Aim, Horizon, anneal
from placement.tours.timetable.annealing.demand import NONE
from placement.tours.timetable.annealing.moves import CALLED, PLACES, Places, State, Undo
from placement.tours.timetable.annealing.schedule import CLOSES, OPENS
from placement.tours.timetable.instance import Instance
from scenarios.base.arrays import Bools, Ints

NEIGHBOURS = 14
MOST_DAYS = 1000
_AS_IT_IS = Aim(0, 1.0, 1.0, 0.0, -1.0, 0.0, 0.0, 0.0, False)
"""No move, so the state is scheduled once. A kernel for that alone would take seconds to compile."""


@dataclass(frozen=True, eq=False)
class Draft:
    state: State
    horizon: int = 0
    fault: float = np.inf
    """0 if it keeps the rules; or else about the batches that it lacks."""
    work: float = 0.0

    @property
    def mean_walk(self) -> float:
        return float(self.state.walk[0] / max(1, self.state.counts[CALLED]))

    @property
    def places(self) -> int:
        return int(self.state.counts[PLACES])

    @property
    def rank(self) -> tuple[float, float, int]:
        return self.fault, round(self.mean_walk, 9), self.places


@dataclass(frozen=True, eq=False)
class Workbench:
    instance: Instance
    least_called: int
    _horizons: dict[int, Horizon] = field(default_factory=dict, init=False)

    def draft_of(self, opened: Bools) -> Draft:
        demand, places = self.instance.demand, np.flatnonzero(opened)
        option = demand.best_options(opened)
        # What few vehicles can drive to comes last, and so do those vehicles.
        can_stop = self.instance.vehicles.can_stop
        load, order = demand.loads(option), np.argsort(can_stop.sum(axis=1), kind="stable").astype(np.int64)
        places = places[np.argsort(-can_stop.sum(axis=0)[places], kind="stable")]
        entries = np.zeros(len(opened) + 8 + 3 * len(order), np.int64)
        entries[: len(places)] = places
        counts = np.array([len(places), len(places), load.sum(), 0], np.int64)
        walk = demand.walk[option[option != NONE]].sum(keepdims=True)
        return Draft(State(opened.copy(), option, load, entries, order, counts, walk))

    def annealed(self, draft: Draft, horizon: int, aim: Aim, rng: Ints) -> Draft:
        best, fault, work = self._run(draft.state, self._horizon(horizon), aim, rng)
        return Draft(best, horizon, fault, work)

    def bookings(self, draft: Draft) -> Ints:
        """The rows that `schedule` gives."""
        horizon, rows = self._horizon(draft.horizon), 4 * len(draft.state.entries)
        while True:
            booked = np.full((rows, 5), NONE, np.int64)
            self._run(draft.state, horizon._replace(booked=booked), _AS_IT_IS, np.zeros(1, np.uint64))
            if booked[-1, 0] == NONE:
                return booked[: np.count_nonzero(booked[:, 0] != NONE)]
            rows *= 4

    def shortened(self, draft: Draft) -> Draft:
        """To where its last stop closes. A station's charges depend on the horizon, so it keeps that."""
        if draft.fault or self.instance.stations:
            return draft
        closes = int(self.bookings(draft)[:, 3].max())
        return replace(draft, horizon=max(1, self.instance.steps.horizon_to(closes)))

    def supply(self, horizon: int) -> float:
        """The work that the vehicles have time for, if no place is shared between two of their days."""
        steps = (self.instance.open_days(horizon) + self._gap).sum()
        opens, closes = np.maximum(
            self.instance.vehicles.pins[:, [OPENS, CLOSES]], self.instance.steps.first
        ).T
        pinned = (closes - opens + self._gap).sum()
        return float(max(0, len(self.instance.moving) * steps - pinned) / self._batch_steps)

    @property
    def longest(self) -> int:
        """The horizon beyond which no timetable is sought."""
        steps = self.instance.steps
        return MOST_DAYS * int(min(steps.in_a_day, DAY / steps.minutes))

    @cached_property
    def mixed(self) -> bool:
        vehicles = self.instance.vehicles
        return len(set(vehicles.slots.tolist())) > 1 or bool(
            (vehicles.can_stop != vehicles.can_stop[:1]).any()
        )

    @property
    def work_a_step(self) -> float:
        return len(self.instance.problem.vehicles) / self._batch_steps

    def _run(self, start: State, horizon: Horizon, aim: Aim, rng: Ints) -> tuple[State, float, float]:
        instance, state, best = self.instance, _copy(start), _copy(start)
        changes = (np.zeros(5 * len(state.option) + 3, np.int64) for _ in range(3))
        kept = state.entries.copy(), state.order.copy(), state.counts.copy(), state.walk.copy()
        undo = Undo(*kept, np.zeros_like(state.entries), *changes)
        given = instance.demand, self._places, instance.vehicles
        return best, *anneal(*given, horizon, aim, state, best, undo, rng)

    def _horizon(self, horizon: int) -> Horizon:
        if horizon not in self._horizons:
            self._horizons[horizon] = self._new_horizon(horizon)
        return self._horizons[horizon]._replace(lacking=np.zeros(len(self.instance.sites), np.int64))

    def _new_horizon(self, horizon: int) -> Horizon:
        instance, slots = self.instance, self.instance.vehicles.slots
        sizes, counts = np.unique(slots, return_counts=True)
        mean = float(np.mean(slots if len(slots) else [each.slots for each in instance.problem.vehicles]))
        days, lengths = instance.steps.days(horizon), instance.open_days(horizon)
        return Horizon(
            days=days,
            fixed_charges=instance.fixed_charges(horizon),
            least_charges=instance.least_charges,
            offer=instance.offer,
            least_called=self.least_called,
            sizes=sizes,
            step_worth=counts * sizes / max(1, slots.sum()) * sizes / mean / self._batch_steps,
            gap=self._gap,
            longest_day=int(lengths.max(initial=1)),
            shortest_day=int(lengths.min(initial=lengths.max(initial=1))),
            short_days=len(slots) * int(lengths.min(initial=horizon) < lengths.max(initial=0)),
            station_only=np.flatnonzero(~instance.vehicles.drivable).astype(np.int64),
            mean_slots=mean * max(1, 1 / instance.steps.per_batch),
            most_batches=max(1, int(instance.steps.batches_in(np.diff(days)).max())),
            lacking=np.zeros(0, np.int64),
            booked=np.zeros((0, 5), np.int64),
        )

    @property
    def _batch_steps(self) -> float:
        return max(1.0, self.instance.steps.per_batch)

    @cached_property
    def _gap(self) -> int:
        """Of a typical move: to the second nearest place."""
        vehicles = self.instance.vehicles
        km = np.sort(self.instance.least_km[np.ix_(vehicles.drivable, vehicles.drivable)], axis=1)
        if not km.size:
            return 0
        minutes = np.median(km[:, min(2, len(km) - 1)]) * vehicles.minutes_per_km.min()
        return self.instance.steps.covering(minutes + vehicles.setup_minutes)

    @cached_property
    def _places(self) -> Places:
        instance, drivable = self.instance, self.instance.vehicles.drivable
        km = np.where(drivable, instance.least_km, 1e9)
        np.fill_diagonal(km, np.inf)
        sibling = np.arange(len(km), dtype=np.int64)
        for compound in np.flatnonzero(np.bincount(instance.compound) > 1):
            ring = np.flatnonzero(instance.compound == compound)
            sibling[ring] = np.roll(ring, 1)
        nearest = np.argsort(km, axis=1, kind="stable")[:, : np.clip(len(km) - 1, 1, NEIGHBOURS)]
        neighbours = np.ascontiguousarray(nearest, np.int64)
        return Places(neighbours, instance.usable, instance.required, sibling, instance.max_places)


def _copy(state: State) -> State:
    return State._make(each.copy() for each in state)
