"""Lists as offices keep them: headers, formats, datums, no coordinates, and places that are no stop."""

import json
import re
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pytest
import shapely

import dengensha
from dengensha import InputError
from scenarios.again.counts import read_counts
from scenarios.files.columns import meanings
from scenarios.files.numbers import degrees
from scenarios.recognise import sorted_in
from scenarios.town import read_inputs, read_town
from tests.scenarios.test_files import HOMES, homes, inputs, saved
from tests.towns import ROAD, lonlat, mapped

BODY = "\n役場,36.1585,138.7114,1200\n公民館,36.1614,138.6463,35"
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>a</name><Placemark><name>Hall</name><Point><coordinates>138,36</coordinates></Point></Placemark></Folder>
<Folder><name>b</name><Placemark><name>Pier</name><address>3 Quay</address></Placemark></Folder>
</Document></kml>"""


def told(found, kind):
    return [note.values for note in found.notes if note.kind == kind]


@pytest.mark.parametrize(
    "header",
    [
        "住民一覧,,,\n名称,位置,,人数\n,緯度,経度,",
        "名称,位置,位置,人数\n名称,緯度,経度,人数",
        "名称,緯度,経度,人数\n,(度),(度),(人)",
        "名称,緯度,経度,人数\nname,lat,lon,people",
        "施設,所在,,人口\n名称,位置,,総数\n,緯度,経度,",
        "施設の名称※1,緯度（北緯）,経度（東経）,人数",
    ],
)
def test_headers(tmp_path, header):
    assert homes(saved(tmp_path, header + BODY)) == HOMES


def test_merged_cells_choose_the_total_and_the_places_own_name(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["管理者", None, "施設", None, "緯度", "経度", "人口"])
    book.active.append(["名称", "電話", "番号", "名称", None, None, "男", "女", "計"])
    for name, lat, lon, people in HOMES:
        book.active.append(["総務課", "0-1", 1, name, lat, lon, 5, people - 5, people])
    for cells in "A1:B1", "C1:D1", "E1:E2", "F1:F2", "G1:I1":
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    assert homes(tmp_path / "a.xlsx") == HOMES


def test_a_first_row_without_numbers_is_not_taken_for_a_header(tmp_path):
    with pytest.raises(InputError, match="row 2: it has no position"):
        homes(saved(tmp_path, "名称,緯度,経度,人数\n未測量,,," + BODY))


def test_which_headers_are_names():
    for header in "避難所名称", "指定緊急避難場所名", "名称（日本語）", "Shelter Name", "学校名":
        assert meanings([header]) == {"name": 0}
    for header in "施設管理者名", "市町村名", "名称_英字", "名称(英語)", "LocName", "小学校区名", "人口(男)":
        assert not meanings([header])


def test_columns_can_be_named_and_a_wrong_guess_is_told(tmp_path):
    saved(tmp_path, "呼び方,縦,横,住所\n役場,36.1585,138.7114,本町1", name="a.csv")
    with pytest.raises(InputError, match=r"Give columns\.lat.*縦; 横"):
        inputs(tmp_path, {"area.sites": "a.csv", "columns.name": "呼び方"})
    named = {"area.sites": "a.csv", "columns.lat": "縦", "columns.lon": ["X", "横"]}
    found = inputs(tmp_path, named)
    assert told(found, "names_missing") == [{"file": "a.csv", "columns": "呼び方"}]
    assert told(found, "columns_unused") == [{"headers": "X"}]
    sites = inputs(tmp_path, named | {"columns.name": "呼び方"}).sites
    assert sites[["name", "lat", "lon"]].values.tolist() == [HOMES[0][:3]]
    counts = saved(tmp_path, "場所,人数,\n,済,残\n役場,7,2")
    assert read_counts(counts, ["役場"], {"served": ["済"], "turned_away": ["人数 残"]}) == {"役場": (7, 2)}


@pytest.mark.parametrize("name", ["homes.xls", "homes.ods"])
def test_other_workbooks(tmp_path, name):
    whole = (Path(__file__).parent / "workbooks" / name).read_bytes()
    (tmp_path / name).write_bytes(whole)
    assert homes(tmp_path / name) == HOMES
    (tmp_path / name).write_bytes(whole[: len(whole) // 3])
    with pytest.raises(InputError, match="damaged"):
        homes(tmp_path / name)


def test_text_under_the_name_of_a_workbook(tmp_path):
    assert homes(saved(tmp_path, "name,lat,lon,people" + BODY, name="a.xls")) == HOMES


@pytest.mark.parametrize("name", ["a.kml", "a.kmz"])
def test_a_layer_without_points_is_left_to_the_user(tmp_path, name):
    saved(tmp_path, KML, name="a.kml")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    found = inputs(tmp_path, {"area.sites": name})
    assert (found.sites.name.tolist(), told(found, "places_unplaced")) == (
        ["Hall"],
        [{"count": 1, "names": "Pier"}],
    )


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_folder_with_an_exclamation_mark(tmp_path, name):
    names, lat, lon, people = zip(*HOMES, strict=True)
    points = geopandas.points_from_xy(lon, lat)
    (folder := tmp_path / "plain").mkdir()
    geopandas.GeoDataFrame({"name": names, "people": people}, geometry=points, crs=4326).to_file(
        folder / name
    )
    assert homes(folder.rename(tmp_path / "!重要; 防災!") / name) == HOMES


def test_rules_and_control_characters_are_not_data(tmp_path):
    assert homes(saved(tmp_path, "名称,緯度,経度,人数\n,-,-,-" + BODY.replace("役場", "役場\0"))) == HOMES


def test_a_feature_that_does_not_call_itself_one_is_read(tmp_path):
    point = {"type": "Point", "coordinates": [138, 36]}
    features = [
        {"type": kind, "properties": {"name": kind}, "geometry": point} for kind in ("feature", "Feature")
    ]
    saved(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}), name="a.geojson")
    assert inputs(tmp_path, {"area.sites": "a.geojson"}).sites.name.tolist() == ["feature", "Feature"]


def test_a_name_that_begins_with_a_bracket_is_no_footnote(tmp_path):
    found = town_with(tmp_path, {}, a="名称,住所,緯度,経度\n港,港1,@100\n(旧)西校,西2,,\n(4月現在),,,")
    assert found.local.unplaced == [("(旧)西校", "西2")]
    with pytest.raises(InputError, match="row 2: the timetable has no place"):
        read_counts(saved(tmp_path, "place,served\n(旧)西校,7\n合計,7"), ["西校"])


def test_the_columns_of_the_csis_address_service(tmp_path):
    assert (
        homes(saved(tmp_path, "名称,LocName,fX,fY,人数\n役場,群馬県/南牧村,138.7114,36.1585,1200"))
        == HOMES[:1]
    )


def test_degrees_minutes_and_seconds():
    marked = "35°42’10.5”", "35º42′10.5″N", "北緯３５度４２分１０秒５", "35゜42‘10.5’’", "35°42.175'"
    for cell in *marked, "35 42 10.5", "35:42:10.5", "35.42.10.5", "35.702917°":
        assert degrees(cell) == pytest.approx(35.702917, abs=1e-6), cell
    assert degrees("-35°30'") == degrees("南緯35度30分") == -35.5
    assert np.isnan(degrees("35°72'10\""))


@pytest.mark.parametrize("quotes", ["’’", "‘’", "＇＇", "'’", '"”'])
def test_curly_quotes_in_a_scenario(tmp_path, quotes):
    text = "name = {0}St John’s{1} # it’s\n[area]\nsites = [{0}data\\new.csv{1}]".format(*quotes)
    settings = dengensha.load(saved(tmp_path, text, name="s.toml")).settings
    assert (settings.name, settings.area.sites) == ("St John’s", ["data\\new.csv"])


def test_the_tokyo_datum(tmp_path):
    """By the surveyors' rule of thumb, which is good to about 10 m."""
    lat = 36 + 0.00010696 * 36 - 0.000017467 * 138 - 0.0046020
    lon = 138 + 0.000046047 * 36 + 0.000083049 * 138 - 0.010041
    path = mapped(tmp_path, {1: (0, 0), 2: (900, 0)}, [([1, 2], ROAD)], [(0, 0, 5)], [(0, 0)])
    for header, values in ("lat", {"area.crs": "EPSG:4301"}), ("緯度(日本測地系)", {}):
        saved(tmp_path, f"name,{header},lon\nHall,{lat},{lon}", name="sites.csv")
        town = read_town(dengensha.load(path, values=values))
        assert town.travel.nearest_walk_minutes()[0] < 0.15
        assert [each["file"] for each in told(town, "datum_kept")] == ["homes.csv"] * len(values)
    saved(tmp_path, f"lat,lon,people\n{lat},{lon},5", name="homes.csv")
    assert read_town(dengensha.load(path, values={"area.crs": 4301})).travel.nearest_walk_minutes()[0] < 0.15


