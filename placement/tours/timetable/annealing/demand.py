"""Who would be called to which place, in one form for both rules.

Residents form groups, and a group has options: a place, with how many it would call there and how far they
would walk. Under `nearest` a group is the homes that rank the places in reach alike, and it takes its first
open option. Under `district` it is a district, which may take any open one.
"""

from typing import NamedTuple

import numpy as np

from placement.solving.records import record
from scenarios.base.arrays import Bools, Floats, Ints

NONE = -1


@record
class Demand(NamedTuple):
    """Group g has the options first[g] to first[g + 1], the best first."""

    first: Ints
    group: Ints
    place: Ints
    called: Ints
    walk: Floats
    """Minutes, summed over those called."""
    # The options at place p are at_place[place_first[p]:place_first[p + 1]].
    place_first: Ints
    at_place: Ints
    group_at_place: Ints
    """Their groups, in the same order, which saves the search a scattered read."""
    by_district: bool

    @property
    def groups(self) -> int:
        return len(self.first) - 1

    def best_options(self, opened: Bools) -> Ints:
        """For each group, its first option at an open place, or NONE."""
        options = np.full(self.groups, NONE, np.int64)
        usable = np.flatnonzero(opened[self.place])[::-1]
        options[self.group[usable]] = usable
        return options

    def loads(self, options: Ints) -> Ints:
        taken = options[options != NONE]
        return np.bincount(self.place[taken], self.called[taken], len(self.place_first) - 1).astype(np.int64)


def by_nearest(walk: Floats, people: Ints) -> tuple[Demand, Ints]:
    """And each home's group. `walk` is places by homes, and infinite beyond the walking limit."""
    reached = np.isfinite(walk).sum(axis=0)
    ranked = np.argsort(walk, axis=0, kind="stable")[: reached.max()].T
    numbers: dict[bytes, int] = {}
    rows = zip(ranked, reached.tolist(), strict=True)
    group = np.array([numbers.setdefault(row[:count].tobytes(), len(numbers)) for row, count in rows])
    sample = np.unique(group, return_index=True)[1]
    first = np.r_[0, np.cumsum(reached[sample])]
    home, rank = np.nonzero(np.arange(ranked.shape[1]) < reached[:, None])
    option, place = first[group[home]] + rank, ranked[home, rank]
    places = np.zeros(first[-1], np.int64)
    places[option] = place
    called = np.bincount(option, people[home], first[-1])
    minutes = np.bincount(option, people[home] * walk[place, home], first[-1])
    return _demand(first, places, called, minutes, len(walk), by_district=False), group


def by_district(walk: Floats, people: Ints, district: Ints, decided: dict[int, int]) -> tuple[Demand, Ints]:
    """Homes with no district are grouped by their nearest place. `decided` gives some districts' places."""
    districts, group = np.unique(
        np.where(district < 0, -1 - walk.argmin(axis=0), district), return_inverse=True
    )
    called = np.array([np.bincount(group, people * np.isfinite(row)) for row in walk]).T
    minutes = np.array([np.bincount(group, people * np.where(np.isfinite(row), row, 0)) for row in walk]).T
    ranked = [
        np.array([decided[each]]) if each in decided else np.lexsort((minutes[at], -called[at]))
        for at, each in enumerate(districts.tolist())
    ]
    counts, place = list(map(len, ranked)), np.concatenate(ranked)
    row, first = np.repeat(np.arange(len(ranked)), counts), np.cumsum([0, *counts])
    return _demand(first, place, called[row, place], minutes[row, place], len(walk), by_district=True), group


def _demand(
    first: Ints, place: Ints, called: Floats | Ints, walk: Floats | Ints, places: int, *, by_district: bool
) -> Demand:
    group = np.repeat(np.arange(len(first) - 1, dtype=np.int64), np.diff(first))
    at_place = np.argsort(place, kind="stable").astype(np.int64)
    return Demand(
        first=first.astype(np.int64),
        group=group,
        place=place.astype(np.int64),
        called=called.astype(np.int64),
        walk=walk.astype(float),
        place_first=np.cumsum([0, *np.bincount(place, minlength=places)], dtype=np.int64),
        at_place=at_place,
        group_at_place=group[at_place],
        by_district=by_district,
    )
