"""Whether one fleet is better than another, judged on the same simulated days."""

from sim.estimates import Estimate
from sim.replications import Simulated

TIE = 0.02
"""Times this close are a tie even where the difference is certain."""
TIE_SERVED = 0.01
"""The same for the numbers served, under chance."""


def better(one: Simulated, other: Simulated, *, chance: bool) -> bool:
    """It serves more; or as many, sooner. Under chance a single day shows neither."""
    if chance and len(one.samples["served"]) == 1:
        return False
    served = one.minus(other, "served")
    if _shown(served, TIE_SERVED * max(one.served, other.served) * chance):
        return served.mean > 0
    minutes = one.minus(other, "total_minutes")
    return minutes.mean < 0 and _shown(minutes, TIE * one.total_minutes)


def _shown(difference: Estimate, tie: float) -> bool:
    return (difference.low > 0 or difference.high < 0) and abs(difference.mean) > tie
