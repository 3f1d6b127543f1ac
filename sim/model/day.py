"""One run: vehicles drive, open, serve and move on; residents walk, queue, charge and walk back."""

from dataclasses import replace
from functools import partial
from math import inf, isfinite, nan

import numpy as np
import simpy

from placement.tours.driving import Drive
from placement.tours.plan import Stop, Tour
from sim.model.crews.driving import DEPOT, Driver, Process, RoadNews
from sim.model.crews.power import Power, Stand
from sim.model.crowd import crowd
from sim.model.inputs import DayInputs
from sim.model.random import Source, stream
from sim.model.records import Day, Energy, Outcome, Setback, Trips, VisitRecord
from sim.model.residents import Residents
from sim.model.stop_queue import INSTANT_MINUTES, Arrivals, Closing, Opening, QueueResult, serve


def simulate(inputs: DayInputs, replication: int = 0) -> Day:
    world = _World(inputs, replication)
    stops: list[list[tuple[int, Stop]]] = [[] for _ in inputs.plan.tours]
    for number, (vehicle, stop) in enumerate(inputs.plan.every_stop):
        stops[vehicle].append((number, stop))
    crews = world.crews = [
        (_Crew if tour.vehicle.host is None else _GuestCrew)(world, vehicle, tour)
        for vehicle, tour in enumerate(inputs.plan.tours)
    ]
    for crew, own in zip(crews, stops, strict=True):
        world.env.process(crew.work(own))
    world.env.run()
    residents, called = world.residents, len(inputs.tickets.stop)
    return Day(
        **vars(residents.trips(slice(called))),
        extras=residents.trips(slice(called, None)),
        earlier=Trips.joined(residents.trips(slice(0)), *residents.earlier),
        visits=sorted(world.visits, key=lambda visit: visit.stop),
        drives=world.news.drives if world.news else [],
        setbacks=world.setbacks,
        least_energy_kwh=[crew.driver.least_energy for crew in crews],
        duties=sorted(world.power.done, key=lambda duty: duty.start_minutes) if world.power else [],
        energy=[
            Energy(crew.driver.driven_kwh, crew.phone_kwh, crew.driver.refilled_kwh, crew.driver.energy)
            for crew in crews
        ],
    )


class _World:
    """The clock, the residents, and the records."""

    def __init__(self, inputs: DayInputs, replication: int) -> None:
        self.inputs, self.replication = inputs, replication
        self.env = simpy.Environment(
            min([0.0, *(_sets_out(tour) for tour in inputs.plan.tours if tour.stops)])
        )
        self.residents = Residents(self.env, inputs, crowd(inputs, replication))
        self.news = None
        if inputs.streets:
            self.news = RoadNews(
                inputs.streets, inputs.settings.road_failure, stream(inputs, replication, Source.ROADS)
            )
        self.power = Power(self.env, inputs.roster) if inputs.roster else None
        self.crews: list[_Crew] = []
        self.visits: list[VisitRecord] = []
        self.setbacks: list[Setback] = []


def _sets_out(tour: Tour) -> float:
    first = (tour.stops or tour.later)[0]
    return first.arrive_minutes - first.out_minutes * (not tour.vehicle.start)


