"""The day as a SimPy tutorial would model it: a process for each resident, a `Resource` for each stop."""

from collections.abc import Generator
from math import nan

import numpy as np
import simpy

from placement.tours.calls import Tickets
from placement.tours.plan import Plan, Tour
from scenarios.base.arrays import Floats

Steps = Generator[simpy.Event, None, None]

# Named as in `sim.records.Day`.
MOMENTS = ("leave_home", "arrive", "start", "leave_stop", "back_home")


def simulate(plan: Plan, tickets: Tickets) -> dict[str, Floats]:
    """Each of `MOMENTS` for each ticket, when everyone comes."""
    env = simpy.Environment()
    slots = [simpy.Resource(env, tour.vehicle.slots) for tour in plan.tours for _ in tour.stops]
    opened = [env.event() for _ in slots]
    charged: list[list[simpy.Event]] = [[] for _ in slots]
    records = [(nan,) * len(MOMENTS)] * len(tickets.stop)

    def resident(ticket: int, stop: int, walk: float, call: float, done: simpy.Event) -> Steps:
        # Started here, since (call - walk) + walk rounds unevenly and would shuffle the queue.
        arrival = env.timeout(call)
        yield env.timeout(max(0.0, call - walk))
        leave_home = env.now
        yield arrival
        arrive = env.now
        yield opened[stop]
        with slots[stop].request() as turn:
            yield turn
            start = env.now
            yield env.timeout(plan.rules.charge_minutes)
        leave_stop = env.now
        done.succeed()
        yield env.timeout(walk)
        records[ticket] = (leave_home, arrive, start, leave_stop, env.now)

    def vehicle(tour: Tour, first_stop: int) -> Steps:
        for number, stop in enumerate(tour.stops, first_stop):
            yield env.timeout(stop.drive_km / tour.vehicle.drive_kmh * 60)
            yield env.timeout(max(0.0, stop.arrive_minutes - env.now))
            opened[number].succeed()
            yield env.all_of(charged[number])

    columns = (tickets.stop.tolist(), tickets.walk_minutes.tolist(), tickets.call_minutes.tolist())
    for ticket, (stop, walk, call) in enumerate(zip(*columns, strict=True)):
        charged[stop].append(done := env.event())
        env.process(resident(ticket, stop, walk, call, done))
    first_stop = 0
    for tour in plan.tours:
        env.process(vehicle(tour, first_stop))
        first_stop += len(tour.stops)
    env.run()
    return dict(zip(MOMENTS, np.array(records).T, strict=True))