def districts(folder, rows, **people):
    features = [
        {
            "type": "Feature",
            "properties": {"S_NAME": name} | ({} if count is None else {"JINKO": count}),
            "geometry": shapely.box(138 + at / 100, 36, 138.01 + at / 100, 36.01).__geo_interface__,
        }
        for at, (name, count) in enumerate(people.items())
    ]
    saved(folder, json.dumps({"type": "FeatureCollection", "features": features}), name="d.geojson")
    saved(folder, "町名,男,女,計\n" + "\n".join(f"{name},,,{count}" for name, count in rows), name="r.csv")
    found = inputs(folder, {"residents.files": ["r.csv", "d.geojson"]})
    return found, found.homes.groupby("district").people.sum().to_dict()


def test_a_register_replaces_the_polygons_counts_and_accounts_for_everyone(tmp_path):
    rows = [
        ("本町一丁目", 7),
        ("木太町", 80),
        ("上西甲", 2),
        ("上西乙", 3),
        ("大字桜ヶ池", 9),
        ("新町", 11),
        ("合計", 112),
    ]
    found, people = districts(tmp_path, rows, 本町1丁目=1, 木太町1区=10, 木太町2区=30, 上西=1, 桜ケ池=0, 港=6)
    assert people == {"本町1丁目": 7, "木太町1区": 20, "木太町2区": 60, "上西": 5, "桜ケ池": 9, "港": 6}
    assert told(found, "register_joined") == [{"file": "r.csv", "people": 101, "total": 112}]
    assert told(found, "register_unmatched")[0]["names"] == "新町 (11)"
    assert told(found, "register_lacks")[0]["names"] == "港 (6)"


