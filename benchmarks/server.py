"""`dengensha serve` as a process of its own on loopback, and a client for it. The tests use it too."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Any, Self, TypeVar

import httpx
import psutil

T = TypeVar("T")
PATIENCE_SECONDS = 400
"""Enough for a first run to compile on a busy machine."""


def eventually(look: Callable[[], T | None], seconds: float = PATIENCE_SECONDS) -> T:
    """The first answer that is true."""
    deadline = monotonic() + seconds
    while not (answer := look()):
        if monotonic() > deadline:
            raise TimeoutError(f"Still waiting after {seconds} s.")
        sleep(0.02)
    return answer


class Server:
    def __init__(
        self,
        data: Path,
        *options: str,
        environment: Mapping[str, str] | None = None,
        source: Path = Path(__file__).parents[1],
    ) -> None:
        self.data, self._source = data, source
        self._command = [sys.executable, "-m", "dengensha", "serve", "--data", str(data), *options]
        self._environment = {**os.environ, "DENGENSHA_TOKEN": "", "PYTHONUTF8": "1", **(environment or {})}
        self.url = "http://127.0.0.1:0"

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> Self:
        """On the same port as before, if it has run before."""
        self.process = subprocess.Popen(
            [*self._command, "--port", self.url.rpartition(":")[2]],
            cwd=self._source,
            env=self._environment,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        assert self.process.stdout is not None
        if not (address := re.search(r"http://[\d.]+:\d+", self.process.stdout.readline())):
            raise RuntimeError(f"The server ended with status {self.process.wait()}.")
        self.url = address[0]
        idle = httpx.Limits(keepalive_expiry=2)  # never reuse a connection just as the server drops it
        self.api = httpx.Client(base_url=f"{self.url}/api", timeout=60, limits=idle, trust_env=False)
        self.api.get("health").raise_for_status()
        return self

    def stop(self, *, kill: bool = False) -> None:
        self.api.close()
        if kill:
            self.process.kill()
        else:
            self.process.terminate()
        if psutil.WINDOWS:  # a worker that was being created stays suspended there, and holds the pipe
            self.process.wait(60)
        else:
            self.process.communicate(timeout=60)  # fails if a worker outlives the server

    def workers(self) -> list[psutil.Process]:
        found = []
        # On Windows a virtual environment's python.exe starts the real one, so workers are grandchildren.
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                found += [child] if "--multiprocessing-fork" in child.cmdline() else []
        return found

    def post(
        self, files: Iterable[Path | tuple[str, bytes]] = (), values: Any = None, **fields: str
    ) -> httpx.Response:
        named = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
        parts: list[Any] = [("files", file) for file in named]
        parts += [
            (name, (None, text)) for name, text in {"values": json.dumps(values or {}), **fields}.items()
        ]
        return self.api.post("runs", files=parts)

    def submit(
        self, files: Iterable[Path | tuple[str, bytes]] = (), values: Any = None, **fields: str
    ) -> str:
        """The id of the accepted run."""
        response = self.post(files, values, **fields)
        if response.status_code != 202:
            raise RuntimeError(response.text)
        return str(response.json()["id"])

    def status(self, run: str) -> Any:
        return self.api.get(f"runs/{run}").json()

    def ended(self, run: str) -> Any:
        """Its status, once it has ended."""
        eventually(lambda: self.status(run)["state"] not in ("queued", "running"))
        return self.status(run)

    def result(self, run: str) -> Any:
        if (status := self.ended(run))["state"] != "finished":
            raise RuntimeError(f"The run {status['state']}: {status['problem']}")
        return self.api.get(f"runs/{run}/results/result.json").json()
