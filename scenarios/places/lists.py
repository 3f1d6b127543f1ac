"""The user's lists of places as one table: without doubles, and with positions found by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd
import shapely

from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import Known, some
from scenarios.files.points import only_placed, read_places
from scenarios.files.text import fold
from scenarios.places.compounds import COMPOUND_METRES, bare_stem, same_and_near, without_owner
from scenarios.places.suitability import with_verdicts
from scenarios.roads.datum import on_its_datum
from scenarios.roads.maps.streetmap import Landmark
from scenarios.roads.network import Roads
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import PlaceEdit, PlaceKind

SAME_POINT_METRES = 10.0


@dataclass(frozen=True, eq=False)
class Listed:
    places: pd.DataFrame | None
    """As `read_places` gives them, with `unsuited`. None if none has a position."""
    unplaced: list[tuple[str, str]]
    """The name and address of each that is left for the user to put on the map."""
    edits: list[PlaceEdit]
    """area.places, less those that gave a row its position."""


def read_listed(
    scenario: Scenario, roads: Roads | None, landmarks: Sequence[Landmark], boundary: Any, notes: list[Note]
) -> Listed:
    """area.sites."""
    area = scenario.settings.area
    if not (files := list(dict.fromkeys(area.site_files))):
        return Listed(None, [], area.places)
    lists = [_read(scenario, name, roads, notes).assign(file=scenario.path(name).name) for name in files]
    places = pd.concat([each.assign(list=number) for number, each in enumerate(lists)]).reset_index(
        names="row"
    )
    lacking = set(places["name"][places.lat.isna()].map(fold))
    clicks = [edit for edit in area.places if edit.point and not edit.replaces and fold(edit.name) in lacking]
    for edit in clicks:
        places.loc[places.lat.isna() & (places["name"].map(fold) == fold(edit.name)), ["lat", "lon"]] = (
            edit.point
        )
    if places.lat.isna().any():
        places = _found(places, [places.dropna(subset="lat"), _on_the_map(landmarks, boundary)], notes)
    lost = places[places.lat.isna()]
    unplaced = _left_to_the_user(lost, notes)
    edits = [edit for edit in area.places if edit not in clicks]
    if len(lost) == len(places):
        notes.append(Note("places_from_map_meanwhile", {}, warning=True))
        return Listed(None, unplaced, edits)
    places = with_verdicts(places.drop(index=lost.index).reset_index(drop=True), area.hazard, notes)
    return Listed(_without_doubles(places, notes).drop(columns=["row", "file", "list"]), unplaced, edits)


def read_located(
    scenario: Scenario, name: str, roads: Roads | None, sites: pd.DataFrame | None, notes: list[Note]
) -> pd.DataFrame:
    """Any other list. A row without a position takes that of the site with its name, or else is left out."""
    places = _read(scenario, name, roads, notes)
    return only_placed(
        _found(places, [] if sites is None else [sites], notes), scenario.path(name).name, notes
    )


def _read(scenario: Scenario, name: str, roads: Roads | None, notes: list[Note]) -> pd.DataFrame:
    path, settings = scenario.path(name), scenario.settings
    return on_its_datum(
        read_places(path, settings.area.crs, notes, settings.columns.named), path.name, roads, notes
    )


def _on_the_map(landmarks: Sequence[Landmark], boundary: Any) -> pd.DataFrame:
    """A bus stop or a junction may have a place's name, but is not the place."""
    rows = [(mark.name, mark.lat, mark.lon) for mark in landmarks if mark.kind in get_args(PlaceKind)]
    marks = pd.DataFrame(sorted(rows), columns=["name", "lat", "lon"]).astype({"lat": float, "lon": float})
    return marks if boundary is None else marks[shapely.intersects_xy(boundary, marks.lon, marks.lat)]


def _found(places: pd.DataFrame, sources: list[pd.DataFrame], notes: list[Note]) -> pd.DataFrame:
    """A name counts only if it means one spot, in the list and in the source."""
    lonlat, names, pairs = places[["lon", "lat"]].to_numpy(float, copy=True), places["name"].tolist(), []
    if not np.isnan(lonlat).any():
        return places
    addresses = places.reindex(columns=["address"], fill_value="").address.fillna("").map(fold)
    own = pd.DataFrame(
        {"file": places.get("list", 0), "name": places["name"].map(fold), "address": addresses}
    )
    shared = (own.groupby(["file", "name"]).address.transform("nunique") > 1).to_numpy()
    ways: tuple[Callable[[str], str], ...] = (fold, without_owner, bare_stem)
    for way in ways:
        for source in sources:
            rows = source.groupby(source["name"].map(way).to_numpy()).indices
            for at in np.flatnonzero(np.isnan(lonlat[:, 0]) & ~shared):
                if (key := way(names[at])) and key in rows:
                    spots = source[["lon", "lat"]].to_numpy(float)[rows[key]]
                    if np.hypot(*Plane(*spots[0]).xy(spots).T).max() <= COMPOUND_METRES:
                        lonlat[at], other = spots[0], source["name"].iloc[rows[key][0]]
                        pairs.append(names[at] if way is fold else f"{names[at]} → {other}")
    if pairs:
        notes.append(Note("places_matched", {"count": len(pairs), "names": some(pairs[::-1], 50)}))
    return places.assign(lon=lonlat[:, 0], lat=lonlat[:, 1])


def _left_to_the_user(lost: pd.DataFrame, notes: list[Note]) -> list[tuple[str, str]]:
    nameless = lost["name"].map(fold) == ""
    for file, rows in lost[nameless].groupby("file"):
        notes.append(Note("rows_unplaced", {"file": file, "rows": some(rows.row.tolist())}, warning=True))
    named = lost[~nameless].reindex(columns=["name", "address"], fill_value="").fillna("")
    named = named[~named["name"].map(fold).duplicated()]
    if len(named):
        notes.append(
            Note("places_unplaced", {"count": len(named), "names": some(named["name"].tolist(), 50)}, True)
        )
    return list(named.itertuples(index=False, name=None))


def _without_doubles(places: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """The earlier list's row stays."""
    if places["list"].nunique() == 1:
        return places
    lonlat, keys = places[["lon", "lat"]].to_numpy(), places["name"].map(without_owner)
    xy, source = Plane(*lonlat[0]).xy(lonlat), places["list"].to_numpy()
    first = same_and_near(keys.where(keys != "", places.index.astype(str) + " "), xy, COMPOUND_METRES)
    first = np.where(keys == "", same_and_near(keys.str[:0], xy, SAME_POINT_METRES), first)
    again = source[first] != source
    if again.any():
        rows = [
            Known(f"{origin} {name}", name) for origin, name in places.loc[again, ["origin", "name"]].values
        ]
        notes.append(Note("places_repeated", {"count": len(rows), "rows": some(rows)}))
    return places[~again].reset_index(drop=True)
