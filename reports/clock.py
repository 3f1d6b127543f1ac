"""Moments of the day, as every report shows them."""


def time_of_day(minutes: float) -> str:
    """Hours and minutes since the first resident left home, as in 8:43."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours}:{rest:02}"
