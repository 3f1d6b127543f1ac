"""The plan as GeoJSON for a GIS, and as GPX for the crews' navigation."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from gpxpy import gpx

from reports.run.itinerary import Halt, Itinerary, Visit

# Control characters, which XML cannot hold even when escaped.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def points_geojson(table: pd.DataFrame) -> bytes:
    """A point for each row, at its lat and lon, with the other columns as properties."""
    rows = table.drop(columns=["lat", "lon"]).round(2).astype(object)
    properties = rows.where(rows.notna(), None).to_dict("records")
    places = table[["lon", "lat"]].to_numpy(float).round(7).tolist()
    return _collection([_feature("Point", *both) for both in zip(places, properties, strict=True)])


def homes_geojson(assignments: pd.DataFrame, not_called: pd.DataFrame) -> bytes:
    """Homes called to no stop have a `reason` in place of one."""
    counts = dict.fromkeys(assignments.select_dtypes("integer"), "Int64")
    return points_geojson(pd.concat([assignments, not_called.drop(columns="origin")]).astype(counts))


def routes_geojson(itineraries: Sequence[Itinerary]) -> bytes:
    """A line for each vehicle and round."""
    features = []
    for itinerary, round_, vehicle, halts in _tours(itineraries):
        if line := _line(itinerary, halts):
            km = round(sum(halt.leg.km for halt in halts if halt.leg), 2)
            properties = {"fleet": itinerary.fleet.name, "round": round_, "vehicle": vehicle, "km": km}
            features.append(_feature("LineString", line, properties))
    return _collection(features)


def gpx_bytes(itineraries: Sequence[Itinerary], title: str, *, osm: bool = True) -> bytes:
    """For each crew and round, a route through its halts and a track along the roads; and every place."""
    document = gpx.GPX()
    document.creator, document.name = "dengensha", _xml(title)
    if osm:
        document.copyright_author = "OpenStreetMap contributors"
        document.copyright_license = "https://opendatacommons.org/licenses/odbl/"
    places = dict.fromkeys(halt.place for itinerary in itineraries for halt in itinerary.halts)
    document.waypoints = [gpx.GPXWaypoint(place.lat, place.lon, name=_xml(place.title)) for place in places]
    for itinerary, round_, vehicle, halts in _tours(itineraries):
        clock, name = itinerary.clock, _xml(f"{itinerary.fleet.name} · {itinerary.name(vehicle, round_)}")
        route = gpx.GPXRoute(name)
        for halt in halts:
            point = gpx.GPXRoutePoint(halt.place.lat, halt.place.lon, name=_xml(halt.place.title))
            point.description = clock.messages(f"halt.{halt.kind}")
            if isinstance(halt, Visit):
                point.name, point.description = f"{halt.label} {point.name}", halt.describe(clock)
            route.points.append(point)
        document.routes.append(route)
        if line := _line(itinerary, halts):
            track = gpx.GPXTrack(name)
            track.segments.append(gpx.GPXTrackSegment([gpx.GPXTrackPoint(lat, lon) for lon, lat in line]))
            document.tracks.append(track)
    return document.to_xml(prettyprint=False).encode()


def _tours(itineraries: Sequence[Itinerary]) -> Iterator[tuple[Itinerary, int, int, list[Halt]]]:
    for itinerary in itineraries:
        for round_ in range(1, itinerary.rounds + 1):
            for vehicle, halts in itinerary.by_vehicle(round_).items():
                if not itinerary.is_station(vehicle):
                    yield itinerary, round_, vehicle, halts


def _line(itinerary: Itinerary, halts: Sequence[Halt]) -> Any:
    """As longitude and latitude; empty if the vehicle never moves."""
    legs = [halt.leg.xy for halt in halts if halt.leg]
    return legs and itinerary.atlas.town.roads.plane.lonlat(np.vstack(legs)).round(6).tolist()


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def _collection(features: list[dict[str, Any]]) -> bytes:
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


def _xml(text: str) -> str:
    return _NOT_XML.sub(" ", text)
