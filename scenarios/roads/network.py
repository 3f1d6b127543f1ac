"""The road network: links between junctions, and the two graphs over them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.plane import Plane
from scenarios.roads.access import Access, Barrier, access, barrier, is_main, turn_rule
from scenarios.roads.drive_graph import DriveGraph
from scenarios.roads.maps.streetmap import Relation, Way
from scenarios.roads.slopes import Slopes
from scenarios.roads.turns import Arcs, Turn, with_turns
from scenarios.settings.presets import CAR, Size

BEFORE_CLOSURES = -1.0


@dataclass(frozen=True, eq=False)
class Roads:
    plane: Plane
    node_xy: Floats
    links: pd.DataFrame
    """Columns: u, v (nodes), metres, line (from u to v, on the plane), way, name, main, those of `Access`,
    the minutes at which it closes: drive_until and walk_until, 0 for a closure known beforehand;
    and its ends on the axis of `slopes`: mark_u and mark_v."""
    minute: float = 0.0
    """The graphs leave out what has closed by then."""
    turns: tuple[Turn, ...] = ()
    size: Size = CAR
    """That of the vehicle for which sites are found."""
    road_speeds: bool = False
    speed_factor: float = 1.0
    slopes: Slopes | None = None

    def at(self, minute: float) -> "Roads":
        return replace(self, minute=minute)

    @classmethod
    def from_ways(
        cls,
        ways: Iterable[Way],
        source: str,
        node_tags: Mapping[Hashable, Mapping[str, str]] | None = None,
        restrictions: Iterable[Relation] = (),
    ) -> "Roads":
        if not (usable := _usable(ways)):
            raise InputError(
                "{source}: there are no roads in it. Does the map cover the area?", source=source
            )
        lonlat = np.array([point for way, _ in usable for point in way.lonlat])
        if not (np.abs(lonlat) <= (180, 90)).all():
            raise InputError(
                "{source}: its coordinates are not longitude and latitude. A projected graph needs a crs.",
                source=source,
            )
        plane = Plane.around(lonlat)
        xy = plane.xy(lonlat)
        uses = Counter(node for way, _ in usable for node in way.nodes if node is not None)
        barriers = {node: found for node, tags in (node_tags or {}).items() if (found := barrier(tags))}

        numbers: dict[Hashable, int] = {}
        rows, spans, offset = list[tuple[object, ...]](), [], 0
        for way, rule in usable:
            last = len(way.nodes) - 1
            cuts = [
                i for i, node in enumerate(way.nodes) if i in (0, last) or uses[node] > 1 or node in barriers
            ]
            labels = way.id, way.tags.get("name", ""), is_main(way.tags)
            for start, end in pairwise(cuts):
                u, v = (numbers.setdefault(way.nodes[i], len(numbers)) for i in (start, end))
                # Each road ends just short of a barrier, and a link of no length holds who may go on.
                if first := barriers.get(way.nodes[start]):
                    node, u = u, numbers.setdefault(object(), len(numbers))
                    rows.append((node, u, 0.0, *labels, *_through(rule, first)))
                    spans.append([offset + start] * 2)
                if second := barriers.get(way.nodes[end]):
                    node, v = v, numbers.setdefault(object(), len(numbers))
                    rows.append((v, node, 0.0, *labels, *_through(rule, second)))
                    spans.append([offset + end] * 2)
                rows.append((u, v, way.metres, *labels, *rule))
                spans.append(list(range(offset + start, offset + end + 1)))
            offset += last + 1

        links = pd.DataFrame(rows, columns=["u", "v", "metres", "way", "name", "main", *Access._fields])
        indices = np.repeat(np.arange(len(spans)), list(map(len, spans)))
        lines = shapely.linestrings(xy[np.concatenate(spans)], indices=indices)
        links = links.assign(line=lines, drive_until=np.inf, walk_until=np.inf, mark_u=0.0, mark_v=0.0)
        links["metres"] = links.metres.astype(float).fillna(pd.Series(shapely.length(lines)))
        node_xy = np.empty((len(numbers), 2))
        node_xy[links.u], node_xy[links.v] = (xy[[span[end] for span in spans]] for end in (0, -1))
        turns = (turn for relation in restrictions if (turn := _turn(relation, numbers)))
        return cls(plane, node_xy, links, turns=tuple(turns))

    @cached_property
    def walk_graph(self) -> Any:
        """In metres."""
        return self._walks(*[self.links.metres.to_numpy()] * 2)

    @cached_property
    def effort_graph(self) -> Any:
        """In the metres on the flat that take as long to walk."""
        if self.slopes is None:
            return self.walk_graph
        return self._walks(*self.efforts(np.arange(len(self.links)), 0, 1))

    def efforts(self, rows: Ints, start: Floats | float, end: Floats | float) -> tuple[Floats, Floats]:
        """Of walking links between two fractions of their lengths: from `start` to `end`, and back."""
        metres, u, v = (self.links[column].to_numpy()[rows] for column in ("metres", "mark_u", "mark_v"))
        metres = metres * end - metres * start
        on, back = self.slopes.paces(u + (v - u) * start, u + (v - u) * end) if self.slopes else (1, 1)
        return metres * on, metres * back

    def _walks(self, on: Floats, back: Floats) -> Any:
        links = self.links
        walkable = links.walk & (links.walk_until > self.minute)
        forward = pd.DataFrame({"u": links.u, "v": links.v, "metres": on})[walkable & links.walk_forward]
        backward = pd.DataFrame({"u": links.v, "v": links.u, "metres": back})[walkable & links.walk_backward]
        # A sparse matrix would add up parallel links, and read a zero as no link.
        arcs = pd.concat([forward, backward]).sort_values("metres", kind="stable").drop_duplicates(["u", "v"])
        ends = (arcs.u.to_numpy(np.int32), arcs.v.to_numpy(np.int32))
        return csr_array((np.maximum(arcs.metres.to_numpy(), 1e-9), ends), shape=(len(self.node_xy),) * 2)

    def fitting(self, size: Size | None = None) -> Bools:
        """The open links that a vehicle of that size can drive."""
        links = self.links
        fits = (links[list(Size._fields)].to_numpy() >= (size or self.size)).all(axis=1)
        return np.asarray(fits & (links.forward | links.backward) & (links.drive_until > self.minute))

    def driving(self, size: Size | None = None, kmh: float | None = None) -> DriveGraph:
        """One object for all the vehicles that drive alike. Without a speed, its drives are the shortest."""
        speed = kmh if self.road_speeds else 1.0 if kmh and self.speed_factor != 1 else None
        if (size, speed) not in self._drive_graphs:
            alike = (fits := self.fitting(size)).tobytes(), speed
            graph = self._drive_graphs.get(alike) or self._drive_graph(fits, speed)
            self._drive_graphs[size, speed] = self._drive_graphs[alike] = graph
        return self._drive_graphs[size, speed]

    @cached_property
    def _drive_graphs(self) -> dict[Hashable, DriveGraph]:
        return {}

    def _drive_graph(self, fits: Bools, kmh: float | None) -> DriveGraph:
        links = self.links
        on, back = (np.flatnonzero(fits & links[way].to_numpy()) for way in ("forward", "backward"))

        def both(forward: str, backward: str) -> Any:
            return np.r_[links[forward].to_numpy()[on], links[backward].to_numpy()[back]]

        order = np.argsort(both("u", "v"), kind="stable")
        arcs = Arcs(
            both("u", "v")[order], both("v", "u")[order], np.r_[on, back][order], both("way", "way")[order]
        )
        tail, head, arc, original = with_turns(arcs, len(self.node_xy), self.turns)
        timed = metres = both("metres", "metres")[order[arc]]
        if kmh:
            limit = both("forward_kmh", "backward_kmh")[order[arc]] if self.road_speeds else np.inf
            timed = metres * np.maximum(1, kmh / limit) / self.speed_factor
        return DriveGraph.of(tail, head, arcs.link[arc], metres, timed, original)

    def stopping_links(self, depot: int | None = None, size: Size | None = None) -> Bools:
        """Links on the ground that residents can walk to and a vehicle can both reach and leave.

        They lie in a network within which every node can be driven to from every other: the depot's, or
        else the longest.
        """
        links, part = self.links, self.driving(size).part
        standing = (links.walk & links.grounded & ~links.ramp).to_numpy()
        inside = self.fitting(size) & standing & (part[links.u] == part[links.v])
        if not inside.any():
            return np.asarray(inside)
        main = np.bincount(part[links.u[inside]], links.metres[inside] + 1e-9).argmax()
        return np.asarray(inside & (part[links.u] == (main if depot is None else part[depot])))

    def drive_links(self, start: int, end: int, size: Size | None = None, kmh: float | None = None) -> Ints:
        """The links of the quickest drive between two nodes, in order; none if there is no way."""
        graph = self.driving(size, kmh)
        return graph.link[:0] if (arcs := graph.path(start, end)) is None else graph.link[arcs]

    def trace(self, start: int, links: Ints) -> Floats:
        """The points passed in following `links` from the node `start`."""
        pieces = [self.node_xy[[start]]]
        for u, v, line in zip(
            *(self.links[key].to_numpy()[links] for key in ("u", "v", "line")), strict=True
        ):
            points = shapely.get_coordinates(line)
            pieces.append((points if u == start else points[::-1])[1:])
            start = v if u == start else u
        return np.concatenate(pieces)


def _usable(ways: Iterable[Way]) -> list[tuple[Way, Access]]:
    ruled = ((way, access(way.tags)) for way in ways if len(way.nodes) > 1)
    return [(way, rule) for way, rule in ruled if rule.usable]


def _through(road: Access, node: Barrier) -> Access:
    return road._replace(
        walk=road.walk and node.walk,
        forward=road.forward and node.drive,
        backward=road.backward and node.drive,
        residential=False,
        grounded=False,
        height_m=min(road.height_m, node.height_m),
        width_m=min(road.width_m, node.width_m),
        weight_t=min(road.weight_t, node.weight_t),
    )


def _turn(relation: Relation, numbers: Mapping[Hashable, int]) -> Turn | None:
    """None if it is broken, or its junction is not among the roads."""
    node = next((numbers.get(ref) for ref in relation.having("n", "via")), None)
    start, via, end = (relation.having("w", role) for role in ("from", "via", "to"))
    whole = start and end and (via or node is not None)
    return Turn(turn_rule(relation.tags) == "only", start, node, via, end) if whole else None
