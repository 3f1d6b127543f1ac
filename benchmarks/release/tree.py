"""A version of the source, and ways to run it with compiled kernels of its own."""

import inspect
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from shutil import copytree, ignore_patterns
from tempfile import mkdtemp
from time import perf_counter
from typing import Any, Self

RELEASE = "3324646"
CHECKOUT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Tree:
    source: Path
    scratch: Path

    @classmethod
    def released(cls, scratch: Path) -> Self:
        packed = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True)
        with tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
            archive.extractall(scratch / "source", filter="data")
        return cls(scratch / "source", scratch)

    @classmethod
    def today(cls, scratch: Path) -> Self:
        """A copy, so that it too starts with nothing compiled."""
        for package in ("scenarios", "placement", "sim", "reports", "dengensha"):
            copytree(CHECKOUT / package, scratch / "source" / package, ignore=ignore_patterns("__pycache__"))
        return cls(scratch / "source", scratch)

    @property
    def kernels(self) -> Path:
        return self.scratch / "kernels"

    @property
    def environment(self) -> dict[str, str]:
        return {
            "PYTHONPATH": str(self.source),
            "NUMBA_CACHE_DIR": str(self.kernels),
            "NUMBA_BOUNDSCHECK": "0",
        }

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self.scratch))

    def python(self, *arguments: str) -> str:
        """What it prints."""
        line, environment = [sys.executable, *arguments], os.environ | self.environment
        done = subprocess.run(line, cwd=self.scratch, env=environment, capture_output=True, check=False)
        if done.returncode:
            sys.exit(f"{self.source} failed:\n{done.stderr.decode(errors='replace')}")
        return done.stdout.decode(errors="replace")

    def command(self, *arguments: str) -> tuple[Path, float]:
        """The folder that a dengensha command writes, and its wall seconds."""
        out, began = self.new_folder() / "out", perf_counter()
        self.python("-m", "dengensha", *arguments, "--out", str(out))
        return out, perf_counter() - began

    def call(self, function: Callable[..., Any], *arguments: str) -> Any:
        """Runs a function that imports all it needs. Its result travels as JSON."""
        call = f"import json, sys; print(json.dumps({function.__name__}(*sys.argv[1:])))"
        return json.loads(self.python("-c", f"{inspect.getsource(function)}\n{call}", *arguments))