class _Crew:
    def __init__(self, world: _World, number: int, tour: Tour) -> None:
        self.world, self.env, self.tour, self.vehicle = world, world.env, tour, tour.vehicle
        self.rules, self.settings = world.inputs.plan.rules, world.inputs.settings
        self.first = next(iter(tour.stops or tour.later), None)
        start = DEPOT if tour.has_depot or not self.first else self.first.site
        start = tour.vehicle.start.site if tour.vehicle.start else start
        self.duties = world.power.roster.of_vehicle(number) if world.power else []
        if world.power and self.duties:
            start = world.power.first_site(number)
        self.driver = Driver(world.env, number, tour.vehicle, world.news, start)
        if tour.vehicle.start and not self.duties:
            self.driver.energy = min(tour.vehicle.start.kwh, self.driver.energy)
        self.phone_kwh = 0.0
        self.back = self.first.to_depot if self.first else Drive()
        """From where it stands to the depot, as planned."""
        self.least_minutes, self.set_up = self.settings.least_charge * self.rules.charge_minutes, False
        if tour.vehicle.breakdowns_per_day:
            random = stream(world.inputs, world.replication, Source.BREAKDOWN, number)
            self.driver.may_break_down(random, world.inputs.start_minutes)

    def give(self, phone_kwh: float) -> None:
        self.driver.use(phone_kwh)
        self.phone_kwh += phone_kwh

    def work(self, stops: list[tuple[int, Stop]]) -> Process[None]:
        if self.world.residents.onward:
            for number, stop in stops:
                if isfinite(close := self._closes(stop)):
                    self.env.process(self.world.residents.watch(number, close - self.least_minutes))
        if self.world.power and self.duties:
            yield from self.world.power.work(self.driver, self.duties)
        if stops and self.vehicle.start:
            yield from self.driver.wait_until(self.vehicle.start.minutes)
        for number, stop in stops:
            trouble = yield from self._get_to(stop)
            if trouble:
                self._cancel(number, stop, trouble)
            else:
                yield from self._serve(number, stop)
        if stops and self.tour.has_depot and (yield from self.driver.in_order()):
            yield from self.driver.return_to(DEPOT, self.back)

    def _get_to(self, stop: Stop) -> Process[Outcome | None]:
        """Returns why the vehicle could not come, if so."""
        driver, tour = self.driver, self.tour
        first = stop is self.first and not self.vehicle.start
        if not (yield from self.driver.in_order()):
            return Outcome.BREAKDOWN
        way = stop.out if first else stop.drive
        phone = self.rules.charge_kwh if stop.callers.count else 0.0
        needed = (way.km + stop.spare_km) * self.vehicle.kwh_per_km + phone
        if stop.to_depot_km is not None or (tour.has_depot and needed > driver.spare_kwh):
            way = yield from self._refill(stop, way)
        yield from self.driver.wait_until(_sets_out(tour) if first else stop.depart_minutes)

        due = self.env.now + way.minutes
        trouble = yield from driver.drive(stop.site, way, stop.spare_km)
        if trouble == Outcome.NO_ENERGY and (tour.has_depot or stop.refill_site is not None):
            way = yield from self._refill(stop, way)
            trouble = yield from driver.drive(stop.site, way, stop.spare_km)
        if driver.obstacle is not None:
            lost = stop.callers.count if trouble and not stop.round else 0
            self.world.setbacks.append(Setback(driver.obstacle, max(0.0, self.env.now - due), lost))
        if trouble:
            return trouble
        self.back = stop.back
        # The times are on the public notice, so a vehicle that is early waits for them.
        self.driver.behind_by_repair &= self.env.now > stop.arrive_minutes + INSTANT_MINUTES
        yield from self.driver.wait_until(stop.arrive_minutes)
        return None if (yield from self.driver.in_order()) else Outcome.BREAKDOWN

    def _refill(self, stop: Stop, way: Drive) -> Process[Drive]:
        """On the `way` to `stop`. Returns the drive that is left."""
        self.set_up = False
        if stop.refill_site is None:
            base, to_base, onward = DEPOT, self.back, stop.out
        else:
            base, to_base = stop.refill_site, stop.to_depot
            onward = Drive(stop.drive_km - to_base.km, stop.drive_minutes - to_base.minutes)
        if (yield from self.driver.return_to(base, to_base)):
            return way
        self.back = Drive() if base == DEPOT else self.back
        yield from self.driver.refill()
        return onward

    def _closes(self, stop: Stop) -> float:
        return stop.leave_minutes if self.settings.departure == "timetable" else stop.latest_minutes

    def _spare_kwh(self, stop: Stop) -> float:
        return self.driver.spare_kwh - stop.spare_km * self.vehicle.kwh_per_km

    def _use(self, kwh: float) -> None:
        self.give(kwh)

    def _serve(self, number: int, stop: Stop) -> Process[None]:
        residents, rules, arrived = self.world.residents, self.rules, self.env.now
        close, least = self._closes(stop), self.least_minutes
        # A ticket plan allows no set-up where it expects the vehicle to be set up already.
        setup = stop.setup_minutes if self.set_up or rules.notice else rules.setup_minutes
        residents.manned[number] = True
        if arrived + setup + least <= close + INSTANT_MINUTES:
            yield self.env.timeout(setup)
            self.set_up = True
        else:
            close, self.set_up = min(close, arrived), self.set_up and not setup
        kwh_per_minute = rules.charge_kwh / rules.charge_minutes
        spare = self._spare_kwh(stop)
        opening = Opening(
            stop.leave_minutes,
            min(close - least, self.driver.fails),
            min(close, self.driver.fails),
            spare / kwh_per_minute,
        )

        line = residents.line(number)
        served = yield from serve(
            self.env, self.vehicle.slots, line.arrivals, opening, line if residents.onward else None
        )
        self._use(float(np.nansum(served.leave - served.start)) * kwh_per_minute)
        closing = served.closing
        blamed = partial(
            _blamed, least=least, fails=self.driver.fails, behind_by_repair=self.driver.behind_by_repair
        )
        served = blamed(served)
        residents.end(number, served, lambda late: blamed(closing.refuse(late)))
        yield self.env.timeout(served.busy_minutes)
        count = int((served.outcome == Outcome.SERVED).sum())
        self._record(number, stop, arrived, self.env.now, count, served.longest_queue)

    def _cancel(self, number: int, stop: Stop, reason: Outcome) -> None:
        """Word cannot reach them in a blackout: they come, and wait until the stop was due to end."""

        def refuse(arrivals: Arrivals) -> QueueResult:
            result = Closing(stop.leave_minutes, inf).refuse(arrivals)
            return replace(result, outcome=np.full_like(result.outcome, reason))

        line, self.set_up = self.world.residents.line(number), False
        self.world.residents.end(number, refuse(line.arrivals), refuse)
        self._record(number, stop, nan, nan, 0, len(line.who))

    def _record(self, number: int, stop: Stop, arrive: float, leave: float, served: int, queue: int) -> None:
        record = VisitRecord(
            self.driver.number, number, stop.site, arrive, leave, served, queue, self.driver.energy
        )
        self.world.visits.append(record)


