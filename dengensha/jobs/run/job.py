"""The main job: plan and simulate each fleet."""

from collections.abc import Iterator
from dataclasses import replace

from dengensha import __version__
from dengensha.jobs.planning import Job, job_for, other_walk_limits, planned, require_fleets
from dengensha.jobs.run.result import Result
from placement.tours import alternatives
from placement.tours.own import scored
from placement.tours.plan import Plan
from placement.tours.problem import BUSY, Problem, Search
from placement.tours.solve import Solution
from reports.common.messages import Messages
from reports.run.result import Alternatives, FinishedRun, FleetRun
from scenarios.base.cache import cached
from scenarios.base.progress import Listener, as_one_step
from scenarios.places.own_plan import read_own_plan
from scenarios.places.timetable.extra import ExtraPlace, extra_places
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Fleet
from scenarios.town import Town, read_town
from sim.model.inputs import day_inputs
from sim.replications.replicate import Simulated, replicate

SURGE, SURGE_REPLICATIONS = 1.5, 10
"""Half as many again turn up, on up to this many days."""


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


def run_fleet(job: Job, town: Town, fleet: Fleet, *, in_full: bool = True) -> Iterator[FleetRun]:
    """Our plan for the fleet, and then the user's own if there is one.

    `in_full` adds what only a run's own report shows: other walking limits, and other uses of the fleet.
    """
    settings = job.scenario.settings
    own = fleet.own_plan and read_own_plan(
        job.scenario.path(fleet.own_plan),
        town.stop_sites,
        sum(kind.count for kind in fleet.vehicles),
        timed=bool(settings.notice),
    )
    found = planned(town, fleet, settings, job.workers)
    problem, solution = found.problem, found.solution

    def simulated(plan: Plan) -> Simulated:
        return replicate(day_inputs(town, plan, settings.simulation, settings.seed, found.roster), job.pool)

    ours = FleetRun(
        fleet.label,
        settings.plan.method,
        solution,
        found.seconds,
        simulated(solution.plan),
        powered=found.powered,
    )
    if in_full and solution.plan.stop_count:
        ours = _in_full(job, town, problem, ours)
    if in_full and settings.simulation.replan:
        from dengensha.jobs.again.policy import worth_of_replanning

        search = Search.of(settings.plan, settings.seed, job.workers)
        worth = worth_of_replanning(job.scenario, town, fleet, ours, search)
        ours = replace(ours, alternatives=replace(ours.alternatives, replanning=worth))
    yield ours

    if own:
        plan, bound, broken = scored(problem, own, town.sites["name"].tolist())
        theirs = Solution(plan, bound)
        if solution.finish_bound_minutes is not None:
            proved = not broken and plan.finish_minutes <= solution.finish_bound_minutes
            theirs = replace(solution, plan=plan, proved_optimal=proved, cut_short=False)
        name = Messages(settings.language)("cli.own_plan", name=fleet.label)
        yield FleetRun(name, "own", theirs, 0.0, simulated(plan), broken_rules=tuple(broken))


def _in_full(job: Job, town: Town, problem: Problem, fleet: FleetRun) -> FleetRun:
    settings, plan = job.scenario.settings, fleet.plan
    search = Search.of(settings.plan, settings.seed, job.workers)
    curve = other_walk_limits(problem, settings, plan, search)
    if not settings.notice:
        nearest = alternatives.served_at_the_nearest(problem, plan)
        return replace(fleet, by_walk_limit=curve, alternatives=Alternatives(served_at_the_nearest=nearest))

    def planned_otherwise() -> tuple[Plan | None, Plan | None, list[ExtraPlace]]:
        extra = extra_places(town, plan.beyond_reach, problem.rules.max_walk_minutes)
        if any(vehicle.windows or vehicle.start not in (None, BUSY) for vehicle in problem.vehicles):
            return None, None, extra  # the other uses of a fleet know nothing of vehicles that come and go
        parked = (
            alternatives.parked(problem, search)
            if any(v.station is None and not v.start for v in problem.vehicles)
            else None
        )
        return parked, alternatives.with_tickets(problem, plan, search), extra

    with as_one_step("comparing", 0, 1):
        parked, tickets, extra = cached("plan", lambda: (plan, "alternatives"), planned_otherwise)
        inputs = fleet.simulated.inputs
        few = inputs.settings.model_copy(
            update={"replications": min(inputs.settings.replications, SURGE_REPLICATIONS)}
        )
        surge = replicate(replace(inputs, settings=few, surge=SURGE), job.pool) if plan.called else None
    return replace(
        fleet,
        by_walk_limit=curve,
        alternatives=Alternatives(parked, tickets, surge),
        extra_places=tuple(extra),
    )
