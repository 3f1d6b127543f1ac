"""A scenario key as a control in a form. Its range, choices and default come from the settings' schema."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from reports.common.messages import Messages, catalogue
from scenarios.settings.sections import Settings

SHARES = (
    "residents.turnout",
    "simulation.no_show",
    "simulation.walk_spread",
    "simulation.charge_spread",
    "simulation.walk_in",
    "simulation.priority",
    "simulation.road_failure",
    "simulation.own_choice",
    "simulation.try_again",
    "simulation.turnout_spread",
    "size.share",
)
"""Fractions in a scenario, and percentages on the page."""
_JUST = 0.001
"""HTML has no exclusive bounds."""


@dataclass(frozen=True, slots=True)
class Control:
    label: str
    hint: str
    attributes: dict[str, object]
    choices: dict[str, str]


def labels(messages: Messages) -> dict[str, dict[str, object]]:
    """By scenario key, less any list numbers. The report's words serve unless the page has its own."""
    return {
        key.removeprefix(section): {"text": messages(key), "share": key.removeprefix(section) in SHARES}
        for section in ("assumption.", "setting.")
        for key in catalogue()
        if key.startswith(section)
    }


def control(key: str, messages: Messages) -> Control:
    field, scale = _field(key), 100 if key in SHARES else 1
    default = field.get("default")
    attributes: dict[str, object] = {"type": "text"}
    if field["type"] == "boolean":
        attributes = {"type": "checkbox"}
    elif field["type"] == "array":
        attributes["data-list"] = ""
    elif field["type"] in ("number", "integer"):
        bounds = {
            "min": field["exclusiveMinimum"] + _JUST if "exclusiveMinimum" in field else field.get("minimum"),
            "max": field["exclusiveMaximum"] - _JUST if "exclusiveMaximum" in field else field.get("maximum"),
            "placeholder": default,
        }
        attributes = {name: f"{value * scale:.10g}" for name, value in bounds.items() if value is not None}
        attributes |= {"type": "number", "step": 1 if field["type"] == "integer" else "any"}
    if "default" not in field and field["type"] != "array":
        attributes["required"] = ""
    choices = field.get("enum", [])
    if choices and default is None and key != "siting.method":
        choices = ["none", *choices]
    return Control(
        label=str(labels(messages)[key]["text"]),
        hint=messages(f"advice.{key}") if f"advice.{key}" in catalogue() else "",
        attributes=attributes,
        choices={"" if choice == "none" else choice: messages(f"choice.{choice}") for choice in choices},
    )


def _field(key: str) -> dict[str, Any]:
    field = _schema()
    for name in key.split("."):
        field = _plain(_plain(field.get("items", field))["properties"][name])
    return field


def _plain(field: dict[str, Any]) -> dict[str, Any]:
    """Without the wrapping of an optional value or of a reference."""
    field = {**field, **field.get("anyOf", [{}])[0]}
    return {**field, **_schema()["$defs"].get(field.get("$ref", "").rpartition("/")[2], {})}


@cache
def _schema() -> dict[str, Any]:
    return Settings.model_json_schema()
