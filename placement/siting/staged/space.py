"""What the staged methods need to know of where sites may go."""

from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scenarios.base.arrays import Floats, Ints

Sites: TypeAlias = NDArray[Any]
"""In building order: rows of x and y on a plane, or the numbers of candidates."""


@dataclass(frozen=True, eq=False)
class Stages:
    ends: Ints
    """How many new sites stand once each stage is built."""
    weights: Floats

    @classmethod
    def single(cls, count: int) -> "Stages":
        return cls(np.array([count]), np.ones(1))

    @property
    def of_site(self) -> Ints:
        return np.repeat(np.arange(len(self.ends)), np.diff(self.ends, prepend=0))


@dataclass(frozen=True, eq=False)
class Pull:
    """A weighted Voronoi diagram: a home goes to the site with the least scale * km ** power - bonus.

    The arrays have an entry for each moving site, and a last one for all that are fixed.
    """

    power: int
    scale: Floats
    bonus: Floats

    @classmethod
    def even(cls, count: int, power: int) -> "Pull":
        return cls(power, np.ones(count + 1), np.zeros(count + 1))

    def fixed_score(self, fixed_km: Floats) -> Floats:
        return np.asarray(self.scale[-1] * fixed_km**self.power - self.bonus[-1])


class Space(Protocol):
    @property
    def people(self) -> Floats: ...

    @property
    def power(self) -> int:
        """A home costs people * km ** power."""

    def km(self, sites: Sites) -> Floats:
        """Sites by homes."""

    def at(self, homes: Ints) -> Sites:
        """The sites nearest to these homes."""

    def distinct(self, sites: Sites, taken: Sites) -> Sites:
        """`sites`, with none in a place that is already used."""

    def k_means(self, sites: Sites, fixed: Sites, pull: Pull) -> Sites:
        """Alternate between assigning homes and centring `sites`, until nothing moves."""

    def descend(self, sites: Sites, fixed_km: Floats, stages: Stages) -> tuple[float, Sites]:
        """A local optimum of the cost summed over the stages."""

    def coarse(self) -> "Space":
        """A smaller likeness with the same sites, or itself."""

    def work(self, stages: Stages) -> float:
        """Roughly the arithmetic steps of one descent."""


def nearest_km(space: Space, sites: Sites) -> Floats:
    nearest = np.full(len(space.people), np.inf)
    for site in range(len(sites)):
        np.minimum(nearest, space.km(sites[site : site + 1])[0], out=nearest)
    return nearest


def stage_costs(space: Space, sites: Sites, existing: Sites, stages: Stages) -> Floats:
    nearest, costs = nearest_km(space, existing), []
    for built in np.split(sites, stages.ends[:-1]):
        nearest = np.minimum(nearest, nearest_km(space, built))
        costs.append((space.people * nearest**space.power).sum())
    return np.array(costs)
