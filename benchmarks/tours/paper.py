"""The experiments of Takagi and Morino, and the figures that decide each of their four claims."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import comb
from statistics import fmean

import numpy as np
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from benchmarks.common import THREE_SMALL, hardware, print_table, timed, town_problem
from placement.tours.kmeans.clustering import plain_centres
from placement.tours.plan import Plan
from placement.tours.problem import Problem, Search, Tables, batches
from placement.tours.solve import solve

TOWNS = ("valley", "dense", "town")
SEEDS = range(5)
# Brute force doubles in cost with each site, so its computing time is taken at several sizes.
THINNED_SITES = (8, 12, 16)
WEIGHTED, PLAIN, EXHAUSTIVE = "weighted-kmeans", "kmeans", "exhaustive"


@dataclass(frozen=True)
class Sweep:
    """One method's plans for each stop count, one for each seed."""

    plans: dict[int, list[Plan]]
    seconds: float
    """CPU time for one seed to try every stop count."""

    def mean(self, stops: int, figure: Callable[[Plan], float] = lambda plan: plan.total_minutes) -> float:
        return fmean(map(figure, self.plans[stops]))

    @property
    def best_by_seed(self) -> list[Plan]:
        """What a user gets from one run."""
        return [_shortest(plans) for plans in zip(*self.plans.values(), strict=True)]

    @property
    def typical_minutes(self) -> float:
        return fmean(plan.total_minutes for plan in self.best_by_seed)

    @property
    def best(self) -> Plan:
        return _shortest(self.best_by_seed)


@dataclass(frozen=True)
class Experiment:
    """Fleets are 1 x 300 except in `three_small`."""

    town: str
    problem: Problem
    weighted: Sweep
    plain: Sweep
    three_small: Sweep
    thinned: dict[int, dict[str, Sweep]]
    """By number of sites, then by method."""

    @property
    def fewest_batches(self) -> int:
        return batches(self.problem.residents, self.problem.vehicles[0].slots)


