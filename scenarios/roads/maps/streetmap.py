"""What every map reader returns."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

_DWELLINGS = {
    "yes", "house", "residential", "apartments", "detached", "semidetached_house", "terrace",
    "bungalow", "dormitory", "farm",
}  # fmt: skip
OTHER_USES = ("amenity", "shop", "tourism", "office")
AMENITIES = (
    "school",
    "townhall",
    "community_centre",
    "post_office",
    "police",
    "fire_station",
    "library",
    "hospital",
)
SIGNPOSTS = ("traffic_signals", "bus_stop")
"""Kinds of `highway` node. In Japan, junctions are known by the names on their traffic lights."""
# Roads are kept this far beyond a boundary, since some leave the town and come back.
MARGIN_DEGREES = 0.02


@dataclass(frozen=True, slots=True)
class Way:
    id: int
    nodes: Sequence[Hashable]
    """One for each of `lonlat`. Ways meet where they share a node; None is a mere bend."""
    lonlat: Sequence[tuple[float, float]]
    tags: Mapping[str, str]
    metres: float | None = None
    """The length where the source states it; graphs without geometry are longer than they look."""


@dataclass(frozen=True, slots=True)
class Landmark:
    name: str
    kind: str
    lon: float
    lat: float


@dataclass(frozen=True, slots=True)
class StreetMap:
    ways: list[Way]
    buildings: list[Any] = field(default_factory=list)
    """Outlines of the buildings where people may live, in longitude and latitude."""
    landmarks: list[Landmark] = field(default_factory=list)


def landmark_kind(tags: Mapping[str, str]) -> str | None:
    if tags.get("amenity") in AMENITIES:
        return tags["amenity"]
    return tags["highway"] if tags.get("highway") in SIGNPOSTS and "name" in tags else None


def is_dwelling(tags: Mapping[str, Any]) -> bool:
    """Most buildings are only tagged `yes`; they count as homes unless another tag gives them a use."""
    kind = tags.get("building")
    return kind in _DWELLINGS and not (kind == "yes" and any(key in tags for key in OTHER_USES))
