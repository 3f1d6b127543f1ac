"""Sites anywhere on a plane, at straight-line distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from placement.siting.staged.space import Pull, Sites, Stages, nearest_km
from placement.solving.kernels import inner, kernel
from scenarios.base.arrays import Floats, Ints, grid_cells

COARSE_HOMES = 2000
MOST_STEPS = 400


@dataclass(frozen=True, eq=False)
class Anywhere:
    xy: Floats
    people: Floats
    power: int

    def km(self, sites: Sites) -> Floats:
        return np.asarray(cdist(sites, self.xy))

    def at(self, homes: Ints) -> Sites:
        return self.xy[homes]

    def distinct(self, sites: Sites, taken: Sites) -> Sites:
        return sites  # two that start together part at the first step

    def k_means(self, sites: Sites, fixed: Sites, pull: Pull) -> Sites:
        return self._settled(sites, nearest_km(self, fixed), Stages.single(len(sites)), pull)[1]

    def descend(self, sites: Sites, fixed_km: Floats, stages: Stages) -> tuple[float, Sites]:
        return self._settled(sites, fixed_km, stages, Pull.even(len(sites), self.power))

    def coarse(self) -> "Anywhere":
        if len(self.xy) <= 2 * COARSE_HOMES or not self._width:
            return self
        size = self._width / 1000
        while (cell := grid_cells(self.xy, size)).max() >= COARSE_HOMES:
            size *= 1.2
        people = np.bincount(cell, self.people).astype(float)
        centres = np.column_stack([np.bincount(cell, self.people * axis) / people for axis in self._axes])
        return Anywhere(centres, people, self.power)

    def work(self, stages: Stages) -> float:
        return 30.0 * len(self.xy) * (int(stages.ends[-1]) + 5 * len(stages.ends)) * (3 - self.power)

    @cached_property
    def _axes(self) -> Floats:
        return np.ascontiguousarray(self.xy.T)

    @cached_property
    def _width(self) -> float:
        return float(np.ptp(self.xy, axis=0).max())

    def _settled(self, sites: Sites, fixed_km: Floats, stages: Stages, pull: Pull) -> tuple[float, Sites]:
        moved = np.array(sites, dtype=float, order="C")
        rule = (pull.power == 1, pull.scale, pull.bonus)
        homes = (self._axes[0], self._axes[1], self.people, pull.fixed_score(fixed_km))
        cost = _lloyd(moved, homes, stages.ends, stages.weights, rule, self.power == 1, self._width * 1e-7)
        return cost, moved


@kernel
def _lloyd(
    sites: Floats,
    homes: tuple[Floats, Floats, Floats, Floats],
    ends: Ints,
    weights: Floats,
    rule: tuple[bool, Floats, Floats],
    median: bool,
    still: float,
) -> float:
    """Move each site to the centre of all whom it serves in any stage, and return the summed score.

    Sites stand in building order, so one sweep over them passes through every stage's assignment.
    """
    x, y, people, fixed_score = homes
    rooted, scale, bonus = rule
    score, owner, sums = np.empty(len(x)), np.empty(len(x), np.int64), np.empty((len(sites), 4))
    total = 0.0
    for step in range(MOST_STEPS + 1):
        for home in range(len(x)):
            score[home], owner[home] = fixed_score[home], -1
        sums.fill(0.0)
        total, stage = 0.0, 0
        for site in range(len(sites)):
            _claim(site, sites[site, 0], sites[site, 1], x, y, rooted, scale[site], bonus[site], score, owner)
            if site + 1 == ends[stage]:
                total += _gather(sites, x, y, people, weights[stage], score, owner, median, still, sums)
                stage += 1
        if step == MOST_STEPS or _move(sites, sums) <= still:
            break
    return total


@inner
def _claim(
    site: int,
    east: float,
    north: float,
    x: Floats,
    y: Floats,
    rooted: bool,
    scale: float,
    bonus: float,
    score: Floats,
    owner: Ints,
) -> None:
    for home in range(len(x)):
        squared = (x[home] - east) ** 2 + (y[home] - north) ** 2
        offer = scale * (np.sqrt(squared) if rooted else squared) - bonus
        owner[home] = site if offer < score[home] else owner[home]
        score[home] = min(offer, score[home])


@inner
def _gather(
    sites: Floats,
    x: Floats,
    y: Floats,
    people: Floats,
    weight: float,
    score: Floats,
    owner: Ints,
    median: bool,
    still: float,
    sums: Floats,
) -> float:
    """Add to each site's row of `sums`: the pull east and north, its mass, and the mass on the site itself.

    For a median this is Weiszfeld's step, with Vardi and Zhang's care for a home at the site.
    """
    total = 0.0
    for home in range(len(x)):
        site, mass = owner[home], weight * people[home]
        total += mass * score[home]
        if site < 0:
            continue
        east, north = x[home] - sites[site, 0], y[home] - sites[site, 1]
        if median:
            km = np.sqrt(east * east + north * north)
            if km <= still:
                sums[site, 3] += mass
                continue
            mass /= km
        sums[site, 0] += mass * east
        sums[site, 1] += mass * north
        sums[site, 2] += mass
    return total


@inner
def _move(sites: Floats, sums: Floats) -> float:
    longest = 0.0
    for site in range(len(sites)):
        pull = np.sqrt(sums[site, 0] ** 2 + sums[site, 1] ** 2)
        if pull > sums[site, 3]:
            step = (pull - sums[site, 3]) / sums[site, 2]
            sites[site, 0] += step * sums[site, 0] / pull
            sites[site, 1] += step * sums[site, 1] / pull
            longest = max(longest, step)
    return longest
