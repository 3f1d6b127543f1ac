"""Moments, as every report shows them: "08:43", or "Day 2 08:43" in a plan that passes midnight.

Where the first day's date is known, a day goes by its date and weekday.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from placement.tours.problem import ASSUMED_START, DAY, Hours
from reports.common.messages import Messages

Span = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Clock:
    messages: Messages
    start: float = ASSUMED_START
    """The plan's minute 0, in minutes after midnight."""
    end_minutes: float = 0.0
    """If this is past midnight, every moment names its day."""
    first_date: date | None = None

    @classmethod
    def of(cls, messages: Messages, hours: Hours, end_minutes: float, first: str | None = None) -> "Clock":
        return cls(
            messages, hours.start_or_assumed, end_minutes, date.fromisoformat(first) if first else None
        )

    def __call__(self, minutes: float) -> str:
        if self.day(minutes) == self.day(self.end_minutes) == 1:
            return self.time(minutes)
        if self.day(minutes) < 1 and not self.first_date:
            return self.messages("clock.eve", time=self.time(minutes))
        return f"{self.day_name(self.day(minutes))} {self.time(minutes)}"

    @property
    def names_days(self) -> bool:
        """Whether a notice has to say which day it means."""
        return bool(self.first_date) or self.day(self.end_minutes) > 1

    def date_of(self, day: int) -> date | None:
        return self.first_date and self.first_date + timedelta(day - 1)

    def day_name(self, day: int, form: str = "clock.date") -> str:
        if not (on := self.date_of(day)):
            return self.messages("clock.day_name", day=day)
        month = self.messages("clock.months").split()[on.month - 1]
        weekday = self.messages("clock.weekdays").split()[on.weekday()]
        return self.messages(form, month=month, day=on.day, weekday=weekday)

    def since(self, earlier: float, minutes: float) -> str:
        """For a moment shown just after `earlier`, whose day needs no repeating."""
        return self.time(minutes) if self.day(earlier) == self.day(minutes) else self(minutes)

    def span(self, first: float, last: float) -> str:
        return self.messages("clock.span", first=self(first), last=self.until(first, last))

    def hours(self, first: float, last: float) -> str:
        """A span whose day is told elsewhere."""
        return self.messages("clock.span", first=self.time(first), last=self.until(first, last))

    def until(self, first: float, last: float) -> str:
        midnight = last > first and self.time(last) == "00:00" and self.day(last) == self.day(first) + 1
        return "24:00" if midnight else self.since(first, last)

    def day(self, minutes: float) -> int:
        return round(self.start + minutes) // int(DAY) + 1

    def time(self, minutes: float) -> str:
        hours, rest = divmod(round(self.start + minutes) % int(DAY), 60)
        return f"{hours:02}:{rest:02}"


def joined(spans: Iterable[Sequence[float]]) -> tuple[Span, ...]:
    """In order, with those that touch or overlap made one."""
    found: list[Span] = []
    for first, last in sorted(map(tuple, spans)):
        if found and first <= found[-1][1]:
            found[-1] = (found[-1][0], max(last, found[-1][1]))
        else:
            found.append((first, last))
    return tuple(found)
