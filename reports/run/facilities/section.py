"""The report's part on facilities: which go dark, when and why; then who supplies whom, and with how much."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from reports.common import chart_style
from reports.common.chart_axes import clock_axis, row_axis
from reports.common.chart_style import Figure, layout, plain
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.facilities.records import records
from reports.run.result import FinishedRun, FleetRun
from scenarios.base.translatable import some
from scenarios.town import Town

NOTICEABLE_HOURS = 1 / 120
MOST_SPELLS = 2


@dataclass(frozen=True, eq=False)
class FleetPower:
    name: str
    headline: str
    remarks: list[str]
    dark: list[dict[str, Any]]
    by_priority: list[dict[str, Any]]
    crews: dict[int, list[dict[str, Any]]]
    days: list[dict[str, Any]]
    chart: Figure


def section(result: FinishedRun, clock: Clock) -> list[FleetPower]:
    """For each fleet, that which leaves least dark first. Empty where there are no facilities."""
    found = [_of_fleet(result.town, fleet, clock) for fleet in result.fleets if fleet.powered]
    return sorted(found, key=lambda each: [round(row["dark_hours"], 1) for row in each.by_priority])


def headline(facilities: Sequence[dict[str, Any]], messages: Messages) -> str:
    dark = [each for each in facilities if each["planned_dark_hours"] > NOTICEABLE_HOURS]
    if not dark:
        return messages("power.all_lit", count=len(facilities))
    hours = messages.duration(60 * sum(each["planned_dark_hours"] for each in dark))
    return messages("power.some_dark", dark=len(dark), count=len(facilities), hours=hours)


def warnings(town: Town, fleet: FleetRun, messages: Messages) -> list[str]:
    if not fleet.powered:
        return []
    assert town.facilities is not None
    dark = town.facilities["name"][fleet.powered.roster.dark_minutes > 60 * NOTICEABLE_HOURS].tolist()
    told = [messages("power.goes_dark", names=some(dark))] * bool(dark) + _cautions(town, fleet, messages)
    return [f"{fleet.name}: {each}" for each in told]


def _cautions(town: Town, fleet: FleetRun, messages: Messages) -> list[str]:
    lost = fleet.replanned.lost if fleet.replanned else []
    tours = (tour for number, tour in enumerate(fleet.plan.tours, 1) if number not in lost)
    vehicles = [tour.vehicle for tour in tours if tour.vehicle.station is None]
    assert fleet.powered is not None
    suppliers = fleet.powered.roster.outage.vehicles
    stranded = any(each.output_kw and not each.bases and each.full_kwh < float("inf") for each in suppliers)
    found = {
        "power.no_phones": town.residents and not (fleet.plan.stop_count or fleet.replanned),
        "power.no_output": sum(vehicle.output_kw is None for vehicle in vehicles),
        "power.no_refill": stranded and "none_free" in fleet.powered.reasons,
        "power.endless": sum(bool(each.output_kw) and each.full_kwh == float("inf") for each in suppliers),
    }
    return [messages(key, count=int(count)) for key, count in found.items() if count]


def _of_fleet(town: Town, fleet: FleetRun, clock: Clock) -> FleetPower:
    messages, found = clock.messages, records(town, fleet)
    facilities = sorted(
        ({"number": number, **each} for number, each in enumerate(found["facilities"], 1)),
        key=lambda each: each["priority"],
    )
    dark = [
        each | {"when": _when(each["dark"], clock)}
        for each in facilities
        if max(each["dark_hours"], each["planned_dark_hours"]) > NOTICEABLE_HOURS
    ]
    used = {duty["vehicle"] for duty in found["duties"]}
    moving = sum(tour.vehicle.station is None for tour in fleet.plan.tours)
    planned, simulated = (
        sum(each[key] for each in facilities) for key in ("planned_dark_hours", "dark_hours")
    )
    remarks = [messages("power.vehicles", used=len(used), count=moving)]
    if simulated > planned + 0.05:
        remarks.append(messages("power.by_chance", hours=messages.duration(60 * simulated)))
    if (worth := fleet.alternatives.replanning) and worth.with_a_breakdown:
        saved = worth.dark_hours.mean * worth.days / worth.with_a_breakdown
        remarks.append(
            messages("again.worth_dark", days=worth.days, struck=worth.with_a_breakdown, hours=saved)
        )
    energy = pd.DataFrame(
        found["energy_by_day"], columns=["day", "facility_kwh", "phone_kwh", "drive_kwh", "refills"]
    )
    return FleetPower(
        name=fleet.name,
        headline=headline(facilities, messages),
        remarks=remarks + _cautions(town, fleet, messages),
        dark=dark,
        by_priority=found["by_priority"],
        crews={vehicle: list(own) for vehicle, own in groupby(found["duties"], lambda duty: duty["vehicle"])},
        days=energy.groupby("day").sum().reset_index().to_dict("records"),
        chart=_chart(facilities, found["duties"], fleet, clock),
    )


def _when(spells: Sequence[Sequence[float]], clock: Clock) -> list[str]:
    more = len(spells) - MOST_SPELLS
    return [clock.span(*each) for each in spells[:MOST_SPELLS]] + [
        clock.messages("power.more", count=more)
    ] * (more > 0)


def _chart(
    facilities: Sequence[dict[str, Any]], duties: Sequence[dict[str, Any]], fleet: FleetRun, clock: Clock
) -> Figure:
    assert fleet.powered is not None
    messages, roster = clock.messages, fleet.powered.roster
    row = {each["number"]: at for at, each in enumerate(facilities, 1)}

    def bars(
        name: str, spans: Sequence[tuple[int, float, float]], colour: str, width: float
    ) -> dict[str, Any]:
        return {
            "type": "bar",
            "orientation": "h",
            "name": messages(f"power.{name}"),
            "y": [row[number] for number, _, _ in spans],
            "base": [round(since, 1) for _, since, _ in spans],
            "x": [round(until - since, 1) for _, since, until in spans],
            "hovertext": [clock.span(since, until) for _, since, until in spans],
            "hoverinfo": "text+name",
            "width": width,
            "marker": {"color": colour, "line": {"color": "white", "width": 1}},
        }

    backup = [(number, *gap) for number in row for gap in roster.unsupplied(number - 1)]
    dark = [(each["number"], *spell) for each in facilities for spell in each["dark"]]
    supplied = bars(
        "supplied",
        [(each["facility_number"], each["start"], each["end"]) for each in duties],
        chart_style.SKY,
        0.8,
    )
    supplied |= {
        "text": [str(each["vehicle"]) for each in duties],
        "textposition": "inside",
        "textangle": 0,
        "insidetextanchor": "middle",
        "insidetextfont": {"size": 11, "color": "black"},
    }
    others = [bars("on_backup", backup, chart_style.GREY, 0.4), bars("dark", dark, chart_style.ALERT, 0.8)]
    others[1]["marker"] = {"color": chart_style.ALERT}
    return {
        "data": [supplied, *(each for each in others if each["x"])],
        "layout": layout(
            height=120 + len(row) * (36 if len(row) <= 10 else 22),
            barmode="overlay",
            showlegend=True,
            uniformtext={"mode": "hide", "minsize": 10},
            xaxis=clock_axis(
                clock,
                roster.outage.start_minutes,
                max(roster.outage.end_minutes, roster.outage.start_minutes + 1),
            ),
            yaxis=row_axis([f"{plain(each['name'], 22)} ({each['priority']})" for each in facilities]),
        ),
    }
