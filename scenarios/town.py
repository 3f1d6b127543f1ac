"""A scenario's inputs, read and joined to one another."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.base import limits
from scenarios.base.arrays import Bools, Ints
from scenarios.base.cache import cached
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.progress import announce
from scenarios.base.translatable import Known, Text, some
from scenarios.files.boundary import read_boundary
from scenarios.files.columns import Named
from scenarios.files.digest import fingerprint
from scenarios.files.text import fold
from scenarios.local import Local, readings_of
from scenarios.places.edits import edited
from scenarios.places.facilities import OFF_THE_ROADS, read_facilities
from scenarios.places.fixed import Fixed, read_fixed
from scenarios.places.lists import read_listed
from scenarios.places.naming import facilities, named
from scenarios.places.sites import (
    allowed,
    called,
    depot_node,
    find_parts,
    forbidden,
    given_sites,
    junction_sites,
    still_open,
    too_tight,
)
from scenarios.places.suitability import judged_alike, left_out
from scenarios.places.timetable.announced import announced_fixed, announced_sites
from scenarios.places.timetable.districts import district_sites, read_pairings
from scenarios.places.timetable.gazetteer import Gazetteer
from scenarios.residents.homes import no_homes, read_homes
from scenarios.roads.closures import closed
from scenarios.roads.elevation.read import with_elevation
from scenarios.roads.joining import join_homes
from scenarios.roads.maps.read import read_streetmap
from scenarios.roads.maps.streetmap import MARGIN_DEGREES, StreetMap
from scenarios.roads.network import BEFORE_CLOSURES, Roads
from scenarios.roads.travel import RoadTravel
from scenarios.settings.cache_keys import town_key
from scenarios.settings.fields import NameOrPoint
from scenarios.settings.presets import least_size, sizes_in
from scenarios.settings.scenario import Scenario

MAX_OFF_ROAD_METRES = 2000.0


@dataclass(frozen=True, eq=False)
class Inputs:
    """Whichever inputs the scenario gives."""

    roads: Roads | None
    boundary: Any
    homes: pd.DataFrame | None
    sites: pd.DataFrame | None
    usual_sites: pd.DataFrame | None
    """Including those that closures cut off."""
    depot_node: int | None
    notes: tuple[Note, ...]
    fixed: Fixed = field(default_factory=Fixed)
    gazetteer: Gazetteer | None = None
    forbidden: pd.DataFrame | None = None
    district_site: dict[str, int] = field(default_factory=dict)
    local: Local = field(default_factory=Local)
    facilities: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Town:
    """Everything that planning needs. `travel` numbers homes and sites by their rows."""

    roads: Roads
    boundary: Any
    homes: pd.DataFrame
    """Homes from which some site can be reached."""
    cut_off: pd.DataFrame
    """The other homes, each with a `reason`: far_from_road, no_path or cut_off."""
    sites: pd.DataFrame
    """Those where a tour may stop, and after them the fixed places. A timetable's have a `compound`."""
    travel: RoadTravel
    notes: tuple[Note, ...]
    stations: dict[str, list[int]]
    """Rows of `sites`, by `Station.where`. In a timetable, a station at a stop site has that site's row."""
    refill_sites: list[int]
    station_only: Bools
    """Homes that would be cut off but for some fleet's station."""
    gazetteer: Gazetteer
    forbidden: pd.DataFrame
    """The sites that plan.forbid names, and those that do not suit."""
    district_site: dict[str, int]
    """Rows of `sites`, by the names of the districts that notice.districts decides."""
    local: Local = field(default_factory=Local)
    facilities: pd.DataFrame | None = None
    """As `read_facilities` gives them, with a `site` that is a row of `sites`, or OFF_THE_ROADS."""

    @property
    def stop_sites(self) -> pd.DataFrame:
        return self.sites.iloc[: self.travel.stops]

    @property
    def residents(self) -> int:
        return int(self.homes.people.sum() + self.cut_off.people.sum())

    def with_residents(self, homes: pd.DataFrame, cut_off: pd.DataFrame) -> "Town":
        """The same homes, with other numbers of people."""
        notes = (note for note in self.notes if note.kind not in set(self.cut_off.reason))
        return replace(self, homes=homes, cut_off=cut_off, notes=(*notes, *_cut_off_notes(cut_off)))


