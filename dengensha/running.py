"""The main job: plan and simulate each fleet."""

import os
from collections.abc import Iterator
from time import perf_counter

import numpy as np

from dengensha import __version__
from dengensha.result import Result
from placement.own import broken_rules, own_plan
from placement.planner import Solution, solve
from placement.problem import ImpossibleError, Problem, Rules, Search, Vehicle
from reports.messages import Words
from reports.study import FleetRun, Study
from scenarios.errors import InputError, some
from scenarios.own_plan import read_own_plan
from scenarios.progress import Listener, listening
from scenarios.scenario import Scenario
from scenarios.settings import Fleet, Settings
from scenarios.sites import find_site
from scenarios.town import Town, describe_homes, join_inputs, read_inputs
from sim.replications import replicate


def run(
    scenario: Scenario,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Listener | None = None,
) -> Result:
    """Plan and simulate every fleet of a scenario.

    `seed` replaces the scenario's. `workers` defaults to the number of cores and never changes the result.
    `progress` is called with a stage's name, the steps done and the steps in all.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("run() takes a scenario, as in dengensha.run(dengensha.load(path)).")
    if seed is not None:
        scenario = scenario.with_values({"seed": seed})
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; it should be at least 1.")
    settings = scenario.settings
    if not settings.fleets:
        raise InputError("The scenario has no fleet. Add [[fleets]] with vehicles = [{ slots = 300 }].")
    workers = workers or os.cpu_count() or 1
    with listening(progress):
        town = join_inputs(read_inputs(scenario))
        fleets = tuple(
            each for fleet in settings.fleets for each in _run_fleet(town, fleet, scenario, workers)
        )
    return Result(Study(scenario, town, fleets, __version__))


def problem_for(town: Town, fleet: Fleet, settings: Settings) -> Problem:
    plan = settings.plan
    return Problem(
        people=town.homes.people.to_numpy(np.int64),
        home_km=town.roads.plane.xy(town.homes[["lon", "lat"]].to_numpy()) / 1000,
        site_km=town.roads.node_xy[town.sites.node] / 1000,
        travel=town.travel,
        vehicles=tuple(
            Vehicle(kind.slots, kind.drive_kmh) for kind in fleet.vehicles for _ in range(kind.count)
        ),
        rules=Rules.of(plan, (find_site(town.sites, place, "plan.must_visit") for place in plan.must_visit)),
        walk_kmh=settings.residents.walk_kmh,
    )


def _run_fleet(town: Town, fleet: Fleet, scenario: Scenario, workers: int) -> Iterator[FleetRun]:
    """Our plan for the fleet, and then the user's own if there is one."""
    settings = scenario.settings
    problem, method = problem_for(town, fleet, settings), settings.plan.method
    search = Search.of(settings.plan, settings.seed, workers)
    own = fleet.own_plan and read_own_plan(scenario.path(fleet.own_plan), town.sites, len(problem.vehicles))

    began = perf_counter()
    try:
        solution = solve(problem, method, search)
    except ImpossibleError as error:
        homes = some(describe_homes(town.homes.iloc[error.homes]))
        raise InputError(f"{error} The homes concerned: {homes}.") from None
    seconds, curve = perf_counter() - began, {}
    if method == "best" and settings.plan.walk_limits != []:
        from placement.trade_off import by_walk_limit

        curve = by_walk_limit(problem, solution.plan, settings.plan.walk_limits, search)
    simulated = replicate(solution.plan, settings.simulation, settings.seed)
    yield FleetRun(fleet.label, method, solution, seconds, simulated, by_walk_limit=curve)

    if own:
        from placement.bound import lower_bound_minutes

        plan = own_plan(problem, own)
        yield FleetRun(
            Words(settings.language)("cli.own_plan", name=fleet.label),
            "own",
            Solution(plan, lower_bound_minutes(problem, plan)),
            0.0,
            replicate(plan, settings.simulation, settings.seed),
            broken_rules=tuple(broken_rules(problem, plan, town.sites["name"].tolist())),
        )
