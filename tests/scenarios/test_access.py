"""Who may use a road or pass a node. The values follow the OSM wiki and OSRM's car and foot profiles."""

import json
from itertools import pairwise
from math import inf
from xml.etree.ElementTree import fromstring

import networkx as nx
import numpy as np
import osmium
import osmnx
import pytest
from scipy.sparse.csgraph import dijkstra

from scenarios.base.graphs import among, spread
from scenarios.roads.access import NODE_TAGS, TAGS, access, barrier
from scenarios.roads.maps.graphs import from_graph
from scenarios.roads.maps.read import read_streetmap
from scenarios.roads.network import Roads
from scenarios.settings.presets import Size
from tests.towns import PLANE, ROAD, lonlat, mapped, osm_xml, town_of

SQUARE = {1: (0, 0), 2: (1000, 0), 3: (0, 1000), 4: (1000, 1000), 9: (500, 0)}
"""From 1 to 2 is 1 km by way of 9, and 3 km round."""


def tags_of(text):
    return dict(pair.split("=") for pair in text.split())


def square(way="", node=""):
    return SQUARE | {9: (500, 0, tags_of(node))}, [([1, 9, 2], ROAD | tags_of(way)), ([1, 3, 4, 2], ROAD)]


def roads_of(streetmap):
    return Roads.from_ways(streetmap.ways, "map", streetmap.node_tags, streetmap.restrictions)


def read(folder, *parts):
    (folder / "map.osm").write_text(osm_xml(*parts), encoding="utf-8")
    return roads_of(read_streetmap(folder / "map.osm"))


def nodes_at(roads, *places):
    xy = roads.plane.xy(PLANE.lonlat(np.array(places, float)))
    return np.array([np.hypot(*(roads.node_xy - each).T).argmin() for each in xy])


def there_and_back(roads, size=None, ends=((0, 0), (1000, 0))):
    nodes = nodes_at(roads, *ends)
    return roads.driving(size).km(nodes, nodes)[[0, 1], [1, 0]].round(1).tolist()


@pytest.mark.parametrize(
    ("text", "walk", "forward", "backward"),
    [
        ("access=emergency", True, False, False),
        ("access=psv", True, False, False),
        ("access=no psv=yes", False, False, False),
        ("access=agricultural", False, False, False),
        ("access=destination", True, True, True),
        ("access=private motorcar=yes", False, True, True),
        ("vehicle=no motor_vehicle=permissive", True, True, True),
        ("motor_vehicle=agricultural;forestry", True, False, False),
        ("oneway:motor_vehicle=yes", True, True, False),
        ("oneway=yes oneway:motorcar=no", True, True, True),
        ("oneway=reversible", True, False, False),
        ("oneway=alternating", True, True, True),
        ("motor_vehicle:forward=no", True, False, True),
        ("vehicle:backward=no", True, True, False),
        ("access:backward=no", True, True, False),
        ("motorroad=yes", False, True, True),
        ("foot=use_sidepath", False, True, True),
    ],
)
def test_access_values_and_directions(text, walk, forward, backward):
    assert access(ROAD | tags_of(text))[:3] == (walk, forward, backward)


@pytest.mark.parametrize(
    ("text", "walk", "drive"),
    [
        ("barrier=bollard", True, False),
        ("barrier=block", True, False),
        ("barrier=bollard motor_vehicle=yes", True, True),
        ("barrier=toll_booth", True, True),
        ("barrier=cattle_grid", True, True),
        ("barrier=gate", True, True),
        ("barrier=gate access=private", False, False),
        ("barrier=gate access=no foot=yes", True, False),
        ("barrier=gate locked=yes", False, False),
        ("barrier=kerb kerb=lowered", True, True),
        ("barrier=wall", False, False),
        ("highway=crossing foot=no", True, True),
    ],
)
def test_barriers(text, walk, drive):
    assert (barrier(tags_of(text)) or (True, True))[:2] == (walk, drive)


@pytest.mark.parametrize(
    ("key", "value", "field", "amount"),
    [
        ("maxheight", "2,5", "height_m", 2.5),
        ("maxheight", "３.２m", "height_m", 3.2),
        ("maxheight", "12'6\"", "height_m", 3.81),
        ("maxheight", "default", "height_m", inf),
        ("width", "180 cm", "width_m", 1.8),
        ("maxweight", "3500 kg", "weight_t", 3.5),
        ("hgv", "no", "weight_t", 3.5),
        ("maxspeed", "20 mph", "forward_kmh", 32.187),
        ("maxspeed", "JP:urban", "forward_kmh", 25),
        ("maxspeed:backward", "10", "backward_kmh", 10),
    ],
)
def test_amounts(key, value, field, amount):
    assert getattr(access(ROAD | {key: value}), field) == pytest.approx(amount, abs=1e-3)


