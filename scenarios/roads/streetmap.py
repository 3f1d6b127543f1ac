"""What every map reader returns."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

_DWELLINGS = {
    "yes", "house", "residential", "apartments", "detached", "semidetached_house", "terrace",
    "bungalow", "dormitory", "farm",
}  # fmt: skip
OTHER_USES = ("amenity", "shop", "tourism", "office")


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
class StreetMap:
    ways: list[Way]
    buildings: list[Any] = field(default_factory=list)
    """Outlines of the buildings where people may live, in longitude and latitude."""


def is_dwelling(tags: Mapping[str, Any]) -> bool:
    """Most buildings are only tagged `yes`; they count as homes unless another tag gives them a use."""
    kind = tags.get("building")
    return kind in _DWELLINGS and not (kind == "yes" and any(key in tags for key in OTHER_USES))
