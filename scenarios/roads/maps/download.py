"""A place's boundary and map from OpenStreetMap, fetched once and kept in the user's cache."""

import hashlib
import json
import os
import socket
import tempfile
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import osmnx
import requests
import shapely
from osmnx import _nominatim, _overpass
from platformdirs import user_cache_path
from shapely.geometry import shape

from scenarios.base import limits
from scenarios.base.errors import DownloadError, InputError
from scenarios.base.plane import Plane
from scenarios.base.progress import announce
from scenarios.base.translatable import Known, Text, some
from scenarios.files.boundary import outline
from scenarios.roads.maps.elements import overpass_elements
from scenarios.roads.maps.streetmap import LANDMARKS, MARGIN_DEGREES, SCENERY

PAUSES_SECONDS = (5.0, 20.0, 60.0)
"""Before each further try when a server is busy."""


@dataclass(frozen=True, eq=False)
class NamedArea:
    name: str
    osm_id: str
    boundary: Any


def find_place(name: str | None, osm_id: str | None) -> NamedArea:
    query, server = osm_id or name or "", _server("NOMINATIM", osmnx.settings.nominatim_url)

    def fetch() -> Any:
        reply = _nominatim._download_nominatim_element(query, by_osmid=bool(osm_id), limit=20)
        return _the_match(reply, query)

    match = json.loads(_cached(server, query, fetch).read_bytes())
    return NamedArea(match["display_name"], _osm_id(match), outline([shape(match["geojson"])]))


def map_file(boundary: Any) -> Path:
    """An Overpass reply with the roads, buildings, public places and scenery in and around a boundary."""
    plane = Plane.around(shapely.get_coordinates(boundary))
    limits.check_count(
        plane.project(boundary).area / 1e6, limits.PLACE_KM2, Text("km² in the area"), "area.place"
    )
    landmarks = [f'nw["{key}"~"^({"|".join(values)})$"]' for key, values in LANDMARKS.items()]
    scenery = [f'way["{key}"~"^({"|".join(values)})$"]' for key, values in SCENERY.items()]
    rings = []
    for part in shapely.get_parts(boundary.buffer(MARGIN_DEGREES).simplify(MARGIN_DEGREES / 4)):
        rings.append(" ".join(f"{lat:.4f} {lon:.4f}" for lon, lat in part.exterior.coords))

    def asking(*more: str) -> str:
        wanted = ('way["highway"]', 'way["building"]', *landmarks, *more)
        parts = "".join(f'{what}(poly:"{ring}");' for ring in rings for what in wanted)
        return f"[out:json][timeout:300];({parts});(._;>;);out;"

    query, server = asking(*scenery), _server("OVERPASS", osmnx.settings.overpass_url)
    # A map that was downloaded without scenery must go on working offline.
    if (earlier := _cache_path(server, asking())).is_file():
        return earlier

    def fetch() -> Any:
        reply = _overpass._overpass_request(OrderedDict(data=query))
        if not any("highway" in element.get("tags", {}) for element in overpass_elements(reply, server)):
            raise InputError(
                "{server} has no roads for this place. Does that server cover the area?", server=server
            )
        return reply

    return _cached(server, query, fetch)


def _server(service: str, default: str) -> str:
    # Not scenario keys: a file from someone else should not choose where we connect.
    return os.environ.get(f"DENGENSHA_{service}_URL") or default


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


def _cache_path(server: str, query: str) -> Path:
    folder = Path(os.environ.get("DENGENSHA_CACHE") or user_cache_path("dengensha", appauthor=False))
    return folder / f"{hashlib.sha256(f'{server} {query}'.encode()).hexdigest()[:32]}.json"


def _cached(server: str, query: str, fetch: Callable[[], Any]) -> Path:
    """OSMnx's own cache would also keep partial replies."""
    path = _cache_path(server, query)
    folder = path.parent
    if not path.is_file():
        content = json.dumps(_with_retries(server, fetch)).encode()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                file.write(content)
            Path(file.name).replace(path)
        except OSError as error:
            raise InputError(
                "Cannot write to {folder} ({error}). Set DENGENSHA_CACHE to another folder.",
                folder=folder,
                error=str(error),
            ) from None
    return path


def _with_retries(server: str, fetch: Callable[[], Any]) -> Any:
    pauses = list(PAUSES_SECONDS)
    while True:
        announce("downloading")
        try:
            with _tamed_osmnx(server):
                return fetch()
        except InputError:
            raise
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            if status not in (429, 502, 503, 504):
                raise DownloadError(
                    "{server} refused the request with HTTP {status}.", server=server, status=status
                ) from None
            if not pauses:
                raise DownloadError(
                    "{server} is busy (HTTP {status}) and stayed so. Try again later.",
                    server=server,
                    status=status,
                ) from None
            time.sleep(pauses.pop(0))
        except requests.RequestException as error:
            raise DownloadError(
                "No whole reply came from {server} ({kind}). To work offline, run `dengensha pack` "
                "while there is a network.",
                server=server,
                kind=type(error).__name__,
            ) from None
        except ValueError:
            raise DownloadError(
                "{server} gave an empty or damaged reply. Try again later.", server=server
            ) from None


@contextmanager
def _tamed_osmnx(server: str) -> Iterator[None]:
    """Left alone, OSMnx retries for ever, asks a public DNS service, and leaves `socket` patched."""
    hooks = {"response": lambda response, **_: response.raise_for_status()}
    ours = {
        "nominatim_url": server,
        "overpass_url": server,
        "use_cache": False,
        "overpass_rate_limit": False,
        "doh_url_template": None,
        "requests_timeout": 330,
        "http_accept_language": "ja,en",
        "http_user_agent": "dengensha (through OSMnx)",
        "requests_kwargs": {**osmnx.settings.requests_kwargs, "hooks": hooks},
    }
    theirs, lookup = {key: getattr(osmnx.settings, key) for key in ours}, socket.getaddrinfo
    vars(osmnx.settings).update(ours)
    try:
        yield
    finally:
        vars(osmnx.settings).update(theirs)
        socket.getaddrinfo = lookup
