"""The HTTP API of a real server process: its work, its guards and its limits."""

# ruff: noqa: F811
import json
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from io import BytesIO
from pathlib import Path
from random import Random
from stat import S_IFLNK
from zipfile import ZipFile, ZipInfo

import networkx as nx
import pytest

import dengensha
from benchmarks.server import eventually
from tests.dengensha.service.serving import QUICK, files, maps, refusal, server, village, zipped  # noqa: F401
from tests.towns import ROAD, latlon, lonlat, mapped, points_csv

MANUAL = Path(__file__).parents[3] / "docs" / "analysts" / "api.md"


def figures(result):
    return [
        {key: value for key, value in fleet.items() if key != "plan_seconds"} for fleet in result["fleets"]
    ]


def folder_of(server, run):
    return ZipFile(BytesIO(server.api.get(f"runs/{run}/scenario.zip").content))


@pytest.mark.slow
def test_a_what_if_gives_the_same_result_on_the_command_line(server, files, tmp_path, cli):
    first = server.submit(files, QUICK)
    assert figures(server.result(first)) == figures(
        dengensha.run(dengensha.load(files[2], values=QUICK)).to_dict()
    )

    lon, lat = lonlat(3000)
    second = server.submit(base=first, values={"plan.forbid": [[lat, lon]], "seed": 7})
    result = server.result(second)
    assert result["fleets"][0]["longest_walk_minutes"] == pytest.approx(25)  # from D to B, 2.5 km

    assert server.api.delete(f"runs/{first}").status_code == 204
    folder_of(server, second).extractall(tmp_path / "saved")
    assert cli("run", tmp_path / "saved", "--out", tmp_path / "out")[0] == 0
    assert figures(json.loads((tmp_path / "out" / "result.json").read_bytes())) == figures(result)


def test_runs_are_named_listed_and_deleted(server, files):
    run = server.submit(files, kind="check")
    assert server.ended(run)["name"] == "Street"
    assert server.api.patch(f"runs/{run}", json={"name": "台風/1"}).json()["name"] == "台風/1"
    assert refusal(server.api.patch(f"runs/{run}", json={"name": "\u3000 "}))[::2] == (422, "name")
    assert server.api.get("runs").json()[0]["name"] == "台風/1"
    assert server.api.get(f"runs/{run}/overview").json()["residents"] == 4
    assert refusal(server.api.get(f"runs/{run}/results/report.html")) == (404, "no_result", "name")
    server.api.delete(f"runs/{run}")
    assert refusal(server.api.get(f"runs/{run}")) == (404, "no_run", "id")
    assert not (server.data / "runs" / run).exists()


def test_a_replaced_file_is_read_anew_and_the_old_one_left_behind(server, files, tmp_path):
    first = server.submit(files, kind="check")
    for name, people in (("homes.csv", 9), ("others.csv", 5)):
        points_csv(tmp_path / name, [(0, 0, people)])
        run = server.submit([tmp_path / name], {"residents.files": [name]}, base=first, kind="check")
        server.ended(run)
        assert server.api.get(f"runs/{run}/overview").json()["residents"] == people
    assert set(folder_of(server, run).namelist()) == {
        "scenario.toml",
        "roads.graphml",
        "sites.csv",
        "others.csv",
    }
    assert folder_of(server, first).read("homes.csv") == files[0].read_bytes()
    assert refusal(server.post([tmp_path / "others.csv"], base=first)) == (422, "not_named", "files")


def test_homes_that_can_reach_only_a_station_are_on_the_map(server, tmp_path):
    """A road is closed in the middle, with the one stop at its west end and the station at its east."""
    nodes = {1: (0, 0), 2: (1000, 0), 3: (2000, 0), 4: (3000, 0)}
    mapped(tmp_path, nodes, [([n, n + 1], ROAD) for n in (1, 2, 3)], [(0, 0, 3), (2000, 0, 2)], [(0, 0)])
    values = {
        "closures": [{"point": latlon(1500), "applies_to": "everyone"}],
        "fleets.0.stations": [{"place": latlon(3000), "slots": 2}],
    }
    run = server.submit(list(tmp_path.iterdir()), QUICK | values)
    assert server.result(run)["fleets"][0]["simulated"]["served"] == 5
    homes = server.api.get(f"runs/{run}/overview").json()["homes"]
    assert [walk for *_, walk in homes] == pytest.approx([0, 10], abs=0.1)


