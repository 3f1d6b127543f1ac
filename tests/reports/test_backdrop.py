"""The map's backdrop, from each kind of file, and the replay that plays over it."""

import json

import networkx as nx
import numpy as np
import pytest
import shapely

import dengensha
from reports.run.charts.backdrop import backdrop, catchments
from reports.run.charts.replay import replay
from scenarios.roads.maps.graphs import from_graph
from scenarios.town import read_town
from tests.reports.reported import rough  # noqa: F401
from tests.towns import lonlat, loop, osm_xml

NODES = {
    1: (0, 0),
    2: (1000, 0),
    3: (2000, 0),
    4: (0, -300),
    5: (500, -300),
    6: (1200, -300),
    7: (2000, -300),
}
WAYS = [
    ([1, 2], {"highway": "primary"}),
    ([2, 3], {"highway": "residential"}),
    ([4, 5], {"natural": "coastline"}),
    ([5, 6], {"waterway": "river"}),
    ([6, 7], {"railway": "rail"}),
    ([4, 7], {"railway": "rail", "service": "siding"}),
]


@pytest.fixture
def seaside(tmp_path):
    """Two districts of 1,000 x 400 m lie side by side along one road, with a place in the middle of each."""
    scenario = loop(tmp_path, **{"area.roads": "seaside.osm", "residents.files": ["districts.geojson"]})
    (tmp_path / "seaside.osm").write_text(osm_xml(NODES, WAYS), encoding="utf-8")
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "people": people},
            "geometry": shapely.box(*lonlat(x, -200), *lonlat(x + 1000, 200)).__geo_interface__,
        }
        for name, people, x in (("West", 10, 0), ("East", 20, 1000))
    ]
    (tmp_path / "districts.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    sites = [f"{lonlat(x)[1]},{lonlat(x)[0]},{name}" for x, name in ((500, "A"), (1500, "B"))]
    (tmp_path / "sites.csv").write_text("\n".join(["lat,lon,name", *sites]))
    return scenario


def test_each_layer_has_its_lines_and_each_district_its_name(seaside):
    under = backdrop(read_town(seaside))
    metres = {name: shapely.length(lines).sum() for name, lines in under.layers.items() if len(lines)}
    wanted = {"main": 1000, "roads": 1000, "coast": 500, "rivers": 700, "railways": 800, "districts": 5200}
    assert metres == pytest.approx(wanted, rel=0.01)
    assert [name for name, *_ in under.names] == ["East", "West"]


def test_a_graph_gives_its_scenery():
    graph = nx.Graph()
    graph.add_nodes_from((node, dict(zip("xy", lonlat(*xy), strict=True))) for node, xy in NODES.items())
    graph.add_edges_from((*nodes, tags) for nodes, tags in WAYS)
    assert sorted(kind for kind, _ in from_graph(graph).scenery) == ["coast", "railways", "rivers"]


def test_a_catchment_holds_its_own_homes_and_no_other_s(seaside):
    values = {"notice": {}, "plan.max_walk_minutes": 9, "hours": {"open": "09:00", "close": "17:00"}}
    (itinerary,) = dengensha.run(seaside.with_values(values), workers=1)._routes
    areas, xy = catchments(itinerary), itinerary.atlas.home_xy
    assert len(areas) == 2
    for area, visits in zip(areas, itinerary.by_site(1).values(), strict=True):
        called = {home for visit in visits for home in visit.stop.callers.homes.tolist()}
        assert set(np.flatnonzero(shapely.contains_xy(area, *xy.T)).tolist()) == called


def test_the_replay_covers_every_round_and_skips_the_nights(rough):  # noqa: F811
    itinerary = rough.result._routes[1]
    played, visits = replay(itinerary), rough.result.visits.query("fleet == '大型'")
    assert len(played["rounds"]) == visits["round"].max() == 2
    assert played["minutes"][-1] >= visits.leave.max() > 2 * 1440
    assert not [label for label in played["labels"] if label[-5:] < "06:00"]
    assert played["counts"]["charged"][-1] == visits.served.sum()
