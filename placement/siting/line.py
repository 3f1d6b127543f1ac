"""Sites on a line, under demand that is a normal distribution or a mixture of them (Aoki)."""

from dataclasses import dataclass, field
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, solveh_banded
from scipy.special import ndtr

from placement.siting import checks
from scenarios.base.arrays import Floats
from scenarios.base.errors import InputError
from scenarios.base.progress import track

METHODS = ("best", "steepest-descent")
MOST_SITES, MOST_PEAKS, MOST_EXPONENT = 5000, 20, 8
# Beyond this many deviations a normal's density is lost in rounding, whatever the exponent.
_REACH = 12.0
_MOVES_A_ROUND = 40


@dataclass(frozen=True, eq=False)
class LineSites:
    """The arrays have one entry for each site, from left to right."""

    sites: Floats
    cost: float
    """The expected value of distance ** exponent."""
    mean_distance: float
    site_shares: Floats
    """The share of all demand that uses the site."""
    site_mean_distances: Floats
    site_mean_costs: Floats
    _demand: "Demand" = field(repr=False)

    def shares_within(self, distance: ArrayLike) -> Floats:
        """For each site, the share of all demand that uses it from within `distance`: one, or one each."""
        gaps, below = np.diff(self.sites) / 2, self._demand.below
        left, right = np.minimum(np.r_[np.inf, gaps], distance), np.minimum(np.r_[gaps, np.inf], distance)
        return below(self.sites + right) - below(self.sites - left)


@dataclass(frozen=True, eq=False)
class Demand:
    means: Floats
    deviations: Floats
    shares: Floats

    def density(self, x: Floats) -> Floats:
        z = (x[:, None] - self.means) / self.deviations
        return np.asarray(np.exp(-z * z / 2) @ (self.shares / self.deviations) / np.sqrt(2 * np.pi))

    def below(self, x: Floats) -> Floats:
        return np.asarray(ndtr((x[:, None] - self.means) / self.deviations) @ self.shares)

    def moments(self, sites: Floats, power: float, *, of_slope: bool = False) -> Floats:
        """The integrals of distance ** power times the density, or its slope, left and right of each site."""
        side, (nodes, weights) = np.array([[-1.0], [1.0]]), _quadrature()
        gaps = np.diff(sites) / 2
        widths = np.array([np.r_[np.inf, gaps], np.r_[gaps, np.inf]])
        total = np.zeros_like(widths)
        for mean, deviation, share in zip(self.means, self.deviations, self.shares, strict=True):
            peak = side * (mean - sites)
            near, far = (np.clip(peak + sign * _REACH * deviation, 0, widths) for sign in (-1, 1))
            distance = near[..., None] + (far - near)[..., None] * nodes
            z = (distance - peak[..., None]) / deviation
            values = np.exp(-z * z / 2) * distance**power
            if of_slope:
                values *= -z * side[..., None] / deviation
            total += values @ weights * (far - near) * share / deviation
        return np.asarray(total / np.sqrt(2 * np.pi))

    def cost(self, sites: Floats, exponent: float) -> float:
        return float(self.moments(sites, exponent).sum())

    def gradient(self, sites: Floats, exponent: float) -> Floats:
        if exponent == 1:  # the paper's equation 3-9
            edges = np.r_[0, self.below((sites[1:] + sites[:-1]) / 2), 1]
            return np.asarray(2 * self.below(sites) - edges[:-1] - edges[1:])
        left, right = self.moments(sites, exponent - 1)
        return np.asarray(exponent * (left - right))


def demand_of(means: ArrayLike, deviations: ArrayLike, shares: ArrayLike | None) -> Demand:
    centres = checks.finite("means", means).ravel()
    if not 1 <= len(centres) <= MOST_PEAKS:
        raise InputError(
            "means has {count} entries; give from 1 to {most}.", count=len(centres), most=MOST_PEAKS
        )
    widths = checks.finite("deviations", deviations).ravel()
    if len(widths) not in (1, len(centres)) or not (widths > 0).all():
        raise InputError(
            "deviations is {value}; give one number above 0, or one for each mean.", value=widths.tolist()
        )
    if np.abs(centres).max() > 1e6 * widths.min() or widths.max() > 1e6 * widths.min():
        raise InputError("No mean or deviation may be over a million times the smallest deviation.")
    parts = checks.weights("shares", shares, len(centres), "mean")
    return Demand(centres, np.broadcast_to(widths, len(centres)), parts / parts.sum())


