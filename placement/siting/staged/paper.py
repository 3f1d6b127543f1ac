"""The staged paper's methods. It has two stages; with more, each in turn is "now" and the rest "later"."""

from dataclasses import dataclass

import numpy as np

from placement.siting.staged.space import Pull, Sites, Space, Stages, nearest_km, stage_costs
from scenarios.base.arrays import Floats, Ints

STARTS = ("random", "population", "cost")
# In km, km² and as a ratio, for existing sites and those built now. The paper gives no ratio; this did best.
WEIGHTS = {"additive": 10.0, "power": 300.0, "multiplicative": 2.0}
METHODS = ("present-first", "future-first", *WEIGHTS)


@dataclass(frozen=True, eq=False)
class Attempt:
    """One run from one random start."""

    space: Space
    existing: Sites
    stages: Stages
    start: str
    random: np.random.Generator

    def run(self, method: str, weight: float | None = None) -> tuple[float, Sites]:
        if method == "present-first":
            sites = self._present_first()
        elif method == "future-first":
            sites = self._future_first()
        else:
            sites = self._weighted(method, WEIGHTS[method] if weight is None else weight)
        return float(stage_costs(self.space, sites, self.existing, self.stages) @ self.stages.weights), sites

    def _present_first(self) -> Sites:
        built = self.existing
        for count in np.diff(self.stages.ends, prepend=0):
            built = np.concatenate([built, self._k_means(int(count), built)])
        return built[len(self.existing) :]

    def _future_first(self) -> Sites:
        sites = self._k_means(int(self.stages.ends[-1]), self.existing)
        for end in self.stages.ends[:0:-1]:
            sites[:end] = self._dearest_first(sites[:end], self.existing, self._even(int(end)))
        return sites

    def _weighted(self, kind: str, weight: float) -> Sites:
        """The eight steps of section 4.3.1."""
        built = self.existing
        later = self._k_means(int(self.stages.ends[-1]), built)
        for now in np.diff(self.stages.ends, prepend=0)[:-1]:
            later = self._dearest_first(later, built, self._even(len(later)))
            pull = weighted_pull(kind, weight, np.r_[np.arange(len(later)) < now, True])
            later = self._dearest_first(self.space.k_means(later, built, pull), built, pull)
            built = np.concatenate([built, later[:now]])
            later = self.space.k_means(later[now:], built, self._even(len(later) - now))
        return np.concatenate([built[len(self.existing) :], later])

    def _k_means(self, count: int, fixed: Sites) -> Sites:
        return self.space.k_means(self.space.at(self.first_homes(count, fixed)), fixed, self._even(count))

    def first_homes(self, count: int, fixed: Sites) -> Ints:
        """Section 3.3: each new site starts in the fixed site's cell that has most to share."""
        people = self.space.people
        if self.start == "random" or not len(fixed):
            return self.random.choice(len(people), count, replace=count > len(people))
        km = self.space.km(fixed)
        cell, sharing = km.argmin(axis=0), np.ones(len(fixed))
        load = people if self.start == "population" else people * km.min(axis=0) ** self.space.power
        loads = np.where(np.isin(np.arange(len(fixed)), cell), np.bincount(cell, load, len(fixed)), -1)
        homes = []
        for _ in range(count):
            fullest = (loads / sharing).argmax()
            sharing[fullest] += 1
            homes.append(self.random.choice(np.flatnonzero(cell == fullest)))
        return np.array(homes)

    def _dearest_first(self, sites: Sites, fixed: Sites, pull: Pull) -> Sites:
        """In order of their cells' contributions to the cost."""
        km = self.space.km(sites)
        scores = pull.scale[:-1, None] * km**pull.power - pull.bonus[:-1, None]
        owner, won = (
            scores.argmin(axis=0),
            scores.min(axis=0) < pull.fixed_score(nearest_km(self.space, fixed)),
        )
        costs: Floats = self.space.people * km[owner, np.arange(len(owner))] ** self.space.power
        return sites[np.argsort(-np.bincount(owner, costs * won, len(sites)), kind="stable")]

    def _even(self, count: int) -> Pull:
        return Pull.even(count, 2)


def weighted_pull(kind: str, weight: float, favoured: Floats) -> Pull:
    """Equations 3 to 5."""
    if kind == "multiplicative":
        return Pull(1, np.where(favoured, 1 / weight, 1.0), np.zeros(len(favoured)))
    return Pull(1 if kind == "additive" else 2, np.ones(len(favoured)), favoured * weight)
