"""Residents, held as homes with head-counts."""

from typing import Any

import pandas as pd
import shapely

from scenarios import dwellings
from scenarios.arrays import apportion
from scenarios.errors import InputError
from scenarios.notes import Note
from scenarios.points import read_points
from scenarios.roads.network import Roads
from scenarios.scenario import Scenario


def read_homes(
    scenario: Scenario, roads: Roads | None, buildings: list[Any], boundary: Any, notes: list[Note]
) -> pd.DataFrame | None:
    """Columns: name, lat, lon, people (after turnout), walk_kmh and origin. None if none are given."""
    residents = scenario.settings.residents
    if residents.files:
        homes = pd.concat([_from_file(scenario, name, boundary, notes) for name in residents.files])
    elif residents.count is not None and roads is not None:
        homes = _spread(residents.count, roads, buildings, boundary, notes)
    else:
        return None
    everyone = int(homes.people.sum())
    wanting = round(everyone * residents.turnout)
    if wanting == 0:
        where = "inside the boundary" if boundary is not None else "in the files"
        cause = (
            f"turnout {residents.turnout} of {everyone} is nobody" if everyone else f"nobody lives {where}"
        )
        raise InputError(f"There are no residents to serve: {cause}.")
    if wanting != everyone:
        homes["people"] = apportion(wanting, homes.people.to_numpy())
        notes.append(Note("turnout", {"wanting": wanting, "everyone": everyone}))
    return homes[homes.people > 0].assign(walk_kmh=residents.walk_kmh).reset_index(drop=True)


def _from_file(scenario: Scenario, name: str, boundary: Any, notes: list[Note]) -> pd.DataFrame:
    homes = read_points(scenario.path(name))
    notes.append(Note("homes_read", {"file": name, "rows": len(homes), "people": int(homes.people.sum())}))
    if boundary is None:
        return homes
    inside = shapely.intersects_xy(boundary, homes.lon, homes.lat)
    if not inside.all():
        outside = {"file": name, "people": int(homes.people[~inside].sum())}
        notes.append(Note("outside_boundary", outside, warning=True))
    return homes[inside]


def _spread(count: int, roads: Roads, buildings: list[Any], boundary: Any, notes: list[Note]) -> pd.DataFrame:
    area = None if boundary is None else roads.plane.project(boundary)
    kind, places = "spread_buildings", dwellings.in_buildings(roads, buildings).within(area)
    for streets in (roads.links.residential, roads.links.walk):
        if not len(places):
            kind, places = "spread_streets", dwellings.along(roads.links[streets]).within(area)
    if not len(places):
        raise InputError("There is no building or street inside the boundary. Does the map cover the area?")
    notes.append(Note(kind, {"people": count, "places": len(places)}))
    places = places.pooled()
    lon, lat = roads.plane.lonlat(places.xy).round(7).T
    people = apportion(count, places.weight)
    return pd.DataFrame({"name": "", "lat": lat, "lon": lon, "people": people, "origin": ""})
