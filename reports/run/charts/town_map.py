"""The map, in whole metres on the town's plane: one base for all fleets, and an overlay for each.

The base is plain coordinates, which the page paints under Plotly's traces. As traces, roads and homes would
be an element each, which makes a city crawl, and WebGL is often switched off on office computers.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from reports.common.chart_style import ALERT, DASHES, INK, Figure, layout, plain, text_on
from reports.common.clock import Clock
from reports.run.charts.backdrop import Backdrop, catchments, destinations, rings, view
from reports.run.files import tables
from reports.run.hazards import Closed, Weak
from reports.run.itinerary import Atlas, Itinerary, Visit
from scenarios.base.arrays import Floats
from scenarios.base.translatable import located

FEW_UNSERVED = 30
STREET_STEP_METRES, MAX_STREET_POINTS = 20.0, 10_000
MAX_HOVER_LINES = 6
# Viridis, whose lightness alone tells the order.
WALK_COLOURS = ("#c9c922", "#4ac16d", "#1f938c", "#365c8d", "#440154")
_WEAK_LINE = {"color": "#f0e442", "width": 10}
_WALK_STEPS = (1, 2, 3, 5, 10, 15, 20, 30, 60)


def base(atlas: Atlas, under: Backdrop, closures: Sequence[Closed]) -> dict[str, Any]:
    town, (low, high) = atlas.town, view(atlas.town)
    links, reach = town.roads.links, (high - low).max()
    near = shapely.intersects(links.line.to_numpy(), shapely.box(*(low - reach), *(high + reach)))
    return {
        "layout": layout(
            margin=dict.fromkeys("lrtb", 0),
            paper_bgcolor="transparent",
            plot_bgcolor="transparent",
            dragmode="pan",
            showlegend=False,
        ),
        "view": whole(np.array([low, high])),
        **under.drawn(_polylines, whole),
        "closed": _polylines([line for closed in closures for line in closed.road.lines]),
        "streets": _streets(links[near]),
        "crosses": [whole(np.array(closed.road.middle)) for closed in closures],
        "homes": whole(atlas.home_xy.T),
    }


def walk_bands(itineraries: Sequence[Itinerary]) -> list[int]:
    """The upper ends of all bands but the last. They are the same for every fleet."""
    longest = max(each.fleet.plan.longest_walk_minutes for each in itineraries)
    # One remote home must not put all the others in the first band.
    walks = (each.fleet.simulated.inputs.tickets.walk_minutes for each in itineraries)
    usual = max(np.quantile(each, 0.95) if len(each) else 0.0 for each in walks)
    numbers = range(1, len(WALK_COLOURS))
    step = next((step for step in _WALK_STEPS if step * len(WALK_COLOURS) >= usual), _WALK_STEPS[-1])
    return [step * number for number in numbers if number == 1 or step * number < longest]


def overlay(
    itinerary: Itinerary, closures: Sequence[Closed], weak: Sequence[Weak], bands: Sequence[int]
) -> Figure:
    atlas, sites = itinerary.atlas, itinerary.by_site(1)
    lost = tables.not_called(atlas.town, itinerary.fleet)
    traces = [
        *(_points(shapely.get_coordinates(each.road.lines), mode="lines", line=_WEAK_LINE) for each in weak),
        *_routes(itinerary),
        *_weak(weak, itinerary.clock),
        *_closed(closures, itinerary.clock),
        *([_unserved(atlas, lost)] if len(lost) else []),
        *_bases(itinerary),
        _stops(atlas, list(sites.values()), itinerary.clock),
    ]
    site, walk = destinations(itinerary)
    return {
        "data": traces,
        "names": [visits[0].place.name for visits in sites.values()],
        "site": site.tolist(),
        "band": np.where(site < 0, -1, np.searchsorted(bands, walk)).tolist(),
        "catchments": [_polylines(rings(area)) for area in catchments(itinerary)],
    }


def dash(itinerary: Itinerary, vehicle: int) -> str:
    """Dashes tell a few vehicles apart; among many they are only noise."""
    return DASHES[vehicle - 1] if len(itinerary.fleet.plan.tours) <= len(DASHES) else DASHES[0]


def whole(metres: Floats) -> Any:
    return metres.round().astype(np.int64).tolist()


def _routes(itinerary: Itinerary) -> list[dict[str, Any]]:
    few = len(itinerary.fleet.plan.tours) <= len(DASHES)
    line = {"color": INK, "width": 2} if few else {"color": f"{INK}99", "width": 1.2}
    return [
        _points(np.vstack(legs), mode="lines", meta="route")
        | {"line": line | {"dash": dash(itinerary, vehicle)}}
        for vehicle, halts in itinerary.by_vehicle(1).items()
        if (legs := [halt.leg.xy for halt in halts if halt.leg])
    ]


def _stops(atlas: Atlas, sites: Sequence[Sequence[Visit]], clock: Clock) -> dict[str, Any]:
    labels = [here[0].label + "+" * any(each.label != here[0].label for each in here) for here in sites]
    colours = [here[0].colour for here in sites]
    return _points(
        atlas.town.roads.node_xy[[here[0].place.node for here in sites]],
        [_visits_hover(here, clock) for here in sites],
        meta="stops",
        uid="stops",
        mode="markers+text",
        text=labels,
        textfont={"size": 11, "weight": 700, "color": [text_on(colour) for colour in colours]},
        marker={
            "symbol": ["square" if here[0].station else "circle" for here in sites],
            "size": [max(24, 9 + 6 * len(label)) for label in labels],
            "color": colours,
            "opacity": 1,
        },
    )


def _visits_hover(visits: Sequence[Visit], clock: Clock) -> str:
    lines = [f"<b>{visit.label}</b> {visit.describe(clock)}" for visit in visits[:MAX_HOVER_LINES]]
    return "<br>".join([plain(visits[0].place.title), *lines, *["…"] * (len(visits) > MAX_HOVER_LINES)])


def _bases(itinerary: Itinerary) -> list[dict[str, Any]]:
    """The depot, and wherever else a vehicle refills."""
    atlas = itinerary.atlas
    places = list({halt.place: None for halt in itinerary.halts if halt.refills or halt.place == atlas.depot})
    xy = atlas.town.roads.node_xy[[place.node for place in places]]
    marker = {"symbol": "diamond", "size": 17, "color": INK, "line": {"color": "white", "width": 1.5}}
    return (
        [_points(xy, [plain(place.title) for place in places], meta="base", marker=marker)] if places else []
    )


def _unserved(atlas: Atlas, homes: pd.DataFrame) -> dict[str, Any]:
    messages = atlas.messages
    homes = homes.fillna("").groupby(["lat", "lon", "reason"], as_index=False)
    homes = homes.agg({"name": "first", "district": "first", "origin": "first", "people": "sum"})
    homes["name"] = homes["name"].where(homes["name"] != "", homes.district)
    hover = [
        "<br>".join(
            filter(
                None,
                [
                    plain(name or messages.text(located(origin))),
                    messages("report.people", people=people),
                    messages(f"reason.{why}"),
                ],
            )
        )
        for name, origin, people, why in homes[["name", "origin", "people", "reason"]].values
    ]
    marker = {"symbol": "triangle-up", "size": 12, "color": ALERT, "line": {"color": INK, "width": 0.6}}
    if len(homes) > FEW_UNSERVED:  # or they would drown the map
        marker |= {"size": 6, "opacity": 0.65, "line": {"width": 0}}
    return _points(atlas.xy(homes), hover, meta="unserved", marker=marker)


def _closed(closures: Sequence[Closed], clock: Clock) -> list[dict[str, Any]]:
    if not closures:
        return []
    hover = [f"{plain(closed.road.name)}<br>{closed.describe(clock)}" for closed in closures]
    marker = {
        "symbol": "x",
        "size": 14,
        "color": [ALERT if closed.known else "white" for closed in closures],
        "line": {"color": ["white" if closed.known else ALERT for closed in closures], "width": 1.5},
    }
    return [_points(np.array([each.road.middle for each in closures]), hover, meta="closed", marker=marker)]


def _weak(roads: Sequence[Weak], clock: Clock) -> list[dict[str, Any]]:
    if not roads:
        return []
    letters = _points(
        np.array([weak.road.middle for weak in roads]),
        [f"{plain(weak.road.name)}<br>{clock.messages('key.weak')}" for weak in roads],
        meta="weak",
        mode="markers+text",
        text=[weak.letter for weak in roads],
        textfont={"size": 11, "weight": 700},
        marker={
            "symbol": "square",
            "size": 16,
            "color": _WEAK_LINE["color"],
            "line": {"color": INK, "width": 1},
        },
    )
    return [letters]


def _streets(links: pd.DataFrame) -> list[tuple[str, list[int]]]:
    """Named streets as evenly spaced points, along which a printed map finds room for the name."""
    named = links[links["name"] != ""]
    step = max(STREET_STEP_METRES, named.metres.sum() / MAX_STREET_POINTS)
    found = []
    for name, lines in named.groupby("name").line:
        for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines)))):
            if line.length > 2 * step:
                points = shapely.line_interpolate_point(line, np.arange(0, line.length, step))
                found.append((str(name), whole(shapely.get_coordinates(points).ravel())))
    return found


def _polylines(lines: Iterable[Any]) -> list[list[int]]:
    """Each as x, y, x, y and so on."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    flat, ends = whole(xy.ravel()), (2 * np.flatnonzero(np.diff(line, prepend=-1, append=-1))).tolist()
    return [flat[start:end] for start, end in pairwise(ends)]


def _points(xy: Floats, hover: Sequence[str] = (), **settings: Any) -> dict[str, Any]:
    x, y = whole(xy.T)
    hovering = {"hovertext": hover, "hoverinfo": "text"} if hover else {"hoverinfo": "skip"}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y} | hovering | settings
