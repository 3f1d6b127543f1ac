"""The places where a vehicle may stop."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import shapely

from scenarios.base.arrays import Bools
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import Known, Text, some
from scenarios.files.text import fold
from scenarios.places.compounds import is_part, stem
from scenarios.roads.joining import join, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.settings.fields import NameOrPoint
from scenarios.settings.presets import Size

MAX_OFF_ROAD_METRES = 300.0
MAX_DEPOT_METRES = 2000.0
AT_METRES = 50.0
"""A point this near to a place is at it."""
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
        [
            Known(f"{origin} {name}".strip(), name)
            for origin, name in points.loc[~usable, ["origin", "name"]].values
        ]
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
    return roads, points[usable].assign(node=nodes).reset_index(drop=True)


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


def reachable(roads: Roads, sites: pd.DataFrame, depot: int | None, size: Size | None = None) -> Bools:
    links = roads.links[roads.stopping_links(depot, size)]
    return np.isin(sites.node, np.r_[links.u, links.v, depot if depot is not None else -1])


def too_tight(roads: Roads, sites: pd.DataFrame, depot: int | None, sizes: Iterable[Size]) -> list[Note]:
    """A warning for each size of vehicle that cannot drive to all the sites."""
    notes = []
    for size in (size for size in sizes if not np.array_equal(roads.fitting(size), roads.fitting())):
        if len(barred := sites[~reachable(roads, sites, depot, size)]):
            names = [
                name or f"{lat:.5f}, {lon:.5f}" for name, lat, lon in barred[["name", "lat", "lon"]].values
            ]
            values = {"count": len(barred), "sites": len(sites), "names": some(names), **size._asdict()}
            notes.append(Note("sites_too_tight", values, warning=True))
    return notes


def forbidden(usual: pd.DataFrame, forbid: list[NameOrPoint]) -> pd.DataFrame:
    """Those of the `usual` sites that are named, with every part of a compound that is named whole."""
    return usual.iloc[[row for place in forbid for row in find_parts(usual, place, "plan.forbid")]]


def allowed(sites: pd.DataFrame, barred: pd.DataFrame) -> pd.DataFrame:
    keep = np.ones(len(sites), bool)
    for lat, lon in barred[["lat", "lon"]].to_numpy():
        keep &= np.hypot(*Plane(lon, lat).xy(sites[["lon", "lat"]].to_numpy()).T) > FORBIDDEN_METRES
    if not keep.any():
        raise InputError("plan.forbid leaves no site where a vehicle may stop.")
    return sites[keep].reset_index(drop=True)


def find_site(sites: pd.DataFrame, place: str | list[float], where: str) -> int:
    """The row of the site with that name, or of the one nearest to [lat, lon]."""
    return find_parts(sites, place, where)[0]


def find_parts(
    sites: pd.DataFrame, place: str | list[float], where: str, *, advise_point: bool = True
) -> list[int]:
    """As `find_site`, but the bare name of a compound gives all its parts."""
    if not place or (isinstance(place, list) and not (np.abs(place) <= (90, 180)).all()):
        raise InputError(
            "{where}: {place!r} is neither a site's name nor [lat, lon].", where=where, place=place
        )
    if isinstance(place, str):
        return _by_name(sites, place, where, advise_point)
    metres = np.hypot(*Plane(place[1], place[0]).xy(sites[["lon", "lat"]].to_numpy()).T)
    if not metres.min() <= MAX_OFF_ROAD_METRES:
        raise InputError(
            "{where}: the nearest place where a vehicle may stop is {metres:,.0f} m from {place}. Is it "
            "written as [lat, lon], and listed in area.sites if that is given?",
            where=where,
            metres=metres.min(),
            place=place,
        )
    return [int(metres.argmin())]


def called(sites: pd.DataFrame, name: str) -> list[int]:
    """The rows with that very name, and then those of a timetable that have it as their stem."""
    exact = (sites["name"].map(fold) == fold(name)).to_numpy()
    bare = (sites.stem == stem(name)).to_numpy() if "stem" in sites and not is_part(name) else exact
    return [*np.flatnonzero(exact).tolist(), *np.flatnonzero(bare & ~exact).tolist()]


def one_of_each(options: Sequence[Sequence[int]], in_use: Iterable[int]) -> list[int]:
    """A row from each list of parts. One that is wanted anyway is best, or both would be announced."""
    wanted = {*in_use, *(rows[0] for rows in options if len(rows) == 1)}
    return [next((row for row in rows if row in wanted), rows[0]) for rows in options]


def nearest_name(name: str, names: Iterable[str]) -> str:
    by_fold = {fold(each): each for each in names}
    return by_fold[get_close_matches(fold(name), by_fold, n=1, cutoff=0)[0]]


def _by_name(sites: pd.DataFrame, place: str, where: str, advise_point: bool) -> list[int]:
    rows, names = called(sites, place), sites["name"].tolist()
    if not rows:
        near = get_close_matches(place, names, n=1) if advise_point else [nearest_name(place, names)]
        advice = Text("Did you mean {near!r}?", near=near[0]) if near else Text("Give [lat, lon] instead.")
        raise InputError(
            "{where}: no usable site is called {place!r}. {advice}", where=where, place=place, advice=advice
        )
    if "compound" not in sites:
        if len(rows) > 1:
            raise InputError(
                "{where}: {count} sites are called {place!r}. Give [lat, lon] instead.",
                where=where,
                count=len(rows),
                place=place,
            )
        return rows
    compound = sites.compound.to_numpy()
    parts = [row for row in rows if compound[row] == compound[rows[0]]]
    if len(parts) < len(rows) and fold(names[rows[0]]) != fold(place):
        raise InputError(
            "{where}: {place!r} could be any of these: {names}. Give one of their names.",
            where=where,
            place=place,
            names=some([names[row] for row in rows]),
        )
    return parts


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
