"""Who may use a way. The only place that interprets OpenStreetMap's road tags, whatever the source."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from math import inf
from typing import NamedTuple

_MODES = ("motorcar", "motor_vehicle", "vehicle")
_SIDES = ("", ":forward", ":backward")
_HEIGHTS = ("maxheight", "maxheight:physical", "maxheight:forward", "maxheight:backward")
_WIDTHS = ("maxwidth", "maxwidth:physical", "maxwidth:forward", "maxwidth:backward", "width")
_WEIGHTS = ("maxweight", "maxweightrating", "maxweight:forward", "maxweight:backward")
_LORRY_WEIGHTS = ("maxweight:hgv", "maxweightrating:hgv")
TAGS = (
    "highway", "name", "area", "service", "junction", "oneway", "motorroad", "hgv",
    "tunnel", "bridge", "layer", "level", "location", "indoor", "impassable", "status", "smoothness",
    *(f"{key}{side}" for key in (*_MODES, "access", "foot", "maxspeed") for side in _SIDES),
    *(f"oneway:{mode}" for mode in (*_MODES, "foot")),
    *_HEIGHTS, *_WIDTHS, *_WEIGHTS, *_LORRY_WEIGHTS,
)  # fmt: skip
_RULE_TAGS = frozenset(TAGS) - {"name"}

NODE_TAGS = (
    "barrier", "locked", "kerb", "bollard", "highway", "railway", "crossing", "access", "foot", "hgv",
    *_MODES, *_HEIGHTS, *_WIDTHS, *_WEIGHTS, *_LORRY_WEIGHTS,
)  # fmt: skip
MODE_TAGS = ("foot", "motorroad", *_MODES)
"""A map that has none of these has probably lost them."""

CLASS_KMH = {
    "motorway": 80, "trunk": 50, "primary": 50, "secondary": 40, "tertiary": 30,
    "motorway_link": 40, "trunk_link": 30, "primary_link": 30, "secondary_link": 25, "tertiary_link": 20,
    "unclassified": 25, "residential": 25, "road": 25, "service": 15, "living_street": 10, "track": 10,
}  # fmt: skip
"""The roads that a vehicle can use, and its speed where no limit is mapped."""
LORRY_TONNES = 3.5

_MOTORWAYS = {"motorway", "motorway_link"}
_RESIDENTIAL = {"residential", "living_street", "unclassified"}
_PATHS = {
    "footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway", "corridor", "platform",
}  # fmt: skip
_MINOR_SERVICE = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
_OPEN = {"yes", "designated", "permissive", "destination", "customers", "official"}
_SHUT = {
    "no", "private", "permit", "license", "restricted", "residents", "military", "agricultural", "forestry",
    "use_sidepath",
}  # fmt: skip
# A road kept for one kind of vehicle is still walked.
_OTHER_TRAFFIC = {"emergency", "police", "psv", "bus", "minibus", "taxi", "share_taxi", "foot", "bicycle"}
_DRIVING = (_OPEN | {"delivery", *_MODES}, _SHUT | _OTHER_TRAFFIC)
_WALKING = (_OPEN | {"foot"}, _SHUT | {"delivery"})
_OPEN_TO_CARS = {
    "no", "entrance", "arch", "toll_booth", "border_control", "checkpoint", "cattle_grid", "sally_port",
    "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "height_restrictor",
}  # fmt: skip
_SHUT_TO_WALKERS = {"yes", "wall", "fence", "hedge", "retaining_wall"}
_AT_STREET_LEVEL = {"no", "building_passage", "passage", "covered", "arcade", "culvert"}
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.9072, "lt": 1.016, "lbs": 0.0004536}
_KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}


class Access(NamedTuple):
    walk: bool
    forward: bool
    """Vehicles may drive in the way's own direction."""
    backward: bool
    residential: bool = False
    walk_forward: bool = True
    """False only on a path that is walked one way, like `walk_backward`."""
    walk_backward: bool = True
    tunnel: bool = False
    grounded: bool = True
    """Neither a tunnel nor a bridge, so it can be stepped on to from beside it."""
    ramp: bool = False
    """A motorway or its like, where no vehicle may stand."""
    height_m: float = inf
    """The most that a vehicle may have, like the next two."""
    width_m: float = inf
    weight_t: float = inf
    forward_kmh: float = CLASS_KMH["service"]
    backward_kmh: float = CLASS_KMH["service"]

    @property
    def usable(self) -> bool:
        return self.walk or self.forward or self.backward


