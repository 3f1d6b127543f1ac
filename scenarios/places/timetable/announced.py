"""The places of a timetable. Each has a name that no other has, and that can be read out."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from scenarios.base.arrays import Floats
from scenarios.base.notes import Note
from scenarios.base.translatable import Known, some
from scenarios.files.text import fold
from scenarios.places.compounds import COMPOUND_METRES, merged, same_and_near, stem
from scenarios.places.fixed import Fixed
from scenarios.places.sites import AT_METRES, MAX_OFF_ROAD_METRES, called, given_sites, reachable
from scenarios.places.timetable.from_map import map_places
from scenarios.places.timetable.gazetteer import Gazetteer
from scenarios.places.timetable.reach import metres_to
from scenarios.roads.joining import join
from scenarios.roads.network import Roads
from scenarios.settings.fields import NameOrPoint
from scenarios.settings.sections import Settings

SAME_SPOT_METRES = 100.0
_COLUMNS = ["name", "lat", "lon", "node", "stem"]


def announced_sites(
    gazetteer: Gazetteer,
    listed: pd.DataFrame | None,
    of_kinds: pd.DataFrame | None,
    settings: Settings,
    also_wanted: Iterable[str],
    notes: list[Note],
) -> tuple[Roads, pd.DataFrame]:
    """The sites, and roads in which each is a node. `listed` is area.sites, and `of_kinds` area.osm_sites.

    Sites have two more columns than a ticket plan's: `stem`, and `compound`, which parts of one place share.
    """
    roads, plan = gazetteer.roads, settings.plan
    if of_kinds is not None:
        of_kinds = merged(of_kinds, gazetteer.xy(of_kinds)).assign(from_map=True)
    if lists := [each for each in (listed, of_kinds) if each is not None]:
        points = pd.concat(lists, ignore_index=True)
        roads, sites = given_sites(roads, _once_each(points, gazetteer, notes), notes)
        own = sites.pop("from_map").isna() if "from_map" in sites else pd.Series(True, sites.index)
        first = _named(sites[own], (), gazetteer, notes)
        sites = pd.concat([first, _named(sites[~own], first["name"], gazetteer, notes)])
        asked = _asked_points(plan.must_visit, "plan.must_visit", sites, MAX_OFF_ROAD_METRES, gazetteer)
    else:
        stations = [station.place for fleet in settings.fleets for station in fleet.stations]
        pinned = [stop.place for fleet in settings.fleets for stop in fleet.pinned]
        replaced = [edit.replaces for edit in settings.area.places]
        wanted = [*plan.must_visit, *plan.forbid, plan.depot, *stations, *pinned, *replaced, *also_wanted]
        places = _with_wanted(map_places(gazetteer, plan.max_walk_minutes, notes), wanted, gazetteer)
        roads, sites = given_sites(roads, places.assign(origin=""), notes)
        asked = _asked_points(plan.must_visit, "plan.must_visit", sites, SAME_SPOT_METRES, gazetteer)
        # A forbidden point with no place near it becomes one, so that no other is forbidden in its stead.
        known = pd.concat([sites, asked])
        barred = _asked_points(plan.forbid, "plan.forbid", known, SAME_SPOT_METRES, gazetteer)
        if len(barred):
            roads, barred = given_sites(roads, barred, notes)
            sites = pd.concat([sites, _named(barred, sites["name"], gazetteer, [])])
    if len(asked):
        roads, asked = given_sites(roads, asked, notes)
        sites = pd.concat([sites, _named(asked, sites["name"], gazetteer, notes)])
    sites = sites.reindex(columns=[*_COLUMNS, "unsuited"]).reset_index(drop=True).astype({"node": np.int64})
    sites["stem"] = sites.stem.where(sites.stem != "", sites["name"].map(fold))
    sites["compound"] = pd.factorize(same_and_near(sites.stem, gazetteer.xy(sites), COMPOUND_METRES))[0]
    if parts := [" + ".join(names) for _, names in sites.groupby("compound")["name"] if len(names) > 1]:
        notes.append(Note("compounds", {"count": len(parts), "names": some(parts)}))
    return roads, sites


def announced_fixed(
    fixed: Fixed,
    sites: pd.DataFrame,
    roads: Roads,
    depot: int | None,
    gazetteer: Gazetteer,
    notes: list[Note],
) -> Fixed:
    """A station or refill site at a known place takes its name and node. Any other gets a name of its own."""
    known = sites[_COLUMNS]

    def settled(points: pd.DataFrame, *, station: bool) -> pd.DataFrame:
        nonlocal known
        xy, rows = gazetteer.xy(points), []
        # A vehicle must be able to drive to where it refills.
        usable = np.full(len(known), True) if station else reachable(roads, known, depot)
        for name, at in zip(points["name"], xy, strict=True):
            metres = np.where(usable, np.hypot(*(gazetteer.xy(known) - at).T), np.inf)
            rows.append(_same_place(known, name, metres, by_position=station or not fold(name)))
        found, is_new = np.array(rows), np.array(rows) < 0
        names = zip(points["name"][~is_new], known["name"].iloc[found[~is_new]], strict=True)
        if changed := [f"{old} → {new}" for old, new in names if fold(old) not in ("", fold(new))]:
            notes.append(Note("station_at_place", {"names": some(changed)}))
        new = points[is_new]
        first = same_and_near(new["name"].map(fold), xy[is_new], SAME_SPOT_METRES)
        kept, found[is_new] = np.unique(first, return_inverse=True)
        found[is_new] += len(known)
        added = _named(new.iloc[kept], known["name"], gazetteer, notes)
        known = pd.concat([known, added[_COLUMNS]], ignore_index=True)
        return known.iloc[found].assign(compound=-1)

    refills = None if fixed.refills is None else settled(fixed.refills, station=False)
    facilities = None if fixed.facilities is None else settled(fixed.facilities, station=False)
    stations = {where: settled(points, station=True) for where, points in fixed.stations.items()}
    return Fixed(stations, refills, facilities, by_name=True)


def _same_place(known: pd.DataFrame, name: str, metres: Floats, *, by_position: bool) -> int:
    """The row of the known place that a point so named, and so far from each, is at; or -1."""
    if fold(name) and (rows := [row for row in called(known, name) if metres[row] <= COMPOUND_METRES]):
        return rows[0] if fold(known["name"].iloc[rows[0]]) == fold(name) else min(rows, key=metres.item)
    return int(metres.argmin()) if by_position and metres.min() <= AT_METRES else -1


def _once_each(points: pd.DataFrame, gazetteer: Gazetteer, notes: list[Note]) -> pd.DataFrame:
    keys = points["name"].map(fold)
    again = same_and_near(keys, gazetteer.xy(points), SAME_SPOT_METRES) != np.arange(len(points))
    again &= (keys != "").to_numpy()
    if again.any():
        rows = [
            Known(f"{origin} {name}", name) for origin, name in points.loc[again, ["origin", "name"]].values
        ]
        notes.append(Note("places_repeated", {"count": len(rows), "rows": some(rows)}))
    return points[~again]


def _named(
    points: pd.DataFrame, taken: Iterable[str], gazetteer: Gazetteer, notes: list[Note]
) -> pd.DataFrame:
    """Given names are settled first, so that a made-up one never changes them."""
    points, taken = points.reset_index(drop=True), list(taken)
    points = points.assign(stem=points["name"].map(stem))
    has_name = points["name"].map(fold) != ""
    given, nameless = gazetteer.told_apart(points[has_name], taken), points[~has_name]
    if changed := given["name"][given["name"] != points["name"][has_name]].tolist():
        notes.append(Note("places_renamed", {"names": some(changed)}, warning=True))
    if nameless.empty:
        return given
    names = gazetteer.names_at(gazetteer.xy(nameless))
    nameless = gazetteer.told_apart(
        nameless.assign(name=names, stem=[*map(stem, names)]), [*taken, *given["name"]]
    )
    rows = [Known(f"{origin} → {name}", name) for origin, name in nameless[["origin", "name"]].values]
    notes.append(Note("places_nameless", {"rows": some(rows)}, warning=True))
    return pd.concat([given, nameless]).sort_index()


def _with_wanted(
    places: pd.DataFrame, wanted: Iterable[NameOrPoint | None], gazetteer: Gazetteer
) -> pd.DataFrame:
    """With any of the map's places that the scenario names, though it was not chosen."""
    names = {name for name in wanted if isinstance(name, str)}
    rows = sorted({row for name in names for row in called(gazetteer.places, name)})
    return pd.concat([places, gazetteer.places.iloc[rows]], ignore_index=True).drop_duplicates("name")


def _asked_points(
    asked: Sequence[NameOrPoint], where: str, sites: pd.DataFrame, near_metres: float, gazetteer: Gazetteer
) -> pd.DataFrame:
    """Those with no site near. One that is off the map is left for `find_site` to refuse."""
    roads, known, rows = gazetteer.roads, gazetteer.xy(sites), []
    for point in asked:
        if isinstance(point, str) or not (np.abs(point) <= (90, 180)).all():
            continue
        xy = roads.plane.xy(np.array([point[::-1]]))
        off_metres = join(roads, xy, roads.stopping_links()).off_metres[0]
        if metres_to(xy, known)[0] > near_metres and off_metres <= MAX_OFF_ROAD_METRES:
            rows.append(("", *point, f"{where} {point}"))
            known = np.r_[known, xy]
    return pd.DataFrame(rows, columns=["name", "lat", "lon", "origin"]).astype({"lat": float, "lon": float})
