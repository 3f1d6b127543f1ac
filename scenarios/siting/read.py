"""Reading the inputs of fixed sites: on a plane, on the earth, or on roads."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from scenarios.base.arrays import grid_cells
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.progress import announce
from scenarios.base.translatable import Text, some
from scenarios.files import gis, points
from scenarios.files.boundary import outline
from scenarios.places.lists import read_listed, read_located
from scenarios.places.naming import facilities, named
from scenarios.places.sites import MAX_OFF_ROAD_METRES as SITE_METRES
from scenarios.places.suitability import left_out
from scenarios.residents.homes import read_homes, turning_out
from scenarios.roads.closures import closed
from scenarios.roads.joining import with_nodes_at
from scenarios.settings.scenario import Scenario
from scenarios.settings.siting import SitingSettings
from scenarios.siting.distances import RoadDistances
from scenarios.siting.inputs import XY, SitingInputs, describe, no_places
from scenarios.town import MAX_OFF_ROAD_METRES as HOME_METRES
from scenarios.town import locate, read_roads

SAME_PLACE_KM = 0.001
# Candidates that the user did not list are thinned until the table of distances is about this large.
DEFAULT_DISTANCES, DEFAULT_CHARGERS = 12_000_000, 300


def read_siting_inputs(scenario: Scenario) -> SitingInputs:
    """Whichever inputs are given, and that the method uses."""
    announce("reading")
    siting, notes = scenario.settings.siting or SitingSettings(), []
    if unused := siting.unused():
        notes.append(Note("keys_unused", {"keys": ", ".join(unused), "method": siting.method}, warning=True))
    if siting.uses_homes:
        inputs = _on_a_plane(scenario, siting, notes) or _on_earth(scenario, siting, notes)
        if siting.travel in ("walk", "drive") and inputs.network is None:
            raise InputError(
                'siting.travel = "{travel}" needs a map. Give area.roads.',
                travel=siting.travel,
            )
    else:
        inputs = _regions(scenario, notes) if siting.method == "regions" else SitingInputs()
    # Distances are in km, so nobody's speed matters.
    return replace(inputs, notes=tuple(note for note in notes if note.kind != "elderly"))


def is_on_a_plane(scenario: Scenario) -> bool:
    return _on_a_plane(scenario, scenario.settings.siting or SitingSettings(), []) is not None


def _on_a_plane(scenario: Scenario, siting: SitingSettings, notes: list[Note]) -> SitingInputs | None:
    area, residents = scenario.settings.area, scenario.settings.residents
    names = [
        *residents.files,
        siting.existing,
        *([siting.candidates] if siting.candidates else area.site_files),
    ]
    lists = [
        points.read_flat(
            scenario.path(name),
            notes,
            homes=number < len(residents.files),
            named=scenario.settings.columns.named,
        )
        if name
        else None
        for number, name in enumerate(names)
    ]
    flat = [name for name, found in zip(names, lists, strict=True) if found is not None]
    if not flat:
        return None
    mapped = [*names, area.roads, area.boundary, area.place, area.osm_id, scenario.graph and "the graph"]
    if others := [name for name in mapped if name and name not in flat]:
        raise InputError(
            "{flat} has x_km and y_km, on a plane, but {other} is on the earth. Give every file lat and "
            "lon, or give every file x_km and y_km and use no map.",
            flat=flat[0],
            other=others[0],
        )
    files, (existing, *offered) = lists[: len(residents.files)], lists[len(residents.files) :]
    candidates = pd.concat(offered) if offered else None
    homes = turning_out(pd.concat(files), residents, Text("in the files"), notes) if files else no_places()
    return _straight(SitingInputs(homes=homes), siting, existing, candidates, notes)


def _on_earth(scenario: Scenario, siting: SitingSettings, notes: list[Note]) -> SitingInputs:
    area = scenario.settings.area
    boundary, map_path = locate(scenario, notes)
    roads, streetmap = read_roads(scenario, map_path, boundary, notes)
    listed = (
        None
        if siting.candidates
        else read_listed(scenario, roads, streetmap.landmarks, boundary, notes).places
    )
    existing, candidates = (
        read_located(scenario, name, roads, listed, notes) if name else None
        for name in (siting.existing, siting.candidates)
    )
    if listed is not None:
        candidates = listed[~left_out(listed, scenario.settings, notes)]
    homes = read_homes(scenario, roads, streetmap.buildings, boundary, notes)
    if area.osm_sites and not siting.candidates:
        language = scenario.settings.language
        found = facilities(streetmap.landmarks, area.osm_sites, boundary, language).assign(capacity="")
        notes.append(Note("osm_sites", {"count": len(found), "kinds": ", ".join(area.osm_sites)}))
        if (candidates := pd.concat([candidates, found])).empty:
            raise InputError(
                "The map has no {kinds}. List siting.candidates instead.", kinds=", ".join(area.osm_sites)
            )
    tables = [table for table in (homes, existing, candidates) if table is not None]
    if roads is None and not tables:
        return SitingInputs(boundary=boundary)
    plane = roads.plane if roads else Plane.around(tables[0][["lon", "lat"]].to_numpy())
    for table in tables:
        table[XY] = plane.xy(table[["lon", "lat"]].to_numpy()) / 1000
    if homes is not None:  # the elderly are no longer a row of their own
        homes = homes.groupby(["name", "origin", "lat", "lon", *XY], as_index=False, sort=False).people.sum()
    inputs = SitingInputs(
        plane=plane, boundary=boundary, roads=roads, homes=no_places() if homes is None else homes
    )
    if roads is None or siting.travel == "straight":
        return _straight(inputs, siting, existing, candidates, notes)
    driving = siting.travel == "drive" if siting.travel else siting.method == "connected"
    network = RoadDistances(closed(roads, scenario, notes).at(0), driving)
    inputs = _by_road(inputs, network, siting, existing, candidates, notes)
    roads = (inputs.network or network).roads
    return replace(inputs, sites=named(inputs.sites, roads, streetmap.landmarks, scenario.settings.language))


def _straight(
    inputs: SitingInputs,
    siting: SitingSettings,
    existing: pd.DataFrame | None,
    candidates: pd.DataFrame | None,
    notes: list[Note],
) -> SitingInputs:
    anywhere = candidates is None and siting.method == "staged"
    if candidates is None and not anywhere and len(inputs.homes):
        candidates = _thinned(inputs.homes.drop(columns="people").assign(capacity=""), inputs, siting, notes)
        notes.append(Note("candidates_homes", {"count": len(candidates)}))
    return _with_sites(replace(inputs, anywhere=anywhere), existing, candidates)


def _by_road(
    inputs: SitingInputs,
    network: RoadDistances,
    siting: SitingSettings,
    existing: pd.DataFrame | None,
    candidates: pd.DataFrame | None,
    notes: list[Note],
) -> SitingInputs:
    network, existing = _joined(network, existing, notes)
    network, candidates = _joined(network, candidates, notes)
    homes, roads = inputs.homes, network.roads
    joins = network.join(homes[XY].to_numpy() * 1000) if len(homes) else None
    if candidates is None:
        nodes = network.junctions(joins, homes.people.to_numpy(), inputs.boundary)
        if not len(nodes):
            raise InputError("There is no junction among the homes. Does the map cover the area?")
        junctions = inputs.placed(roads.node_xy[nodes] / 1000).assign(node=nodes, capacity="")
        candidates = _thinned(junctions, inputs, siting, notes)
        notes.append(Note("candidates_junctions", {"count": len(candidates)}))
    inputs = _with_sites(replace(inputs, network=network), existing, candidates)
    if joins is None:
        return inputs
    reason = np.select(
        [joins.off_metres > HOME_METRES, ~network.reaches(joins, inputs.sites.node.to_numpy(np.int64))],
        ["far_from_road", "no_path"],
        "",
    )
    if not (reached := reason == "").any():
        raise InputError(
            "No resident can reach any site ({places}). Does the map cover them?",
            places=some(describe(homes)),
        )
    cut_off = homes.assign(reason=reason)[~reached].reset_index(drop=True)
    for kind, lost in cut_off.groupby("reason"):
        notes.append(Note(str(kind), {"people": int(lost.people.sum()), "rows": some(describe(lost))}, True))
    return replace(
        inputs, homes=homes[reached].reset_index(drop=True), cut_off=cut_off, joins=joins.take(reached)
    )


def _joined(
    network: RoadDistances, places: pd.DataFrame | None, notes: list[Note]
) -> tuple[RoadDistances, pd.DataFrame | None]:
    """The places that are near a road, and a network in which each is a node."""
    if places is None:
        return network, None
    xy = places[XY].to_numpy() * 1000
    joins = network.join(xy)
    near = joins.off_metres <= SITE_METRES
    rows = some(describe(places[~near]))
    if not near.any():
        raise InputError(
            "None of these is within {metres:.0f} m of a road: {rows}. Does the map cover them, and are "
            "the coordinates the right way round?",
            metres=SITE_METRES,
            rows=rows,
        )
    if not near.all():
        values = {"count": int((~near).sum()), "metres": int(SITE_METRES), "rows": rows}
        notes.append(Note("sites_off_road", values, warning=True))
    roads, nodes = with_nodes_at(network.roads, xy[near], joins.take(near))
    return RoadDistances(roads, network.driving), places[near].assign(node=nodes)


def _with_sites(
    inputs: SitingInputs, existing: pd.DataFrame | None, candidates: pd.DataFrame | None
) -> SitingInputs:
    """A candidate at an existing site is that site."""
    if existing is not None and candidates is not None:
        candidates = candidates[KDTree(existing[XY]).query(candidates[XY])[0] > SAME_PLACE_KM]
    if existing is None and candidates is None:
        return inputs
    sites = pd.concat([existing, candidates], ignore_index=True)
    return replace(inputs, sites=sites, existing=0 if existing is None else len(existing))


def _thinned(
    places: pd.DataFrame, inputs: SitingInputs, siting: SitingSettings, notes: list[Note]
) -> pd.DataFrame:
    """In each square of a grid, the place that is nearest for the most residents."""
    homes, places = inputs.homes, places.drop_duplicates(XY)
    most = DEFAULT_CHARGERS if siting.method == "connected" else DEFAULT_DISTANCES // max(len(homes), 1)
    most = max(most, 3 * sum(siting.stage_counts))
    if len(places) <= most or not len(homes):
        return places
    xy = places[XY].to_numpy()
    size = np.ptp(xy, axis=0).max() / most / 4
    while (cell := grid_cells(xy, size)).max() >= most:
        size *= 1.05
    order = np.lexsort((-np.bincount(KDTree(xy).query(homes[XY])[1], homes.people, len(xy)), cell))
    notes.append(Note("candidates_thinned", {"count": len(places), "metres": round(size * 1000)}))
    return places.iloc[np.sort(order[np.unique(cell[order], return_index=True)[1]])]


def _regions(scenario: Scenario, notes: list[Note]) -> SitingInputs:
    area = scenario.settings.area
    if area.boundary:
        regions = _polygons(scenario.path(area.boundary), area.crs, notes)
    elif area.place or area.osm_id:
        from scenarios.roads.maps.download import find_place

        place = find_place(area.place, area.osm_id)
        notes.append(Note("place", {"name": place.name, "osm_id": place.osm_id}))
        regions = pd.DataFrame({"shape": [place.boundary], "name": ""})
    else:
        return SitingInputs()
    plane = Plane.around(shapely.get_coordinates(regions["shape"].to_numpy()))
    # A long edge that is straight in degrees is curved on the plane.
    shapes = shapely.transform(
        shapely.segmentize(regions["shape"].to_numpy(), 0.005), lambda lonlat: plane.xy(lonlat) / 1000
    )
    regions["shape"] = [outline(shape) for shape in shapes]
    km2 = float(shapely.union_all(regions["shape"].to_numpy()).area)
    kind = "regions_peopled" if "people" in regions else "regions_even"
    notes.append(Note(kind, {"count": len(regions), "km2": km2}))
    return SitingInputs(plane=plane, regions=regions)


def _polygons(path: Path, crs: str | None, notes: list[Note]) -> pd.DataFrame:
    layers = [layer for layer in gis.read_layers(path, crs) if layer.is_area.any()]
    if not layers:
        raise InputError("{file}: there is no polygon in it to place sites on.", file=path.name)
    tables = []
    peopled = [layer for layer in layers if "people" in layer.table.headers]
    for layer in peopled or layers:
        cells = layer.table.cells[layer.is_area]
        tables.append(
            pd.DataFrame({"shape": layer.shapes[layer.is_area], "name": cells.get("name", "")}, cells.index)
        )
        if peopled:
            tables[-1]["people"] = points.head_counts(layer.table, "people", cells.index, False, blank=0)
        notes.append(points.describe(layer.table, ["name", "people"], len(cells)))
    regions = pd.concat(tables, ignore_index=True)
    if peopled and not regions.people.any():
        raise InputError(
            "{file}: nobody lives in its polygons. Fill in the population, or remove its column.",
            file=path.name,
        )
    return regions
