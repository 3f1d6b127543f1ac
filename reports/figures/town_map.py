"""The map, in whole metres on the town's plane: one base for all fleets, and an overlay for each.

Roads and homes are a few long SVG paths. As traces they would be an element each, which makes a city
crawl, and WebGL is often switched off on office computers.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from placement.plan import Tour
from reports import tables
from reports.figures.stops import MarkedStop
from reports.figures.style import ALERT, DASHES, INK, Figure, layout, plain, text_on
from reports.messages import Words
from reports.study import FleetRun
from scenarios.arrays import Floats
from scenarios.town import Town

MAX_ROAD_POINTS = 80_000
MAX_LEGEND_VEHICLES = 6
MAX_HOVER_LINES = 6
TOLERANCE_METRES = 2.0


def base(town: Town) -> Figure:
    low, high = _view(town)
    links, reach = town.roads.links, (high - low).max()
    near = shapely.intersects(links.line.to_numpy(), shapely.box(*(low - reach), *(high + reach)))
    drive = (links.forward | links.backward).to_numpy()
    shapes = [
        _shape(_road_path(links.line.to_numpy()[near & ~drive]), "#dde1e6", 0.8),
        _shape(_road_path(links.line.to_numpy()[near & drive]), "#bfc6cf", 1.1),
    ]
    if town.boundary is not None:
        outline = shapely.get_parts(town.roads.plane.project(town.boundary).boundary)
        shapes.append(_shape(_path(shapely.simplify(outline, 5 * TOLERANCE_METRES)), "#77828f", 1.5, "dash"))
    x_range, y_range = np.column_stack([low, high]).round().tolist()
    return {
        "layout": layout(
            shapes=[shape for shape in shapes if shape["path"]],
            xaxis={"visible": False, "range": x_range},
            yaxis={"visible": False, "range": y_range, "scaleanchor": "x"},
            margin=dict.fromkeys("lrtb", 0),
            legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top"},
            plot_bgcolor="#fafbfc",
            showlegend=True,
            dragmode="pan",
        )
    }


def overlay(town: Town, fleet: FleetRun, stops: Sequence[MarkedStop], words: Words) -> Figure:
    tours = fleet.plan.tours
    routes = [
        _route(town, tour, number, words) | {"showlegend": len(tours) <= MAX_LEGEND_VEHICLES}
        for number, tour in enumerate(tours, 1)
        if len(tour.stops) > 1
    ]
    lost = tables.not_called(town, fleet)
    unserved = [_unserved(town, lost, words)] if len(lost) else []
    return {"data": [*routes, *unserved, _stops(town, stops, words)], "shapes": _homes(town, stops)}


def _view(town: Town) -> tuple[Floats, Floats]:
    """The corners of the first view. A home far from every road may be a slip, half a world away."""
    on_map = town.cut_off[town.cut_off.reason != "far_from_road"]
    homes = _xy(town, pd.concat([town.homes, on_map]))
    sites = town.roads.node_xy[town.sites.node]
    nearest = shapely.STRtree(shapely.points(sites)).nearest(shapely.points(homes))
    xy = np.vstack([homes, sites[nearest]])
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = max(150.0, 0.05 * (high - low).max())
    return low - margin, high + margin


def _homes(town: Town, stops: Sequence[MarkedStop]) -> list[dict[str, Any]]:
    """A home that is split between stops takes the colour of the one to which most of it goes."""
    most, colours = np.zeros(len(town.homes), int), np.full(len(town.homes), "", object)
    for marked in stops:
        callers = marked.stop.callers
        more = callers.people > most[callers.homes]
        most[callers.homes[more]], colours[callers.homes[more]] = callers.people[more], marked.colour
    xy = _xy(town, town.homes)
    width = 7 if len(xy) < 1000 else 5 if len(xy) < 5000 else 3.5
    # A closed path of no length is a dot, given the style sheet's round line caps.
    return [
        _shape("".join(f"M{x},{y}Z" for x, y in _whole(xy[colours == colour])), colour, width)
        for colour in sorted(set(colours) - {""})
    ]


def _route(town: Town, tour: Tour, number: int, words: Words) -> dict[str, Any]:
    roads, nodes = town.roads, town.sites.node.to_numpy()[[stop.site for stop in tour.stops]].tolist()
    legs = [roads.trace(start, roads.drive_links(start, end)) for start, end in pairwise(nodes)]
    # Leg by leg, or simplifying would cut off the drive to a stop and back along one road.
    lines = [shapely.simplify(shapely.LineString(leg), TOLERANCE_METRES) for leg in legs if len(leg) > 1]
    return _points(shapely.get_coordinates(lines)) | {
        "mode": "lines",
        "name": words("report.vehicle", number=number),
        "line": {"color": INK, "width": 2, "dash": DASHES[(number - 1) % len(DASHES)]},
        "hoverinfo": "skip",
    }


def _stops(town: Town, stops: Sequence[MarkedStop], words: Words) -> dict[str, Any]:
    by_site = defaultdict(list)
    for marked in stops:
        by_site[marked.stop.site].append(marked)
    visits = list(by_site.values())
    labels = [here[0].label + "+" * (len(here) > 1) for here in visits]
    colours = [here[0].colour for here in visits]
    return _points(town.roads.node_xy[town.sites.node.iloc[list(by_site)]]) | {
        "meta": "stops",
        "mode": "markers+text",
        "text": labels,
        "textfont": {"size": 11, "weight": 700, "color": [text_on(colour) for colour in colours]},
        "marker": {
            "size": [max(24, 10 + 6 * len(label)) for label in labels],
            "color": colours,
            "opacity": 1,
            "line": {"color": "white", "width": 2},
        },
        "hovertext": [_visits_hover(here, words) for here in visits],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _visits_hover(visits: Sequence[MarkedStop], words: Words) -> str:
    lines = [marked.hover(words) for marked in visits[:MAX_HOVER_LINES]]
    return "<br>".join(lines + ["…"] * (len(visits) > MAX_HOVER_LINES))


def _unserved(town: Town, homes: pd.DataFrame, words: Words) -> dict[str, Any]:
    return _points(_xy(town, homes)) | {
        "mode": "markers",
        "name": words("figure.not_served"),
        "marker": {"symbol": "x", "size": 9, "color": ALERT},
        "hovertext": [
            "<br>".join(
                [plain(name or origin), words("report.people", people=people), words(f"reason.{why}")]
            )
            for name, origin, people, why in homes[["name", "origin", "people", "reason"]].fillna("").values
        ],
        "hoverinfo": "text",
    }


def _road_path(lines: Any) -> str:
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines))))
    for coarseness in (1, 3, 10):
        simple = shapely.simplify(merged, coarseness * TOLERANCE_METRES, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= MAX_ROAD_POINTS:
            break
    return _path(simple)


def _path(lines: Iterable[Any]) -> str:
    xy, line = shapely.get_coordinates(lines, return_index=True)
    starts = np.diff(line, prepend=-1) > 0
    return "".join(f"{'M' if new else 'L'}{x},{y}" for new, (x, y) in zip(starts, _whole(xy), strict=True))


def _shape(path: str, colour: str, width: float, dash: str = "solid") -> dict[str, Any]:
    line = {"color": colour, "width": width, "dash": dash}
    return {"type": "path", "path": path, "line": line, "layer": "below"}


def _points(xy: Floats) -> dict[str, Any]:
    x, y = _whole(xy.T)
    return {"type": "scatter", "x": x, "y": y}


def _whole(metres: Floats) -> Any:
    return metres.round().astype(np.int64).tolist()


def _xy(town: Town, places: pd.DataFrame) -> Floats:
    return town.roads.plane.xy(places[["lon", "lat"]].to_numpy(float))
