"""Shares of residents, as every report shows them. 100% always means everyone."""

from math import floor

_SLACK = 1e-9


def percent(share: float) -> str:
    """Rounded down to a tenth, so that a missed target never reads as met."""
    return f"{floor(1000 * (share + _SLACK)) / 1000:.1%}"


def whole_percent(share: float) -> str:
    return f"{share if share + _SLACK >= 1 else min(share, 0.99):.0%}"
