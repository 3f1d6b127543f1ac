"""report.html: the answer, then each fleet's map, timetable and papers, then the fleets side by side."""

from collections.abc import Sequence
from typing import Any

from reports.common.chart_style import DASHES, Figure
from reports.common.clock import Clock
from reports.common.messages import Words
from reports.common.provenance import Provenance
from reports.common.rendering import render
from reports.run import hazards
from reports.run import printouts as paper
from reports.run.answer import comparison
from reports.run.answer.briefing import briefing, runs_at_night, shortfalls
from reports.run.answer.verdict import chance_in, verdict
from reports.run.charts import fleets as charts
from reports.run.charts import town_map
from reports.run.charts.replay import STATES, replay
from reports.run.charts.timeline import MAX_ROUNDS, timeline
from reports.run.hazards import Closed
from reports.run.itinerary import Itinerary
from reports.run.result import Study
from reports.run.unserved import hamlets

MAX_LISTED = 10
# The answer and its own section tell of these.
_TOLD_ELSEWHERE = ("cut_off", "no_path", "far_from_road")


def page(study: Study, itineraries: Sequence[Itinerary], provenance: Provenance) -> str:
    town, settings = study.town, study.scenario.settings
    atlas, clock, chance = itineraries[0].atlas, itineraries[0].clock, chance_in(settings)
    words, closures, bands = clock.words, hazards.closures(atlas), town_map.walk_bands(itineraries)
    answer, fleets = (
        verdict(study.fleets, words, chance),
        [_fleet(each, closures, bands) for each in itineraries],
    )
    leader, others = (
        study.fleets.index(answer.leader),
        [each for each in study.fleets if each is not answer.leader],
    )
    return render(
        "run/templates/report.html",
        words,
        settings=settings,
        clock=clock,
        chance=chance,
        verdict=answer,
        leader=leader,
        briefing=briefing(study, answer.leader, words, chance),
        warnings=[note for note in town.notes if note.warning and note.kind not in _TOLD_ELSEWHERE],
        outlasting=[fleet.name for fleet in study.fleets if fleet.plan.outlasts_outage],
        shortfalls=shortfalls(town, answer.leader, words),
        at_night=runs_at_night(itineraries[leader]),
        essentials=comparison.essentials(itineraries, chance),
        planned=comparison.planned(itineraries),
        simulated=comparison.simulated(study, words, chance),
        outcomes=comparison.outcomes(study),
        others=others,
        paired=comparison.paired(others, answer.leader, words) if others and chance == "many_runs" else {},
        residents=town.residents,
        closures=closures,
        max_listed=MAX_LISTED,
        timeline_rounds=MAX_ROUNDS,
        walk_key=list(zip(town_map.WALK_COLOURS, [0, *bands], [*bands, None], strict=False)),
        states=STATES,
        max_districts=charts.MAX_DISTRICTS,
        fleets=fleets,
        figures={
            "base": town_map.base(atlas, closures),
            "walk_colours": town_map.WALK_COLOURS,
            "states": STATES,
            "fleets": [fleet["figures"] for fleet in fleets],
            "charts": _charts(study, clock),
        },
        provenance=provenance,
        remarks=_remarks(study, words),
    )


def _fleet(itinerary: Itinerary, closures: Sequence[Closed], bands: Sequence[int]) -> dict[str, Any]:
    atlas, fleet = itinerary.atlas, itinerary.fleet
    weak, (listed, unlisted) = hazards.weak_roads(atlas, fleet), hamlets(atlas, fleet, MAX_LISTED)
    moving = [vehicle for vehicle, halts in itinerary.by_vehicle(1).items() if any(h.leg for h in halts)]
    routes = {itinerary.name(vehicle): town_map.dash(itinerary, vehicle) for vehicle in moving}
    if moving and len(fleet.plan.tours) > len(DASHES):
        routes = {atlas.words("key.route"): DASHES[0]}
    return {
        "name": fleet.name,
        "itinerary": itinerary,
        "rounds": paper.rounds_shown(itinerary),
        "routes": routes,
        "hamlets": listed,
        "unlisted": unlisted,
        "weak": weak,
        "districts": len(fleet.simulated.by_district),
        "run_sheets": list(paper.run_sheets(itinerary)),
        "notices": list(paper.notices(itinerary)),
        "figures": {
            "map": town_map.overlay(itinerary, closures, weak, bands),
            "replay": replay(itinerary),
            "timeline": timeline(itinerary),
            "groups": charts.groups(fleet, atlas.words),
        },
    }


def _charts(study: Study, clock: Clock) -> dict[str, Figure]:
    fleets, words = study.fleets, clock.words
    found = {"served": charts.served_over_time(fleets, clock), "time-spent": charts.time_spent(fleets, words)}
    for name, title, plans in (
        ("stop-count", "figure.stops", [fleet.solution.by_stop_count for fleet in fleets]),
        ("walk-limit", "report.walk_limit_axis", [fleet.by_walk_limit for fleet in fleets]),
    ):
        if any(len(tried) > 1 for tried in plans):
            found[name] = charts.curves(list(zip(fleets, plans, strict=True)), words(title), words)
    return found


def _remarks(study: Study, words: Words) -> list[str]:
    settings = study.scenario.settings
    charge = words.duration(settings.plan.charge_minutes)
    return [
        words("report.assumed", charge=charge, kmh=settings.residents.walk_kmh),
        words(f"calling.{settings.simulation.calling}"),
        *(words("report.proved", name=each.name) for each in study.fleets if each.solution.proved_optimal),
        *(words("report.cut_short", name=each.name) for each in study.fleets if each.solution.cut_short),
    ]
