"""Sites chosen among candidates, at any distance: by road, for one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from placement.siting.staged.space import Pull, Sites, Stages, nearest_km
from placement.solving.kernels import inner, kernel
from scenarios.base.arrays import Floats, Ints

MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Among:
    distances: Floats
    """Candidates by homes, all finite."""
    people: Floats
    power: int
    existing: Ints
    """Candidates that are built already."""

    def km(self, sites: Sites) -> Floats:
        return np.asarray(self.distances[sites])

    def at(self, homes: Ints) -> Sites:
        return np.asarray(self.distances[:, homes].argmin(axis=0))

    def distinct(self, sites: Sites, taken: Sites) -> Sites:
        """A repeated site gives way to the free candidate closest to the home nearest to it."""
        sites, used = sites.copy(), np.zeros(len(self.distances), bool)
        used[taken] = True
        for place, site in enumerate(sites):
            if used[site]:
                sites[place] = np.where(
                    used, np.inf, self.distances[:, self.distances[site].argmin()]
                ).argmin()
            used[sites[place]] = True
        return sites

    def k_means(self, sites: Sites, fixed: Sites, pull: Pull) -> Sites:
        """A cell's centre is the free candidate from which it costs least."""
        sites, fixed_score = self.distinct(sites, fixed), pull.fixed_score(nearest_km(self, fixed))
        for _ in range(MOST_STEPS):
            scores = pull.scale[:-1, None] * self.km(sites) ** pull.power - pull.bonus[:-1, None]
            owner, before = (
                np.where(scores.min(axis=0) < fixed_score, scores.argmin(axis=0), -1),
                sites.copy(),
            )
            for place, site in enumerate(before):
                costs = self._costs[:, owner == place].sum(axis=1)
                present, costs[np.r_[fixed, sites]] = costs[site], np.inf
                if costs.min() < present:
                    sites[place] = costs.argmin()
            if (sites == before).all():
                break
        return sites

    def descend(self, sites: Sites, fixed_km: Floats, stages: Stages) -> tuple[float, Sites]:
        sites = self.distinct(sites, self.existing).astype(np.int64)
        used = np.zeros(len(self.distances), bool)
        used[np.r_[self.existing, sites]] = True
        fixed_costs = np.minimum(self.people * fixed_km**self.power, self._dearest)
        return _swap(self._costs, fixed_costs, sites, used, stages.ends, stages.weights), sites

    def coarse(self) -> "Among":
        return self

    def work(self, stages: Stages) -> float:
        return 4.0 * self.distances.size * len(stages.ends)

    @cached_property
    def _costs(self) -> Floats:
        return np.ascontiguousarray(self.people * self.distances**self.power)

    @cached_property
    def _dearest(self) -> Floats:
        """Stands in for a home's second site where it has none, which keeps differences finite."""
        return np.asarray(self._costs.max(axis=0))


@kernel
def _swap(costs: Floats, fixed_costs: Floats, sites: Ints, used: Ints, ends: Ints, weights: Floats) -> float:
    """Swap a free candidate for a site, in that site's stage, for as long as the summed cost falls."""
    shape = (len(ends), len(fixed_costs))
    first, second, owner = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
    change = np.empty(len(sites) + 1)
    total = _rank(costs, fixed_costs, sites, ends, weights, first, second, owner)
    candidate = unchanged = 0
    while unchanged < len(costs):
        unchanged += 1
        candidate = (candidate + 1) % len(costs)
        if used[candidate]:
            continue
        place = _best_place(costs[candidate], ends, weights, first, second, owner, change)
        if change[place] < -1e-11 * total:
            leaving, sites[place] = sites[place], candidate
            after = _rank(costs, fixed_costs, sites, ends, weights, first, second, owner)
            used[leaving], used[candidate] = False, True
            # Rounding can promise a gain that is not there; only a real one prolongs the search.
            if after < total:
                total, unchanged = after, 0
    return _rank(costs, fixed_costs, sites, ends, weights, first, second, owner)


@inner
def _rank(
    costs: Floats,
    fixed_costs: Floats,
    sites: Ints,
    ends: Ints,
    weights: Floats,
    first: Floats,
    second: Floats,
    owner: Ints,
) -> float:
    """Each home's two cheapest sites at each stage. The fixed sites own the place after the last."""
    total = 0.0
    for home in range(len(fixed_costs)):
        best, next_best, nearest, stage = fixed_costs[home], fixed_costs[home], len(sites), 0
        for place in range(len(sites)):
            cost = costs[sites[place], home]
            if cost < best:
                best, next_best, nearest = cost, best, place
            else:
                next_best = min(next_best, cost)
            if place + 1 == ends[stage]:
                first[stage, home], second[stage, home], owner[stage, home] = best, next_best, nearest
                total += weights[stage] * best
                stage += 1
    return total


@inner
def _best_place(
    offers: Floats, ends: Ints, weights: Floats, first: Floats, second: Floats, owner: Ints, change: Floats
) -> int:
    """Fill `change` with what it costs to put a candidate in each site's place, and name the cheapest."""
    for place in range(len(change)):
        change[place] = 0.0
    for stage in range(len(ends)):
        gain, weight = 0.0, weights[stage]
        for home in range(len(offers)):
            kept = min(offers[home], first[stage, home])
            gain += first[stage, home] - kept
            change[owner[stage, home]] += weight * (min(offers[home], second[stage, home]) - kept)
        for place in range(ends[stage]):
            change[place] -= weight * gain
    best = 0
    for place in range(len(change) - 1):
        if change[place] < change[best]:
            best = place
    return best
