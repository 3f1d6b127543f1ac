"""From a submission to a queued run whose scenario names nothing but its own files."""

import io
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import IO, Any

import tomlkit
from pydantic import ValidationError
from tomlkit.exceptions import TOMLKitError

from dengensha.service import disk
from dengensha.service.limits import Limits
from dengensha.service.problems import RefusalError
from dengensha.service.runs import Kind, News, Run, has_plan, now
from dengensha.service.store import BEFORE, Store
from dengensha.service.web.uploads import SCENARIO, Uploads
from scenarios.again.moment import minutes_from_midnight
from scenarios.base.errors import InputError
from scenarios.base.limits import MB
from scenarios.files.toml import parse_toml
from scenarios.settings import starter
from scenarios.settings.file_names import named_files, renamings
from scenarios.settings.scenario import Scenario, assign, checked, load
from scenarios.settings.sweep_grid import variants

_NEEDS = {"run": "fleets", "replan": "fleets", "sweep": "sweep", "size": "size", "site": "siting"}
_CRS_CODE = re.compile(r"([A-Za-z]+:)?[0-9]+")


def submit(
    store: Store,
    limits: Limits,
    *,
    kind: Kind,
    name: str,
    files: Iterable[tuple[str, IO[bytes]]],
    base: Run | None,
    values: Mapping[str, Any],
    recognise: bool = False,
    news: News | None = None,
) -> Run:
    if (kind == "replan") != (news is not None):
        raise RefusalError(422, "needs_news", "news")
    if shutil.disk_usage(store.root).free < limits.free_mb * MB:
        raise RefusalError(507, "disk_low", "free_mb", limit=limits.free_mb)
    folder = store.aside()
    try:
        uploads = Uploads(folder / "inputs", limits)
        for file in files:
            uploads.add(*file)
        loose = list(uploads.digests) if recognise else None
        if base and base.loose is not None and base.state != "finished":  # they are still to be recognised
            loose = [*base.loose, *(loose or ())]
        if base:
            uploads.inherit(store.inputs(base), base.files)
        if news:
            disk.share(_plan_of(store, base, news), folder / BEFORE)
        scenario = _settled(uploads, kind, values)
        settings, named = scenario.settings, [name for _, name in named_files(scenario)]
        loose = loose and uploads.besides(named, among=loose)
        uploads.drop_unused([*named, *(loose or ())])
        if not (named or loose or settings.area.place or settings.area.osm_id or settings.siting):
            raise RefusalError(422, "no_scenario", "files")
        if kind in _NEEDS and not getattr(settings, _NEEDS[kind]):
            raise RefusalError(422, "section_missing", _NEEDS[kind], section=_NEEDS[kind])
        run_id = secrets.token_hex(6)
        run = Run(
            id=run_id,
            name=name or settings.name,
            title=settings.name,
            kind=kind,
            base=base.id if base else None,
            origin=base.origin if base else run_id,
            files={file: digest for file, digest in uploads.digests.items() if file != SCENARIO},
            created=now(),
            loose=loose,
            news=news,
        )
        store.add(run, folder, limits.queue)
    except FileNotFoundError:
        if base:
            store.get(base.id, "base")  # refuses if it was deleted meanwhile
        raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    return run


def _plan_of(store: Store, base: Run | None, news: News) -> Path:
    """A replan that failed stands for the plan that it began from."""
    try:
        minutes_from_midnight(news.at)
    except InputError as error:
        raise RefusalError.of(error, "input", "news.at") from None
    if base and has_plan(base):
        return store.out(base) / "results" / "result.json"
    if base and base.news:
        return store.before(base)
    raise RefusalError(422, "needs_plan", "base")


def example_files(language: str) -> list[tuple[str, IO[bytes]]]:
    files = starter.files(language, "shionagi" if language == "ja" else "kotka")
    return [(name, io.BytesIO(content)) for name, content in files.items()]


def _settled(uploads: Uploads, kind: Kind, values: Mapping[str, Any]) -> Scenario:
    """Write the scenario with `values` applied, and check what a worker will then read."""
    folder = uploads.folder
    try:
        document = parse_toml(folder / SCENARIO) if (folder / SCENARIO).exists() else {}
        for key, value in values.items():
            _assign(document, key, value)
        _refuse_crs_files(document, "")
        _write_scenario(Scenario(checked(document, SCENARIO), folder))
        scenario = load(folder)
        if kind == "sweep" and scenario.settings.sweep:
            variants(scenario)
    except InputError as error:
        raise RefusalError.of(error, "input", _field(error), folder) from None
    except (TOMLKitError, RecursionError, UnicodeError) as error:
        text = f"TOML cannot hold this scenario: {error!a}"
        raise RefusalError(422, "input", "values", text=text) from None
    named, uploaded = named_files(scenario), {file.name for file in folder.iterdir()}
    for key, name in named:
        if name not in uploaded:
            raise RefusalError(422, "not_uploaded", key, key=key, name=name)
    return scenario


def _write_scenario(scenario: Scenario) -> None:
    """Browsers send no folders, so "data/homes.csv" means the upload called homes.csv."""
    settings, uploaded = scenario.settings, {file.name for file in scenario.folder.iterdir()}
    bare = {
        name: unicodedata.normalize("NFC", PureWindowsPath(name).name) for _, name in named_files(scenario)
    }
    bare = {name: own for name, own in bare.items() if own in uploaded}
    meant: dict[str, str] = {}
    for name, own in bare.items():
        if own != name and PureWindowsPath(meant.setdefault(own, name)) != PureWindowsPath(name):
            raise RefusalError(422, "file_twice", "files", name=own)
    document = {"format": settings.format} | settings.model_dump(exclude_unset=True, exclude_none=True)
    for key, value in renamings(scenario, bare).items():
        assign(document, key, value)
    content = tomlkit.dumps(document).encode()
    (scenario.folder / SCENARIO).unlink(missing_ok=True)  # it may be shared with the base
    (scenario.folder / SCENARIO).write_bytes(content)


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    try:
        assign(document, key, value)
    except InputError as error:
        raise RefusalError.of(error, "input", key) from None


def _refuse_crs_files(value: Any, key: str) -> None:
    """Written out in full, a coordinate system can name files for PROJ to open."""
    if isinstance(value, dict):
        for name, inner in value.items():
            _refuse_crs_files(inner, f"{key}.{name}".strip("."))
    elif isinstance(value, list) and not key.endswith("crs"):
        for inner in value:
            _refuse_crs_files(inner, key)
    elif key.endswith("crs"):
        for code in value if isinstance(value, list) and key.startswith("sweep.") else [value]:
            if code is not None and not _CRS_CODE.fullmatch(str(code)):
                raise RefusalError(422, "crs", key, key=key)


def _field(error: InputError) -> str:
    if isinstance(cause := error.__context__, ValidationError):
        first = min(cause.errors(), key=lambda each: each["type"] != "extra_forbidden")
        return ".".join(map(str, first["loc"])) or "fleets"
    return "sweep" if str(error).startswith("[sweep]") else "files"
