"""Ordering stops by nearest addition, and dividing them between vehicles."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from placement.tours.problem import batches
from scenarios.base.arrays import Bools, Floats


def nearest_addition(km: Floats) -> list[int]:
    """A cycle that grows by the stop nearest to it, joined beside the stop that it is nearest to."""
    apart = (km + km.T) / 2
    cycle = [0]
    gap, anchor = apart[0].copy(), np.zeros(len(km), dtype=np.int64)
    outside = np.arange(len(km)) > 0
    while outside.any():
        new = int(np.where(outside, gap, np.inf).argmin())
        at = cycle.index(int(anchor[new]))
        before, beside, after = cycle[at - 1], cycle[at], cycle[(at + 1) % len(cycle)]
        detour_before = km[before, new] + km[new, beside] - km[before, beside]
        detour_after = km[beside, new] + km[new, after] - km[beside, after]
        cycle.insert(at + int(detour_after <= detour_before), new)
        outside[new] = False
        anchor[apart[new] < gap] = new
        gap = np.minimum(gap, apart[new])
    return cycle


def route(km: Floats, stops: Sequence[int]) -> list[int]:
    """`stops` in the order of their nearest-addition cycle, opened at its longest leg."""
    if not stops:
        return []
    cycle = np.array(stops)[nearest_addition(km[np.ix_(stops, stops)])]
    longest = int(km[np.roll(cycle, 1), cycle].argmax())
    return [int(stop) for stop in np.roll(cycle, -longest)]


def divide(
    km: Floats, people: Sequence[int], slots: Sequence[int], can_stop: Bools | None = None
) -> list[list[int]]:
    """For each vehicle, a group of neighbouring stops, with the most batches in any group kept least.

    `can_stop` is vehicles by stops. One that a vehicle cannot make goes to the least busy that can.
    """
    stretches = _stretches(km, people, slots)
    if can_stop is None:
        return stretches
    groups = [[stop for stop in own if able[stop]] for own, able in zip(stretches, can_stop, strict=True)]
    for stop in sorted(set(range(len(people))).difference(*groups)):
        able = np.flatnonzero(can_stop[:, stop]).tolist()
        busy = [sum(batches(people[each], slots[at]) for each in (*groups[at], stop)) for at in able]
        groups[able[np.argmin(busy)]].append(stop)
    return groups


def _stretches(km: Floats, people: Sequence[int], slots: Sequence[int]) -> list[list[int]]:
    """Of one cycle through all the stops. Ties go to the least driving."""
    if len(slots) == 1:
        return [list(range(len(people)))]
    cycle = nearest_addition(km)
    need = {size: [max(1, batches(count, size)) for count in people] for size in set(slots)}
    vehicles = sorted(range(len(slots)), key=lambda vehicle: -slots[vehicle])

    def cut(start: int, most: int) -> list[list[int]] | None:
        stops = (cycle[start:] + cycle[:start])[::-1]
        groups: list[list[int]] = [[] for _ in slots]
        for vehicle in vehicles:
            room = most
            while stops and (room := room - need[slots[vehicle]][stops[-1]]) >= 0:
                groups[vehicle].append(stops.pop())
        return None if stops else groups

    starts = range(len(cycle))
    limits = range(sum(need[min(slots)]) + 1)
    most = bisect_left(limits, True, key=lambda most: any(cut(start, most) for start in starts))
    return min(
        (groups for start in starts if (groups := cut(start, most))),
        key=lambda groups: max(km[group[:-1], group[1:]].sum() for group in groups),
    )