@pytest.mark.parametrize(
    ("way", "node", "size", "km"),
    [
        ("", "barrier=bollard", None, 3),
        ("", "barrier=toll_booth", None, 1),
        ("access=psv", "", None, 3),
        ("maxheight=1.7", "", None, 3),
        ("maxheight=1.7", "", Size(height_m=1.5), 1),
        ("maxheight=3.2", "", Size(height_m=3.2), 1),
        ("maxwidth=2.2", "", Size(width_m=2.3), 3),
        ("maxweight=6", "", Size(weight_t=8), 3),
        ("", "barrier=height_restrictor maxheight=2.5", Size(height_m=3), 3),
        ("", "barrier=height_restrictor maxheight=2.5", None, 1),
    ],
)
def test_a_vehicle_drives_round_what_it_cannot_pass(tmp_path, way, node, size, km):
    assert there_and_back(read(tmp_path, *square(way, node)), size) == [km, km]


@pytest.mark.parametrize(("node", "minutes"), [("barrier=bollard", 10), ("barrier=gate access=private", 30)])
def test_a_walker_goes_round_a_shut_gate(tmp_path, node, minutes):
    town = town_of(mapped(tmp_path, *square(node=node), [(0, 0, 1)], [(1000, 0)]))
    assert town.travel.nearest_walk_minutes() == pytest.approx([minutes], rel=0.005)


CROSS = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (3000, 0), 5: (3000, 1000), 6: (2000, 0)}
"""From 1 to 3 is 2 km by a left turn at 2; 6 km by going on to turn left at 4."""
ARMS = [([1, 2], ROAD), ([2, 3], ROAD), ([2, 6], ROAD), ([6, 4], ROAD), ([4, 5, 3], ROAD)]


@pytest.mark.parametrize(
    ("turn", "km"),
    [
        ((1, 2, 2, {"restriction": "no_left_turn"}), 6),
        ((1, 2, 3, {"restriction": "only_straight_on"}), 6),
        ((1, 2, 2, {"restriction:motorcar": "no_left_turn"}), 6),
        ((1, 2, 2, {"restriction": "only_left_turn"}), 2),
        ((1, 2, 2, {"restriction": "no_left_turn", "except": "psv;motorcar"}), 2),
        ((1, 2, 2, {"restriction:bicycle": "no_left_turn"}), 2),
        ((1, 2, 2, {"restriction:conditional": "no_left_turn @ (07:00-09:00)"}), 2),
        ((1, 2, 77, {"restriction": "only_straight_on"}), 2),
    ],
)
def test_turn_restrictions(tmp_path, turn, km):
    assert there_and_back(read(tmp_path, CROSS, ARMS, [turn]), ends=[CROSS[1], CROSS[3]]) == [km, 2]


@pytest.mark.parametrize(("side_metres", "km"), [(3000, 6), (100, 4.2)])
def test_a_vehicle_turns_round_at_a_dead_end_but_not_at_a_junction(tmp_path, side_metres, km):
    nodes, turn = CROSS | {7: (2000, -side_metres)}, (1, 2, 2, {"restriction": "no_left_turn"})
    roads = read(tmp_path, nodes, [*ARMS, ([6, 7], ROAD)], [turn])
    assert there_and_back(roads, ends=[CROSS[1], CROSS[3]]) == [km, 2]


