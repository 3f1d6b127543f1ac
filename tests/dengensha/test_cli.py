import json
import subprocess
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.common import TICKETS
from dengensha.cli.flags import main
from reports.common.folder import write_folder
from reports.common.spreadsheet import csv_bytes
from scenarios.base.errors import InputError
from scenarios.settings import starter
from tests.towns import street


def read_result(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


def assert_consistent(result):
    """Checks result.json against the model's definitions, using nothing but the file."""
    for fleet in result["fleets"]:
        stops = [(vehicle["slots"], stop) for vehicle in fleet["vehicles"] for stop in vehicle["stops"]]
        far = [max(home["walk_minutes"] for home in stop["homes"]) for _, stop in stops]
        last = max(stop["leave"] + walk for (_, stop), walk in zip(stops, far, strict=True))
        first = min(stop["arrive"] - walk for (_, stop), walk in zip(stops, far, strict=True))
        assert fleet["planned_minutes"] == pytest.approx(last - first)
        assert fleet["lower_bound_minutes"] <= fleet["planned_minutes"] + 1e-6
        loads = [sum(home["people"] for home in stop["homes"]) for _, stop in stops]
        for (slots, stop), load in zip(stops, loads, strict=True):
            assert stop["leave"] - stop["arrive"] == pytest.approx(-(-load // slots) * 60)
        simulated = fleet["simulated"]
        assert simulated["served"] == sum(loads)
        assert simulated["not_served"] == sum(home["people"] for home in fleet["not_called"])
        assert simulated["served"] + simulated["not_served"] == result["residents"]
        assert simulated["total_minutes"] <= fleet["planned_minutes"] + 1e-6


def test_demo(cli, tmp_path):
    status, out, _ = cli("demo", "--out", tmp_path / "デモ 1")
    result = read_result(tmp_path / "デモ 1")
    assert status == 0
    assert "report.html" in out
    assert [[v["slots"] for v in fleet["vehicles"]] for fleet in result["fleets"]] == [[150], [50] * 3]
    for fleet in result["fleets"]:
        assert fleet["simulated"]["served"] >= 0.99 * result["residents"]
        assert fleet["planned_minutes"] < 8 * 60
    for key, value in starter.ASSUMED.items():
        assert reduce(getitem, key.split("."), result["scenario"]) == value


def test_the_made_up_town_credits_no_source(cli, tmp_path):
    assert cli("demo", "--town", "shionagi", "--out", tmp_path, "--set", "plan.effort=0.01")[0] == 0
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "見本の町は架空です" in report
    assert "地図データ © OpenStreetMap" not in report and "総務省統計局" not in report  # noqa: PT018


@pytest.mark.parametrize(
    ("system", "word"), [("Japanese_Japan", "使い方"), ("ja_JP", "使い方"), (None, "usage")]
)
def test_help_speaks_the_systems_language(system, word, monkeypatch, capsys):
    monkeypatch.setattr("locale.getlocale", lambda: (system, None))
    with pytest.raises(SystemExit):
        main(["demo", "--help"])
    text = capsys.readouterr().out
    assert text.startswith(word)
    assert ("folder" in text) == (system is None)


@pytest.mark.parametrize("language", ["en", "ja"])
@pytest.mark.parametrize(("town", "people"), [("kotka", 12_000), ("shionagi", 10_620)])
def test_init_writes_a_scenario_that_works_and_never_overwrites_it(cli, tmp_path, language, town, people):
    assert cli("init", tmp_path, "--language", language, "--town", town)[0] == 0
    status, out, _ = cli("check", tmp_path / "scenario.toml", "--json")
    assert (status, json.loads(out)["residents"]) == (0, round(people * 0.085))
    status, _, err = cli("init", tmp_path)
    assert status == 2
    assert "already exists" in err


@pytest.mark.parametrize(
    "name",
    [
        "andorra.osm.pbf",
        "ishinomaki_all.overpass.json",
        "kumamoto_chuo_all.overpass.json",
        "liechtenstein.osm.pbf",
        "omaezaki_drive.overpass.json",
        "sapporo_station.osm",
        "tachikawa_drive.graphml",
    ],
)
@pytest.mark.slow
def test_every_real_road_file_runs(cli, data, tmp_path, name):
    values = [
        f"area.roads={data / 'roads' / name}",
        *(f"{key}=" for key in TICKETS),
        "residents.count=400",
        "plan.method=kmeans",
        "plan.max_walk_minutes=",
    ]
    assert cli("demo", "--out", tmp_path, *(f"--set={value}" for value in values))[0] == 0
    assert_consistent(read_result(tmp_path))
    assert read_result(tmp_path)["fleets"][0]["simulated"]["served"] > 360


def test_check_reports_on_a_single_file(cli, tmp_path):
    street(tmp_path)
    (tmp_path / "only.toml").write_text('[area]\nsites = "sites.csv"')
    found = json.loads(cli("check", tmp_path / "only.toml", "--json")[1])
    assert (found["sites"], found["residents"]) == (2, 0)


FAR_AWAY = '{"type": "Polygon", "coordinates": [[[10, 10], [11, 10], [11, 11], [10, 10]]]}'


@pytest.mark.parametrize(
    ("old", "new", "files", "message"),
    [
        (
            "charge_minutes",
            "charge_minuts",
            {},
            "unknown key plan.charge_minuts. Did you mean 'charge_minutes'?",
        ),
        ("slots", "slot", {}, "Did you mean 'slots'?"),
        ("walk_kmh = 6", "stops = 6", {}, "It belongs under [plan]"),
        ("slots = 2", "slots = 0", {}, "fleets.0.vehicles.0.slots = 0"),
        ("slots = 2", "slots = true", {}, "valid integer"),
        ("= 60", "= nan", {}, "plan.charge_minutes = nan"),
        ("= 60", "= ", {}, "line 10"),
        ("format = 1", "format = 2", {}, "Upgrade"),
        ("charge_minutes = 60", "stops = 9", {}, "only 2 sites"),
        ("roads.graphml", "gone.graphml", {}, "gone.graphml: no such file"),
        ("", "", {"roads.graphml": "<graphml><graph"}, "roads.graphml: cannot be read"),
        ("roads.graphml", "x.osm.pbf", {"x.osm.pbf": "not a map"}, "x.osm.pbf: cannot be read"),
        ("roads.graphml", "x.osm", {"x.osm": "<osm/>"}, "no roads in it"),
        ("roads.graphml", "x.json", {"x.json": '{"elements": [], "remark": "runtime error"}'}, "incomplete"),
        ("[area]", '[area]\nboundary = "b.geojson"', {"b.geojson": FAR_AWAY}, "boundary"),
        ("", "", {"homes.csv": ""}, "homes.csv: the file is empty"),
        ("", "", {"homes.csv": "lat,lon,people\n36,138,0"}, "no residents"),
        ("", "", {"homes.csv": "lat,lon\n36,138\n138.71,36"}, "homes.csv, row 3"),
        ("", "", {"homes.csv": "lat,lon\n20,120"}, "No resident can walk to any site"),
    ],
)
def test_bad_input_gets_one_clear_message(cli, tmp_path, old, new, files, message):
    path = street(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    status, out, err = cli("run", path, "--out", tmp_path / "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not (tmp_path / "out").exists()


def test_set_changes_keys_inside_lists(cli, tmp_path):
    cli("run", street(tmp_path), "--out", tmp_path, "--set", "fleets.0.vehicles.0.slots=4", "--seed", 7)
    result = read_result(tmp_path)
    assert (result["fleets"][0]["vehicles"][0]["slots"], result["seed"]) == (4, 7)


@pytest.mark.parametrize("failing_move", range(4))
def test_a_failed_write_leaves_the_earlier_folder_as_it_was(tmp_path, monkeypatch, failing_move):
    write_folder(tmp_path, {"a": b"old a", "b": b"old b", "mine": b"notes"})
    moves, replace = iter(range(99)), Path.replace

    def locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="in use"):
        write_folder(tmp_path, {"a": b"new", "b": b"new"})
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        "a": b"old a",
        "b": b"old b",
        "mine": b"notes",
    }


def test_names_are_not_formulas_in_a_spreadsheet():
    table = pd.DataFrame({"name": ["=1+1", "@x", "役場"], "lon": [-1.5, 0, 1]})
    assert csv_bytes(table) == "\ufeffname,lon\r\n'=1+1,-1.5\r\n'@x,0.0\r\n役場,1.0\r\n".encode()


def python(code, folder):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=False
    )


def test_a_users_own_sim_py_is_named(tmp_path):
    (tmp_path / "sim.py").write_text("")
    assert "sim.py hides dengensha's own package 'sim'" in python("import dengensha", tmp_path).stderr


def test_the_command_line_starts_without_the_heavy_libraries(tmp_path):
    code = "import sys, dengensha.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert python(code, tmp_path).stdout == "set()\n"
