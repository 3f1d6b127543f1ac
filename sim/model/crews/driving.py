"""A vehicle on the road: its position, its energy, its breakdowns, and what it does about a blocked way."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np
import simpy

from placement.tours.driving import Drive
from placement.tours.problem import DAY, Vehicle
from scenarios.base.arrays import Floats
from sim.model.crews.streets import Streets
from sim.model.records import Outcome, Stretch
from sim.model.stop_queue import INSTANT_MINUTES

T = TypeVar("T")
Process: TypeAlias = Generator[simpy.Event, None, T]
DEPOT = -1
_SLACK_KWH = 1e-6


class RoadNews:
    """What is true of the roads on one day, and what the crews know of it.

    A closure is announced as it happens. A failed link is found by driving up to it, and then all are told.
    """

    def __init__(self, streets: Streets, failure: float, random: np.random.Generator) -> None:
        failed = random.random(len(streets.link_km)) < 1 - (1 - failure) ** streets.link_km
        self.streets = streets
        self.open_until: Floats = np.where(failed, -np.inf, streets.open_until)
        self.found = np.zeros(len(failed), bool)
        self.drives: list[Stretch] = []

    def node(self, place: int) -> int:
        depot = self.streets.depot_node
        return depot if place == DEPOT and depot is not None else int(self.streets.site_nodes[place])


class Driver:
    def __init__(
        self, env: simpy.Environment, number: int, vehicle: Vehicle, news: RoadNews | None, start: int
    ) -> None:
        self.env, self.number, self.vehicle, self.news = env, number, vehicle, news
        self.fails, self.behind_by_repair = np.inf, False
        self.driven_kwh = self.refilled_kwh = 0.0
        self.node = news.node(start) if news else 0
        self.energy = self.least_energy = vehicle.energy_kwh
        self._kwh_per_km = vehicle.kwh_per_km
        self.obstacle: int | None = None
        """The first blocked link on the usual way of the latest drive."""

    @property
    def spare_kwh(self) -> float:
        return self.energy - self.vehicle.reserve_kwh + _SLACK_KWH

    def use(self, kwh: float) -> None:
        self.energy -= kwh
        self.least_energy = min(self.least_energy, self.energy)

    def may_break_down(self, random: np.random.Generator, since: float) -> None:
        self._random = random
        self.fails = self._next_failure(since)

    def in_order(self) -> Process[bool]:
        """Waits out any repair that is due. False if the vehicle is out for good."""
        while self.fails <= self.env.now + INSTANT_MINUTES:
            if not np.isfinite(repaired := self.fails + self.vehicle.repair_minutes):
                return False
            yield from self.wait_until(repaired)
            self.fails, self.behind_by_repair = self._next_failure(repaired), True
        return True

    def wait_until(self, minute: float) -> Process[None]:
        if minute > self.env.now:
            yield self.env.timeout(minute - self.env.now)

    def refill(self) -> Process[None]:
        if np.isfinite(self.energy):
            yield self.env.timeout(self.vehicle.refill_minutes)
            self.refilled_kwh += self.vehicle.energy_kwh - self.energy
            self.energy = self.vehicle.energy_kwh

    def drive(self, place: int, planned: Drive, keep_km: float = 0.0) -> Process[Outcome | None]:
        """To a site or the depot. Returns why it could not get there, if so.

        It takes no way round that would leave it without the energy for `keep_km` more.
        """
        self.obstacle = None
        if self.news is None:
            if not self._has_energy_for(planned.km):
                return Outcome.NO_ENERGY
            yield from self._cover(*planned)
            return None
        news, streets, goal = self.news, self.news.streets, self.news.node(place)
        graph = streets.graphs[self.number]
        usual = graph.path(self.node, goal)
        while True:
            blocked = news.found | (streets.open_until <= self.env.now)
            if self.obstacle is None and usual is not None and (hit := blocked[graph.link[usual]]).any():
                self.obstacle = int(graph.link[usual[hit.argmax()]])
            if (arcs := graph.path(self.node, goal, blocked)) is None:
                return Outcome.STOP_CUT_OFF
            km, minutes = graph.metres[arcs] / 1000, graph.timed_metres[arcs] * 0.06 / self.vehicle.drive_kmh
            if not self._has_energy_for(km.sum() + keep_km):
                return Outcome.NO_ENERGY
            links = graph.link[arcs]
            began, exits = self.env.now, self.env.now + np.cumsum(minutes)
            # A link is entered only if it will still be open on leaving it.
            passable = int(np.r_[news.open_until[links] < exits, True].argmax())
            yield from self._cover(float(km[:passable].sum()), float(minutes[:passable].sum()))
            if passable:
                news.drives.append(Stretch(self.number, links[:passable], exits[:passable], began))
                self.node = int(graph.original[graph.head[arcs[passable - 1]]])
            if passable == len(arcs):
                return None
            news.found[links[passable]] = True

    def return_to(self, base: int, planned: Drive) -> Process[Outcome | None]:
        """If a detour has left it short, it is towed, by a truck that first comes the same way out."""
        if (trouble := (yield from self.drive(base, planned))) != Outcome.NO_ENERGY:
            return trouble
        yield self.env.timeout(planned.minutes)
        self._kwh_per_km = 0.0
        trouble = yield from self.drive(base, planned)
        self._kwh_per_km = self.vehicle.kwh_per_km
        return trouble

    def use_on_the_road(self, km: float) -> None:
        self.use(km * self._kwh_per_km)
        self.driven_kwh += km * self._kwh_per_km

    def _next_failure(self, after: float) -> float:
        return after + self._random.exponential(DAY / self.vehicle.breakdowns_per_day)

    def _has_energy_for(self, km: float) -> bool:
        return km * self._kwh_per_km <= max(0.0, self.spare_kwh)

    def _cover(self, km: float, minutes: float) -> Process[None]:
        self.use_on_the_road(km)
        yield self.env.timeout(minutes)
