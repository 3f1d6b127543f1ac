"""Connected chargers as a caller sees them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from placement.siting import checks
from placement.siting.checks import InfeasibleError
from placement.siting.connected import paper, paper_search
from placement.siting.connected.network import Network
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.translatable import Text

STARTS = ("greedy", "stingy", "improved-greedy")
METHODS = ("best", "exact", *STARTS, "local-search", "annealing")


@dataclass(frozen=True, eq=False)
class Chargers:
    sites: Ints
    """The columns of all chargers, existing ones too, in rising order."""
    cost: float
    """The summed km of the trips that need a charge, each times its weight."""
    assignment: Ints
    """For each demand point the column of its nearest charger."""
    distances: Floats
    """The km to that charger."""
    links: Ints
    """A row for each pair of chargers within range of each other, as two columns of the caller's table."""
    trips: float
    """The summed weight of the trips that need a charge: without weights, their number."""
    proved: bool
    """Whether `cost` is known to be the least possible."""


def connected_chargers(
    costs: ArrayLike,
    p: int,
    range_km: float,
    *,
    between_candidates: ArrayLike,
    between_points: ArrayLike,
    weights: ArrayLike | None = None,
    existing: ArrayLike = (),
    method: str = "best",
    start: str = "improved-greedy",
    sigma: int = 3,
    rho: float = 0.1,
    seconds: float = 60,
    seed: int = 0,
) -> Chargers:
    """Open `p` new chargers so that a vehicle can drive between all demand points, in the least summed km.

    Every point must have a charger within half of `range_km`, and hops of at most `range_km` must join all
    chargers. Each pair of points more than half the range apart is one trip, weighted by the product of their
    `weights`. `costs` is km from demand points to candidates, and the other two tables are square; all are
    infinite where there is no path, and where two directions differ the longer counts. `existing` lists the
    columns that are open already; they do not count towards `p`.

    "local-search" and "annealing" improve the set that `start` builds. `sigma` is the breadth of
    "improved-greedy", `rho` the chance that "local-search" takes a worse set, and `seconds` the limit of
    "exact". Raises InfeasibleError with the uncovered points or the missing link.
    """
    network, columns = _network(costs, range_km, between_candidates, between_points, weights, existing)
    built = len(network.existing)
    count = built + checks.new_sites(p, np.shape(costs)[1], built)
    checks.choice("method", method, METHODS)
    checks.choice("start", start, STARTS)
    sigma, rho = checks.whole("sigma", sigma, 1), checks.number("rho", rho, zero=True, below=1)
    seconds, seed = checks.number("seconds", seconds), checks.whole("seed", seed, 0)
    if count > len(columns):
        raise InfeasibleError(
            Text(
                "p = {p:,}, but only {count:,} candidates can join the network that covers the demand "
                "points. Lower p, or add candidates within range of it.",
                p=p,
                count=len(columns) - built,
            )
        )
    proved = count in (built, len(columns))
    if method in ("best", "exact"):
        sites, bound = _searched(network, count, seed, seconds if method == "exact" else None)
        _refuse_if_more(network, columns, sites, count, "The search")
    else:
        first = method if method in STARTS else start
        sites, bound = _built(network, paper.importance(network), count, first, sigma), 0
        _refuse_if_more(network, columns, sites, count, f"The {first} method")
        if method == "local-search":
            sites = paper_search.local_search(network, sites, rho, seed)
        elif method == "annealing":
            sites = paper_search.annealing(network, sites, seed)
    sites = np.sort(sites)
    cost, access = network.cost(sites), network.access_km[sites]
    chosen, distances = columns[sites], access.min(axis=0)
    assignment = chosen[access.argmin(axis=0)]
    links = chosen[np.argwhere(np.triu(network.linked[np.ix_(sites, sites)], 1))]
    checks.read_only(chosen, assignment, distances, links)
    proved = proved or bound >= cost * (1 - 1e-9)
    return Chargers(chosen, cost, assignment, distances, links, float(network.trips.sum()), bool(proved))


