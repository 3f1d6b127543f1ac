"""What each vehicle does, hour by hour."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from reports.common import chart_style
from reports.common.chart_axes import clock_axis, row_axis
from reports.common.chart_style import Figure, layout, plain
from reports.run.itinerary import Itinerary, Visit

MAX_ROUNDS = 3
MAX_LABELS = 150
"""Plotly is slow to measure labels. Past this many there are none, and so no use for colours."""
_THIN = {
    "driving": chart_style.INK,
    "refill": chart_style.ALERT,
    "walking": chart_style.GREY,
    "night": chart_style.GRID,
}

Span = tuple[int, float, float]
"""A row, a start and an end."""


def timeline(itinerary: Itinerary) -> Figure:
    clock, messages, tours = itinerary.clock, itinerary.clock.messages, itinerary.fleet.plan.tours
    rounds = range(1, min(itinerary.rounds, MAX_ROUNDS) + 1)
    thin: dict[str, list[Span]] = defaultdict(list)
    for round_ in rounds:
        for vehicle, halts in itinerary.by_vehicle(round_).items():
            stops = [halt.stop for halt in halts if isinstance(halt, Visit)]
            first_out = min(stop.arrive_minutes - stop.callers.far_minutes for stop in stops)
            last_home = max(stop.leave_minutes + stop.callers.far_minutes for stop in stops)
            thin["walking"] += [(vehicle, first_out, stops[0].arrive_minutes)]
            thin["walking"] += [(vehicle, stops[-1].leave_minutes, last_home)]
            for halt in halts:
                arrive, leave = halt.arrive_minutes, halt.leave_minutes
                if halt.leg and arrive is not None:
                    thin["driving"].append((vehicle, arrive - halt.leg.minutes, arrive))
                if halt.kind in _THIN and arrive is not None and leave is not None:
                    thin[halt.kind].append((vehicle, arrive, leave))

    visits = [visit for round_ in rounds for visit in itinerary.visits(round_)]
    few = len(visits) <= MAX_LABELS
    colours = [visit.colour if few else chart_style.SKY for visit in visits]
    charging = _bars(
        [(each.vehicle, each.stop.arrive_minutes, each.stop.leave_minutes) for each in visits]
    ) | {
        "width": 0.8,
        "marker": {"color": colours, "line": {"color": "white", "width": 1}},
        "text": [visit.label for visit in visits] if few else [],
        "textposition": "inside",
        "textangle": 0,
        "insidetextanchor": "middle",
        "insidetextfont": {"size": 11, "color": list(map(chart_style.text_on, colours))},
        "hovertext": [f"<b>{v.label}</b> {plain(v.place.title)}<br>{v.describe(clock)}" for v in visits],
        "hoverinfo": "text",
        "showlegend": False,
    }
    others = [
        _bars(thin[part])
        | {"width": 0.25, "name": messages(f"spent.{part}"), "marker": {"color": _THIN[part]}}
        for part in ("walking", "night", "refill", "driving")
        if thin[part]
    ]
    ends = [minute for spans in thin.values() for _, *both in spans for minute in both]
    return {
        "data": [*others, charging],
        "layout": layout(
            height=110 + len(tours) * (40 if len(tours) <= 10 else 24 if few else 18),
            barmode="overlay",
            showlegend=True,
            uniformtext={"mode": "hide", "minsize": 10},
            xaxis=clock_axis(clock, min(0, *ends), max(ends)),
            yaxis=row_axis([itinerary.name(vehicle) for vehicle in range(1, len(tours) + 1)]),
        ),
    }


def _bars(spans: Sequence[Span]) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "y": [row for row, _, _ in spans],
        "base": [round(start, 1) for _, start, _ in spans],
        "x": [round(end - start, 1) for _, start, end in spans],
        "hoverinfo": "skip",
    }
