"""The annealing loop: fewer dark minutes in one class, while no higher class gets more."""

from math import log
from typing import NamedTuple

from placement.facilities.moves import MOST_ADDED, change
from placement.facilities.orders import COLUMNS, ENDS, Loads, Tally, follow
from placement.facilities.ways import NONE, Ways
from placement.solving.kernels import entry, inner
from placement.solving.random import uniform
from scenarios.base.arrays import Floats, Ints

TOLERANCE_MINUTES = 1e-5


class Aim(NamedTuple):
    moves: int
    heat: float
    last_heat: float
    rank: int
    """The class to light. After the last comes a run that only tidies."""
    most_dark: Floats
    """For each class above it."""
    wanted: Ints
    tidiness: float
    """The dark minutes that an order is worth, while the heat is at its highest."""
    least_dark: float
    """There is no point in going on below this."""


class Bench(NamedTuple):
    now: Floats
    new: Floats
    best: Floats
    supplied: Floats
    dark: Floats
    """By classes, and one more."""
    tally: Tally


@entry
def anneal(loads: Loads, ways: Ways, aim: Aim, bench: Bench, count: int, rng: Ints) -> int:
    """From the first `count` orders of `bench.best`, where it leaves the best. Returns how many that has."""
    least_dark, least_mess, best_count = 1e300, 1e300, count
    heat, cooling = aim.heat, (aim.last_heat / aim.heat) ** (1 / max(1, aim.moves))
    dark, mess, new_count = 1e300, 0.0, count
    _copy(bench.best, bench.new, count)
    for move in range(aim.moves + 1):
        if move > 0:
            new_count = change(loads, ways, aim.wanted, bench.now, bench.supplied, bench.new, count, rng)
        heat *= cooling
        if new_count + MOST_ADDED > len(bench.new):
            continue
        new_dark, new_mess = _judge(loads, ways, aim, bench, bench.new, new_count)
        # Tidiness keeps the list short while it is hot, and in the end only settles ties.
        worth = aim.tidiness * (heat / aim.heat if aim.rank < len(aim.most_dark) else 1.0)
        if new_dark < 0 or new_dark - dark + worth * (new_mess - mess) > -heat * log(1 - uniform(rng)):
            continue
        dark, mess, count = new_dark, new_mess, new_count
        _copy(bench.new, bench.now, count)
        for facility in range(len(loads.kw)):
            bench.supplied[facility] = bench.tally.supplied[facility]
        if dark < least_dark - TOLERANCE_MINUTES or (
            dark < least_dark + TOLERANCE_MINUTES and mess < least_mess
        ):
            least_dark, least_mess, best_count = min(dark, least_dark), mess, count
            _copy(bench.now, bench.best, count)
            if least_dark <= aim.least_dark + TOLERANCE_MINUTES:
                break
    _judge(loads, ways, aim, bench, bench.best, best_count)
    return best_count


@inner
def _judge(
    loads: Loads, ways: Ways, aim: Aim, bench: Bench, orders: Floats, count: int
) -> tuple[float, float]:
    """The class's dark minutes, or -1 if the orders will not do; and their mess, counted in orders."""
    moving = follow(loads, ways, orders, count, bench.tally)
    if moving < 0:
        return -1.0, 0.0
    for rank in range(len(bench.dark)):
        bench.dark[rank] = 0.0
    for facility in range(len(loads.kw)):
        bench.dark[loads.rank[facility]] += max(
            0.0, loads.need_minutes[facility] - bench.tally.supplied[facility]
        )
    for rank in range(aim.rank):
        if bench.dark[rank] > aim.most_dark[rank] + TOLERANCE_MINUTES:
            return -1.0, 0.0
    mess, length = count + moving / 120, loads.end_minutes - loads.start_minutes
    for vehicle in range(len(ways.kind)):
        if bench.tally.latest[vehicle] != NONE:
            busy = (orders[bench.tally.latest[vehicle], ENDS] - loads.start_minutes) / length
            mess += 1 + ways.worth[vehicle] * (4 + 8 * busy)
    return bench.dark[aim.rank], mess


@inner
def _copy(source: Floats, target: Floats, count: int) -> None:
    for row in range(count):
        for column in range(COLUMNS):
            target[row, column] = source[row, column]
