"""The record of the release, and what it means to keep to it."""

import tomllib
from pathlib import Path

STORED = Path(__file__).with_name("stored")
OFFERED = tomllib.loads(Path(__file__).with_name("offered.toml").read_text("utf-8"))


def lost(released, today):
    """What is gone, by place. Anything may be added, but the released columns keep their order."""
    gone = {}
    for place, text in released.items():
        names, now = text.split(), today.get(place, [])
        if missing := [name for name in names if name not in now]:
            gone[place] = missing
        elif place.endswith("columns") and [name for name in now if name in names] != names:
            gone[place] = f"reordered: {now}"
    return gone
