"""report.html: the answer, then each fleet's map, timetable and printouts, then the fleets side by side."""

from collections.abc import Sequence
from typing import Any

from reports.common.chart_style import DASHES, Figure
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.common.provenance import Provenance
from reports.common.rendering import render
from reports.run import changes, hazards, printouts
from reports.run.announcement import open_places, out_of_reach_by_district
from reports.run.answer import comparison
from reports.run.answer.alternatives import alternatives
from reports.run.answer.briefing import briefing, runs_at_night, shortfalls
from reports.run.answer.verdict import chance_in, verdict
from reports.run.charts import fleets as charts
from reports.run.charts import town_map
from reports.run.charts.backdrop import Backdrop
from reports.run.charts.replay import STATES, replay
from reports.run.charts.timeline import MAX_ROUNDS, timeline
from reports.run.facilities.section import section
from reports.run.handouts.fleet import Handouts
from reports.run.hazards import Closed
from reports.run.itinerary import Itinerary, clock_of
from reports.run.result import FinishedRun
from reports.run.unserved import hamlets

MAX_LISTED = 10
# The answer and its own section tell of these.
_TOLD_ELSEWHERE = ("cut_off", "no_path", "far_from_road")


def page(
    result: FinishedRun,
    itineraries: Sequence[Itinerary],
    provenance: Provenance,
    under: Backdrop,
    handouts: Sequence[Handouts],
) -> str:
    settings, clock = result.scenario.settings, clock_of(result)
    power = section(result, clock)
    phones = _phones(result.for_phones, itineraries, under, handouts) if itineraries else {"fleets": []}
    figures = phones.pop("figures", {"charts": {}})
    figures["charts"] |= {f"power-{at}": each.chart for at, each in enumerate(power)}
    return render(
        "run/templates/report.html",
        clock.messages,
        settings=settings,
        clock=clock,
        power=power,
        changed=_changed(result, clock, handouts),
        warnings=[note for note in result.town.notes if note.warning and note.kind not in _TOLD_ELSEWHERE],
        figures=figures,
        provenance=provenance,
        **phones,
    )


def _changed(result: FinishedRun, clock: Clock, handouts: Sequence[Handouts]) -> dict[str, Any] | None:
    if not result.replanned:
        return None
    return {
        "again": result.replanned,
        "headline": changes.headline(result.replanned, clock),
        "remarks": changes.remarks(result.town, result.fleets[0], clock),
        "warnings": changes.warnings(result.town, result.fleets[0], clock.messages),
        "handouts": handouts,
    }


def _phones(
    result: FinishedRun, itineraries: Sequence[Itinerary], under: Backdrop, handouts: Sequence[Handouts]
) -> dict[str, Any]:
    town, settings = result.town, result.scenario.settings
    atlas, clock, chance = itineraries[0].atlas, itineraries[0].clock, chance_in(settings)
    messages, closures, bands = clock.messages, hazards.closures(atlas), town_map.walk_bands(itineraries)
    answer, fleets = (
        verdict(result.fleets, clock, chance),
        [
            _fleet(each, closures, bands) | {"handouts": its}
            for each, its in zip(itineraries, handouts, strict=True)
        ],
    )
    leader, others = (
        result.fleets.index(answer.leader),
        [each for each in result.fleets if each is not answer.leader],
    )
    return dict(  # noqa: C408
        chance=chance,
        verdict=answer,
        leader=leader,
        briefing=briefing(result, answer.leader, messages, chance),
        alternatives=alternatives(answer.leader, clock),
        outlasting=[fleet.name for fleet in result.fleets if fleet.plan.outlasts_outage],
        shortfalls=shortfalls(town, answer.leader, messages),
        at_night=runs_at_night(itineraries[leader]),
        essentials=comparison.essentials(itineraries, chance),
        planned=comparison.planned(itineraries),
        simulated=comparison.simulated(result, messages, chance),
        outcomes=comparison.outcomes(result),
        others=others,
        paired=comparison.paired(others, answer.leader, messages) if others and chance == "many_runs" else {},
        residents=town.residents,
        closures=closures,
        max_listed=MAX_LISTED,
        timeline_rounds=MAX_ROUNDS,
        walk_key=list(zip(town_map.WALK_COLOURS, [0, *bands], [*bands, None], strict=False)),
        states=STATES,
        max_districts=charts.MAX_DISTRICTS,
        fleets=fleets,
        figures={
            "base": town_map.base(atlas, under, closures),
            "walk_colours": town_map.WALK_COLOURS,
            "states": STATES,
            "fleets": [fleet["figures"] for fleet in fleets],
            "charts": _charts(result, clock),
        },
        remarks=_remarks(result, messages),
    )


def _fleet(itinerary: Itinerary, closures: Sequence[Closed], bands: Sequence[int]) -> dict[str, Any]:
    atlas, fleet = itinerary.atlas, itinerary.fleet
    weak, (listed, unlisted) = hazards.weak_roads(atlas, fleet), hamlets(atlas, fleet, MAX_LISTED)
    moving = [vehicle for vehicle, halts in itinerary.by_vehicle(1).items() if any(h.leg for h in halts)]
    routes = {itinerary.name(vehicle): town_map.dash(itinerary, vehicle) for vehicle in moving}
    if moving and len(fleet.plan.tours) > len(DASHES):
        routes = {atlas.messages("key.route"): DASHES[0]}
    return {
        "name": fleet.name,
        "itinerary": itinerary,
        "rounds": printouts.rounds_shown(itinerary),
        "routes": routes,
        "open_places": open_places(itinerary) if fleet.plan.rules.notice else [],
        "out_of_reach": list(out_of_reach_by_district(atlas.town, fleet.plan).items()),
        "hamlets": listed,
        "unlisted": unlisted,
        "weak": weak,
        "districts": len(fleet.simulated.by_district),
        "run_sheets": list(printouts.run_sheets(itinerary)),
        "notices": [] if fleet.plan.rules.notice else list(printouts.notices(itinerary)),
        "figures": {
            "map": town_map.overlay(itinerary, closures, weak, bands),
            "replay": replay(itinerary),
            "timeline": timeline(itinerary),
            "groups": charts.groups(fleet, atlas.messages),
        },
    }


def _charts(result: FinishedRun, clock: Clock) -> dict[str, Figure]:
    fleets, messages = result.fleets, clock.messages
    found = {
        "served": charts.served_over_time(fleets, clock),
        "time-spent": charts.time_spent(fleets, messages),
    }
    for name, title, plans in (
        ("stop-count", "figure.stops", [fleet.solution.by_stop_count for fleet in fleets]),
        ("walk-limit", "report.walk_limit_axis", [fleet.by_walk_limit for fleet in fleets]),
    ):
        if any(len(tried) > 1 for tried in plans):
            found[name] = charts.curves(list(zip(fleets, plans, strict=True)), messages(title), messages)
    return found


def _remarks(result: FinishedRun, messages: Messages) -> list[str]:
    settings = result.scenario.settings
    proved = "report.finish_proved" if settings.notice else "report.proved"
    charge = messages.duration(settings.plan.charge_minutes)
    return [
        messages("report.assumed", charge=charge, kmh=settings.residents.walk_kmh),
        messages("calling.turns" if settings.notice else f"calling.{settings.simulation.calling}"),
        *(messages(proved, name=each.name) for each in result.fleets if each.solution.proved_optimal),
        *(messages("report.cut_short", name=each.name) for each in result.fleets if each.solution.cut_short),
    ]