def test_a_zipped_folder_is_a_scenario(server, files):
    entries = {f"町/data/{file.name}": file.read_bytes() for file in files}
    entries["町/data/scenario.toml"] = files[2].read_bytes().replace(b'"homes', b'"data/homes')
    run = server.submit([("町.zip", zipped(entries | {"__MACOSX/._homes.csv": b"x"}))], kind="check")
    assert server.ended(run)["state"] == "finished"


def test_sweeps_and_sizing(server, files, tmp_path):
    points_csv(tmp_path / "night.csv", [(1000, 0, 6)])
    sweep = {"residents.files": [["homes.csv"], ["later/night.csv"]]}
    run = server.submit([*files, tmp_path / "night.csv"], QUICK | {"sweep": sweep}, kind="sweep")
    server.result(run)
    assert "night.csv" in server.api.get(f"runs/{run}/results/sweep.csv").text

    # Six residents beside one site, and an hour and a half: three vehicles of two slots.
    values = {"residents.files": ["night.csv"], "size": {"within_hours": 1.5, "share": 1}}
    server.result(run := server.submit(base=run, values=values, kind="size"))
    assert re.search(r"\b3 [x×] 2\b", server.api.get(f"runs/{run}/results/fleets.csv").text)


def test_siting(server, files):
    # Three of the four residents live at B or beyond it, so B is the median.
    result = server.result(server.submit(files, {"siting": {"method": "median", "count": 1}}, kind="site"))
    assert [(site["lon"], site["lat"]) for site in result["sites"]] == [pytest.approx(lonlat(1000))]
    # This needs no files and has no map.
    run = server.submit(values={"siting": {"method": "line", "count": 2}}, kind="site")
    assert server.result(run)["objective"] == pytest.approx(0.47322173)
    assert not server.status(run)["has_overview"]


@pytest.mark.slow
def test_a_place_is_downloaded_once_and_kept_with_the_run(server, maps):
    run = server.submit(values=village("南牧村"))
    assert server.result(run)["residents"] == 7
    shutil.rmtree(maps.environment["DENGENSHA_CACHE"])
    maps.asked.clear()
    assert server.result(server.submit(base=run, values={"residents.count": 9}))["residents"] == 9
    assert maps.asked == []
    for place, code in (("nowhere", "place"), ("forbidden", "download")):
        problem = server.ended(server.submit(values=village(place)))["problem"]
        assert (problem["code"], problem["field"]) == (code, "area.place")


def test_a_failure_is_told_in_the_readers_language_without_server_paths(server, files):
    run = server.submit(files, QUICK | {"plan.max_walk_minutes": 1})
    assert server.ended(run)["problem"]["code"] == "impossible"
    japanese = server.api.get(f"runs/{run}", headers={"Accept-Language": "ja-JP"}).json()
    assert "この条件を満たす計画はありません" in japanese["problem"]["message"]
    assert "自宅から徒歩 1分以内に停車候補地がない住民" in japanese["problem"]["message"]
    message = server.ended(server.submit([("homes.csv", b"")], base=run))["problem"]["message"]
    assert message.startswith("homes.csv: the file is empty")


@pytest.mark.parametrize(
    ("values", "fields", "field"),
    [
        ({"plan.stops": 0}, {}, "plan.stops"),
        ({"plan.stopz": 2}, {}, "plan.stopz"),
        ({"fleets.0.vehicles.0.slots": "many"}, {}, "fleets.0.vehicles.0.slots"),
        ({"fleets.4.name": "x"}, {}, "fleets.4.name"),
        ({"sweep": {"plan.stops": [0]}}, {"kind": "sweep"}, "sweep"),
        ({"sweep": {"plan.stops": [None]}}, {"kind": "sweep"}, "values"),
        ({"name": "\ud800"}, {}, "values"),
        ({"area.overpass_url": "mine"}, {}, "area.overpass_url"),
        ({"area.crs": "+proj=longlat +nadgrids=grid.tif"}, {}, "area.crs"),
        ({}, {"kind": "size"}, "size"),
        ({}, {"kind": "walk"}, "kind"),
        ({}, {"colour": "red"}, "colour"),
        ([1], {}, "values"),
    ],
)
def test_errors_name_the_field(server, files, values, fields, field):
    response = server.post(files, values, **fields)
    assert (response.status_code, response.json()["field"]) == (422, field)
    assert str(server.data) not in response.text


