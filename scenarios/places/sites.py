"""The places where a vehicle may stop."""

from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import shapely

from scenarios.base.arrays import Bools
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import Text, some
from scenarios.files.text import fold
from scenarios.roads.joining import join, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.settings.fields import NameOrPoint

MAX_OFF_ROAD_METRES = 300.0
MAX_DEPOT_METRES = 2000.0
FORBIDDEN_METRES = 50.0
"""Around a forbidden place, or the stop would only move across the road."""


def junction_sites(roads: Roads, boundary: Any) -> pd.DataFrame:
    """Every junction that will do as a stop. Columns: name, lat, lon, node."""
    links = roads.links[roads.stopping_links()]
    nodes = np.unique(np.r_[links.u, links.v])
    lon, lat = roads.plane.lonlat(roads.node_xy[nodes]).round(7).T
    sites = pd.DataFrame({"name": "", "lat": lat, "lon": lon, "node": nodes})
    if boundary is not None:
        sites = sites[shapely.intersects_xy(boundary, lon, lat)].reset_index(drop=True)
    if sites.empty:
        raise InputError("There is no junction inside the boundary. Does the map cover the area?")
    return sites


def given_sites(roads: Roads, points: pd.DataFrame, notes: list[Note]) -> tuple[Roads, pd.DataFrame]:
    """The listed places that a vehicle can use, and roads in which each is a node."""
    xy = roads.plane.xy(points[["lon", "lat"]].to_numpy())
    joins = join(roads, xy, roads.stopping_links())
    usable = joins.off_metres <= MAX_OFF_ROAD_METRES
    rows = some(
        [f"{origin} {name}".strip() for origin, name in points.loc[~usable, ["origin", "name"]].values]
    )
    if not usable.any():
        raise InputError(
            "No site is within {metres:.0f} m of a road that a vehicle can reach and leave ({rows}). "
            "Does the map cover them, and are the coordinates the right way round?",
            metres=MAX_OFF_ROAD_METRES,
            rows=rows,
        )
    if not usable.all():
        values = {"count": int((~usable).sum()), "metres": int(MAX_OFF_ROAD_METRES), "rows": rows}
        notes.append(Note("sites_unusable", values, warning=True))
    roads, nodes = with_nodes_at(roads, xy[usable], joins.take(usable))
    return roads, points.loc[usable, ["name", "lat", "lon"]].assign(node=nodes).reset_index(drop=True)


def still_open(roads: Roads, sites: pd.DataFrame, depot: int | None, notes: list[Note]) -> pd.DataFrame:
    """The sites that vehicles can reach despite the closures known beforehand."""
    if (roads.links.drive_until > 0).all():
        return sites
    usable = reachable(roads, sites, depot)
    if not usable.any():
        raise InputError(
            "The closures leave no site that a vehicle can reach. Check [[closures]] and plan.depot."
        )
    if not usable.all():
        notes.append(Note("sites_cut_off", {"count": int((~usable).sum())}))
    return sites[usable].reset_index(drop=True)


def reachable(roads: Roads, sites: pd.DataFrame, depot: int | None) -> Bools:
    links = roads.links[roads.stopping_links(depot)]
    return np.isin(sites.node, np.r_[links.u, links.v, depot if depot is not None else -1])


def allowed(sites: pd.DataFrame, usual: pd.DataFrame, forbid: list[NameOrPoint]) -> pd.DataFrame:
    """`sites` without the forbidden ones, which are looked up among the `usual` sites."""
    keep = np.ones(len(sites), bool)
    for place in forbid:
        lat, lon = usual[["lat", "lon"]].iloc[find_site(usual, place, "plan.forbid")]
        keep &= np.hypot(*Plane(lon, lat).xy(sites[["lon", "lat"]].to_numpy()).T) > FORBIDDEN_METRES
    if not keep.any():
        raise InputError("plan.forbid leaves no site where a vehicle may stop.")
    return sites[keep].reset_index(drop=True)


def find_site(sites: pd.DataFrame, place: str | list[float], where: str) -> int:
    """The row of the site with that name, or of the one nearest to [lat, lon]."""
    if not place or (isinstance(place, list) and not (np.abs(place) <= (90, 180)).all()):
        raise InputError(
            "{where}: {place!r} is neither a site's name nor [lat, lon].", where=where, place=place
        )
    if isinstance(place, str):
        named = np.flatnonzero(sites["name"].map(fold) == fold(place))
        if len(named) > 1:
            raise InputError(
                "{where}: {count} sites are called {place!r}. Give [lat, lon] instead.",
                where=where,
                count=len(named),
                place=place,
            )
        if not len(named):
            near = get_close_matches(place, sites["name"].tolist(), n=1)
            advice = (
                Text("Did you mean {near!r}?", near=near[0]) if near else Text("Give [lat, lon] instead.")
            )
            raise InputError(
                "{where}: no usable site is called {place!r}. {advice}",
                where=where,
                place=place,
                advice=advice,
            )
        return int(named[0])
    metres = np.hypot(*Plane(place[1], place[0]).xy(sites[["lon", "lat"]].to_numpy()).T)
    if not metres.min() <= MAX_OFF_ROAD_METRES:
        raise InputError(
            "{where}: the nearest place where a vehicle may stop is {metres:,.0f} m from {place}. Is it "
            "written as [lat, lon], and listed in area.sites if that is given?",
            where=where,
            metres=metres.min(),
            place=place,
        )
    return int(metres.argmin())


def depot_node(roads: Roads, sites: pd.DataFrame, place: str | list[float]) -> int:
    """A depot need not be a site: given as [lat, lon], it is the nearest junction."""
    if isinstance(place, str):
        return int(sites.node[find_site(sites, place, "plan.depot")])
    links = roads.links[roads.stopping_links()]
    nodes = np.r_[links.u, links.v]
    metres = np.hypot(*(roads.node_xy[nodes] - roads.plane.xy(np.array([place[::-1]]))).T)
    if metres.min() > MAX_DEPOT_METRES:
        raise InputError(
            "plan.depot: {place} is {km:,.1f} km from the map's roads.", place=place, km=metres.min() / 1000
        )
    return int(nodes[metres.argmin()])
