"""Slopes, by Tobler's function: at 4 km/h, a kilometre that climbs 100 m takes 15 x exp(0.35) minutes."""

import zipfile
from math import exp

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import dengensha
from scenarios.base.errors import InputError
from scenarios.recognise import recognise, sorted_in
from scenarios.roads.elevation.grids import read_grids
from scenarios.roads.elevation.read import sampled
from scenarios.settings.cache_keys import town_key
from tests.towns import PLANE, ROAD, gsi_tile, lonlat, mapped, town_of

UPHILL = 15 * exp(0.35)


def ramp(x, y):
    return 500 + 0.1 * x


def heights(height, lon, lat):
    lon, lat = np.meshgrid(lon, lat)
    return height(*PLANE.xy(np.c_[lon.ravel(), lat.ravel()]).T).reshape(lon.shape)


def geotiff(path, height=ramp, crs="EPSG:6676", cell=10, east=2500):
    to = Transformer.from_crs(4326, crs, always_xy=True)
    (west, south), (right, north) = to.transform(*lonlat(-500, -500)), to.transform(*lonlat(east, 500))
    x, y = np.meshgrid(np.arange(west, right, cell) + cell / 2, np.arange(north, south, -cell) - cell / 2)
    metres = height(*PLANE.xy(np.column_stack(to.transform(x.ravel(), y.ravel(), direction="INVERSE"))).T)
    place = {"crs": crs, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north), "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", *x.shape[::-1], 1, dtype="float32", **place) as file:
        file.write(np.nan_to_num(metres, nan=-9999).reshape(x.shape), 1)
    return path


def srtm(folder):
    """Two squares, as the road runs along their common edge."""
    for south in (35, 36):
        metres = heights(ramp, np.linspace(138, 138.05, 61), np.linspace(south + 1, south, 1201))
        whole = np.pad(metres.round(), ((0, 0), (0, 1140)), constant_values=-32768)
        whole.astype(">i2").tofile(folder / f"N{south}E138.hgt")
    return [folder / "N35E138.hgt", folder / "N36E138.hgt"]


def gsi_xml(path):
    """The first cells are left out, as they are at the coast."""
    metres = heights(ramp, 137.99 + (np.arange(200) + 0.5) * 2e-4, 36.005 - (np.arange(50) + 0.5) * 2e-4)
    values = "\n".join(f"地表面,{each:.2f}" for each in metres.ravel()[207:])
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?><Dataset xmlns:gml="http://www.opengis.net/gml/3.2" '
        'xmlns="http://fgd.gsi.go.jp/spec/2008/FGD_GMLSchema"><DEM><coverage><gml:lowerCorner>35.995 137.99'
        "</gml:lowerCorner><gml:upperCorner>36.005 138.03</gml:upperCorner><gml:high>199 49</gml:high>"
        f"<gml:tupleList>{values}</gml:tupleList><gml:startPoint>7 1</gml:startPoint>"
        "</coverage></DEM></Dataset>",
        encoding="utf-8",
    )
    return path


def tiles(folder, suffix):
    for column in (14472, 14473):
        (folder / "14" / str(column)).mkdir(parents=True)
        (folder / f"14/{column}/6433.{suffix}").write_bytes(gsi_tile(14, column, 6433, ramp, suffix))
    return folder


def zipped(path):
    with zipfile.ZipFile(path.with_name(f"{path.name}.zip"), "w") as archive:
        for file in path.rglob("*") if path.is_dir() else [path]:
            archive.write(file, file.relative_to(path.parent))
    return path.with_name(f"{path.name}.zip")


FORMATS = {
    "projected": lambda folder: [geotiff(folder / "dem.tif")],
    "degrees": lambda folder: [zipped(geotiff(folder / "標高.tif", crs="EPSG:4326", cell=1e-4))],
    "srtm": srtm,
    "srtm zipped": lambda folder: [*map(zipped, srtm(folder))],
    "xml": lambda folder: [gsi_xml(folder / "FG-GML-5438-00-00-DEM5A.xml")],
    "zip of zips": lambda folder: [zipped(zipped(gsi_xml(folder / "FG-GML-5438-00-00-DEM5A.xml")))],
    "png": lambda folder: [tiles(folder / "tiles", "png")],
    "txt": lambda folder: [zipped(tiles(folder / "tiles", "txt"))],
}


def kilometre(folder, files, homes=((0, 0, 1),), sites=((1000, 0),), middle=None):
    nodes = {1: (0, 0), 2: (200, 0), 3: (800, 0), 4: (1000, 0)}
    path = mapped(
        folder, nodes, [([1, 2], ROAD), ([2, 3], ROAD | (middle or {})), ([3, 4], ROAD)], homes, sites
    )
    return path, {"area.elevation": [file.name for file in files], "residents.walk_kmh": 4}


def walks(*arguments, **options):
    path, values = kilometre(*arguments, **options)
    town = town_of(path, values=values)
    return town.travel.nearest_walk_minutes(), {note.kind: note.values for note in town.notes if note.warning}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_kilometre_at_ten_percent_in_every_format(tmp_path, kind):
    files = FORMATS[kind](tmp_path)
    minutes, warnings = walks(tmp_path, files)
    assert (round(minutes[0], 1), warnings) == (21.3, {})
    assert all(recognise(file).role == "elevation" for file in files if file.is_file())


def test_the_slower_direction_counts_for_the_limit_and_in_the_result(tmp_path):
    homes = [(1000, 0, 1), (500, 0, 1)]
    path, values = kilometre(tmp_path, [geotiff(tmp_path / "dem.tif")], homes, [(0, 0)])
    result = dengensha.run(dengensha.load(path, values=values | {"plan.method": "exhaustive"}), workers=1)
    assert sorted(result.assignments.walk_minutes) == pytest.approx([UPHILL / 2, UPHILL], abs=0.05)
    with pytest.raises(InputError, match=r"would work is 21\.3"):
        dengensha.run(dengensha.load(path, values=values | {"plan.max_walk_minutes": 20}), workers=1)


