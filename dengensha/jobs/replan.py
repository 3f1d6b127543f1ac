"""`replan`: plan the rest of an outage, keeping what was announced."""

from collections.abc import Iterable, Mapping
from datetime import time
from numbers import Integral
from pathlib import Path
from typing import Any

from dengensha import __version__
from dengensha.jobs.again.announced import announced, row_of
from dengensha.jobs.again.residents import Homes
from dengensha.jobs.again.rest import planned_rest
from dengensha.jobs.again.situation import Situation, as_of
from dengensha.jobs.planning import job_for, require_fleets
from dengensha.jobs.run.result import Result
from placement.tours.problem import Hours, Search
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.common.provenance import provenance
from reports.run.result import FinishedRun, FleetRun
from scenarios.again.counts import Counts, read_counts
from scenarios.again.moment import minutes_from_midnight
from scenarios.again.previous import Record, read_previous
from scenarios.base.errors import InputError
from scenarios.base.progress import Listener
from scenarios.base.translatable import some
from scenarios.places.timetable.extra import extra_places
from scenarios.settings.scenario import Scenario, checked
from scenarios.settings.sections import Fleet, Settings
from scenarios.town import Inputs, read_inputs
from sim.model.inputs import day_inputs
from sim.replications.replicate import replicate

_WORDING = {"sender", "date", "contact", "lead_minutes"}


def replan(
    scenario: Scenario,
    previous: Result | str | Path | Mapping[str, Any],
    *,
    at: str | time,
    lost: int | Iterable[int] | None = None,
    counts: Counts | None = None,
    fleet: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Listener | None = None,
) -> Result:
    """Plan a timetable again from the time `at`, such as "12:00" or "day 2 09:00".

    `scenario` is the situation now. `previous` is the plan in force: a result, or its result.json. `lost`
    are the numbers of vehicles that have dropped out. `counts` is a file or table with place, served and
    turned_away. `fleet` names the one in use, if it is not the one that notice.html announced.
    """
    stored = read_previous(previous.to_dict() if isinstance(previous, Result) else previous)
    was = checked(stored["scenario"], "result.json")
    with job_for(scenario, seed, workers, None, progress) as job:
        require_fleets(job.scenario.settings)
        before = _in_force(stored, fleet)
        now = _now(at, was, before)
        scenario = as_of(job.scenario, was, now)
        settings, places = scenario.settings, list(dict.fromkeys(stop.name for stop in announced(before)))
        listed, numbers = _listed(settings, was, before["name"]), _lost(lost, before)
        counted, inputs = (
            read_counts(counts, places, scenario.settings.columns.named),
            _inputs(scenario, before),
        )
        changed = _changed(scenario, was, listed, before["name"], stored)
        search = Search.of(settings.plan, settings.seed, job.workers)
        rest = planned_rest(
            Situation(
                settings,
                listed,
                inputs,
                before,
                changed,
                was.residents.turnout,
                now,
                numbers,
                counted,
                search,
            )
        )
        town, found, plan = rest.town, rest.planned, rest.planned.solution.plan
        simulated = replicate(
            day_inputs(town, plan, settings.simulation, settings.seed, found.roster), job.pool
        )
        extra = extra_places(town, plan.beyond_reach, plan.rules.max_walk_minutes) if plan.stop_count else []
    run = FleetRun(
        listed.label,
        settings.plan.method,
        found.solution,
        found.seconds,
        simulated,
        extra_places=tuple(extra),
        powered=found.powered,
        replanned=rest.replanned,
    )
    return Result(FinishedRun(scenario, town, (run,), __version__))


def _in_force(stored: Record, name: str | None) -> Record:
    fleets: dict[str, Record] = {each["name"]: each for each in stored["fleets"]}
    if name is None:
        posted = (each for each in fleets.values() if each.get("files", {}).get("poster") == "notice.html")
        return next(posted, stored["fleets"][0])
    if name not in fleets:
        raise InputError(
            "The plan in force has no fleet called {name!r}. It has: {names}.",
            name=name,
            names=some(list(fleets)),
        )
    return fleets[name]


