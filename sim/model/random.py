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
    OWN_CHOICE = 10
    OWN_STOP = 11
    OWN_TIME = 12
    TRY_AGAIN = 13
    TURNOUT = 14
    WHO_TURNS_OUT = 15
    TIES = 16


def stream(inputs: DayInputs, replication: int, source: Source, part: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(inputs.seed, spawn_key=(replication, source, part)))


def lognormal(normal: Floats, spread: float) -> Floats:
    """With mean 1, and `spread` as its standard deviation."""
    sigma = np.sqrt(np.log1p(spread**2))
    return np.asarray(np.exp(sigma * normal - sigma**2 / 2))


@dataclass(frozen=True, eq=False)
class Draws:
    """One for each ticket, and then one for each extra."""

    inputs: DayInputs
    replication: int
    extras: Ints
    """Their places in the extras' own streams."""

    @property
    def count(self) -> int:
        return len(self.inputs.tickets.stop) + len(self.extras)

    def of(
        self,
        source: Source,
        law: Callable[..., Floats] = np.random.Generator.random,
        *,
        every_round: bool = True,
    ) -> Floats:
        inputs, rounds = self.inputs, self.inputs.tickets.round * every_round
        size = (rounds.max(initial=0) + 1, max(inputs.residents, inputs.tickets.resident.max(initial=0) + 1))
        called = law(stream(inputs, self.replication, source), size)[rounds, inputs.tickets.resident]
        if not len(self.extras):
            return np.asarray(called)
        extra = law(stream(inputs, self.replication, source, 1), self.extras.max() + 1)[self.extras]
        return np.concatenate([called, extra])

    def happens(self, source: Source, share: float, *, every_round: bool = True) -> Bools:
        return self.of(source, every_round=every_round) < share if share else np.zeros(self.count, bool)

    def factor(self, source: Source, spread: float, *, every_round: bool = True) -> Floats:
        if not spread:
            return np.ones(self.count)
        return lognormal(
            self.of(source, np.random.Generator.standard_normal, every_round=every_round), spread
        )
