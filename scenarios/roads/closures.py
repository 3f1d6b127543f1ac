"""Marking the roads that are closed, and from when."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import some
from scenarios.files import gis
from scenarios.files.points import read_sites
from scenarios.roads.joining import Joins, join, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import Closure

POINT_METRES = 50.0
"""A point closes the nearest road if it is this near."""
WIDTH_METRES = 5.0
"""To either side of a point on a road, or of a line."""


def closed(roads: Roads, scenario: Scenario, notes: list[Note]) -> Roads:
    """Links are cut at a closure's edge, so that homes on either side keep their own way out."""
    for number, closure in enumerate(scenario.settings.closures):
        where = f"closures.{number}"
        if unknown := sorted(set(closure.ways) - set(roads.links.way)):
            raise InputError(
                "{where}: the map has no road with the OSM way id {ids}.", where=where, ids=some(unknown)
            )
        areas, missed = _areas(roads, closure, _shapes(scenario, closure))
        if closure.point and missed:
            raise InputError(
                "{where}: no road is within {metres:.0f} m of {point} (lat, lon).",
                where=where,
                metres=POINT_METRES,
                point=closure.point,
            )
        roads = _cut_at_edges(roads, areas)
        links = roads.links.copy()
        middles = shapely.line_interpolate_point(links.line.to_numpy(), 0.5, normalized=True)
        shut = links.way.isin(closure.ways).to_numpy().copy()
        shut[shapely.STRtree(areas).query(middles, "intersects")[0]] = True
        for column in ("drive_until", "walk_until")[: 2 if closure.applies_to == "everyone" else 1]:
            links.loc[shut, column] = links[column][shut].clip(upper=closure.from_minutes)
        roads = replace(roads, links=links)

        source = scenario.path(closure.file).name if closure.file else where
        values = {"source": source, "metres": round(links.metres[shut].sum()), "missed": missed}
        notes.append(Note("closure" if shut.any() else "closure_misses", values, warning=not shut.any()))
    return roads


def _shapes(scenario: Scenario, closure: Closure) -> Any:
    shapes = [shapely.Point(closure.point[::-1])] if closure.point else []
    if closure.file:
        path, crs = scenario.path(closure.file), scenario.settings.area.crs
        if path.suffix.lower() in gis.SUFFIXES:
            shapes += [shape for layer in gis.read_layers(path, crs) for shape in layer.shapes]
        else:
            shapes += list(shapely.points(read_sites(path, crs, [])[["lon", "lat"]].to_numpy()))
    return np.array(shapes, dtype=object)


def _areas(roads: Roads, closure: Closure, shapes: Any) -> tuple[Any, int]:
    """The closed ground on the plane, and how many of the shapes touch no road."""
    links, count = roads.links, len(shapes)
    shapes, whole = shapely.get_parts(roads.plane.project(shapes), return_index=True)
    dimensions = shapely.get_dimensions(shapes)
    if (points := np.flatnonzero(dimensions == 0)).size:
        used = (links.forward | links.backward | (closure.applies_to == "everyone")).to_numpy()
        joins = join(roads, shapely.get_coordinates(shapes[points]), used)
        on_road = shapely.line_interpolate_point(
            links.line.to_numpy()[joins.link], joins.fraction, normalized=True
        )
        shapes[points] = np.where(joins.off_metres <= POINT_METRES, on_road, None)
    areas = shapely.buffer(shapes, np.where(dimensions == 2, 0, WIDTH_METRES))
    touching = np.unique(shapely.STRtree(links.line.to_numpy()).query(areas, "intersects")[0])
    return areas[touching], count - len(np.unique(whole[touching]))


def _cut_at_edges(roads: Roads, areas: Any) -> Roads:
    lines = roads.links.line.to_numpy()
    edges = shapely.boundary(areas)
    edge, link = shapely.STRtree(lines).query(edges, "intersects")
    xy, pair = shapely.get_coordinates(shapely.intersection(edges[edge], lines[link]), return_index=True)
    fraction = shapely.line_locate_point(lines[link[pair]], shapely.points(xy), normalized=True)
    return with_nodes_at(roads, xy, Joins(link[pair], fraction, np.zeros(len(xy))))[0]
