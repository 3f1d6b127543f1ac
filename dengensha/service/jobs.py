"""Doing one run, with the calls that the command line makes."""

import json
from pathlib import Path
from typing import Any

import dengensha
from dengensha.packing import pack
from dengensha.service import disk
from dengensha.service.overview import overview
from dengensha.service.problems import RefusalError
from dengensha.service.vetting import vet
from dengensha.service.workers import Task
from scenarios.download import find_place
from scenarios.errors import InputError
from scenarios.progress import Listener, announce, listening
from scenarios.scenario import Scenario, load


def perform(task: Task, progress: Listener) -> None:
    """Fill `task.out`."""
    fleets: list[dict[str, Any]] = []
    with listening(progress):
        announce("reading")
        task.out.mkdir()
        scenario = _prepared(task)
        if task.kind != "check":
            spread = {} if task.kind == "site" else {"scheduler": task.scheduler}
            result = getattr(dengensha, task.kind)(scenario, progress=progress, **spread)
            announce("writing")
            result.write(task.out / "results")
            fleets = result.to_dict()["fleets"] if task.kind == "run" else []
    if task.kind != "site" or _has_town(scenario):
        text = json.dumps(overview(scenario, fleets), separators=(",", ":"), allow_nan=False)
        (task.out / "overview.json").write_text(text, encoding="utf-8")
    disk.flush(task.out)


def _prepared(task: Task) -> Scenario:
    """A place is downloaded once and kept with the run, so that its what-ifs need no network."""
    scenario = load(task.inputs)
    for name in _gis_candidates(scenario):
        vet(scenario.path(name))
    if not (scenario.settings.area.place or scenario.settings.area.osm_id):
        return scenario
    _download(scenario)
    packed = pack(scenario, task.inputs, {}, task.out / "inputs")
    _keep_others(task.inputs, packed.parent)
    return load(packed)


def _download(scenario: Scenario) -> None:
    """Apart from the rest of the reading, so that a failure gets advice of its own."""
    area = scenario.settings.area
    try:
        find_place(area.place, area.osm_id)
    except InputError as error:
        raise RefusalError(422, "place", "area.place", text=str(error)) from error


def _gis_candidates(scenario: Scenario) -> set[str]:
    """Roads have readers of their own."""
    return {name for key, name in scenario.settings.input_files().items() if key != "area.roads"}


def _keep_others(uploaded: Path, packed: Path) -> None:
    for path in uploaded.iterdir():
        if not (packed / path.name).exists():
            disk.share(path, packed / path.name)


def _has_town(scenario: Scenario) -> bool:
    residents = scenario.settings.residents
    return bool(scenario.settings.area.roads and (residents.files or residents.count))
