"""An office's computer: folders named in Japanese, with spaces and `!`, and a shared drive."""

import json
import os
import shutil
import stat
import subprocess
import sys

import pytest

from reports.common.folder import write_folder
from tests.towns import blocks

SPREAD = """from dengensha.cli import main
from sim.replications import replicate
replicate.WORTH_SPREADING = 0
exit(main())"""


@pytest.mark.slow
def test_yamada_can_simulate_in_several_processes(tmp_path):
    home, temporary, town, out = (tmp_path / f"山田 {name}!" for name in ("太郎", "一時", "入力", "結果"))
    for folder in (home, temporary, town):
        folder.mkdir()
    blocks(town)
    folders = dict.fromkeys(("HOME", "USERPROFILE", "DENGENSHA_CACHE", "XDG_CACHE_HOME"), str(home))
    folders |= dict.fromkeys(("TMPDIR", "TEMP", "JOBLIB_TEMP_FOLDER"), str(temporary))
    values = [
        "plan.effort=0.01",
        "plan.walk_limits=[]",
        "simulation.replications=700",
        "simulation.no_show=0.1",
    ]
    line = [
        sys.executable,
        "-c",
        SPREAD,
        "run",
        town,
        "--out",
        out,
        "--workers=2",
        *(f"--set={each}" for each in values),
    ]
    done = subprocess.run(line, env=os.environ | folders, capture_output=True, check=False)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr.decode()
    assert json.loads((out / "result.json").read_bytes())["fleets"][0]["simulated"]["replications"] == 700


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_results_are_written_where_they_inherit_their_folders_permissions(tmp_path, monkeypatch):
    """Windows gives a file the permissions of the folder that it is made in, and keeps them on a move."""
    modes, copy = [], shutil.copyfile
    monkeypatch.setattr(
        shutil, "copyfile", lambda old, new: modes.append(new.parent.stat().st_mode) or copy(old, new)
    )
    (shared := tmp_path / "shared").mkdir()
    (shared / "own.txt").write_bytes(b"a colleague's")
    write_folder(shared, {"copy.txt": shared / "own.txt", "result.json": b"{}"})
    assert modes == [shared.stat().st_mode]
    assert len({stat.S_IMODE(file.stat().st_mode) for file in shared.iterdir()}) == 1
