"""`dengensha site`, from a scenario to its files."""

import json
import re
from itertools import pairwise

import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import dengensha
from tests.browser import chromium, open_report, tab  # noqa: F401
from tests.towns import lonlat, mapped, points_csv

# ruff: noqa: F811

STREET = {"highway": "residential"}
HOSTILE = "=</script><b>%{x}"


def flat(folder, **siting):
    """Homes of 6, 3 and 1 at 0, 4 and 10 km along a line, and a candidate at every 2 km."""
    (folder / "homes.csv").write_text("name,x_km,y_km,people\nA,0,0,6\nB,4,0,3\nC,10,0,1\n", encoding="utf-8")
    rows = "".join(f"S{x},{x},0,{x + 1}\n" for x in range(0, 11, 2))
    (folder / "places.csv").write_text(f"name,x_km,y_km,capacity\n{rows}", encoding="utf-8")
    (folder / "old.csv").write_text("name,x_km,y_km\nOld,0,0\n", encoding="utf-8")
    return scenario(folder, "residents.files = 'homes.csv'", **{"candidates": "places.csv"} | siting)


def scenario(folder, head="", **siting):
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in siting.items() if value is not None)
    (folder / "scenario.toml").write_text(f"{head}\n[siting]\n{keys}", encoding="utf-8")
    return folder / "scenario.toml"


def placed(path, **values):
    return dengensha.site(dengensha.load(path, values={f"siting.{key}": v for key, v in values.items()}))


def bay(folder):
    """Two shores 400 m apart, joined at their north ends, 3 km up; and an island with one street.

    Ten live at the south end of the west shore, one at that of the east, and two on the island.
    """
    nodes = {1: (0, 0), 2: (0, 3000), 3: (400, 3000), 4: (400, 0), 5: (2000, 0), 6: (3500, 0)}
    ways = [([1, 2], STREET), ([2, 3], STREET), ([3, 4], STREET), ([5, 6], STREET)]
    return mapped(folder, nodes, ways, [(0, 0, 10), (400, 0, 1), (2000, 0, 2)])


@pytest.mark.parametrize(
    ("siting", "objective", "names"),
    [
        ({"method": "median", "count": 1}, 2.2, ["S0"]),
        ({"method": "median", "count": 1, "cost": "squared"}, 10, ["S2"]),
        ({"method": "median", "count": 1, "existing": "old.csv"}, 0.6, ["S4"]),
        ({"method": "median", "count": 0, "existing": "old.csv"}, 2.2, []),
        ({"method": "median", "count": 2, "candidates": None}, 0.6, ["A", "B"]),
        ({"method": "median", "count": 1, "capacity": "listed"}, 7.8, ["S10"]),
        ({"method": "center", "count": 2, "solver": "exact"}, 2, ["S2", "S10"]),
        ({"method": "coverage", "count": 1, "radius_km": 2}, 9, ["S2"]),
        ({"method": "staged", "stages": [1, 1]}, 100 + 36, ["S2", "S10"]),
        # Every trip is direct: 18 of 4 km are too short to count, then 6 of 10 km and 3 of 6.
        ({"method": "connected", "range_km": 8}, 78, None),
    ],
)
def test_each_method_on_a_plane(cli, tmp_path, siting, objective, names):
    assert cli("site", flat(tmp_path, **siting), "--out", tmp_path / "out")[0] == 0
    result = json.loads((tmp_path / "out/result.json").read_text("utf-8"))
    assert (result["format"], result["residents"], result["warnings"]) == (1, 10, [])
    assert result["objective"] == pytest.approx(objective)
    assert names is None or [site["name"] for site in result["sites"]] == names
    assert [site["name"] for site in result["existing"]] == ["Old"] * ("existing" in siting)
    assert sum(site["residents"] for site in result["sites"] + result["existing"]) == 10
    assert not (tmp_path / "out/sites.geojson").exists()


def test_the_spread_of_distances(tmp_path):
    (tmp_path / "many.csv").write_text("x_km,y_km,people\n0,0,90\n3,4,5\n6,8,5\n", encoding="utf-8")
    flat(tmp_path)
    result = placed(
        scenario(tmp_path, "residents.files = 'many.csv'", method="staged", count=1, existing="old.csv")
    )
    # The new site goes to (4.5, 6), 2.5 km from both outlying homes.
    assert result.stages[["mean_km", "p95_km", "longest_km"]].to_numpy().ravel() == pytest.approx(
        [0.75, 5, 10, 0.25, 2.5, 2.5]
    )
    assert result.assignments.site.tolist() == [1, 2, 2]
    assert result.sites.stage.tolist() == [0, 1]


