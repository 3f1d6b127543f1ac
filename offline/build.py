"""`python -m offline PLATFORM PYTHON --out DIR`, in a copy of the source, on a connected computer."""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Sequence
from pathlib import Path
from string import Template

from offline.launcher import python_in
from offline.platforms import PLATFORMS

HERE = Path(__file__).parent
ROOT = HERE.parent
FORMAT = 1
EXTRAS = ("geotiff", "dask")
README, PACK = "お読みください.txt", "シナリオ"


class BuildError(Exception):
    pass


def requirements(tools: Path, platform: str, python: str, extras: Sequence[str] = ()) -> str:
    """By uv, as pip would judge markers by this computer and so miss what only Windows needs."""
    target = PLATFORMS[platform]
    line = ["uv", "pip", "compile", "--quiet", "--system-certs", "--no-header", "--no-annotate"]
    line += ["--only-binary", ":all:", "--python-platform", target.triple, "--python-version", python]
    line += [str(ROOT / "pyproject.toml"), "-", "--generate-hashes", *(f"--extra={each}" for each in extras)]
    macos = {"MACOSX_DEPLOYMENT_TARGET": target.macos} if target.macos else {}
    return _run(tools, *line, "--constraints", "constraints.txt", given="pip", **macos)


def build(
    tools: Path, platform: str, python: str, folder: Path, pack: Path | None, extras: Sequence[str]
) -> None:
    """`tools` is a Python that has pip and uv."""
    target, wheels, listed = PLATFORMS[platform], folder / "wheels", folder / "requirements.txt"
    listed.write_text(requirements(tools, platform, python, extras), encoding="utf-8")
    line = ["pip", "download", "--quiet", "--no-deps", "--only-binary", ":all:", "--python-version", python]
    line += [f"--platform={tag}" for tag in target.tags]
    _run(tools, *line, "--require-hashes", "--requirement", str(listed), "--dest", str(wheels))
    _run(tools, "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", str(wheels), str(ROOT))
    listed.unlink()

    digests = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(wheels.iterdir())}
    manifest = {"format": FORMAT, "platform": platform, "python": python, "runs_on": target.runs_on}
    (folder / "manifest.json").write_text(
        json.dumps(manifest | {"wheels": digests}, indent=1), encoding="utf-8"
    )
    shutil.copyfile(HERE / "launcher.py", folder / "launcher.py")
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE.txt")
    if pack:
        shutil.make_archive(str(folder / PACK), "zip", pack)
    values = {"python": python, "digits": python.replace(".", ""), "launcher": target.launcher}
    script = "start.bat" if platform == "windows" else "start.sh"
    _fill(script, folder / target.launcher, values, "ascii", windows=platform == "windows").chmod(0o755)
    town = f"「保存したシナリオを開く」で、このフォルダーの {PACK}.zip を選びます。"
    values["town"] = town if pack else "道路・人口・避難所のファイルを画面にドロップします。"
    _fill("readme.ja.txt", folder / README, values, "utf-8-sig", windows=True)


def _fill(name: str, path: Path, values: dict[str, str], encoding: str, *, windows: bool) -> Path:
    text = Template((HERE / "templates" / name).read_text("utf-8")).safe_substitute(values)
    path.write_text(text, encoding=encoding, newline="\r\n" if windows else "\n")
    return path


def _run(tools: Path, *line: str, given: str = "", **environment: str) -> str:
    done = subprocess.run(
        [tools, "-m", *line],
        input=given.encode(),
        env=os.environ | environment | {"PYTHONIOENCODING": "utf-8"},  # not Windows' code page
        capture_output=True,
        cwd=ROOT,  # uv splits a list of constraint files at spaces
        check=False,
    )
    if done.returncode:
        raise BuildError(f"{' '.join(line[:2])} failed:\n{done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode()


def _tools(folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    _run(tools := python_in(folder, sys.platform), "pip", "install", "--quiet", "-c", "constraints.txt", "uv")
    return tools


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m offline", description="Build a folder that installs dengensha with no network."
    )
    parser.add_argument("platform", choices=PLATFORMS, help="of the computer that will run it")
    parser.add_argument("python", help="that computer's version of Python, such as 3.12")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a folder that does not exist yet"
    )
    parser.add_argument(
        "--pack", type=Path, metavar="DIR", help="a folder from `dengensha pack`, to go with it"
    )
    parser.add_argument("--extra", action="append", default=[], choices=EXTRAS, help="add its wheels")
    options = parser.parse_args(arguments)
    out, pythons = options.out.absolute(), PLATFORMS[options.platform].pythons
    if options.python not in pythons:
        parser.error(f"on {options.platform}, Python should be one of {', '.join(pythons)}")
    if options.pack and not (options.pack / "pack.json").is_file():
        parser.error(f"{options.pack} has no pack.json. Make it with `dengensha pack`")
    if out.exists():
        parser.error(f"{out} exists. Remove it, or choose another folder")
    unfinished = out.with_name(f".{out.name}-{os.getpid()}")
    try:
        unfinished.mkdir(parents=True)
        with tempfile.TemporaryDirectory() as scratch:
            build(
                _tools(Path(scratch)),
                options.platform,
                options.python,
                unfinished,
                options.pack,
                options.extra,
            )
        unfinished.rename(out)
    except (BuildError, OSError) as error:
        print(f"The folder was not built: {error}", file=sys.stderr)
        return 2
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    print(f"Copy {out} to the other computer, and start {PLATFORMS[options.platform].launcher} there.")
    return 0
