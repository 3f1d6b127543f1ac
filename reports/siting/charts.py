"""The charts of distances."""

from typing import Any

import numpy as np

from reports.common.chart_style import BLUE, GREY, INK, ORANGE, PALETTE, Figure, axis, layout
from reports.common.messages import Messages
from reports.siting.result import Placed

_HEIGHT = 320


def stage_name(number: int, stages: int, messages: Messages) -> str:
    if number == 0:
        return messages("site.existing")
    return messages("site.stage", number=number) if stages > 1 else messages("site.new")


def within(placed: Placed, messages: Messages) -> Figure:
    """The share of people within each distance, after each stage."""
    last = placed.stages[-1].number
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": _rounded(np.r_[0, stage.spread.curve_km]),
            "y": _rounded(np.r_[0, stage.spread.curve_shares]),
            "name": messages("site.with_new")
            if stage.number == last == 1
            else stage_name(stage.number, last, messages),
            "line": {
                "color": PALETTE[(last - stage.number) % len(PALETTE)] if stage.number else GREY,
                "shape": "hv" if stage.site is not None and len(stage.site) < 200 else "linear",
            },
            "hovertemplate": "%{x:.3~r} km: %{y:.1%}<extra></extra>",
        }
        for stage in placed.stages
    ]
    return {
        "data": traces,
        "layout": layout(
            height=_HEIGHT,
            xaxis=axis(messages("site.km_axis"), rangemode="tozero"),
            yaxis=axis(messages("site.share_axis"), tickformat=".0%", range=[0, 1.03]),
        ),
    }


def by_site(placed: Placed, messages: Messages) -> Figure:
    sites = placed.sites
    numbers, few = list(range(1, len(sites) + 1)), len(sites) <= 30

    def trace(column: str, **look: Any) -> dict[str, Any]:
        hover = "%{x}: %{y:.3~r} km"
        return {
            "x": numbers,
            "y": _rounded(sites[column]),
            "name": messages(f"site.{column}"),
            "hovertemplate": hover,
            **look,
        }

    def marks(column: str, symbol: str, colour: str) -> dict[str, Any]:
        marker = {"symbol": symbol, "color": colour, "size": 9 if few else 4}
        return trace(column, type="scatter", mode="markers", marker=marker)

    traces = [trace("mean_km", type="bar", marker={"color": BLUE}), marks("p95_km", "diamond", ORANGE)]
    if np.isfinite(placed.spread.longest_km):
        traces.append(marks("longest_km", "triangle-down", INK))
    return {
        "data": traces,
        "layout": layout(
            height=_HEIGHT,
            xaxis=axis(
                messages("site.number"),
                range=[0.4, len(sites) + 0.6],
                showgrid=False,
                dtick=1 if len(sites) <= 20 else None,
            ),
            yaxis=axis(messages("site.km_axis"), rangemode="tozero"),
        ),
    }


def along_a_line(placed: Placed, density: Any, messages: Messages) -> Figure:
    """Demand, shaded by the site that serves it."""
    x, height = density.T
    sites = placed.sites.x_km.to_numpy()
    edges = np.r_[x[0], (sites[1:] + sites[:-1]) / 2, x[-1]]
    traces: list[dict[str, Any]] = []
    for parity, colour in enumerate(("#99c7e0", "#d6e8f3")):
        outline: list[Any] = []
        for left, right in zip(edges[parity:-1:2], edges[parity + 1 :: 2], strict=True):
            inside = np.r_[left, x[(x > left) & (x < right)], right]
            outline += [(left, 0), *zip(inside, np.interp(inside, x, height), strict=True), (right, 0)]
        east, north = np.reshape(outline, (-1, 2)).T
        shade = {
            "fill": "toself",
            "fillcolor": colour,
            "mode": "none",
            "hoverinfo": "skip",
            "showlegend": False,
        }
        traces.append({"x": _rounded(east, 9), "y": _rounded(north), **shade})
    demand = {"mode": "lines", "line": {"color": BLUE}, "name": messages("site.demand"), "hoverinfo": "skip"}
    traces.append({"x": _rounded(x, 9), "y": _rounded(height), **demand})
    traces.append(
        {
            "x": _rounded(sites, 9),
            "y": [0] * len(sites),
            "text": list(range(1, len(sites) + 1)),
            "mode": "markers",
            "marker": {"color": INK, "size": 9 if len(sites) <= 40 else 4},
            "name": messages("site.legend"),
            "hovertemplate": "%{text}: %{x:.6~r}<extra></extra>",
        }
    )
    return {
        "data": traces,
        "layout": layout(
            height=_HEIGHT, xaxis=axis(messages("site.position_axis")), yaxis=axis(messages("site.demand"))
        ),
    }


def _rounded(values: Any, digits: int = 5) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]
