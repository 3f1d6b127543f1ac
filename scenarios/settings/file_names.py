"""The files that a scenario names, and calling them by other names."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from scenarios.base.errors import InputError
from scenarios.settings.scenario import Scenario
from scenarios.settings.sweep_grid import variants


def named_files(scenario: Scenario) -> list[tuple[str, str]]:
    """Each dotted key that names a file, and the name; also in every combination of a sweep that can run."""
    scenarios = [scenario]
    with suppress(InputError):
        scenarios += [variant.scenario for variant in variants(scenario)]
    return list(dict.fromkeys(pair for each in scenarios for pair in each.settings.input_files().items()))


def renamings(scenario: Scenario, names: Mapping[str, str]) -> dict[str, Any]:
    """The values to assign, in order, for the scenario to call its files by their new `names`."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: renamed(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return list(map(renamed, value))
        return names.get(value, value) if isinstance(value, str) else value

    settings = scenario.settings
    # A single file may have been written without brackets.
    lists = {"residents.files": settings.residents.files, "area.elevation": settings.area.elevation}
    changes: dict[str, Any] = {key: list(listed) for key, listed in lists.items() if listed}
    changes |= {key: renamed(name) for key, name in settings.input_files().items()}
    return changes | ({"sweep": sweep} if (sweep := renamed(settings.sweep)) != settings.sweep else {})
