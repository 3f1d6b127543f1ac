"""Joining homes and sites to the roads."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.ops import substring

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.roads.access import Access
from scenarios.roads.network import Roads

SAME_PLACE_METRES = 0.5
# Maps have stray bits of path that connect to nothing. A home beside one may use a real road this near.
STRAY_METRES = 1000.0
GAP_METRES = 150.0


@dataclass(frozen=True, slots=True)
class Joins:
    """Where each of some points meets the roads."""

    link: Ints
    fraction: Floats
    """How far along the link, from 0 at `u` to 1 at `v`."""
    off_metres: Floats
    """The straight distance from the point to the road."""

    def take(self, chosen: Bools | Ints) -> "Joins":
        return Joins(self.link[chosen], self.fraction[chosen], self.off_metres[chosen])


def join(roads: Roads, xy: Floats, among: Bools) -> Joins:
    """The nearest point of the links marked in `among`."""
    index = np.flatnonzero(among)
    links = roads.links.iloc[index]
    lines, points = links.line.to_numpy(), shapely.points(xy)
    (_, nearest), off = shapely.STRtree(lines).query_nearest(points, all_matches=False, return_distance=True)
    with np.errstate(invalid="ignore"):
        fraction = np.nan_to_num(shapely.line_locate_point(lines[nearest], points, normalized=True))

    # A point on a junction belongs to it, even if a bridge or a straightened link passes over it.
    gap, end = KDTree(roads.node_xy[np.r_[links.u, links.v]]).query(xy)
    on_node = gap <= SAME_PLACE_METRES
    return Joins(
        index[np.where(on_node, end % len(index), nearest)],
        np.where(on_node, end // len(index), fraction),
        np.where(on_node, 0.0, off),
    )


def join_homes(roads: Roads, xy: Floats, site_nodes: Ints) -> Joins:
    links = roads.links
    walkable = links.walk.to_numpy()
    beside = walkable & links.grounded.to_numpy()
    nearest = join(roads, xy, beside)
    node_part = connected_components(roads.walk_graph, directed=False)[1]
    part = node_part[links.u]
    served = np.isin(part, node_part[site_nodes])
    stray = ~served & (np.bincount(part, links.metres * walkable)[part] < STRAY_METRES)
    if len(astray := np.flatnonzero(stray[nearest.link])) and (beside & served).any():
        other = join(roads, xy[astray], beside & served)
        near = other.off_metres <= GAP_METRES
        nearest.link[astray[near]] = other.link[near]
        nearest.fraction[astray[near]] = other.fraction[near]
        nearest.off_metres[astray[near]] = other.off_metres[near]
    return nearest


def with_nodes_at(roads: Roads, xy: Floats, joins: Joins) -> tuple[Roads, Ints]:
    """Roads in which each point is a node, and those nodes.

    Links are split where the points join them, and a point off the road gets a short way in.
    """
    links, node_xy = roads.links, list(roads.node_xy)
    nodes = np.where(joins.fraction < 0.5, links.u.to_numpy()[joins.link], links.v.to_numpy()[joins.link])
    within = (joins.fraction > 0) & (joins.fraction < 1)
    split = np.unique(joins.link[within])
    added = []
    for index, link in zip(split, links.iloc[split].to_dict("records"), strict=True):
        points = within & (joins.link == index)
        cuts, which = np.unique(joins.fraction[points], return_inverse=True)
        new = len(node_xy) + np.arange(len(cuts))
        nodes[points] = new[which]
        node_xy.extend(shapely.get_coordinates(link["line"].interpolate(cuts, normalized=True)))
        for (u, start), (v, end) in pairwise(zip([link["u"], *new, link["v"]], [0, *cuts, 1], strict=True)):
            line = substring(link["line"], start, end, normalized=True)
            mark_u, mark_v = np.interp([start, end], [0, 1], [link["mark_u"], link["mark_v"]])
            part = {
                "metres": link["metres"] * (end - start),
                "line": line,
                "mark_u": mark_u,
                "mark_v": mark_v,
            }
            added.append(link | {"u": u, "v": v} | part)

    way_in = {"way": 0, "name": "", "main": False, **Access(True, True, True)._asdict()}
    way_in |= {"drive_until": np.inf, "walk_until": np.inf, "mark_u": 0.0, "mark_v": 0.0}
    for point in np.flatnonzero(joins.off_metres > SAME_PLACE_METRES):
        u, nodes[point] = nodes[point], len(node_xy)
        node_xy.append(xy[point])
        line = shapely.LineString([node_xy[u], xy[point]])
        added.append(way_in | {"u": u, "v": nodes[point], "metres": joins.off_metres[point], "line": line})
    if added:
        links = pd.concat([links.drop(index=split), pd.DataFrame(added)], ignore_index=True)
    return replace(roads, node_xy=np.array(node_xy), links=links), nodes