def _listed(settings: Settings, was: Settings, name: str) -> Fleet:
    """The fleet now. Its name may follow its vehicles, so failing that it is the one in the same place."""
    labels, old = ([each.label for each in its.fleets] for its in (settings, was))
    if name in labels or len(labels) == 1:
        return settings.fleets[labels.index(name) if name in labels else 0]
    if name in old and len(labels) == len(old):
        return settings.fleets[old.index(name)]
    raise InputError(
        "The scenario has several fleets, and none is called {name!r}. Keep only the one in use.", name=name
    )


def _now(at: str | time, was: Settings, before: Record) -> float:
    hours = Hours.of(was.hours)
    now, last = minutes_from_midnight(at) - hours.start_or_assumed, before.get("replanned", {}).get("at")
    if last is not None and now < last:
        raise InputError(
            "{at} is before {last}, when the plan in force was made. On a later day, write it like "
            '"day 2 09:00".',
            at=str(at),
            last=Clock.of(Messages(was.language), hours, last)(last),
        )
    return now


def _lost(lost: int | Iterable[int] | None, before: Record) -> set[int]:
    numbers, count = [lost] if isinstance(lost, Integral | int) else list(lost or ()), len(before["vehicles"])
    for number in numbers:
        if not isinstance(number, Integral) or not 1 <= int(number) <= count:
            raise InputError(
                "There is no vehicle {number} to lose. The plan in force numbers them from 1 to {count}.",
                number=number,
                count=count,
            )
    return {int(number) - 1 for number in numbers}


def _inputs(scenario: Scenario, before: Record) -> Inputs:
    """Which places are taken from a map depends on the residents, but an announced one has to stay."""
    inputs, settings = read_inputs(scenario), scenario.settings
    if inputs.usual_sites is None:
        return inputs
    fixed = [part for part in (inputs.facilities, *inputs.fixed.stations.values()) if part is not None]
    places = {
        each["name"]: each for each in (*(s.record for s in announced(before)), *before.get("facilities", ()))
    }
    gone = [
        place
        for place in places.values()
        if all(row_of(place, sites) is None for sites in (inputs.usual_sites, *fixed))
    ]
    homes = Homes.of(before, inputs.homes, settings.residents).table
    if 2 * len(gone) > len(places) and 2 * homes.before[homes.assumed > 0].sum() <= homes.before.sum():
        raise InputError(
            "The result.json belongs to another town: the scenario has neither its homes nor its places "
            "({names}).",
            names=some([place["name"] for place in gone]),
        )
    taken = {*inputs.usual_sites["name"], *(each.replaces for each in settings.area.places)}
    stops = {stop.name for stop in announced(before)} - taken
    back = [
        {"name": each["name"], "point": [each["lat"], each["lon"]]} for each in gone if each["name"] in stops
    ]
    if settings.area.sites or not back:
        return inputs
    edits = [each.model_dump(exclude_none=True) for each in settings.area.places]
    return read_inputs(scenario.with_values({"area.places": [*edits, *back]}))


def _changed(scenario: Scenario, was: Settings, fleet: Fleet, name: str, stored: Record) -> set[str]:
    """A section has also changed if one of its files has."""

    def parts(settings: Settings, fleet: Fleet) -> dict[str, Any]:
        found = settings.model_dump(exclude={"notice": _WORDING, "closures": {"__all__": {"from_minutes"}}})
        found["hours"]["start"] = None
        return found | {"fleets": fleet.model_dump(exclude={"name", "pinned"}), "pinned": fleet.pinned}

    old = parts(was, next((each for each in was.fleets if each.label == name), fleet))
    new = parts(scenario.settings, fleet)
    files = {(each["key"], each["sha256"]) for each in stored["provenance"]["files"]}
    files ^= {(each.key, each.sha256) for each in provenance(scenario, __version__).files}
    keys = {key for key, _ in files if key != "area.place"} | {
        key for key in old | new if old.get(key) != new.get(key)
    }
    # A closure that was foreseen counts from when it has begun.
    begun = (sum(each.from_minutes == 0 for each in its.closures) for its in (was, scenario.settings))
    return {key.split(".")[0] for key in keys} | ({"closures"} if len(set(begun)) > 1 else set())
