"""Tunnels, bridges and ramps. Walking takes 10 min a km."""

import json

import numpy as np
import pytest
import shapely

from scenarios.roads.joining import join_homes
from scenarios.roads.maps.read import read_streetmap
from scenarios.roads.network import Roads
from scenarios.settings.scenario import load
from scenarios.town import read_inputs
from tests.towns import PLANE, ROAD, latlon, lonlat, mapped, town_of

NODES = {
    1: (-200, 0),
    2: (0, 0),
    3: (1000, 0),
    4: (2000, 0),
    5: (2200, 0),
    6: (0, 800),
    7: (1000, 800),
    8: (1000, 50),
}
APART = ["tunnel=yes", "bridge=viaduct", "location=underground", "level=-1"]
AT_STREET_LEVEL = ["tunnel=building_passage", "covered=arcade", "layer=-1", "tunnel=no"]


def hill(folder, tag, homes, sites=None, extra=""):
    """From 2 to 4 the road has the `tag`. A lane of 2,550 m from 2 ends 50 m from its middle."""
    middle = ROAD | dict([tag.split("=")])
    ways = [([1, 2], ROAD), ([2, 3], middle), ([3, 4], middle), ([4, 5], ROAD), ([2, 6, 7, 8], ROAD)]
    return mapped(folder, NODES, ways, homes, sites, extra)


def x_of(table):
    return PLANE.xy(table[["lon", "lat"]].to_numpy()).round()[:, 0]


@pytest.mark.parametrize("tag", APART + AT_STREET_LEVEL)
def test_homes_and_sites_join_the_road_on_their_own_level(tmp_path, tag):
    home = town_of(hill(tmp_path, tag, [(1000, 10, 1)], [(2200, 0)])).travel.nearest_walk_minutes()
    assert home == pytest.approx([(40 + 2550 + 2200 if tag in APART else 10 + 1200) / 100], rel=0.005)
    site = town_of(hill(tmp_path, tag, [(1000, 60, 1)], [(1000, 10)])).travel.nearest_walk_minutes()
    assert site == pytest.approx([(50 if tag in APART else 10 + 1000 + 2540) / 100], rel=0.005)


@pytest.mark.parametrize("tag", APART + AT_STREET_LEVEL)
def test_nobody_stops_or_lives_in_a_tunnel_or_on_a_bridge(tmp_path, tag):
    path = hill(tmp_path, tag, [(0, 0, 1)])
    inputs = read_inputs(load(path, values={"residents": {"count": 200}}))
    for table in (inputs.sites, inputs.homes):
        x, y = PLANE.xy(table[["lon", "lat"]].to_numpy()).T
        assert ((x > 100) & (x < 1900) & (np.abs(y) < 20)).any() == (tag not in APART)


def test_no_vehicle_stops_on_a_ramp_even_if_it_may_be_walked(tmp_path):
    ramp = {"highway": "motorway_link", "foot": "yes", "oneway": "no"}
    ways = [([1, 2], ROAD), ([2, 3], ramp), ([3, 4], ramp), ([4, 5], ROAD)]
    assert sorted(x_of(town_of(mapped(tmp_path, NODES, ways, [(0, 0, 1)])).sites)) == [-200, 0, 2000, 2200]


@pytest.mark.parametrize(
    ("tag", "closure", "cut_off"),
    [
        ("tunnel=yes", {"file": "slide.geojson"}, 0),
        ("bridge=yes", {"file": "slide.geojson"}, 10),
        ("covered=yes", {"file": "slide.geojson"}, 10),
        ("tunnel=yes", {"file": "mouth.geojson"}, 10),
        ("tunnel=yes", {"point": latlon(1500)}, 10),
        ("tunnel=yes", {"ways": [3]}, 10),
    ],
)
def test_a_hazard_on_the_surface_spares_the_tunnel_beneath(tmp_path, tag, closure, cut_off):
    for name, x in (("slide", 1500), ("mouth", 2000)):
        slide = shapely.box(*lonlat(x - 80, -80), *lonlat(x + 80, 80))
        (tmp_path / f"{name}.geojson").write_text(json.dumps(slide.__geo_interface__))
    path = hill(tmp_path, tag, [(-200, 0, 10), (2200, 0, 10)], [(-200, 0), (2200, 0)])
    town = town_of(path, values={"closures": [closure | {"applies_to": "everyone"}]})
    assert town.cut_off.people.sum() == cut_off


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "sapporo_station.osm",
        "kumamoto_chuo_all.overpass.json",
        "omaezaki_drive.overpass.json",
        "andorra.osm.pbf",
    ],
)
def test_on_real_maps_no_home_joins_a_tunnel_and_no_stop_is_wholly_on_a_bridge(data, name):
    streetmap = read_streetmap(data / "roads" / name)
    roads = Roads.from_ways(streetmap.ways, name, streetmap.node_tags, streetmap.restrictions)
    apart = [
        way.id
        for way in streetmap.ways
        if way.tags.get("tunnel") == "yes" or way.tags.get("bridge", "no") != "no"
    ]
    links, random = roads.links, np.random.default_rng(0)
    stops = np.unique(links.loc[roads.stopping_links(), ["u", "v"]])
    assert apart
    assert np.isin(stops, links.loc[~links.way.isin(apart), ["u", "v"]]).all()
    above = roads.node_xy[links.u[links.way.isin(apart)]]
    homes = np.r_[above + random.normal(0, 5, above.shape), roads.node_xy[random.choice(stops, 2000)]]
    assert not links.way.iloc[join_homes(roads, homes, stops).link].isin(apart).any()
