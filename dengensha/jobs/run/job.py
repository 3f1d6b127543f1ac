"""The main job: plan and simulate each fleet."""

from collections.abc import Iterator

from dengensha import __version__
from dengensha.jobs.planning import Job, job_for, other_walk_limits, planned, problem_for, require_fleets
from dengensha.jobs.run.result import Result
from placement.tours.own import broken_rules, own_plan
from placement.tours.shifts import in_shifts
from placement.tours.solve import Solution
from reports.common.messages import Messages
from reports.run.result import FinishedRun, FleetRun
from scenarios.base.progress import Listener
from scenarios.places.own_plan import read_own_plan
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet
from scenarios.town import Town, read_town
from sim.model.inputs import day_inputs
from sim.replications.replicate import replicate


def run(
    scenario: Scenario,
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> Result:
    """Plan and simulate every fleet of a scenario.

    `seed` replaces the scenario's. `workers` defaults to the number of cores, and `scheduler` is the address
    of a Dask scheduler to use instead; neither changes the result. `progress` is called with a stage's name,
    the steps done and the steps in all.
    """
    with job_for(scenario, seed, workers, scheduler, progress) as job:
        require_fleets(job.scenario.settings)
        town = read_town(job.scenario)
        fleets = tuple(each for fleet in job.scenario.settings.fleets for each in run_fleet(job, town, fleet))
    return Result(FinishedRun(job.scenario, town, fleets, __version__))


def run_fleet(job: Job, town: Town, fleet: Fleet, *, trade_off: bool = True) -> Iterator[FleetRun]:
    """Our plan for the fleet, and then the user's own if there is one."""
    settings = job.scenario.settings
    problem, method = problem_for(town, fleet, settings), settings.plan.method
    own = fleet.own_plan and read_own_plan(
        job.scenario.path(fleet.own_plan), town.stop_sites, len(problem.vehicles)
    )

    solution, seconds = planned(town, fleet, settings, job.workers)
    curve = other_walk_limits(town, fleet, settings, solution.plan, job.workers) if trade_off else {}
    simulated = replicate(day_inputs(town, solution.plan, settings.simulation, settings.seed), job.pool)
    yield FleetRun(fleet.label, method, solution, seconds, simulated, by_walk_limit=curve)

    if own:
        from placement.tours.tickets.bound import by_slots_minutes, lower_bound_minutes

        plan = own_plan(problem, own)
        broken, plan = broken_rules(problem, plan, town.sites["name"].tolist()), in_shifts(problem, plan)
        yield FleetRun(
            Messages(settings.language)("cli.own_plan", name=fleet.label),
            "own",
            Solution(plan, (lower_bound_minutes if problem.tours_only else by_slots_minutes)(problem, plan)),
            0.0,
            replicate(day_inputs(town, plan, settings.simulation, settings.seed), job.pool),
            broken_rules=tuple(broken),
        )
