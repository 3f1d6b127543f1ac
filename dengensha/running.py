"""The main job: plan and simulate each fleet."""

import os
from time import perf_counter

import numpy as np

from dengensha import __version__
from dengensha.result import Result
from placement.planner import solve
from placement.problem import Problem, Rules, Vehicle
from reports.study import FleetRun, Study
from scenarios.errors import InputError
from scenarios.progress import Listener, listening
from scenarios.scenario import Scenario
from scenarios.settings import Fleet, Settings
from scenarios.town import Town, join_inputs, read_inputs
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
        fleets = tuple(_run_fleet(town, fleet, settings, workers) for fleet in settings.fleets)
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
        rules=Rules(
            charge_minutes=plan.charge_minutes,
            max_walk_minutes=plan.max_walk_minutes or np.inf,
            stops=plan.stops,
            walk_weight=plan.walk_weight,
        ),
        walk_kmh=settings.residents.walk_kmh,
    )


def _run_fleet(town: Town, fleet: Fleet, settings: Settings, workers: int) -> FleetRun:
    began = perf_counter()
    solution = solve(
        problem_for(town, fleet, settings), settings.plan.method, seed=settings.seed, workers=workers
    )
    seconds = perf_counter() - began
    simulated = replicate(solution.plan, settings.simulation, settings.seed)
    return FleetRun(fleet.label, settings.plan.method, solution, seconds, simulated)