def test_on_roads_nobody_crosses_the_sea(tmp_path):
    result = placed(bay(tmp_path), method="staged", stages=[2, 1], cost="distance")
    assert result.stages.cost.tolist() == pytest.approx([6.4, 0], abs=0.01)
    assert result.sites[["lon", "lat"]].to_numpy()[2] == pytest.approx(lonlat(400), abs=1e-6)
    straight = placed(bay(tmp_path), method="median", count=2, travel="straight")
    assert straight.objective == pytest.approx(0.4 / 13, abs=1e-4)
    with pytest.raises(dengensha.InputError, match=r"P2 \(homes.csv, row 4\).*siting.count to 2"):
        placed(bay(tmp_path), method="median", count=1)
    with pytest.raises(dengensha.InputError, match=r"joined by no road. That cuts off P2.*straight"):
        placed(bay(tmp_path), method="connected", range_km=20)


def test_homes_that_reach_no_candidate_are_named(tmp_path):
    points_csv(tmp_path / "places.csv", [(-20, 1000, 0), (9000, 9000, 0)])
    result = placed(bay(tmp_path), method="median", count=1, candidates="places.csv")
    assert result.objective == pytest.approx((10 * 1.02 + 5.42) / 11, abs=1e-3)
    assert [(home["name"], home["reason"]) for home in result.to_dict()["not_served"]] == [("P2", "no_path")]
    assert "P1 (places.csv, row 3)" in result.warnings[0]
    with pytest.raises(dengensha.InputError, match="No road leads to a candidate from P2"):
        placed(bay(tmp_path), method="connected", range_km=20, candidates="places.csv")


def test_a_scrap_of_road_does_not_stop_connected_chargers(tmp_path):
    nodes = {1: (0, 0), 2: (3000, 0), 3: (0, 900), 4: (100, 900)}
    homes = [(0, 0, 500), (3000, 0, 500), (50, 900, 1)]
    scenario = mapped(tmp_path, nodes, [([1, 2], STREET), ([3, 4], STREET)], homes)
    result = placed(scenario, method="connected", range_km=4)
    assert len(result.sites) == 2
    assert [(home["name"], home["reason"]) for home in result.to_dict()["not_served"]] == [("P2", "no_path")]


def test_driving_obeys_one_way_streets(tmp_path):
    nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}
    ring = [([1, 2, 3, 4, 1], STREET | {"oneway": "yes"})]
    path = mapped(tmp_path, nodes, ring, [(500, 0, 1), (500, 1000, 1)], [(100, 0)])
    assert placed(path, method="center", count=1).assignments.km.tolist() == pytest.approx(
        [0.4, 1.6], abs=0.01
    )
    driven = placed(path, method="center", count=1, travel="drive")
    assert driven.assignments.km.tolist() == pytest.approx([3.6, 1.6], abs=0.01)
    # A vehicle must get there and back: the longer ways round are 3.6 and 2.4 km.
    assert placed(path, method="connected", range_km=8).assignments.km.tolist() == pytest.approx(
        [3.6, 2.4], abs=0.01
    )


