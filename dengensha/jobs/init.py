"""A first scenario for the files that a user brings."""

from collections.abc import Sequence
from pathlib import Path

import tomlkit

from scenarios.recognise import sorted_in
from scenarios.settings import starter
from scenarios.settings.scenario import Scenario, assign, checked

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


def scenario_for(files: Sequence[Path], folder: Path, language: str) -> str:
    """To be saved in `folder`. The files stay where they are."""
    document, folder = tomlkit.parse(starter.without_inputs(language)), folder.resolve()
    paths = [path.resolve() for path in files if path.suffix.lower() not in _SIDECARS]
    names = [(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix() for path in paths]
    scenario = Scenario(checked(document.unwrap(), "scenario.toml"), folder)
    for key, value in ({"name": folder.name[:100]} | sorted_in(scenario, list(dict.fromkeys(names)))).items():
        assign(document, key, value)
    return tomlkit.dumps(document)
