"""The grid of scenarios that [sweep] describes."""

import json
from itertools import product
from math import prod
from typing import Any, NamedTuple

from scenarios.base.errors import InputError
from scenarios.base.translatable import text_of
from scenarios.settings.scenario import Scenario

MOST_VARIANTS = 10_000


class Variant(NamedTuple):
    values: dict[str, Any]
    scenario: Scenario


def variants(scenario: Scenario) -> list[Variant]:
    """Every combination, the last key changing fastest. The value "" clears a key."""
    grid = scenario.settings.sweep
    if not grid:
        raise InputError('The scenario has no [sweep]. Add one, such as "plan.max_walk_minutes" = [20, 30].')
    if (count := prod(map(len, grid.values()))) > MOST_VARIANTS:
        raise InputError(
            "[sweep] has {count:,} combinations, and the limit is {most:,}.", count=count, most=MOST_VARIANTS
        )
    for key, listed in grid.items():
        if key.partition(".")[0] in ("sweep", "size", "siting", "format", "name", "language"):
            raise InputError("[sweep]: {key} has no bearing on a run, so it cannot be swept.", key=key)
        if twice := [value for at, value in enumerate(listed) if value in listed[:at]]:
            raise InputError("[sweep]: {key} lists {value} twice.", key=key, value=as_text(twice[0]))

    # A table is set before the keys inside it, in whatever order they were listed.
    keys = sorted(grid, key=lambda key: key.count("."))
    found = []
    for combination in product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        changes = {key: None if values[key] == "" else values[key] for key in keys} | {"sweep": None}
        try:
            found.append(Variant(values, scenario.with_values(changes)))
        except InputError as error:
            text = text_of(error)  # its source would be given as --set
            cause = text.values.get("problem", text)
            raise InputError("{source}: {problem}", source="[sweep]", problem=cause) from None
    return found


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {as_text(value)}" for key, value in values.items())
