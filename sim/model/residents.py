"""The residents' side of one run: which queue each is in, what became of them, and their moving on."""

from collections.abc import Callable
from dataclasses import replace
from math import nan

import numpy as np
import simpy

from scenarios.base.arrays import Bools, Floats, Ints
from sim.model.crews.driving import Process
from sim.model.crowd import TICKET, WALK_IN, Crowd
from sim.model.inputs import DayInputs
from sim.model.onward import NOWHERE, Onward
from sim.model.records import REFUSED, Outcome, Trips
from sim.model.stop_queue import INSTANT_MINUTES, Arrivals, Closing, Line, QueueResult

Refusal = Callable[[Arrivals], QueueResult]


class Residents:
    """Arrays are by the entries of the crowd, and hold each one's latest trip."""

    def __init__(self, env: simpy.Environment, inputs: DayInputs, crowd: Crowd) -> None:
        self.env, self.inputs, self.crowd, count = env, inputs, crowd, len(crowd.stop)
        self.stop, self.walks, self.may_retry = (
            crowd.stop.copy(),
            crowd.walks.copy(),
            crowd.tries_again.copy(),
        )
        self.arrive = np.where(~crowd.no_show & np.isfinite(crowd.arrive), crowd.arrive, nan)
        self.outcome = np.where(crowd.no_show, Outcome.NO_SHOW, Outcome.HOME_CUT_OFF)
        self.start, self.leave = np.full((2, count), nan)
        self.slot, self.earlier_wait = np.full(count, -1), np.zeros(count)
        self.earlier: list[Trips] = []

        stops = len(inputs.schedule.place)
        self.onward = Onward(inputs) if inputs.residents_move_on else None
        self.manned, self.ended = np.zeros((2, stops), bool)
        self._bounds = crowd.stop[crowd.by_stop].searchsorted(np.arange(stops + 1))
        self._lines: dict[int, Line] = {}
        self._refusals: dict[int, Refusal] = {}

    def trips(self, who: Ints | slice) -> Trips:
        arrive, start, leave = self.arrive[who], self.start[who], self.leave[who]
        return Trips(
            ticket=self.crowd.ticket[who],
            stop=self.stop[who],
            outcome=self.outcome[who],
            leave_home=arrive - self.walks[0, who],
            arrive=arrive,
            start=start,
            leave_stop=leave,
            back_home=leave + self.walks[1, who],
            charged=np.nan_to_num((leave - start) / self.crowd.charge_minutes[who]),
            slot=self.slot[who],
            earlier_wait=self.earlier_wait[who],
        )

    def line(self, stop: int) -> Line:
        if stop not in self._lines:
            crowd = self.crowd
            who = crowd.by_stop[self._bounds[stop] : self._bounds[stop + 1]]
            who = who[~crowd.no_show[who] & np.isfinite(crowd.arrive[who])]
            who = who[np.argsort(crowd.arrive[who], kind="stable")]
            arrivals = Arrivals(
                crowd.arrive[who], crowd.charge_minutes[who], crowd.give_up[who], crowd.rank[who]
            )
            self._lines[stop] = Line(who, arrivals)
        return self._lines[stop]

    def end(self, stop: int, result: QueueResult, refusal: Refusal) -> None:
        """The stop takes no more phones. `refusal` deals with anyone who decides later to come."""
        line = self.line(stop)
        del self._lines[stop]
        self.ended[stop], self._refusals[stop] = True, refusal
        self._settle(stop, line.who, line.arrivals, result)

    def watch(self, stop: int, last_start: float) -> Process[None]:
        """If no vehicle has come while there was time for a charge, those who can go elsewhere do."""
        yield self.env.timeout(max(0.0, last_start + INSTANT_MINUTES / 4 - self.env.now))
        if not self.manned[stop] and not self.ended[stop]:
            line, refusal = self.line(stop), Closing(self.env.now, np.inf).refuse
            self.ended[stop], self._refusals[stop] = True, refusal
            # What the rest were lost to is known only when the crew comes or gives up.
            gone = self._settle(stop, line.who, line.arrivals, refusal(line.arrivals))
            self._lines[stop] = Line(line.who[~gone], line.arrivals[~gone])

    def _settle(self, stop: int, who: Ints, arrivals: Arrivals, result: QueueResult) -> Bools:
        """Returns which of them have gone on to another stop."""
        self.outcome[who], self.start[who] = result.outcome, result.start
        self.leave[who], self.slot[who] = result.leave, result.slot
        gone = np.zeros(len(who), bool)
        if self.onward is None or not (refused := np.isin(result.outcome, REFUSED)).any():
            return gone
        now = self.env.now
        if self.inputs.plan.rules.notice:
            # Where no vehicle has come, nobody waits to be told before joining the queue beside them.
            told = result.leave if self.manned[stop] else arrivals.arrive
            told = np.where(told <= now + 2 * INSTANT_MINUTES, now, told)
            serving_until = np.where(self.manned, now, -np.inf)
            beside = self.onward.beside(stop, told, serving_until, self.ended)
            # Someone unplugged by a breakdown begins to wait afresh.
            give_up = np.where(result.slot < 0, arrivals.give_up, told + self.crowd.patience_minutes[who])
            gone = refused & (beside != NOWHERE) & (give_up >= told)
            self._send(who[gone], beside[gone], replace(arrivals, arrive=told, give_up=give_up)[gone])
        if (again := refused & ~gone & self.may_retry[who]).any():
            gone[again] = self._try_again(self.onward, stop, who[again])
        return gone

    def _try_again(self, onward: Onward, stop: int, who: Ints) -> Bools:
        """Returns which of them found a stop to try."""
        crowd = self.crowd
        told = np.maximum(self.leave[who], self.env.now)
        back_home = np.maximum(self.leave[who] + self.walks[1, who], self.env.now)
        retry = onward.retry(stop, self.inputs.tickets.home[crowd.ticket[who]], told, back_home, self.ended)
        found = retry.stop != NOWHERE
        walking = found & ~retry.stays
        walkers = who[walking]
        self.earlier.append(first := self.trips(walkers))
        self.earlier_wait[walkers] = first.waits
        self.walks[:, walkers] = retry.walks[:, walking] * crowd.pace[walkers]
        self.arrive[walkers] = retry.leave_home[walking] + self.walks[0, walkers]

        arrive: Floats = np.where(walking, self.arrive[who], told)[found]
        who, stops = who[found], retry.stop[found]
        self.may_retry[who] = False
        give_up = np.maximum(arrive, self.inputs.schedule.opens_minutes[stops]) + crowd.patience_minutes[who]
        rank = np.where(crowd.rank[who] == TICKET, WALK_IN, crowd.rank[who])
        self._send(who, stops, Arrivals(arrive, crowd.charge_minutes[who], give_up, rank))
        return np.asarray(found)

    def _send(self, who: Ints, stops: Ints, arrivals: Arrivals) -> None:
        self.stop[who] = stops
        for stop in np.unique(stops).tolist():
            part = np.flatnonzero(stops == stop)
            part = part[np.argsort(arrivals.arrive[part], kind="stable")]
            if self.ended[stop]:
                self._settle(stop, who[part], arrivals[part], self._refusals[stop](arrivals[part]))
            else:
                self.line(stop).join(who[part], arrivals[part])
