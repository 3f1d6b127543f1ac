"""Names for stops that have none, so that a resident can find them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from scenarios.roads.joining import join
from scenarios.roads.maps.streetmap import Landmark
from scenarios.roads.network import Roads

LANDMARK_METRES, STREET_METRES, FAR_LANDMARK_METRES = 120.0, 300.0, 1000.0
# A street longer than this does not say where on it, so even a distant landmark is a help.
LONG_STREET_METRES, FARTHEST_LANDMARK_METRES = 500.0, 3000.0
NEAR = {"en": "near {name}", "ja": "{name}付近"}
_FROM = {"en": "{metres:,} m {side} of {name}", "ja": "{name}の{side} {metres:,} m"}
_ALONG = {"en": "{street} ({bearing})", "ja": "{street}（{bearing}）"}
_SIDES = {
    "en": ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east"),
    "ja": ("東", "北東", "北", "北西", "西", "南西", "南", "南東"),
}
# The map calls a station or a bus stop only by its neighbourhood.
_KIND_WORDS = {
    "station": {"en": "{name} station", "ja": "{name}駅"},
    "tram_stop": {"en": "{name} tram stop", "ja": "{name}電停"},
    "bus_stop": {"en": "{name} bus stop", "ja": "{name}バス停"},
    "junction": {"en": "{name} junction", "ja": "{name}交差点"},
}
_SAYS_ITS_KIND = {
    "station": r"駅$|\bstation\b",
    "tram_stop": r"電停|停留[所場]|\bstop\b",
    "bus_stop": r"バス停|停留所|バスターミナル|のりば|\b(bus ?)?stop\b|\bbus station\b",
    "junction": r"交差点|[叉差]路$|\b(junction|crossroads|roundabout)\b",
}


def spoken(mark: Landmark, language: str) -> str:
    """The name as it is read out. Empty if the map gives none, or only a number."""
    name = first_name(mark.name)
    if mark.kind == "bus_stop":
        name = re.sub(r"^[0-9]{3,} +", "", name)  # the operator's code
    if not name or mark.kind not in _KIND_WORDS or re.search(_SAYS_ITS_KIND[mark.kind], name, re.IGNORECASE):
        return name
    return _KIND_WORDS[mark.kind][language].format(name=name)


def first_name(tag: str) -> str:
    name = tag.split(";")[0].strip()
    return name if any(map(str.isalpha, name)) else ""


def side(east: float, north: float, language: str) -> str:
    return _SIDES[language][round(np.arctan2(north, east) / (np.pi / 4)) % 8]


def named(sites: pd.DataFrame, roads: Roads, landmarks: Sequence[Landmark], language: str) -> pd.DataFrame:
    """Each nameless site takes a landmark beside it, its own streets, or else a bearing or a street."""
    xy, near = roads.node_xy[sites.node], NEAR[language].format
    names = sites["name"].tolist()
    marks = [_as_station(mark, language) for mark in landmarks if mark.name]
    metres, nearest = np.full(len(xy), np.inf), np.zeros(len(xy), int)
    if marks:
        mark_xy = roads.plane.xy(np.array([(mark.lon, mark.lat) for mark in marks]))
        metres, nearest = KDTree(mark_xy).query(xy)

    has_name = (roads.links["name"] != "").to_numpy() & roads.links.walk.to_numpy()
    streets: dict[int, dict[str, None]] = {}
    for u, v, street in roads.links.loc[has_name, ["u", "v", "name"]].itertuples(index=False):
        for node in (u, v):
            streets.setdefault(node, {})[street] = None
    joins = join(roads, xy, has_name) if has_name.any() else None
    street_names = roads.links["name"].to_numpy()
    street_metres = roads.links.metres.groupby(street_names).sum().to_dict()

    def bearing(site: int) -> str:
        if metres[site] > FARTHEST_LANDMARK_METRES:
            return ""
        east, north = xy[site] - mark_xy[nearest[site]]
        way, distance = side(east, north, language), int(round(metres[site], -1))
        return _FROM[language].format(name=marks[nearest[site]].name, side=way, metres=distance)

    def along(site: int, street: str, wording: str) -> str:
        if street_metres[street] > LONG_STREET_METRES and (where := bearing(site)):
            return _ALONG[language].format(street=wording, bearing=where)
        return wording

    for site, node in enumerate(sites.node.tolist()):
        if names[site]:
            continue
        if metres[site] <= LANDMARK_METRES:
            names[site] = near(name=marks[nearest[site]].name)
        elif own := list(streets.get(node, ())):
            names[site] = " / ".join(own[:2]) if len(own) > 1 else along(site, own[0], own[0])
        elif (
            metres[site] > FAR_LANDMARK_METRES
            and joins is not None
            and joins.off_metres[site] <= STREET_METRES
        ):
            street = street_names[joins.link[site]]
            names[site] = along(site, street, near(name=street))
        else:
            names[site] = bearing(site)
    return sites.assign(name=names)


def facilities(
    landmarks: Sequence[Landmark], kinds: Sequence[str], boundary: object, language: str
) -> pd.DataFrame:
    """The map's own places of these kinds, as a list of sites."""
    rows = [
        (_as_station(mark, language).name, mark.lat, mark.lon, f"OpenStreetMap {mark.kind}")
        for mark in landmarks
        if mark.kind in kinds
    ]
    sites = pd.DataFrame(rows, columns=["name", "lat", "lon", "origin"]).astype({"lat": float, "lon": float})
    return sites if boundary is None else sites[shapely.intersects_xy(boundary, sites.lon, sites.lat)]


def _as_station(mark: Landmark, language: str) -> Landmark:
    return replace(mark, name=spoken(mark, language) or mark.name) if mark.kind == "station" else mark