def test_the_nearest_site_is_that_of_the_least_slower_walk(tmp_path):
    """From 520 m, the way to the lower site is quicker, and so is the way back from the upper."""
    homes = [(x, 0, 1) for x in (450, 520, 560)]
    minutes, _ = walks(tmp_path, [geotiff(tmp_path / "dem.tif")], homes, [(0, 0), (1000, 0)])
    assert minutes == pytest.approx(np.array([0.45, 0.48, 0.44]) * UPHILL, abs=0.05)


def ridge(x, y):
    return 500 + 0.3 * np.maximum(0, 250 - np.abs(x - 500))


@pytest.mark.parametrize("middle", [{"tunnel": "yes"}, {"bridge": "yes"}])
def test_tunnels_and_bridges_run_straight_between_their_ends(tmp_path, middle):
    files = [geotiff(tmp_path / "dem.tif", lambda x, y: ramp(x, y) + ridge(x, y))]
    assert walks(tmp_path, files, middle=middle)[0] == pytest.approx([UPHILL], abs=0.05)


def test_a_ridge_between_ends_of_one_height_is_climbed(tmp_path):
    """Smoothing rounds its three corners a little."""
    expected = 15 * (0.5 + 0.25 * exp(3.5 * 0.35 - 0.175) + 0.25 * exp(3.5 * 0.25 - 0.175))
    assert walks(tmp_path, [geotiff(tmp_path / "dem.tif", ridge)])[0] == pytest.approx([expected], rel=0.05)


def test_noise_on_flat_ground_is_smoothed(tmp_path):
    """Taken as it is, an error of 3 m in cells of 30 m would add about a third."""
    random = np.random.default_rng(0)
    files = [geotiff(tmp_path / "dem.tif", lambda x, y: random.normal(500, 3, len(x)), cell=30)]
    assert 15 <= walks(tmp_path, files)[0][0] < 15 * 1.06


@pytest.mark.parametrize(
    "options", [{"east": 500}, {"height": lambda x, y: np.where(x > 500, np.nan, ramp(x, y))}]
)
def test_beyond_the_edge_and_in_voids_the_ground_is_flat(tmp_path, options):
    files = [geotiff(tmp_path / "dem.tif", **options)]
    minutes, warnings = walks(tmp_path, files, [(0, 0, 1), (800, 0, 7)])
    assert minutes == pytest.approx([UPHILL / 2 + 7.5, 3], abs=0.2)
    assert warnings == {"elevation_lacking": {"km": pytest.approx(0.5, abs=0.03), "people": 7}}


def test_data_of_another_place_leaves_all_flat(tmp_path):
    np.zeros((1201, 1201), ">i2").tofile(tmp_path / "S10W020.hgt")
    minutes, warnings = walks(tmp_path, [tmp_path / "S10W020.hgt"])
    assert (minutes.round(1), warnings) == (15, {"elevation_lacking": {"km": 1, "people": 1}})


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("dem.tif", b"II*\0 cut short", "elevation data"),
        ("N36E138.hgt", b"12345", "elevation data"),
        ("N36E138.hgt", b"", "empty"),
        ("N36E138.hgt", b"12", "elevation data"),
        ("hill.hgt", bytes(8), "must say where it lies"),
        ("dem.xml", b"<Dataset><DEM></DEM></Dataset>", "elevation data"),
        ("dem.zip", b"PK", "elevation data"),
        ("dem.csv", b"1,2", "holds no elevation"),
        ("absent.tif", None, "no such file"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content, said):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*{said}"):
        walks(tmp_path, [tmp_path / name])


def test_a_folder_of_tiles_is_packed_and_known_by_its_content(tmp_path, cli):
    path, values = kilometre(tmp_path, [tiles(tmp_path / "tiles", "png")])
    before = town_key(dengensha.load(path, values=values))
    (tmp_path / "tiles" / "README").write_text("Tiles")
    assert town_key(dengensha.load(path, values=values)) != before
    changes = ["--set", "area.elevation=tiles/14", "--set", "residents.walk_kmh=4"]
    assert cli("pack", path, "--out", tmp_path / "pack", *changes)[0] == 0
    assert town_of(tmp_path / "pack").travel.nearest_walk_minutes() == pytest.approx([UPHILL], abs=0.05)


def test_dropped_files_become_the_elevation(tmp_path):
    path, _ = kilometre(tmp_path, [])
    names = [gsi_xml(tmp_path / "a.xml").name, zipped(geotiff(tmp_path / "b.tif")).name]
    values = sorted_in(dengensha.load(path), names)
    assert (values["area.elevation"], values["residents.files"]) == (names, ["homes.csv"])


def test_real_files(data):
    def grid(name):
        [found] = read_grids(data / "elevation" / name, (0, 0, 1, 1), None)
        return found

    assert grid("dem_png").heights == pytest.approx(grid("dem").heights, abs=0.011, nan_ok=True)
    assert np.isnan(grid("N42E001.hgt.zip").heights).sum() == 7652
    assert np.isfinite(grid("FG-GML-5238-74-00-DEM5A-20161001.xml").heights).any()
    plane = type(PLANE)(1.5218, 42.5075)  # Andorra la Vella lies at 1,023 m
    assert sampled([grid("N42E001.hgt.zip")], plane, np.zeros((1, 2)))[0] == pytest.approx([1023], abs=25)
