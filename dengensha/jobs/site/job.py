"""`dengensha site`: place fixed facilities as [siting] asks."""

from time import perf_counter

import numpy as np

from dengensha import __version__
from dengensha.jobs.site.methods import METHODS, SitingJob
from dengensha.jobs.site.result import SiteResult
from placement.siting.checks import threads
from placement.siting.network import InfeasibleError
from reports.siting.result import FinishedSiting
from scenarios.base import limits
from scenarios.base.errors import InputError
from scenarios.base.progress import Listener, announce, listening
from scenarios.base.translatable import Text, located, some, text_of
from scenarios.settings.scenario import Scenario
from scenarios.settings.siting import SitingSettings
from scenarios.siting.inputs import SitingInputs, describe
from scenarios.siting.read import read_siting_inputs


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
    siting, workers = scenario.settings.siting or SitingSettings(), threads(workers)
    if lacking := siting.lacking():
        raise InputError("The scenario needs this under [siting]: {lacking}.", lacking=lacking)
    with listening(progress):
        inputs = read_siting_inputs(scenario)
        if siting.uses_homes:
            _refuse_unworkable(siting, inputs)
        announce("siting")
        job, began = SitingJob(siting, inputs, scenario.settings.seed, workers), perf_counter()
        try:
            placed = METHODS[str(siting.method)](job)
        except InfeasibleError as error:
            raise InputError(_reworded(error, job)) from None
    return SiteResult(FinishedSiting(scenario, siting, inputs, placed, perf_counter() - began, __version__))


def _refuse_unworkable(siting: SitingSettings, inputs: SitingInputs) -> None:
    if not len(inputs.homes):
        raise InputError(
            'Method "{method}" needs residents. Give residents.files.',
            method=siting.method,
        )
    wanted = sum(siting.stage_counts) if siting.method == "staged" else siting.count
    if wanted == 0 and not inputs.existing:
        raise InputError("siting.count is 0, and there is no existing site to measure. Raise it.")
    if not inputs.anywhere and (wanted or 0) > inputs.candidates:
        raise InputError(
            "[siting] asks for more sites ({wanted:,}) than there are candidates ({candidates:,}). Ask "
            "for fewer, or list more in siting.candidates.",
            wanted=wanted,
            candidates=inputs.candidates,
        )
    distances = len(inputs.homes) * len(inputs.sites)
    limits.check_count(
        distances, limits.SITING_DISTANCES, Text("pairs of a home and a site"), "siting.candidates"
    )


def _reworded(error: InfeasibleError, job: SitingJob) -> str:
    """A solver knows rows and columns. The user knows names, files and keys."""
    siting, inputs = job.siting, job.inputs
    homes = some(describe(inputs.homes.iloc[list(error.points)]))
    if error.link is not None:
        one, other = (located(describe(inputs.sites.iloc[[site]])[0]) for site in error.link)
        km = inputs.trip_km()[1][error.link, error.link[::-1]].max()
        effect = Text("That cuts off {homes}. ", homes=homes) if homes else ""
        if np.isinf(km):
            return Text(
                "A link is missing: {one} and {other} are joined by no road. {effect}"
                'Use a map that holds the road between them, or set siting.travel = "straight".',
                one=one,
                other=other,
                effect=effect,
            )
        return Text(
            "A link is missing: {one} and {other} are {km:.4g} km apart, and siting.range_km is {most:g}. "
            "{effect}Add a candidate between the two, or raise the range.",
            one=one,
            other=other,
            km=km,
            most=siting.range_km,
            effect=effect,
        )
    if siting.method == "connected" and error.needed is not None:
        return Text(
            "Solver {solver!r} needed a count of {needed:,} to cover and link every point. "
            "With fewer, {fault}. Raise siting.count or siting.range_km.",
            solver=siting.solver,
            needed=error.needed,
            fault=Text("these are left uncovered: {homes}", homes=homes)
            if homes
            else Text("they are not all linked"),
        )
    if not homes:
        return text_of(error)
    if siting.method == "connected":
        return Text(
            "No candidate is within {km:g} km, half the range, of {homes}. "
            "Add candidates near them, or raise siting.range_km.",
            km=(siting.range_km or 0) / 2,
            homes=homes,
        )
    if siting.method == "staged":
        return Text(
            "The first stage leaves no road to a site from {homes}. Build more in it, or leave them out.",
            homes=homes,
        )
    if error.needed is not None:
        return Text(
            "With siting.count = {count}, no road leads to a site from {homes}. "
            "Raise siting.count to {needed:,}, or leave them out.",
            count=job.count,
            homes=homes,
            needed=error.needed,
        )
    return Text(
        "Of {people:,} residents, no room was found for those of {homes}. "
        "A home goes whole to one site. Raise siting.count or the capacities.",
        people=job.people.sum(),
        homes=homes,
    )
