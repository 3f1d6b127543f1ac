"""A run as the document that is stored in `result.json`."""

from dataclasses import asdict
from typing import Any

from placement.plan import Stop
from reports import tables
from reports.study import FleetRun, Study
from scenarios.town import Town

FORMAT = 1


def document(study: Study) -> dict[str, Any]:
    settings = study.scenario.settings
    return {
        "format": FORMAT,
        "version": study.version,
        "name": settings.name,
        "seed": settings.seed,
        "residents": study.town.residents,
        "fleets": [_fleet(study.town, fleet) for fleet in study.fleets],
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }


def _fleet(town: Town, fleet: FleetRun) -> dict[str, Any]:
    plan, simulated = fleet.plan, fleet.simulated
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
        "simulated": {
            "total_minutes": simulated.total_minutes,
            "served": simulated.served,
            "not_served": town.residents - simulated.served,
            "mean_wait_minutes": simulated.mean("mean_wait_minutes"),
            "longest_wait_minutes": simulated.mean("longest_wait_minutes"),
        },
        "not_called": tables.not_called(town, fleet).to_dict("records"),
        "vehicles": [
            {
                "slots": tour.vehicle.slots,
                "drive_kmh": tour.vehicle.drive_kmh,
                "depot_out_km": tour.out_km,
                "depot_back_km": tour.back_km,
                "stops": [_stop(town, stop) for stop in tour.stops],
            }
            for tour in plan.tours
        ],
    }


def _stop(town: Town, stop: Stop) -> dict[str, Any]:
    site, callers = town.sites.iloc[stop.site], stop.callers
    homes = town.homes.iloc[callers.homes][["lat", "lon", "district", "elderly"]]
    return {
        "name": site["name"],
        "lat": float(site.lat),
        "lon": float(site.lon),
        "arrive": stop.arrive_minutes,
        "leave": stop.leave_minutes,
        "batches": stop.batches,
        "drive_km": stop.drive_km,
        "homes": homes.assign(people=callers.people, walk_minutes=callers.walk_minutes).to_dict("records"),
    }
