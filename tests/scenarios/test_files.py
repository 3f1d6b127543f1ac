"""Each way of saving a list gives the same homes, or a message that names the cause."""

import json
import zipfile

import geopandas
import openpyxl
import pytest
from pyproj import Transformer

import dengensha
from scenarios.base import limits
from scenarios.town import read_inputs

CLEAN = "name,lat,lon,people\n役場,36.1585,138.7114,1200\n公民館,36.1614,138.6463,35\n"
HOMES = [["役場", 36.1585, 138.7114, 1200], ["公民館", 36.1614, 138.6463, 35]]


def inputs(folder, values):
    (folder / "s.toml").write_text("format = 1")
    return read_inputs(dengensha.load(folder / "s.toml", values=values))


def homes(path, **area):
    found = inputs(path.parent, {"residents.files": [path.name], "area": area}).homes
    return found[["name", "lat", "lon", "people"]].round(6).values.tolist()


def saved(folder, text, encoding="utf-8", name="住民 一覧.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le", "utf-16-be"]
)
def test_encodings(tmp_path, encoding):
    assert homes(saved(tmp_path, CLEAN, encoding)) == HOMES


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            (name, "cp1252")
            for name in ("Café", "Müller", "Église", "Hämeenkatu", "Sant Julià de Lòria", "Päärty")
        ),
        *((name, "cp932") for name in ("ｼｭｳｶｲｼﾞｮｳ", "髙﨑", "磐", "第①集会所")),
        *((name, "euc_jp") for name in ("さくら", "南", "羽沢公民館")),
    ],
)
def test_one_short_name_is_enough_to_tell_the_encoding(tmp_path, name, encoding):
    assert homes(saved(tmp_path, f"name,lat,lon\n{name},36,138", encoding))[0][0] == name


@pytest.mark.parametrize(
    "text",
    [
        "名称;緯度;経度;人数\n役場;36,1585;138,7114;1.200\n公民館;36,1614;138,6463;35",
        "NAME\tLatitude\tLONGITUDE\tPopulation\r\n役場\t36.1585\t138.7114\t1,200\r\n公民館\t36.1614\t138.6463\t35.0\r\n",
        "施設・場所名,緯度（度）, 経　度 ,人口（人）\n"
        "役場　,３６．１５８５,138.7114,１２００人\n公民館, 36.1614 ,138.6463,35",
        '住民一覧\n令和8年,,,\n\nname,lat,lon,people\n\n役場,36.1585,138.7114,"1,200"\n,,,\n公民館,36.1614,138.6463,35',
        CLEAN + "合計,,,1235\n※ 4月1日現在",
        CLEAN + ",,,1235",
        CLEAN + "Total,72.3199,277.3577,1235",
        "name,y,x,people\r役場,36°9′30.6″,138度42分41.04秒,1 200\r公民館,36.1614,138.6463,35",
    ],
)
def test_layouts(tmp_path, text):
    assert homes(saved(tmp_path, text)) == HOMES


@pytest.mark.parametrize(("header", "north_first"), [("x,y", False), ("X座標,Y座標", True)])
def test_projected_coordinates(tmp_path, header, north_first):
    project = Transformer.from_crs(4326, 6677, always_xy=not north_first).transform
    places = [project(*((lat, lon) if north_first else (lon, lat))) for _, lat, lon, _ in HOMES]
    rows = [f"{home[0]},{x:.3f},{y:.3f},{home[3]}" for home, (x, y) in zip(HOMES, places, strict=True)]
    path = saved(tmp_path, "\n".join([f"name,{header},people", *rows]))
    assert homes(path, crs="EPSG:6677") == HOMES
    with pytest.raises(dengensha.InputError, match="crs"):
        homes(path)


