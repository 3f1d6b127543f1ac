"""Presets for kinds of vehicle. They are assumptions to start from, not specifications."""

from scenarios.settings.sections import VehicleType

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


def energy_figures(kind: VehicleType) -> dict[str, float]:
    """The preset's figures, overridden by those that the scenario gives."""
    given = kind.model_dump(include=set(PRESETS["ev"]), exclude_none=True)
    return {**PRESETS.get(kind.preset or "", {}), **given}
