"""The names that a map offers to a timetable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from scenarios.base.arrays import Floats
from scenarios.places.compounds import merged, stem
from scenarios.places.naming import LANDMARK_METRES, NEAR, first_name, spoken
from scenarios.places.sites import AT_METRES, MAX_OFF_ROAD_METRES
from scenarios.places.timetable.distinct import distinct
from scenarios.roads.joining import join
from scenarios.roads.maps.streetmap import Landmark
from scenarios.roads.network import Roads
from scenarios.settings.sections import PlaceKind

FACILITIES: tuple[str, ...] = get_args(PlaceKind)
SIGNPOSTS = ("junction", "bus_stop", "tram_stop", "crossing")
"""Known spots at the roadside, the better known first. A crossing is of two named streets."""
# A pocket park has no room for a vehicle, and a forest park or a ski area is no meeting point.
GROUNDS_M2 = {"park": (1000.0, 1e6), "sports_centre": (0.0, 1e6)}
DISTRICT_METRES = 1000.0
_CROSSING = {"en": "Corner of {0} and {1}", "ja": "{0}と{1}の交差点"}


@dataclass(frozen=True, eq=False)
class Gazetteer:
    roads: Roads
    """Before any closure, so that a place keeps its name whatever is closed."""
    landmarks: Sequence[Landmark]
    homes: pd.DataFrame | None
    boundary: Any
    language: str

    def xy(self, places: pd.DataFrame) -> Floats:
        return self.roads.plane.xy(places[["lon", "lat"]].to_numpy(float))

    @cached_property
    def places(self) -> pd.DataFrame:
        """Those where a vehicle may stop, the better known first. Columns: name, lat, lon, kind, stem."""
        ranks = {kind: rank for rank, kind in enumerate((*FACILITIES, *SIGNPOSTS))}
        marks = self._marks[self._marks.kind.isin(ranks) & self._marks.has_room]
        if self.boundary is not None:
            marks = marks[shapely.intersects_xy(self.boundary, marks.lon, marks.lat)]
        if len(marks):
            off = join(self.roads, self.xy(marks), self.roads.stopping_links()).off_metres
            marks = marks[off <= np.where(marks.kind.isin(SIGNPOSTS), AT_METRES, MAX_OFF_ROAD_METRES)]
        # Readers differ in their order, so it must not decide.
        marks = marks.assign(rank=marks.kind.map(ranks)).sort_values(
            ["rank", "m2", "name", "lat", "lon"], ascending=[True, False, True, True, True]
        )
        places = merged(marks[["name", "lat", "lon", "kind"]], self.xy(marks))
        return self.told_apart(places.assign(stem=places["name"].map(stem)), ())

    def told_apart(self, places: pd.DataFrame, taken: Iterable[str]) -> pd.DataFrame:
        xy = self.xy(places)
        names = distinct(places["name"].tolist(), xy, self.districts(xy), taken, self.language)
        return places.assign(name=pd.Series(names, places.index, object))

    def names_at(self, xy: Floats) -> list[str]:
        """After whatever the map names there or close by; empty where there is nothing."""
        if self._marks.empty:
            return [""] * len(xy)
        metres, nearest = KDTree(self.xy(self._marks)).query(xy)
        near = NEAR[self.language].format
        return [
            name if gap <= AT_METRES else near(name=name) if gap <= LANDMARK_METRES else ""
            for name, gap in zip(self._marks["name"].iloc[nearest], metres, strict=True)
        ]

    def streets(self, xy: Floats) -> list[str]:
        """The named street at each point, if there is one."""
        if not self._is_street.any() or not len(xy):
            return [""] * len(xy)
        joins = join(self.roads, xy, self._is_street)
        names = self.roads.links["name"].iloc[joins.link].map(first_name)
        return list(names.where(joins.off_metres <= AT_METRES, ""))

    def districts(self, xy: Floats) -> list[str]:
        """That of the nearest home which has one."""
        if self.homes is None or (homes := self.homes[self.homes.district != ""]).empty:
            return [""] * len(xy)
        metres, nearest = KDTree(self.xy(homes)).query(xy)
        return list(homes.district.iloc[nearest].where(metres <= DISTRICT_METRES, ""))

    @cached_property
    def _is_street(self) -> Any:
        links = self.roads.links
        return (links.walk & (links.forward | links.backward) & (links["name"] != "")).to_numpy()

    @cached_property
    def _marks(self) -> pd.DataFrame:
        rows = [
            (name, mark.lat, mark.lon, mark.kind, mark.m2, _has_room(mark))
            for mark in (*self.landmarks, *self._crossings())
            if (name := spoken(mark, self.language))
        ]
        types = {"name": object, "lat": float, "lon": float, "kind": object, "m2": float, "has_room": bool}
        return pd.DataFrame(rows, columns=list(types)).astype(types)

    def _crossings(self) -> list[Landmark]:
        links = self.roads.links
        arms = np.bincount(np.r_[links.u, links.v])
        streets: dict[int, set[str]] = {}
        for u, v, name in links.loc[self._is_street, ["u", "v", "name"]].itertuples(index=False):
            for node in (u, v):
                streets.setdefault(node, set()).update(filter(None, [first_name(name)]))
        nodes = [node for node, names in streets.items() if len(names) > 1 and arms[node] > 2]
        return [
            Landmark(_CROSSING[self.language].format(*sorted(streets[node])), "crossing", lon, lat)
            for node, (lon, lat) in zip(
                nodes, self.roads.plane.lonlat(self.roads.node_xy[nodes]), strict=True
            )
        ]


def _has_room(mark: Landmark) -> bool:
    least, most = GROUNDS_M2.get(mark.kind, (0.0, np.inf))
    return not mark.m2 or least <= mark.m2 <= most
