"""Kills, a full disk, a run's time and memory, the token, and Dask, each on a real server process."""

# ruff: noqa: F811
import sqlite3
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path

import psutil
import pytest

from benchmarks.server import Server, eventually
from dengensha.service import disk
from dengensha.service.limits import Limits
from dengensha.service.problems import RefusalError
from dengensha.service.store import Store
from dengensha.service.web import intake
from dengensha.service.work import dispatcher
from tests.dengensha.service.serving import QUICK, SLOW, files, refusal, running, server, suspended  # noqa: F401

TOKEN = "sixteen-or-more-letters"


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_nothing_is_lost_when_the_server_is_killed(server, files):
    result = server.result(done := server.submit(files, QUICK))
    with suspended(server) as worker:  # so that the next run is still in hand at the kill
        held = running(server, server.submit(base=done, values={"residents.turnout": 0.5}))
        waiting = server.submit(base=done)
        server.process.kill()
    server.stop(kill=True)
    eventually(lambda: is_gone(worker))
    server.start()
    assert server.result(done) == result
    assert [server.result(run)["residents"] for run in (held, waiting)] == [2, 4]
    assert [server.status(run)["attempts"] for run in (done, held, waiting)] == [1, 2, 1]


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="it needs Linux's limit on a file's size")
def test_a_full_disk_gives_an_error_and_damages_nothing(server, files, request):
    def leave_room(process, size):
        limit = partial(process.rlimit, psutil.RLIMIT_FSIZE)
        limit((size, psutil.RLIM_INFINITY))
        request.addfinalizer(partial(limit, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY)))

    result = server.result(done := server.submit(files, QUICK))
    (worker,) = server.workers()
    leave_room(worker, 100_000)  # the tables fit, and the report does not
    status = server.ended(run := server.submit(base=done))
    assert (status["state"], status["problem"]["code"], status["results"]) == ("failed", "disk_full", [])
    assert not (server.data / "runs" / run / "out").exists()

    listed, process = server.api.get("runs").json(), psutil.Process(server.process.pid)
    for size, code in ((10, "disk_full"), (2000, "storage")):  # no room for the upload; none for the index
        leave_room(process, size)
        assert refusal(server.post(files))[:2] == (507, code)
    assert server.api.get("runs").json() == listed
    assert len(list((server.data / "runs").iterdir())) == len(listed)
    assert server.result(done) == result
    assert server.api.get(f"runs/{done}/scenario.zip").is_success

    for each in (worker, process):
        leave_room(each, psutil.RLIM_INFINITY)
    assert server.result(server.submit(base=run))["residents"] == 4


@pytest.mark.slow
def test_the_queue_is_bounded_and_runs_can_be_cancelled(server, files):
    running = server.submit(files, SLOW)
    eventually(lambda: (server.status(running)["progress"] or {}).get("stage") == "planning")
    waiting = [server.submit(files, kind="check") for _ in range(3)]
    assert [server.status(run)["ahead"] for run in waiting] == [0, 1, 2]
    assert refusal(server.post(files)) == (429, "queue_full", "queue")
    assert refusal(server.api.delete(f"runs/{running}")) == (409, "still_active", "id")
    (worker,) = server.workers()
    for run in (waiting[1], running):
        server.api.post(f"runs/{run}/cancel")
    states = [server.ended(run)["state"] for run in (running, *waiting)]
    assert states == ["cancelled", "finished", "cancelled", "finished"]
    assert not worker.is_running()


@pytest.mark.slow
def test_a_run_whose_worker_is_killed_goes_on_where_it_was_but_only_once(server, files):
    def journal():
        return {path: path.stat().st_mtime_ns for path in (server.data / "runs" / run).glob("journal/*.json")}

    def is_half_done():
        progress = server.status(run)["progress"]
        return progress and progress["done"] / progress["total"] >= 0.5

    run = server.submit(files, {"sweep": {"plan.effort": [0.01, 1000]}}, kind="sweep")
    done = eventually(journal)
    server.workers()[0].kill()
    running(server, run, 2)
    eventually(is_half_done)
    assert journal() == done
    server.workers()[0].kill()
    status = server.ended(run)
    assert (status["state"], status["attempts"], status["problem"]["code"]) == ("failed", 2, "worker_died")


def test_one_folder_has_one_server_which_needs_no_room_to_start(tmp_path, cli):
    Store(tmp_path).close()
    index = (tmp_path / "runs.sqlite").read_bytes()
    with closing(Store(tmp_path)):
        status, _, error = cli("serve", "--port=0", "--data", tmp_path)
    assert (status, "Another server is using" in error) == (2, True)
    assert (tmp_path / "runs.sqlite").read_bytes() == index


def test_an_unplugged_disk_is_not_taken_for_a_deleted_run(server, files):
    server.ended(run := server.submit(files, kind="check"))
    away = server.data.rename(server.data.with_name("unplugged"))
    try:
        answers = [server.post(files), server.api.get(f"runs/{run}/scenario")]
    finally:
        away.rename(server.data)
    assert [refusal(answer)[:2] for answer in answers] == [(507, "storage")] * 2


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as store:
        yield store


