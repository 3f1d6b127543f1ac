"""The graph of what a vehicle can drive on one charge, and what a set of chargers makes of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from scenarios.base.arrays import Bools, Floats, Ints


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
    def needs(self) -> Bools:
        """The hardest points by the candidates that cover them. To cover these is to cover all."""
        rows = self.covers.T[np.argsort(self.covers.sum(axis=0), kind="stable")]
        bits, left, kept = np.packbits(rows, axis=1), np.arange(len(rows)), []
        while len(left):
            kept.append(left[0])
            left = left[(bits[left[0]] & ~bits[left]).any(axis=1)]
        return np.ascontiguousarray(rows[kept])

    @cached_property
    def meets(self) -> Bools:
        """The transpose of `needs`."""
        return self.needs.T.copy()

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

    def cost(self, sites: Ints) -> float:
        from placement.siting.connected.trips import summed_km

        count, points = len(sites), len(self.trips)
        scratch = np.zeros((count, count)), np.zeros((count, points)), np.zeros(points)
        return summed_km(self.access_km, self.hop_km, self.trips, sites, *scratch)