def test_a_register_with_subtotals_and_polygons_that_have_only_names(tmp_path):
    rows = [("本町", 5), ("本町1丁目", 2), ("本町2丁目", 3), ("佐倉一区", 4)]
    _, people = districts(tmp_path, rows, 本町一丁目=None, 本町二丁目=None, 佐倉佐倉一区=None)
    assert people == {"本町一丁目": 2, "本町二丁目": 3, "佐倉一区": 4}
    values = sorted_in(dengensha.load(tmp_path / "s.toml"), ["r.csv", "d.geojson"])
    assert values["residents.files"] == ["r.csv", "d.geojson"]
    with pytest.raises(InputError, match="Add the districts' polygons"):
        homes(tmp_path / "r.csv")
    with pytest.raises(InputError, match="row 3: '港' has a row already"):
        districts(tmp_path, [("港", 1), ("港", 2)], 港=1)


def test_the_takamatsu_register(data, tmp_path):
    files = data / "spreadsheets/takamatsu_register_2020.xlsx", data / "districts/takamatsu_2015.geojson"
    found = inputs(tmp_path, {"residents.files": files}).homes
    assert found.people.sum() == 424_993
    assert found.people[found.district.str.startswith("木太町")].sum() == 31_784


def town_with(folder, values, **lists):
    """In `lists`, @300 is the position that many metres along the one road."""
    path = mapped(folder, {1: (0, 0), 2: (3000, 0)}, [([1, 2], ROAD)], [(0, 0, 5)])
    schools = "".join(
        f'<node id="{x}" lon="{lonlat(x)[0]}" lat="{lonlat(x)[1]}">'
        f'<tag k="amenity" v="school"/><tag k="name" v="{name}"/></node>'
        for x, name in ((500, "浜市立北小学校"), (1000, "分校"), (2900, "分校"))
    )
    saved(
        folder, (folder / "map.osm").read_text("utf-8").replace("<way", schools + "<way", 1), name="map.osm"
    )
    for name, text in lists.items():
        placed = re.sub(r"@(\d+)", lambda x: "{1},{0}".format(*lonlat(int(x[1]))), text)
        saved(folder, placed, name=f"{name}.csv")
    return read_inputs(
        dengensha.load(path, values={"area.sites": [f"{name}.csv" for name in lists]} | values)
    )