def line_sites(
    count: int,
    *,
    means: ArrayLike = 0.0,
    deviations: ArrayLike = 1.0,
    shares: ArrayLike | None = None,
    exponent: float = 1.0,
    method: str = "best",
    seed: int = 0,
) -> LineSites:
    """Place `count` sites so that the expected distance ** `exponent` to the nearest is least.

    Demand is a mixture of normals, by default the standard one. An exponent above 1 spares the outermost
    users at some cost to the average. "steepest-descent" is the paper's method, and finds a local optimum.
    """
    count = checks.whole("count", count, 1, MOST_SITES)
    exponent = checks.within("exponent", exponent, 1, MOST_EXPONENT)
    demand = demand_of(means, deviations, shares)
    random = np.random.default_rng(checks.whole("seed", seed, 0))
    # In standard units, so that the tolerances mean the same at any scale.
    middle = float(demand.shares @ demand.means)
    spread = float(np.sqrt(demand.shares @ (demand.deviations**2 + (demand.means - middle) ** 2)))
    standard = Demand((demand.means - middle) / spread, demand.deviations / spread, demand.shares)
    if checks.choice("method", method, METHODS) == "best":
        sites = middle + spread * _search(standard, count, exponent, random)
    else:
        sites = middle + spread * _steepest_descent(standard, count, exponent)
    mass, distance, cost = (demand.moments(sites, power).sum(axis=0) for power in (0, 1, exponent))
    users = np.maximum(mass, 1e-300)
    return LineSites(
        sites, float(cost.sum()), float(distance.sum()), mass, distance / users, cost / users, demand
    )


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre on [0, 1], squared to crowd the nodes at 0, where a fractional power is not smooth."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    return ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2


def _steepest_descent(demand: Demand, count: int, exponent: float) -> Floats:
    """From the paper's evenly spaced start. It gives no step length; this is Barzilai and Borwein's."""
    reach = 1.5 + np.log10(count)
    sites = np.linspace(-reach, reach, count + 2)[1:-1]
    gradient, step = demand.gradient(sites, exponent), 1.0
    for _ in range(50_000 if exponent == 1 else 1_000_000 // (count + 100)):
        if (steepest := np.abs(gradient).max()) < 1e-14:
            break
        moved = np.sort(sites - min(step, reach / count / steepest) * gradient)
        turned = demand.gradient(moved, exponent)
        curvature = float((moved - sites) @ (turned - gradient))
        step = curvature / float(np.square(turned - gradient).sum()) if curvature > 0 else 2 * step
        sites, gradient = moved, turned
    return sites


def _search(demand: Demand, count: int, exponent: float, random: np.random.Generator) -> Floats:
    """One normal has one optimum. A mixture has one for each way to share the sites among its peaks."""
    cost, sites = _newton(demand, _asymptotic(demand, count, exponent), exponent)
    moves = list(permutations(range(len(demand.means)), 2))
    failures = 0
    while moves and failures < 2:
        failures += 1
        for move in track(random.permutation(len(moves))[:_MOVES_A_ROUND].tolist(), "siting"):
            giver, taker = moves[move]
            kept = np.delete(sites, np.abs(sites - demand.means[giver]).argmin())
            start = np.sort(np.r_[kept, random.normal(demand.means[taker], demand.deviations[taker])])
            tried_cost, tried = _newton(demand, start, exponent)
            if tried_cost < cost * (1 - 1e-10):
                cost, sites, failures = tried_cost, tried, 0
    return sites


def _asymptotic(demand: Demand, count: int, exponent: float) -> Floats:
    """As sites grow many, their best density tends to the demand's to the power 1 / (1 + exponent)."""
    x = np.sort((demand.means + np.linspace(-_REACH, _REACH, 2001)[:, None] * demand.deviations).ravel())
    height = demand.density(x) ** (1 / (1 + exponent))
    running = np.r_[0, np.cumsum(np.diff(x) * np.minimum(height[1:], height[:-1]))]
    return np.asarray(np.interp((np.arange(count) + 0.5) / count, running / running[-1], x))


def _newton(demand: Demand, sites: Floats, exponent: float) -> tuple[float, Floats]:
    """Damped Newton steps. Each site meets only its neighbours, so the Hessian is tridiagonal."""
    cost, damping = demand.cost(sites, exponent), 0.0
    for _ in range(200):
        gradient = demand.gradient(sites, exponent)
        gaps = np.diff(sites) / 2
        shared = exponent / 2 * gaps ** (exponent - 1) * demand.density(sites[:-1] + gaps)
        left, right = demand.moments(sites, exponent - 1, of_slope=True)
        diagonal = exponent * (left - right) + np.r_[0, shared] + np.r_[shared, 0]
        scale = np.abs(diagonal) + np.abs(gradient) + 1e-300
        while True:
            moved = np.sort(sites - _solved(diagonal + damping * scale, -shared, gradient))
            # Near the optimum the cost changes by less than its rounding, while the sites still improve.
            if (moved_cost := demand.cost(moved, exponent)) <= cost * (1 + 1e-13):
                break
            if (damping := max(damping * 10, 1e-4)) > 1e8:
                return cost, sites
        step, sites, cost, damping = np.abs(moved - sites).max(), moved, moved_cost, damping / 10
        if step < 1e-8 * demand.deviations.min():
            break
    return cost, sites


def _solved(diagonal: Floats, beside: Floats, right: Floats) -> Floats:
    """NaN unless the matrix is positive definite."""
    bands = np.array([diagonal, np.r_[beside, 0]])[: len(diagonal)]
    try:
        return np.asarray(solveh_banded(bands, right, lower=True))
    except LinAlgError:
        return np.full(len(right), np.nan)
