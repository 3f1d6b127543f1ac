"""Who waits in each round, and which round is the one under way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dengensha.jobs.again.announced import Announced
from dengensha.jobs.again.residents import Homes, Learnt, whole
from dengensha.jobs.again.situation import Situation
from scenarios.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Demand:
    """Every array is by the rows of `homes`."""

    situation: Situation
    homes: Homes
    learnt: Learnt
    over: Sequence[Announced]
    """The stops that the new plan will not hold, as they ended."""
    ahead: Sequence[Announced]

    @cached_property
    def factor_and_new(self) -> tuple[Floats, Ints]:
        residents = self.situation.settings.residents
        # A turnout is rounded over many homes, so then only a district's total can be compared.
        exact = self.situation.turnout_before == residents.turnout == 1
        return self.homes.scaled(by_home=exact and bool(residents.files))

    @cached_property
    def wanting(self) -> Ints:
        """In a whole round, as now believed."""
        factor, new = self.factor_and_new
        return whole(self.homes.table.people.to_numpy() * factor * self.learnt.factor + new)

    def waiting(self, round_: int) -> Ints:
        """Those who have not been served in that round, with all who are called to a stop under way."""
        homes, situation, (factor, new) = self.homes, self.situation, self.factor_and_new
        own = [stop for stop in situation.stops if stop.round == round_]
        served = homes.called(stop for stop in self.over if stop.round == round_)
        if not any(stop.opens < situation.now for stop in own) and round_ != self.round_before:
            return self.wanting
        if round_ == self.round_before:
            everyone = homes.called(own) + homes.among(situation.before["not_called"])
        else:
            everyone = np.maximum(homes.table.people.to_numpy(), homes.called(own))
        come = np.zeros(len(everyone))
        for stop in (each for each in self.ahead if each.round == round_):
            np.add.at(come, homes.rows(stop.record["homes"]), stop.come_by(situation.now))
        counted = {each.place for each in self.learnt.counted if each.round == round_}
        uncounted = homes.called(stop for stop in own if stop.name not in counted) > 0
        # At a stop that is over, a higher turnout has left people behind, unless a count says otherwise.
        behind = (served + come) * (factor - 1).clip(0) * uncounted
        expected = (everyone - served - come).clip(0) * factor * self.learnt.factor + come * (factor > 0)
        turned_away = self.learnt.turned_away.get(round_, 0) * (factor > 0)
        return whole(expected + behind + turned_away + (new - served).clip(0))

    def staying_out(self, reason: str) -> Ints:
        """Those whom the first plan left out for that reason, unless the reason may have gone."""
        table, situation = self.homes.table, self.situation
        gone = {
            "left_out": not situation.settings.plan.leave_out_percent,
            "out_of_reach": situation.changed_any("area", "closures", "plan", "notice", "fleets"),
        }
        share = table[reason].to_numpy() / np.maximum(table.people.to_numpy(), 1) * (not gone[reason])
        return np.asarray(np.round(share * self.wanting), np.int64)

    def past_the_outage(self, round_: int) -> Ints:
        """Those whom the plan in force could not call again before the power is due back."""
        called = self.homes.called(stop for stop in self.situation.stops if stop.round == round_)
        as_before = round_ > 1 and not self.situation.changed_any("fleets", "hours", "residents", "area")
        uncalled = np.where(called, (self.homes.table.people.to_numpy() - called).clip(0), self.wanting)
        return np.asarray(uncalled * as_before)

    @property
    def round_before(self) -> int:
        return int(self.situation.earlier.get("round", 1))

    @cached_property
    def first_round(self) -> int:
        """One with no stop ahead is over if nobody waits, or if no new stop could open before the next."""
        situation, number = self.situation, self.round_before
        out = self.wanting * (self.homes.called(situation.stops) == 0)
        while not any(stop.round == number for stop in self.ahead):
            later = [stop.opens for stop in situation.stops if stop.round > number]
            if not (later or has_round(situation, number + 1)):
                break
            opens = min(later, default=number * situation.hours.repeat_minutes)
            if (self.waiting(number) > out).any() and opens > situation.hours.next_open(situation.earliest):
                break
            number += 1
        return number


def has_round(situation: Situation, number: int) -> bool:
    """Beyond those announced, there are more only if the outage or the fleet has grown."""
    hours = situation.hours
    announced = any(stop.round == number for stop in situation.stops)
    begins = max((number - 1) * hours.repeat_minutes, situation.earliest)
    more = situation.changed_any("hours", "fleets") and hours.next_open(begins) < hours.outage_minutes
    return announced or more
