"""Whether one fleet is better than another, judged on the same simulated days."""

import numpy as np

from sim.replications.estimates import Estimate, estimate
from sim.replications.replicate import Simulated

TIE = 0.02
"""Times this close are a tie even where the difference is certain."""
TIE_SERVED = 0.01
"""The same for the numbers served, under chance."""
TIE_DARK_HOURS = 0.1


def better(one: Simulated, other: Simulated, *, chance: bool) -> bool:
    """It leaves less dark; or else serves more; or as many, sooner. Under chance one day shows nothing."""
    if chance and len(one.samples["served"]) == 1:
        return False
    if (lighter := _less_dark(one, other)) is not None:
        return lighter
    if serves_more(other, one, chance=chance):
        return False
    if one.inputs.plan.rules.notice:  # its finish is announced, so chance has no say in it
        sooner = one.inputs.plan.finish_minutes < other.inputs.plan.finish_minutes
        return sooner or serves_more(one, other, chance=chance)
    saved = other.minus(one, "total_minutes")
    return serves_more(one, other, chance=chance) or _shown(saved, TIE * one.total_minutes)


def _less_dark(one: Simulated, other: Simulated) -> bool | None:
    """In the first class where they differ. None if there is none."""
    for rank in np.unique(ranks := one.inputs.roster.outage.rank) if one.inputs.roster else ():
        gain = (other.dark_hours - one.dark_hours)[:, ranks == rank].sum(axis=1)
        for sign in (1, -1):
            if _shown(estimate(sign * gain), TIE_DARK_HOURS):
                return sign > 0
    return None


def serves_more(one: Simulated, other: Simulated, *, chance: bool) -> bool:
    return _shown(one.minus(other, "served"), allowance(one) + (TIE_SERVED * one.served if chance else 0))


def allowance(simulated: Simulated) -> float:
    """Timetables use up different parts of `leave_out_percent`, which makes neither the better."""
    rules = simulated.inputs.plan.rules
    return simulated.inputs.residents * rules.leave_out_percent / 100 if rules.notice else 0.0


def _shown(gain: Estimate, tie: float) -> bool:
    return gain.low > 0 and gain.mean > tie
