"""A run as the document that is stored in `result.json`."""

from dataclasses import asdict
from typing import Any

from placement.tours.plan import Stop
from reports.run.files import tables
from reports.run.files.outcomes import comparisons, simulated
from reports.run.result import FinishedRun, FleetRun
from scenarios.town import Town

FORMAT = 1


def document(result: FinishedRun) -> dict[str, Any]:
    settings = result.scenario.settings
    return {
        "format": FORMAT,
        "version": result.version,
        "name": settings.name,
        "seed": settings.seed,
        "residents": result.town.residents,
        "fleets": [_fleet(result.town, fleet) for fleet in result.fleets],
        "comparisons": comparisons(result.fleets, chance=settings.has_chance),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }


def _fleet(town: Town, fleet: FleetRun) -> dict[str, Any]:
    plan = fleet.plan
    return {
        "name": fleet.name,
        "method": fleet.method,
        "planned_minutes": plan.total_minutes,
        "lower_bound_minutes": fleet.solution.lower_bound_minutes,
        "longest_walk_minutes": plan.longest_walk_minutes,
        "mean_walk_minutes": plan.mean_walk_minutes,
        "score": plan.score,
        "over_walking_limit": plan.over_limit,
        "plan_seconds": fleet.plan_seconds,
        "proved_optimal": fleet.solution.proved_optimal,
        "cut_short": fleet.solution.cut_short,
        "by_walk_limit": [
            {
                "max_walk_minutes": limit,
                "planned_minutes": other.total_minutes,
                "mean_walk_minutes": other.mean_walk_minutes,
                "stops": other.stop_count,
            }
            for limit, other in fleet.by_walk_limit.items()
        ],
        "time_spent": asdict(plan.time_spent),
        "by_stop_count": [
            {"stops": count, "planned_minutes": tried.total_minutes, **asdict(tried.time_spent)}
            for count, tried in fleet.solution.by_stop_count.items()
        ],
        "simulated": simulated(town, fleet),
        "not_called": tables.not_called(town, fleet).to_dict("records"),
        "vehicles": [
            {
                "slots": tour.vehicle.slots,
                "drive_kmh": tour.vehicle.drive_kmh,
                "station": tour.vehicle.station is not None,
                "depot_out_km": tour.out_km,
                "depot_back_km": tour.back_km,
                "stops": [_stop(town, stop) for stop in tour.stops],
                "later_stops": [_visit(town, stop) | {"round": stop.round + 1} for stop in tour.later],
            }
            for tour in plan.tours
        ],
    }


def _stop(town: Town, stop: Stop) -> dict[str, Any]:
    callers = stop.callers
    homes = town.homes.iloc[callers.homes][["lat", "lon", "district", "elderly"]]
    homes = homes.assign(people=callers.people, walk_minutes=callers.walk_minutes)
    return _visit(town, stop) | {"homes": homes.to_dict("records")}


def _visit(town: Town, stop: Stop) -> dict[str, Any]:
    return {
        **_place(town, stop.site),
        "arrive": stop.arrive_minutes,
        "leave": stop.leave_minutes,
        "batches": stop.batches,
        "drive_km": stop.drive_km,
        "by_depot": stop.to_depot_km is not None and stop.refill_site is None,
        "refill_site": None if stop.refill_site is None else _place(town, stop.refill_site),
    }


def _place(town: Town, site: int) -> dict[str, Any]:
    row = town.sites.iloc[site]
    return {"name": row["name"], "lat": float(row.lat), "lon": float(row.lon)}
