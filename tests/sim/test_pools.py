"""Results are the same in one process, in several, and on Dask."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack, nullcontext

import pytest
from distributed import Client, LocalCluster

import dengensha
from benchmarks.prefecture import prefecture
from dengensha.jobs import planning
from dengensha.jobs import sweep as sweeping
from sim.replications import pools
from sim.replications import replicate as replications
from tests.sim.test_chance import PEOPLE
from tests.towns import blocks


@pytest.fixture
def scenario(tmp_path):
    return blocks(tmp_path, simulation=PEOPLE | {"road_failure": 0.1, "replications": 120})


def figures(scenario, **options):
    (fleet,) = dengensha.run(scenario, **options).to_dict()["fleets"]
    return fleet | {"plan_seconds": 0}


@pytest.fixture
def cluster():
    """A scheduler on loopback, and two workers in processes of their own."""

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local,
        Client(local, set_as_default=False) as client,
        ExitStack() as stack,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
        workers = [stack.enter_context(subprocess.Popen(command, env=os.environ | paths)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        client.wait_for_workers(2, timeout=120)
        yield local.scheduler_address, workers


def test_local_processes(scenario, monkeypatch):
    monkeypatch.setattr(replications, "WORTH_SPREADING", 0)
    assert figures(scenario, workers=2) == figures(scenario, workers=1)


@pytest.mark.slow
def test_dask_with_a_worker_killed_midway(scenario, cluster):
    address, workers = cluster

    def kill_one(stage, done, total):
        if stage == "simulating" and 0 < done < total / 2:
            workers[0].kill()

    assert figures(scenario, scheduler=address, progress=kill_one) == figures(scenario, workers=1)
    assert workers[0].wait(10) != 0
    grid = scenario.with_values({"sweep": {"simulation.replications": [2, 5]}})
    assert dengensha.sweep(grid, scheduler=address).to_dict() == dengensha.sweep(grid).to_dict()


@pytest.mark.slow
def test_thirty_towns_are_planned_on_the_workers_and_survive_one(tmp_path, cluster, monkeypatch):
    (address, workers), towns = cluster, prefecture(tmp_path, 30, size=0.1).with_values({"plan.effort": 0.01})
    here = dengensha.sweep(towns, workers=1)

    def kill_one(stage, done, total):
        if done == 10:
            workers[0].kill()

    monkeypatch.delattr(sweeping, "read_town")  # in this process
    there = dengensha.sweep(towns, scheduler=address, progress=kill_one)
    assert workers[0].wait(10) != 0
    assert there.to_dict() == here.to_dict()
    assert there.timetables.equals(here.timetables)
    assert there.timetables.town.nunique() == 30


def test_towns_that_workers_cannot_see_are_planned_here(tmp_path, monkeypatch):
    towns = prefecture(tmp_path, 2, size=0.1).with_values({"plan.effort": 0.01})

    def elsewhere(_, work, shared, items, *, spread):
        hidden = tmp_path.rename(tmp_path.with_name("hidden"))
        found = [work(shared, item) for item in items]
        hidden.rename(tmp_path)
        return iter(found)

    monkeypatch.setattr(pools.DaskPool, "map", elsewhere)
    monkeypatch.setattr(planning, "pool_for", lambda *_: nullcontext(pools.DaskPool(None)))
    assert dengensha.sweep(towns, scheduler="anywhere").table.town.tolist() == ["Town 1", "Town 2"]


def test_a_scheduler_that_does_not_answer(scenario, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(dengensha.InputError, match="No Dask scheduler answers"):
            dengensha.run(scenario, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
