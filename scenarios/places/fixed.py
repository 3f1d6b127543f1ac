"""Places that are given and not chosen: fleets' fixed stations, where vehicles recharge, and facilities."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import Known, located, some
from scenarios.places.lists import read_located
from scenarios.places.sites import MAX_OFF_ROAD_METRES, find_site, given_sites, reachable
from scenarios.roads.joining import join_homes, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Station

_COLUMNS = ["name", "lat", "lon", "node", "origin"]


@dataclass(frozen=True, eq=False)
class Fixed:
    """Each table has the columns of a table of sites."""

    stations: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By `Station.where`."""
    refills: pd.DataFrame | None = None
    facilities: pd.DataFrame | None = None
    """Those that are on the roads."""
    by_name: bool = False
    """Rows with one name are one place, as in a timetable."""

    def changed(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Fixed":
        stations = {where: change(places) for where, places in self.stations.items()}
        refills, loads = (None if each is None else change(each) for each in (self.refills, self.facilities))
        return Fixed(stations, refills, loads)

    def after(self, sites: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, list[int]], list[int], list[int]]:
        """`sites` followed by these places; and the rows of the stations, refill sites and facilities."""
        others = (sites[:0] if each is None else each for each in (self.refills, self.facilities))
        parts = [sites, *self.stations.values(), *others]
        ends = np.cumsum([len(part) for part in parts]).tolist()
        *stations, refills, facilities = (list(range(start, end)) for start, end in pairwise(ends))
        together = pd.concat([part for part in parts if len(part)], ignore_index=True)
        together = together[sites.columns]
        if self.by_name:
            row = pd.factorize(together["name"])[0]
            stations, refills = [row[rows].tolist() for rows in stations], np.unique(row[refills]).tolist()
            facilities = row[facilities].tolist()
            together = together.drop_duplicates("name", ignore_index=True)
        return together, dict(zip(self.stations, stations, strict=True)), refills, facilities


def read_fixed(
    scenario: Scenario, roads: Roads, sites: pd.DataFrame, depot: int | None, notes: list[Note]
) -> tuple[Roads, Fixed]:
    """The places, and roads in which each is a node."""
    settings, stations = scenario.settings, {}
    for number, fleet in enumerate(settings.fleets):
        for station in fleet.stations:
            if station.where not in stations:
                points = _points(scenario, station, roads, sites, f"fleets.{number}.stations", notes)
                roads, stations[station.where] = _on_foot(roads, points, sites)
    if not settings.plan.refill_sites:
        return roads, Fixed(stations)
    points = read_located(scenario, settings.plan.refill_sites, roads, sites, notes)
    roads, refills = given_sites(roads, points, notes)
    if not (is_open := reachable(roads.at(0), refills, depot)).all():
        notes.append(Note("refills_cut_off", {"count": int((~is_open).sum())}, warning=True))
    return roads, Fixed(stations, refills[is_open] if is_open.any() else None)


def _points(
    scenario: Scenario, station: Station, roads: Roads, sites: pd.DataFrame, where: str, notes: list[Note]
) -> pd.DataFrame:
    if isinstance(station.place, str):
        return sites.iloc[[find_site(sites, station.place, where)]].assign(origin=where)
    if station.place:
        lat, lon = station.place
        return pd.DataFrame({"name": [""], "lat": lat, "lon": lon, "origin": f"{where} {station.place}"})
    path = scenario.path(station.file or "")
    points = read_located(scenario, station.file or "", roads, sites, notes)
    if station.stage is None:
        return points
    if "stage" not in points:
        raise InputError(
            "{where}: stage = {stage}, but {file} has no stage column.",
            where=where,
            stage=station.stage,
            file=path.name,
        )
    stages = pd.to_numeric(points.stage, errors="coerce").to_numpy()
    if np.isnan(stages).any():
        raise InputError(
            "{where}: its stage should be a number.", where=located(points.origin[np.isnan(stages)].iloc[0])
        )
    if not (stages <= station.stage).any():
        raise InputError(
            "{where}: no site in {file} is built by stage {stage}.",
            where=where,
            file=path.name,
            stage=station.stage,
        )
    return points[stages <= station.stage]


def _on_foot(roads: Roads, points: pd.DataFrame, sites: pd.DataFrame) -> tuple[Roads, pd.DataFrame]:
    """A station needs only a footpath, so it may stand where no vehicle can come."""
    xy = roads.plane.xy(points[["lon", "lat"]].to_numpy())
    joins = join_homes(roads, xy, sites.node.to_numpy())
    if (far := joins.off_metres > MAX_OFF_ROAD_METRES).any():
        raise InputError(
            "A station is more than {metres:.0f} m from any road or path ({places}). Does the map cover it?",
            metres=MAX_OFF_ROAD_METRES,
            places=some([Known(*pair) for pair in points.loc[far, ["origin", "name"]].values]),
        )
    roads, nodes = with_nodes_at(roads, xy, joins)
    return roads, points.assign(node=nodes)[_COLUMNS]
