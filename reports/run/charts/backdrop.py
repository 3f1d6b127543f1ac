"""What lies under every map of the town: in the report, on the poster and on the web page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from reports.run.itinerary import TOLERANCE_METRES, Itinerary
from scenarios.base.arrays import Floats, Ints
from scenarios.town import Town

PENS = {
    "rivers": ("#8fc1e3", 2.2, ()),
    "coast": ("#4f9bcf", 2.0, ()),
    "paths": ("#dde1e5", 0.6, ()),
    "roads": ("#c3c9d1", 0.9, ()),
    "main": ("#b39b6b", 2.2, ()),
    "railways": ("#566270", 1.8, (7, 4)),
    "districts": ("#a99bc0", 1.0, (3, 3)),
    "boundary": ("#8574a6", 1.5, ()),
}
"""Each layer's colour, width and dashes on a screen, from the bottom up."""
MAX_POINTS = 80_000
SLIVER_METRES = 30.0
CELLS_ACROSS, LEAST_CELL_METRES, LEAST_REACH_METRES = 120, 30.0, 120.0
_CATCHMENTS = WeakKeyDictionary[Itinerary, list[Any]]()
"""Three maps ask for them, and a city's take about a second."""


@dataclass(frozen=True, eq=False)
class Backdrop:
    """On the town's plane."""

    layers: dict[str, Any]
    """Arrays of lines, by the keys of `PENS`."""
    names: list[tuple[str, float, float]]
    """Of districts, each with its position. The most populous come first, and so keep their room."""

    def drawn(self, lines: Callable[[Any], Any], points: Callable[[Floats], Any]) -> dict[str, Any]:
        """For a page's script, with positions as the two functions give them."""
        at = points(np.array([xy for _, *xy in self.names]).reshape(-1, 2))
        return {
            "layers": {name: lines(layer) for name, layer in self.layers.items()},
            "pens": [[name, *pen] for name, pen in PENS.items()],
            "names": [[*xy, name] for xy, (name, *_) in zip(at, self.names, strict=True)],
        }


def backdrop(town: Town) -> Backdrop:
    plane, links, (low, high) = town.roads.plane, town.roads.links, view(town)
    near = (*(low - (high - low).max()), *(high + (high - low).max()))
    drive, main = (links.forward | links.backward).to_numpy(), links["main"].to_numpy(bool)
    roads = links.line.to_numpy()
    lines = {"paths": roads[~drive], "roads": roads[drive & ~main], "main": roads[drive & main]}
    for kind in ("rivers", "coast", "railways"):
        lines[kind] = plane.project(
            np.array([line for its, line in town.local.scenery if its == kind], object)
        )
    shapes = _district_shapes(town)
    # Neighbours share a border, whose dashes would fill each other's gaps if it were drawn twice.
    lines["districts"] = shapely.get_parts(
        shapely.union_all(shapely.boundary([*shapes.values()]), grid_size=1)
    )
    lines["boundary"] = [] if town.boundary is None else [_land(town).boundary]
    return Backdrop({name: _joined(lines[name], near) for name in PENS}, _names(town, shapes))


def view(town: Town) -> tuple[Floats, Floats]:
    """The corners of the first view. A home far from every road may be a slip, half a world away."""
    homes, depot = _xy(town, _on_the_map(town)), town.travel.depot_node
    sites = town.roads.node_xy[town.sites.node]
    nearest = shapely.STRtree(shapely.points(sites)).nearest(shapely.points(homes))
    xy = np.vstack([homes, sites[nearest], town.roads.node_xy[[] if depot is None else [depot]]])
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = max(150.0, 0.06 * (high - low).max())
    return low - margin, high + margin


def destinations(itinerary: Itinerary) -> tuple[Ints, Floats]:
    """For each home, its place's position in `by_site(1)`, or -1, and its walk.

    A home that is split between places has the one to which most of it goes.
    """
    homes = len(itinerary.atlas.home_xy)
    most, site, walk = np.zeros(homes, int), np.full(homes, -1), np.zeros(homes)
    for number, visits in enumerate(itinerary.by_site(1).values()):
        for callers in (visit.stop.callers for visit in visits):
            more = callers.people > most[callers.homes]
            which = callers.homes[more]
            most[which], site[which], walk[which] = callers.people[more], number, callers.walk_minutes[more]
    return site, walk


