"""Whether one fleet is better than another, judged on the same simulated days."""

from sim.replications.estimates import Estimate
from sim.replications.replicate import Simulated

TIE = 0.02
"""Times this close are a tie even where the difference is certain."""
TIE_SERVED = 0.01
"""The same for the numbers served, under chance."""


def better(one: Simulated, other: Simulated, *, chance: bool) -> bool:
    """It serves more; or as many, sooner. Under chance a single day shows neither."""
    if chance and len(one.samples["served"]) == 1:
        return False
    if serves_more(other, one, chance=chance):
        return False
    if one.inputs.plan.rules.notice:  # its finish is announced, so chance has no say in it
        sooner = one.inputs.plan.finish_minutes < other.inputs.plan.finish_minutes
        return sooner or serves_more(one, other, chance=chance)
    saved = other.minus(one, "total_minutes")
    return serves_more(one, other, chance=chance) or _shown(saved, TIE * one.total_minutes)


def serves_more(one: Simulated, other: Simulated, *, chance: bool) -> bool:
    return _shown(one.minus(other, "served"), allowance(one) + (TIE_SERVED * one.served if chance else 0))


def allowance(simulated: Simulated) -> float:
    """Timetables use up different parts of `leave_out_percent`, which makes neither the better."""
    rules = simulated.inputs.plan.rules
    return simulated.inputs.residents * rules.leave_out_percent / 100 if rules.notice else 0.0


def _shown(gain: Estimate, tie: float) -> bool:
    return gain.low > 0 and gain.mean > tie
