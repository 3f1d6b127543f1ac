"""area.crs is one key for every file, though an office's lists are seldom all on the old datum."""

import numpy as np
import pandas as pd
import shapely

from scenarios.base.notes import Note
from scenarios.roads.network import Roads

OFF_THE_ROADS_METRES = 100.0
CLEARLY = 4.0
SAMPLE = 200


def on_its_datum(places: pd.DataFrame, file: str, roads: Roads | None, notes: list[Note]) -> pd.DataFrame:
    """A list stays as it was written if it then lies along the roads, and clearly does not once shifted."""
    if "written_lat" not in places:
        return places
    written = places[["written_lon", "written_lat"]].set_axis(["lon", "lat"], axis=1)
    places = places.drop(columns=["written_lon", "written_lat"])
    if roads is None or written.lat.isna().all():
        return places
    shifted_metres, written_metres = (_off_metres(each, roads) for each in (places, written))
    if shifted_metres < max(OFF_THE_ROADS_METRES, CLEARLY * written_metres):
        return places
    notes.append(Note("datum_kept", {"file": file, "metres": round(shifted_metres)}, warning=True))
    return places.assign(lon=written.lon, lat=written.lat)


def _off_metres(places: pd.DataFrame, roads: Roads) -> float:
    lonlat = places[["lon", "lat"]].dropna().to_numpy()
    points = shapely.points(roads.plane.xy(lonlat[:: -(-len(lonlat) // SAMPLE)]))
    lines = shapely.STRtree(roads.links.line.to_numpy())
    return float(np.median(lines.query_nearest(points, return_distance=True, all_matches=False)[1]))
