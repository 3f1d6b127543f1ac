"""Our packages have everyday names, and a user's `sim.py` would be imported in their place."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_if_hidden() -> None:
    root = Path(__file__).resolve().parents[1]
    for package in ("scenarios", "placement", "sim", "reports"):
        if package in sys.modules:
            origin = getattr(sys.modules[package], "__file__", None)
        else:
            origin = getattr(find_spec(package), "origin", None)
        if origin and Path(origin).resolve().parent != root / package:
            raise ImportError(
                f"{origin} hides dengensha's own package {package!r}. Rename it, for example to my_{package}."
            )
