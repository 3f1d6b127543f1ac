"""Presets for kinds of vehicle. They are assumptions to start from, not specifications."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from scenarios.settings.sections import Settings, VehicleType


class Size(NamedTuple):
    """By default, the car of OSRM's profile."""

    height_m: float = 2.0
    width_m: float = 1.9
    weight_t: float = 2.0

    @classmethod
    def of(cls, kind: VehicleType) -> "Size":
        return cls(**kind.model_dump(include=set(cls._fields), exclude_none=True))

    @classmethod
    def stored(cls, vehicle: Mapping[str, Any]) -> "Size":
        """Of a vehicle in result.json."""
        return cls(**{key: vehicle[key] for key in cls._fields if key in vehicle})


CAR = Size()

PRESETS = {
    # Every figure here is our own guess.
    "generator_truck": {
        "output_kw": 20,
        "energy_kwh": 250,
        "kwh_per_km": 0.8,
        "reserve_kwh": 25,
        "refill_minutes": 30,
    },
    # Output and energy are the least reported for a Nissan Leaf with a converter; the rest is guessed.
    "ev": {"output_kw": 3, "energy_kwh": 40, "kwh_per_km": 0.15, "reserve_kwh": 4, "refill_minutes": 60},
    # Output and energy as reported for a Prius PHV with a full tank; the rest is guessed.
    "phev": {"output_kw": 1.5, "energy_kwh": 40, "kwh_per_km": 0.15, "reserve_kwh": 4, "refill_minutes": 15},
}


def sizes_in(settings: Settings) -> list[Size]:
    kinds = [kind for each in (*settings.fleets, settings.size) if each for kind in each.vehicles]
    return sorted(set(map(Size.of, kinds)))


def least_size(settings: Settings) -> Size:
    """That of a vehicle that fits wherever a car does, or any of the scenario's."""
    return Size(*(min(each) for each in zip(CAR, *sizes_in(settings), strict=True)))


def energy_figures(kind: VehicleType) -> dict[str, float]:
    """The preset's figures, overridden by those that the scenario gives."""
    given = kind.model_dump(include=set(PRESETS["ev"]), exclude_none=True)
    return {**PRESETS.get(kind.preset or "", {}), **given}
