"""Files that the release wrote keep opening. The service's routes are here too, to start one server only."""

import hashlib
import io
import json
import shutil
from zipfile import ZipFile

import pytest

import dengensha
from benchmarks.server import Server
from tests.release import survey
from tests.release.pinned import OFFERED, STORED, lost

(RUN,) = (path.name for path in (STORED / "store/runs").iterdir())


def read(path):
    return json.loads(path.read_bytes())


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    data = shutil.copytree(STORED / "store", tmp_path_factory.mktemp("release") / "store")
    with Server(data, "--workers", "1") as server:
        yield server


@pytest.mark.parametrize("language", ["en", "ja"])
def test_a_scenario_from_init_runs(stored, language):
    scenario = dengensha.load(stored / f"init-{language}/scenario.toml")
    settings = scenario.settings
    assert (settings.language, settings.residents.count) == (language, 2000)
    assert (settings.area.roads, settings.plan.max_walk_minutes) == ("kotka.osm.pbf", 30)
    small = {"area.roads": "../pack/roads.graphml", "residents.count": 8}
    result = dengensha.run(scenario.with_values(survey.QUICK | small), workers=1)
    assert result.summary.served.tolist() == [8, 8]


def test_a_pack_opens(cli, stored):
    for name, digest in read(stored / "pack/pack.json")["sha256"].items():
        assert hashlib.sha256((stored / "pack" / name).read_bytes()).hexdigest() == digest
    status, out, _ = cli("check", stored / "pack", "--json")
    assert status == 0
    assert json.loads(out).items() >= {"residents": 4, "homes": 3, "sites": 2, "fleets": ["van"]}.items()


def test_a_result_is_made_again_from_its_own_settings(stored):
    old = read(stored / "result/result.json")
    (stored / "pack/empty.toml").write_text("# No keys.", encoding="utf-8")
    scenario = dengensha.load(stored / "pack/empty.toml", values=old["scenario"])
    dengensha.run(scenario, workers=1).write(stored / "result")
    new = read(stored / "result/result.json")
    assert new["fleets"][0]["score"] <= old["fleets"][0]["score"] + 1e-6
    assert new["fleets"][0]["simulated"]["served"] == 4
    hashes = [{file["name"]: file["sha256"] for file in each["provenance"]["files"]} for each in (old, new)]
    assert hashes[0] == hashes[1]


@pytest.mark.parametrize("name", ["sites.csv", "sites.geojson"])
def test_placed_sites_serve_as_stations(stored, name):
    fleets = [{"stations": [{"file": f"../sites/{name}", "slots": 2, "stage": 1}]}]
    result = dengensha.run(dengensha.load(stored / "pack", values={"fleets": fleets}), workers=1)
    assert (len(result.timetable), result.summary.served[0]) == (2, 4)


def test_a_sweep_resumes(cli, stored):
    """An entry is found by the version and by whole tables of settings, so a new key can orphan it too."""
    journal = stored / "grid/.journal"
    for path in journal.iterdir():
        entry = read(path)
        entry["part"]["rows"][0]["planned_minutes"] = -1  # a mark that running it again would wipe
        path.write_text(json.dumps(entry), encoding="utf-8")
    scenario = dengensha.load(stored / "pack")
    result = dengensha.sweep(scenario, workers=1, journal=shutil.copytree(journal, stored / "copy"))
    assert result.resumed == 2
    assert cli("sweep", stored / "pack", "--out", stored / "grid", "--workers", 1)[0] == 0
    for rows in (result.to_dict()["rows"], read(stored / "grid/result.json")["rows"]):
        kept = [(row["plan.charge_minutes"], row["planned_minutes"] == -1) for row in rows]
        assert kept == [(30, True), (30, True), (60, False), (60, False)]


def test_a_stored_run_is_listed_and_serves_its_files(server):
    (status,) = (run for run in server.api.get("runs").json() if run["id"] == RUN)
    assert status.items() >= {"name": "Stored", "title": "Street", "kind": "run", "state": "finished"}.items()
    results = STORED / "store/runs" / RUN / "out/results"
    assert set(status["results"]) >= {path.name for path in results.iterdir()}
    for path in results.iterdir():
        assert server.api.get(f"runs/{RUN}/results/{path.name}").content == path.read_bytes()
    assert server.api.get(f"runs/{RUN}/scenario").json()["plan"]["effort"] == 0.01
    with ZipFile(io.BytesIO(server.api.get(f"runs/{RUN}/scenario.zip").content)) as archive:
        assert set(archive.namelist()) >= {"scenario.toml", "roads.graphml", "homes.csv", "sites.csv"}
    assert server.api.get(f"runs/{RUN}/overview").status_code == 200  # the page draws the run from it


def test_a_stored_run_is_the_base_of_a_what_if(server):
    run = server.submit(base=RUN, values={"fleets.0.vehicles.0.slots": 4})
    fleet = server.result(run)["fleets"][0]
    assert (fleet["vehicles"][0]["slots"], fleet["simulated"]["served"]) == (4, 4)
    assert server.status(run).items() >= {"base": RUN, "origin": RUN}.items()


def test_routes_and_their_fields(server):
    server.result(run := server.submit(base=RUN))
    assert lost(OFFERED["service"], survey.answers(server, run) | survey.described(server)) == {}
    assert "text/html" in server.api.get(f"{server.url}/?language=ja").headers["content-type"]


def test_the_services_defaults(server):
    assert server.url.startswith("http://127.0.0.1:")
    released = {"upload_mb": 200, "queue": 20, "run_minutes": 60, "memory_mb": 4000, "free_mb": 200}
    assert server.api.get("limits").json().items() >= released.items()
    assert server.api.get("runs/unknown").json().items() >= {"code": "no_run", "field": "id"}.items()
