"""The grid of scenarios that [sweep] describes."""

import json
from itertools import product
from math import prod
from typing import Any, NamedTuple

from scenarios.base.errors import InputError
from scenarios.base.translatable import text_of
from scenarios.settings.fields import dotted
from scenarios.settings.scenario import Scenario

MOST_VARIANTS = 10_000
TOWN = "town"
"""Not a scenario key: each of its values is a name, and keys that change together."""


class Variant(NamedTuple):
    values: dict[str, Any]
    scenario: Scenario


def axes(scenario: Scenario) -> dict[str, list[Any]]:
    """The values of each key as results show them: a town by its name."""
    grid = scenario.settings.sweep
    return grid | ({TOWN: [_name(town) for town in grid[TOWN]]} if TOWN in grid else {})


def _name(town: Any) -> str:
    if not (isinstance(town, dict) and isinstance(name := town.get("name"), str) and name.strip()):
        raise InputError('[sweep]: each town needs a name. Give it a line such as name = "Kusatsu".')
    return name


def variants(scenario: Scenario) -> list[Variant]:
    """Every combination, the last key changing fastest. The value "" clears a key."""
    grid = axes(scenario)
    if not grid:
        raise InputError('The scenario has no [sweep]. Add one, such as "plan.max_walk_minutes" = [20, 30].')
    if (count := prod(map(len, grid.values()))) > MOST_VARIANTS:
        raise InputError(
            "[sweep] has {count:,} combinations, and the limit is {most:,}.", count=count, most=MOST_VARIANTS
        )
    towns = {town["name"]: dotted(town) for town in scenario.settings.sweep.get(TOWN, ())}
    for key in (*grid, *(key for town in towns.values() for key in town if key != "name")):
        if key.partition(".")[0] in ("sweep", "size", "siting", "format", "name", "language"):
            raise InputError("[sweep]: {key} has no bearing on a run, so it cannot be swept.", key=key)
    for key, listed in grid.items():
        if twice := [value for at, value in enumerate(listed) if value in listed[:at]]:
            raise InputError("[sweep]: {key} lists {value} twice.", key=key, value=as_text(twice[0]))

    # A table is set before the keys inside it, in whatever order they were listed.
    keys = sorted((key for key in grid if key != TOWN), key=lambda key: key.count("."))
    found = []
    for combination in product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        given = towns.get(values.get(TOWN, ""), {}) | {key: values[key] for key in keys}
        changes = {key: None if value == "" else value for key, value in given.items()} | {"sweep": None}
        try:
            found.append(Variant(values, scenario.with_values(changes)))
        except InputError as error:
            text = text_of(error)  # its source would be given as --set
            cause = text.values.get("problem", text)
            source = f"[sweep] {values.get(TOWN, '')}".strip()
            raise InputError("{source}: {problem}", source=source, problem=cause) from None
    return found


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {as_text(value)}" for key, value in values.items())
