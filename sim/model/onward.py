"""Where someone who is turned away can go next."""

from typing import NamedTuple

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints
from sim.model.inputs import DayInputs
from sim.model.stop_queue import INSTANT_MINUTES

NOWHERE = -1


class Retry(NamedTuple):
    stop: Ints
    """NOWHERE for those who can reach none. The rest then means nothing."""
    stays: Bools
    """It is at the same place, and too soon to go home first."""
    leave_home: Floats
    walks: Floats


class Onward:
    """Residents go by the announced times, and by what they can see at the place where they stand."""

    def __init__(self, inputs: DayInputs) -> None:
        self.inputs, self.schedule, self.rules = inputs, inputs.schedule, inputs.plan.rules
        least = inputs.settings.least_charge * self.rules.charge_minutes
        self.last_start = self.schedule.closes_minutes - least + INSTANT_MINUTES

    def beside(self, stop: int, minutes: Floats, serving_until: Floats, ended: Bools) -> Ints:
        """Another stop at the same place that takes phones at `minutes`, or takes over as `stop` closes."""
        schedule, found = self.schedule, np.full(len(minutes), NOWHERE)
        others = np.flatnonzero(self._in_round(stop) & (schedule.place == schedule.place[stop]) & ~ended)
        waits_until = np.maximum(minutes, schedule.closes_minutes[stop]) + INSTANT_MINUTES
        # The first to close is tried first, as its queue can still move on to the others.
        for other in others[np.argsort(-self.last_start[others], kind="stable")]:
            taking = minutes <= max(self.last_start[other], serving_until[other])
            found[taking & (schedule.opens_minutes[other] <= waits_until)] = other
        return found

    def retry(self, stop: int, home: Ints, told: Floats, back_home: Floats, ended: Bools) -> Retry:
        """The stop at which each could be charging soonest; of equals, the nearest."""
        schedule, paths, count = self.schedule, self.inputs.every_walk, len(home)
        best = Retry(np.full(count, NOWHERE), np.zeros(count, bool), np.zeros(count), np.zeros((2, count)))
        soonest, shortest = np.full((2, count), np.inf)
        here = schedule.place == schedule.place[stop]
        ahead = self._in_round(stop) & ~(here & ended) & (self.last_start >= told.min(initial=np.inf))
        for other in np.flatnonzero(ahead):
            place, opens = schedule.place[other], schedule.opens_minutes[other]
            usual = paths.usual[place, home]
            leave_home = np.maximum(back_home, opens - usual)
            walks = paths.walks(place, home, leave_home + usual, self.rules.charge_minutes)
            stays = here[other] & (back_home + usual > opens)
            there = np.where(stays, np.maximum(told, opens), leave_home + walks[0]).round(9)
            possible = (there <= self.last_start[other]) & (stays | (walks[0] <= self.rules.max_walk_minutes))
            better = possible & ((there < soonest) | ((there == soonest) & (usual < shortest)))
            for kept, found in zip(
                (*best, soonest, shortest), (other, stays, leave_home, walks, there, usual), strict=True
            ):
                np.copyto(kept, np.asarray(found), where=better)
        return best

    def _in_round(self, stop: int) -> Bools:
        """The round's other stops."""
        same = np.asarray(self.schedule.round == self.schedule.round[stop])
        same[stop] = False
        return same