class Barrier(NamedTuple):
    """Who may pass a node."""

    walk: bool = True
    drive: bool = True
    height_m: float = inf
    width_m: float = inf
    weight_t: float = inf


def access(tags: Mapping[str, str]) -> Access:
    return _access(tuple(tag for tag in tags.items() if tag[0] in _RULE_TAGS))


@lru_cache(4096)  # a map's ways share a few hundred sets of tags
def _access(pairs: tuple[tuple[str, str], ...]) -> Access:
    tags = dict(pairs)
    highway = tags.get("highway", "")
    impassable = tags.get("impassable") == "yes" or tags.get("status") == "impassable"
    if impassable or (highway not in CLASS_KMH and highway not in _PATHS):
        return Access(False, False, False)

    for_motors = highway in _MOTORWAYS or tags.get("motorroad") == "yes"
    on, back = (_walks(tags, side, for_motors) for side in _SIDES[1:])
    walk, tunnel = on or back, _is_underground(tags)
    return Access(
        walk,
        _drives(tags, ":forward"),
        _drives(tags, ":backward"),
        walk and highway in _RESIDENTIAL,
        on or not walk,
        back or not walk,
        tunnel,
        not tunnel and tags.get("bridge", "no") == "no",
        for_motors,
        *_limits(tags),
        *(_kmh(tags, side) for side in _SIDES[1:]),
    )


def barrier(tags: Mapping[str, str]) -> Barrier | None:
    """None for a node that stops nobody."""
    kind = tags.get("barrier", "no")
    # On a crossing or a bus stop, the access tags are about that and not about the road.
    if kind == "no" and tags.keys() & {"highway", "railway", "crossing"}:
        return None
    locked = tags.get("locked") == "yes"
    walk, drive = (
        _permission(tags, _WALKING, "foot", "access"),
        _permission(tags, _DRIVING, *_MODES, "access"),
    )
    low_kerb = kind == "kerb" and (tags.get("kerb") != "raised" or tags.get("highway") == "crossing")
    opens = kind in _OPEN_TO_CARS or low_kerb or tags.get("bollard") == "rising"
    found = Barrier(
        (kind not in _SHUT_TO_WALKERS and not locked) if walk is None else walk,
        (opens if drive is None else drive) and not locked,
        *_limits(tags if kind != "no" else {key: tags[key] for key in tags if key != "width"}),
    )
    return None if found == Barrier() else found


def turn_rule(tags: Mapping[str, str]) -> str | None:
    """For a relation that restricts a car's turns at all hours: "no" or "only"."""
    excepted = set(tags.get("except", "").replace(" ", "").split(";"))
    timed = tags.keys() & {"hour_on", "day_on", "time"}
    if not tags.get("type", "").startswith("restriction") or excepted & set(_MODES) or timed:
        return None
    if tags["type"].partition(":")[2] not in ("", *_MODES):
        return None
    keys = (*(f"restriction:{mode}" for mode in _MODES), "restriction")
    value = next((tags[key] for key in keys if key in tags), "")
    rule = value.partition("_")[0]
    return rule if rule in ("no", "only") and not value.endswith("_on_red") else None


def turned_round(tags: Mapping[str, str]) -> dict[str, str]:
    """The tags of the same way, drawn from its other end."""
    sides, ways = {"forward": "backward", "backward": "forward"}, {"yes": "-1", "-1": "yes"}
    turned = {}
    for key, value in tags.items():
        stem, colon, side = key.rpartition(":")
        turned[stem + colon + sides.get(side, side)] = ways.get(value, value) if stem == "oneway" else value
    return turned


def is_main(tags: Mapping[str, str]) -> bool:
    """A road that a map draws stronger. In Japan these are the national and prefectural roads."""
    return tags.get("highway") in ("motorway", "trunk", "primary", "secondary")


