"""The shortest trips by way of a set of chargers, compiled for single and for double precision."""

import numpy as np

from placement.solving.kernels import entry, inner
from scenarios.base.arrays import Floats, Ints


@inner
def lower(target: Floats, source: Floats, plus: float, count: int) -> None:
    for index in range(count):
        target[index] = min(target[index], source[index] + plus)


@inner
def spread(access: Floats, hops: Floats, sites: Ints, between: Floats, onward: Floats) -> None:
    """Fill in the shortest ways `between` the sites, and `onward` from each of them to each point."""
    for one in range(len(sites)):
        for two in range(len(sites)):
            between[one, two] = hops[sites[one], sites[two]]
    for via in range(len(sites)):
        for one in range(len(sites)):
            if one != via and between[one, via] < np.inf:
                lower(between[one], between[via], between[one, via], between.shape[1])
    for one in range(len(sites)):
        onward[one, :] = np.inf
        for two in range(len(sites)):
            lower(onward[one], access[sites[two]], between[one, two], onward.shape[1])


@inner
def trips_from(point: int, access: Floats, sites: Ints, onward: Floats, km: Floats) -> int:
    """Fill `km` with the trips to the first points. Returns how many of the sites cover `point`."""
    covering = 0
    km[:] = np.inf
    for one in range(len(sites)):
        if access[sites[one], point] < np.inf:
            lower(km, onward[one], access[sites[one], point], len(km))
            covering += 1
    return covering


@entry
def summed_km(
    access: Floats, hops: Floats, weights: Floats, sites: Ints, between: Floats, onward: Floats, km: Floats
) -> float:
    """The last three are scratch."""
    spread(access, hops, sites, between, onward)
    total = 0.0
    for point in range(len(weights)):
        trips_from(point, access, sites, onward, km[:point])
        row = 0.0
        for other in range(point):
            if weights[point, other] > 0:
                row += weights[point, other] * km[other]
        total += row
    return total
