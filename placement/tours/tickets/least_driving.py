"""How long a fleet must drive, summed over its vehicles, to come within reach of the far-flung homes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from placement.tours.driving import NO_ROAD_KM
from placement.tours.problem import Problem
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.graphs import Network, spread

MOST_ZONES, MOST_ZONES_TOURED = 30, 8
# Arcs, summed over the searches that find the shortest tours. Each zone more doubles them.
MOST_ARCS = 3_000_000


@dataclass(frozen=True, eq=False)
class _Roads:
    """Each network that some vehicle drives, with the minutes for a km of the fastest that does."""

    networks: list[tuple[Network, float]]

    @classmethod
    def of(cls, problem: Problem) -> "_Roads":
        slowest_first = sorted(problem.vehicles, key=lambda vehicle: vehicle.drive_kmh)
        pace = {problem.driving(each).drives.timed: 60 / each.drive_kmh for each in slowest_first}
        return cls([(drives.network, minutes) for drives, minutes in pace.items()])

    def onward(self, start: Floats) -> Floats:
        """The earliest minute at each site, leaving any site at its minute of `start`."""
        sites = [(graph, nodes[: len(start)], pace) for (graph, nodes), pace in self.networks]
        return np.asarray(
            np.min([spread(graph, at, start / pace)[at] * pace for graph, at, pace in sites], 0)
        )


@dataclass(frozen=True, eq=False)
class Zones:
    """Sets of sites, in each of which some vehicle must stop."""

    roads: _Roads
    sites: Bools
    """Zones by sites."""
    minutes: Floats
    """The drive from each zone to each site."""
    vehicles: int

    @classmethod
    def of(cls, problem: Problem, spare: int, limit: float) -> "Zones":
        """A zone holds the sites within `limit` of some homes that have over `spare` residents in all."""
        roads, count = _Roads.of(problem), len(problem.site_km)
        near = [problem.travel.sites_near(homes, limit)[:count] for homes in _far_flung(problem, spare)]
        sites = np.unique(near, axis=0)
        minutes = np.array([roads.onward(np.where(zone, 0.0, np.inf)) for zone in sites])
        return cls(roads, sites, minutes.clip(max=NO_ROAD_KM), len(problem.vehicles))

    def forest_minutes(self) -> float:
        """The tours join the zones in one piece for each vehicle, so no spanning forest is longer."""
        gaps = self._gaps()
        order = _farthest_first(gaps, gaps.sum(axis=1))
        # Near neighbours can shorten the forest, so each leading run of the zones is tried.
        trees = (
            minimum_spanning_tree(gaps[np.ix_(order[:count], order[:count])] + 1).data - 1
            for count in range(self.vehicles + 1, len(order) + 1)
        )
        return max((float(np.sort(tree)[: len(tree) + 1 - self.vehicles].sum()) for tree in trees), default=0)

    def tour_minutes(self, ends: Floats) -> float:
        """The shortest tours through the farthest few zones. Each pays `ends` at its first and last site.

        By dynamic programming over sets of zones, which are numbered by their bits.
        """
        arcs = sum(graph.nnz + len(nodes) for (graph, nodes), _ in self.roads.networks)
        count = int(np.clip(np.log2(MOST_ARCS / arcs), 0, MOST_ZONES_TOURED))
        zones = self.sites[_farthest_first(self._gaps(), (self.minutes + ends).min(axis=1))[:count]]
        sets = np.arange(2 ** len(zones))
        # The least that it costs to visit a set, and then be at each site.
        reached = [self.roads.onward(ends)]
        for visited in sets[1:]:
            last = [
                np.where(zone, reached[visited ^ 1 << bit], np.inf)
                for bit, zone in enumerate(zones)
                if visited >> bit & 1
            ]
            reached.append(self.roads.onward(np.min(last, axis=0)))
        alone = fleet = np.array([(minutes + ends).min() for minutes in reached])
        whole, part = np.nonzero(sets[:, None] & sets == sets)
        for _ in range(self.vehicles - 1):
            fleet = np.minimum.reduceat(fleet[whole ^ part] + alone[part], whole.searchsorted(sets))
        return float(fleet[-1])

    def _gaps(self) -> Floats:
        gaps = np.array([self.minutes[:, zone].min(axis=1) for zone in self.sites])
        return np.asarray(np.minimum(gaps, gaps.T))


def _farthest_first(gaps: Floats, remoteness: Floats) -> list[int]:
    """The most remote zone, and then each time the farthest from those before."""
    order = [int(remoteness.argmax())]
    while len(order) < len(gaps):
        nearest = gaps[order].min(axis=0) + 1e-3 * remoteness / (remoteness.max() + 1)
        nearest[order] = -1
        order.append(int(nearest.argmax()))
    return order


def _far_flung(problem: Problem, spare: int) -> list[Ints]:
    """Homes in turn, each the farthest from those before it, with enough neighbours to outnumber `spare`."""
    km, groups = problem.home_km, list[Ints]()
    gap = np.hypot(*(km - km.mean(axis=0)).T)
    for _ in range(min(len(km), MOST_ZONES)):
        home = gap.argmax()
        away = np.hypot(*(km - km[home]).T)
        gap = np.minimum(gap, away) if groups else away.copy()
        gap[home] = away[home] = -1
        nearest = np.argsort(away, kind="stable")
        groups.append(nearest[: problem.people[nearest].cumsum().searchsorted(spare, "right") + 1])
    return groups
