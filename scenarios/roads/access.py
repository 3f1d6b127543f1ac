"""Who may use a way. The only place that interprets OpenStreetMap's road tags, whatever the source."""

from collections.abc import Mapping
from typing import NamedTuple

TAGS = (
    "highway", "name", "area", "service", "junction", "oneway", "motorroad",
    "access", "foot", "vehicle", "motor_vehicle", "motorcar",
)  # fmt: skip

_MOTORWAYS = {"motorway", "motorway_link"}
_RESIDENTIAL = {"residential", "living_street", "unclassified"}
_STREETS = (
    _RESIDENTIAL
    | {"road", "service"}
    | {f"{rank}{link}" for rank in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link")}
)
_PATHS = {"footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway", "corridor"}
_MINOR_SERVICE = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "delivery", "customers", "official"}
_BARRED = {"no", "private", "permit", "military", "agricultural", "forestry", "use_sidepath"}


class Access(NamedTuple):
    walk: bool
    forward: bool
    """Vehicles may drive in the way's own direction."""
    backward: bool
    residential: bool


def access(tags: Mapping[str, str]) -> Access:
    highway = tags.get("highway")
    if highway not in _MOTORWAYS and highway not in _STREETS and highway not in _PATHS:
        return Access(False, False, False, False)

    walk = _permission(tags, "foot")
    if walk is None:
        for_motors = highway in _MOTORWAYS or tags.get("motorroad") == "yes"
        walk = not for_motors and _permission(tags, "access") is not False

    drive = _permission(tags, "motorcar", "motor_vehicle", "vehicle")
    if highway in _PATHS:
        drive = bool(drive) and highway == "track"
    elif drive is None:
        drive = _permission(tags, "access") is not False and tags.get("service") not in _MINOR_SERVICE
    drive = drive and tags.get("area") != "yes"

    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    return Access(
        walk=walk,
        forward=drive and oneway not in ("-1", "reverse"),
        backward=drive and oneway not in ("yes", "true", "1"),
        residential=walk and highway in _RESIDENTIAL,
    )


def is_main(tags: Mapping[str, str]) -> bool:
    """A road that a map draws stronger. In Japan these are the national and prefectural roads."""
    return tags.get("highway") in ("motorway", "trunk", "primary", "secondary")


def _permission(tags: Mapping[str, str], *keys: str) -> bool | None:
    """The verdict of the first of `keys` that gives one."""
    for key in keys:
        values = set(tags.get(key, "").replace(" ", "").split(";"))
        if values & (_ALLOWED | _BARRED):
            return bool(values & _ALLOWED)
    return None
