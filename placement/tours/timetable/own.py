"""A timetable that the user drew up: who is called to it, and which rules it breaks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from placement.solving.highs import Model
from placement.tours.plan import Plan, Stop, Tour
from placement.tours.problem import DAY, Pin, Problem
from placement.tours.timetable.annealing.demand import NONE
from placement.tours.timetable.annealing.pins import with_pins
from placement.tours.timetable.annealing.schedule import DRIVEN
from placement.tours.timetable.assemble import assembled
from placement.tours.timetable.instance import Instance, instance_for
from placement.tours.timetable.planner import out_of_reach, places_of_homes
from placement.tours.timetable.reach import reach_of
from placement.tours.timetable.steps import SLACK
from placement.tours.timetable.turns import Booking
from scenarios.base.arrays import Bools, Ints
from scenarios.base.errors import InputError
from scenarios.base.notes import Note
from scenarios.base.translatable import Text
from scenarios.places.own_plan import OwnStop

NODES = 200
_PIN_FAULTS = {
    "own_no_road": Text("is on a road that is too low, narrow or weak for it"),
    "own_not_round": Text("is not at round times"),
    "own_too_short": Text("is shorter than the shortest stop"),
    "own_out_of_hours": Text("is outside the opening hours"),
    "own_too_late": Text("leaves no time to drive there from the pinned stop before it"),
    "own_no_energy": Text("needs more energy than the vehicle would have"),
}


def own_timetable(problem: Problem, routes: Sequence[Sequence[OwnStop]]) -> Plan:
    instance = instance_for(replace(problem, pins=()))
    bookings = [each for vehicle, route in enumerate(routes) for each in _booked(instance, vehicle, route)]
    charges = np.zeros(len(instance.sites), np.int64)
    for booking in bookings:
        charges[booking.site] += booking.slots * booking.batches(problem.rules.charge_minutes)
    opened = np.isin(instance.sites, [booking.site for booking in bookings])
    options = instance.demand.best_options(opened)
    if instance.demand.by_district:
        options = _districts_to_fit(instance, options, opened, charges)
    plan = assembled(instance, bookings, places_of_homes(instance, options))
    return replace(plan, out_of_reach=out_of_reach(instance, reach_of(instance), plan.left_out))


def refuse_broken_pins(problem: Problem) -> None:
    """Whatever else is planned, the pinned stops must keep the rules among themselves."""
    instance, start = instance_for(problem), problem.rules.hours.start_or_assumed
    bookings: list[Booking] = []
    for vehicle in instance.moving:
        own = (pin for pin in problem.pins if pin.vehicle == vehicle)
        route = [
            OwnStop(pin.site, None, (pin.opens_minutes + start, pin.closes_minutes + start)) for pin in own
        ]
        bookings += _booked(instance, vehicle, route)
    plan = assembled(instance, bookings, np.full(len(problem.people), NONE))
    for number, tour in enumerate(plan.tours, 1):
        for kind, stop in faults(problem, tour):
            raise InputError(
                "The stop pinned for vehicle {vehicle} at {time} {fault}. Change it, or unpin it.",
                vehicle=number,
                time=_time(problem, stop),
                fault=_PIN_FAULTS[kind],
            )


def _booked(instance: Instance, vehicle: int, route: Sequence[OwnStop]) -> Iterator[Booking]:
    """It goes to its base for the night, and whenever it would otherwise run out of energy."""
    ways, hours, rules = instance.vehicles, instance.steps.hours, instance.problem.rules
    start, slots = hours.start_or_assumed, int(ways.slots[vehicle])
    route = sorted(route, key=lambda stop: stop.times)
    pins = tuple(Pin(vehicle, stop.times[0] - start, stop.times[1] - start, stop.site) for stop in route)
    needs = with_pins(ways, replace(instance.problem, pins=pins), instance.steps).pin_kwh
    last, kwh, rate = None, ways.full_kwh[vehicle], ways.kwh_per_km[vehicle]
    between, out_km, back_km = (
        km[ways.table[vehicle, DRIVEN]] for km in (ways.km, ways.out_km, ways.back_km)
    )
    for stop, needed in zip(route, needs, strict=True):
        opens, closes = stop.times
        booking = Booking(vehicle, stop.site, opens - start, closes - start, slots)
        used = slots * booking.batches(rules.charge_minutes) * rules.charge_kwh
        km = between[last.site, stop.site] if last else out_km[0, stop.site] if ways.has_depot else 0
        night = last and hours.limited and booking.opens_minutes >= hours.closes_after(last.opens_minutes)
        low = kwh - km * rate < needed
        if last and (bases := ways.bases[vehicle]) and (night or low):
            by = back_km[:bases, last.site] + out_km[:bases, stop.site]
            base = 0 if night and ways.has_depot else int(by.argmin())
            booking, kwh, km = (
                replace(booking, base=base),
                ways.full_kwh[vehicle],
                out_km[base, stop.site],
            )
        last, kwh = booking, kwh - km * rate - used
        yield booking


def _districts_to_fit(instance: Instance, best: Ints, opened: Bools, charges: Ints) -> Ints:
    """As many as can be are called and have a charge there; and then with least walking."""
    demand, model = instance.demand, Model()
    options = np.flatnonzero(opened[demand.place])
    group, called, walk = demand.group[options], demand.called[options], demand.walk[options]
    resident = 1 + walk.sum()
    sent = model.variables(walk / resident + demand.called[best[group]] - called, whole=True)
    lacking = model.variables(np.full(len(charges), 0.9 / instance.offer), most=np.inf)
    model.require(demand.groups, (group, sent, 1), least=best != NONE, most=1)
    loads = (demand.place[options], sent, called * instance.offer)
    model.require(len(charges), loads, (np.arange(len(charges)), lacking, -1), most=charges)
    if (values := model.solve(nodes=NODES).values) is not None:
        best = best.copy()
        best[group[values[sent] > 0.5]] = options[values[sent] > 0.5]
    return best


def broken_rules(problem: Problem, plan: Plan, names: Sequence[str]) -> list[Note]:
    rules, notice, found = problem.rules, problem.rules.notice, list[tuple[str, dict[str, object]]]()
    assert notice is not None
    offered, called = Counter[int](), Counter[int]()
    for number, tour in enumerate(plan.tours, 1):
        for kind, stop in faults(problem, tour):
            values = {"vehicle": number, "place": names[stop.site], "time": _time(problem, stop)}
            found.append((kind, {**values, "step": notice.step_minutes, "least": notice.min_stop_minutes}))
        for stop in tour.stops:
            offered[stop.site] += tour.vehicle.slots * stop.batches
            called[stop.site] += stop.callers.count
    for site, people in called.items():
        if offered[site] < (need := int(np.ceil(people * (1 + notice.spare_percent / 100) - SLACK))):
            found.append(("own_too_few", {"place": names[site], "offered": offered[site], "need": need}))
    if len(called) > (notice.max_places or len(called)):
        found.append(("own_places", {"count": len(called), "most": notice.max_places}))
    if (people := int((plan.left_out - plan.beyond_reach).sum())) > problem.spare_beyond_reach:
        found.append(("own_leaves_out", {"people": people}))
    if missed := {*rules.must_visit, *problem.district_site.values()} - set(called):
        found.append(("own_misses", {"sites": ", ".join(names[site] for site in sorted(missed))}))
    return [Note(kind, values, warning=True) for kind, values in found]


def _time(problem: Problem, stop: Stop) -> str:
    clock = round(stop.opens_minutes + problem.rules.hours.start_or_assumed) % int(DAY)
    return f"{clock // 60:02}:{clock % 60:02}"


def faults(problem: Problem, tour: Tour) -> Iterator[tuple[str, Stop]]:
    rules, hours, notice, vehicle = problem.rules, problem.rules.hours, problem.rules.notice, tour.vehicle
    assert notice is not None
    kwh = vehicle.energy_kwh - tour.out_km * vehicle.kwh_per_km
    free, kwh = (vehicle.start.minutes, min(kwh, vehicle.start.kwh)) if vehicle.start else (-np.inf, kwh)
    for stop in tour.stops:
        opens, length = stop.opens_minutes + hours.start_or_assumed, stop.leave_minutes - stop.opens_minutes
        refills = stop.to_depot_km is not None and np.isfinite(kwh)
        if not problem.driving(vehicle).drives.can_stop(np.array([stop.site])).all():
            yield "own_no_road", stop
        if opens % notice.step_minutes or length % notice.step_minutes:
            yield "own_not_round", stop
        if length < notice.min_stop_minutes or not stop.batches:
            yield "own_too_short", stop
        if stop.opens_minutes < 0 or (
            hours.limited and not hours.open <= opens % DAY <= hours.close - length
        ):
            yield "own_out_of_hours", stop
        way = stop.drive_minutes + vehicle.refill_minutes * refills
        if free + way > stop.arrive_minutes + 1e-6:
            yield "own_too_late", stop
        free = stop.leave_minutes
        kwh = vehicle.energy_kwh if refills else kwh
        kwh -= (
            stop.drive_km - (stop.to_depot_km or 0)
        ) * vehicle.kwh_per_km + stop.batches * vehicle.slots * rules.charge_kwh
        if kwh - stop.spare_km * vehicle.kwh_per_km < vehicle.reserve_kwh - 1e-6:
            yield "own_no_energy", stop