def read_inputs(scenario: Scenario) -> Inputs:
    announce("reading")
    settings, language = scenario.settings, scenario.settings.language
    notes: list[Note] = []
    districts: list[tuple[str, Any]] = []
    boundary, map_path = locate(scenario, notes)
    table = settings.notice and settings.notice.districts
    pairings = read_pairings(scenario.path(table), notes, settings.columns.named) if table else []
    roads, streetmap = read_roads(scenario, map_path, boundary, notes)
    lists = read_listed(scenario, roads, streetmap.landmarks, boundary, notes)
    listed = lists.places
    homes = read_homes(scenario, roads, streetmap.buildings, boundary, notes, districts)
    if roads is None:
        listed = None if listed is None else listed[~left_out(listed, settings, notes)]
        notes += _columns_unused(settings.columns.named, notes)
        return Inputs(None, boundary, homes, listed, None, None, tuple(notes))
    roads = with_elevation(roads, scenario, homes, notes)
    of_kinds = judged_alike(_osm_sites(scenario, streetmap, boundary, listed, notes), listed)
    roads = closed(roads, scenario, notes).at(BEFORE_CLOSURES)
    gazetteer = Gazetteer(roads, streetmap.landmarks, homes, boundary, language)
    if settings.notice:
        wanted = [pairing.place for pairing in pairings]
        roads, sites = announced_sites(gazetteer, listed, of_kinds, settings, wanted, notes)
    else:
        if listed is None and of_kinds is None:
            sites = junction_sites(roads, boundary)
        else:
            roads, sites = given_sites(roads, pd.concat([listed, of_kinds], ignore_index=True), notes)
        sites = named(
            sites.filter(["name", "lat", "lon", "node", "unsuited"]), roads, streetmap.landmarks, language
        )
    roads, sites = edited(roads, sites, lists.edits, notes)
    # They stay among `sites`, as one may still be named as a depot, a station or a facility.
    unsuited = left_out(sites, settings, notes)
    sites = sites.drop(columns="unsuited", errors="ignore")
    suited = sites[~unsuited].reset_index(drop=True)
    roads, loads = read_facilities(scenario, roads, sites, notes) if settings.facilities else (roads, None)
    on_roads = (
        None if loads is None or (loads.node == OFF_THE_ROADS).all() else loads[loads.node != OFF_THE_ROADS]
    )
    node = _depot(roads, sites, on_roads, settings.plan.depot)
    roads, fixed = read_fixed(scenario, roads, sites, node, notes)
    fixed = replace(fixed, facilities=on_roads)
    roads = roads.at(0)
    if settings.notice:
        fixed = announced_fixed(fixed, sites, roads, node, gazetteer, notes)
    else:
        fixed = fixed.changed(partial(named, roads=roads, landmarks=streetmap.landmarks, language=language))
    is_open = still_open(roads, suited, node, notes)
    barred = forbidden(sites, settings.plan.forbid)
    stops = allowed(is_open, barred)
    notes += too_tight(roads, stops, node, sizes_in(settings))
    decided = {}
    if pairings and homes is not None:
        names = [name for name, _ in districts]
        decided = district_sites(pairings, names, sites, stops, _in_use(scenario, sites, fixed), notes)
    local = Local(streetmap.scenery, districts, readings_of(listed), lists.unplaced)
    notes += _columns_unused(settings.columns.named, notes)
    return Inputs(
        roads,
        boundary,
        homes,
        stops,
        suited,
        node,
        tuple(notes),
        fixed,
        gazetteer,
        pd.concat([barred, sites[unsuited]]),
        decided,
        local,
        loads,
    )


def _columns_unused(named: Named, notes: list[Note]) -> list[Note]:
    """A misspelt header would otherwise leave the guess in force."""
    used = [f",{fold(str(note.values['columns']))}," for note in notes if note.kind == "table_read"]
    headers = [
        each
        for meaning in ("name", "lat", "lon", "people", "elderly", "district")
        for each in named.get(meaning, ())
    ]
    unused = [each for each in headers if not any(f",{fold(each)}," in columns for columns in used)]
    return [Note("columns_unused", {"headers": some(unused)}, warning=True)] if unused else []


