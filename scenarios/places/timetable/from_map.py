"""A timetable's places, for a scenario that lists none."""

from typing import Any

import numpy as np
import pandas as pd

from scenarios.base.arrays import Floats, Ints
from scenarios.base.notes import Note
from scenarios.places.sites import junction_sites
from scenarios.places.timetable.gazetteer import FACILITIES, Gazetteer
from scenarios.places.timetable.reach import (
    HANDFUL,
    USUAL_WALK_MINUTES,
    candidates,
    metres_to,
    reach,
    reached,
    spread,
)

MOST_FACILITIES, MOST_ADDED = 200, 100
MOST_FOR_CHOICE = 40
"""Roadside places beyond those needed to reach everyone, so that the planner can shorten walks."""
APART_METRES = 300.0
MAIN_KINDS, MAIN_APART_METRES = ("townhall", "school", "community_centre", "station"), 100.0
CROSSING_WORTH = 0.5
"""Against a bus stop or traffic lights: few residents know a junction by its two streets."""
WORRYING_SHARE = 0.1


def map_places(gazetteer: Gazetteer, max_walk_minutes: float | None, notes: list[Note]) -> pd.DataFrame:
    """Facilities, and signposts where those are too few. Failing both, junctions, which have no names."""
    limit, homes = max_walk_minutes or USUAL_WALK_MINUTES, gazetteer.homes
    is_facility = gazetteer.places.kind.isin(FACILITIES)
    places = _facilities(gazetteer, gazetteer.places[is_facility], limit)
    if len(places):
        notes.append(Note("map_places", {"count": len(places), "named": int(is_facility.sum())}))
    if homes is None and len(places):
        return places
    signposts = _added(gazetteer, gazetteer.places[~is_facility], places, limit)
    if len(signposts):
        notes.append(Note("map_signposts", {"count": len(signposts), "minutes": limit}))
    places = pd.concat([places, signposts], ignore_index=True)
    beyond = 0 if homes is None else int(_beyond(gazetteer, homes, places, limit).people.sum())
    everyone = 1 if homes is None else int(homes.people.sum())
    if places.empty or (max_walk_minutes and beyond == everyone):
        junctions = junction_sites(gazetteer.roads, gazetteer.boundary).assign(kind="")
        numbered = _added(gazetteer, junctions, places, limit)
        if numbered.empty and places.empty:  # nobody lives near a junction
            numbered = junctions.iloc[
                spread(gazetteer.xy(junctions), APART_METRES, MOST_ADDED, np.empty((0, 2)))
            ]
        if len(numbered):
            notes.append(Note("map_nameless", {"count": len(numbered)}, warning=True))
            numbered = numbered.sort_values(["lat", "lon"], ascending=[False, True]).assign(stem="")
            return pd.concat([places, gazetteer.told_apart(numbered, places["name"])], ignore_index=True)
    if beyond > WORRYING_SHARE * everyone:
        notes.append(Note("map_few_names", {"people": beyond, "minutes": limit}, warning=True))
    return places


def _facilities(gazetteer: Gazetteer, places: pd.DataFrame, limit: float) -> pd.DataFrame:
    homes, xy = gazetteer.homes, gazetteer.xy(places)
    if homes is not None and len(places) > MOST_FACILITIES:  # the map may be a whole region's
        near = metres_to(xy, gazetteer.xy(homes)) <= limit * homes.walk_kmh.max() / 0.06
        places, xy = (places[near], xy[near]) if near.any() else (places, xy)
    gaps = np.where(places.kind.isin(MAIN_KINDS), MAIN_APART_METRES, APART_METRES)
    kept = places.iloc[spread(xy, gaps, MOST_FACILITIES, xy[:0])]
    if homes is None:
        return kept
    # Thinning must not put a hamlet beyond the limit.
    others = places.drop(index=kept.index)
    table = reach(
        gazetteer.roads, gazetteer.xy(others), lost := _beyond(gazetteer, homes, kept, limit), limit
    )
    needed = _needed(table, lost, gazetteer.xy(others), gazetteer.xy(kept))
    return pd.concat([kept, others.iloc[needed[: MOST_ADDED // 2]]])


def _beyond(gazetteer: Gazetteer, homes: pd.DataFrame, places: pd.DataFrame, limit: float) -> pd.DataFrame:
    return homes[~reached(reach(gazetteer.roads, gazetteer.xy(places), homes, limit), np.arange(len(places)))]


def _added(gazetteer: Gazetteer, offered: pd.DataFrame, places: pd.DataFrame, limit: float) -> pd.DataFrame:
    """Those offered that bring someone within the limit who is beyond all of `places`."""
    xy, fixed = gazetteer.xy(offered), gazetteer.xy(places)
    if gazetteer.homes is None:
        return offered.iloc[spread(xy, APART_METRES, MOST_FOR_CHOICE, fixed)]
    homes = _beyond(gazetteer, gazetteer.homes, places, limit)
    rows = candidates(gazetteer.roads, xy, homes, limit)
    offered, xy = offered.iloc[rows], xy[rows]
    table = reach(gazetteer.roads, xy, homes, limit)
    worth = np.where(offered.kind == "crossing", CROSSING_WORTH, 1.0)
    needed = _needed(table, homes, xy, fixed, worth)
    useful = np.flatnonzero(table @ homes.people.to_numpy() >= HANDFUL + 1)
    most = min(MOST_FOR_CHOICE, MOST_ADDED - len(needed))
    more = useful[spread(xy[useful], APART_METRES, most, np.r_[fixed, xy[needed]])]
    return offered.iloc[np.sort(np.r_[needed, more])]


def _needed(table: Any, homes: pd.DataFrame, xy: Floats, fixed: Floats, worth: Floats | float = 1.0) -> Ints:
    """Rows that between them reach all who can be reached, each in turn the one that adds most."""
    people, clear = homes.people.to_numpy(), metres_to(xy, fixed)
    rows: list[int] = []
    while len(rows) < MOST_ADDED and (gain := (table @ people) * worth * (clear >= APART_METRES)).any():
        rows.append(row := int(gain.argmax()))
        people = people * ~reached(table, [row])
        clear = np.minimum(clear, np.hypot(*(xy - xy[row]).T))
    return np.array(rows, np.int64)
