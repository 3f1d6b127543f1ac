"""Which homes some would-be places bring within a walk, and spreading such places out."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from scenarios.base.arrays import Bools, Floats, Ints, grid_cells
from scenarios.roads.joining import Joins, join, join_homes, with_nodes_at
from scenarios.roads.network import BEFORE_CLOSURES, Roads
from scenarios.roads.travel import RoadTravel

USUAL_WALK_MINUTES = 30.0
"""Where a scenario has no walking limit."""
HANDFUL = 5
"""Too few residents to be worth one more place."""
MOST_CANDIDATES = 1500
_TIE_BREAK = 1e-7
_CELLS_AT_ONCE = 2_000_000


def reach(roads: Roads, xy: Floats, homes: pd.DataFrame, limit: float) -> Any:
    """A sparse table of places by homes: 1 within `limit` minutes, and a trace more for a shorter walk.

    So its product with the homes' people, rounded down, counts those in reach, and ranks equal places.
    """
    if not len(xy) or homes.empty:
        return csr_array((len(xy), len(homes)))
    usual = roads.at(BEFORE_CLOSURES)
    joins = join(usual, xy, usual.stopping_links())
    # No ways in are added, or homes would use those of places that are never chosen.
    usual, nodes = with_nodes_at(usual, xy, Joins(joins.link, joins.fraction, np.zeros(len(xy))))
    speeds, home_xy = homes.walk_kmh.to_numpy(float), roads.plane.xy(homes[["lon", "lat"]].to_numpy())
    travel = RoadTravel(usual.at(roads.minute), nodes, join_homes(usual, home_xy, nodes), speeds)
    parts = []
    for rows in np.array_split(np.arange(len(xy)), len(xy) * len(homes) // _CELLS_AT_ONCE + 1):
        minutes = travel.walk_minutes(rows, limit) + joins.off_metres[rows, None] * (0.06 / speeds)
        parts.append(csr_array(np.where(minutes <= limit, 1 + _TIE_BREAK * (1 - minutes / limit), 0)))
    return vstack(parts, format="csr")


def reached(table: Any, rows: Ints | list[int]) -> Bools:
    """The homes that any of these rows of a `reach` table brings within the limit."""
    return np.asarray(table[np.asarray(rows, int)].sum(axis=0) > 0)


def candidates(roads: Roads, xy: Floats, homes: pd.DataFrame, limit: float) -> Ints:
    """The rows worth trying for these homes. Where there are too many, the first of each neighbourhood."""
    home_xy = roads.plane.xy(homes[["lon", "lat"]].to_numpy())
    near = np.flatnonzero(metres_to(xy, home_xy) <= limit * homes.walk_kmh.max() / 0.06 + 1)
    rows, size = near, 50.0
    while len(rows) > MOST_CANDIDATES:
        rows, size = near[np.sort(np.unique(grid_cells(xy[near], size), return_index=True)[1])], size * 1.2
    return rows


def metres_to(xy: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others."""
    return np.asarray(KDTree(others).query(xy)[0]) if len(others) else np.full(len(xy), np.inf)


def spread(xy: Floats, metres: Floats | float, most: int, fixed: Floats) -> Ints:
    """Rows taken in order, each `metres` clear of those before it and of `fixed`; farther if over `most`."""
    gaps = np.broadcast_to(metres, len(xy)).astype(float)
    while most > 0:
        clear, rows = metres_to(xy, fixed), []
        for row in range(len(xy)):
            if clear[row] >= gaps[row]:
                rows.append(row)
                if len(rows) > most:
                    break
                clear = np.minimum(clear, np.hypot(*(xy - xy[row]).T))
        else:
            return np.array(rows, np.int64)
        gaps *= 1.1
    return np.empty(0, np.int64)
