"""What every map reader returns."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from math import cos, radians
from typing import Any

from scenarios.base.notes import Note

_DWELLINGS = {
    "yes", "house", "residential", "apartments", "detached", "semidetached_house", "terrace",
    "bungalow", "dormitory", "farm",
}  # fmt: skip
OTHER_USES = ("amenity", "shop", "tourism", "office")
_AMENITIES = (
    "school", "townhall", "community_centre", "post_office", "police", "fire_station", "library", "hospital",
)  # fmt: skip
LANDMARKS = {
    "amenity": {kind: kind for kind in (*_AMENITIES, "kindergarten", "place_of_worship")}
    | dict.fromkeys(("college", "university"), "college"),
    "railway": {"station": "station", "halt": "station", "tram_stop": "tram_stop"},
    "leisure": {"park": "park"} | dict.fromkeys(("sports_centre", "sports_hall", "stadium"), "sports_centre"),
    # In Japan, junctions are known by the names on their traffic lights.
    "highway": {"traffic_signals": "junction", "bus_stop": "bus_stop"},
    "junction": {"yes": "junction"},
}
"""The kind of landmark, by a tag's key and value."""
LANDMARK_TAGS = ("name", "access", *LANDMARKS)
SCENERY = {
    "natural": {"coastline": "coast"},
    "waterway": dict.fromkeys(("river", "canal"), "rivers"),
    "railway": dict.fromkeys(("rail", "light_rail", "narrow_gauge", "tram", "monorail"), "railways"),
}
"""Lines that are only drawn, by a tag's key and value."""
SCENERY_TAGS = (*SCENERY, "service")
_DEGREE_METRES = 111_200.0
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
class Relation:
    tags: Mapping[str, str]
    members: Sequence[tuple[str, int, str]]
    """Each one's type ("n", "w" or "r"), id and role."""

    def having(self, kind: str, role: str) -> tuple[int, ...]:
        return tuple(ref for each, ref, its in self.members if (each, its) == (kind, role))


@dataclass(frozen=True, slots=True)
class Landmark:
    name: str
    kind: str
    lon: float
    lat: float
    m2: float = 0.0
    """Roughly its area; 0 where the map has only a point."""

    @classmethod
    def of(cls, tags: Mapping[str, str], kind: str, shape: Any) -> "Landmark":
        middle = shape.envelope.centroid
        m2 = shape.convex_hull.area * _DEGREE_METRES**2 * cos(radians(middle.y))
        return cls(tags.get("name", ""), kind, middle.x, middle.y, m2)


@dataclass(frozen=True, slots=True)
class StreetMap:
    ways: list[Way]
    buildings: list[Any] = field(default_factory=list)
    """Outlines of the buildings where people may live, in longitude and latitude."""
    landmarks: list[Landmark] = field(default_factory=list)
    scenery: list[tuple[str, Any]] = field(default_factory=list)
    """Each line, in longitude and latitude, after its kind."""
    node_tags: dict[Hashable, Mapping[str, str]] = field(default_factory=dict)
    """Of the nodes that may stop someone."""
    restrictions: list[Relation] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    """What the source has lost. The file's name is added to their values."""


def scenery_kind(tags: Mapping[str, Any]) -> str | None:
    if "railway" in tags and "service" in tags:  # sidings and yards
        return None
    return next(
        (kinds[str(tags[key])] for key, kinds in SCENERY.items() if str(tags.get(key)) in kinds), None
    )


def landmark_kind(tags: Mapping[str, str]) -> str | None:
    if tags.get("amenity") in _AMENITIES:  # area.osm_sites takes these even without a name
        return tags["amenity"]
    if "name" not in tags or tags.get("access") in ("private", "no"):
        return None
    return next((kinds[tags[key]] for key, kinds in LANDMARKS.items() if tags.get(key) in kinds), None)


def is_dwelling(tags: Mapping[str, Any]) -> bool:
    """Most buildings are only tagged `yes`; they count as homes unless another tag gives them a use."""
    kind = tags.get("building")
    return kind in _DWELLINGS and not (kind == "yes" and any(key in tags for key in OTHER_USES))