def _depot(
    roads: Roads, sites: pd.DataFrame, loads: pd.DataFrame | None, place: NameOrPoint | None
) -> int | None:
    at_a_facility = (
        loads is not None and isinstance(place, str) and called(loads, place) and not called(sites, place)
    )
    return None if place is None else depot_node(roads, loads if at_a_facility else sites, place)


def _osm_sites(
    scenario: Scenario, streetmap: StreetMap, boundary: Any, listed: pd.DataFrame | None, notes: list[Note]
) -> pd.DataFrame | None:
    if not (kinds := scenario.settings.area.osm_sites):
        return None
    found = facilities(streetmap.landmarks, kinds, boundary, scenario.settings.language)
    notes.append(Note("osm_sites", {"count": len(found), "kinds": ", ".join(kinds)}))
    if found.empty and listed is None:
        raise InputError(
            "The map has no {kinds} in the area. List area.sites instead.", kinds=", ".join(kinds)
        )
    return found


def _in_use(scenario: Scenario, sites: pd.DataFrame, fixed: Fixed) -> list[str]:
    """The names of the places that a timetable announces whatever the districts do."""
    asked = [find_parts(sites, place, "plan.must_visit") for place in scenario.settings.plan.must_visit]
    names = [sites["name"].iloc[rows[0]] for rows in asked if len(rows) == 1]
    return [*names, *(name for part in fixed.stations.values() for name in part["name"])]


def join_inputs(inputs: Inputs, max_walk_minutes: float | None = None) -> Town:
    """Homes that only a closure puts beyond `max_walk_minutes` of every site count as cut off."""
    roads, homes, sites = inputs.roads, inputs.homes, inputs.sites
    if roads is None or sites is None or inputs.usual_sites is None:
        raise InputError("The scenario has no roads. Give area.roads or area.place.")
    assert inputs.gazetteer is not None and inputs.forbidden is not None, "they come with roads"  # noqa: PT018
    if homes is None and inputs.facilities is not None:
        homes = no_homes()
    if homes is None:
        raise InputError("The scenario has no residents. Give residents.files or residents.count.")
    if homes.empty and inputs.facilities is None:
        raise InputError("There is nobody to plan for: every district is in residents.power_back.")
    limits.check_count(
        homes.people.sum(), limits.PLANNED_RESIDENTS, Text("residents to plan for"), "residents"
    )
    limits.check_count(len(homes), limits.PLANNED_HOMES, Text("homes to plan for"), "residents")
    speeds, usual_roads = homes.walk_kmh.to_numpy(float), roads.at(BEFORE_CLOSURES)
    station_nodes = np.array([node for part in inputs.fixed.stations.values() for node in part.node], int)
    usual_nodes = inputs.usual_sites.node.to_numpy()
    joins = join_homes(
        usual_roads, roads.plane.xy(homes[["lon", "lat"]].to_numpy()), np.r_[usual_nodes, station_nodes]
    )

    def reasons(also: Ints) -> Any:
        usual = RoadTravel(usual_roads, np.r_[usual_nodes, also], joins, speeds).nearest_walk_minutes()
        now = RoadTravel(roads, np.r_[sites.node, also], joins, speeds).nearest_walk_minutes()
        limit = max_walk_minutes or np.inf
        cut = np.isinf(now) | ((now > limit) & (usual <= limit))
        far = joins.off_metres > MAX_OFF_ROAD_METRES
        return np.select([far, np.isinf(usual), cut], ["far_from_road", "no_path", "cut_off"], "")

    reason = reasons(station_nodes)
    by_tour = (reasons(station_nodes[:0]) if len(station_nodes) else reason) == ""
    reached = reason == ""
    cut_off = homes.assign(reason=reason)[~reached]
    if len(homes) and not reached.any():
        raise InputError(
            "No resident can walk to any site ({places}). Are the coordinates swapped?",
            places=some(describe_homes(homes)),
        )
    every_site, stations, refill_sites, rows = inputs.fixed.after(sites)
    if (loads := inputs.facilities) is not None:
        loads = loads.assign(site=OFF_THE_ROADS)
        loads.loc[loads.node != OFF_THE_ROADS, "site"] = np.array(rows, int)
    nodes = every_site.node.to_numpy()
    return Town(
        roads,
        inputs.boundary,
        homes[reached].reset_index(drop=True),
        cut_off.reset_index(drop=True),
        every_site,
        RoadTravel(roads, nodes, joins.take(reached), speeds[reached], inputs.depot_node, len(sites)),
        (*inputs.notes, *_cut_off_notes(cut_off)),
        stations,
        refill_sites,
        ~by_tour[reached],
        inputs.gazetteer,
        inputs.forbidden,
        inputs.district_site,
        inputs.local,
        loads,
    )


