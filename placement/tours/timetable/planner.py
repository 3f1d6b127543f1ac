"""From a `Problem` with notice rules to a timetable, and a bound on its finish."""

from dataclasses import dataclass, replace

import numpy as np

from placement.tours.plan import Plan
from placement.tours.problem import Problem, Search
from placement.tours.timetable.annealing.demand import NONE
from placement.tours.timetable.assemble import Promised, assembled
from placement.tours.timetable.bound import horizon_by_slots, least_horizon
from placement.tours.timetable.drafts import Draft, Workbench
from placement.tours.timetable.instance import Instance, instance_for
from placement.tours.timetable.reach import Reach, reach_of
from placement.tours.timetable.search import best_draft
from placement.tours.timetable.stations import station_bookings
from placement.tours.timetable.turns import Booking
from scenarios.base.arrays import Ints
from scenarios.base.errors import InputError
from scenarios.base.progress import announce


@dataclass(frozen=True, eq=False)
class Found:
    plan: Plan
    finish_bound_minutes: float
    end_bound_minutes: float
    """The same moment on the plan's clock, so with the nights."""
    cut_short: bool


def best_timetable(problem: Problem, options: Search, promised: Promised | None = None) -> Found:
    instance = instance_for(problem)
    _refuse_unworkable(instance)
    reach = reach_of(instance)
    bench = Workbench(instance, reach.least_called)
    draft, cut_short = best_draft(bench, reach.opened, options)
    plan = assembled(
        instance, _bookings(bench, draft), places_of_homes(instance, draft.state.option), promised
    )

    announce("planning", 95, 100)
    horizon = (least_horizon if options.prove and not cut_short else horizon_by_slots)(
        instance, reach.least_called, draft.horizon
    )
    steps = instance.steps
    plan = replace(plan, out_of_reach=out_of_reach(instance, reach, plan.left_out))
    return Found(plan, steps.finish_minutes(horizon), steps.end_minutes(horizon), cut_short)


def only_the_pinned(problem: Problem, promised: Promised | None = None) -> Plan:
    """It calls none of the problem's residents."""
    instance = instance_for(problem)
    bench = Workbench(instance, 0)
    draft = replace(bench.draft_of(np.zeros(len(instance.sites), bool)), horizon=instance.pinned_horizon)
    return assembled(instance, _bookings(bench, draft), np.full(len(problem.people), NONE), promised)


def places_of_homes(instance: Instance, options: Ints) -> Ints:
    return np.asarray(np.r_[instance.demand.place, NONE][options[instance.group]])


def out_of_reach(instance: Instance, reach: Reach, left_out: Ints) -> Ints:
    """Among those left out: first whoever is beyond every place, then whom the widest choice misses."""
    place = places_of_homes(instance, instance.demand.best_options(reach.opened))
    missed = (place == NONE) | np.isinf(instance.walk[place, np.arange(len(place))])
    order = np.lexsort((~missed, np.isfinite(instance.walk.min(axis=0))))
    beyond = np.zeros_like(left_out)
    beyond[order] = np.diff(np.minimum(np.cumsum(left_out[order]), reach.out_of_reach), prepend=0)
    return beyond


def _refuse_unworkable(instance: Instance) -> None:
    if instance.steps.in_a_day < instance.steps.least:
        raise InputError(
            "The opening hours are too short for one stop of {minutes} min at round times. Lengthen them "
            "under [hours], or shorten notice.min_stop_minutes.",
            minutes=instance.steps.least * instance.steps.minutes,
        )
    if instance.usable.any() and instance.usable[instance.required].all():
        return
    if not instance.moving:
        raise InputError("A place that must be visited has no station, and the fleet has no vehicle.")
    raise InputError(
        "No vehicle has the energy to drive to a place, make the shortest stop there and come back. Give it "
        "more energy or fewer slots."
    )


def _bookings(bench: Workbench, draft: Draft) -> list[Booking]:
    instance, steps = bench.instance, bench.instance.steps
    taken = {(pin.vehicle, pin.opens_minutes): pin.taken for pin in instance.problem.pins}
    bookings: list[Booking] = []
    for row, place, opens, closes, base in bench.bookings(draft).tolist():
        vehicle, slots = instance.moving[row], int(instance.vehicles.slots[row])
        site, times = int(instance.sites[place]), (steps.minute(opens), steps.minute(closes))
        if bookings and (bookings[-1].vehicle, bookings[-1].site, bookings[-1].closes_minutes) == (
            vehicle,
            site,
            times[0],
        ):
            bookings[-1] = replace(bookings[-1], closes_minutes=times[1])
        else:
            by = None if base < 0 else base
            bookings.append(Booking(vehicle, site, *times, slots, by, taken.get((vehicle, times[0]), 0)))
    for pin in sorted(pin for pin in instance.problem.pins if pin.vehicle in instance.stations):
        times, slots = (pin.opens_minutes, pin.closes_minutes), instance.problem.vehicles[pin.vehicle].slots
        bookings.append(Booking(pin.vehicle, pin.site, *times, slots, taken=pin.taken))
    lacking = np.maximum(instance.needs(draft.state.load), instance.least_charges)
    for booking in bookings:
        lacking[instance.sites.searchsorted(booking.site)] -= booking.charges(steps.charge_minutes)
    for place in sorted(set(instance.stations.values())):
        if draft.state.opened[place]:
            bookings += station_bookings(instance, place, steps.days(draft.horizon), int(lacking[place]))
    return bookings
