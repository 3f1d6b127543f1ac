"""Many simulated days, summed up."""

from dataclasses import dataclass

import numpy as np

from placement.plan import Plan
from placement.tickets import Tickets, tickets
from scenarios.progress import track
from scenarios.settings import Simulation
from sim.model import simulate
from sim.records import Day


@dataclass(frozen=True, eq=False)
class Simulated:
    """Means over the replications, and the first one in full."""

    tickets: Tickets
    first_day: Day
    total_minutes: float
    served: float
    mean_wait_minutes: float
    longest_wait_minutes: float


def replicate(plan: Plan, settings: Simulation, seed: int) -> Simulated:
    called = tickets(plan, settings.calling)
    figures = []
    for number in track(range(settings.replications), "simulating"):
        day = simulate(plan, called, settings, np.random.default_rng([seed, number]))
        if number == 0:
            first_day = day
        waits = day.waits
        figures.append(
            (day.total_minutes, len(waits), waits.sum() / max(1, len(waits)), waits.max(initial=0))
        )
    return Simulated(called, first_day, *np.mean(figures, axis=0).tolist())
