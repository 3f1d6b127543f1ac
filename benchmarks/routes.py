"""Walking and driving distances against Routino's, with the cause of each difference; and what slopes do.

Needs Debian's `routino`. Run with `python -m benchmarks.routes`.
"""

import shutil
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import dengensha
from benchmarks.common import data_folder, print_table
from benchmarks.tours.timetable import CASES
from scenarios.base.arrays import Floats
from scenarios.roads.access import access, barrier
from scenarios.roads.maps.read import read_streetmap
from scenarios.roads.maps.streetmap import Way
from scenarios.roads.network import Roads
from scenarios.settings.presets import CAR
from scenarios.settings.scenario import Scenario, checked

TRIPS, TOLERANCE = 200, 0.05
MOVED_METRES = 2.0
"""Routino moves an end that is on a road which it does not use."""
STRAIGHT_METRES = {"walking": (300, 3000), "driving": (300, 10_000)}
_ROADS = ("trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service", "track")
_PROPERTIES = ("paved", "multilane", "bridge", "tunnel", "footroute", "bicycleroute")
_SHOWN = (
    "barrier", "access", "foot", "vehicle", "motor_vehicle", "motorcar", "motorroad", "service", "area",
    "sac_scale", "maxheight", "maxwidth", "width", "maxweight",
)  # fmt: skip


@dataclass(frozen=True)
class Comparison:
    database: str
    mode: str
    roads: Roads
    ways: list[Way]
    node_tags: Mapping[Hashable, Mapping[str, str]]

    def theirs(self, start: Floats, end: Floats) -> tuple[float, Floats]:
        """Metres, and the points passed. Routino is told to prefer no kind of road."""
        walking = self.mode == "walking"
        kinds = (*_ROADS, *(("cycleway", "path", "steps") if walking else ("motorway",)))
        line = ["routino-router", f"--dir={self.database}", "--shortest", "--exact-nodes-only", "--quiet"]
        line += ["--output-text-all", "--output-stdout", f"--profile={'foot' if walking else 'motorcar'}"]
        line += [f"--highway-{kind}=100" for kind in kinds] + [
            f"--property-{each}=50" for each in _PROPERTIES
        ]
        line += [f"--{key[:-2]}={value}" for key, value in CAR._asdict().items() if not walking]
        for number, (lon, lat) in enumerate(self.roads.plane.lonlat(np.array([start, end])), 1):
            line += [f"--lon{number}={lon:.7f}", f"--lat{number}={lat:.7f}"]
        text = subprocess.run(line, capture_output=True, text=True, check=False).stdout
        rows = [row.split("\t") for row in text.splitlines() if "\t" in row and not row.startswith("#")]
        if not rows:
            return np.inf, np.empty((0, 2))
        # Its own totals are cut to whole metres for each segment.
        xy = self.roads.plane.xy(np.array([(float(row[1]), float(row[0])) for row in rows]))
        return _along(xy)[-1], xy

    def ours(self, start: int, end: int) -> tuple[float, Floats]:
        roads = self.roads
        if self.mode == "driving":
            metres = 1000 * roads.driving().km(np.array([start]), np.array([end]))[0, 0]
            return metres, roads.trace(start, roads.drive_links(start, end))
        far, before = dijkstra(roads.walk_graph, indices=start, return_predecessors=True)
        node, links = end, []
        while before[node] >= 0:
            links.append(self._walked[frozenset((node, before[node]))])
            node = before[node]
        return far[end], roads.trace(start, np.array(links[::-1], int))

    def cause(self, ratio: float, our_xy: Floats, their_xy: Floats) -> tuple[str, str]:
        """Which of the two refuses something, and what."""
        for end, inward in ((0, 1), (-1, -1)):
            if len(their_xy) and np.hypot(*(their_xy[end] - our_xy[end])) > MOVED_METRES:
                pair = tuple(dict.fromkeys(self._nodes(our_xy[::inward])))[:2]
                return "Routino", f"an end on {_described(self._segments[pair][0].tags)}"
        return (
            ("We", self.why_we_go_round(their_xy))
            if ratio > 1
            else ("Routino", self.why_they_go_round(our_xy))
        )

    def why_we_go_round(self, xy: Floats) -> str:
        """The first thing on Routino's route that our rules bar."""
        nodes = self._nodes(xy)
        for one, two in pairwise(nodes):
            way, forward = self._segments.get((one, two), (None, True))
            stop, rule = barrier(self.node_tags.get(two, {})), way and access(way.tags)
            if way and rule and self.mode == "walking" and not rule.walk:
                return _described(way.tags)
            if way and rule and self.mode == "driving":
                if not (rule.forward if forward else rule.backward):
                    return _described(way.tags)
                if any(np.less((rule.height_m, rule.width_m, rule.weight_t), CAR)):
                    return _described(way.tags)
            if stop and not (stop.walk if self.mode == "walking" else stop.drive):
                return _described(self.node_tags[two])
        return "unexplained"

    def why_they_go_round(self, xy: Floats) -> str:
        """What lies on a shortest stretch of our route that Routino will not follow."""
        xy = xy[np.r_[True, np.diff(_along(xy)) > 0]]
        if (xy[2:] == xy[:-2]).all(axis=1).any():
            return "turning round"
        along = _along(xy)

        def refused(first: int, last: int) -> bool:
            metres, passed = self.theirs(xy[first], xy[last])
            moved = len(passed) and np.hypot(*(passed[[0, -1]] - xy[[first, last]]).T).max() > MOVED_METRES
            return bool(moved or metres > along[last] - along[first] + 10)

        last = bisect_left(range(len(xy)), True, lo=1, hi=len(xy) - 1, key=lambda at: refused(0, at))
        first = last - 1 - bisect_left(range(last - 1), True, key=lambda back: refused(last - 1 - back, last))
        nodes = self._nodes(xy[first : last + 1])
        tagged = [self.node_tags[node] for node in nodes if "barrier" in self.node_tags.get(node, {})]
        ways = [self._segments[pair][0].tags for pair in pairwise(nodes) if pair in self._segments]
        return "; ".join(dict.fromkeys(map(_described, [*tagged, *ways])))

    def _nodes(self, xy: Floats) -> list[Hashable]:
        ids, tree = self._tree
        return [ids[at] for at in tree.query(xy)[1]]

    @cached_property
    def _tree(self) -> tuple[list[Hashable], KDTree]:
        places = {node: point for way in self.ways for node, point in zip(way.nodes, way.lonlat, strict=True)}
        return list(places), KDTree(self.roads.plane.xy(np.array([*places.values()])))

    @cached_property
    def _segments(self) -> dict[tuple[Hashable, ...], tuple[Way, bool]]:
        pairs = ((way, pair) for way in self.ways for pair in pairwise(way.nodes))
        return {pair[::step]: (way, step == 1) for way, pair in pairs for step in (1, -1)}

    @cached_property
    def _walked(self) -> dict[frozenset[int], int]:
        links = self.roads.links.query("walk").sort_values("metres", ascending=False)
        return {frozenset(ends): link for link, *ends in links[["u", "v"]].itertuples()}


