"""The time now, as a user types it."""

import re
import unicodedata
from datetime import time

from scenarios.base.errors import InputError
from scenarios.settings.fields import clock_minutes, time_of_day

_MOMENT = re.compile(
    r"(?:day ?(\d{1,4})[ ,]+|(\d{1,4}) ?日目 ?)?(\d{1,2})(?::(\d\d)(?::00)?|時(?:(\d{1,2})分)?)"
)


def minutes_from_midnight(at: str | time) -> float:
    """Of the first day."""
    found = _MOMENT.fullmatch(" ".join(unicodedata.normalize("NFKC", str(at)).lower().split()))
    try:
        if not found or (day := int(found[1] or found[2] or 1)) < 1:
            raise ValueError
        clock = time_of_day(f"{found[3]}:{int(found[4] or found[5] or 0):02}")
    except ValueError:
        raise InputError('{at!r} is no time. Write it like "12:00", or "day 2 09:00".', at=at) from None
    return (day - 1) * 1440 + clock_minutes(clock)