def test_addresses_are_matched_by_name_and_the_rest_left_to_the_user(tmp_path):
    lists = {
        "a": "名称,住所\n北小学校,北1\n港会館,港2\n分校,山3\n寺,寺町4",
        "b": "名称,緯度,経度\n港会館,@2000",
    }
    found = town_with(tmp_path, {}, **lists)
    assert found.sites.name.tolist() == ["北小学校", "港会館"]
    assert found.sites.lon.tolist() == pytest.approx([lonlat(500)[0], lonlat(2000)[0]], abs=1e-6)
    assert found.local.unplaced == [("分校", "山3"), ("寺", "寺町4")]
    found = town_with(tmp_path, {"area.places": [{"name": "寺", "point": lonlat(100)[::-1]}]}, **lists)
    assert (found.sites.name.tolist(), found.local.unplaced) == (
        ["北小学校", "港会館", "寺"],
        [("分校", "山3")],
    )


def test_lists_are_joined_without_doubles_and_one_speaks_for_another(tmp_path):
    lists = {
        "a": "名称,緯度,経度\n浜松市港コミュニティセンター,@100\n東小学校 体育館,@1000\n会館,@1500",
        "b": "名称,緯度,経度,災害種別_津波\n港コミュニティセンター,@150,△\n"
        "東小学校 運動場,@1050,\n会館,@2500,○",
    }
    assert len(town_with(tmp_path, {}, **lists).sites) == 5
    found = town_with(tmp_path, {"area.hazard": "tsunami"}, **lists)
    assert found.sites.name.tolist() == ["会館", "会館"]
    assert (told(found, "unsuited_hazard")[0]["count"], told(found, "hazard_unknown")[0]["count"]) == (3, 1)
    with pytest.raises(InputError, match="No listed place is left"):
        town_with(tmp_path, {"area.hazard": "tsunami"}, a="name,lat,lon,tsunami\nHall,@100,0")


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ({}, "福祉会館 なごみ 西の家 港津波避難タワー 山の避難階段"),
        ({"notice": {}}, "福祉会館"),
        ({"area.hazard": "flood"}, "福祉会館"),
        ({"notice": {}, "plan.depot": "なごみ"}, "福祉会館"),
        ({"notice": {}, "plan.must_visit": ["なごみ"]}, "福祉会館 なごみ"),
        ({"notice": {}, "area.every_site": True}, "福祉会館 なごみ 西の家 港津波避難タワー 山の避難階段"),
    ],
)
def test_a_timetable_leaves_out_welfare_shelters_stairs_and_towers(tmp_path, values, kept):
    text = (
        "名称,緯度,経度,共通ID,受入対象者\n福祉会館,@100,E2222300001111,\nなごみ,@600,E2222300002121,\n"
        "西の家,@1100,,要配慮者\n港津波避難タワー,@1600,,\n山の避難階段,@2100,,"
    )
    found = town_with(tmp_path, values, a=text)
    assert found.sites.name.tolist() == kept.split()
    said = told(found, "unsuited_welfare") + told(found, "unsuited_structure")
    assert sum(each["count"] for each in said) == 5 - len(kept.split())


def test_init_sorts_the_files_and_the_report_says_what_was_left_out(cli, tmp_path):
    mapped(tmp_path, {1: (0, 0), 2: (900, 0)}, [([1, 2], ROAD)], [(0, 0, 100)]).unlink()
    saved(tmp_path, "name,lat,lon,flood\nHall,36,138,1\nQuay,36,138.003,0", name="a.csv")
    saved(tmp_path, "name,lat,lon\nHall,36,138\nTsunami tower,36,138.006", name="b.csv")
    assert (
        cli("init", tmp_path, *(tmp_path / name for name in ("map.osm", "homes.csv", "a.csv", "b.csv")))[0]
        == 0
    )
    values = "--set", "area.hazard=flood", "--set", "plan.effort=0.01"
    assert cli("run", tmp_path / "scenario.toml", "--out", tmp_path / "out", *values)[0] == 0
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "safe from this hazard (1): Quay" in report
    assert "towers or the like (1): Tsunami tower" in report