def test_a_truly_ambiguous_encoding_is_not_guessed(tmp_path):
    with pytest.raises(dengensha.InputError, match=r"Shift_JIS \(ｺｳﾐﾝｶﾝ\) or EUC-JP"):
        homes(saved(tmp_path, "name,lat,lon\nｺｳﾐﾝｶﾝ,36,138", "cp932"))


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["表紙"])
    sheet = book.create_sheet("一覧")
    for row in (
        ["住民一覧"],
        [],
        ["名称", "緯度", "経度", "人数"],
        *HOMES,
        ["計", None, None, "=SUM(D4:D5)"],
    ):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert homes(tmp_path / "a.xlsx") == HOMES


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.zip"])
def test_gis_points(tmp_path, name):
    names, lat, lon, people = zip(*HOMES, strict=True)
    frame = geopandas.GeoDataFrame(
        {"名称": names, "人数": people}, geometry=geopandas.points_from_xy(lon, lat), crs=4326
    )
    if name in ("a.shp", "a.zip"):
        frame.to_crs(6677).to_file(tmp_path / "a.shp", encoding="cp932")
        (tmp_path / "a.cpg").unlink()
        parts = list(tmp_path.glob("a.*"))
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for part in parts:
                archive.write(part, f"../フォルダ/{part.name}")
    else:
        frame.to_file(tmp_path / name)
    assert homes(tmp_path / name) == HOMES


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,138.71,36.15,3", "row 4: latitude 138.71 is out of range. Are the lat and lon columns swapped"),
        ("x,36.1,138.7,1,200", "row 4: it has more cells"),
        ("x,36.1,138.7,1.2", "row 4: people is '1.2'"),
        ("x,36.1,138.7,", "row 4: people is ''"),
        ("x,36.1,138.7,-3", "row 4: people is '-3'"),
        ("x,,,3", "row 4: it has no position"),
        ("x,north,138.7,3", "row 4: 'north' and '138.7' is not a position"),
        ('"x,36.1,138.7,3\ny,36.1,138.7,3', "row 4: a quotation mark"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    with pytest.raises(dengensha.InputError, match=message):
        homes(saved(tmp_path, CLEAN + row))


def test_a_list_given_twice_counts_once(tmp_path):
    found = inputs(tmp_path, {"residents.files": [saved(tmp_path, CLEAN).name] * 2})
    assert found.homes.people.sum() == 1235
    assert [note.values["people"] for note in found.notes if note.kind == "overlap"] == [1235]


def test_check_says_what_was_used_and_left_out(cli, tmp_path):
    saved(tmp_path, "番号,名称,緯度,経度\n1,役場,36.1,138.7\n2,未測量,,", "cp932", "sites.csv")
    status, out, _ = cli("check", saved(tmp_path, '[area]\nsites = "sites.csv"', name="s.toml"), "--json")
    assert (status, json.loads(out)["sites"]) == (0, 1)
    assert json.loads(out)["notes"] == ["sites.csv (cp932): rows read: 1; columns used: 名称, 緯度, 経度."]
    assert json.loads(out)["warnings"][0].startswith("Places that have no position")
    assert "(1): 未測量." in json.loads(out)["warnings"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_scenario_saved_by_notepad(tmp_path, encoding):
    text = (
        'Name　＝　“南牧村 Ａ”　＃ 村\r\nlanguage = "JA"\r\n[AREA]\r\nroads = "地図\\new\\town.osm"\r\n'
        'sites = "a\\\\b.csv"\r\n[residents]\r\ncount = ２,154\r\nwalk_kmh = 3,5\r\n'
    )
    settings = dengensha.load(saved(tmp_path, text, encoding, "私の 町.toml")).settings
    assert (settings.name, settings.language) == ("南牧村 Ａ", "ja")
    assert (settings.area.roads, settings.area.sites) == ("地図\\new\\town.osm", "a\\b.csv")
    assert (settings.residents.count, settings.residents.walk_kmh) == (2154, 3.5)


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + limits.MB)
    with pytest.raises(dengensha.InputError, match="501 MB, and the limit is 500 MB"):
        homes(tmp_path / "huge.csv")
    (tmp_path / "huge.csv").rename(tmp_path / "japan.osm.pbf")
    with pytest.raises(dengensha.InputError, match=r"Give area\.boundary"):
        inputs(tmp_path, {"area.roads": "japan.osm.pbf"})
    with pytest.raises(dengensha.InputError, match="limit is 20,000,000"):
        homes(saved(tmp_path, "lat,lon,people\n36,138,30000000"))

    monkeypatch.setattr(limits, "UNZIPPED_BYTES", limits.MB)
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tbl.txt", "0" * 3 * limits.MB)
    with pytest.raises(dengensha.InputError, match="unzips to 3 MB"):
        homes(tmp_path / "bomb.zip")
    monkeypatch.setattr(limits, "ROWS", 2)
    with pytest.raises(dengensha.InputError, match="3 rows"):
        homes(saved(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("122033_103_evacuation_space.csv", 121),
        ("nanao.csv", 112),
        ("nanmoku_gsi.geojson", 18),
        ("ishinomaki_gsi.geojson", 96),
    ],
)
def test_real_shelter_lists(data, tmp_path, name, count):
    sites = inputs(tmp_path, {"area.sites": str(data / "shelters" / name)}).sites
    assert len(sites) == count
    assert sites.name.str.contains("[一-龥ぁ-ヶ]").mean() > 0.95
