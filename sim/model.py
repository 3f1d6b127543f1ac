"""One day: vehicles drive, open, serve and move on; residents walk, queue, charge and walk back."""

from collections.abc import Generator

import numpy as np
import simpy

from placement.plan import Plan, Tour
from placement.tickets import Tickets
from scenarios.settings import Simulation
from sim.records import Day, Outcome, VisitRecord
from sim.station import Station


def simulate(plan: Plan, tickets: Tickets, settings: Simulation, random: np.random.Generator) -> Day:
    return _Model(plan, tickets, settings, random).run()


class _Model:
    def __init__(
        self, plan: Plan, tickets: Tickets, settings: Simulation, random: np.random.Generator
    ) -> None:
        self.plan, self.tickets = plan, tickets
        self.env = simpy.Environment()
        count = len(tickets.stop)
        self.comes = random.random(count) >= settings.no_show
        self.arrive = np.where(self.comes, tickets.call_minutes, np.nan)
        self.start, self.leave, self.slot = np.full(count, np.nan), np.full(count, np.nan), np.full(count, -1)
        self.first_ticket = np.searchsorted(tickets.stop, np.arange(plan.stop_count + 1))
        self.visits: list[VisitRecord] = []

    def run(self) -> Day:
        first_stop = 0
        for vehicle, tour in enumerate(self.plan.tours):
            self.env.process(self.drive(vehicle, tour, first_stop))
            first_stop += len(tour.stops)
        self.env.run()
        walk = self.tickets.walk_minutes
        return Day(
            outcome=np.where(self.comes, Outcome.SERVED, Outcome.NO_SHOW),
            leave_home=self.arrive - walk,
            arrive=self.arrive,
            start=self.start,
            leave_stop=self.leave,
            back_home=self.leave + walk,
            slot=self.slot,
            visits=sorted(self.visits),
        )

    def drive(self, vehicle: int, tour: Tour, first_stop: int) -> Generator[simpy.Event, None, None]:
        env = self.env
        for number, stop in enumerate(tour.stops, first_stop):
            yield env.timeout(stop.drive_km / tour.vehicle.drive_kmh * 60)
            # The times are on the public notice, so a vehicle that is early waits for them.
            yield env.timeout(max(0.0, stop.arrive_minutes - env.now))
            arrived = env.now
            yield env.timeout(self.plan.rules.setup_minutes)
            who = np.arange(self.first_ticket[number], self.first_ticket[number + 1])
            who = who[self.comes[who]]
            charge = [self.plan.rules.charge_minutes] * len(who)
            station = Station(tour.vehicle.slots, self.arrive[who].tolist(), charge)
            yield from station.serve(env)
            self.start[who], self.leave[who], self.slot[who] = station.start, station.leave, station.slot
            self.visits.append(
                VisitRecord(vehicle, number, stop.site, arrived, env.now, len(who), station.longest_queue)
            )
