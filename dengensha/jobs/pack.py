"""`dengensha pack`: a scenario with all its inputs in one folder that needs no network."""

import hashlib
import io
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

import shapely
import tomlkit

from dengensha import __version__
from dengensha.jobs.check import findings
from reports.common.folder import write_folder
from scenarios.base.errors import InputError
from scenarios.files.digest import files_in, sha256_of
from scenarios.files.gis import parts_of
from scenarios.files.toml import read_toml
from scenarios.roads.elevation.read import downloaded
from scenarios.settings.fields import dotted
from scenarios.settings.file_names import named_files, renamings
from scenarios.settings.scenario import Scenario, assign, scenario_file
from scenarios.settings.sections import GSI, GSI_PACKED
from scenarios.settings.sweep_grid import TOWN, axes
from scenarios.town import locate, read_roads

FORMAT = 1


def pack(scenario: Scenario, source: Path, values: Mapping[str, Any], folder: Path) -> Path:
    """`scenario` is the file `source` with `values` applied. Its comments are kept."""
    if folder.resolve() == scenario.folder:
        raise InputError("{folder} holds the scenario itself. Pack into another folder.", folder=folder)
    swept = {
        *axes(scenario),
        *(key for town in scenario.settings.sweep.get(TOWN, ()) for key in dotted(town)),
    }
    if places := {"area", "area.place", "area.osm_id"} & swept:
        raise InputError(
            "[sweep] varies {key}, but a pack holds one area. Pack each on its own.", key=places.pop()
        )
    findings(scenario)  # a pack that does not open would be found out in the blackout
    document = tomlkit.parse(read_toml(scenario_file(source)))
    changes = {"format": scenario.settings.format, "name": scenario.settings.name, **values}
    files: dict[str, bytes | Path] = {"scenario.toml": b"", "pack.json": b""}

    def gather(path: Path, stem: str) -> str:
        if path.is_dir():
            while f"{stem}.zip".lower() in map(str.lower, files):
                stem = f"2_{stem}"
            files[f"{stem}.zip"] = _zipped(path)
            return f"{stem}.zip"
        if not path.is_file():
            raise InputError("{path}: no such file.", path=path)
        taken = {name.lower() for name, content in files.items() if content not in parts_of(path)}
        while any(f"{stem}{part.suffix}".lower() in taken for part in parts_of(path)):
            stem = f"2_{stem}"
        files.update({f"{stem}{part.suffix}": part for part in parts_of(path)})
        return f"{stem}{path.suffix}"

    names = dict.fromkeys(name for _, name in named_files(scenario))
    changes |= renamings(
        scenario, {name: gather(scenario.path(name), scenario.path(name).stem) for name in names}
    )
    area = scenario.settings.area
    if GSI in area.elevation:
        boundary, map_path = locate(scenario, [])
        if network := read_roads(scenario, map_path, boundary, [])[0]:
            name = gather(downloaded(network), Path(GSI_PACKED).stem)
            changes[f"area.elevation.{area.elevation.index(GSI)}"] = name
    if area.place or area.osm_id:
        boundary, roads = locate(scenario, [])
        changes |= {"area.place": None, "area.osm_id": None}
        if roads and not area.roads:
            changes["area.roads"] = gather(roads, "map.overpass")
        if not area.boundary:
            changes["area.boundary"] = name = "place-boundary.geojson"
            files[name] = shapely.to_geojson(boundary).encode()
    for key, value in changes.items():
        assign(document, key, value)

    del files["scenario.toml"], files["pack.json"]
    manifest = {
        "format": FORMAT,
        "version": __version__,
        "packed": datetime.now(UTC).isoformat(timespec="seconds"),
        "place": area.place or area.osm_id,
        "sha256": {name: _digest(content) for name, content in files.items()},
    }
    files["pack.json"] = json.dumps(manifest, ensure_ascii=False, indent=2).encode()
    files["scenario.toml"] = tomlkit.dumps(document).encode()
    write_folder(folder, files)
    return folder / "scenario.toml"


def _zipped(folder: Path) -> bytes:
    """A tile's name holds its zoom and column, which may be the names of the folder and of the one above."""
    with ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files_in(folder).items():
            archive.writestr(ZipInfo("/".join([*folder.resolve().parts[1:][-2:], name])), file.read_bytes())
    return content.getvalue()


def _digest(content: bytes | Path) -> str:
    return hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else sha256_of(content)
