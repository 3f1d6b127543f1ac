import json

import networkx as nx
import numpy as np
import osmnx
import pytest

import dengensha
from scenarios.roads.access import access
from scenarios.roads.maps.graphs import from_graph
from scenarios.roads.maps.read import read_streetmap
from scenarios.roads.network import Roads
from scenarios.settings import starter
from tests.towns import lonlat, mapped, town_of

STREET = {"highway": "residential"}


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("highway=residential", "wfb"),
        ("highway=primary oneway=yes", "wf"),
        ("highway=primary oneway=-1", "wb"),
        ("highway=tertiary junction=roundabout", "wf"),
        ("highway=motorway", "f"),
        ("highway=trunk motorroad=yes", "fb"),
        ("highway=footway", "w"),
        ("highway=steps motor_vehicle=yes", "w"),
        ("highway=track", "w"),
        ("highway=track motorcar=yes", "wfb"),
        ("highway=service service=parking_aisle", "w"),
        ("highway=residential access=private", ""),
        ("highway=residential access=no foot=yes", "w"),
        ("highway=residential motor_vehicle=no", "w"),
        ("highway=residential vehicle=no motorcar=destination", "wfb"),
        ("highway=primary foot=no", "fb"),
        ("highway=construction", ""),
        ("waterway=river", ""),
    ],
)
def test_who_may_walk_or_drive_forward_or_backward(tags, expected):
    rule = access(dict(tag.split("=") for tag in tags.split()))
    assert "".join(letter for letter, allowed in zip("wfb", rule, strict=False) if allowed) == expected


# A one-way square of 1 km sides, with a footpath across it.
SQUARE = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}
SQUARE_WAYS = [([1, 2, 3, 4, 1], STREET | {"oneway": "yes"}), ([1, 3], {"highway": "footway"})]


@pytest.mark.parametrize("source", ["osm", "overpass", "graph", "projected graph", "graphml"])
def test_every_source_gives_the_same_walks_and_drives(tmp_path, source):
    path = mapped(tmp_path, SQUARE, SQUARE_WAYS, [(1000, 1000, 1)], sites=[(0, 0), (1000, 0)])
    options = {}
    if source == "overpass":
        elements = [
            {"type": "node", "id": i, "lon": lonlat(*p)[0], "lat": lonlat(*p)[1]} for i, p in SQUARE.items()
        ]
        elements += [{"type": "way", "id": i, "nodes": n, "tags": t} for i, (n, t) in enumerate(SQUARE_WAYS)]
        (tmp_path / "map.json").write_text(json.dumps({"elements": elements}))
        options["values"] = {"area.roads": "map.json"}
    elif source != "osm":
        graph = osmnx.graph_from_xml(tmp_path / "map.osm")
        osmnx.save_graphml(graph, tmp_path / "map.graphml")
        options = {
            "graph": {"roads": graph},
            "projected graph": {"roads": osmnx.project_graph(graph)},
            "graphml": {"values": {"area.roads": "map.graphml"}},
        }[source]
    travel, both = town_of(path, **options).travel, np.arange(2)
    # OSMnx measures on a sphere, which differs from the ellipsoid by 0.2% here.
    assert travel.walk_minutes(both).ravel() == pytest.approx([14.14, 10], rel=0.005)
    assert travel.driven_by().drive_km(both, both).ravel() == pytest.approx([0, 1, 3, 0], rel=0.005)


def test_a_home_joins_the_nearest_point_and_that_distance_counts(tmp_path):
    path = mapped(
        tmp_path, {1: (0, 0), 2: (4000, 0)}, [([1, 2], STREET)], [(1500, 200, 1)], sites=[(1000, -50)]
    )
    # 200 m to the street, 500 m along it, and 50 m in to the site.
    assert town_of(path).travel.nearest_walk_minutes() == pytest.approx([7.5], abs=0.001)


def test_no_stop_where_a_vehicle_cannot_leave_or_a_resident_cannot_come(tmp_path):
    nodes = {1: (0, 0), 2: (500, 0), 3: (900, 0), 4: (0, 500), 5: (0, -500)}
    ways = [
        ([1, 2], STREET),
        ([2, 3], STREET | {"oneway": "yes"}),
        ([1, 4], {"highway": "motorway", "oneway": "no"}),
        ([1, 5], {"highway": "path"}),
    ]
    sites = town_of(mapped(tmp_path, nodes, ways, [(0, 0, 1)])).sites
    assert sites[["lon", "lat"]].to_numpy() == pytest.approx(np.array([lonlat(0), lonlat(500)]), abs=1e-6)


def test_residents_who_cannot_reach_a_stop_are_listed_with_the_reason(tmp_path):
    nodes = {1: (0, 0), 2: (2000, 0), 3: (0, 900), 4: (300, 900), 5: (500, 60), 6: (540, 60)}
    ways = [([1, 2], STREET), ([3, 4], STREET), ([5, 6], {"highway": "footway"})]
    homes = [(0, 0, 5), (100, 900, 3), (9000, 9000, 2), (520, 70, 1)]  # the last is beside a stray path
    result = dengensha.run(dengensha.load(mapped(tmp_path, nodes, ways, homes)))
    assert result.not_called[["origin", "people", "reason"]].values.tolist() == [
        ["homes.csv, row 3", 3, "no_path"],
        ["homes.csv, row 4", 2, "far_from_road"],
    ]
    assert result.summary[["served", "not_served"]].values.tolist() == [[6, 5]]
    assert len(result.residents) == 11
    assert len(result.warnings) == 2