def fewest_chargers(
    costs: ArrayLike,
    range_km: float,
    *,
    between_candidates: ArrayLike,
    existing: ArrayLike = (),
    method: str = "best",
    seconds: float = 60,
    seed: int = 0,
) -> int:
    """The smallest `p` found for which `connected_chargers` succeeds, given the same method and seed.

    Method "exact" proves that it is the smallest, or raises TimeoutError after `seconds`.
    """
    network, _ = _network(costs, range_km, between_candidates, None, None, existing)
    checks.choice("method", method, ("best", "exact"))
    seconds, seed = checks.number("seconds", seconds), checks.whole("seed", seed, 0)
    from placement.siting.connected import exact, search

    if method == "exact":
        exact.refuse_if_too_large(network, trips=False)
    count = len(search.shrunk(network, 1, seed))
    if method == "exact":
        sites, bound = exact.fewest(network, count, seconds)
        count = count if sites is None else min(count, len(sites))
        if (least := int(np.ceil(bound - 1e-6))) < count:
            built = len(network.existing)
            raise TimeoutError(
                f"After {seconds:g} s the smallest p is known only to be from {max(least - built, 0)} to "
                f'{count - built}. Allow more seconds, or use method = "best".'
            )
    return count - len(network.existing)


def _searched(network: Network, count: int, seed: int, exact_seconds: float | None) -> tuple[Ints, float]:
    from placement.siting.connected import exact, search

    if exact_seconds:
        exact.refuse_if_too_large(network, trips=True)
    sites, bound = search.shrunk(network, count, seed), 0.0
    if len(sites) <= count:
        sites = search.shortened(network, sites, count, seed)
    if exact_seconds:
        found, bound = exact.shortest(network, count, exact_seconds)
        if found is not None and (len(sites) > count or network.cost(found) < network.cost(sites)):
            sites = found
    return sites, bound


def _built(network: Network, worth: Floats, count: int, method: str, sigma: int) -> Ints:
    if method == "improved-greedy":
        return paper.improved_greedy(network, worth, count, sigma)
    return (paper.greedy if method == "greedy" else paper.stingy)(network, worth, count)


def _refuse_if_more(network: Network, columns: Ints, sites: Ints, count: int, who: str) -> None:
    """Name the points that lose their charger, or the link that breaks, when `sites` are cut to `count`."""
    if len(sites) <= count:
        return
    built, needed = len(network.existing), len(sites) - len(network.existing)
    first = np.r_[network.existing, sites[~np.isin(sites, network.existing)]][:count]
    while len(sites) > count:
        rests = [sites[sites != site] for site in np.setdiff1d(sites, network.existing)]
        sites = min(rests, key=lambda rest: (network.groups(rest).max(), len(network.uncovered(rest))))
    if network.feasible(sites):  # the method took sites that it did not need
        sites = first
    lost, groups, link = network.uncovered(sites), network.groups(sites), None
    faults = [f"demand points are left uncovered: {checks.rows(lost)}"] if len(lost) else []
    if groups.any():
        one, rest = sites[groups == 0], sites[groups > 0]
        two = rest[paper.hops_from(network, one)[rest].argmin()]
        link = int(one[paper.hops_from(network, np.array([two]))[one].argmin()]), int(two)
        link = int(columns[link[0]]), int(columns[link[1]])
        faults.append(f"a link is missing between candidates {link[0]} and {link[1]}")
    why = f"; with fewer, {', and '.join(faults)}. Raise p or the range."
    raise InfeasibleError(
        f"{who} found no {count - built:,} chargers that cover every demand point and are linked. "
        f"It needed p = {needed:,}" + (why if faults else '. Raise p, or use method = "best".'),
        lost,
        link=link,
        needed=needed,
    )


