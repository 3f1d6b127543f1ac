"""From an `Outage` to its roster: class by class, then tidied, then timed exactly."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from placement.facilities import orders as order
from placement.facilities.anneal import Aim, Bench, anneal
from placement.facilities.bound import least_dark
from placement.facilities.problem import INSTANT_MINUTES, Duty, Outage, Powered, Reason, Roster
from placement.facilities.timing import retimed
from placement.facilities.ways import NONE, Ways, ways_of
from placement.solving.random import seeded_rng
from placement.solving.threads import each
from scenarios.base.arrays import Floats

MOVES_A_PAIR, LEAST_MOVES, MOST_MOVES = 1500, 40_000, 900_000
"""For each class; a pair is a facility of that class and a vehicle."""
SMALL_PAIRS = 30
HEATS = (0.1, 0.004, 0.001)
"""As shares of the outage, for one run after another."""


def best_roster(outage: Outage, seed: int = 0, effort: float = 1.0, workers: int = 1) -> Powered:
    ways = ways_of(outage)
    bound = cache(lambda above: least_dark(outage, ways, above))

    def chain(number: int) -> Roster:
        bench, rng = _bench(outage), seeded_rng(seed, number)
        count, most_dark = 0, np.zeros(len(bench.dark) - 1)
        for rank in range(len(most_dark) + 1):
            least = bound(tuple(most_dark[:rank].round(4))) if rank < len(most_dark) else -1.0
            for aim in _aims(outage, ways, rank, effort, most_dark, least):
                count = anneal(_loads(outage), ways, aim, bench, count, rng)
            most_dark = np.array(_dark_by_class(outage, bench, count))
        return retimed(outage, ways, sorted(_duties(ways, bench.best[:count]), key=lambda duty: duty[2:4]))

    chains = 6 if ways.able.sum() <= SMALL_PAIRS else 2
    return judged(min(each(chain, range(chains), workers), key=_merit))


def judged(roster: Roster) -> Powered:
    outage, ways = roster.outage, ways_of(roster.outage)
    dark = outage.by_class(roster.dark_minutes)
    bounds = np.minimum([least_dark(outage, ways, dark[:rank].tolist()) for rank in range(len(dark))], dark)
    causes: dict[Reason, object] = {
        "": roster.dark_minutes <= INSTANT_MINUTES,
        "too_weak": ~ways.strong.any(axis=0),
        "no_road": ~(ways.strong & ways.has_road).any(axis=0),
        "out_of_range": ~ways.able.any(axis=0),
    }
    reasons = np.select([np.asarray(holds) for holds in causes.values()], list(causes), "none_free")
    return Powered(roster, bounds, tuple(reasons.tolist()))


def _merit(roster: Roster) -> tuple[list[float], float, int]:
    ends = {duty.vehicle: duty.end_minutes for duty in roster.duties}
    busy = sum(roster.outage.vehicles[vehicle].worth * end for vehicle, end in ends.items())
    return roster.outage.by_class(roster.dark_minutes).round(2).tolist(), round(busy, 2), len(roster.duties)


def _loads(outage: Outage) -> order.Loads:
    times = float(outage.start_minutes), float(outage.end_minutes)
    return order.Loads(np.array(outage.kw, float), outage.need_minutes.astype(float), outage.rank, *times)


def _bench(outage: Outage) -> Bench:
    facilities, vehicles = len(outage.kw), len(outage.vehicles)
    rows = 40 + 40 * min(facilities, vehicles) + 4 * facilities
    tally = order.Tally(np.zeros(facilities), np.zeros(facilities, np.int64), np.zeros(vehicles, np.int64))
    now, new, best = (np.zeros((rows, order.COLUMNS)) for _ in range(3))
    return Bench(now, new, best, np.zeros(facilities), np.zeros(outage.rank.max() + 2), tally)


def _aims(
    outage: Outage, ways: Ways, rank: int, effort: float, most_dark: Floats, least: float
) -> Iterator[Aim]:
    worth_a_visit = ways.able.any(axis=0) & (outage.need_minutes > 0)
    wanted = np.flatnonzero(worth_a_visit & (outage.rank <= rank)).astype(np.int64)
    tidying, length = rank == len(most_dark), outage.end_minutes - outage.start_minutes
    pairs = ways.able[:, wanted if tidying else wanted[outage.rank[wanted] == rank]].sum()
    moves = effort * np.clip(MOVES_A_PAIR * pairs, LEAST_MOVES, MOST_MOVES)
    if tidying and pairs:
        yield Aim(int(moves / 2), 0.6, 0.03, rank, most_dark, wanted, 1.0, least)
    for heat in HEATS if pairs and not tidying else ():
        yield Aim(int(moves / 2), heat * length, 1e-4 * length, rank, most_dark, wanted, heat * length, least)


def _dark_by_class(outage: Outage, bench: Bench, count: int) -> Floats:
    return bench.dark[:-1] if count else outage.by_class(outage.need_minutes)


def _duties(ways: Ways, orders: Floats) -> Iterator[Duty]:
    """One for each tankful."""
    place = ways.start.copy()
    for row in orders[orders[:, order.FACILITY] != NONE].tolist():
        vehicle, facility = int(row[order.VEHICLE]), int(row[order.FACILITY])
        start, lasts, refills = row[order.BEGINS], row[order.FIRST], row[order.BY_BASE]
        while True:
            base = int(ways.base[ways.kind[vehicle], place[vehicle]]) if refills else None
            yield Duty(vehicle, facility, start, min(start + lasts, row[order.ENDS]), base)
            start, lasts, refills, place[vehicle] = (
                start + lasts + row[order.TRIP],
                row[order.TANK],
                True,
                facility,
            )
            if start >= row[order.ENDS]:
                break
