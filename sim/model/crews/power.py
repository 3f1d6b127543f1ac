"""Vehicles on duty at facilities. Crews keep to the roster's times as far as they can."""

from collections.abc import Sequence
from dataclasses import dataclass

import simpy

from placement.facilities.problem import INSTANT_MINUTES, Duty, Roster
from placement.tours.driving import Drive
from sim.model.crews.driving import Driver, Process


@dataclass(eq=False)
class Stand:
    """A vehicle that is supplying a facility now."""

    driver: Driver
    site: int
    until_minutes: float
    phone_kwh: float
    """What phones may still take."""


class Power:
    def __init__(self, env: simpy.Environment, roster: Roster) -> None:
        self.env, self.roster, self.outage = env, roster, roster.outage
        self.done: list[Duty] = []
        self._stands: dict[int, Stand] = {}
        self._news = env.event()

    def first_site(self, vehicle: int) -> int:
        start = self.outage.vehicles[vehicle].start
        return self.outage.sites[self.roster.of_vehicle(vehicle)[0].facility if start is None else start]

    def stand_of(self, vehicle: int, site: int, until: float) -> Process[Stand | None]:
        """Waits for the vehicle to take up its duty there. None if it has not by then."""
        while self.env.now < until:
            stand = self._stands.get(vehicle)
            if stand and stand.site == site and stand.until_minutes > self.env.now + INSTANT_MINUTES:
                return stand
            yield self._news | self.env.timeout(until - self.env.now)
        return None

    def work(self, driver: Driver, duties: Sequence[Duty]) -> Process[None]:
        outage, supplier = self.outage, self.outage.vehicles[driver.number]
        km, place = outage.km[supplier.roads], supplier.start
        if place is None:
            place = duties[0].facility
            driver.use_on_the_road(0.0 if outage.depot is None else km[outage.depot, place])
        else:
            driver.energy = supplier.start_kwh + driver.vehicle.reserve_kwh
        yield from driver.wait_until(max(supplier.ready_minutes, outage.start_minutes))
        for duty in duties:
            if not (yield from driver.in_order()):
                return
            if duty.base is not None and not (
                yield from driver.return_to(outage.sites[duty.base], self._drive(driver, place, duty.base))
            ):
                place = duty.base
                yield from driver.refill()
            if self.env.now >= duty.end_minutes:
                continue
            keep_km = self._to_refill(driver.number, duty.facility)
            way = self._drive(driver, place, duty.facility)
            if not (yield from driver.drive(outage.sites[duty.facility], way, keep_km)):
                place = duty.facility
                yield from driver.wait_until(duty.start_minutes)
                yield from self._supply(driver, duty, keep_km)

    def _drive(self, driver: Driver, origin: int, end: int) -> Drive:
        at = self.outage.vehicles[driver.number].roads, origin, end
        return Drive(self.outage.km[at], self.outage.drive_minutes[at])

    def _supply(self, driver: Driver, duty: Duty, keep_km: float) -> Process[None]:
        """After a repair it goes on. Phones get only what the facility will not need."""
        kwh_a_minute = self.outage.kw[duty.facility] / 60
        stand = Stand(driver, self.outage.sites[duty.facility], duty.end_minutes, duty.phone_kwh)
        while (yield from driver.in_order()) and (now := self.env.now) < duty.end_minutes - INSTANT_MINUTES:
            spare = driver.spare_kwh - keep_km * driver.vehicle.kwh_per_km
            stand.phone_kwh = max(0.0, min(stand.phone_kwh, spare - (duty.end_minutes - now) * kwh_a_minute))
            stand.until_minutes = min(duty.end_minutes, driver.fails, now + spare / kwh_a_minute)
            if stand.until_minutes <= now + INSTANT_MINUTES:
                return
            self._stands[driver.number] = stand
            news, self._news = self._news, self.env.event()
            news.succeed()
            yield from driver.wait_until(stand.until_minutes)
            driver.use((self.env.now - now) * kwh_a_minute)
            self.done.append(duty._replace(start_minutes=now, end_minutes=self.env.now, phone_kwh=0.0))

    def _to_refill(self, vehicle: int, facility: int) -> float:
        supplier = self.outage.vehicles[vehicle]
        return min(
            (float(self.outage.km[supplier.roads, facility, base]) for base in supplier.bases), default=0.0
        )