def _along(xy: Floats) -> Floats:
    return np.asarray(np.r_[0, np.hypot(*np.diff(xy, axis=0).T).cumsum()])


def _described(tags: Mapping[str, str]) -> str:
    return " ".join(f"{key}={tags[key]}" for key in ("highway", *_SHOWN) if key in tags)


def against_routino() -> None:
    """Between random junctions where a car may stop."""
    rows, causes = [], Counter[tuple[str, ...]]()
    for name in ("andorra", "liechtenstein"):
        path = data_folder("roads") / f"{name}.osm.pbf"
        streetmap = read_streetmap(path)
        roads = Roads.from_ways(streetmap.ways, name, streetmap.node_tags, streetmap.restrictions)
        node_tags: dict[Hashable, Mapping[str, str]] = {
            each.id: dict(each.tags) for each in osmium.FileProcessor(path, osmium.osm.NODE) if each.tags
        }
        nodes = np.unique(roads.links.loc[roads.stopping_links(), ["u", "v"]])
        with tempfile.TemporaryDirectory() as database:
            subprocess.run(
                ["planetsplitter", f"--dir={database}", "--prune-none", path], capture_output=True, check=True
            )
            for mode, (least, most) in STRAIGHT_METRES.items():
                both, ratios = Comparison(database, mode, roads, streetmap.ways, node_tags), []
                pairs = np.random.default_rng(0).choice(nodes, (100 * TRIPS, 2))
                apart = np.hypot(*(roads.node_xy[pairs[:, 0]] - roads.node_xy[pairs[:, 1]]).T)
                for start, end in pairs[(least < apart) & (apart < most)][:TRIPS].tolist():
                    (ours, our_xy), (theirs, their_xy) = (
                        both.ours(start, end),
                        both.theirs(*roads.node_xy[[start, end]]),
                    )
                    ratios.append(1.0 if ours == theirs else ours / theirs)
                    if abs(ratios[-1] - 1) > TOLERANCE:
                        causes[name, mode, *both.cause(ratios[-1], our_xy, their_xy)] += 1
                within = [int((np.abs(np.array(ratios) - 1) <= each).sum()) for each in (0.005, TOLERANCE)]
                rows.append([name, mode, len(ratios), *within])
    print_table("Against Routino", ["Map", "Mode", "Trips", "Within 0.5%", "Within 5%"], rows)
    header = ["Map", "Mode", "Who refuses", "What", "Trips"]
    print_table(
        "Trips that differ by over 5%", header, [[*key, count] for key, count in sorted(causes.items())]
    )


def slopes() -> None:
    """The `valley` timetable on Andorra's whole map, which unlike the town's graph has its tunnels."""
    case, rows = next(each for each in CASES if (each.town, each.vehicles) == ("valley", 3)), []
    heights = {"elevation": str(data_folder("elevation") / "N42E001.hgt.zip")}
    for label, more in (
        ("Flat", {}),
        ("Slopes", heights),
        ("Slopes, road speeds", heights | {"road_speeds": True}),
    ):
        settings = case.settings
        settings["area"] |= {"roads": str(data_folder("roads") / "andorra.osm.pbf"), **more}
        result = dengensha.run(Scenario(checked(settings, label), Path()), workers=1)
        plan = result._result.fleets[0].plan
        nearest = result._result.town.travel.nearest_walk_minutes()
        people = result._result.town.homes.people
        rows.append(
            [label, float(np.average(nearest, weights=people)), int(plan.beyond_reach.sum()), plan.called]
        )
        rows[-1] += [plan.places, plan.mean_walk_minutes, plan.finish_minutes]
    header = ["Ground", "To the nearest site", "Out of reach", "Called", "Places", "Mean walk", "Finish"]
    print_table("Andorra's timetable", header, rows)


if __name__ == "__main__":
    if not shutil.which("routino-router"):
        sys.exit("This benchmark needs Routino: apt-get install routino")
    against_routino()
    slopes()
