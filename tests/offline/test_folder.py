"""The offline folder. The slow tests download wheels, as its builder does."""

import email
import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from zipfile import ZipFile

import psutil
import pytest
from packaging import tags
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from offline import build, launcher
from offline.platforms import PLATFORMS

OURS = sysconfig.get_python_version()
WINDOWS = {"platform": "windows", "python": "3.12", "runs_on": PLATFORMS["windows"].runs_on}
NO_NETWORK = ["unshare", "--map-root-user", "--net"]


def test_it_installs_in_the_users_own_folders():
    home = launcher.home("win32", {"LOCALAPPDATA": "C:/Users/山田 太郎!/AppData/Local"})
    python = launcher.python_in(home, "win32")
    assert python.as_posix() == "C:/Users/山田 太郎!/AppData/Local/dengensha-app/Scripts/python.exe"
    assert launcher.home("linux", {"DENGENSHA_INSTALL": "/elsewhere"}) == Path("/elsewhere")


@pytest.mark.parametrize("found", [("3.11", "win-amd64"), ("3.12", "win32"), ("3.12", "win-arm64")])
def test_another_python_is_told_which_is_needed(found):
    launcher.check_python(WINDOWS, "3.12", "win-amd64")
    with pytest.raises(launcher.LaunchError, match=rf"for Python 3.12 \(windows\).*{found[1]}"):
        launcher.check_python(WINDOWS, *found)


@pytest.mark.parametrize("content", [None, b"who"])
def test_a_bad_copy_is_named_and_nothing_is_installed(tmp_path, monkeypatch, capsys, content):
    monkeypatch.setenv("DENGENSHA_INSTALL", str(tmp_path / "app"))
    wheels = {"a.whl": hashlib.sha256(b"whole").hexdigest()}
    (tmp_path / "manifest.json").write_text(
        json.dumps({"python": OURS, "runs_on": ["", [""]], "wheels": wheels})
    )
    (tmp_path / "wheels").mkdir()
    if content:
        (tmp_path / "wheels" / "a.whl").write_bytes(content)
    assert launcher.main(tmp_path, []) == 2
    assert "a.whl is missing or damaged" in capsys.readouterr().err
    assert not (tmp_path / "app").exists()


def test_pip_is_not_asked_to_install_itself(tmp_path, monkeypatch):
    """On Windows it would refuse, and so install nothing."""
    (tmp_path / "wheels").mkdir()
    wheels = [tmp_path / "wheels" / name for name in ("a-1.whl", "pip-26.whl", "pipe-2.whl")]
    for wheel in wheels:
        wheel.touch()
    lines = []
    monkeypatch.setattr(subprocess, "call", lambda line, env: lines.append(line))
    digests = {wheel.name: hashlib.sha256().hexdigest() for wheel in wheels}
    launcher.install(tmp_path, {"wheels": digests}, tmp_path / "app")
    assert [word for word in lines[0] if word in wheels] == [wheels[0], wheels[2]]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("windows 3.9 --out new", "one of 3.11"),
        ("windows 3.12 --out .", "exists"),
        ("windows 3.12 --out new --pack .", "has no pack.json"),
    ],
)
def test_the_builder_refuses_before_it_downloads(tmp_path, monkeypatch, capsys, line, said):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        build.main(line.split())
    assert said in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_python_that_is_named_has_wheels(platform):
    for python in PLATFORMS[platform].pythons:
        listed = build.requirements(Path(sys.executable), platform, python, build.EXTRAS)
        assert all(f"\n{name}==" in listed for name in ("simpy", "rasterio", "distributed"))


