"""The least score of a small case, as a mixed-integer programme for HiGHS.

Each vehicle has a row of positions, of which it uses the first few. A position chooses a site together with
the longest walk that it will allow, which keeps the link between walks and total time linear and tight.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from placement.solving.highs import Model, Term, marked
from placement.tours.driving import MINUTES
from placement.tours.plan import Callers, Plan
from placement.tours.problem import Problem
from placement.tours.tickets.annealing.finish import tidy_plan
from placement.tours.timing import UntimedStop
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError

MOST_VARIABLES = 40_000


@dataclass(frozen=True, slots=True)
class Exact:
    plan: Plan
    proved: bool


def refuse_if_too_large(problem: Problem) -> None:
    slots = [vehicle.slots for vehicle in problem.vehicles]
    positions = len(slots) * min(problem.rules.stops or np.inf, np.ceil(problem.residents / sum(slots)))
    sites, homes = len(problem.site_km), len(problem.people)
    if (size := int(positions * sites * (2 * homes + sites))) > MOST_VARIABLES:
        raise InputError(
            "exact would need about {size:,} variables for {homes:,} homes and {sites:,} sites, and its "
            'limit is {most:,}. List fewer of them, or use plan.method = "best".',
            size=size,
            homes=homes,
            sites=sites,
            most=MOST_VARIABLES,
        )


def exact_plan(problem: Problem, known: Plan, seconds: float) -> Exact:
    """`known` is any plan that keeps the rules. It limits the search, and stands if nothing beats it."""
    programme = _Programme(problem, _objective(problem, known))
    values, _, proved = programme.model.solve(seconds=seconds)
    if values is not None:
        plan = tidy_plan(problem, programme.routes(values))
        if _objective(problem, plan) < _objective(problem, known) - 1e-9:
            return Exact(plan, proved)
    return Exact(known, proved)


def _objective(problem: Problem, plan: Plan) -> float:
    """The score; with the search's charge for each resident left out."""
    walked = plan.mean_walk_minutes * plan.called / problem.residents
    left_out = float(plan.left_out.sum()) * _leave_out_charge(problem)
    return plan.total_minutes + problem.rules.walk_weight * walked + left_out


def _leave_out_charge(problem: Problem) -> float:
    walk = problem.travel.walk_minutes(np.arange(len(problem.site_km)), problem.rules.max_walk_minutes)
    longest = float(walk[np.isfinite(walk)].max(initial=0))
    return problem.leave_out_minutes + problem.rules.walk_weight * longest / problem.residents


class _Position(NamedTuple):
    """The variables of one possible stop of one vehicle."""

    chosen: Ints
    """For each pair of a site and a longest walk."""
    comes: Ints
    """For each pair of a site and a home within its reach."""
    batches: Ints
    arrive: Ints
    stays: Ints
    """1 if the stop before is at the same site, which saves the set-up."""


