"""Moments, as every report shows them: "08:43", or "Day 2 08:43" in a plan that passes midnight."""

from dataclasses import dataclass

from placement.tours.problem import ASSUMED_START, DAY, Hours
from reports.common.messages import Messages


@dataclass(frozen=True, slots=True)
class Clock:
    messages: Messages
    start: float = ASSUMED_START
    """The plan's minute 0, in minutes after midnight."""
    end_minutes: float = 0.0
    """If this is past midnight, every moment names its day."""

    @classmethod
    def of(cls, messages: Messages, hours: Hours, end_minutes: float) -> "Clock":
        return cls(messages, hours.start_or_assumed, end_minutes)

    def __call__(self, minutes: float) -> str:
        if self.day(minutes) == self.day(self.end_minutes) == 1:
            return self.time(minutes)
        if self.day(minutes) < 1:
            return self.messages("clock.eve", time=self.time(minutes))
        return self.messages("clock.day", day=self.day(minutes), time=self.time(minutes))

    def since(self, earlier: float, minutes: float) -> str:
        """For a moment shown just after `earlier`, whose day needs no repeating."""
        return self.time(minutes) if self.day(earlier) == self.day(minutes) else self(minutes)

    def span(self, first: float, last: float) -> str:
        midnight = last > first and self.time(last) == "00:00" and self.day(last) == self.day(first) + 1
        return self.messages(
            "clock.span", first=self(first), last="24:00" if midnight else self.since(first, last)
        )

    def day(self, minutes: float) -> int:
        return round(self.start + minutes) // int(DAY) + 1

    def time(self, minutes: float) -> str:
        hours, rest = divmod(round(self.start + minutes) % int(DAY), 60)
        return f"{hours:02}:{rest:02}"