def _shortest(plans: Iterable[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.total_minutes)


def sweep(problem: Problem, method: str) -> Sweep:
    seeds = SEEDS[:1] if method == EXHAUSTIVE else SEEDS
    curves, seconds = timed(lambda: [solve(problem, method, Search(seed)).by_stop_count for seed in seeds])
    return Sweep({stops: [curve[stops] for curve in curves] for stops in curves[0]}, seconds / len(seeds))


def thin(problem: Problem, count: int) -> Problem:
    """Keep the sites nearest `count` centres of population, with travel tabulated for every method alike."""
    sites = np.unique(
        KDTree(problem.site_km).query(plain_centres(problem.home_km, problem.people, count, 0))[1]
    )
    assert len(sites) == count, "two centres share a site"
    tables = Tables(problem.travel.walk_minutes(sites), problem.travel.driven_by().drive_km(sites, sites))
    return replace(problem, site_km=problem.site_km[sites], travel=tables)


def experiment(town: str) -> Experiment:
    problem = town_problem(town)
    for method in (WEIGHTED, PLAIN):  # loads compiled code and builds the road graphs, off the clock
        solve(town_problem(town, stops=2), method)
    thinned = {
        count: {method: sweep(thin(problem, count), method) for method in (WEIGHTED, PLAIN, EXHAUSTIVE)}
        for count in THINNED_SITES
    }
    three_small = sweep(town_problem(town, THREE_SMALL), WEIGHTED)
    return Experiment(town, problem, sweep(problem, WEIGHTED), sweep(problem, PLAIN), three_small, thinned)


def _charging(plan: Plan) -> float:
    return plan.time_spent.charging_minutes + plan.time_spent.split_loss_minutes


def _split(result: Sweep, stops: int) -> str:
    total, charging = result.mean(stops), result.mean(stops, _charging)
    return f"{total:,.0f} = {charging:,.0f} + {total - charging:,.0f}"


def _change(value: float, base: float) -> str:
    return f"{value / base - 1:+.1%}"


def print_curves(run: Experiment) -> None:
    sites = THINNED_SITES[-1]
    for where, sweeps in (
        (f"all {len(run.problem.site_km):,} sites", {WEIGHTED: run.weighted, PLAIN: run.plain}),
        (f"{sites} sites", run.thinned[sites]),
    ):
        print_table(
            f"{run.town}, {where}: total = charging + travel",
            ["Stops", *sweeps],
            [[stops, *(_split(each, stops) for each in sweeps.values())] for stops in sweeps[WEIGHTED].plans],
        )


def print_against_kmeans(runs: list[Experiment]) -> None:
    rows = []
    for run in runs:
        ours, theirs = run.weighted, run.plain
        ratio = {stops: ours.mean(stops) / theirs.mean(stops) for stops in ours.plans}
        widest = min(ratio, key=ratio.__getitem__)
        single = min(
            one.total_minutes / other.total_minutes
            for stops in ours.plans
            for one, other in zip(ours.plans[stops], theirs.plans[stops], strict=True)
        )
        gaps = [f"{_change(ratio[widest], 1)} at {widest} stops", _change(single, 1)]
        totals = [ours.typical_minutes, theirs.typical_minutes]
        rows.append([run.town, *gaps, _change(fmean(ratio.values()), 1), *totals, _change(*totals)])
    header = ["Town", "Largest gain", "Largest in one seed", "Mean over stop counts"]
    print_table("Against k-means++", [*header, f"Best {WEIGHTED}", f"Best {PLAIN}", "Change"], rows)


def print_against_brute_force(runs: list[Experiment]) -> None:
    totals, times = [], []
    for run in runs:
        for sites, sweeps in run.thinned.items():
            ours, brute = sweeps[WEIGHTED], sweeps[EXHAUSTIVE]
            changes = [ours.mean(stops) / brute.mean(stops) - 1 for stops in brute.plans]
            best = [each.typical_minutes for each in sweeps.values()]
            spread = f"{min(changes):+.1%} to {max(changes):+.1%}"
            totals.append(
                [run.town, sites, *best, _change(ours.typical_minutes, brute.typical_minutes), spread]
            )
            sets = sum(comb(sites, stops) for stops in brute.plans)
            seconds = [f"{each.seconds:.3f}" for each in sweeps.values()]
            times.append([run.town, sites, sets, *seconds, _change(ours.seconds, brute.seconds)])
        sites = len(run.problem.site_km)
        sets = sum(comb(sites, stops) for stops in run.weighted.plans)
        seconds = [f"{each.seconds:.3f}" for each in (run.weighted, run.plain)]
        times.append([run.town, sites, f"{sets:.0e}", *seconds, "", ""])
    methods = [WEIGHTED, PLAIN, EXHAUSTIVE]
    print_table(
        "Against brute force: total at each method's best stop count",
        ["Town", "Sites", *methods, "Change", "At equal stop counts"],
        totals,
    )
    print_table("CPU seconds to try every stop count", ["Town", "Sites", "Sets", *methods, "Change"], times)


def print_stop_counts(runs: list[Experiment]) -> None:
    rows = []
    for run in runs:
        ours, rule = run.weighted, run.fewest_batches
        best = min(ours.plans, key=ours.mean)
        by_seed = ", ".join(str(plan.stop_count) for plan in ours.best_by_seed)
        rows.append([run.town, rule, ours.mean(rule), best, ours.mean(best), by_seed, ours.mean(1)])
    header = ["Town", "ceil(residents / slots)", "Total there", "Best stop count", "Total there"]
    print_table("The best stop count", [*header, "Best for each seed", "Total with one stop"], rows)


def print_fleets(runs: list[Experiment]) -> None:
    rows = []
    for run in runs:
        for fleet, result in (("1 x 300", run.weighted), ("3 x 100", run.three_small)):
            change = _change(result.typical_minutes, run.weighted.typical_minutes)
            best = result.best
            walks = [best.longest_walk_minutes, best.mean_walk_minutes]
            rows.append(
                [run.town, fleet, result.typical_minutes, change, best.total_minutes, best.stop_count, *walks]
            )
    header = [
        "Town",
        "Fleet",
        "Total",
        "Change",
        "Best seed's total",
        "Its stops",
        "Longest walk",
        "Mean walk",
    ]
    print_table(f"Fleets, planned by {WEIGHTED}", header, rows)


def main() -> None:
    print(f"{hardware()}. Minutes, as means of {len(SEEDS)} seeds, unless stated.")
    runs = []
    with threadpool_limits(1):
        for town in TOWNS:
            runs.append(experiment(town))
            print_curves(runs[-1])
    print_against_kmeans(runs)
    print_against_brute_force(runs)
    print_stop_counts(runs)
    print_fleets(runs)


if __name__ == "__main__":
    main()