def queued(store, base=None):
    example = [] if base else intake.example_files("en")
    return intake.submit(store, Limits(free_mb=0), kind="run", name="", files=example, base=base, values=SLOW)


def test_a_folder_that_windows_holds_for_a_moment_is_still_stored_and_deleted(store, monkeypatch):
    rename, tries = Path.rename, count(1)

    def held(folder, target):
        if next(tries) % 3:
            raise PermissionError(13, "Access is denied")
        return rename(folder, target)

    monkeypatch.setattr(Path, "rename", held)
    monkeypatch.setattr(disk, "sleep", lambda _: None)
    run = queued(store)
    assert (store.inputs(run) / "scenario.toml").is_file()
    store.move(run.id, ["queued"], state="cancelled")
    store.delete(run.id)
    assert list((store.root / "runs").iterdir()) == []
    with pytest.raises(RefusalError, match="no_run"):
        queued(store, base=run)


def test_a_laptops_sleep_does_not_use_up_a_runs_time(store, monkeypatch):
    """It sleeps for a night between looks, of which each counts as half a minute."""
    nights = count()
    monkeypatch.setattr(dispatcher, "monotonic", lambda: next(nights) * 8 * 3600)
    monkeypatch.setattr(dispatcher, "LOOK_SECONDS", 0.001)
    run, working = queued(store), dispatcher.Dispatcher(store, Limits(run_minutes=2), 1, None)
    working.start()
    try:
        reason = eventually(lambda: store.get(run.id).reason)
    finally:
        working.stop()
    assert (reason.code, next(nights)) == ("too_long", 6)  # the start, four looks in time, and a fifth


@pytest.mark.slow
@pytest.mark.skipif(psutil.WINDOWS, reason="there, terminating a process kills it")
def test_a_run_that_keeps_meeting_a_dying_server_fails_but_a_proper_stop_is_not_counted(tmp_path, files):
    with Server(tmp_path / "data") as server:
        run = server.submit(files, SLOW)
        for attempts, kill in ((1, False), (1, True), (2, True)):
            running(server, run, attempts)
            server.api.patch(f"runs/{run}", json={"name": "written"})  # so that its state is on the disk too
            server.stop(kill=kill)
            server.start()
        assert server.status(run)["problem"]["code"] == "server_died"


@pytest.mark.parametrize(("limit", "code"), [("run_minutes=0.005", "too_long"), ("memory_mb=20", "too_big")])
@pytest.mark.slow
def test_a_run_is_stopped_at_its_limits(tmp_path, files, limit, code):
    with Server(tmp_path / "data", "--limit", limit) as server:
        problem = server.ended(server.submit(files, SLOW))["problem"]
    name, value = limit.split("=")
    assert (problem["code"], problem["field"], value in problem["message"]) == (code, name, True)


def test_the_token_and_the_floor_on_disk_space(tmp_path, files):
    with Server(tmp_path / "data", "--limit=free_mb=1e12", environment={"DENGENSHA_TOKEN": TOKEN}) as server:
        for header in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": f"dengensha={TOKEN}"}):
            assert refusal(server.api.get("runs", headers=header)) == (401, "token", "Authorization")
        assert server.post(files).status_code == 401
        server.api.post("session", headers={"Authorization": f"Bearer {TOKEN}"})
        assert server.api.get("runs").json() == []
        assert refusal(server.post(files)) == (507, "disk_low", "free_mb")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--host=0.0.0.0"], "needs a token"),
        (["--host=0.0.0.0", "--token=short"], "at least 16"),
        (["--limit=quue=1"], "Did you mean 'queue'?"),
        (["--limit=queue=0"], "greater than 0"),
        (["--workers=0"], "at least 1"),
        ([], "schema 99 is newer"),
    ],
)
def test_a_server_that_should_not_start_does_not(tmp_path, cli, monkeypatch, options, told):
    monkeypatch.delenv("DENGENSHA_TOKEN", raising=False)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as index:
        index.execute("PRAGMA user_version = 99")
    status, _, error = cli("serve", "--port=0", "--data", tmp_path, *options)
    assert (status, told in error) == (2, True)


@pytest.mark.slow
def test_simulations_run_on_dask(tmp_path, files):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
        "processes": False,
    }
    chance = QUICK | {"simulation": {"no_show": 0.5, "replications": 40}}
    with (
        distributed.LocalCluster(n_workers=1, **local) as cluster,
        Server(tmp_path / "data", "--scheduler", cluster.scheduler_address) as server,
    ):
        served = server.result(server.submit(files, chance))["fleets"][0]["simulated"]["served"]
        assert cluster.workers[0].state.executed_count > 0
    assert served == pytest.approx(2, abs=0.6)  # half of four, within four standard errors
