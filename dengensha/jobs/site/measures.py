"""The spread of distances to placed sites, over homes or over continuous demand."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from reports.siting.result import Spread, Stage
from scenarios.base.arrays import Floats, Ints

NEARLY_ALL = 0.95
_CURVE_POINTS = 200
SharesWithin = Callable[[Any], Floats]


def over_homes(
    sites: pd.DataFrame, people: Ints, km: Floats, assigned: Ints | None = None
) -> tuple[pd.DataFrame, tuple[Stage, ...]]:
    """`km` is homes by sites. Homes use the nearest, unless `assigned` names one for the last stage."""
    stages, homes, numbers = [], np.arange(len(people)), np.unique(sites.stage).tolist()
    for number in numbers:
        site = km[:, : (sites.stage <= number).sum()].argmin(axis=1)
        if assigned is not None and number == numbers[-1]:
            site = np.where(assigned < 0, site, assigned)
        reach = km[homes, site]
        served = np.isfinite(reach)
        stages.append(
            Stage(number, _spread(reach[served], people[served]), np.where(served, site, -1), reach)
        )
    users = [served & (site == row) for row in range(len(sites))]
    spreads = [_spread(reach[own], people[own]) for own in users]
    residents = np.array([people[own].sum() for own in users])
    return sites.assign(
        residents=residents,
        share=residents / people.sum(),
        mean_km=[spread.mean_km for spread in spreads],
        p95_km=[spread.p95_km for spread in spreads],
        longest_km=[spread.longest_km for spread in spreads],
    ), tuple(stages)


def over_a_density(
    sites: pd.DataFrame, shares: Floats, means: Floats, longest: Floats, within: SharesWithin
) -> tuple[pd.DataFrame, tuple[Stage, ...]]:
    mean = float(shares @ means)

    def overall(km: Floats) -> Floats:
        return np.asarray(within(km).sum(keepdims=True))

    p95, nearly_longest = (
        float(_reach(overall, np.array([s]), np.array([mean]))[0]) for s in (NEARLY_ALL, 0.999)
    )
    curve_km = np.linspace(0, longest.max() if np.isfinite(longest).all() else nearly_longest, _CURVE_POINTS)
    spread = Spread(
        mean, p95, float(longest.max()), curve_km, np.array([within(km).sum() for km in curve_km])
    )
    site_p95 = _reach(within, NEARLY_ALL * shares, means)
    sites = sites.assign(stage=1, share=shares, mean_km=means, p95_km=site_p95, longest_km=longest)
    return sites, (Stage(1, spread),)


def _spread(km: Floats, people: Ints) -> Spread:
    if not len(km):
        return Spread(np.nan, np.nan, np.nan, np.empty(0), np.empty(0))
    order = np.argsort(km)
    km, running = km[order], np.cumsum(people[order])
    p95 = km[np.searchsorted(running, NEARLY_ALL * running[-1] * (1 - 1e-12))]
    curve_km = np.unique(km) if len(km) < _CURVE_POINTS else np.linspace(km[0], km[-1], _CURVE_POINTS)
    shares = running[np.searchsorted(km, curve_km, side="right") - 1] / running[-1]
    return Spread(float(km @ people[order] / running[-1]), float(p95), float(km[-1]), curve_km, shares)


def _reach(within: SharesWithin, shares: Floats, means: Floats) -> Floats:
    """The distances that take in these shares, by bisection. Markov's inequality gives the upper end."""
    low, high = np.zeros(len(means)), 1000 * means
    for _ in range(45):
        middle = (low + high) / 2
        short = within(middle) < shares
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
