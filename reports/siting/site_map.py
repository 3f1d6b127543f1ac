"""The map of sites and catchments: one base, and an overlay for each stage.

Roads and homes are a few long SVG paths, as one element for each would make a prefecture crawl.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay

from reports.common.chart_style import ALERT, INK, PALETTE, Figure, axis, layout, plain, text_on
from reports.common.messages import Messages
from reports.siting.answer import length
from reports.siting.charts import stage_name
from reports.siting.result import FinishedSiting, Stage
from scenarios.base.arrays import Floats, Ints, grid_cells
from scenarios.base.translatable import located
from scenarios.siting.inputs import XY, describe

MOST_HOMES, MOST_SPOKES, MOST_MARKED, MOST_NUMBERED = 20_000, 300, 500, 60
_UNCOVERED = "#7c8794"
_SYMBOLS = ("circle", "diamond", "pentagon", "hexagon2")
_BUTTONS = {
    "zoomIn2d": ("Zoom in", "zoom_in"),
    "zoomOut2d": ("Zoom out", "zoom_out"),
    "resetScale2d": ("Reset axes", "whole"),
}


@dataclass(frozen=True, eq=False)
class SiteMap:
    result: FinishedSiting
    messages: Messages

    def base(self) -> Figure:
        inputs, (low, high) = self.result.inputs, self._view
        shapes = []
        if inputs.roads is not None:
            lines, reach = inputs.roads.links.line.to_numpy(), (high - low).max() / 2
            near = lines[
                shapely.intersects(lines, shapely.box(*(low - reach) * 1000, *(high + reach) * 1000))
            ]
            merged = shapely.line_merge(shapely.MultiLineString(list(near)))
            shapes.append(self._shape(shapely.transform(merged, lambda xy: xy / 1000), "#bfc6cf", 1))
        if inputs.boundary is not None and inputs.plane is not None:
            outline = shapely.transform(inputs.plane.project(inputs.boundary).boundary, lambda xy: xy / 1000)
            shapes.append(self._shape(outline, "#77828f", 1.2))
        for land, colour in zip(self.result.placed.catchments, self.colours, strict=False):
            if not land.is_empty:
                shapes.append(self._shape(land.boundary, colour, 1) | {"fillcolor": f"{colour}55"})
        x_range, y_range = np.column_stack([low, high]).tolist()
        frame: dict[str, Any] = {"fixedrange": False, "ticksuffix": " km", "nticks": 8}
        titles = {title: self.messages(f"site.{key}") for title, key in _BUTTONS.values()}
        return {
            "layout": layout(
                shapes=shapes,
                xaxis=axis(range=x_range, **frame),
                yaxis=axis(range=y_range, scaleanchor="x", **frame),
                margin={"l": 8, "r": 8, "t": 34, "b": 8},
                plot_bgcolor="#fafbfc",
                dragmode="pan",
                showlegend=True,
                uirevision="kept",
                modebar={"color": INK, "activecolor": INK, "bgcolor": "white", "orientation": "v"},
            ),
            "config": {
                "displayModeBar": True,
                "displaylogo": False,
                "modeBarButtons": [list(_BUTTONS)],
                "locale": "ours",
                "locales": {"ours": {"dictionary": titles, "format": {}}},
            },
        }

    def overlay(self, stage: Stage) -> Figure:
        placed, site_xy = self.result.placed, self._site_xy
        shapes, traces = [], []
        if stage.site is not None:
            site, traces = stage.site, self._stranded(stage.site)
            if stage.covered is not None and not stage.covered.all():
                site, key = np.where(stage.covered, site, -1), {"x": [None], "y": [None], "mode": "markers"}
                traces.append(
                    key | {"name": self.messages("site.not_covered"), "marker": {"color": _UNCOVERED}}
                )
            shapes = self._homes(site)
        if placed.links is not None and len(placed.links) and stage is placed.stages[-1]:
            x, y = (
                [v for pair in site_xy[placed.links, at].tolist() for v in (*pair, None)] for at in (0, 1)
            )
            link = {"mode": "lines", "line": {"color": INK, "width": 1.5}, "hoverinfo": "skip"}
            traces.append({"x": x, "y": y, "name": self.messages("site.links"), **link})
        traces += [self._sites(each.number, stage) for each in placed.stages if each.number <= stage.number]
        return {"data": traces, "shapes": shapes}

    @cached_property
    def colours(self) -> list[str]:
        """Neighbours differ, which six colours always allow. A site takes the one in use farthest away."""
        xy = self._site_xy
        if len(xy) <= len(PALETTE):
            return list(PALETTE[: len(xy)])
        import networkx as nx

        touching = nx.empty_graph(len(xy))
        for triangle in Delaunay(xy - xy.mean(axis=0), qhull_options="QJ").simplices.tolist():
            nx.add_cycle(touching, triangle)
        nearest, chosen = np.full((len(PALETTE), len(xy)), np.inf), dict[int, int]()
        for site in nx.coloring.strategy_smallest_last(touching, {}):
            nearest[[chosen[other] for other in touching[site] if other in chosen], site] = -1
            chosen[site] = colour = int(nearest[:, site].argmax())
            nearest[colour] = np.minimum(nearest[colour], np.hypot(*(xy - xy[site]).T))
        return [PALETTE[chosen[site]] for site in range(len(xy))]

    def _homes(self, site: Ints) -> list[dict[str, Any]]:
        """A home whose site is -1 is grey."""
        xy, site = self.result.inputs.homes[XY].to_numpy()[self._shown], site[self._shown]
        colours, shapes = np.array([*self.colours, _UNCOVERED])[site], []
        width, opacity = (8, "ff") if len(xy) < 300 else (6, "cc") if len(xy) < 3000 else (4, "88")
        for colour in np.unique(colours).tolist():
            own = colours == colour
            if len(xy) <= MOST_SPOKES and colour != _UNCOVERED:
                spokes = np.stack([xy[own], self._site_xy[site[own]]], axis=1)
                shapes.append(_line(self._path(spokes), f"{colour}77", 1))
            # A closed path of no length is a dot, given round line caps.
            dots = "".join(f"M{x},{y}Z" for x, y in self._rounded(xy[own]))
            shapes.append(_line(dots, colour + opacity, width))
        return shapes

    def _stranded(self, site: Ints) -> list[dict[str, Any]]:
        inputs = self.result.inputs
        homes = pd.concat([inputs.homes[site < 0], inputs.cut_off], ignore_index=True)
        if homes.empty:
            return []
        name = self.messages("site.no_site")
        if len(homes) > MOST_MARKED:
            name = self.messages("site.largest", what=name, count=MOST_MARKED)
            homes = homes.nlargest(MOST_MARKED, "people")
        names = (self.messages.text(located(describe(homes.iloc[[row]])[0])) for row in range(len(homes)))
        hover = [
            f"{plain(title)}<br>{self.messages('site.people', count=people)}"
            for title, people in zip(names, homes.people, strict=True)
        ]
        marks = {"mode": "markers", "marker": {"symbol": "x", "size": 9, "color": ALERT}, "hoverinfo": "text"}
        return [self._points(homes[XY].to_numpy(float)) | marks | {"name": name, "hovertext": hover}]

    def _sites(self, number: int, shown: Stage) -> dict[str, Any]:
        placed, messages = self.result.placed, self.messages
        rows = np.flatnonzero(placed.sites.stage == number)
        colours, numbered = [self.colours[row] for row in rows], len(placed.sites) <= MOST_NUMBERED
        symbol = _SYMBOLS[(number - 1) % len(_SYMBOLS)] if number else "square"
        hover = [f"{row + 1} {plain(placed.sites['name'][row])}" for row in rows]
        if shown is placed.stages[-1]:
            means = (length(placed.sites.mean_km[row]) for row in rows)
            hover = [
                f"{text}<br>{messages('site.mean_km')} {mean}"
                for text, mean in zip(hover, means, strict=True)
            ]
        return self._points(self._site_xy[rows]) | {
            "mode": "markers+text" if numbered else "markers",
            "name": stage_name(number, placed.stages[-1].number, messages),
            "text": (rows + 1).tolist(),
            "textfont": {"size": 11, "weight": 700, "color": [text_on(colour) for colour in colours]},
            "marker": {
                "symbol": symbol,
                "size": (19 if symbol == "square" else 23) if numbered else 10,
                "color": colours,
                "opacity": 1,
                "line": {"color": INK, "width": 1.5},
            },
            "hovertext": hover,
            "hoverinfo": "text",
        }

    @cached_property
    def _site_xy(self) -> Floats:
        return np.asarray(self.result.placed.sites[XY], float)

    @cached_property
    def _view(self) -> tuple[Floats, Floats]:
        """The corners of the first view. A home far from every road may be a slip, half a world away."""
        inputs, land = self.result.inputs, shapely.get_coordinates(list(self.result.placed.catchments))
        near = inputs.cut_off[inputs.cut_off.reason == "no_path"] if len(inputs.cut_off) else inputs.cut_off
        xy = np.vstack([self._site_xy, land, inputs.homes[XY], near[XY]])
        low, high = xy.min(axis=0), xy.max(axis=0)
        margin = 0.05 * (high - low).max() or 0.5
        return low - margin, high + margin

    @cached_property
    def _width(self) -> float:
        return float((self._view[1] - self._view[0]).max())

    @cached_property
    def _shown(self) -> Ints:
        """All the homes, or one in each small square."""
        xy = self.result.inputs.homes[XY].to_numpy()
        size, cell = self._width / 4000, np.arange(len(xy))
        while cell.max() >= MOST_HOMES:
            cell, size = np.asarray(grid_cells(xy, size)), size * 1.3
        return np.unique(cell, return_index=True)[1]

    def _shape(self, lines: Any, colour: str, width: float) -> dict[str, Any]:
        parts = shapely.simplify(shapely.get_parts(lines), self._width / 4000)
        return _line(self._path(map(shapely.get_coordinates, parts)), colour, width)

    def _path(self, lines: Iterable[Floats]) -> str:
        return "".join("M" + "L".join(f"{x},{y}" for x, y in self._rounded(line)) for line in lines)

    def _points(self, xy: Floats) -> dict[str, Any]:
        x, y = self._rounded(xy.T)
        return {"type": "scatter", "x": x, "y": y}

    def _rounded(self, km: Floats) -> Any:
        return (km.round(max(0, 4 - int(np.log10(self._width)))) + 0.0).tolist()


def _line(path: str, colour: str, width: float) -> dict[str, Any]:
    return {"type": "path", "path": path, "line": {"color": colour, "width": width}, "layer": "between"}
