"""A place's boundary and map from OpenStreetMap, fetched once and kept in the user's cache.

The servers are those of OSMnx's settings. Its own downloader is not used: it retries for ever, and asks a
public DNS service.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmnx
import shapely
from shapely.geometry import shape

from scenarios.base import limits
from scenarios.base.errors import InputError
from scenarios.base.plane import Plane
from scenarios.base.translatable import Known, Text, some
from scenarios.files.boundary import outline
from scenarios.roads.fetching import ask, cache_path, kept, server_for
from scenarios.roads.maps.elements import overpass_elements
from scenarios.roads.maps.streetmap import LANDMARKS, MARGIN_DEGREES, SCENERY


@dataclass(frozen=True, eq=False)
class NamedArea:
    name: str
    osm_id: str
    boundary: Any


def find_place(name: str | None, osm_id: str | None) -> NamedArea:
    query, server = osm_id or name or "", server_for("NOMINATIM", osmnx.settings.nominatim_url)

    def fetch() -> bytes:
        asked = {"osm_ids": query} if osm_id else {"q": query, "limit": "20", "dedupe": "0"}
        asked |= {"format": "json", "polygon_geojson": "1"}
        reply = ask(server, "lookup" if osm_id else "search", params=asked).json()
        if not isinstance(reply, list):
            raise ValueError
        return json.dumps(_the_match(reply, query)).encode()

    match = json.loads(kept(server, query, fetch).read_bytes())
    return NamedArea(match["display_name"], _osm_id(match), outline([shape(match["geojson"])]))


def map_file(boundary: Any) -> Path:
    """An Overpass reply with the roads, buildings, public places and scenery in and around a boundary."""
    plane = Plane.around(shapely.get_coordinates(boundary))
    limits.check_count(
        plane.project(boundary).area / 1e6, limits.PLACE_KM2, Text("km² in the area"), "area.place"
    )
    landmarks = [f'nw["{key}"~"^({"|".join(values)})$"]' for key, values in LANDMARKS.items()]
    scenery = [f'way["{key}"~"^({"|".join(values)})$"]' for key, values in SCENERY.items()]
    areas = ['["building"]', *(each.removeprefix("nw") for each in landmarks)]
    relations = ['rel["type"~"^restriction"]', *(f'rel["type"="multipolygon"]{each}' for each in areas)]
    rings = []
    for part in shapely.get_parts(boundary.buffer(MARGIN_DEGREES).simplify(MARGIN_DEGREES / 4)):
        rings.append(" ".join(f"{lat:.4f} {lon:.4f}" for lon, lat in part.exterior.coords))

    def asking(*more: str) -> str:
        wanted = ('way["highway"]', 'way["building"]', *landmarks, *more)
        parts = "".join(f'{what}(poly:"{ring}");' for ring in rings for what in wanted)
        return f"[out:json][timeout:300];({parts});(._;>;);out;"

    query, server = asking(*scenery, *relations), server_for("OVERPASS", osmnx.settings.overpass_url)
    # A map that was downloaded without relations or scenery must go on working offline.
    for earlier in (asking(*scenery), asking()):
        if cache_path(server, earlier).is_file():
            return cache_path(server, earlier)

    def fetch() -> bytes:
        reply = ask(server, "interpreter", data={"data": query}).json()
        if not any("highway" in element.get("tags", {}) for element in overpass_elements(reply, server)):
            raise InputError(
                "{server} has no roads for this place. Does that server cover the area?", server=server
            )
        return json.dumps(reply).encode()

    return kept(server, query, fetch)


def _osm_id(match: dict[str, Any]) -> str:
    return f"{match['osm_type'][0].upper()}{match['osm_id']}"


def _the_match(reply: list[dict[str, Any]], query: str) -> dict[str, Any]:
    areas = [match for match in reply if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")]
    # A town's name also finds its town hall and its station.
    areas = [match for match in areas if match.get("type") == "administrative"] or areas
    choices = {_osm_id(match): match for match in areas}
    if not choices:
        raise InputError(
            'OpenStreetMap has no area called {query!r}. Try the form "南牧村, 群馬県".', query=query
        )
    if len(choices) > 1:
        listed = some(
            [
                Known(
                    Text('osm_id = "{key}" for {name}', key=key, name=match["display_name"]),
                    f"{key} ({match['display_name']})",
                )
                for key, match in choices.items()
            ],
            10,
        )
        raise InputError(
            "{query!r} matches {count} places. Use one of these in place of area.place: {listed}.",
            query=query,
            count=len(choices),
            listed=listed,
        )
    return areas[0]
