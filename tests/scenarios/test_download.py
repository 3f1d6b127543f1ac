"""Place names, through real HTTP to a server on this machine."""

import json
import os
import re
import runpy
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote_plus

import numpy as np
import pytest
import shapely

import dengensha
from scenarios.roads import fetching
from scenarios.roads.maps import download
from scenarios.town import read_inputs
from tests.towns import gsi_tile, lonlat, street

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "examples"


def match(number, name):
    outline = shapely.box(*lonlat(-100, -100), *lonlat(1100, 100)).__geo_interface__
    return {
        "osm_type": "relation",
        "osm_id": number,
        "type": "administrative",
        "display_name": name,
        "geojson": outline,
    }


def small_map():
    places = {1: (0, 0), 2: (1000, 0), 3: (0, 20), 4: (10, 20), 5: (10, 30), 6: (0, 30), 7: (40, -30)}
    nodes = [
        {"type": "node", "id": i, "lon": lonlat(*xy)[0], "lat": lonlat(*xy)[1]} for i, xy in places.items()
    ]
    nodes[-1]["tags"] = {"amenity": "townhall", "name": "村役場"}
    road = {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"highway": "residential"}}
    return {
        "elements": [
            *nodes,
            road,
            {"type": "way", "id": 2, "nodes": [3, 4, 5, 6, 3], "tags": {"building": "yes"}},
        ]
    }


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append(unquote_plus(self.path + body))
        # Each service gives its replies in turn, and then repeats the last.
        replies = self.server.maps if "interpreter" in self.path else self.server.places
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if self.path.endswith(".png"):
            reply = self.server.tiles(*map(int, self.path[1:-4].split("/")))
        self.send_response(reply if isinstance(reply, int) else 200)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.places, server.maps = [], [[match(1, "南牧村, 群馬県")]], [small_map()]
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for service in ("NOMINATIM", "OVERPASS", "GSI"):
            monkeypatch.setenv(f"DENGENSHA_{service}_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DENGENSHA_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server.slept, server.retry_after, server.tiles = [], None, lambda *_: 404
        monkeypatch.setattr(fetching.time, "sleep", server.slept.append)
        monkeypatch.chdir(tmp_path)
        yield server
        server.shutdown()


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "村.toml"
    text = '# our village\nlanguage = "ja"\n[area]\nplace = "南牧村"\n[residents]\ncount = 7\n'
    path.write_text(text + "[[fleets]]\nvehicles = [{ slots = 10 }]\n", encoding="utf-8")
    return path


def test_a_place_is_downloaded_once_and_leaves_no_trace(server, scenario, cli, tmp_path):
    before = socket.getaddrinfo
    assert "南牧村, 群馬県" in cli("check", scenario)[1]
    result = dengensha.run(dengensha.load(scenario))
    assert result.timetable[["name", "residents"]].values.tolist() == [["村役場付近", 7]]
    assert len(server.asked) == 2
    assert socket.getaddrinfo is before
    assert {path.name for path in tmp_path.iterdir()} == {"村.toml", "cache"}


def test_scenery_and_relations_are_asked_for_unless_the_map_was_downloaded_without_them(server):
    boundary = download.find_place("南牧村", None).boundary
    path, query = download.map_file(boundary), server.asked[-1].partition("data=")[2]
    assert all(kind in query for kind in ("coastline", "river", "light_rail", "restriction", "multipolygon"))
    assert 'rel["type"="multipolygon"]["amenity"~"^(school|' in query
    without = re.sub(r'rel\[.*?"\);', "", query)
    earlier = path.rename(fetching.cache_path(os.environ["DENGENSHA_OVERPASS_URL"], without))
    assert (download.map_file(boundary), len(server.asked)) == (earlier, 2)


def test_the_map_reaches_beyond_the_boundary(server, scenario):
    boundary = read_inputs(dengensha.load(scenario)).boundary
    numbers = [float(number) for number in server.asked[1].split('poly:"')[1].split('"')[0].split()]
    assert shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True)).contains(boundary.buffer(0.014))


def test_an_ambiguous_name_lists_the_choices_and_can_be_pinned(server, scenario, cli):
    server.places = [[match(1, "南牧村, 群馬県"), match(2, "南牧村, 長野県")], [match(2, "南牧村, 長野県")]]
    status, _, err = cli("check", scenario)
    assert status == 2
    assert '南牧村, 長野県 なら osm_id = "R2"' in err
    assert "長野県" in cli("check", scenario, "--set", "area.osm_id=R2")[1]
    assert "lookup" in server.asked[1]


def test_a_busy_server_is_tried_again(server, scenario, cli):
    server.places.insert(0, 429)
    server.maps[:0] = [504, 429]
    assert cli("check", scenario)[0] == 0
    assert (len(server.asked), server.slept) == (5, [30, 5, 30])


@pytest.mark.parametrize(("asked", "slept", "status"), [("45", [45], 0), ("soon", [30], 0), ("86400", [], 2)])
def test_the_pause_that_a_server_asks_for_is_kept(server, scenario, cli, asked, slept, status):
    server.maps.insert(0, 429)
    server.retry_after = asked
    assert (cli("check", scenario)[0], server.slept) == (status, slept)