@pytest.mark.slow
def test_the_wheels_for_windows_are_complete_by_its_own_markers(tmp_path):
    build.build(Path(sys.executable), "windows", "3.12", tmp_path, None, [])
    windows = {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows"}
    windows |= {"platform_machine": "AMD64", "python_version": "3.12", "python_full_version": "3.12.0"}
    usable = {*tags.cpython_tags((3, 12), platforms=["win_amd64"])}
    usable |= {*tags.compatible_tags((3, 12), "cp312", ["win_amd64"])}
    versions, needs = {}, {}
    for path in (tmp_path / "wheels").iterdir():
        name, version, _, its_tags = parse_wheel_filename(path.name)
        versions[name] = version
        assert its_tags & usable, path.name
        with ZipFile(path) as wheel:
            (about,) = (
                each for each in wheel.namelist() if each.endswith("-info/METADATA") and each.count("/") == 1
            )
            needs[name] = email.message_from_bytes(wheel.read(about)).get_all("Requires-Dist", [])
    waiting, seen = [("dengensha", "")], set()
    while waiting:
        seen.add(wanted := waiting.pop())
        for need in map(Requirement, needs[wanted[0]]):
            if not need.marker or need.marker.evaluate(windows | {"extra": wanted[1]}):
                name = canonicalize_name(need.name)
                assert need.specifier.contains(versions[name], prereleases=True), need
                waiting += {(name, extra) for extra in ("", *need.extras)} - seen
    assert {name for name, _ in seen} == set(versions) - {"pip"}
    assert "colorama" in versions  # which only Windows needs
    with ZipFile(next((tmp_path / "wheels").glob("scikit_learn-*"))) as wheel:
        assert "sklearn/.libs/msvcp140.dll" in wheel.namelist()  # which Numba borrows
    assert b'set "PYTHON=py -3.12"\r\n' in (tmp_path / "dengensha.bat").read_bytes()


@pytest.mark.slow
@pytest.mark.skipif(sysconfig.get_platform() != "linux-x86_64", reason="it runs the folder for Linux")
def test_the_folder_for_linux_runs_with_no_network(tmp_path, cli):
    if not shutil.which("unshare") or subprocess.call([*NO_NETWORK, "true"]):
        pytest.skip("the network cannot be taken away here")
    folder, home, town = (tmp_path / f"山田 {name}!" for name in ("配布", "太郎", "町"))
    assert cli("init", town, "--town", "shionagi")[0] == cli("pack", town, "--out", tmp_path / "pack")[0] == 0
    assert build.main(["linux", OURS, "--out", str(folder), "--pack", str(tmp_path / "pack")]) == 0
    assert "pack.json" in ZipFile(folder / "シナリオ.zip").namelist()
    (home / "一時 !").mkdir(parents=True)
    path = os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.defpath])
    environment = {"HOME": str(home), "TMPDIR": str(home / "一時 !"), "PATH": path, "LANG": "C.UTF-8"}

    def start(*arguments, before=""):
        line = [
            *NO_NETWORK,
            "--mount",
            "sh",
            "-ec",
            f'{before}exec "$@"',
            "sh",
            folder / "dengensha.sh",
            *arguments,
        ]
        return subprocess.Popen(line, env=environment, cwd=home, stdout=subprocess.PIPE, encoding="utf-8")

    assert "Installing" in start("--version").communicate()[0]
    read_only = (
        'app=~/.local/share/dengensha-app; mount --bind "$app" "$app"; mount -o remount,ro,bind "$app"; '
    )
    said = start("demo", "--out", "結果 !", before=read_only).communicate()[0]
    assert "Installing" not in said
    assert json.loads((home / "結果 !" / "result.json").read_bytes())["fleets"][0]["simulated"]["served"] > 0
    assert not list((home / ".local").rglob("*.nbi"))

    environment["BROWSER"] = "echo opened %s"
    with start() as page:
        try:
            assert any(line.startswith("opened http://127.0.0.1:") for line in page.stdout)
        finally:
            for child in psutil.Process(page.pid).children(recursive=True):
                child.kill()


def test_a_tools_error_keeps_its_japanese_whatever_the_code_page(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp932")
    with pytest.raises(build.BuildError, match="No module named 山田"):
        build._run(Path(sys.executable), "山田")
