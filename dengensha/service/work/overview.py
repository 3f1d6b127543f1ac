"""overview.json: what the page draws. Positions are [lon, lat], to about a metre."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dengensha.jobs.again.announced import announced
from dengensha.service.work.editing import editing
from placement.tours.problem import Hours
from reports.common.messages import Messages
from reports.common.provenance import credits_osm
from reports.run.charts.backdrop import backdrop, catchments, rings
from reports.run.handouts.bulletin import in_order
from reports.run.itinerary import Itinerary
from scenarios.base.arrays import Floats
from scenarios.roads.network import Roads
from scenarios.settings.presets import Size
from scenarios.settings.scenario import Scenario
from scenarios.town import Town, read_town

FORMAT = 1
LANGUAGES = ("en", "ja")
TOLERANCE_METRES = 2.0
_FIGURES = ("name", "planned_minutes", "longest_walk_minutes", "mean_walk_minutes", "simulated")


def overview(scenario: Scenario, result: dict[str, Any], routes: Sequence[Itinerary] = ()) -> dict[str, Any]:
    """`result` is the result.json of a run or of siting, or else empty. `routes` are a run's."""
    town = read_town(scenario)
    roads, links = town.roads, town.roads.links
    drive = links.forward | links.backward
    shut = np.isfinite(links.drive_until)
    outline = [] if town.boundary is None else shapely.get_parts(roads.plane.project(town.boundary).boundary)
    under = backdrop(town)
    # The page has these two already, link by link, for closing one with a click.
    under = replace(
        under, layers={name: lines for name, lines in under.layers.items() if name not in ("roads", "paths")}
    )
    drawn = {each.fleet.name: each for each in routes}
    on_map = town.cut_off[town.cut_off.reason != "far_from_road"]
    return {
        "format": FORMAT,
        "residents": town.residents,
        "osm": credits_osm(scenario),
        "notes": {
            language: [
                {"text": Messages(language, labels=True).note(note), "warning": note.warning}
                for note in town.notes
            ]
            for language in LANGUAGES
        },
        "roads": _lines(roads, links.line[drive]),
        "road_names": links["name"][drive].tolist(),
        "paths": _lines(roads, links.line[~drive]),
        "closed": _lines(roads, links.line[shut]),
        "boundary": _lines(roads, outline),
        "backdrop": under.drawn(partial(_lines, roads), lambda xy: roads.plane.lonlat(xy).round(5).tolist()),
        "homes": _points(town.homes.assign(walk=_walk_minutes(town)), "people", "walk"),
        "cut_off": _points(on_map, "people"),
        "sites": town.stop_sites[["lon", "lat", "name"]].to_numpy().tolist(),
        "unplaced": town.local.unplaced,
        "fleets": [
            _fleet(town, fleet)
            | {"catchments": _catchments(its) if (its := drawn.get(fleet["name"])) else []}
            for fleet in result.get("fleets", [])
        ],
        "facilities": []
        if town.facilities is None
        else town.facilities[["lon", "lat", "name", "kw"]].to_numpy().tolist(),
        "chargers": [[site["lon"], site["lat"]] for site in result.get("sites", []) if "lon" in site],
        "again": _again(scenario, town, result),
        "editing": editing(town, scenario.settings, result),
    }


def _again(scenario: Scenario, town: Town, result: dict[str, Any]) -> dict[str, Any] | None:
    """What the form for planning again offers. Times are minutes from the first day's midnight."""
    settings = scenario.settings
    if "comparisons" not in result or not (settings.notice or not town.residents):
        return None
    start = Hours.of(settings.hours).start_or_assumed

    def offered(fleet: dict[str, Any]) -> dict[str, Any]:
        earlier, opens = fleet.get("replanned", {}), dict[str, float]()
        for stop in announced(fleet):
            opens.setdefault(stop.name, start + stop.opens)
        return {
            "posted": fleet["files"].get("poster") == "notice.html",
            "at": start + earlier.get("at", 0),
            "vehicles": [
                {"number": number, "slots": each["slots"], "lost": number in earlier.get("lost", ())}
                for number, each in enumerate(fleet["vehicles"], 1)
                if "host" not in each
            ],
            "places": list(opens.items()),
        }

    districts = {*town.homes.district, *settings.residents.power_back} - {""}
    return {
        "fleets": [offered(fleet) for fleet in result["fleets"]],
        "districts": in_order(sorted(districts)),
    }


def _walk_minutes(town: Town) -> Floats:
    """To the nearest stop or fixed station. Some homes can reach a station only."""
    rows = [*range(len(town.stop_sites)), *chain.from_iterable(town.stations.values())]
    return replace(town.travel, site_nodes=town.travel.site_nodes[rows], stops=None).nearest_walk_minutes()


def _fleet(town: Town, fleet: dict[str, Any]) -> dict[str, Any]:
    vehicles = [
        {
            "stops": [[stop["lon"], stop["lat"], stop["name"]] for stop in vehicle["stops"]],
            "station": vehicle["station"],
            "route": _route(town, vehicle),
        }
        for vehicle in fleet["vehicles"]
    ]
    return {key: fleet[key] for key in _FIGURES} | {
        "vehicles": vehicles,
        "drive_km": sum(stop["drive_km"] for vehicle in fleet["vehicles"] for stop in vehicle["stops"]),
        "not_called": [[home["lon"], home["lat"], home["people"]] for home in fleet["not_called"]],
    }


def _catchments(itinerary: Itinerary) -> list[Any]:
    areas = zip(itinerary.by_site(1).values(), catchments(itinerary), strict=True)
    roads = itinerary.atlas.town.roads
    return [[visits[0].colour, _lines(roads, rings(area))] for visits, area in areas if not area.is_empty]


def _route(town: Town, vehicle: dict[str, Any]) -> list[Any]:
    roads, sites, stops = town.roads, town.sites, vehicle["stops"]
    kind = Size.stored(vehicle), vehicle["drive_kmh"]
    rows = [np.hypot(sites.lon - stop["lon"], sites.lat - stop["lat"]).argmin() for stop in stops]
    legs = dict.fromkeys(pairwise(sites.node.to_numpy()[rows].tolist()))
    traces = [roads.trace(start, roads.drive_links(start, end, *kind)) for start, end in legs]
    return _lines(roads, [shapely.LineString(trace) for trace in traces if len(trace) > 1])


def _lines(roads: Roads, lines: Any) -> list[Any]:
    if not len(lines):
        return []
    simple = shapely.simplify(np.asarray(lines, dtype=object), TOLERANCE_METRES)
    points = roads.plane.lonlat(shapely.get_coordinates(simple)).round(5)
    return [line.tolist() for line in np.split(points, np.cumsum(shapely.get_num_coordinates(simple))[:-1])]


def _points(places: pd.DataFrame, *columns: str) -> list[Any]:
    return list(places[["lon", "lat", *columns]].to_numpy(float).round(5).tolist())
