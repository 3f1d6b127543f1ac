"""What it costs each kind of vehicle to come to a facility, straight or by way of a refill."""

from typing import NamedTuple

import numpy as np

from placement.facilities.problem import ENDLESS_KWH, NEVER_MINUTES, Outage, Supplier
from scenarios.base import limits
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.translatable import Text

NONE = -1
LEAST_KWH = 1e-6


class Ways(NamedTuple):
    """Tables by kinds, places and facilities. One more place, the last, is "in place at the start"."""

    straight_minutes: Floats
    straight_kwh: Floats
    """Used."""
    refill_minutes: Floats
    refill_kwh: Floats
    """Left on arrival."""
    # By kinds and places: the nearest base, and the energy that is kept for the drive there.
    base: Ints
    keep_kwh: Floats
    # By vehicles.
    kind: Ints
    start: Ints
    ready_minutes: Floats
    start_kwh: Floats
    worth: Floats
    # By vehicles and facilities.
    strong: Bools
    has_road: Bools
    able: Bools
    """It is strong enough, and can come with energy to give."""


def ways_of(outage: Outage) -> Ways:
    vehicles, count = outage.vehicles, len(outage.kw)
    keys = [
        (each.full_kwh, each.kwh_per_km, each.refill_minutes, each.bases, each.roads) for each in vehicles
    ]
    kinds = dict(zip(keys, vehicles, strict=True))
    what = Text("{count:,} facilities and {kinds:,} kinds of vehicle", count=count, kinds=len(kinds))
    limits.check_memory(64 * len(kinds) * outage.km.shape[1] * count, what)
    kind = np.array([list(kinds).index(key) for key in keys], np.int64)
    columns = zip(*(_of_kind(outage, each) for each in kinds.values()), strict=True)
    straight, used, by_base, left, base, keep = (np.ascontiguousarray(np.stack(each)) for each in columns)
    start = np.array(
        [outage.km.shape[1] if each.start is None else each.start for each in vehicles], np.int64
    )
    kwh = np.array([min(each.start_kwh, each.full_kwh, ENDLESS_KWH) for each in vehicles], float)
    strong = np.array([[each.output_kw] for each in vehicles]) >= outage.kw - 1e-9
    has_road = (straight[kind, start] < NEVER_MINUTES) & (keep[kind, :count] < ENDLESS_KWH)
    most = np.maximum(kwh[:, None] - used[kind, start], left.max(axis=1)[kind])
    able = strong & has_road & (most > keep[kind, :count] + LEAST_KWH)
    ready = np.array([max(each.ready_minutes, outage.start_minutes) for each in vehicles], float)
    worth = np.array([each.worth for each in vehicles], float)
    return Ways(
        straight, used, by_base, left, base, keep, kind, start, ready, kwh, worth, strong, has_road, able
    )


def _of_kind(outage: Outage, vehicle: Supplier) -> tuple[Floats, Floats, Floats, Floats, Ints, Floats]:
    count, minutes = len(outage.kw), outage.drive_minutes[vehicle.roads]
    km, places = outage.km[vehicle.roads], np.arange(len(minutes))
    kwh = np.where(np.isfinite(km), np.nan_to_num(km, posinf=0) * vehicle.kwh_per_km, ENDLESS_KWH)
    first_kwh = np.zeros(count) if outage.depot is None else kwh[outage.depot, :count]
    if outage.on_the_roads is not None:
        first_kwh = np.where(outage.on_the_roads[vehicle.roads], first_kwh, ENDLESS_KWH)
    straight = np.vstack([minutes[:, :count], np.where(first_kwh < ENDLESS_KWH, 0, np.inf)])

    by_base, left = np.full(straight.shape, np.inf), np.zeros(straight.shape)
    base, keep = np.full(len(straight), NONE, np.int64), np.zeros(len(straight))
    if vehicle.bases:
        bases = np.array(vehicle.bases)
        base[:-1] = near = bases[(minutes[:, bases] + minutes[bases].T).argmin(axis=1)]
        keep[:-1] = kwh[places, near]
        if vehicle.full_kwh < ENDLESS_KWH:
            by_base[:-1] = minutes[places, near, None] + vehicle.refill_minutes + minutes[near, :count]
            left[:-1] = vehicle.full_kwh - kwh[near, :count]
    used = np.vstack([kwh[:, :count], first_kwh])
    return np.minimum(straight, NEVER_MINUTES), used, np.minimum(by_base, NEVER_MINUTES), left, base, keep
