"""report.html: the fleets side by side, then each one's map, timeline and timetable."""

from typing import Any

from reports import tables
from reports.clock import time_of_day
from reports.comparison import comparison
from reports.figures import charts, town_map
from reports.figures.stops import marked_stops
from reports.messages import Words
from reports.provenance import provenance
from reports.rendering import render
from reports.study import FleetRun, Study
from reports.verdict import verdict
from scenarios.town import Town

MAX_LISTED_HOMES = 10


def page(study: Study) -> str:
    town, settings = study.town, study.scenario.settings
    words = Words(settings.language)
    marked = [marked_stops(town, fleet.plan) for fleet in study.fleets]
    figures: dict[str, Any] = {
        "base": town_map.base(town),
        "fleets": [
            {
                "map": town_map.overlay(town, fleet, stops, words),
                "timeline": charts.timeline(fleet.plan, stops, words),
            }
            for fleet, stops in zip(study.fleets, marked, strict=True)
        ],
        "charts": {"time-spent": charts.time_spent(study.fleets, words)},
    }
    for name, title, plans in (
        ("stop-count", "figure.stops", [fleet.solution.by_stop_count for fleet in study.fleets]),
        ("walk-limit", "report.walk_limit_axis", [fleet.by_walk_limit for fleet in study.fleets]),
    ):
        if any(len(tried) > 1 for tried in plans):
            figures["charts"][name] = charts.curves(
                list(zip(study.fleets, plans, strict=True)), words(title), words
            )
    return render(
        "run.html",
        words,
        study=study,
        settings=settings,
        verdict=verdict(study.fleets, town.residents, words, chance=settings.simulation.no_show > 0),
        comparison=comparison(study, words),
        fleets=[
            {"name": fleet.name, "stops": stops, "not_called": _not_called(town, fleet)}
            for fleet, stops in zip(study.fleets, marked, strict=True)
        ],
        provenance=provenance(study.scenario, study.version, town.notes),
        figures=figures,
        time_of_day=time_of_day,
    )


def _not_called(town: Town, fleet: FleetRun) -> dict[str, Any]:
    homes = tables.not_called(town, fleet)
    listed = homes.sort_values("people", ascending=False, kind="stable").head(MAX_LISTED_HOMES)
    return {
        "by_reason": homes.groupby("reason").people.sum().to_dict(),
        "homes": listed.fillna("").to_dict("records"),
        "unlisted": len(homes) - len(listed),
        "absent": round(fleet.plan.called - fleet.simulated.served),
    }
