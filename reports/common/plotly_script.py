"""Plotly's script without the kinds of chart that no report draws, which are three quarters of it.

Plotly offers such a build, but not on PyPI. Its full script is a list of modules that run when first called,
so one that nothing calls can be left out. A later version, or a script of any other shape, is used whole.
"""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

TRACES = ("scatter", "bar")
_TESTED = re.compile(r"/\*\*\s+\* plotly\.js v(3|4\.[01])\.")
_LAST_MODULE = re.compile(r";var [\w$]+=([\w$]+)\([\w$,()]+=>\{[^{}]*\.register\(\[([\w$,()]+)\]")
_TRACE = re.compile(rf'moduleType:"trace",name:"(?:{"|".join(TRACES)})"')
# These two are read backwards, since a search is quick only if it starts with fixed text.
_CALL = re.compile(r"\)\(([\w$]+)")
_MODULE = re.compile(r"\{>=[\w$,()]+\([\w$]+=([\w$]+)")


@cache
def script() -> str:
    package = find_spec("plotly")  # without the time that it takes to import
    assert package is not None
    return trimmed(
        Path(str(package.origin)).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
    )


def trimmed(whole: str) -> str:
    last = _LAST_MODULE.search(whole, max(0, whole.rfind(".register([") - 100))
    if not (last and _TESTED.match(whole)):
        return whole
    # A piece is a CommonJS module, and any ES modules between it and the next.
    start = re.compile(rf";var ([\w$]+)(?=={re.escape(last[1])}\([\w$,()]+=>\{{)")
    head, *parts = start.split(whole[: last.start()])
    names, pieces = (
        parts[::2],
        [f";var {name}{rest}" for name, rest in zip(parts[::2], parts[1::2], strict=True)],
    )
    traces = [name for name, piece in zip(names, pieces, strict=True) if _TRACE.search(piece)]
    if len(traces) != len(TRACES):
        return whole
    tail = (
        whole[last.start() : last.start(2)] + ",".join(f"{name}()" for name in traces) + whole[last.end(2) :]
    )
    return head + "".join(_called_from(tail, pieces)) + tail


def _called_from(code: str, pieces: list[str]) -> list[str]:
    piece_of = {name: at for at, piece in enumerate(pieces) for name in _found(_MODULE, piece)}
    kept, waiting = set[int](), [code]
    while waiting:
        new = {piece_of[name] for name in _found(_CALL, waiting.pop()) if name in piece_of} - kept
        kept |= new
        waiting += [pieces[at] for at in new]
    return [pieces[at] for at in sorted(kept)]


def _found(backwards: re.Pattern[str], code: str) -> list[str]:
    return [name[::-1] for name in backwards.findall(code[::-1])]
