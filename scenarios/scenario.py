"""Reading a scenario file and changing its values."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from scenarios.errors import InputError, suggestion
from scenarios.files.toml import parse_toml
from scenarios.settings import FORMAT, Settings


@dataclass(frozen=True)
class Scenario:
    """Checked settings, and the folder to which their paths are relative."""

    settings: Settings
    folder: Path
    graph: Any = field(default=None, repr=False)
    """An OSMnx or NetworkX graph that stands in for `area.roads`."""

    def path(self, name: str) -> Path:
        # A scenario written on Windows should run anywhere.
        return self.folder / Path(name.replace("\\", "/")).expanduser()

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys changed, as in `{"plan.stops": 8, "fleets.0.vehicles.0.count": 2}`."""
        return replace(
            self, settings=_validate(self.settings.model_dump(exclude_none=True), values, "scenario")
        )


def load(path: str | Path, *, values: Mapping[str, Any] | None = None, roads: Any = None) -> Scenario:
    """Read a scenario file.

    `values` overrides dotted keys, and `roads` is an OSMnx or NetworkX graph to use instead of `area.roads`.
    """
    path = scenario_file(Path(path))
    document = parse_toml(path)
    document.setdefault("name", path.stem)
    return Scenario(_validate(document, values or {}, path.name), path.resolve().parent, roads)


def scenario_file(path: Path) -> Path:
    """A folder stands for the scenario.toml in it."""
    return path / "scenario.toml" if path.is_dir() else path


def checked(document: dict[str, Any], source: str) -> Settings:
    return _validate(document, {}, source)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`plan.stops=8` as a key and a value. What is not a TOML value is taken as text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write it as key=value, for example --set plan.stops=8.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), None if value.strip() == "" else value.strip()


def _validate(document: dict[str, Any], values: Mapping[str, Any], source: str) -> Settings:
    for key, value in values.items():
        assign(document, key, _plain(value))
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source}: format {version} is newer than this dengensha reads ({FORMAT}). Upgrade dengensha."
        )
    try:
        return Settings.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = ".".join(map(str, error["loc"]))
        where = "--set" if any(f"{given}.".startswith(f"{key}.") for given in values) else source
        raise InputError(f"{where}: {_explain(key, error)}") from None


def _plain(value: Any) -> Any:
    """A copy in TOML's own types, as a script may pass NumPy's numbers, tuples or paths."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, Path) else value


def assign(document: Any, key: str, value: Any) -> None:
    """Set a dotted key in nested tables and lists. None clears it."""
    *parents, last = key.split(".")
    try:
        for part in parents:
            document = document[int(part)] if isinstance(document, list) else document.setdefault(part, {})
        if value is None and not isinstance(document, list):
            document.pop(last, None)
        else:
            document[int(last) if isinstance(document, list) else last] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            f"Cannot set {key}: the scenario has no such place. "
            "Lists are numbered from 0, as in fleets.0.vehicles.0.slots."
        ) from None


def _explain(key: str, error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            *parents, name = error["loc"]
            return f"unknown key {key}. {_advice(name, parents)}"
        case "missing":
            return f"{key} is required."
        case "value_error":
            return f"{key}: {error['ctx']['error']}.".lstrip(": ")
        case "model_type":
            return f"{key} = {error['input']!r}: this should be a table of keys."
        case _:
            return f"{key} = {error['input']!r}: {error['msg'].replace('Input should', 'it should', 1)}."


def _advice(name: str, parents: list[str | int]) -> str:
    section: Any = Settings
    for part in parents:
        if isinstance(part, str):
            section = _section_in(section.model_fields[part].annotation)
    for other, definition in Settings.model_fields.items():
        if (model := _section_in(definition.annotation)) and name in model.model_fields:
            return f"It belongs under [{other}]."
    return suggestion(name, section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