class _Programme:
    def __init__(self, problem: Problem, ceiling: float) -> None:
        self.problem, self.model, rules = problem, Model(), problem.rules
        sites = np.arange(len(problem.site_km))
        self.walk = problem.travel.walk_minutes(sites, rules.max_walk_minutes)
        self.site, self.home = np.nonzero(np.isfinite(self.walk))
        radii = [np.unique(np.r_[0.0, walk[np.isfinite(walk)]]) for walk in self.walk]
        self.at, self.radius = np.repeat(sites, list(map(len, radii))), np.concatenate(radii)
        self.total = self.model.variables(1, most=np.inf)
        self.most_batches = int(ceiling / rules.charge_minutes + 1e-9)
        positions = int((ceiling - rules.setup_minutes) / rules.charge_minutes + 1e-9)
        positions = min(positions, rules.stops or problem.residents + len(rules.must_visit))
        self.rows = [
            [self._position(vehicle.slots, able, first=at == 0) for at in range(positions)]
            for vehicle, able in zip(problem.vehicles, problem.can_stop, strict=True)
        ]
        for vehicle, row in zip(problem.vehicles, self.rows, strict=True):
            minutes = np.nan_to_num(problem.driving(vehicle).between(sites, sites)[..., MINUTES], posinf=0)
            for one, two in pairwise(row):
                self._follow(one, two, minutes)
        self._serve_everyone([position for row in self.rows for position in row])

    def _position(self, slots: int, can_stop: Bools, *, first: bool) -> _Position:
        model, problem, walk = self.model, self.problem, self.walk[self.site, self.home]
        position = chosen, comes, batches, arrive, _ = _Position(
            model.variables(np.zeros(len(self.at)), most=1.0 * can_stop[self.at], whole=True),
            model.variables(problem.rules.walk_weight * walk / problem.residents, most=np.inf, whole=True),
            model.variables(0, most=self.most_batches, whole=True),
            model.variables(0, most=np.inf),
            model.variables(0, most=0 if first else 1),
        )
        allows = (self.site[:, None] == self.at) & (walk[:, None] <= self.radius)
        room = marked(allows, chosen, -problem.people[self.home])
        model.require(len(walk), (np.arange(len(walk)), comes, 1), room, most=0)
        model.require(1, (0, chosen, 1), most=1)
        model.require(1, (0, batches, 1), (0, chosen, -1), least=0)
        model.require(1, (0, batches, 1), (0, chosen, -self.most_batches), most=0)
        model.require(1, (0, comes, 1), (0, batches, -slots), most=0)
        model.require(1, (0, arrive, 1), (0, chosen, -self.radius), least=0)
        model.require(1, *self._leave(position), (0, chosen, self.radius), (0, self.total, -1), most=0)
        return position

    def _leave(self, position: _Position) -> list[Term]:
        rules = self.problem.rules
        return [
            (0, position.arrive, 1),
            (0, position.chosen, rules.setup_minutes),
            (0, position.stays, -rules.setup_minutes),
            (0, position.batches, rules.charge_minutes),
        ]

    def _follow(self, one: _Position, two: _Position, minutes: Floats) -> None:
        model, sites = self.model, len(self.walk)
        leg, (origin, end) = model.variables(np.zeros(sites**2)), np.divmod(np.arange(sites**2), sites)
        model.require(sites, (origin, leg, 1), (self.at, one.chosen, -1), most=0)
        model.require(sites, (end, leg, 1), (self.at, two.chosen, -1), least=0, most=0)
        model.require(1, (0, leg[origin == end], 1), (0, two.stays, -1), least=0, most=0)
        drive = (0, leg, minutes.ravel())
        model.require(1, *self._leave(one), drive, (0, two.arrive, -1), least=0, most=0)

    def _serve_everyone(self, positions: list[_Position]) -> None:
        model, problem, rules = self.model, self.problem, self.problem.rules
        people, sites = problem.people, np.arange(len(self.walk))
        charge = np.full(len(people), _leave_out_charge(problem))
        left_out = model.variables(charge, most=problem.may_leave_out, whole=True)
        model.require(1, (0, left_out, 1), most=problem.may_leave_out)
        served = [(self.home, position.comes, 1) for position in positions]
        model.require(len(people), *served, (np.arange(len(people)), left_out, 1), least=people, most=people)
        visits = [(self.at, position.chosen, 1) for position in positions]
        most = np.inf if rules.stops is None else 1
        model.require(len(sites), *visits, least=np.isin(sites, rules.must_visit), most=most)
        if rules.stops is not None:
            model.require(
                1, *((0, each.chosen, 1) for each in positions), least=rules.stops, most=rules.stops
            )

    def routes(self, values: Floats) -> list[list[UntimedStop]]:
        def stop(position: _Position, site: int) -> UntimedStop:
            people = np.bincount(self.home, values[position.comes], len(self.problem.people))
            return UntimedStop(site, Callers.among(people.round().astype(np.int64), self.walk[site]))

        return [
            [stop(each, site) for each in row for site in self.at[values[each.chosen] > 0.5].tolist()]
            for row in self.rows
        ]
