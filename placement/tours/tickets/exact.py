"""The least score of a small case, as a mixed-integer programme for HiGHS.

Each vehicle has a row of positions, of which it uses the first few. A position chooses a site together with
the longest walk that it will allow, which keeps the link between walks and total time linear and tight.
"""

from dataclasses import dataclass
from itertools import pairwise

import highspy
import numpy as np

from placement.tours.plan import Callers, Plan
from placement.tours.problem import Problem
from placement.tours.tickets.annealing.finish import tidy_plan
from placement.tours.timing import UntimedStop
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
            'limit is {most:,}. List fewer of them, or use method = "best".',
            size=size,
            homes=homes,
            sites=sites,
            most=MOST_VARIABLES,
        )


def exact_plan(problem: Problem, known: Plan, seconds: float) -> Exact:
    """`known` is any plan that keeps the rules. It limits the search, and stands if nothing beats it."""
    model = _Model(problem, _objective(problem, known))
    highs = model.highs
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if highs.getSolution().value_valid:
        plan = tidy_plan(problem, model.routes())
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


class _Model:
    def __init__(self, problem: Problem, ceiling: float) -> None:
        self.problem, rules = problem, problem.rules
        self.sites = np.arange(len(problem.site_km))
        self.walk = problem.travel.walk_minutes(self.sites, rules.max_walk_minutes)
        self.km = problem.travel.drive_km(self.sites, self.sites)
        self.highs = highs = highspy.Highs()
        highs.silent()
        self.total = highs.addVariable(obj=1)
        self.most_batches = int(ceiling / rules.charge_minutes + 1e-9)
        positions = int(ceiling / (rules.charge_minutes + rules.setup_minutes) + 1e-9)
        positions = min(positions, rules.stops or problem.residents + len(rules.must_visit))
        self.rows = [[_Position(self, v.slots) for _ in range(positions)] for v in problem.vehicles]
        for vehicle, row in zip(problem.vehicles, self.rows, strict=True):
            for one, two in pairwise(row):
                self._follow(one, two, 60 / vehicle.drive_kmh)
        self._serve_everyone([position for row in self.rows for position in row])

    def _follow(self, one: "_Position", two: "_Position", minutes_per_km: float) -> None:
        highs, sites = self.highs, self.sites
        leg = [[highs.addVariable() for _ in sites] for _ in sites]
        for site in sites:
            highs.addConstr(highs.qsum(leg[site]) <= one.at[site])
            highs.addConstr(highs.qsum(row[site] for row in leg) == two.at[site])
        drive = highs.qsum(float(self.km[a, b] * minutes_per_km) * leg[a][b] for a in sites for b in sites)
        highs.addConstr(two.arrive == one.leave + drive)

    def _serve_everyone(self, positions: list["_Position"]) -> None:
        highs, problem, rules = self.highs, self.problem, self.problem.rules
        charge = _leave_out_charge(problem)
        left_out = [highs.addIntegral(ub=problem.may_leave_out, obj=charge) for _ in problem.people]
        highs.addConstr(highs.qsum(left_out) <= problem.may_leave_out)
        for home, people in enumerate(problem.people.tolist()):
            served = highs.qsum(share for position in positions for share in position.comes[home])
            highs.addConstr(served + left_out[home] == people)
        visits = [highs.qsum(position.at[site] for position in positions) for site in self.sites]
        for site in rules.must_visit:
            highs.addConstr(visits[site] >= 1)
        if rules.stops is not None:
            highs.addConstr(highs.qsum(visits) == rules.stops)
            for count in visits:
                highs.addConstr(count <= 1)

    def routes(self) -> list[list[UntimedStop]]:
        value, routes = self.highs.val, []
        for row in self.rows:
            route = []
            for position in row:
                for site in (site for site in self.sites.tolist() if value(position.at[site]) > 0.5):
                    people = np.array([round(sum(map(value, shares))) for shares in position.comes])
                    route.append(UntimedStop(site, Callers.among(people, self.walk[site])))
            routes.append(route)
        return routes


class _Position:
    """One possible stop of one vehicle."""

    def __init__(self, model: _Model, slots: int) -> None:
        highs, problem, rules = model.highs, model.problem, model.problem.rules
        self.at, far = [], []
        self.comes: list[list[highspy.highs_var]] = [[] for _ in problem.people]
        for walk in model.walk:
            radii = np.unique(np.r_[0.0, walk[np.isfinite(walk)]]).tolist()
            chosen = [highs.addBinary() for _ in radii]
            self.at.append(highs.qsum(chosen))
            far += [radius * choice for radius, choice in zip(radii, chosen, strict=True)]
            for home in np.flatnonzero(np.isfinite(walk)):
                comes = highs.addIntegral(obj=rules.walk_weight * walk[home] / problem.residents)
                allowed = highs.qsum(chosen[radii.index(walk[home]) :])
                highs.addConstr(comes <= int(problem.people[home]) * allowed)
                self.comes[home].append(comes)
        used, batches = highs.qsum(self.at), highs.addIntegral(ub=model.most_batches)
        self.arrive = highs.addVariable()
        self.leave = self.arrive + rules.setup_minutes * used + rules.charge_minutes * batches
        highs.addConstr(used <= 1)
        highs.addConstr(batches >= used)
        highs.addConstr(batches <= model.most_batches * used)
        highs.addConstr(highs.qsum(share for shares in self.comes for share in shares) <= slots * batches)
        highs.addConstr(self.arrive >= highs.qsum(far))
        highs.addConstr(model.total >= self.leave + highs.qsum(far))
