"""Fixed sites as `result.json` and as GeoJSON."""

import json
from collections.abc import Iterable
from dataclasses import replace
from math import isfinite
from typing import Any

import pandas as pd
import shapely

from reports.common.messages import Words
from reports.common.provenance import Provenance, provenance
from reports.siting import tables
from reports.siting.result import SitingStudy
from scenarios.settings.siting import KEYS

FORMAT = 1
GEOJSON_BEGINS = b'{"type": "FeatureCollection", "generator": "dengensha"'
_TOURS_ONLY = ("plan", "simulation", "hours", "fleets", "sweep", "size")


def document(study: SitingStudy) -> dict[str, Any]:
    settings, ground, placed = study.scenario.settings, study.ground, study.placed
    words, sites = Words(settings.language), _records(tables.sites(study))
    figures = {name: getattr(placed.spread, name) for name in tables.FIGURES}
    homes = tables.assignments(study)
    lost = homes[homes.site.isna()].drop(columns=["site", "km"])
    return {
        "format": FORMAT,
        "version": study.version,
        "name": settings.name,
        "seed": settings.seed,
        "method": study.siting.method,
        "solver": study.siting.solver,
        "travel": ground.travel,
        "objective": placed.objective,
        **placed.figures,
        **{name: value if isfinite(value) else None for name, value in figures.items()},
        "residents": ground.residents or None,
        "sites": [site for site in sites if site["stage"]],
        "existing": [site for site in sites if not site["stage"]],
        "stages": _records(tables.stages(study)),
        **({} if placed.links is None else {"links": (placed.links + 1).tolist()}),
        "not_served": _records(lost),
        "solve_seconds": study.seconds,
        "inputs": [words.note(note) for note in ground.notes if not note.warning],
        "warnings": [words.note(note) for note in ground.notes if note.warning],
        "provenance": basis(study).to_dict(words),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }


def basis(study: SitingStudy) -> Provenance:
    unused = [*_TOURS_ONLY, *study.siting.unused(), "residents.walk_kmh", "residents.elderly_walk_kmh"]
    unused += [] if study.siting.uses_homes else ["residents"]
    implied = {"travel": study.ground.travel, "cost": "squared" if study.siting.squared else "distance"}
    used = set(KEYS[str(study.siting.method)]) - ({"cost"} if study.siting.exponent else set())
    scenario = study.scenario.with_values({f"siting.{key}": implied[key] for key in used & implied.keys()})
    found = provenance(scenario, study.version, study.ground.notes, without=unused)
    return replace(found, files=tuple(file for file in found.files if not file.key.startswith(_TOURS_ONLY)))


def map_files(study: SitingStudy) -> dict[str, bytes]:
    """None for a plane or a line, as GeoJSON is in degrees."""
    plane, sites = study.ground.plane, tables.sites(study)
    if plane is None:
        return {}
    properties = _records(sites.drop(columns=["lat", "lon"]))
    files = {"sites.geojson": _collection(shapely.points(sites[["lon", "lat"]].to_numpy()), properties)}
    if study.placed.catchments:
        land = shapely.transform(list(study.placed.catchments), lambda km: plane.lonlat(km * 1000))
        files["catchments.geojson"] = _collection(shapely.orient_polygons(land), properties)
    return files


def _collection(shapes: Iterable[Any], properties: list[dict[str, Any]]) -> bytes:
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": values}
        for shape, values in zip(shapes, properties, strict=True)
    ]
    text = json.dumps(features, ensure_ascii=False, allow_nan=False)
    return GEOJSON_BEGINS + f', "features": {text}}}'.encode()


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A missing number is null, and a missing name is left out."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [{key: value for key, value in row.items() if value != ""} for row in rows]
