"""A run as pandas tables. Vehicles, stops and slots are numbered from 1, and times are minutes."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reports.run.files.again import farthest, whole_round
from reports.run.files.stops import announced
from reports.run.result import FinishedRun, FleetRun
from scenarios.town import Town
from sim.model.records import Outcome, VisitRecord

_SITE = ["name", "lat", "lon"]
_HOME = [*_SITE, "district", "elderly"]


def summary(result: FinishedRun) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fleet": fleet.name,
            "method": fleet.method,
            "stops": fleet.plan.stop_count + len(fleet.replanned.past_of_round if fleet.replanned else ()),
            "planned_minutes": fleet.plan.total_minutes,
            "lower_bound_minutes": fleet.solution.lower_bound_minutes,
            "simulated_minutes": fleet.simulated.total_minutes,
            "longest_walk_minutes": fleet.plan.longest_walk_minutes,
            "mean_walk_minutes": fleet.plan.mean_walk_minutes,
            "score": fleet.plan.score,
            "served": fleet.simulated.served + fleet.served_before,
            "not_served": result.town.residents - fleet.simulated.served,
            "mean_wait_minutes": fleet.simulated.mean("mean_wait_minutes"),
            **finish(fleet),
            **({"dark_hours": fleet.simulated.mean("dark_hours")} if fleet.powered else {}),
        }
        | whole_round(result.town, fleet)
        for fleet in result.fleets
    )


def finish(fleet: FleetRun) -> dict[str, float]:
    """The figures that only a timetable has."""
    if (bound := fleet.solution.finish_bound_minutes) is None:
        return {}
    return {
        "finish_minutes": fleet.plan.finish_minutes,
        "finish_bound_minutes": bound,
        "places": fleet.plan.places,
    }


def replications(town: Town, fleet: FleetRun) -> pd.DataFrame:
    table = pd.DataFrame(fleet.simulated.samples)
    return table.set_axis(table.index + 1).reset_index(names="replication")


def by_fleet(result: FinishedRun, table: Callable[[Town, FleetRun], pd.DataFrame]) -> pd.DataFrame:
    parts = {fleet.name: table(result.town, fleet) for fleet in result.fleets}
    parts = {name: part for name, part in parts.items() if len(part)} or parts  # an empty one has no types
    return pd.concat(parts, names=["fleet"]).reset_index(level="fleet").reset_index(drop=True)


def timetable(town: Town, fleet: FleetRun) -> pd.DataFrame:
    stops = [stop for _, stop in fleet.plan.every_stop]
    sites = town.sites.loc[[stop.site for stop in stops], _SITE].reset_index(drop=True)
    figures = pd.DataFrame(
        [
            (
                stop.arrive_minutes,
                stop.leave_minutes,
                stop.batches,
                stop.callers.count,
                stop.callers.far_minutes,
                stop.drive_km,
            )
            for stop in stops
        ],
        columns=["arrive", "leave", "batches", "residents", "longest_walk_minutes", "drive_km"],
    )
    if fleet.plan.rules.notice:
        more = pd.DataFrame(
            [announced(town, stop) for stop in stops], columns=["opens", "closes", "districts"]
        )
        figures = figures.join(more.assign(districts=more.districts.map("; ".join)))
    table = pd.concat([_stop_numbers(fleet), sites, figures], axis=1)
    if not (fleet.replanned and fleet.replanned.past):
        return table
    past = pd.DataFrame(
        stop
        | {
            "round": stop.get("round", 1),
            "vehicle": vehicle + 1,
            "residents": sum(home["people"] for home in stop["homes"]),
            "longest_walk_minutes": farthest(stop),
            "districts": "; ".join(stop["districts"]),
        }
        for vehicle, stop in fleet.replanned.past
    )
    past = past.assign(stop=past.groupby(["round", "vehicle"]).cumcount() + 1)[table.columns]
    whole = pd.concat([past, table]) if len(table) else past
    return whole.sort_values(["round", "vehicle", "stop"], ignore_index=True)


def assignments(town: Town, fleet: FleetRun) -> pd.DataFrame:
    """How many from each home are called to which stop, and when."""
    groups = _called(town, fleet, slice(None)).groupby(
        ["round", "vehicle", "stop", "call", "home"], sort=True
    )
    table = groups.first().assign(people=groups.size()).reset_index()
    return table.drop(columns="home")


def not_called(town: Town, fleet: FleetRun) -> pd.DataFrame:
    """The homes with residents whom the plan does not serve, and why."""
    beyond = fleet.plan.beyond_reach
    people = {"out_of_reach": beyond, "left_out": fleet.plan.left_out - beyond}
    uncalled = (town.homes.assign(people=count, reason=why)[count > 0] for why, count in people.items())
    homes = pd.concat([town.cut_off, *uncalled], ignore_index=True)
    return homes[[*_HOME, "people", "reason", "origin"]]


def residents(town: Town, fleet: FleetRun) -> pd.DataFrame:
    """One row for each resident in the first round of the first replication, served or not."""
    day, first = fleet.simulated.first_day, slice(fleet.plan.called)
    called = _called(town, fleet, first).drop(columns=["home", "round"])
    ended = _stop_numbers(fleet).iloc[day.stop[first]]
    called["vehicle"], called["stop"] = ended.vehicle.to_numpy(), ended.stop.to_numpy()
    inputs = fleet.simulated.inputs
    if inputs.footpaths:
        place = inputs.schedule.place[day.stop[first]]
        called["walk_minutes"] = inputs.footpaths.usual[place, inputs.tickets.home[first]]
    called["outcome"] = np.array([outcome.name.lower() for outcome in Outcome])[day.outcome[first]]
    for column in ("leave_home", "arrive", "start", "leave_stop", "back_home", "charged"):
        called[column] = getattr(day, column)[first]
    called["slot"] = np.where(day.slot >= 0, day.slot + 1, np.nan)[first]
    called["wait_minutes"] = day.waits[first]
    others = not_called(town, fleet).rename(columns={"reason": "outcome"})
    others = others.loc[others.index.repeat(others.people), [*_HOME, "outcome"]]
    table = pd.concat([called, others], ignore_index=True)
    return table.astype(dict.fromkeys(("vehicle", "stop", "slot"), "Int64"))


def visits(town: Town, fleet: FleetRun) -> pd.DataFrame:
    """One row for each visit of a vehicle in the first replication."""
    table = pd.DataFrame(fleet.simulated.first_day.visits, columns=VisitRecord._fields)
    place = _stop_numbers(fleet).iloc[table.stop].reset_index(drop=True)
    site = town.sites.loc[table.site, _SITE].reset_index(drop=True)
    return pd.concat([place, site, table.drop(columns=["vehicle", "stop", "site"])], axis=1)


def _stop_numbers(fleet: FleetRun) -> pd.DataFrame:
    """For each of `Plan.every_stop`."""
    before = [fleet.stops_before(vehicle) for vehicle in range(len(fleet.plan.tours))]
    stops = pd.DataFrame(
        [
            (stop.round + fleet.first_round, vehicle + 1, 1 + before[vehicle] * (stop.round == 0))
            for vehicle, stop in fleet.plan.every_stop
        ],
        columns=["round", "vehicle", "stop"],
    )
    return stops.assign(stop=stops.stop + stops.groupby(["round", "vehicle"]).cumcount())


def _called(town: Town, fleet: FleetRun, part: slice) -> pd.DataFrame:
    tickets = fleet.simulated.inputs.tickets
    stop = _stop_numbers(fleet).iloc[tickets.stop[part]].reset_index(drop=True)
    home = town.homes.loc[tickets.home[part], _HOME].reset_index(names="home")
    times = {"call": tickets.call_minutes[part], "walk_minutes": tickets.walk_minutes[part]}
    return pd.concat([home, stop], axis=1).assign(**times)
