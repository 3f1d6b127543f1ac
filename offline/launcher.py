"""Installs dengensha from the wheels beside this file, the first time, and then runs it.

With no arguments it opens the page. It runs before anything is installed, so it uses only Python's own
library. It also runs on an old Python, far enough to say which one is needed.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

OPEN_THE_PAGE = ("serve", "--open", "--port", "0")


class LaunchError(Exception):
    """Its arguments are the Japanese and the English."""


def home(system: str, environment: Mapping[str, str]) -> Path:
    """In the user's own folders: this one may be a disc or a shared drive, and nobody is an administrator."""
    if own := environment.get("DENGENSHA_INSTALL"):
        return Path(own)
    if system == "win32":
        return Path(environment.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "dengensha-app")
    if system == "darwin":
        return Path.home() / "Library" / "Application Support" / "dengensha-app"
    return Path(environment.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "dengensha-app")


def python_in(installed: Path, system: str) -> Path:
    return installed / ("Scripts/python.exe" if system == "win32" else "bin/python")


def check_python(manifest: Mapping[str, Any], version: str, platform: str) -> None:
    """`platform` is as `sysconfig.get_platform` gives it, such as win-amd64."""
    system, machines = manifest["runs_on"]
    if version != manifest["python"] or not (
        platform.startswith(system) and platform.endswith(tuple(machines))
    ):
        wanted, found = (
            f"Python {manifest['python']} ({manifest['platform']})",
            f"Python {version} ({platform})",
        )
        raise LaunchError(
            f"このフォルダーは {wanted} 用ですが、{found} で起動しました。",
            f"This folder is for {wanted}, but was started with {found}.",
        )


def check_wheels(folder: Path, manifest: Mapping[str, Any]) -> None:
    for name, digest in manifest["wheels"].items():
        path = folder / "wheels" / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
            raise LaunchError(
                f"{path} がないか、壊れています。フォルダー全体をコピーし直してください。",
                f"{path} is missing or damaged. Copy the whole folder again.",
            )


def install(folder: Path, manifest: Mapping[str, Any], target: Path) -> None:
    """`ready` is written last, so an install that was cut short is begun again."""
    check_wheels(folder, manifest)
    print("初回の準備をしています。数分かかります。\nInstalling. This takes a few minutes, once.", flush=True)
    shutil.rmtree(target, ignore_errors=True)
    venv.create(target, symlinks=sys.platform != "win32")
    # pip runs from its wheel, as Debian's Python has none. On Windows it refuses to install itself so.
    wheels = [folder / "wheels" / name for name in manifest["wheels"]]
    pip = next(wheel for wheel in wheels if wheel.name.startswith("pip-"))
    wheels.remove(pip)
    line: list[str | Path] = [python_in(target, sys.platform), "-I", pip / "pip", "install", "--quiet"]
    line += ["--no-index", "--no-deps", "--no-cache-dir", *wheels]
    # An office's own settings for pip may name a proxy or an index that is out of reach.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PIP_")}
    if subprocess.call(line, env=environment | {"PIP_CONFIG_FILE": os.devnull}):
        raise LaunchError(
            f"{target} にインストールできませんでした。ディスクの空き（1.5 GB）を確認してください。",
            f"Could not install in {target}. It needs 1.5 GB of free disk.",
        )
    (target / "ready").touch()


def ready(folder: Path) -> Path:
    """The installed Python. Each build of the folder has an install of its own."""
    text = (folder / "manifest.json").read_bytes()
    manifest = json.loads(text)
    check_python(manifest, sysconfig.get_python_version(), sysconfig.get_platform())
    name = hashlib.sha256(text + os.fsencode(sys.base_prefix)).hexdigest()[:8]
    target = home(sys.platform, os.environ).absolute() / name
    if not (target / "ready").exists():
        install(folder, manifest, target)
    return python_in(target, sys.platform)


def main(folder: Path, arguments: Sequence[str]) -> int:
    try:
        python = ready(folder)
    except LaunchError as error:
        print(*error.args, sep="\n", file=sys.stderr)
        return 2
    except (OSError, ValueError) as error:
        print(f"起動できませんでした。Could not start.\n{error}", file=sys.stderr)
        return 2
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "PYTHONHOME")}
    child = subprocess.Popen(
        [str(python), "-P", "-m", "dengensha", *(arguments or OPEN_THE_PAGE)], env=environment
    )
    try:
        return child.wait()
    except KeyboardInterrupt:  # it has had Ctrl+C too, and is stopping
        return child.wait()


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    raise SystemExit(main(Path(__file__).absolute().parent, sys.argv[1:]))
