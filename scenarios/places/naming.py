"""Names for stops that have none, so that a resident can find them."""

from collections.abc import Sequence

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
_NEAR = {"en": "near {name}", "ja": "{name}付近"}
_FROM = {"en": "{metres:,} m {side} of {name}", "ja": "{name}の{side} {metres:,} m"}
_ALONG = {"en": "{street} ({bearing})", "ja": "{street}（{bearing}）"}
_SIDES = {
    "en": ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east"),
    "ja": ("東", "北東", "北", "北西", "西", "南西", "南", "南東"),
}


def named(sites: pd.DataFrame, roads: Roads, landmarks: Sequence[Landmark], language: str) -> pd.DataFrame:
    """Each nameless site takes a landmark beside it, its own streets, or else a bearing or a street."""
    xy, near = roads.node_xy[sites.node], _NEAR[language].format
    names = sites["name"].tolist()
    marks = [mark for mark in landmarks if mark.name]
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
        side = _SIDES[language][round(np.arctan2(north, east) / (np.pi / 4)) % 8]
        distance = int(round(metres[site], -1))
        return _FROM[language].format(name=marks[nearest[site]].name, side=side, metres=distance)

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


def facilities(landmarks: Sequence[Landmark], kinds: Sequence[str], boundary: object) -> pd.DataFrame:
    """The map's own schools, town halls or community centres, as a list of sites."""
    rows = [
        (mark.name, mark.lat, mark.lon, f"OpenStreetMap {mark.kind}")
        for mark in landmarks
        if mark.kind in kinds
    ]
    sites = pd.DataFrame(rows, columns=["name", "lat", "lon", "origin"]).astype({"lat": float, "lon": float})
    return sites if boundary is None else sites[shapely.intersects_xy(boundary, sites.lon, sites.lat)]