def _against(side: str) -> tuple[str, ...]:
    """The values of `oneway` that bar this direction."""
    return ("-1", "reverse", "reversible") if side == ":forward" else ("yes", "true", "1", "reversible")


def _walks(tags: Mapping[str, str], side: str, for_motors: bool) -> bool:
    walk = _permission(tags, _WALKING, f"foot{side}", "foot")
    if walk is None:
        walk = not for_motors and _permission(tags, _WALKING, "access") is not False
    return walk and tags.get("oneway:foot") not in _against(side)


def _drives(tags: Mapping[str, str], side: str) -> bool:
    highway = tags["highway"]
    drive = _permission(tags, _DRIVING, *(key for mode in _MODES for key in (f"{mode}{side}", mode)))
    if highway in _PATHS:
        drive = bool(drive) and highway == "track"
    elif drive is None:
        drive = _permission(tags, _DRIVING, f"access{side}", "access") is not False
        drive = drive and tags.get("service") not in _MINOR_SERVICE
    if not drive or tags.get("area") == "yes" or tags.get("smoothness") == "impassable":
        return False
    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = (*(f"oneway:{mode}" for mode in _MODES), "oneway")
    return next((tags[key] for key in keys if key in tags), "yes" if implied else "no") not in _against(side)


def _permission(tags: Mapping[str, str], words: tuple[set[str], set[str]], *keys: str) -> bool | None:
    """The verdict of the first of `keys` that gives one. `words` are those that allow, and that bar."""
    for key in keys:
        if key in tags:
            values = set(tags[key].replace(" ", "").split(";"))
            if values & words[0] or values & words[1]:
                return bool(values & words[0])
    return None


def _is_underground(tags: Mapping[str, str]) -> bool:
    """A negative `layer` alone is only a road beneath a bridge."""
    if tags.get("tunnel", "no") not in _AT_STREET_LEVEL or tags.get("location") == "underground":
        return True
    indoors = tags.get("indoor", "no") != "no" or tags["highway"] == "corridor"
    floors = tags.get("level", tags.get("layer", "") if indoors else "").split(";")
    return all(floor.strip().startswith("-") for floor in floors)


def _limits(tags: Mapping[str, str]) -> tuple[float, float, float]:
    lorries = _least(tags, _LORRY_WEIGHTS, _TONNES) if _permission(tags, _DRIVING, "hgv") is not False else 0
    weight = min(_least(tags, _WEIGHTS, _TONNES), max(lorries, LORRY_TONNES))
    return _least(tags, _HEIGHTS, _METRES), _least(tags, _WIDTHS, _METRES), weight


def _kmh(tags: Mapping[str, str], side: str) -> float:
    key = f"maxspeed{side}" if f"maxspeed{side}" in tags else "maxspeed"
    limit = 5.0 if tags.get(key) == "walk" else _least(tags, (key,), _KMH)
    return limit if limit < inf else float(CLASS_KMH.get(tags["highway"], 5))


def _least(tags: Mapping[str, str], keys: tuple[str, ...], units: Mapping[str, float]) -> float:
    """Words such as `default` and `none` are no limit, and nor is 0."""
    amounts = (_amount(part, units) for key in keys if key in tags for part in re.split("[;|]", tags[key]))
    return min((amount for amount in amounts if amount > 0), default=inf)


def _amount(text: str, units: Mapping[str, float]) -> float:
    text = unicodedata.normalize("NFKC", text).lower().replace(" ", "")
    text = re.sub(r",(?=\d{3}(?!\d))", "", text).replace(",", ".")
    if "ft" in units and (feet := re.fullmatch(r"(\d+)(?:'|ft)(?:(\d+(?:\.\d+)?)(?:\"|''|in)?)?", text)):
        return (int(feet[1]) + float(feet[2] or 0) / 12) * units["ft"]
    found = re.fullmatch(r"(\d*\.?\d+)(\D*)", text, re.ASCII)
    return round(float(found[1]) * units.get(found[2], 0), 6) if found else 0.0
