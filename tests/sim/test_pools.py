"""Results are the same in one process, in several, and on Dask."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

import dengensha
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


def test_a_scheduler_that_does_not_answer(scenario, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(dengensha.InputError, match="No Dask scheduler answers"):
            dengensha.run(scenario, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
