"""Fixed sites as `result.json` and as GeoJSON."""

import json
from collections.abc import Iterable
from dataclasses import replace
from math import isfinite
from typing import Any

import pandas as pd
import shapely

from reports.common.messages import Messages
from reports.common.provenance import Provenance, provenance
from reports.siting import tables
from reports.siting.result import FinishedSiting
from scenarios.settings.siting import KEYS

FORMAT = 1
GEOJSON_BEGINS = b'{"type": "FeatureCollection", "generator": "dengensha"'
_TOURS_ONLY = (
    "plan",
    "simulation",
    "hours",
    "fleets",
    "sweep",
    "size",
    "area.elevation",
    "area.road_speeds",
    "area.speed_factor",
)


def document(result: FinishedSiting) -> dict[str, Any]:
    settings, inputs, placed = result.scenario.settings, result.inputs, result.placed
    messages, sites = Messages(settings.language), _records(tables.sites(result))
    figures = {name: getattr(placed.spread, name) for name in tables.FIGURES}
    homes = tables.assignments(result)
    lost = homes[homes.site.isna()].drop(columns=["site", "km"])
    return {
        "format": FORMAT,
        "version": result.version,
        "name": settings.name,
        "seed": settings.seed,
        "method": result.siting.method,
        "solver": result.siting.solver,
        "travel": inputs.travel,
        "objective": placed.objective,
        **placed.figures,
        **{name: value if isfinite(value) else None for name, value in figures.items()},
        "residents": inputs.residents or None,
        "sites": [site for site in sites if site["stage"]],
        "existing": [site for site in sites if not site["stage"]],
        "stages": _records(tables.stages(result)),
        **({} if placed.links is None else {"links": (placed.links + 1).tolist()}),
        "not_served": _records(lost),
        "solve_seconds": result.seconds,
        "inputs": [messages.note(note) for note in inputs.notes if not note.warning],
        "warnings": [messages.note(note) for note in inputs.notes if note.warning],
        "provenance": basis(result).to_dict(messages),
        "scenario": settings.model_dump(mode="json", exclude_none=True),
    }


def basis(result: FinishedSiting) -> Provenance:
    unused = [*_TOURS_ONLY, *result.siting.unused(), "residents.walk_kmh", "residents.elderly_walk_kmh"]
    unused += [] if result.siting.uses_homes else ["residents"]
    implied = {"travel": result.inputs.travel, "cost": "squared" if result.siting.squared else "distance"}
    used = set(KEYS[str(result.siting.method)]) - ({"cost"} if result.siting.exponent else set())
    scenario = result.scenario.with_values({f"siting.{key}": implied[key] for key in used & implied.keys()})
    found = provenance(scenario, result.version, result.inputs.notes, without=unused)
    return replace(found, files=tuple(file for file in found.files if not file.key.startswith(_TOURS_ONLY)))


def map_files(result: FinishedSiting) -> dict[str, bytes]:
    """None for a plane or a line, as GeoJSON is in degrees."""
    plane, sites = result.inputs.plane, tables.sites(result)
    if plane is None:
        return {}
    properties = _records(sites.drop(columns=["lat", "lon"]))
    files = {"sites.geojson": _collection(shapely.points(sites[["lon", "lat"]].to_numpy()), properties)}
    if result.placed.catchments:
        land = shapely.transform(list(result.placed.catchments), lambda km: plane.lonlat(km * 1000))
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