def test_a_clipped_way_keeps_its_whole_stretches_and_does_not_jump_the_gap(tmp_path):
    nodes = {1: (0, 0), 2: (100, 0), 4: (900, 0), 5: (1200, 0)}
    mapped(tmp_path, nodes, [([1, 2, 3, 4, 5], STREET), ([1, 5], {"waterway": "river"})], [])
    roads = Roads.from_ways(read_streetmap(tmp_path / "map.osm").ways, "map")
    assert roads.links.metres.tolist() == pytest.approx([100, 300], abs=0.01)


def test_parallel_links_are_not_added_together():
    graph = nx.MultiGraph()
    graph.add_nodes_from([(0, {"x": 138, "y": 36}), (1, {"x": 138.001, "y": 36})])
    graph.add_edges_from([(0, 1, {"length": 300}), (0, 1, {"length": 100})])
    assert Roads.from_ways(from_graph(graph).ways, "graph").walk_graph.toarray().tolist() == [
        [0, 100],
        [100, 0],
    ]


def test_a_route_is_traced_along_its_roads(tmp_path):
    town = town_of(mapped(tmp_path, SQUARE, SQUARE_WAYS, [(0, 0, 1)], sites=[(1000, 0), (0, 0)]))
    start, end = town.sites.node
    points = town.roads.plane.lonlat(town.roads.trace(start, town.roads.drive_links(start, end)))
    assert points == pytest.approx(np.array([lonlat(*SQUARE[node]) for node in (2, 3, 4, 1)]), abs=1e-7)


def test_a_head_count_goes_to_homes_and_not_to_factories(tmp_path):
    def square(first, x):
        return {
            first + i: (x + dx, 20 + dy) for i, (dx, dy) in enumerate([(0, 0), (10, 0), (10, 10), (0, 10)])
        }

    nodes = {1: (0, 0), 2: (1000, 0)} | square(10, 100) | square(20, 500) | square(30, 900)
    kinds = {10: "house", 20: "industrial", 30: "yes"}
    ways = [([1, 2], STREET)] + [([*range(n, n + 4), n], {"building": kind}) for n, kind in kinds.items()]
    values = {"residents.files": [], "residents.count": 10}
    homes = town_of(mapped(tmp_path, nodes, ways, []), values=values).homes
    assert homes.people.tolist() == [5, 5]
    assert homes.lon.tolist() == pytest.approx([lonlat(105, 25)[0], lonlat(905, 25)[0]], abs=1e-6)


def test_without_buildings_a_head_count_goes_along_residential_streets(tmp_path):
    ways = [([1, 2], STREET), ([2, 3], {"highway": "primary"})]
    path = mapped(tmp_path, {1: (0, 0), 2: (990, 0), 3: (3000, 0)}, ways, [])
    homes = town_of(
        path, values={"residents.files": [], "residents.count": 107, "residents.turnout": 0.5}
    ).homes
    assert (homes.people.sum(), len(homes)) == (54, 20)
    assert homes.lon.max() < lonlat(990)[0]


def test_pbf_lengths_agree_with_pyrosm():
    import pyrosm

    theirs = pyrosm.OSM(str(starter.demo_map()), progress=False).get_network("all")
    links = Roads.from_ways(read_streetmap(starter.demo_map()).ways, "Kotka").links
    ours = links.groupby("way").metres.sum()
    both = theirs[theirs["id"].isin(ours.index)]
    assert len(both) > 300
    assert ours[both["id"]].sum() == pytest.approx(both["length"].sum(), rel=0.005)


def test_walks_agree_with_networkx_on_a_real_town(data, tmp_path):
    folder = data / "towns" / "valley"
    (tmp_path / "s.toml").write_text("format = 1")
    values = {
        "area.roads": str(folder / "roads.graphml"),
        "area.sites": str(folder / "sites.csv"),
        "residents.files": [str(folder / "homes.csv")],
    }
    town, graph = town_of(tmp_path / "s.toml", values=values), osmnx.load_graphml(folder / "roads.graphml")
    nodes = osmnx.nearest_nodes(graph, town.homes.lon, town.homes.lat)
    for site in (0, 400, 900):
        metres = nx.single_source_dijkstra_path_length(graph, int(town.sites.name[site]), weight="length")
        expected = [metres[node] / 4000 * 60 for node in nodes]
        assert town.travel.walk_minutes(np.array([site]))[0] == pytest.approx(expected)


def test_a_pbf_gives_its_coast_rivers_and_railways(data):
    # Vaduz, which has the Rhine on one side and the railway at Schaan on another.
    found = read_streetmap(data / "roads" / "liechtenstein.osm.pbf", [9.49, 47.15, 9.52, 47.175]).scenery
    assert {(kind, line.geom_type) for kind, line in found} == {
        ("rivers", "LineString"),
        ("railways", "LineString"),
    }
