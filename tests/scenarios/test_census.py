import geopandas
import numpy as np
import pytest
import shapely

import dengensha
from scenarios.residents.census.grid import cell_shapes
from scenarios.settings import starter
from tests.scenarios.test_files import inputs, saved
from tests.towns import lonlat, mapped, street, town_of

AICHI = [f"tblT001141H{mesh}.zip" for mesh in (5137, 5236, 5237, 5336, 5337)]
OMAEZAKI = "roads/omaezaki_boundary.nominatim.json"


@pytest.mark.parametrize(
    ("files", "boundary", "people"),
    [
        (["tblT001141H5438.zip"], None, 1_336_545),
        (["tblT001141H5438.zip"], "boundaries/nanmoku.geojson", 1_556),
        (["tblT001141H5438.zip"], "boundaries/kusatsu.geojson", 6_000),
        (["tblT001141H5238.zip"], None, 2_296_684),
        (["tblT001100S5238.zip"], None, 2_296_684),
        (["tblT001100S5238.zip", "tblT001141H5238.zip"], None, 2_296_684),
        (["tblT000608S5238.zip"], None, 2_392_847),
        (["tblT000847H4631.txt"], None, 10_925),
        (["tblT001141H5138.zip", "tblT001141H5238.zip"], OMAEZAKI, 31_226),
        (AICHI, "boundaries/aichi.geojson", 7_533_789),
        (["r2ka22223.topojson"], None, 31_103),
        (["r2ka22223.topojson"] * 2, OMAEZAKI, 31_103),
        (["h27ka27111.shp"], None, 69_766),
    ],
)
@pytest.mark.slow
def test_real_totals(data, tmp_path, files, boundary, people):
    values = {"residents.files": [str(data / "census" / name) for name in files]}
    homes = inputs(tmp_path, values | {"area.boundary": boundary and str(data / boundary)}).homes
    assert homes.people.sum() == people


def test_district_names_survive_a_shapefile_without_a_code_page(data, tmp_path):
    homes = inputs(tmp_path, {"residents.files": [str(data / "census" / "h27ka27111.shp")]}).homes
    assert homes.groupby("district").people.sum()["幸町１丁目"] == 1120


def test_grid_codes_against_the_standard():
    # 5339 starts at 35°20′ N 139° E; 46 adds 20′ and 45′; 11 adds 30″ and 45″. Then the north-west quarter,
    # and its south-east quarter.
    west, south = 139 + 45 / 60 + 45 / 3600, 35 + 40 / 60 + 30 / 3600
    assert cell_shapes(["53394611"])[0].bounds == pytest.approx(
        (west, south, west + 45 / 3600, south + 30 / 3600)
    )
    west, south = west + 11.25 / 3600, south + 15 / 3600
    assert cell_shapes(["5339461132"])[0].bounds == pytest.approx(
        (west, south, west + 11.25 / 3600, south + 7.5 / 3600)
    )


# 250 m cells by the test towns' origin. The second cell's ages are suppressed and added to the first's.
TABLE = (
    "KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,T1,T2\n,,,,　人口（総数）,　６５歳以上人口　総数\n"
    "5438000011,1,,5438000012,6,8\n5438000012,2,5438000011,,4,*\n5438000044,0,,,90,9\n"
)


def test_a_grid_is_spread_over_its_own_streets_with_totals_and_ages_kept(tmp_path):
    path = mapped(tmp_path, {1: (0, 100), 2: (550, 100)}, [([1, 2], {"highway": "residential"})], [])
    town = town_of(path, values={"residents.files": [saved(tmp_path, TABLE, "cp932", "tbl.txt").name]})
    cells = town.homes.assign(old=town.homes.people * town.homes.elderly).groupby("origin")
    assert cells[["people", "old"]].sum().values.tolist() == [[6, 5], [4, 3], [90, 9]]
    for origin, homes in cells:
        assert shapely.contains_xy(cell_shapes([origin[-10:]])[0], homes.lon, homes.lat).all()
    assert cells.lon.nunique().iloc[0] > 3


def test_a_grid_table_that_went_through_a_spreadsheet(tmp_path):
    text = TABLE.replace(",", ";").replace("5438000011", "5.438.000.011").replace(";90;", ";1.900;")
    homes = inputs(tmp_path, {"residents.files": saved(tmp_path, text).name}).homes
    assert homes.people.tolist() == [1, 1, 1891, 5, 3, 9]


def test_the_elderly_walk_at_their_own_speed_in_the_plan_and_the_simulation(tmp_path):
    path = street(tmp_path)
    saved(tmp_path, f"lat,lon,people,高齢者\n{lonlat(0)[1]},{lonlat(0)[0]},2,1", name="homes.csv")
    result = dengensha.run(dengensha.load(path, values={"residents.elderly_walk_kmh": 3}))
    assert result.summary[["planned_minutes", "simulated_minutes"]].values.tolist() == [[100, 100]]
    walks = result.residents.assign(walk=lambda table: table.arrive - table.leave_home)
    assert walks[["elderly", "walk"]].values.tolist() == [[False, 10], [True, 20]]


def test_districts_in_a_geopackage_are_clipped_by_area(tmp_path):
    squares = [shapely.box(138 + i / 100, 36, 138.01 + i / 100, 36.01) for i in range(3)]
    geopandas.GeoDataFrame({"S_NAME": list("ABC"), "JINKO": [100] * 3}, geometry=squares, crs=6668).to_file(
        tmp_path / "d.gpkg"
    )
    saved(tmp_path, shapely.to_geojson(shapely.box(138.0005, 35, 138.015, 37)), name="b.geojson")
    homes = inputs(tmp_path, {"residents.files": "d.gpkg", "area.boundary": "b.geojson"}).homes
    assert homes[["district", "people"]].values.tolist() == [["A", 100], ["B", 50]]


def test_a_small_area_table_is_not_mistaken_for_a_grid(tmp_path):
    saved(tmp_path, "KEY_CODE,HYOSYO,T1\n,,人口総数\n222230010,2,5", name="tbl.txt")
    with pytest.raises(dengensha.InputError, match="境界データ"):
        inputs(tmp_path, {"residents.files": "tbl.txt"})


def test_a_pbf_is_cut_to_the_boundary_and_its_margin(data, tmp_path):
    saved(tmp_path, shapely.to_geojson(shapely.box(9.51, 47.13, 9.53, 47.15)), name="b.geojson")
    values = {"area.roads": str(data / "roads" / "liechtenstein.osm.pbf"), "area.boundary": "b.geojson"}
    found = inputs(tmp_path, values | {"area.osm_sites": ["school", "townhall"]})
    lat = found.roads.plane.lonlat(found.roads.node_xy)[:, 1]
    assert 47.105 < np.percentile(lat, 1) < 47.13 < 47.15 < np.percentile(lat, 99) < 47.175
    assert found.sites.name.str.contains("(?i)schule").any()


def test_nearly_every_junction_of_the_demo_gets_a_name(tmp_path):
    assert (inputs(tmp_path, {"area.roads": str(starter.demo_map())}).sites.name != "").mean() > 0.95
