"""What a result rests on: inputs with their hashes, every assumption, the seed, the version and credits.

Pass `provenance=provenance(...)` to a template that extends base.html, and it fills the footer.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from reports.common.messages import Messages
from scenarios.base.notes import Note
from scenarios.files.digest import files_in, sha256_of
from scenarios.files.gis import parts_of
from scenarios.settings.presets import energy_figures
from scenarios.settings.scenario import Scenario
from scenarios.settings.sections import GSI, GSI_PACKED
from scenarios.settings.starter import is_made_up
from scenarios.settings.sweep_grid import as_text
from scenarios.town import locate

_NOT_ASSUMPTIONS = ("format", "name", "language", "seed", "residents.files", "area.sites")


@dataclass(frozen=True, slots=True)
class InputFile:
    key: str
    name: str
    bytes: int | None
    sha256: str | None
    """None, like `bytes`, if the file has gone since it was read."""


@dataclass(frozen=True, slots=True)
class Assumption:
    key: str
    value: Any
    preset: str | None = None
    """The vehicle preset that supplied the value, if the scenario did not."""

    @property
    def text(self) -> str:
        if isinstance(self.value, float):
            return f"{self.value:.10g}"
        return as_text(self.value)

    def label(self, messages: Messages) -> str:
        return messages.label(self.key)


@dataclass(frozen=True, slots=True)
class Provenance:
    files: tuple[InputFile, ...]
    assumptions: tuple[Assumption, ...]
    notes: tuple[Note, ...]
    """What was understood from the files."""
    seed: int
    version: str
    credits: tuple[str, ...]
    """Keys in the catalogue."""

    def to_dict(self, messages: Messages) -> dict[str, Any]:
        """For `result.json`, whose `scenario` already has the assumptions that the user can set."""
        return {
            "files": [asdict(file) for file in self.files],
            "presets": {each.key: each.value for each in self.assumptions if each.preset},
            "credits": [messages(key) for key in self.credits],
        }


def provenance(
    scenario: Scenario,
    version: str,
    notes: Iterable[Note] = (),
    *,
    without: Iterable[str] = (),
    census: bool = False,
) -> Provenance:
    """`without` names the sections or dotted keys that had no bearing, such as "plan" for fixed sites.

    The census is credited if the notes tell of it, or if `census` says that it was used.
    """
    settings, notes = scenario.settings, tuple(notes)
    area, kinds = settings.area, {note.kind for note in notes}
    paths = {key: scenario.path(name) for key, name in settings.input_files().items()}
    if {"place", "roads_read"} <= kinds and not area.roads and (downloaded := locate(scenario, [])[1]):
        paths["area.place"] = downloaded
    skipped = tuple(f"{key}." for key in (*_NOT_ASSUMPTIONS, *paths.keys() - {"area.place"}, *without))
    made_up = [is_made_up(scenario.path(name)) for name in settings.residents.files]
    credits = {
        "report.credit": credits_osm(scenario),
        "report.census_credit": (census or "spread_census" in kinds) and not (made_up and all(made_up)),
        "report.elevation_credit": "elevation_read" in kinds and bool({GSI, GSI_PACKED} & {*area.elevation}),
        "report.made_up": any(map(is_made_up, paths.values())),
    }
    return Provenance(
        files=tuple(file for key, path in paths.items() for file in _hashed(key, path)),
        assumptions=tuple(each for each in _assumptions(settings) if not f"{each.key}.".startswith(skipped)),
        notes=tuple(note for note in notes if not note.warning),
        seed=settings.seed,
        version=version,
        credits=tuple(key for key, due in credits.items() if due),
    )


def credits_osm(scenario: Scenario) -> bool:
    """Whether its map is owed to OpenStreetMap."""
    area = scenario.settings.area
    if area.place or area.osm_id or scenario.graph is not None:
        return True
    return bool(area.roads and not is_made_up(scenario.path(area.roads)))


def _hashed(key: str, path: Path) -> Iterator[InputFile]:
    try:
        for part in parts_of(path):
            size = sum(file.stat().st_size for file in (files_in(part).values() if part.is_dir() else [part]))
            yield InputFile(key, part.name, size, sha256_of(part))
    except OSError:
        yield InputFile(key, path.name, None, None)


def _assumptions(section: Any, prefix: str = "") -> Iterator[Assumption]:
    preset = getattr(section, "preset", None)
    supplied = energy_figures(section) if preset else {}
    for name, value in section:
        key = f"{prefix}{name}"
        if isinstance(value, BaseModel):
            yield from _assumptions(value, f"{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
            for number, item in enumerate(value):
                yield from _assumptions(item, f"{key}.{number}.")
        elif isinstance(value, dict):
            yield from (Assumption(f"{key}.{inner}", values) for inner, values in value.items())
        elif value is None and name in supplied:
            yield Assumption(key, supplied[name], preset)
        elif value not in (None, []) and (key, value) != ("area.every_site", False):
            yield Assumption(key, value)