def islands(folder, **siting):
    """Two squares of 1 km, with 900 and 100 people."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "人口": people},
            "geometry": shapely.box(*lonlat(x), *lonlat(x + 1000, 1000)).__geo_interface__,
        }
        for name, people, x in ((HOSTILE, 900, 0), ("小島", 100, 4000))
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "land.geojson").write_text(text, encoding="utf-8")
    return scenario(folder, "area.boundary = 'land.geojson'", method="regions", **siting)


def test_regions_then_a_line_in_the_same_folder(tmp_path):
    out = placed(islands(tmp_path, count=2, cost="squared")).write(tmp_path / "out").parent
    result, table = json.loads((out / "result.json").read_bytes()), pd.read_csv(out / "sites.csv")
    assert (result["objective"], result["longest_km"]) == pytest.approx((1 / 6, 0.5**0.5), rel=1e-3)
    assert table.residents.tolist() == pytest.approx([900, 100])
    assert table.region.tolist() == [f"'{HOSTILE}", "小島"]
    point = json.loads((out / "sites.geojson").read_bytes())["features"][0]["geometry"]["coordinates"]
    assert point == pytest.approx(lonlat(500, 500), abs=1e-6)
    assert (
        shapely.from_geojson((out / "catchments.geojson").read_bytes())
        .geoms[0]
        .contains(shapely.Point(point))
    )

    line = placed(scenario(tmp_path, method="line", count=1))
    line.write(out)
    assert [line.sites.p95_km[0], line.to_dict()["p95_km"]] == pytest.approx([norm.ppf(0.975)] * 2)
    assert line.objective == pytest.approx(2 * norm.pdf(0))
    assert not list(out.glob("*.geojson"))


@pytest.mark.parametrize(
    ("siting", "message"),
    [
        ({}, 'method = "median"'),
        ({"method": "median"}, "count = 4"),
        ({"method": "coverage", "count": 1}, "radius_km"),
        ({"method": "median", "count": 7}, "candidates (6)"),
        ({"method": "median", "count": 0}, "siting.count is 0"),
        ({"method": "median", "count": 1, "solver": "exakt"}, "Did you mean 'exact'"),
        ({"method": "median", "count": 1, "travel": "walk"}, "needs a map"),
        ({"method": "median", "count": 1, "capacity": -1}, "number of residents above 0"),
        ({"method": "median", "count": 2, "capacity": 5}, "A (homes.csv, row 2)"),
        (
            {"method": "median", "count": 1, "capacity": "listed", "existing": "old.csv"},
            "Old (old.csv, row 2)",
        ),
        ({"method": "median", "count": 1, "existing": "earth.csv"}, "earth.csv is on the earth"),
        ({"method": "connected", "range_km": 1.5}, "2 km apart, and siting.range_km is 1.5"),
        ({"method": "connected", "range_km": 4, "count": 1}, "needed a count of 3"),
        ({"method": "connected", "range_km": 9, "candidates": "old.csv"}, "half the range, of C (homes.csv"),
        ({"method": "regions", "count": 1}, "boundary"),
    ],
)
def test_errors_name_their_cause(cli, tmp_path, siting, message):
    points_csv(tmp_path / "earth.csv", [(0, 0, 0)])
    status, _, errors = cli("site", flat(tmp_path, **siting), "--out", tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert message in errors


def test_results_never_replace_an_input(cli, tmp_path):
    path = flat(tmp_path, method="median", count=1, candidates="sites.csv")
    before = (tmp_path / "places.csv").rename(tmp_path / "sites.csv").read_bytes()
    assert "siting.candidates" in cli("site", path, "--out", tmp_path)[2]
    assert (tmp_path / "sites.csv").read_bytes() == before


def test_one_result_is_the_next_ones_existing_sites(tmp_path):
    placed(bay(tmp_path), method="median", count=2).write(tmp_path / "first")
    for name in ("sites.csv", "sites.geojson"):
        assert placed(bay(tmp_path), method="median", count=1, existing=f"first/{name}").objective < 0.001


def test_check_and_pack(cli, tmp_path):
    path = flat(tmp_path, method="median", existing="old.csv", range_km=5)
    found = json.loads(cli("check", path, "--json")[1])
    assert (found["residents"], found["sites"], found["siting"]["existing"]) == (10, 5, 1)
    assert ["siting.range_km" in found["warnings"][0], "count = 4" in found["warnings"][1]] == [True, True]
    assert cli("pack", path, "--out", tmp_path / "pack", "--set", "siting.count=1")[0] == 0
    for file in tmp_path.glob("*.csv"):
        file.unlink()
    assert placed(tmp_path / "pack").objective == pytest.approx(0.6)


def test_the_report_shows_each_stage_on_a_phone(open_report, tmp_path):
    path = flat(tmp_path, method="staged", stages=[1, 1], existing="old.csv")
    (tmp_path / "old.csv").write_text(f"name,x_km,y_km\n{HOSTILE},0,0\n", encoding="utf-8")
    page = open_report(
        dengensha.site(dengensha.load(path, values={"language": "ja"})).write(tmp_path / "out"), 360
    )
    assert page.locator("[data-figure=longest_km] td").all_inner_texts() == ["10.0 km", "6.00 km", "0 m"]
    assert page.locator("#sites td.text").first.inner_text() == HOSTILE
    assert page.locator("#site-map .textpoint").count() == 3
    page.locator("input[name=stage]").nth(1).check()
    page.wait_for_selector("body[data-shown='1']")
    assert page.locator("#site-map .textpoint").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_report_draws_land_and_a_line(open_report, tmp_path):
    page = open_report(placed(islands(tmp_path, count=2)).write(tmp_path / "land"))
    assert page.locator("#site-map .shapelayer path").count() == 2
    page = open_report(
        placed(scenario(tmp_path, method="line", count=5, means=[0, 9])).write(tmp_path / "line")
    )
    assert page.locator("#line .scatterlayer .point").count() == 5


def test_neighbouring_catchments_differ_in_colour(tmp_path):
    """Twelve sites in a row, which is also the case that has no ordinary triangulation."""
    rows = "".join(f"{x * x},0\n" for x in range(12))
    (tmp_path / "homes.csv").write_text(f"x_km,y_km\n{rows}", encoding="utf-8")
    result = placed(scenario(tmp_path, "residents.files = 'homes.csv'", method="center", count=12))
    page = result.write(tmp_path / "out").read_text("utf-8")
    colours = re.findall(r'class="dot" style="background: (#\w+)', page)
    assert len(colours) == 12
    assert all(one != other for one, other in pairwise(colours))
