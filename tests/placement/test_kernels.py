import os
import subprocess
import sys
from pathlib import Path

CALLEE = """
from placement.solving.kernels import inner
from mine.constants import STEP

@inner
def step():
    return {}
"""
CALLER = """
from placement.solving.kernels import kernel
from mine import callee

@kernel
def call():
    return callee.step()

print(call(), sum(call.stats.cache_hits.values()))
"""


def test_the_cache_notices_an_edit_to_what_a_kernel_calls(tmp_path):
    def answer_and_hits(**files):
        for name, text in files.items():
            (tmp_path / "mine" / f"{name}.py").write_text(text, encoding="utf-8")
        paths = {"PYTHONPATH": str(Path(__file__).parents[2]), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", "import mine.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | paths, text=True).split()

    (tmp_path / "mine").mkdir()
    assert answer_and_hits(constants="STEP = 1", callee=CALLEE.format("STEP"), caller=CALLER) == ["1", "0"]
    assert answer_and_hits() == ["1", "1"]
    assert answer_and_hits(callee=CALLEE.format("2 * STEP")) == ["2", "0"]
    assert answer_and_hits(constants="STEP = 5") == ["10", "0"]
