"""Reordering each vehicle's stops, so that less of its working days is lost.

The planners do not see nights. A stop that will not fit before closing leaves the rest of the day idle,
though a shorter drive or another stop might have used it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from math import inf

import numpy as np

from placement.tours.driving import Drive, listed
from placement.tours.plan import Plan, Tour
from placement.tours.problem import Problem
from placement.tours.shifts import Base, bases_for, fitted, in_shifts
from placement.tours.timing import UntimedStop, timed_tour
from scenarios.base.errors import InputError

WORK, LEAST_WORK = 30_000, 5_000
"""The stops that the search may fit, over the whole fleet: at an effort of 1, and at any effort."""
EVERY_ORDER_UP_TO, LONGEST_MOVE = 5, 12
"""In stops. Longer moves within a tour add too much driving to be worth listing."""

Order = tuple[int, ...]


def in_best_order(problem: Problem, plan: Plan, effort: float = 1.0) -> Plan:
    """As `in_shifts`, and never with a longer total."""
    best = in_shifts(problem, plan)
    if not problem.rules.hours.limited:
        return best
    waiting = [
        at for at, tour in enumerate(best.tours) if len(plan.tours[at].stops) > 1 and _pauses(problem, tour)
    ]
    work = max(LEAST_WORK, WORK * effort)
    while waiting and work > 0:
        vehicle = max(waiting, key=lambda at: best.tours[at].end_minutes)
        search = _Search(problem, best, vehicle, plan.tours[vehicle])
        tour = search.best_tour(work / len(waiting))
        best = replace(best, tours=(*best.tours[:vehicle], tour, *best.tours[vehicle + 1 :]))
        work -= search.work
        waiting.remove(vehicle)
    return best


def _pauses(problem: Problem, tour: Tour) -> bool:
    """For a night or a refill. Without either, the planner's own order is already its best."""
    hours = problem.rules.hours
    overnight = tour.stops[-1].leave_minutes > hours.closes_after(0.0)
    return overnight or any(stop.to_depot_km is not None for stop in tour.stops)


class _Search:
    """A descent that tries first the changes that add least driving, and judges each by its fitted times."""

    def __init__(self, problem: Problem, plan: Plan, vehicle: int, unfitted: Tour) -> None:
        self.plan, self.tour, self.rules = plan, plan.tours[vehicle], problem.rules
        self.route = [UntimedStop(stop.site, stop.callers) for stop in unfitted.stops]
        sites = np.array([stop.site for stop in self.route])
        self.drives = list(map(listed, problem.driving(self.tour.vehicle).between(sites, sites)))
        self.bases = bases_for(problem, self.tour.vehicle, sites)
        self.work = 0
        self.costs: dict[Order, tuple[float, ...]] = {}
        # Of the other vehicles' stops, only the first and the last bear on the total.
        others = [stop for at, tour in enumerate(plan.tours) if at != vehicle for stop in tour.stops]
        keys = [
            (
                stop.arrive_minutes,
                stop.arrive_minutes - (far := stop.callers.far_minutes),
                -stop.leave_minutes - far,
            )
            for stop in others
        ]
        self.others = Tour(
            self.tour.vehicle, tuple(others[at] for at in np.argmin(keys, axis=0)) if others else ()
        )

    def best_tour(self, most_work: float) -> Tour:
        order = given = tuple(range(len(self.route)))
        if len(order) <= EVERY_ORDER_UP_TO:
            order = min(permutations(order), key=self._cost)
        else:
            while better := self._better_than(order, most_work):
                order = better
        if self._cost(order)[:2] == self._cost(given)[:2]:
            return self.tour
        return self._fitted(order, later=True) or self.tour

    def _better_than(self, order: Order, most_work: float) -> Order | None:
        for other in sorted(dict.fromkeys(_neighbours(order)), key=self._km):
            if self.work >= most_work:
                break
            if self._cost(other) < self._cost(order):
                return other
        return None

    def _km(self, order: Order) -> float:
        return sum(self.drives[one][two].km for one, two in pairwise(order))

    def _cost(self, order: Order) -> tuple[float, ...]:
        """The plan's total, then when this tour ends, then its driving."""
        if order not in self.costs:
            self.costs[order] = (inf, inf, inf)
            if tour := self._fitted(order, later=False):
                total = replace(self.plan, tours=(tour, self.others)).total_minutes
                self.costs[order] = tuple(round(each, 6) for each in (total, tour.end_minutes, tour.drive_km))
            self.work += len(order) * (1 + len(self.bases) // 8)
        return self.costs[order]

    def _fitted(self, order: Order, *, later: bool) -> Tour | None:
        """None if the hours or the energy do not allow this order."""
        legs = [Drive(), *(self.drives[one][two] for one, two in pairwise(order))]
        tour = timed_tour(self.tour.vehicle, [self.route[at] for at in order], legs, self.rules)
        bases = [
            Base(site, [out[at] for at in order], [back[at] for at in order])
            for site, out, back in self.bases
        ]
        try:
            return fitted(tour, self.rules, bases, self.drives[order[-1]][order[0]], later=later)
        except InputError:
            return None


def _neighbours(order: Order) -> Iterator[Order]:
    """Starting elsewhere, either way round; and reversing a stretch, moving its end stop or swapping both."""
    for at in range(len(order)):
        yield (turned := order[at:] + order[:at])
        yield turned[::-1]
    for first, end in combinations(range(len(order) + 1), 2):
        if end - first > 1 and (end - first <= LONGEST_MOVE or first == 0 or end == len(order)):
            part = order[first:end]
            swapped = (part[-1], *part[1:-1], part[0])
            for changed in (part[::-1], part[1:] + part[:1], part[-1:] + part[:-1], swapped):
                yield order[:first] + changed + order[end:]
