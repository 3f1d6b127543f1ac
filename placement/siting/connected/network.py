"""The graph of what a vehicle can drive on one charge, and what a set of chargers makes of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    access_km: Floats
    """Candidates by points; infinite beyond half the range."""
    hop_km: Floats
    """Between candidates; infinite beyond the range, and zero from each to itself."""
    direct_km: Floats
    """Between points."""
    trips: Floats
    """Points by points, below the diagonal: the weight of each trip that needs a charge, or zero."""
    weights: Floats
    existing: Ints

    @cached_property
    def covers(self) -> Bools:
        return np.isfinite(self.access_km)

    @cached_property
    def covered_by(self) -> Bools:
        return self.covers.T.copy()

    @cached_property
    def linked(self) -> Bools:
        return np.isfinite(self.hop_km)

    def uncovered(self, sites: Ints) -> Ints:
        return np.flatnonzero(~self.covers[sites].any(axis=0))

    def groups(self, sites: Ints) -> Ints:
        """For each of `sites`, the number of its connected group, from 0."""
        labels: Ints = connected_components(csr_array(self.linked[np.ix_(sites, sites)]), directed=False)[1]
        return labels

    def feasible(self, sites: Ints) -> bool:
        if not self.covers[sites].any(axis=0).all():
            return False
        # The searches ask this at every step, and on so few sites SciPy's checks would cost most of the time.
        linked, reached = self.linked[sites][:, sites], np.arange(len(sites)) == 0
        while (further := linked[reached].any(axis=0)).sum() > reached.sum():
            reached = further
        return bool(reached.all())

    def trip_km(self, sites: Ints) -> Floats:
        """Between all points, by way of at least one of `sites`."""
        between, access = self.hop_km[sites][:, sites], self.access_km[sites]
        for via in range(len(sites)):
            np.minimum(between, between[via, :, None] + between[via], out=between)
        near = [np.flatnonzero(row) for row in self.covers[sites]]
        onward = np.full(access.shape[::-1], np.inf)
        for site, points in enumerate(near):
            onward[points] = np.minimum(onward[points], access[site, points, None] + between[site])
        km = np.full(self.trips.shape, np.inf)
        for site, points in enumerate(near):
            km[points] = np.minimum(km[points], access[site, points, None] + onward[:, site])
        return km

    def cost(self, sites: Ints) -> float:
        wanted = self.trips > 0
        return float((self.trip_km(sites)[wanted] * self.trips[wanted]).sum())
