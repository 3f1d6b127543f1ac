"""k-means++, plain and with the paper's weight for the vehicle's slots."""

from dataclasses import dataclass

import numpy as np
from sklearn.cluster import KMeans, kmeans_plusplus

from placement.solving.kernels import kernel
from scenarios.base import limits
from scenarios.base.arrays import Floats, Ints
from scenarios.base.translatable import Text

ITERATIONS = 50


@dataclass(frozen=True, eq=False)
class Clusters:
    centres: Floats
    members: Ints
    """Clusters by homes: how many of each home's residents belong."""


def plain_centres(home_km: Floats, people: Ints, count: int, seed: int) -> Floats:
    model = KMeans(count, n_init=1, max_iter=ITERATIONS, random_state=seed)
    return np.asarray(model.fit(home_km, sample_weight=people).cluster_centers_)


def weighted_clusters(
    home_km: Floats, people: Ints, count: int, *, slots: int, reach_km: float, seed: int
) -> Clusters:
    """`reach_km` is the paper's D, the distance walked during one charge."""
    what = Text("{homes:,} homes and {stops:,} stops", homes=len(people), stops=count)
    limits.check_memory(28 * len(people) * count, what)
    centres = kmeans_plusplus(home_km, count, sample_weight=people.astype(float), random_state=seed)[0]
    for _ in range(ITERATIONS):
        members = assign_in_turn(centres, home_km, people, slots, reach_km)
        sizes = members.sum(axis=1, keepdims=True)
        before, centres = centres, np.where(sizes > 0, _moments(members, home_km) / sizes.clip(1), centres)
        if np.array_equal(before, centres):
            break
    return Clusters(centres, members)


def assign_in_turn(centres: Floats, home_km: Floats, people: Ints, slots: int, reach_km: float) -> Ints:
    """The paper's step 3.

    The centres take turns to pick their nearest unassigned resident, who joins whichever cluster has
    the least distance + `reach_km` * frac(members / `slots`).
    """
    km = _distances(home_km, centres)
    # Distance above, home below, in one integer: a fast unstable sort then still has only one answer.
    keys = km.T.astype(np.float32, order="C").view(np.int32).astype(np.int64) << 32 | np.arange(len(people))
    keys.sort(axis=1)
    return _take_turns(km, keys & 0xFFFFFFFF, people.astype(np.int64), slots, float(reach_km))


@kernel
def _distances(home_km: Floats, centres: Floats) -> Floats:
    km = np.empty((len(home_km), len(centres)))
    for home in range(len(home_km)):
        for centre in range(len(centres)):
            dx, dy = home_km[home, 0] - centres[centre, 0], home_km[home, 1] - centres[centre, 1]
            km[home, centre] = np.sqrt(dx * dx + dy * dy)
    return km


@kernel
def _moments(members: Ints, home_km: Floats) -> Floats:
    """`members @ home_km`, summed in a fixed order; BLAS would round differently on each machine."""
    moments = np.zeros((len(members), 2))
    for cluster in range(len(members)):
        for home in range(len(home_km)):
            moments[cluster, 0] += members[cluster, home] * home_km[home, 0]
            moments[cluster, 1] += members[cluster, home] * home_km[home, 1]
    return moments


@kernel
def _take_turns(km: Floats, nearest_first: Ints, unassigned: Ints, slots: int, reach_km: float) -> Ints:
    count = len(nearest_first)
    members = np.zeros((count, len(unassigned)), np.int32)
    size, weight = np.zeros(count, np.int64), np.zeros(count)
    passed = np.zeros(count, np.int64)  # a centre's first `passed` homes have nobody left
    for turn in range(unassigned.sum()):
        centre = turn % count
        while unassigned[nearest_first[centre, passed[centre]]] == 0:
            passed[centre] += 1
        home = nearest_first[centre, passed[centre]]
        chosen, least = 0, np.inf
        for cluster in range(count):
            if km[home, cluster] + weight[cluster] < least:
                chosen, least = cluster, km[home, cluster] + weight[cluster]
        unassigned[home] -= 1
        members[chosen, home] += 1
        size[chosen] += 1
        weight[chosen] = reach_km * (size[chosen] % slots) / slots
    return members
