"""One stop's queue and slots.

The stop keeps its own queue and wakes only when a charge can start. A SimPy process for each resident is
many times slower, and a `Resource` can neither close nor lose a waiting resident cheaply. Those who give up
stay in the queue until they reach its front, and are then found to have gone.
"""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from math import inf, nan

import numpy as np
import simpy

from scenarios.base.arrays import Bools, Floats, Ints
from sim.model.records import Outcome

# Events this close together are one moment: a ticket time and the end of a batch differ by rounding.
INSTANT_MINUTES = 1e-7
RANKS = 3


@dataclass(frozen=True, eq=False)
class Arrivals:
    """In the order in which they arrive."""

    arrive: Floats
    charge_minutes: Floats
    give_up: Floats
    """When each would go home unserved."""
    rank: Ints
    """Below RANKS. A lower rank is served first, but never unplugs anyone."""

    def __getitem__(self, which: Ints | Bools) -> "Arrivals":
        return Arrivals(self.arrive[which], self.charge_minutes[which], self.give_up[which], self.rank[which])


@dataclass(eq=False)
class Line:
    """Those who come to one stop. More may join while it is being served."""

    who: Ints
    arrivals: Arrivals
    seen: int = 0
    """So many are known to `serve` by their place in the line, and keep it."""
    bell: simpy.Event | None = None

    def join(self, who: Ints, arrivals: Arrivals) -> None:
        """None of them may arrive before now."""
        columns = zip(vars(self.arrivals).values(), vars(arrivals).values(), strict=True)
        both = Arrivals(*map(np.concatenate, columns))
        order = np.r_[np.arange(self.seen), self.seen + np.argsort(both.arrive[self.seen :], kind="stable")]
        self.who, self.arrivals = np.r_[self.who, who][order], both[order]
        if self.bell is not None:
            _ring(self.bell)


@dataclass(frozen=True, slots=True)
class Opening:
    stay_until: float = -inf
    """The vehicle stays at least this long, and then until nobody is charging."""
    last_start: float = inf
    close: float = inf
    """It leaves now at the latest, unplugging those still charging."""
    slot_minutes: float = inf
    """How much charging its energy is good for."""


@dataclass(frozen=True, eq=False)
class Closing:
    """How a stop ended."""

    intake_ended: float
    left: float
    no_energy: bool = False

    def refuse(self, arrivals: Arrivals) -> "QueueResult":
        never = np.full(len(arrivals.arrive), nan)
        return _settle(arrivals, never, never, np.full(len(never), -1), self)


@dataclass(frozen=True, eq=False)
class QueueResult:
    outcome: Ints
    start: Floats
    leave: Floats
    slot: Ints
    longest_queue: int
    closing: Closing
    busy_minutes: float = 0.0
    """How much longer the vehicle stays."""


def serve(
    env: simpy.Environment, slots: int, arrivals: Arrivals, opening: Opening, line: Line | None = None
) -> Generator[simpy.Event, None, QueueResult]:
    """Runs from the moment the stop opens until no more charges can start. The vehicle may stay longer.

    If others may yet join, `arrivals` are those of `line`, and the result is for the line as it ends up.
    """
    arrive, charge, give_up, rank = _lists(arrivals)
    start, leave, slot = [nan] * len(charge), [nan] * len(charge), [-1] * len(charge)
    queues: list[deque[int]] = [deque() for _ in range(RANKS)]
    free = list(range(slots if line else min(slots, len(charge) + 1)))[::-1]
    charging: list[tuple[float, int]] = [(inf, -1)]  # a heap of (end, slot)
    close, last_start, energy = opening.close, opening.last_start + INSTANT_MINUTES, opening.slot_minutes
    coming, done, exhausted = 0, min(opening.stay_until, close), inf

    while (now := env.now) <= last_start:
        due = now + INSTANT_MINUTES
        while charging[0][0] <= due:
            free.append(heappop(charging)[1])
        while arrive[coming] <= due:
            queues[rank[coming]].append(coming)
            coming += 1
        for queue in queues:
            while queue and free:
                resident = queue.popleft()
                if give_up[resident] < now - INSTANT_MINUTES:
                    continue
                end = min(now + charge[resident], close)
                energy -= end - now
                if energy < -1e-4:
                    exhausted, free = now, []
                    break
                start[resident], leave[resident], slot[resident] = now, end, free.pop()
                heappush(charging, (end, slot[resident]))
                done = max(done, end)
        # With a slot free the queue is empty, so only an arrival matters; without one, only a finish.
        upcoming = arrive[coming] if free else charging[0][0]
        if exhausted < inf or upcoming > done + INSTANT_MINUTES or upcoming > last_start:
            # A free slot is held an instant longer, for the overflow of a stop that closes with this one.
            upcoming = min(done, opening.last_start + bool(free) * INSTANT_MINUTES / 2)
            if line is None or exhausted < inf or upcoming <= now + INSTANT_MINUTES / 8:
                break
        if line is None:
            yield env.timeout(upcoming - now)
            continue
        line.seen, line.bell = coming, env.event()
        env.timeout(upcoming - now).callbacks.append(partial(_ring, line.bell))
        yield line.bell
        if joined := len(line.who) - len(charge):
            arrive, charge, give_up, rank = _lists(arrivals := line.arrivals)
            start, leave, slot = start + [nan] * joined, leave + [nan] * joined, slot + [-1] * joined
    busy = max(0.0, done - env.now)
    closing = Closing(min(last_start, exhausted), env.now + busy, exhausted < inf)
    result = _settle(arrivals, np.array(start), np.array(leave), np.array(slot, int), closing)
    return replace(result, busy_minutes=busy)


def _lists(arrivals: Arrivals) -> tuple[list[float], list[float], list[float], list[int]]:
    arrive = [*arrivals.arrive.tolist(), inf]
    return arrive, arrivals.charge_minutes.tolist(), arrivals.give_up.tolist(), arrivals.rank.tolist()


def _ring(bell: simpy.Event, _: simpy.Event | None = None) -> None:
    if not bell.triggered:
        bell.succeed()


def _settle(arrivals: Arrivals, start: Floats, leave: Floats, slot: Ints, closing: Closing) -> QueueResult:
    """What became of those who got no slot."""
    intake_ended, left, no_energy = closing.intake_ended, closing.left, closing.no_energy
    served, told = slot >= 0, np.maximum(arrivals.arrive, min(intake_ended, left))
    refused = Outcome.NO_ENERGY if no_energy else Outcome.TURNED_AWAY
    late = (arrivals.arrive > left) & (not no_energy)
    outcome = np.select(
        [served, arrivals.give_up < told, late], [Outcome.SERVED, Outcome.GAVE_UP, Outcome.MISSED], refused
    )
    leave = np.where(served, leave, np.minimum(arrivals.give_up, told))
    left_queue = np.sort(np.where(served, start, leave))
    queue = np.arange(1, len(start) + 1) - left_queue.searchsorted(arrivals.arrive + 2 * INSTANT_MINUTES)
    return QueueResult(outcome, start, leave, slot, int(queue.max(initial=0)), closing)
