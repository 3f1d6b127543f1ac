"""Charts that compare fleets, and groups of residents."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from math import ceil
from typing import Any

import numpy as np

from placement.tours.plan import Plan
from reports.common import chart_style
from reports.common.chart_axes import clock_axis, duration_axis, row_axis
from reports.common.chart_style import Figure, axis, layout, plain
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.common.shares import whole_percent
from reports.run.answer.comparison import describe_group
from reports.run.result import FleetRun

MAX_DISTRICTS = 12
_PARTS = {
    "charging": chart_style.BLUE,
    "split_loss": chart_style.ORANGE,
    "driving": chart_style.INK,
    "setup": chart_style.GREEN,
    "resting": chart_style.SKY,
    "walking": chart_style.GREY,
}
# Nine runs in ten lie within this many standard deviations, if they are normal.
_BAND = 1.645


def served_over_time(fleets: Sequence[FleetRun], clock: Clock) -> Figure:
    bands, lines, end = [], [], 1.0
    for fleet, colour, dash in zip(fleets, cycle(chart_style.PALETTE), cycle(chart_style.DASHES)):
        minutes, share, spread = fleet.simulated.curve
        end = max(end, minutes[np.argmax(share >= share[-1] - 5e-4)], fleet.plan.total_minutes)
        x, name = minutes.round(1).tolist(), plain(fleet.name, 30)
        shared = {"type": "scatter", "mode": "lines", "legendgroup": fleet.name}
        if spread.max() > 1e-6:
            edge = np.r_[share + _BAND * spread, (share - _BAND * spread)[::-1]].clip(0, 1).round(4).tolist()
            look = {"fill": "toself", "fillcolor": f"{colour}33", "line": {"width": 0}, "showlegend": False}
            bands.append(shared | look | {"x": x + x[::-1], "y": edge, "hoverinfo": "skip"})
        hover = [f"{name}<br>{clock(at)}: {whole_percent(value)}" for at, value in zip(x, share, strict=True)]
        look = {"name": name, "line": {"color": colour, "width": 2.5, "dash": dash}, "hoverinfo": "text"}
        lines.append(shared | look | {"x": x, "y": share.round(4).tolist(), "hovertext": hover})
    return {
        "data": [*bands, *lines],
        "layout": layout(
            height=320,
            showlegend=True,
            xaxis=clock_axis(clock, 0, 1.03 * float(end)),
            yaxis=axis(range=[-0.01, 1.02], tickformat=".0%", dtick=0.25),
        ),
    }


def groups(fleet: FleetRun, messages: Messages) -> Figure | None:
    """Age groups, and then the worst-off districts. None where the homes tell neither."""
    ages = {messages(f"age.{name}"): group for name, group in sorted(fleet.simulated.by_age.items())}
    rows = [*ages.items(), *list(fleet.simulated.by_district.items())[:MAX_DISTRICTS]]
    if len(rows) < 2:
        return None
    hover = [
        f"{plain(name)}: {messages('report.people', people=group.residents)}<br>"
        + describe_group(group, messages)
        for name, group in rows
    ]
    data = [
        _row_bars([getattr(group, f"mean_{part}_minutes") for _, group in rows], hover, colour)
        | {"name": messages(f"figure.mean_{part}_minutes")}
        for part, colour in (("walk", chart_style.BLUE), ("wait", chart_style.ORANGE))
    ]
    names = [
        messages("report.group_row", name=plain(name, 14), share=whole_percent(group.share_served))
        for name, group in rows
    ]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": len(ages) + 0.5, "y1": len(ages) + 0.5}
    return {
        "data": data,
        "layout": layout(
            height=100 + 26 * len(rows),
            barmode="stack",
            xaxis=axis(messages("report.minutes_axis"), tickangle=0),
            yaxis=row_axis(names),
            shapes=[rule | {"line": {"color": chart_style.GREY, "width": 1}}] * (0 < len(ages) < len(rows)),
        ),
    }


def time_spent(fleets: Sequence[FleetRun], messages: Messages) -> Figure:
    data = []
    for part, colour in _PARTS.items():
        name = messages(f"spent.{part}")
        minutes = [getattr(fleet.plan.time_spent, f"{part}_minutes") for fleet in fleets]
        if any(minutes):
            hover = [f"{name}<br>{messages.duration(value)}" for value in minutes]
            # In grey, this green is the same as the blue.
            marker = {
                "color": colour,
                "pattern": {"shape": "/" if colour == chart_style.GREEN else "", "size": 5},
            }
            data.append(_row_bars(minutes, hover, colour) | {"name": name, "marker": marker})
    return {
        "data": data,
        "layout": layout(
            height=130 + 56 * len(fleets),
            barmode="stack",
            xaxis=duration_axis(messages, max(fleet.plan.total_minutes for fleet in fleets)),
            yaxis=row_axis([plain(fleet.name, 18) for fleet in fleets]),
        ),
    }


def curves(fleets: Sequence[tuple[FleetRun, Mapping[Any, Plan]]], title: str, messages: Messages) -> Figure:
    """Total time against some setting, from each fleet's plans by the value of that setting."""
    data, longest, values = [], 0.0, sorted({value for _, plans in fleets for value in plans})
    looks = zip(cycle(chart_style.PALETTE), cycle(("circle", "square", "diamond", "triangle-up", "star")))
    for (fleet, plans), (colour, symbol) in zip(fleets, looks, strict=False):
        tried = sorted(plans.items())
        chosen = fleet.plan.rules.max_walk_minutes if plans is fleet.by_walk_limit else None
        if chosen not in plans:
            chosen = next((value for value, plan in tried if plan is fleet.plan), None)
        totals = [plan.total_minutes for _, plan in tried]
        longest = max([longest, *totals])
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
                "hovertext": [_tried(fleet.name, plan, messages) for _, plan in tried],
                "hoverinfo": "text",
            }
        )
    return {
        "data": data,
        "layout": layout(
            height=320,
            showlegend=True,
            xaxis=axis(title, tickvals=values[:: ceil(len(values) / 12)], showgrid=False),
            yaxis=duration_axis(messages, longest, rangemode="tozero"),
        ),
    }


def _tried(name: str, plan: Plan, messages: Messages) -> str:
    total, walk = messages.duration(plan.total_minutes), messages.duration(plan.longest_walk_minutes)
    return f"{plain(name)}<br>{messages('report.tried', count=plan.stop_count, total=total, walk=walk)}"


def _row_bars(minutes: Sequence[float], hover: Sequence[str], colour: str) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "x": [round(value, 1) for value in minutes],
        "y": list(range(1, len(minutes) + 1)),
        "width": 0.6,
        "marker": {"color": colour},
        "hovertext": hover,
        "hoverinfo": "text",
    }
