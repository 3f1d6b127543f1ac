"""A real server for the service's tests, and a stand-in for OpenStreetMap. Both are on loopback."""

import io
import json
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from benchmarks.server import Server, eventually
from tests.scenarios.test_download import match, small_map
from tests.towns import street

QUICK = {"plan.effort": 0.01, "plan.walk_limits": []}
SLOW = {"plan.effort": 1000}
"""Far longer than any test lets a run go on."""
_SHARED = pytest.StashKey()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.asked.append(self.path)
        places = [] if "nowhere" in self.path else [match(1, "南牧村, 群馬県")]
        self.send_response(403 if "forbidden" in self.path else 200)
        self.end_headers()
        self.wfile.write(json.dumps(small_map() if "interpreter" in self.path else places).encode())

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


class Maps(ThreadingHTTPServer):
    def __init__(self, cache):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.asked = []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.environment = {
            "DENGENSHA_NOMINATIM_URL": self.url,
            "DENGENSHA_OVERPASS_URL": self.url,
            "DENGENSHA_CACHE": str(cache),
            "no_proxy": "127.0.0.1",
        }


def running(server, run, attempts=1):
    """Returns the run once a worker has been given it."""

    def is_running():
        status = server.status(run)
        return (status["state"], status["attempts"]) == ("running", attempts)

    eventually(is_running)
    return run


@contextmanager
def suspended(server):
    """Holds the server's one worker still."""
    (worker,) = server.workers()
    worker.suspend()
    try:
        yield worker
    finally:
        worker.resume()


def village(place):
    return {"area.place": place, "residents.count": 7, "fleets": [{"vehicles": [{"slots": 10}]}], **QUICK}


def _started(config, folders):
    stack = ExitStack()
    config.add_cleanup(stack.close)
    maps = stack.enter_context(Maps(folders.mktemp("cache")))
    threading.Thread(target=maps.serve_forever, args=(0.01,), daemon=True).start()
    stack.callback(maps.shutdown)
    limits = ("--workers=1", "--limit=upload_mb=5", "--limit=queue=3")
    return stack.enter_context(Server(folders.mktemp("data"), *limits, environment=maps.environment)), maps


@pytest.fixture
def maps(server, pytestconfig):
    return pytestconfig.stash[_SHARED][1]


@pytest.fixture
def server(pytestconfig, tmp_path_factory):
    """One for all modules, as a worker takes seconds to load. What a test leaves running is cancelled."""
    if _SHARED not in pytestconfig.stash:
        pytestconfig.stash[_SHARED] = _started(pytestconfig, tmp_path_factory)
    yield (server := pytestconfig.stash[_SHARED][0])
    for run in server.api.get("runs").json():
        if run["state"] in ("queued", "running"):
            server.api.post(f"runs/{run['id']}/cancel")


@pytest.fixture
def files(tmp_path):
    """The scenario and inputs of `street`."""
    (tmp_path / "street").mkdir()
    return sorted(street(tmp_path / "street").parent.iterdir())


def zipped(entries):
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return content.getvalue()


def refusal(response):
    return response.status_code, response.json()["code"], response.json()["field"]