@pytest.mark.parametrize(
    "naming",
    [
        lambda name: {"residents.files": [name]},
        lambda name: {"area.boundary": name},
        lambda name: {"closures": [{"file": name}]},
        lambda name: {"fleets.0.own_plan": name},
        lambda name: {"sweep": {"area.sites": ["sites.csv", name]}},
        lambda name: {"sweep": {"closures": [[{"file": name}]]}},
    ],
)
def test_a_scenario_can_name_only_its_uploads(server, files, tmp_path, maps, naming):
    points_csv(private := tmp_path / "private.csv", [(0, 0, 1)])
    for name in (str(private), "../../runs.sqlite", "..", f"{maps.url}/private.csv"):
        assert refusal(server.post(files, naming(name)))[:2] == (422, "not_uploaded")


def test_odd_values_are_refused_or_accepted_but_never_a_server_error(server, files):
    """Schemathesis cannot guess the scenario's keys, so it does not get this far."""
    server.ended(base := server.submit(files, QUICK, kind="check"))
    random = Random(0)
    sections = server.api.get(f"runs/{base}/scenario").json()
    keys = [*sections, "size", "siting", "", ".", "fleets.0", "fleets.-1.vehicles", "area.crs", "area.roads"]
    keys += [f"{name}.{key}" for name, table in sections.items() if isinstance(table, dict) for key in table]
    odd = [
        None,
        True,
        -1,
        10**30,
        1e308,
        float("nan"),
        "",
        "\0",
        "~nobody",
        "x" * 5000,
        [],
        [None],
        [[]],
        {},
        {"": 1},
    ]
    for _ in range(60):
        key, value = random.choice(keys), random.choice(odd)
        values = {"sweep": {key: [value]}} if random.random() < 0.3 else {key: value}
        response = server.post(values=values, base=base, kind="sweep" if "sweep" in values else "check")
        assert response.status_code in (202, 422), values
        if response.is_success:
            problem = server.ended(response.json()["id"])["problem"]
            assert problem is None or problem["code"] != "fault", values


def test_uploads_stay_in_their_folder(server, files):
    link = ZipInfo("homes.csv")
    link.external_attr = S_IFLNK << 16
    for entry in ("../out.csv", "/out.csv", "a\\..\\..\\out.csv", "C:out.csv", link):
        archive = zipped({"scenario.toml": b"", entry: b"x"})
        assert refusal(server.post([("a.zip", archive)])) == (422, "zip_escapes", "files")
    names = {
        "../out.csv": "file_name",
        "nul.csv": "file_name",
        "a.vrt": "file_kind",
        "HOMES.csv": "file_twice",
    }
    for name, code in (names | {"b.toml": "two_scenarios", "a.zip": "zip_damaged"}).items():
        assert refusal(server.post([*files, (name, b"x")])) == (422, code, "files")
    assert refusal(server.post(files[:1])) == (422, "no_scenario", "files")
    assert not list(server.data.parent.rglob("out.csv"))


def test_a_gis_file_cannot_point_elsewhere(server, files, maps, tmp_path):
    address = f"{maps.url}/elsewhere"
    source = f"<SrcDataSource>{address}</SrcDataSource>"
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    point = {"type": "Point", "coordinates": lonlat(1000)}
    with closing(sqlite3.connect(tmp_path / "view.gpkg")) as package:
        package.execute("CREATE VIEW layer AS SELECT 1")
    pointers = {
        "virtual.shp": virtual.encode(),
        "virtual.kml": virtual.encode(),
        "virtual.zip": zipped({"inner/a.shp": virtual}),
        "link.kml": f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>".encode(),
        "link.geojson": json.dumps(
            point | {"crs": {"type": "link", "properties": {"href": address}}}
        ).encode(),
        "view.gpkg": (tmp_path / "view.gpkg").read_bytes(),
    }
    for name, content in pointers.items():
        run = server.submit([*files, (name, content)], {"area.sites": name}, kind="check")
        assert server.ended(run)["problem"]["code"] == "points_elsewhere", name
    system = f"+proj=longlat +nadgrids={tmp_path / 'grid.tif'}"
    roads = nx.read_graphml(files[1])
    roads.graph["crs"] = system
    nx.write_graphml(roads, tmp_path / "roads.graphml")
    named = json.dumps(point | {"crs": {"type": "name", "properties": {"name": system}}}).encode()
    for upload, values in ((tmp_path / "roads.graphml", {}), (("a.json", named), {"area.sites": "a.json"})):
        problem = server.ended(server.submit([upload], values, base=server.submit(files, kind="check")))[
            "problem"
        ]
        assert problem["code"] == "points_elsewhere"
    # GDAL would take this for a virtual file, as it goes by content.
    disguised = ("sites.geojson", json.dumps({"remark": virtual} | point).encode())
    run = server.submit([*files, disguised], {"area.sites": "sites.geojson"}, kind="check")
    assert server.ended(run)["state"] == "finished"
    assert not [path for path in maps.asked if "elsewhere" in path]