def test_a_restriction_by_way_of_roads_binds_only_those_who_come_the_whole_way(tmp_path):
    roads = read(tmp_path, CROSS, ARMS, [(1, [3, 4], 5, {"restriction": "no_left_turn"})])
    nodes = nodes_at(roads, CROSS[1], CROSS[2], CROSS[4])
    graph, north = roads.driving(), nodes_at(roads, CROSS[3])
    closed = (roads.links.way == 2).to_numpy()
    assert graph.metres[graph.path(nodes[1], north[0], closed)].sum() == pytest.approx(5000, rel=0.005)
    assert graph.path(nodes[0], north[0], closed) is None
    assert graph.km(nodes[:1], nodes[2:]) == pytest.approx(3, rel=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_turns_against_a_line_graph(tmp_path, seed):
    """A grid of one-way streets, so that nobody can turn round."""
    random, grid = np.random.default_rng(seed), nx.grid_2d_graph(5, 5)
    number = {node: at for at, node in enumerate(grid, 1)}
    nodes = {
        number[i, j]: (300 * i + random.uniform(0, 99), 300 * j + random.uniform(0, 99)) for i, j in grid
    }
    arcs = [
        (number[a], number[b])[:: 1 if (a[0] if a[0] == b[0] else a[1] + 1) % 2 else -1]
        for a, b in grid.edges
    ]
    lines = nx.line_graph(nx.DiGraph(arcs))
    banned = [each for each in lines.edges if random.random() < 0.2]
    lines.remove_edges_from(banned)
    turns = [
        (arcs.index(a) + 1, a[1], arcs.index(b) + 1, {"restriction": "no_right_turn"}) for a, b in banned
    ]
    roads = read(tmp_path, nodes, [(arc, ROAD | {"oneway": "yes"}) for arc in arcs], turns)
    lines.add_edges_from([*((("from", a), (a, b)) for a, b in arcs), *(((a, b), ("to", b)) for a, b in arcs)])

    def km(_, arc, __):
        return 0 if arc[0] == "to" else np.hypot(*np.subtract(nodes[arc[0]], nodes[arc[1]])) / 1000

    far = dict(nx.all_pairs_dijkstra_path_length(lines, weight=km))
    expected = [[far.get(("from", a), {}).get(("to", b), inf) if a != b else 0 for b in nodes] for a in nodes]
    ours = nodes_at(roads, *nodes.values())
    assert roads.driving().km(ours, ours) == pytest.approx(np.array(expected), rel=0.005)
    mixed = random.permutation(len(ours))
    legs = roads.driving().km(ours, ours[mixed], paired=True)
    assert legs == pytest.approx(np.array(expected)[np.arange(len(ours)), mixed], rel=0.005)

    streets = nx.DiGraph(arcs)
    free = nx.single_source_dijkstra_path_length(streets, 13, weight=lambda a, b, _: km(_, (a, b), _))
    found = spread(roads.driving().free_turning_km, ours[[12]], np.array([7.0]))[ours] - 7
    assert found == pytest.approx([free.get(node, inf) for node in nodes], rel=0.005, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_bypassing_nodes_keeps_the_distances_between_the_rest(seed):
    random, graph = np.random.default_rng(seed), nx.gnm_random_graph(80, 130 + 20 * seed, seed, directed=True)
    graph.add_edges_from([(0, 0), (1, 1)])
    nx.set_edge_attributes(graph, {arc: random.uniform(1, 9) for arc in graph.edges}, "weight")
    nodes = random.integers(80, size=12)
    smaller, now = among(nx.to_scipy_sparse_array(graph), nodes)
    assert smaller.shape[0] < 70
    far = dict(nx.all_pairs_dijkstra_path_length(graph))
    expected = [[far[a].get(b, inf) for b in nodes] for a in nodes]
    assert dijkstra(smaller, indices=now)[:, now] == pytest.approx(np.array(expected))


def in_every_format(path):
    """Other programs write the PBF; Overpass's formats are written here, by its manual."""
    with osmium.SimpleWriter(pbf := path.with_suffix(".osm.pbf")) as writer:
        for each in osmium.FileProcessor(path):
            writer.add(each)
    elements, root = [], fromstring(path.read_text("utf-8"))
    for each in root:
        element = {"type": each.tag, "id": int(each.get("id"))}
        element |= {key: float(each.get(key)) for key in ("lat", "lon") if each.tag == "node"}
        element["tags"] = {tag.get("k"): tag.get("v") for tag in each.iter("tag")}
        element["nodes"] = [int(node.get("ref")) for node in each.iter("nd")]
        element["members"] = [
            member.attrib | {"ref": int(member.get("ref"))} for member in each.iter("member")
        ]
        elements.append(element)
    path.with_suffix(".json").write_text(json.dumps({"elements": elements}), encoding="utf-8")
    return [read_streetmap(each) for each in (path, pbf, path.with_suffix(".json"))]


def by_osmnx(path, monkeypatch, *, kept=True, all_oneway=False, undirected=False, simplify=False):
    monkeypatch.setattr(osmnx.settings, "all_oneway", all_oneway)
    if kept:
        monkeypatch.setattr(osmnx.settings, "useful_tags_way", list(TAGS))
        monkeypatch.setattr(osmnx.settings, "useful_tags_node", list(NODE_TAGS))
    graph = osmnx.graph_from_xml(path, simplify=simplify, retain_all=True)
    graph = osmnx.convert.to_undirected(graph) if undirected else graph
    osmnx.save_graphml(graph, path.with_suffix(".graphml"))
    return [from_graph(graph), read_streetmap(path.with_suffix(".graphml"))]


@pytest.mark.parametrize(
    ("way", "node", "km"),
    [
        ("", "", [1, 1]),
        ("oneway=no", "", [1, 1]),
        ("oneway=yes", "", [1, 3]),
        ("oneway=-1", "", [3, 1]),
        ("junction=roundabout", "", [1, 3]),
        ("oneway:motor_vehicle=yes", "", [1, 3]),
        ("motor_vehicle:forward=no", "", [3, 1]),
        ("access=emergency", "", [3, 3]),
        ("maxheight=1.7", "", [3, 3]),
        ("", "barrier=bollard", [3, 3]),
    ],
)
def test_one_map_gives_one_answer_in_every_format(tmp_path, monkeypatch, way, node, km):
    (path := tmp_path / "map.osm").write_text(osm_xml(*square(way, node)), encoding="utf-8")
    maps = in_every_format(path)
    for options in ({}, {"all_oneway": True}, {"undirected": True}):
        maps += by_osmnx(path, monkeypatch, **options)
    assert [there_and_back(roads_of(each)) for each in maps] == [km] * 9


def test_every_format_of_osm_keeps_turn_restrictions(tmp_path):
    (path := tmp_path / "map.osm").write_text(
        osm_xml(CROSS, ARMS, [(1, 2, 2, {"restriction": "no_left_turn"})])
    )
    found = [there_and_back(roads_of(each), ends=[CROSS[1], CROSS[3]]) for each in in_every_format(path)]
    assert found == [[6, 2]] * 3


def test_a_graph_that_has_lost_its_tags_says_so(tmp_path, monkeypatch):
    path = mapped(tmp_path, *square("motorroad=yes"), [(0, 0, 1)], [(1000, 0)])

    def walk_and_warnings(**options):
        if options:
            by_osmnx(tmp_path / "map.osm", monkeypatch, **options)
        town = town_of(path, values={"area.roads": "map.graphml" if options else "map.osm"})
        return round(town.travel.nearest_walk_minutes()[0]), [
            note.kind for note in town.notes if note.warning
        ]

    assert walk_and_warnings(kept=False) == (10, ["graph_lacks_tags"])
    assert walk_and_warnings(kept=True) == walk_and_warnings() == (30, [])


def test_overpass_xml_with_geometry_and_no_nodes(tmp_path):
    def way(number, refs):
        nodes = ('<nd ref="{}" lon="{}" lat="{}"/>'.format(ref, *lonlat(*SQUARE[ref])) for ref in refs)
        return f'<way id="{number}">{"".join(nodes)}<tag k="highway" v="residential"/></way>'

    ways = "".join(way(at, pair) for at, pair in enumerate(pairwise([1, 3, 4, 2]), 1))
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{ways}</osm>')
    assert there_and_back(roads_of(read_streetmap(tmp_path / "map.osm"))) == [3, 3]


def test_a_school_mapped_as_a_multipolygon_is_found_in_every_format(tmp_path):
    nodes = {1: (0, 0), 2: (900, 0), 3: (400, 20), 4: (500, 20), 5: (500, 120), 6: (400, 120)}
    school = (
        '<relation id="1"><member type="way" ref="2" role="outer"/><member type="way" ref="3" role="outer"/>'
        '<tag k="type" v="multipolygon"/><tag k="amenity" v="school"/><tag k="name" v="Near"/>'
        "</relation></osm>"
    )
    text = osm_xml(nodes, [([1, 2], ROAD), ([3, 4, 5], {}), ([5, 6, 3], {})]).replace("</osm>", school)
    (path := tmp_path / "map.osm").write_text(text)
    for streetmap in in_every_format(path):
        [found] = streetmap.landmarks
        assert (found.name, found.kind) == ("Near", "school")
        assert (found.lon, found.lat) == pytest.approx(lonlat(450, 70), abs=1e-6)
