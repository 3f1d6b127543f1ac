"""Reading a scenario file and changing its values."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from scenarios.base import limits
from scenarios.base.errors import InputError, suggestion
from scenarios.base.translatable import Text, text_of
from scenarios.files.toml import parse_toml
from scenarios.settings.sections import FORMAT, Settings

# By Pydantic's kinds of error, whose own wording cannot be translated.
RULES = {
    "bool_type": "it should be true or false",
    "dict_type": "this should be a table of keys",
    "finite_number": "it should be a finite number",
    "float_type": "it should be a valid number",
    "greater_than": "it should be greater than {gt:.15g}",
    "greater_than_equal": "it should be greater than or equal to {ge:.15g}",
    "int_type": "it should be a valid integer",
    "less_than": "it should be less than {lt:.15g}",
    "less_than_equal": "it should be less than or equal to {le:.15g}",
    "list_type": "it should be a list, in square brackets",
    "literal_error": "it should be {expected}",
    "model_type": "this should be a table of keys",
    "string_type": "it should be text, in quotation marks",
    "too_long": "it should list at most {max_length:,}",
    "too_short": "it should list at least {min_length:,}",
}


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
        document = self.settings.model_dump(exclude_none=True)
        if "departure" not in self.settings.simulation.model_fields_set:
            del document["simulation"]["departure"]  # its default depends on [notice]
        return replace(self, settings=_validate(document, values, "scenario"))


def load(path: str | Path, *, values: Mapping[str, Any] | None = None, roads: Any = None) -> Scenario:
    """Read a scenario file.

    `values` overrides dotted keys, and `roads` is an OSMnx or NetworkX graph to use instead of `area.roads`.
    """
    path = scenario_file(Path(path))
    document = parse_toml(path)
    document.setdefault("name", path.stem)
    return Scenario(_validate(document, values or {}, path.name), path.resolve().parent, roads)


def language_of(path: Path) -> str | None:
    """What a scenario asks for, even if it is too faulty to load. None if the file cannot be read at all."""
    try:
        with scenario_file(path).open("rb") as file:
            content = file.read(limits.SCENARIO_BYTES).replace(b"\0", b"")  # UTF-16
    except OSError:
        return None
    return "ja" if re.search(rb"(?im)^[^#\w]*language\W+ja\b", content) else "en"


def scenario_file(path: Path) -> Path:
    """A folder stands for the scenario.toml in it."""
    return path / "scenario.toml" if path.is_dir() else path


def checked(document: dict[str, Any], source: str) -> Settings:
    return _validate(document, {}, source)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`plan.stops=8` as a key and a value. What is not a TOML value is taken as text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError("--set {text}: write it as key=value, for example --set plan.stops=8.", text=text)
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
            "{source}: format {version} is newer than this dengensha reads ({known}). Upgrade dengensha.",
            source=source,
            version=version,
            known=FORMAT,
        )
    try:
        return Settings.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = ".".join(map(str, error["loc"]))
        where = "--set" if any(f"{given}.".startswith(f"{key}.") for given in values) else source
        raise InputError("{source}: {problem}", source=where, problem=_explain(key, error)) from None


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
            "Cannot set {key}: the scenario has no such place. Lists are numbered from 0, as in "
            "fleets.0.vehicles.0.slots.",
            key=key,
        ) from None


def _explain(key: str, error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            *parents, name = error["loc"]
            return Text("unknown key {key}. {advice}", key=key, advice=_advice(name, parents))
        case "missing":
            return Text("{key} is required.", key=key)
        case "value_error":
            rule = text_of(error["ctx"]["error"])
            return Text("{key}: {rule}.", key=key, rule=rule) if key else Text("{rule}.", rule=rule)
    if template := RULES.get(error["type"]):
        bounds = dict(error.get("ctx", {}))
        if " or " in bounds.get("expected", ""):
            others, _, last = bounds["expected"].rpartition(" or ")
            bounds["expected"] = Text("{others} or {last}", others=others, last=last)
        rule = Text(template, **bounds)
    else:
        rule = error["msg"].replace("Input should", "it should", 1)
    return Text("{key} = {value!r}: {rule}.", key=key, value=error["input"], rule=rule)


def _advice(name: str, parents: list[str | int]) -> str:
    section: Any = Settings
    for part in parents:
        if isinstance(part, str):
            section = _section_in(section.model_fields[part].annotation)
    for other, definition in Settings.model_fields.items():
        if (model := _section_in(definition.annotation)) and name in model.model_fields:
            return Text("It belongs under [{section}].", section=other)
    return suggestion(name, section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
