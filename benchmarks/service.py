"""How the server answers under load, and the what-ifs that are timed. All traffic stays on loopback."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any

import httpx
import numpy as np

from benchmarks.common import data_folder, hardware, print_table
from benchmarks.server import Server, eventually

STATUS_MS = 200.0
CLIENTS = 20
LOAD_SECONDS = 15.0
POLL_SECONDS = 0.1
VALLEY = {
    "name": "valley",
    "area": {"roads": "roads.graphml", "sites": "sites.csv"},
    "residents.files": ["homes.csv"],
    "plan.max_walk_minutes": 30,
    "fleets": [{"vehicles": [{"count": 3, "slots": 100}]}],
}


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def waited(server: Server, **submission: Any) -> tuple[str, float]:
    """A run, and the wall seconds from submitting it to having its report."""
    began = perf_counter()
    server.result(run := server.submit(**submission))
    server.api.get(f"runs/{run}/results/report.html").raise_for_status()
    return run, perf_counter() - began


def valley(server: Server) -> str:
    files = [data_folder("towns", "valley") / name for name in ("roads.graphml", "homes.csv", "sites.csv")]
    return waited(server, files=files, values=VALLEY)[0]


def changes(server: Server, base: str) -> dict[str, dict[str, Any]]:
    """What-ifs that need a new plan."""
    vehicle = server.api.get(f"runs/{base}/overview").json()["fleets"][0]["vehicles"][0]
    leg = max(vehicle["route"], key=len)
    (lon, lat), (stop_lon, stop_lat, _) = leg[len(leg) // 2], vehicle["stops"][0]
    return {
        "Close a road on a route": {"closures": [{"point": [lat, lon]}]},
        "Forbid a stop": {"plan.forbid": [[stop_lat, stop_lon]]},
        "Pin a stop": {"plan.must_visit": [[stop_lat, stop_lon]]},
        "Add a vehicle": {"fleets.0.vehicles.0.count": 4},
        "Allow a 45 min walk": {"plan.max_walk_minutes": 45},
    }


def poll(server: Server, runs: list[str], base: str) -> tuple[list[float], str]:
    """One client, which submits a run of its own midway. Returns its calls' milliseconds, and that run."""
    times: list[float] = []
    own, began = "", perf_counter()
    with httpx.Client(base_url=server.api.base_url, trust_env=False) as client:
        while (now := perf_counter()) < began + LOAD_SECONDS:
            client.get(f"runs/{runs[len(times) % 2]}").raise_for_status()
            times.append(1000 * (perf_counter() - now))
            if not own and now > began + LOAD_SECONDS / 2:
                own = server.submit(base=base, kind="check")
            sleep(POLL_SECONDS)
    return times, own


def under_load(server: Server, base: str) -> None:
    def planning() -> bool:
        return all((server.status(run)["progress"] or {}).get("stage") == "planning" for run in busy)

    busy = [server.submit(base=base, values={"plan.effort": 1000, "seed": seed}) for seed in (1, 2)]
    eventually(planning)
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = list(pool.map(lambda _: poll(server, busy, base), range(CLIENTS)))
    if not planning():
        raise RuntimeError("The two runs ended before the clients did.")
    for run in busy:
        server.api.post(f"runs/{run}/cancel")
    finished = sum(server.ended(own)["state"] == "finished" for _, own in clients)
    times = np.concatenate([times for times, _ in clients])
    median, high, most = map(float, np.percentile(times, [50, 95, 100]))
    print_table(
        f"{CLIENTS} clients polling, {POLL_SECONDS:g} s between calls, while two runs plan",
        ["Measure", "Value", "Target"],
        [
            ["Status calls", len(times), ""],
            ["Median, ms", median, ""],
            ["95th percentile, ms", high, f"under {STATUS_MS:g}: {verdict(high < STATUS_MS)}"],
            ["Slowest, ms", most, ""],
            [
                "Simultaneous submissions that finished",
                finished,
                f"all {CLIENTS}: {verdict(finished == CLIENTS)}",
            ],
        ],
    )


def main() -> None:
    print(f"{hardware()}. Wall time.")
    with TemporaryDirectory() as folder, Server(Path(folder)) as server:
        under_load(server, valley(server))


if __name__ == "__main__":
    main()
