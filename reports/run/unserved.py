"""Who is not served, why, and where they live."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from reports.run.files import tables
from reports.run.files.outcomes import outcomes
from reports.run.itinerary import Atlas
from reports.run.result import FleetRun
from scenarios.base.arrays import Floats, Ints
from scenarios.base.translatable import located
from scenarios.town import Town

HAMLET_METRES = 200.0
MAX_NAMES = 3


@dataclass(frozen=True, slots=True)
class Hamlet:
    """Neighbouring homes that are called to no stop, for the same reason."""

    name: str
    lat: float
    lon: float
    people: int
    reason: str


def reasons(town: Town, fleet: FleetRun) -> dict[str, float]:
    """The mean number not served for each reason that arose, the commonest first."""
    people = {why: count for why, count in outcomes(town, fleet).items() if count and why != "served"}
    return dict(sorted(people.items(), key=lambda each: -each[1]))


def hamlets(atlas: Atlas, fleet: FleetRun, most: int) -> tuple[list[Hamlet], int]:
    """The largest, and the number of residents in the rest."""
    homes = tables.not_called(atlas.town, fleet).query("reason != 'out_of_reach'")  # those are by district
    if homes.empty:
        return [], 0
    groups = homes.groupby([homes.reason, _clusters(atlas.xy(homes))])
    sizes = groups.people.sum().sort_values(ascending=False, kind="stable")
    listed = [_hamlet(atlas, groups.get_group(key)) for key in sizes.index[:most]]
    return listed, int(sizes.iloc[most:].sum())


def _hamlet(atlas: Atlas, homes: pd.DataFrame) -> Hamlet:
    homes = homes.sort_values("people", ascending=False, kind="stable")
    origins = (atlas.messages.text(located(origin)) for origin in homes.origin.fillna(""))
    choices = (homes.district.fillna(""), homes["name"].fillna(""), origins)
    names = next((found for texts in choices if (found := list(dict.fromkeys(filter(None, texts))))), [])
    name = atlas.messages("report.comma").join(names[:MAX_NAMES]) + "…" * (len(names) > MAX_NAMES)
    largest = homes.iloc[0]
    return Hamlet(name, largest.lat, largest.lon, int(homes.people.sum()), largest.reason)


def _clusters(xy: Floats) -> Ints:
    """Homes in grid squares that touch belong together."""
    squares, square = np.unique(xy // HAMLET_METRES, axis=0, return_inverse=True)
    pairs = KDTree(squares).query_pairs(1.5, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(squares),) * 2)
    return np.asarray(connected_components(touching, directed=False)[1][square.ravel()])
