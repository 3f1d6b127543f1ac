"""The round times at which a stop may open and close."""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from placement.tours.problem import DAY, Hours, NoticeRules, Rules
from scenarios.base.arrays import Ints

SLACK = 1e-9


@dataclass(frozen=True, slots=True)
class Steps:
    """Steps are numbered from the first day's midnight. A horizon is a count of the open ones."""

    hours: Hours
    notice: NoticeRules
    charge_minutes: float

    @classmethod
    def of(cls, rules: Rules) -> "Steps":
        assert rules.notice is not None, "only timetables have steps"
        return cls(rules.hours, rules.notice, rules.charge_minutes)

    @property
    def minutes(self) -> int:
        return self.notice.step_minutes

    @property
    def per_batch(self) -> float:
        return self.charge_minutes / self.minutes

    @property
    def least(self) -> int:
        """In the shortest stop, which gives one batch or more."""
        return self.covering(max(self.notice.min_stop_minutes, self.charge_minutes))

    @property
    def first(self) -> int:
        """At which a new stop may open."""
        return self.covering((self.hours.start or 0) + (self.notice.earliest_minutes or 0))

    @property
    def in_a_day(self) -> float:
        return (
            floor(self.hours.close / self.minutes) - self.covering(self.hours.open)
            if self.hours.limited
            else np.inf
        )

    def covering(self, minutes: float) -> int:
        return ceil(minutes / self.minutes - SLACK)

    def batches_in(self, steps: Ints) -> Ints:
        return np.asarray(np.floor(steps / self.per_batch + SLACK), np.int64)

    def step(self, minutes: float) -> int:
        """The first at or after that minute of the plan."""
        return self.covering(minutes + (self.hours.start or 0))

    def minute(self, step: int) -> float:
        """On the plan's clock."""
        return float(step * self.minutes - (self.hours.start or 0))

    def days(self, horizon: int) -> Ints:
        """For each day, the steps at which it opens and closes. Without opening hours all is one day."""
        first, a_day = self.first, int(DAY // self.minutes)
        if not self.hours.limited:
            return np.array([[first, first + horizon]], np.int64)
        length = int(self.in_a_day)
        opens = self.covering(self.hours.open) + (first // a_day + np.arange(horizon // length + 3)) * a_day
        closes, opens = opens + length, np.maximum(opens, first)
        so_far = np.minimum(np.cumsum(np.maximum(closes - opens, 0)), horizon)
        lengths = np.diff(so_far, prepend=0)
        return np.ascontiguousarray(np.c_[opens, opens + lengths][lengths > 0], np.int64)

    def horizon_to(self, step: int) -> int:
        """The horizon that ends at `step`."""
        days = self.days(step)
        return int(np.maximum(np.minimum(days[:, 1], step) - days[:, 0], 0).sum())

    def end_minutes(self, horizon: int) -> float:
        return self.minute(int(self.days(horizon)[-1, 1]))

    def finish_minutes(self, horizon: int) -> float:
        return self.hours.open_before(self.end_minutes(horizon))
