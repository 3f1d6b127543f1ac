"""How many turn out on the day, where that differs from the plan."""

from typing import NamedTuple

import numpy as np

from scenarios.base.arrays import Ints
from sim.model.inputs import DayInputs
from sim.model.random import Source, lognormal, stream


class Turnout(NamedTuple):
    away: Ints
    """The tickets of those who stay at home."""
    copied: Ints
    """For each extra, the ticket of a resident who lives where they do, and whose call they follow."""
    number: Ints
    """For each extra; the same whatever the plan."""


def turnout(inputs: DayInputs, replication: int) -> Turnout:
    called = inputs.tickets
    if not inputs.settings.turnout_spread and inputs.surge == 1:
        return Turnout(*np.zeros((3, 0), np.int64))
    heads = _heads(inputs, replication)
    more = np.maximum(heads - 1, 0)
    first = (np.cumsum(more).reshape(more.shape) - more)[called.round, called.resident]
    heads, more = heads[called.round, called.resident], more[called.round, called.resident]
    copied = np.repeat(np.arange(len(more)), more)
    number = (first - np.cumsum(more) + more)[copied] + np.arange(len(copied))
    return Turnout(np.flatnonzero(heads == 0), copied, number)


def _heads(inputs: DayInputs, replication: int) -> Ints:
    """Rounds by residents: how many come for each. Fractions carry over within a district."""
    rounds = int(inputs.tickets.round.max(initial=0)) + 1
    normal = stream(inputs, replication, Source.TURNOUT).standard_normal((rounds, len(inputs.districts)))
    factor = inputs.surge * lognormal(normal, inputs.settings.turnout_spread)
    group = np.repeat(inputs.group, inputs.plan.most_people)
    order = np.argsort(group, kind="stable")
    offset = stream(inputs, replication, Source.WHO_TURNS_OUT).random((rounds, 1))
    heads = np.empty((rounds, len(group)), np.int64)
    heads[:, order] = np.diff(np.floor(offset + factor[:, group[order] // 2].cumsum(axis=1)), prepend=0)
    return heads
