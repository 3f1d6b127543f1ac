"""`dengensha site`: place fixed facilities as [siting] asks."""

from time import perf_counter

import numpy as np

from dengensha import __version__
from dengensha.siting_methods import METHODS, Task
from dengensha.siting_result import SiteResult
from placement.siting.arguments import threads
from placement.siting.network import InfeasibleError
from reports.siting.study import SitingStudy
from scenarios import limits
from scenarios.errors import InputError, some
from scenarios.progress import Listener, announce, listening
from scenarios.scenario import Scenario
from scenarios.siting_ground import Ground, describe
from scenarios.siting_inputs import read_ground
from scenarios.siting_settings import Siting


def site(
    scenario: Scenario,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Listener | None = None,
) -> SiteResult:
    """Place fixed sites by the scenario's [siting]. The options are those of `run`."""
    if not isinstance(scenario, Scenario):
        raise TypeError("Pass a scenario, as in dengensha.site(dengensha.load(path)).")
    if seed is not None:
        scenario = scenario.with_values({"seed": seed})
    siting, workers = scenario.settings.siting or Siting(), threads(workers)
    if lacking := siting.lacking():
        raise InputError(f"The scenario needs this under [siting]: {lacking}.")
    with listening(progress):
        ground = read_ground(scenario)
        if siting.uses_homes:
            _refuse_unworkable(siting, ground)
        announce("siting")
        task, began = Task(siting, ground, scenario.settings.seed, workers), perf_counter()
        try:
            placed = METHODS[str(siting.method)](task)
        except InfeasibleError as error:
            raise InputError(_reworded(error, task)) from None
    return SiteResult(SitingStudy(scenario, siting, ground, placed, perf_counter() - began, __version__))


def _refuse_unworkable(siting: Siting, ground: Ground) -> None:
    if not len(ground.homes):
        raise InputError(
            f'Method "{siting.method}" needs residents. Add files = ["homes.csv"] under [residents].'
        )
    wanted = sum(siting.stage_counts) if siting.method == "staged" else siting.count
    if wanted == 0 and not ground.existing:
        raise InputError("siting.count is 0, and there is no existing site to measure. Raise it.")
    if not ground.anywhere and (wanted or 0) > ground.candidates:
        raise InputError(
            f"[siting] asks for more sites ({wanted:,}) than there are candidates ({ground.candidates:,}). "
            "Ask for fewer, or list more in siting.candidates."
        )
    distances = len(ground.homes) * len(ground.sites)
    limits.check_count(distances, limits.SITING_DISTANCES, "pairs of a home and a site", "siting.candidates")


def _reworded(error: InfeasibleError, task: Task) -> str:
    """A solver knows rows and columns. The user knows names, files and keys."""
    siting, ground = task.siting, task.ground
    homes = some(describe(ground.homes.iloc[list(error.points)]))
    if error.link is not None:
        one, other = (describe(ground.sites.iloc[[site]])[0] for site in error.link)
        km = ground.trip_km()[1][error.link, error.link[::-1]].max()
        gap = f"{km:.4g} km apart" if np.isfinite(km) else "joined by no road"
        return (
            f"A link is missing: {one} and {other} are {gap}, and siting.range_km is {siting.range_km:g}. "
            + (f"That cuts off {homes}. " if homes else "")
            + "Add a candidate between the two, or raise the range."
        )
    if siting.method == "connected" and error.needed is not None:
        left = f"these are left uncovered: {homes}" if homes else "they are not all linked"
        return (
            f"Solver {siting.solver!r} needed a count of {error.needed:,} to cover and link every point. "
            f"With fewer, {left}. Raise siting.count or siting.range_km."
        )
    if not homes:
        return str(error)
    if siting.method == "connected":
        return (
            f"No candidate is within {(siting.range_km or 0) / 2:g} km, half the range, of {homes}. "
            "Add candidates near them, or raise siting.range_km."
        )
    if siting.method == "staged":
        return f"The first stage leaves no road to a site from {homes}. Build more in it, or leave them out."
    if error.needed is not None:
        return (
            f"With siting.count = {task.count}, no road leads to a site from {homes}. "
            f"Raise siting.count to {error.needed:,}, or leave them out."
        )
    return (
        f"Of {task.people.sum():,} residents, no room was found for those of {homes}. "
        "A home goes whole to one site. Raise siting.count or the capacities."
    )