def test_gsi_tiles_are_downloaded_once_and_go_into_the_pack(server, scenario, cli, tmp_path):
    server.tiles = lambda *tile: gsi_tile(*tile, lambda x, y: 500 + 0.1 * x)
    hill = {"area.elevation": "gsi", "area.places": [{"name": "上", "point": lonlat(1000)[::-1]}]}
    hill |= {"plan.must_visit": ["上"], "plan.stops": 1}
    walk = dengensha.run(dengensha.load(scenario, values=hill)).assignments.walk_minutes
    # 995 m at 10%, and 25 m to the road.
    assert walk.to_numpy() == pytest.approx(0.995 * 15 * np.exp(0.35) + 0.025 * 15, abs=0.1)
    asked = len(server.asked)
    assert cli("pack", scenario, "--out", "pack", "--set", "area.elevation=gsi")[0] == 0
    shutil.rmtree(tmp_path / "cache")
    del hill["area.elevation"]
    result = dengensha.run(dengensha.load(tmp_path / "pack", values=hill))
    assert (result.assignments.walk_minutes.equals(walk), len(server.asked)) == (True, asked)
    assert "国土地理院" in str(result.to_dict()["provenance"]["credits"])


@pytest.mark.parametrize(("reply", "said"), [(404, "only Japan"), (b"<html>", "empty or damaged")])
def test_missing_or_damaged_tiles_are_an_error(server, scenario, cli, reply, said):
    server.tiles = lambda *_: reply
    status, _, errors = cli("check", scenario, "--set", "area.elevation=gsi", "--set", "language=en")
    assert (status, said in errors) == (2, True)


@pytest.mark.parametrize(
    ("service", "reply", "message", "tries"),
    [
        ("maps", 429, "busy", 4),
        ("maps", 504, "busy", 4),
        ("maps", 400, "refused", 1),
        ("maps", small_map() | {"remark": "runtime error: Query timed out"}, "incomplete", 1),
        ("maps", {"elements": []}, "no roads", 1),
        ("maps", b"", "empty or damaged", 1),
        ("maps", b'{"elements": [{"ty', "empty or damaged", 1),
        ("places", [], "no area called", 0),
        ("places", b"<html>", "empty or damaged", 0),
    ],
)
def test_a_bad_reply_is_an_error_and_is_not_kept(server, scenario, cli, service, reply, message, tries):
    good = getattr(server, service)
    setattr(server, service, [reply])
    status, _, err = cli("check", scenario, "--set", "language=en")
    assert (status, len(server.asked)) == (2, 1 + tries)
    assert message in err
    setattr(server, service, good)
    assert cli("check", scenario)[0] == 0


def test_a_pack_runs_without_the_server_or_the_cache(server, scenario, cli, tmp_path):
    expected = dengensha.run(dengensha.load(scenario)).assignments
    assert cli("pack", scenario, "--out", "pack")[0] == 0
    shutil.rmtree(tmp_path / "cache")
    moved = (tmp_path / "pack").rename(tmp_path / "USB メモリ")
    assert dengensha.run(dengensha.load(moved)).assignments.equals(expected)
    assert len(server.asked) == 2
    assert "# our village" in (moved / "scenario.toml").read_text("utf-8")


def test_a_pack_keeps_files_of_one_name_apart(cli, tmp_path):
    path = street(tmp_path)
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "homes.csv").write_text("lat,lon,people\n36.0001,138,5")
    files = '--set=residents.files=["homes.csv", "more/homes.csv"]'
    assert cli("pack", path, "--out", tmp_path / "pack", files)[0] == 0
    assert json.loads(cli("check", tmp_path / "pack", "--json")[1])["residents"] == 9
    assert cli("pack", path, "--out", tmp_path)[0] == 2


@pytest.mark.slow
def test_omaezaki_from_its_name_and_census_districts_to_a_report(server, data, tmp_path):
    server.places = [(data / "roads" / "omaezaki_boundary.nominatim.json").read_bytes()]
    server.maps = [(data / "roads" / "omaezaki_drive.overpass.json").read_bytes()]
    for file in (*EXAMPLES.glob("omaezaki.*"), data / "census" / "r2ka22223.topojson"):
        shutil.copyfile(file, tmp_path / file.name)
    scenario = tmp_path / "omaezaki.toml"
    scenario.write_text(scenario.read_text("utf-8").replace("[plan]\n", "[plan]\neffort = 0.1\n"), "utf-8")
    result = runpy.run_path(str(tmp_path / "omaezaki.py"))["result"]
    assert len(result.residents) == round(31_103 * 0.085)
    assert result.summary.served[0] >= 0.98 * len(result.residents)
    assert result.residents.district.nunique() > 20
    assert "e-Stat" in (tmp_path / "omaezaki-results" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("town", "residents"), [("nanmoku", 1556), ("kusatsu", 3000)])
def test_examples_without_roads_load_with_their_census(data, town, residents):
    values = {
        "area": {"boundary": str(data / "boundaries" / f"{town}.geojson")},
        "residents.files.0": str(data / "census" / "tblT001141H5438.zip"),
    }
    assert dengensha.load(EXAMPLES / f"{town}.toml").settings.area.place
    assert (
        read_inputs(dengensha.load(EXAMPLES / f"{town}.toml", values=values)).homes.people.sum() == residents
    )
