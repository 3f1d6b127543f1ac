"""The random draws of one replication.

Each source of chance has its own stream, and each resident the same place in it whatever the plan. So
fleets meet the same people on the same day, and turning one effect on leaves the others as they were.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints
from sim.model.inputs import DayInputs

PRIORITY, TICKET, WALK_IN = range(3)


class Source(IntEnum):
    NO_SHOW = 0
    LATENESS = 1
    WALK = 2
    CHARGE = 3
    WALK_IN = 4
    WALK_IN_TIME = 5
    PATIENCE = 6
    PRIORITY = 7
    ROADS = 8
    BREAKDOWN = 9


def stream(inputs: DayInputs, replication: int, source: Source, part: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(inputs.seed, spawn_key=(replication, source, part)))


@dataclass(frozen=True, eq=False)
class Crowd:
    """For each ticket."""

    no_show: Bools
    walk_in: Bools
    arrive: Floats
    """Infinite if the way is closed."""
    walks: Floats
    charge_minutes: Floats
    patience_minutes: Floats
    rank: Ints


def crowd(inputs: DayInputs, replication: int) -> Crowd:
    settings, called, rules = inputs.settings, inputs.tickets, inputs.plan.rules
    count, generator = len(called.stop), np.random.Generator

    def draw(source: Source, law: Callable[..., Floats], *, every_round: bool = True) -> Floats:
        rounds = called.round * every_round
        size = (rounds.max(initial=0) + 1, inputs.residents)
        return np.asarray(law(stream(inputs, replication, source), size)[rounds, called.resident])

    def happens(source: Source, share: float, *, every_round: bool = True) -> Bools:
        return (
            draw(source, generator.random, every_round=every_round) < share
            if share
            else np.zeros(count, bool)
        )

    def factor(source: Source, spread: float, *, every_round: bool = True) -> Floats:
        """Lognormal with mean 1, and `spread` as its standard deviation."""
        if not spread:
            return np.ones(count)
        sigma = np.sqrt(np.log1p(spread**2))
        normal = draw(source, generator.standard_normal, every_round=every_round)
        return np.asarray(np.exp(sigma * normal - sigma**2 / 2))

    due, walk_in = called.call_minutes, happens(Source.WALK_IN, settings.walk_in)
    if settings.walk_in:
        opens, leaves = np.array([(s.arrive_minutes, s.leave_minutes) for _, s in inputs.plan.every_stop])[
            called.stop
        ].T
        window = np.minimum(leaves - opens, settings.walk_in_minutes or np.inf)
        due = np.where(walk_in, opens + window * draw(Source.WALK_IN_TIME, generator.random), due)
    if settings.lateness_minutes:
        due = due + settings.lateness_minutes * draw(Source.LATENESS, generator.standard_normal)
    # Residents set out by the walking time on their notice, and take their own.
    walks = inputs.walks * factor(Source.WALK, settings.walk_spread, every_round=False)
    patience = np.full(count, np.inf)
    if settings.patience_minutes:
        patience = settings.patience_minutes * draw(Source.PATIENCE, generator.standard_exponential)
    first = happens(Source.PRIORITY, settings.priority, every_round=False)
    if settings.elderly_first:
        first |= inputs.elderly
    return Crowd(
        no_show=happens(Source.NO_SHOW, settings.no_show),
        walk_in=walk_in,
        arrive=due + (walks[0] - called.walk_minutes),
        walks=walks,
        charge_minutes=rules.charge_minutes * factor(Source.CHARGE, settings.charge_spread),
        patience_minutes=patience,
        rank=np.select([first, walk_in], [PRIORITY, WALK_IN], TICKET),
    )
