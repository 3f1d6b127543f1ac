"""What a file is for, told from its content; and the made-up town."""

import json
import runpy
from pathlib import Path
from zipfile import ZipFile

import pytest
import shapely

from scenarios.base.errors import InputError
from scenarios.files.columns import naming_column
from scenarios.files.gis import read_layers
from scenarios.recognise import recognise, sorted_in
from scenarios.settings import starter
from scenarios.settings.scenario import load

SQUARE, POINT = shapely.box(138, 36, 138.1, 36.1), shapely.Point(138, 36)


def geojson(shape, **properties):
    feature = {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


FILES = {
    "roads.json": '{"elements": []}',
    "districts.json": geojson(SQUARE, JINKO=5, CITY_NAME="南牧村"),
    "boundary.json": geojson(SQUARE, name="x"),
    "sites.json": geojson(POINT, 施設名="役場"),
    "homes.json": geojson(POINT, 人数=3),
    "homes.csv": "緯度,経度,人数\n36,138,3",
    "sites.csv": "名称,緯度,経度,人数,収容人数\n役場,36,138,3,50",
    "grid.txt": "KEY_CODE,人口総数\n54380000,3",
    "pairings.csv": "地区,避難所\n本町,役場",
}


@pytest.fixture
def sort(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "scenario.toml").write_text("format = 1")
    return lambda names, values=None: sorted_in(load(tmp_path, values=values), names.split())


@pytest.mark.parametrize("name", FILES)
def test_the_content_decides(name, tmp_path):
    (path := tmp_path / f"download{Path(name).suffix}").write_text(FILES[name], "utf-8")
    assert recognise(path).role == Path(name).stem


def test_a_zip_is_told_by_what_is_in_it(tmp_path):
    for entry, name in (("tblT1.txt", "grid.txt"), ("a.geojson", "districts.json")):
        with ZipFile(tmp_path / "a.zip", "w") as archive:
            archive.writestr(entry, FILES[name])
        assert recognise(tmp_path / "a.zip").role == Path(name).stem


def test_districts_are_the_boundary_unless_there_is_another_or_a_list_of_homes(sort):
    assert sort("districts.json roads.json sites.csv") == {
        "area.roads": "roads.json",
        "area.sites": "sites.csv",
        "area.boundary": "districts.json",
        "residents.files": ["districts.json"],
        "residents.count": None,
        "name": "南牧村",
    }
    assert sort("", {"residents.files": ["districts.json"]})["area.boundary"] == "districts.json"
    assert sort("districts.json boundary.json")["area.boundary"] == "boundary.json"
    assert "area.boundary" not in sort("districts.json homes.csv")
    assert "area.boundary" not in sort("districts.json", {"area.boundary": "boundary.json"})


def test_no_file_is_passed_over(sort, tmp_path):
    assert sort("sites.json", {"area.sites": "sites.csv"})["area.sites"] == ["sites.csv", "sites.json"]
    with pytest.raises(InputError, match=r"area.roads takes one file"):
        sort("roads.json", {"area.roads": "other.osm"})
    (tmp_path / "lines.json").write_text(geojson(SQUARE.boundary))
    with pytest.raises(InputError, match=r"lines.json has no points or areas"):
        sort("lines.json")


def test_names_are_not_codes_addresses_or_a_value_that_every_row_has():
    columns = {
        "code": ["S4310101", "S4310102", "S4310103"],
        "link": ["http://a/one", "http://a/two", "http://a/three"],
        "city": ["熊本市"] * 3,
        "full": ["熊本市/帯山", "熊本市/大江", "熊本市/本荘"],
        "aza": ["帯山", "大江", "本荘"],
    }
    assert naming_column(columns, 3) == "aza"
    assert naming_column({key: columns[key] for key in ("code", "link", "city")}, 3) is None


def test_kumamotos_districts_are_named_by_their_labels(data):
    (layer,) = read_layers(data / "districts" / "kumamoto_chuo_2015.geojson", None)
    assert (layer.table.headers["district"], layer.table.cells.district[1]) == ("label", "帯山１丁目")


@pytest.mark.slow
def test_the_made_up_town_is_small_says_so_and_is_what_its_script_draws():
    shipped = starter.files("ja", "shionagi")
    assert sum(map(len, shipped.values())) < 300_000
    folder = starter.scenario("ja", "shionagi").folder
    for name, text in runpy.run_path(str(folder / "make.py"))["files"]().items():
        assert shipped[name].decode().splitlines() == text.splitlines()
        assert starter.is_made_up(folder / name)