def test_honest_gis_files_are_read(server, files, tmp_path):
    import geopandas

    sites = geopandas.GeoDataFrame(
        {"name": ["役場"]}, geometry=geopandas.points_from_xy(*zip(lonlat(1000))), crs=4326
    )
    for suffix, driver in (("gpkg", "GPKG"), ("kml", "KML"), ("shp", "ESRI Shapefile")):
        (tmp_path / suffix).mkdir()
        sites.to_file(tmp_path / suffix / f"halls.{suffix}", driver=driver)
        run = server.submit(
            [*files, *(tmp_path / suffix).iterdir()], {"area.sites": f"halls.{suffix}"}, kind="check"
        )
        server.ended(again := server.submit(base=run, kind="check"))
        assert [site[2] for site in server.api.get(f"runs/{again}/overview").json()["sites"]] == ["役場"]


def test_other_hosts_and_sites_are_refused(server, files):
    port = server.url.rpartition(":")[2]
    for headers, field in [
        ({"Host": f"elsewhere.invalid:{port}"}, "Host"),
        ({"Host": "localhost.elsewhere.invalid"}, "Host"),
        ({"Origin": "http://elsewhere.invalid"}, "Origin"),
        ({"Origin": "http://127.0.0.1:1"}, "Origin"),
        ({"Origin": "null"}, "Origin"),
        ({"Sec-Fetch-Site": "cross-site"}, "Sec-Fetch-Site"),
    ]:
        for method in ("GET", "POST"):
            assert refusal(server.api.request(method, "runs", headers=headers))[::2] == (403, field)
    assert server.api.get("runs", headers={"Host": f"localhost:{port}"}).is_success
    assert server.api.get("runs", headers={"Origin": server.url}).is_success

    server.result(run := server.submit(files, QUICK))
    report = server.api.get(f"runs/{run}/results/report.html")
    assert report.headers["Content-Security-Policy"].startswith("sandbox")
    assert server.api.get(f"runs/{run}/results/..%2F..%2Finputs%2Fhomes.csv").status_code == 404


def test_the_upload_limit_holds_however_the_bytes_come(server):
    too_large = (413, "too_large", "upload_mb")
    large = b"0" * (5 * 2**20 + 1)
    assert refusal(server.post([("homes.csv", large)])) == too_large
    assert refusal(server.post([("small.zip", zipped({"a.toml": b"", "homes.csv": large}))])) == too_large
    head = b'--b\r\nContent-Disposition: form-data; name="files"; filename="homes.csv"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    assert refusal(server.api.post("runs", content=iter([head, large]), headers=headers)) == too_large
    assert refusal(server.post([(f"{n}.csv", b"") for n in range(201)]))[1] == "many_files"
    eventually(lambda: not any((server.data / ".unfinished").iterdir()), 60)


@pytest.mark.slow
def test_the_manuals_curl_example(server, tmp_path, cli, monkeypatch):
    if not (shutil.which("curl") and shutil.which("bash")):
        pytest.skip("it needs curl and bash")
    (script,) = re.findall(r"```bash\n(.*?curl.*?)```", MANUAL.read_text("utf-8"), flags=re.DOTALL)[-1:]
    cli("init", tmp_path / "town")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    script = script[script.index("api=") :].replace("http://127.0.0.1:8000", server.url)
    subprocess.run(["bash", "-e", "-c", script], cwd=tmp_path, check=True, timeout=600)
    first, second = (json.loads((tmp_path / name).read_bytes()) for name in ("first.json", "second.json"))
    assert [len(result["fleets"][0]["vehicles"]) for result in (first, second)] == [1, 2]
    assert second["fleets"][0]["planned_minutes"] < first["fleets"][0]["planned_minutes"]


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(server, files, tmp_path, monkeypatch):
    pytest.importorskip("schemathesis")
    server.result(run := server.submit(files, QUICK))
    (tmp_path / "schemathesis.toml").write_text(
        f'[[operations]]\ninclude-method = ["GET", "PATCH"]\nparameters = {{ id = "{run}" }}\n',
        encoding="utf-8",
    )
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    checks = "not_a_server_error,status_code_conformance,response_schema_conformance"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/api/openapi.json"]
    options = [f"--checks={checks}", "--phases=coverage,fuzzing", "--max-examples=10", "--seed=1"]
    options += ["--suppress-health-check=too_slow", "--request-timeout=120"]
    done = subprocess.run(
        [*command, *options], cwd=tmp_path, capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "passed" in done.stdout
