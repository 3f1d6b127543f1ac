"""Filling a template to make one HTML file that needs no network."""

import re
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.util import cache_from_source
from pathlib import Path
from pickle import UnpicklingError
from zlib import crc32

import jinja2
from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup, escape

from reports.common import plotly_script
from reports.common.messages import Messages
from reports.common.shares import percent
from scenarios.base.arrays import Floats

_DURATION = r"\d+ h \d+ min|\d[\d.]* (?:h|min)\b|\d+時間(?:\d+分)?|\d[\d.]*分"
_UNBROKEN = re.compile(rf"(?:P95 )?(?:{_DURATION})|\d[\d.,]* k?m\b|“[^”]{{1,14}}”|「[^」]{{1,8}}」")


def render(template: str, messages: Messages, /, **values: object) -> str:
    return _environment().get_template(template).render(messages=messages, **values)


def templates_of(package: str, folder: str = "templates") -> Environment:
    """Values are escaped, and a missing one is an error."""
    return Environment(
        loader=PackageLoader(package, folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Kept with Python's own compiled files, if they can be. Jinja notices a change to a template."""

    def __init__(self) -> None:
        folder = Path(cache_from_source(__file__)).parent
        super().__init__(str(folder), f"%s.{jinja2.__version__}.{crc32(Path(__file__).read_bytes())}.jinja")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment() -> Environment:
    environment = templates_of("reports", ".")
    environment.bytecode_cache = _CompiledTemplates()
    # The tojson filter also escapes < and >, so no name can end its script element.
    environment.policies["json.dumps_kwargs"] = {
        "ensure_ascii": False,
        "allow_nan": False,
        "separators": (",", ":"),
    }
    environment.filters["grouped"] = "{:,.0f}".format
    environment.filters["percent"] = percent
    environment.filters["unbroken"] = _unbroken
    environment.filters["points"] = _points
    environment.globals["inline"] = _inline
    environment.globals["plotly"] = _plotly
    return environment


def _unbroken(text: str) -> Markup:
    """Escaped text in which no line ends in the middle of a duration, a distance or a short quoted name."""
    return Markup(_UNBROKEN.sub(r'<span class="unbroken">\g<0></span>', str(escape(text))))


def _points(xy: Floats) -> str:
    """As SVG lists them."""
    return " ".join(map(str, xy.ravel().tolist()))


def _inline(package: str, path: str) -> Markup:
    """A shipped script or style sheet, as it is."""
    return Markup(files(package).joinpath(path).read_text("utf-8"))


def _plotly() -> Markup:
    return Markup(plotly_script.script())
