"""Charts of time."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle, pairwise
from math import ceil
from typing import Any

from placement.plan import Plan
from reports.clock import time_of_day
from reports.figures import style
from reports.figures.stops import MarkedStop
from reports.figures.style import Figure, axis, layout, plain
from reports.messages import Words
from reports.study import FleetRun

_PARTS = {
    "charging": style.BLUE,
    "split_loss": style.ORANGE,
    "driving": style.INK,
    "setup": style.PALETTE[2],
    "resting": style.SKY,
    "walking": style.GREY,
}
_TICK_MINUTES = (5, 10, 30, 60, 120, 180, 360, 720, 1440)
_MAX_TICKS = 5


def timeline(plan: Plan, stops: Sequence[MarkedStop], words: Words) -> Figure:
    walks, drives = [], []
    for vehicle, tour in enumerate(plan.tours, 1):
        if tour.stops:
            first_out = min(stop.arrive_minutes - stop.callers.far_minutes for stop in tour.stops)
            walks.append((vehicle, first_out, tour.stops[0].arrive_minutes))
            walks.append((vehicle, tour.stops[-1].leave_minutes, tour.end_minutes))
        drives += [(vehicle, one.leave_minutes, other.arrive_minutes) for one, other in pairwise(tour.stops)]
    charging = _spans(
        [(marked.vehicle, marked.stop.arrive_minutes, marked.stop.leave_minutes) for marked in stops]
    )
    charging |= {
        "width": 0.7,
        "marker": {"color": [marked.colour for marked in stops]},
        "text": [marked.label for marked in stops],
        "textposition": "inside",
        "textangle": 0,
        "insidetextanchor": "middle",
        "insidetextfont": {"color": [style.text_on(marked.colour) for marked in stops]},
        "hovertext": [marked.hover(words) for marked in stops],
        "hoverinfo": "text",
        "showlegend": False,
    }
    thin = [
        _spans(spans) | {"width": 0.25, "name": words(f"spent.{part}"), "marker": {"color": _PARTS[part]}}
        for part, spans in (("driving", drives), ("walking", walks))
    ]
    count, end = len(plan.tours), max(tour.end_minutes for tour in plan.tours)
    names = [words("report.vehicle", number=number) for number in range(1, count + 1)]
    return {
        "data": [*thin, charging],
        "layout": layout(
            height=100 + count * (44 if count <= 10 else 22),
            barmode="overlay",
            uniformtext={"mode": "hide", "minsize": 11},
            xaxis=axis(words("report.time_axis"), range=[0, end], **_ticks(end, time_of_day)),
            yaxis=_rows(names),
        ),
    }


def time_spent(fleets: Sequence[FleetRun], words: Words) -> Figure:
    data = []
    for part, colour in _PARTS.items():
        name = words(f"spent.{part}")
        minutes = [getattr(fleet.plan.time_spent, f"{part}_minutes") for fleet in fleets]
        if not any(minutes):
            continue
        data.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "x": [round(value, 1) for value in minutes],
                "y": list(range(1, len(fleets) + 1)),
                "width": 0.6,
                "marker": {"color": colour},
                "hovertext": [f"{name}<br>{words.duration(value)}" for value in minutes],
                "hoverinfo": "text",
            }
        )
    longest = max(fleet.plan.total_minutes for fleet in fleets)
    return {
        "data": data,
        "layout": layout(
            height=110 + 48 * len(fleets),
            barmode="stack",
            xaxis=axis(**_ticks(longest, words.duration)),
            yaxis=_rows([plain(fleet.name, 18) for fleet in fleets]),
        ),
    }


def curves(fleets: Sequence[tuple[FleetRun, Mapping[Any, Plan]]], title: str, words: Words) -> Figure:
    """Total time against some setting, from each fleet's plans by the value of that setting."""
    data, longest, most = [], 0.0, 1
    looks = zip(cycle(style.PALETTE), cycle(("circle", "square", "diamond", "triangle-up", "star")))
    for (fleet, plans), (colour, symbol) in zip(fleets, looks, strict=False):
        tried = sorted(plans.items())
        chosen = fleet.plan.rules.max_walk_minutes if plans is fleet.by_walk_limit else None
        if chosen not in plans:
            chosen = next((value for value, plan in tried if plan is fleet.plan), None)
        totals = [plan.total_minutes for _, plan in tried]
        longest, most = max([longest, *totals]), max([most, *plans])
        data.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": plain(fleet.name, 30),
                "x": [count for count, _ in tried],
                "y": [round(total, 1) for total in totals],
                "line": {"color": colour, "width": 2},
                "marker": {
                    "symbol": symbol,
                    "opacity": 1,
                    "line": {"width": 0},
                    "size": [15 if value == chosen else 6 for value, _ in tried],
                },
                "hovertext": [_tried(fleet.name, plan, words) for _, plan in tried],
                "hoverinfo": "text",
            }
        )
    return {
        "data": data,
        "layout": layout(
            height=320,
            showlegend=True,
            xaxis=axis(title, dtick=ceil(most / 12), showgrid=False),
            yaxis=axis(rangemode="tozero", **_ticks(longest, words.duration)),
        ),
    }


def _tried(name: str, plan: Plan, words: Words) -> str:
    total, walk = words.duration(plan.total_minutes), words.duration(plan.longest_walk_minutes)
    return f"{plain(name)}<br>{words('report.tried', count=plan.stop_count, total=total, walk=walk)}"


def _spans(spans: Sequence[tuple[int, float, float]]) -> dict[str, Any]:
    """Bars from (row, start, end)."""
    return {
        "type": "bar",
        "orientation": "h",
        "y": [row for row, _, _ in spans],
        "base": [round(start, 1) for _, start, _ in spans],
        "x": [round(end - start, 1) for _, start, end in spans],
        "hoverinfo": "skip",
    }


def _rows(names: Sequence[str]) -> dict[str, Any]:
    """Numbered from the top, since Plotly would read a name such as 2024 as a value."""
    rows = list(range(1, len(names) + 1))
    return axis(tickvals=rows, ticktext=names, range=[len(names) + 0.5, 0.5], showgrid=False)


def _ticks(end_minutes: float, label: Callable[[float], str]) -> dict[str, Any]:
    least = end_minutes / _MAX_TICKS
    step = next((step for step in _TICK_MINUTES if step >= least), 1440 * ceil(least / 1440))
    values = list(range(0, ceil(end_minutes) + step, step))
    return {"tickvals": values, "ticktext": [label(value) for value in values]}
