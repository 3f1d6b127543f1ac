"""Marking the roads that are closed, and from when."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from scenarios.base.arrays import Bools, Ints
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
        areas, underground, missed = _areas(roads, closure, _shapes(scenario, closure))
        if closure.point and missed:
            raise InputError(
                "{where}: no road is within {metres:.0f} m of {point} (lat, lon).",
                where=where,
                metres=POINT_METRES,
                point=closure.point,
            )
        roads = _cut_at_edges(roads, areas, underground)
        links = roads.links.copy()
        middles = shapely.line_interpolate_point(links.line.to_numpy(), 0.5, normalized=True)
        shut = links.way.isin(closure.ways).to_numpy().copy()
        shut[_meeting(roads, middles, areas, underground)[1]] = True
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


def _areas(roads: Roads, closure: Closure, shapes: Any) -> tuple[Any, Bools, int]:
    """The closed areas on the plane, which of them are in a tunnel, and how many shapes touch no road.

    A file's shapes lie on the surface. `point` picks a road, which may be a tunnel.
    """
    links, count = roads.links, len(shapes)
    shapes, whole = shapely.get_parts(roads.plane.project(shapes), return_index=True)
    dimensions = shapely.get_dimensions(shapes)
    used = (links.forward | links.backward | (closure.applies_to == "everyone")).to_numpy()
    tunnel, underground = links.tunnel.to_numpy(), np.zeros(len(shapes), bool)
    picked = (whole == 0) & bool(closure.point)
    for points, among in ((picked, used), ((dimensions == 0) & ~picked, used & ~tunnel)):
        if not points.any():
            continue
        joins = join(roads, shapely.get_coordinates(shapes[points]), among)
        underground[points] = tunnel[joins.link]
        on_road = shapely.line_interpolate_point(
            links.line.to_numpy()[joins.link], joins.fraction, normalized=True
        )
        shapes[points] = np.where(joins.off_metres <= POINT_METRES, on_road, None)
    areas = shapely.buffer(shapes, np.where(dimensions == 2, 0, WIDTH_METRES))
    touching = np.unique(_meeting(roads, links.line.to_numpy(), areas, underground)[0])
    return areas[touching], underground[touching], count - len(np.unique(whole[touching]))


def _meeting(roads: Roads, parts: Any, areas: Any, underground: Bools) -> tuple[Ints, Ints]:
    """The pairs of an area and a link that meet on one level. `parts` has a shape for each link."""
    area, link = shapely.STRtree(parts).query(areas, "intersects")
    level = underground[area] == roads.links.tunnel.to_numpy()[link]
    return area[level], link[level]


def _cut_at_edges(roads: Roads, areas: Any, underground: Bools) -> Roads:
    lines = roads.links.line.to_numpy()
    edges = shapely.boundary(areas)
    edge, link = _meeting(roads, lines, edges, underground)
    xy, pair = shapely.get_coordinates(shapely.intersection(edges[edge], lines[link]), return_index=True)
    fraction = shapely.line_locate_point(lines[link[pair]], shapely.points(xy), normalized=True)
    return with_nodes_at(roads, xy, Joins(link[pair], fraction, np.zeros(len(xy))))[0]