def _cut_off_notes(cut_off: pd.DataFrame) -> list[Note]:
    return [
        Note(str(reason), {"people": int(lost.people.sum()), "rows": some(describe_homes(lost))}, True)
        for reason, lost in cut_off.groupby("reason")
    ]


def read_town(scenario: Scenario) -> Town:
    limit = scenario.settings.plan.max_walk_minutes
    return cached(
        "town",
        lambda: (scenario.graph, town_key(scenario)),
        lambda: join_inputs(read_inputs(scenario), limit),
    )


def describe_homes(homes: pd.DataFrame) -> list[str]:
    """Each home by file and row, or else by coordinates; and by its name or district."""
    rows = homes[["origin", "lat", "lon", "name", "district"]].itertuples(index=False)
    names = {origin or f"{lat:.5f}, {lon:.5f}": name or district for origin, lat, lon, name, district in rows}
    return [Known(where, name) for where, name in names.items()]


def locate(scenario: Scenario, notes: list[Note]) -> tuple[Any, Path | None]:
    """The boundary and the map file. A place name supplies whichever the scenario does not."""
    area = scenario.settings.area
    boundary = read_boundary(scenario.path(area.boundary), area.crs) if area.boundary else None
    map_path = scenario.path(area.roads) if area.roads else None
    if area.place or area.osm_id:
        from scenarios.roads.maps import download

        place = download.find_place(area.place, area.osm_id)
        notes.append(Note("place", {"name": place.name, "osm_id": place.osm_id}))
        boundary = place.boundary if boundary is None else boundary
        if map_path is None and scenario.graph is None:
            map_path = download.map_file(boundary)
    return boundary, map_path


def read_roads(
    scenario: Scenario, path: Path | None, boundary: Any, notes: list[Note]
) -> tuple[Roads | None, StreetMap]:
    if scenario.graph is None and path is None:
        return None, StreetMap([])
    name = scenario.settings.area.roads or "OpenStreetMap"
    source = "graph" if scenario.graph is not None else scenario.path(name).name

    def read() -> tuple[Roads, StreetMap]:
        streetmap = _streetmap(scenario, path, boundary)
        return Roads.from_ways(streetmap.ways, source, streetmap.node_tags, streetmap.restrictions), streetmap

    roads, streetmap = cached("map", lambda: (scenario.graph, path and fingerprint(path), boundary), read)
    area, size = scenario.settings.area, least_size(scenario.settings)
    roads = replace(roads, size=size, road_speeds=area.road_speeds, speed_factor=area.speed_factor)
    notes.append(_road_note(roads, source))
    notes += [replace(note, values={"file": source, **note.values}) for note in streetmap.notes]
    if not roads.stopping_links().any():
        raise InputError(
            "{source}: it has no road that residents can walk and a vehicle can also use.", source=source
        )
    return roads, streetmap


def _streetmap(scenario: Scenario, path: Path | None, boundary: Any) -> StreetMap:
    if path is None or scenario.graph is not None:
        from scenarios.roads.maps.graphs import from_graph

        return from_graph(scenario.graph)
    return read_streetmap(
        path, None if boundary is None else list(boundary.envelope.buffer(MARGIN_DEGREES).bounds)
    )


def _road_note(roads: Roads, source: str) -> Note:
    links = roads.links
    walk_km = round(float(links.metres[links.walk].sum()) / 1000, 1)
    drive_km = round(float(links.metres[links.forward | links.backward].sum()) / 1000, 1)
    return Note("roads_read", {"file": source, "walk_km": walk_km, "drive_km": drive_km})
