"""A run as the document that is stored in `result.json`."""

from dataclasses import asdict
from typing import Any

from reports.run.announcement import out_of_reach_by_district
from reports.run.facilities.records import records
from reports.run.files import tables
from reports.run.files.again import of_planning_again, whole_round
from reports.run.files.outcomes import comparisons, simulated
from reports.run.files.stops import stored_stops
from reports.run.result import Alternatives, FinishedRun, FleetRun
from scenarios.town import Town

FORMAT = 1


def document(result: FinishedRun) -> dict[str, Any]:
    settings = result.scenario.settings
    return {
        "format": FORMAT,
        "version": result.version,
        "name": settings.name,
        "seed": settings.seed,
        "residents": result.town.residents + (result.replanned.served if result.replanned else 0),
        "fleets": [fleet_record(result.town, fleet) for fleet in result.fleets],
        "comparisons": comparisons(result.fleets, chance=settings.has_chance),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }


def fleet_record(town: Town, fleet: FleetRun) -> dict[str, Any]:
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
        **tables.finish(fleet),
        **_reach(town, fleet),
        "alternatives": _alternatives(fleet.alternatives),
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
        **records(town, fleet),
        "not_called": tables.not_called(town, fleet).to_dict("records"),
        "vehicles": [
            {
                "slots": tour.vehicle.slots,
                "drive_kmh": tour.vehicle.drive_kmh,
                **tour.vehicle.size._asdict(),
                "station": tour.vehicle.station is not None,
                **({} if tour.vehicle.host is None else {"host": tour.vehicle.host + 1}),
                "depot_out_km": tour.out_km,
                "depot_back_km": tour.back_km,
                **stored_stops(town, fleet, number),
            }
            for number, tour in enumerate(plan.tours)
        ],
        **of_planning_again(fleet),
    } | whole_round(town, fleet)


def _reach(town: Town, fleet: FleetRun) -> dict[str, Any]:
    if not fleet.plan.rules.notice:
        return {}
    districts = out_of_reach_by_district(town, fleet.plan)
    return {
        "out_of_reach": sum(districts.values()),
        "out_of_reach_by_district": [
            {"district": name, "people": people} for name, people in districts.items()
        ],
        "extra_places": [asdict(place) for place in fleet.extra_places],
    }


def _alternatives(others: Alternatives) -> dict[str, Any]:
    found: dict[str, Any] = {
        name: {
            "finish_minutes": plan.finish_minutes,
            "called": plan.called,
            "places": plan.places,
            "mean_walk_minutes": plan.mean_walk_minutes,
        }
        for name, plan in (("parked", others.parked), ("tickets", others.tickets))
        if plan is not None
    }
    if others.surge is not None:
        found["surge"] = {figure: others.surge.mean(figure) for figure in others.surge.samples}
    if others.replanning is not None:
        found["replanning"] = asdict(others.replanning)
    if others.served_at_the_nearest is not None:
        found["nearest"] = {"served": others.served_at_the_nearest}
    return found
