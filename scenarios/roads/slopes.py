"""What the lie of the land does to walking."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from scenarios.base.arrays import Floats

STEP_METRES = 20.0
STEEPEST = 1.0
"""Anything more is a cliff beside the road, or an error in the data."""


def pace(gradient: Floats) -> Floats:
    """The time for a walk as a multiple of that on the flat, by Tobler's function."""
    return np.asarray(np.exp(3.5 * np.abs(gradient + 0.05) - 0.175))


@dataclass(frozen=True, eq=False)
class Slopes:
    """The links lie end to end on one axis, so that any part of one is the span between two marks."""

    marks: Floats
    on: Floats
    """The flat metres that take as long as walking the axis up to each mark; `back` is for the other way."""
    back: Floats

    def paces(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """From `start` to `end`, and back. An empty span is flat."""
        some = end - start > 1e-3
        on, back = (
            np.divide(
                np.interp(end, self.marks, total) - np.interp(start, self.marks, total),
                end - start,
                out=np.ones(len(start)),
                where=some,
            )
            for total in (self.on, self.back)
        )
        return on, back


def surveyed(
    links: pd.DataFrame, heights: Callable[[Floats], tuple[Floats, Floats]]
) -> tuple[Slopes, Floats, Floats]:
    """The slopes, the marks between the links, and each link's metres that lack data and so are flat.

    `heights` gives, for points on the plane, their heights or NaN, and the size of the data's cells there.
    """
    u, v, metres, lines = (links[column].to_numpy() for column in ("u", "v", "metres", "line"))
    metres, steps = np.maximum(metres, 0.01), np.maximum(1, np.ceil(metres / STEP_METRES)).astype(int)
    link = np.repeat(np.arange(len(links)), steps)
    place, length = np.arange(len(link)) - (np.cumsum(steps) - steps)[link], (metres / steps)[link]
    # The roads' own nodes come first among the points, and then those between them.
    inner, nodes = place > 0, max(u.max(), v.max()) + 1
    tail = np.where(inner, nodes + np.cumsum(inner) - 1, u[link])
    head = np.where(place == steps[link] - 1, v[link], np.roll(tail, -1))
    xy = np.zeros((nodes + inner.sum(), 2))
    along = shapely.line_interpolate_point(lines[link], place / steps[link], normalized=True)
    xy[tail], xy[v] = shapely.get_coordinates(along), shapely.get_coordinates(shapely.get_point(lines, -1))

    raw, cell = heights(xy)
    grounded = links.grounded.to_numpy()[link]
    ground = np.bincount(np.r_[tail, head], np.tile(length * grounded / 2, 2), len(xy))
    void = (ground > 0) & np.isnan(raw)
    known = ~(void[tail] | void[head])
    height = _smoothed(tail[known], head[known], length[known], raw, cell, np.where(void, 0.0, ground))
    gradient = np.clip((height[head] - height[tail]) / length * known, -STEEPEST, STEEPEST)
    totals = (np.r_[0, np.cumsum(length * each)] for each in (1, pace(gradient), pace(-gradient)))
    slopes = Slopes(*totals)
    return slopes, slopes.marks[np.r_[0, np.cumsum(steps)]], np.bincount(link, length * ~known).astype(float)


def _smoothed(
    tail: Floats, head: Floats, length: Floats, raw: Floats, cell: Floats, ground: Floats
) -> Floats:
    """The heights that best trade closeness to the data against steepness, over about a cell's width.

    Points in tunnels and on bridges have no `ground`, so they fall on the straight line between the ends.
    """
    count = len(raw)
    joined = csr_array((np.tile(1 / length, 2), (np.r_[tail, head], np.r_[head, tail])), (count, count))
    trust = ground / np.maximum(cell, STEP_METRES / 2) ** 2
    # Smoothing would level off a steady slope where the road ends.
    trust[np.bincount(np.r_[tail, head], minlength=count) == 1] *= 1e6
    system = diags_array(joined.sum(axis=1) + trust + 1e-12) - joined
    return np.asarray(spsolve(system.tocsc(), trust * np.nan_to_num(raw)))