def catchments(itinerary: Itinerary) -> list[Any]:
    """For each of `by_site(1)`, the ground that is close to its homes and closer than to any other's."""
    if itinerary not in _CATCHMENTS:
        _CATCHMENTS[itinerary] = _catchments(itinerary)
    return _CATCHMENTS[itinerary]


def _catchments(itinerary: Itinerary) -> list[Any]:
    town, xy = itinerary.atlas.town, itinerary.atlas.home_xy
    cell = max(LEAST_CELL_METRES, np.ptp(xy, axis=0).max() / CELLS_ACROSS)
    homes = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "site": destinations(itinerary)[0]})
    # One home stands for each cell, so that a city costs no more than a village.
    homes = homes.iloc[np.argsort(-town.homes.people.to_numpy(), kind="stable")]
    homes = homes[~(homes[["x", "y"]] // cell).duplicated()].round().drop_duplicates(["x", "y"])
    points, reach = shapely.points(homes[["x", "y"]].to_numpy()), max(LEAST_REACH_METRES, 2 * cell)
    discs, every = shapely.buffer(points, reach, quad_segs=3), shapely.multipoints(points)
    cells = discs
    if len(points) > 1:
        frame = every.envelope.buffer(2 * reach)
        cells = shapely.get_parts(shapely.voronoi_polygons(every, extend_to=frame, ordered=True))
    cells = shapely.make_valid(cells)
    land = None if town.boundary is None else _land(town)
    found = []
    for site in range(len(itinerary.by_site(1))):
        its = (homes.site == site).to_numpy()
        area = shapely.union_all(cells[its]).intersection(shapely.union_all(discs[its]))
        parts = shapely.get_parts(area if land is None else area.intersection(land))
        found.append(shapely.MultiPolygon([part.simplify(cell / 8) for part in parts if part.area > 1]))
    return found


def rings(area: Any) -> Any:
    """To be filled by the even-odd rule."""
    return shapely.get_rings(shapely.get_parts(area))


def _land(town: Town) -> Any:
    """Districts that were simplified one by one leave slivers between them, which are no border."""
    return (
        town.roads.plane.project(town.boundary)
        .buffer(SLIVER_METRES, quad_segs=2)
        .buffer(-SLIVER_METRES, quad_segs=2)
    )


def _on_the_map(town: Town) -> pd.DataFrame:
    return pd.concat([town.homes, town.cut_off[town.cut_off.reason != "far_from_road"]], ignore_index=True)


def _xy(town: Town, places: pd.DataFrame) -> Floats:
    return town.roads.plane.xy(places[["lon", "lat"]].to_numpy(float))


def _district_shapes(town: Town) -> dict[str | int, Any]:
    """Those in the area, by name, or by number if they have none."""
    parts: dict[str | int, list[Any]] = {}
    for number, (name, shape) in enumerate(town.local.districts):
        if shape is not None and (
            town.boundary is None or town.boundary.intersects(shape.point_on_surface())
        ):
            parts.setdefault(name or number, []).append(shapely.make_valid(shape, method="structure"))
    return {name: town.roads.plane.project(shapely.union_all(each)) for name, each in parts.items()}


def _names(town: Town, shapes: dict[str | int, Any]) -> list[tuple[str, float, float]]:
    """A name stands amid its district's homes, which in hill country are far from its middle."""
    homes = _on_the_map(town)
    # In a replan, a district that has been served has nobody left.
    xy, people, found = _xy(town, homes), homes.people.to_numpy().clip(1), []
    for name, rows in homes.groupby("district").indices.items():
        middle = np.average(xy[rows], axis=0, weights=people[rows])
        if name not in shapes or not shapely.contains_xy(shapes[name], *middle):
            middle = xy[rows[np.hypot(*(xy[rows] - middle).T).argmin()]]
        found.append((-people[rows].sum(), str(name), float(middle[0]), float(middle[1])))
    return [(name, x, y) for _, name, x, y in sorted(found) if name]


def _joined(lines: Sequence[Any], frame: tuple[float, ...]) -> Any:
    parts = shapely.get_parts(shapely.clip_by_rect(np.array(lines, object), *frame))
    merged = shapely.get_parts(
        shapely.line_merge(shapely.MultiLineString(list(parts[shapely.length(parts) > 0])))
    )
    for coarseness in (1, 3, 10):
        simple = shapely.simplify(merged, coarseness * TOLERANCE_METRES, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= MAX_POINTS:
            break
    return simple