def _network(
    costs: ArrayLike,
    range_km: float,
    between_candidates: ArrayLike,
    between_points: ArrayLike | None,
    weights: ArrayLike | None,
    existing: ArrayLike,
) -> tuple[Network, Ints]:
    """The network of those candidates that can be part of an answer, and their columns."""
    access = checks.table("costs", costs, "demand points by candidates").T
    candidates, points = access.shape
    range_km = checks.number("range_km", range_km)
    hop = _both_ways("between_candidates", between_candidates, "candidates", candidates)
    direct: Floats = np.zeros((points, points))
    if between_points is not None:
        direct = _both_ways("between_points", between_points, "demand points", points)
    weight = checks.weights("weights", weights, points, "demand point")
    trips = np.outer(weight, weight)
    trips *= np.tril(direct > range_km / 2, -1)
    built = checks.existing_columns(existing, candidates)
    access = np.ascontiguousarray(np.where(access <= range_km / 2, access, np.inf))
    whole = Network(access, np.where(hop <= range_km, hop, np.inf), direct, trips, weight, built)
    columns = _usable(whole, hop, range_km)
    if len(columns) == candidates:
        return whole, columns
    hop, built = whole.hop_km[np.ix_(columns, columns)], np.searchsorted(columns, built)
    return Network(access[columns], hop, direct, trips, weight, built), columns


def _both_ways(name: str, values: ArrayLike, things: str, count: int) -> Floats:
    km = checks.table(name, values, f"{things} by {things}", (count, count))
    km = np.ascontiguousarray(np.maximum(km, km.T))
    np.fill_diagonal(km, 0)
    return km


def _usable(network: Network, hop_km: Floats, range_km: float) -> Ints:
    """The connected group of candidates that covers every point and holds every existing charger."""
    every = np.arange(len(hop_km))
    if len(lost := network.uncovered(every)):
        raise InfeasibleError(
            f"Demand points with no candidate within {range_km / 2:g} km, half the range: "
            f"{checks.rows(lost)}. Add candidates near them, or raise the range.",
            lost,
        )
    groups = network.groups(every)
    members = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
    main = min(
        members, key=lambda m: (len(network.uncovered(m)), -np.isin(network.existing, m).sum(), -len(m))
    )
    lost, stranded = network.uncovered(main), np.setdiff1d(network.existing, main)
    if not len(lost) and not len(stranded):
        return main
    wanted = network.covers[:, lost].any(axis=1) | np.isin(every, stranded)
    one, two = _widest_gap(hop_km, main, wanted)
    gap = f"{hop_km[one, two]:.4g} km apart" if np.isfinite(hop_km[one, two]) else "joined by no path"
    cut_off = f"demand points: {checks.rows(lost)}" if len(lost) else f"the existing charger {stranded[0]}"
    raise InfeasibleError(
        f"A link is missing: candidates {one} and {two} are {gap}, and the range is {range_km:g} km. "
        f"That cuts off {cut_off}. Add a candidate between the two, or raise the range.",
        lost,
        link=(one, two),
    )


def _widest_gap(hop_km: Floats, main: Ints, wanted: Bools) -> tuple[int, int]:
    """The longest hop on the way from `main` to a `wanted` candidate, by the way that makes it least."""
    source = main[hop_km[main].argmin(axis=0)]
    gap, outside = hop_km[main].min(axis=0), ~np.isin(np.arange(len(hop_km)), main)
    widest = {site: (0.0, site, site) for site in main.tolist()}
    # Prim's algorithm: a minimum spanning tree holds such a way to every node.
    while True:
        site = int(np.flatnonzero(outside)[gap[outside].argmin()])
        if np.isinf(gap[site]):
            return int(main[0]), int(wanted.argmax())
        widest[site] = max(widest[int(source[site])], (float(gap[site]), int(source[site]), site))
        if wanted[site]:
            return widest[site][1:]
        outside[site], closer = False, hop_km[site] < gap
        gap[closer], source[closer] = hop_km[site, closer], site
