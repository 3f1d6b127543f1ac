"""Doing one run, with the calls that the command line makes."""

import json
from contextlib import suppress
from typing import Any

import tomlkit

import dengensha
from dengensha.jobs.check import findings
from dengensha.jobs.pack import pack
from dengensha.service import disk
from dengensha.service.problems import RefusalError
from dengensha.service.work.overview import overview
from dengensha.service.work.task import Task
from dengensha.service.work.vetting import vet
from reports.common.messages import Messages
from reports.run.itinerary import Itinerary
from scenarios.base.errors import DownloadError, InputError
from scenarios.base.progress import Listener, announce, listening
from scenarios.files.toml import parse_toml
from scenarios.recognise import sorted_in
from scenarios.roads.elevation.grids import is_elevation
from scenarios.roads.maps.read import is_road_map
from scenarios.settings.file_names import named_files
from scenarios.settings.scenario import Scenario, assign, load, scenario_file
from scenarios.town import read_town


def perform(task: Task, progress: Listener) -> None:
    """Fill `task.out`."""
    document: dict[str, Any] = {}
    routes: list[Itinerary] = []
    with listening(progress):
        announce("reading")
        task.out.mkdir()
        scenario = _prepared(task)
        if task.kind != "check":
            result = getattr(dengensha, task.kind)(scenario, progress=progress, **_options(task))
            announce("writing")
            result.write(task.out / "results")
            document = result.to_dict() if task.kind in ("run", "replan", "site") else {}
            routes = result._routes if task.kind in ("run", "replan") else []
        elif scenario.settings.siting or not _has_town(scenario):
            findings(scenario)
        else:
            read_town(scenario)
    with suppress(InputError):  # siting, for one, needs no town that could be drawn
        text = json.dumps(overview(scenario, document, routes), separators=(",", ":"), allow_nan=False)
        (task.out / "overview.json").write_text(text, encoding="utf-8")
    disk.flush(task.out)


def _options(task: Task) -> dict[str, Any]:
    if task.news:
        return task.news.model_dump() | {"previous": task.before}
    spread = {} if task.kind == "site" else {"scheduler": task.scheduler}
    return spread | ({"journal": task.journal} if task.kind == "sweep" else {})


def _prepared(task: Task) -> Scenario:
    """A place is downloaded once and kept with the run, so that its what-ifs need no network."""
    scenario = load(task.inputs)
    for key, name in named_files(scenario):
        vet(scenario.path(name), own_reader=key.startswith(("area.roads", "area.elevation")))
    values = {} if task.loose is None else _recognised(scenario, task.loose)
    scenario = scenario.with_values(values) if values else scenario
    area = scenario.settings.area
    if not (area.place or area.osm_id):
        return _rewritten(task, values) if values else scenario
    from scenarios.roads.maps.download import find_place  # OSMnx is slow to load

    try:
        find_place(area.place, area.osm_id)
    except InputError as error:
        code = "download" if isinstance(error, DownloadError) else "place"
        raise RefusalError.of(error, code, "area.place") from error
    try:
        return load(pack(scenario, task.inputs, values, task.out / "inputs"))
    except DownloadError as error:
        raise RefusalError.of(error, "download", "area.place") from error


def _recognised(scenario: Scenario, loose: list[str]) -> dict[str, Any]:
    for name in loose:
        if name.lower().endswith((".shx", ".dbf", ".prj", ".cpg")):
            raise RefusalError(422, "needs_shp", "files", name=name)
        path = scenario.path(name)
        vet(path, own_reader=is_road_map(path) or is_elevation(path))
    values = sorted_in(scenario, loose)
    settings = scenario.with_values(values).settings
    if not (settings.area.roads or settings.area.place or settings.area.osm_id):
        raise RefusalError(422, "no_roads", "area.roads")
    if not (settings.residents.files or settings.residents.count or settings.facilities):
        raise RefusalError(422, "no_residents", "residents.files")
    if scenario.settings.name != Messages(settings.language)("serve.unnamed"):
        values.pop("name", None)
    return values


def _rewritten(task: Task, values: dict[str, Any]) -> Scenario:
    """The run's inputs never change, so those with `values` applied are kept among its output."""
    (folder := task.out / "inputs").mkdir()
    source = scenario_file(task.inputs)
    for path in set(task.inputs.iterdir()) - {source}:
        disk.share(path, folder / path.name)
    document = parse_toml(source)
    for key, value in values.items():
        assign(document, key, value)
    (folder / source.name).write_bytes(tomlkit.dumps(document).encode())
    return load(folder)


def _has_town(scenario: Scenario) -> bool:
    residents = scenario.settings.residents
    return bool(
        scenario.settings.area.roads and (residents.files or residents.count or scenario.settings.facilities)
    )
