"""The few further places that would bring most of those out of reach within the walking limit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from scenarios.base.arrays import Bools, Ints
from scenarios.places.compounds import COMPOUND_METRES, same_and_near
from scenarios.places.sites import AT_METRES, FORBIDDEN_METRES
from scenarios.places.timetable.reach import (
    HANDFUL,
    USUAL_WALK_MINUTES,
    candidates,
    metres_to,
    reach,
    reached,
)
from scenarios.roads.joining import join

if TYPE_CHECKING:
    from scenarios.town import Town

MOST_PLACES = 5
FEWEST_PEOPLE = HANDFUL + 1
NEARLY_AS_GOOD = 0.85
"""A named place is taken if it adds this share of what the best junction would."""
# By whether it has a district, and whether a street.
_JUNCTION = {
    (True, True): {"en": "Junction on {street}, {district}", "ja": "{district}の{street}沿いの交差点"},
    (True, False): {"en": "Junction in {district}", "ja": "{district}の交差点"},
    (False, True): {"en": "Junction on {street}", "ja": "{street}沿いの交差点"},
    (False, False): {"en": "", "ja": ""},
}


@dataclass(frozen=True, slots=True)
class ExtraPlace:
    name: str
    lat: float
    lon: float
    district: str
    """Where it stands; empty if that is not known."""
    people: int
    """Those it brings within the limit, beyond those that the places before it do."""


def extra_places(town: "Town", people: Ints, limit: float | None) -> list[ExtraPlace]:
    """The best first. `people` is, for each of `town.homes`, the residents out of reach."""
    limit = limit if limit and np.isfinite(limit) else USUAL_WALK_MINUTES
    homes, people = town.homes[people > 0], people[people > 0]
    if people.sum() < FEWEST_PEOPLE:
        return []
    gazetteer = town.gazetteer
    offered = pd.concat(
        [each.iloc[candidates(town.roads, gazetteer.xy(each), homes, limit)] for each in _offered(town)]
    )
    table = reach(town.roads, gazetteer.xy(offered), homes, limit)
    rows = np.array([*_in_turn(table, people, (offered["name"] != "").to_numpy())], int)
    # A named place may have been taken before a better junction.
    added = _in_turn(table[rows], people, np.zeros(len(rows), bool))
    chosen = offered.iloc[rows[[*added]]].reset_index(drop=True)
    xy = gazetteer.xy(chosen)
    districts = gazetteer.districts(xy)
    chosen["name"] = [
        name
        or _JUNCTION[bool(district), bool(street)][gazetteer.language].format(
            district=district, street=street
        )
        for name, district, street in zip(chosen["name"], districts, gazetteer.streets(xy), strict=True)
    ]
    new = ~chosen.listed.astype(bool)
    chosen.loc[new, "name"] = gazetteer.told_apart(chosen[new], town.sites["name"])["name"]
    places = zip(chosen["name"], chosen.lat, chosen.lon, districts, added.values(), strict=True)
    return [ExtraPlace(*place) for place in places]


def _in_turn(table: Any, people: Ints, preferred: Bools) -> dict[int, int]:
    """Rows of a `reach` table, each with the people that it adds."""
    added: dict[int, int] = {}
    while len(added) < MOST_PLACES and (gain := table @ people).max(initial=0) >= FEWEST_PEOPLE:
        good = preferred & (gain >= max(NEARLY_AS_GOOD * int(gain.max()), FEWEST_PEOPLE))
        row = int((gain * good if good.any() else gain).argmax())
        added[row] = int(gain[row] + 1e-6)
        people = people * ~reached(table, [row])
    return added


def _offered(town: "Town") -> list[pd.DataFrame]:
    """The town's sites; and the map's named places and its junctions, where a vehicle may stop now."""
    gazetteer, roads = town.gazetteer, town.roads
    is_open = roads.stopping_links(town.travel.depot_node)
    named = gazetteer.places
    if len(named) and is_open.any():
        known = pd.concat([town.stop_sites, town.forbidden])
        both = pd.concat([known, named]).fillna({"stem": ""})
        is_new = same_and_near(both.stem, gazetteer.xy(both), COMPOUND_METRES)[len(known) :] >= len(known)
        xy, usual = gazetteer.xy(named), gazetteer.roads
        # Its own road must be open, not merely another within a walk.
        off_metres = join(usual, xy, usual.stopping_links()).off_metres
        is_new &= join(roads, xy, is_open).off_metres <= off_metres + 1
        named = named[is_new & (metres_to(xy, gazetteer.xy(known)) > AT_METRES)]
    else:
        named = named[:0]
    links = roads.links[is_open]
    nodes, arms = np.unique(np.r_[links.u, links.v], return_counts=True)
    lon, lat = roads.plane.lonlat(roads.node_xy[nodes[np.argsort(-arms, kind="stable")]]).round(7).T
    junctions = pd.DataFrame({"name": "", "lat": lat, "lon": lon})
    if town.boundary is not None:
        junctions = junctions[shapely.intersects_xy(town.boundary, lon, lat)]
    junctions = junctions[metres_to(gazetteer.xy(junctions), gazetteer.xy(town.forbidden)) > FORBIDDEN_METRES]
    tables = ((town.stop_sites, True), (named, False), (junctions, False))
    return [each[["name", "lat", "lon"]].assign(listed=listed) for each, listed in tables]
