"""Means with confidence intervals."""

from dataclasses import dataclass

import numpy as np

from scenarios.base.arrays import Floats


@dataclass(frozen=True, slots=True)
class Estimate:
    mean: float
    low: float
    """With `high`, the 95% confidence interval of the mean. Both equal it for a single replication."""
    high: float
    p95: float
    """One replication in twenty is above this."""


def estimate(samples: Floats) -> Estimate:
    mean, half = float(samples.mean()), 0.0
    if np.ptp(samples) > 0:
        from scipy.special import stdtrit

        half = float(stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / np.sqrt(len(samples)))
    return Estimate(mean, mean - half, mean + half, float(np.quantile(samples, 0.95)))
