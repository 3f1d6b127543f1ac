"""Axes of moments, of durations and of named rows."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from reports.common.chart_style import GRID, axis
from reports.common.clock import Clock
from reports.common.messages import Messages

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MAX_TICKS = 5


def clock_axis(clock: Clock, first: float, last: float) -> dict[str, Any]:
    """Ticks fall on round clock times, and a day is named under its first."""
    step, start = _step(last - first), clock.start
    values = [n * step - start for n in range(ceil((start + first) / step), int((start + last) // step) + 1)]
    days = [clock.day(value) for value in values]
    named = [len(set(days)) > 1 and 0 < day not in days[:at] for at, day in enumerate(days)]
    texts = [
        clock.time(value) + f"<br>{clock.day_name(day)}" * name
        for value, day, name in zip(values, days, named, strict=True)
    ]
    return axis(range=[first, last], tickvals=values, ticktext=texts, tickangle=0)


def duration_axis(messages: Messages, longest: float, **settings: Any) -> dict[str, Any]:
    step = _step(longest)
    values = list(range(0, ceil(longest) + step, step))
    texts = [messages.duration(value) if value else "0" for value in values]
    return axis(tickvals=values, ticktext=texts, zeroline=True, zerolinecolor=GRID, **settings)


def row_axis(names: Sequence[str]) -> dict[str, Any]:
    """Numbered from the top, since Plotly would read a name such as 2024 as a value."""
    rows = list(range(1, len(names) + 1))
    return axis(tickvals=rows, ticktext=names, range=[len(names) + 0.5, 0.5], showgrid=False)


def _step(minutes: float) -> int:
    least = minutes / _MAX_TICKS
    return next((step for step in _TICK_MINUTES if step >= least), 1440 * ceil(least / 1440))
