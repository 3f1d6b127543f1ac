import ctypes
import gc
import os
import runpy
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest.mock import Mock

import numpy as np
import pytest

from placement import solving
from placement.solving.kernels import entry, inlined, inner
from placement.solving.records import record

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


@record
class Shelf(NamedTuple):
    weights: np.ndarray
    doubled: bool


@record
class Shop(NamedTuple):
    count: int
    shelf: Shelf
    prices: np.ndarray
    tax: float


@inlined
def _weight(shelf, at):
    return shelf.weights[at] * (2 if shelf.doubled else 1)


@inner
def _worth(shop, at):
    return _weight(shop.shelf, at) * shop.prices[at, 1], at


@entry
def _bill(shop, out):
    for at in range(shop.count):
        worth, same = _worth(shop, at)
        out[same] = worth + shop.tax
        shop.prices[at, 0] = _weight(shop.shelf, np.uint32(at))


@pytest.mark.parametrize("kind", [np.int32, np.float32])
@pytest.mark.parametrize("doubled", [False, True])
def test_parts_read_every_kind_of_field_from_a_record_and_write_to_its_arrays(kind, doubled):
    weights, prices, out = np.arange(1, 7).astype(kind)[::2], np.arange(6.0).reshape(3, 2), np.zeros(3)
    _bill(Shop(3, Shelf(weights, doubled), prices, 0.5), out)
    assert prices[:, 0].tolist() == ([2, 6, 10] if doubled else [1, 3, 5])
    assert out.tolist() == ([2.5, 18.5, 50.5] if doubled else [1.5, 9.5, 25.5])


def test_a_call_keeps_no_hold_on_a_records_arrays_even_if_a_part_fails():
    weights, prices = np.ones(3), np.ones((3, 2))
    before = sys.getrefcount(weights), sys.getrefcount(prices)
    _bill(Shop(3, Shelf(weights, False), prices, 0.0), np.zeros(3))
    with pytest.raises(IndexError):  # the tests' build checks indices
        _bill(Shop(4, Shelf(weights, False), prices, 0.0), np.zeros(4))
    gc.collect()
    assert (sys.getrefcount(weights), sys.getrefcount(prices)) == before


AHEAD = """
from placement.tours.ahead import compiling_ahead, is_compiled, wait_for

print(is_compiled("timetable"), is_compiled("tickets"))
with compiling_ahead("timetable", "tickets"):
    wait_for("tickets")
print(is_compiled("timetable"), is_compiled("tickets"))

import dengensha
from scenarios.settings import starter

stages, demo = set(), starter.scenario("en").with_values({"plan.effort": 0.05})
dengensha.run(demo, progress=lambda *at: stages.add(at[0]))
print("planning" in stages, "compiling" in stages)
"""


@pytest.mark.slow
def test_after_compiling_ahead_the_demo_has_nothing_to_compile(tmp_path):
    paths = {"PYTHONPATH": str(Path(__file__).parents[2]), "NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", AHEAD], env=os.environ | paths, text=True)
    assert said.splitlines() == ["False False", "True True", "True False"]


@pytest.mark.parametrize("installed", [True, False])
def test_windows_without_the_cpp_runtime_borrows_scikit_learns(monkeypatch, installed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(ctypes, "WinDLL", Mock(side_effect=None if installed else OSError), raising=False)
        patch.setitem(sys.modules, "sklearn", Mock())
        names = runpy.run_path(solving.__file__)
    assert ("sklearn" in names) != installed