class _GuestCrew(_Crew):
    """Charges phones from the spare output of a vehicle at a facility, or after the outage from the mains.

    A stop that was under way when the roster was made has its power.
    """

    stand: Stand | None = None

    def _get_to(self, stop: Stop) -> Process[Outcome | None]:
        power, host = self.world.power, self.vehicle.host
        assert power is not None and host is not None  # noqa: PT018
        yield from self.driver.wait_until(stop.arrive_minutes)
        self.stand, self.driver.fails = None, inf
        if self.env.now >= power.outage.end_minutes or stop.opens_minutes < power.outage.start_minutes:
            return None
        self.stand = yield from power.stand_of(host, stop.site, stop.leave_minutes - self.least_minutes)
        if self.stand is None:
            return (
                Outcome.BREAKDOWN
                if self.world.crews[host].driver.fails <= self.env.now
                else Outcome.STOP_CUT_OFF
            )
        self.driver.fails = self.stand.driver.fails
        return None

    def _closes(self, stop: Stop) -> float:
        return min(super()._closes(stop), self.stand.until_minutes + 1e-4 if self.stand else inf)

    def _spare_kwh(self, stop: Stop) -> float:
        return self.stand.phone_kwh + 1e-5 if self.stand else inf

    def _use(self, kwh: float) -> None:
        if self.stand:
            self.stand.phone_kwh -= kwh
            self.world.crews[self.stand.driver.number].give(kwh)


def _blamed(result: QueueResult, least: float, fails: float, behind_by_repair: bool) -> QueueResult:
    """With those marked who lost their charge to a breakdown, now or earlier."""
    outcome = result.outcome
    if behind_by_repair:
        outcome = np.where(outcome == Outcome.TURNED_AWAY, Outcome.BREAKDOWN, outcome)
    if fails <= result.closing.left + INSTANT_MINUTES:
        cut = (result.leave >= fails - INSTANT_MINUTES) & ~(result.leave - result.start >= least)
        outcome = np.where(cut, Outcome.BREAKDOWN, outcome)
    return replace(result, outcome=outcome)
