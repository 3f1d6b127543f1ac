"""The search as a whole: which horizons to try, and for how long."""

from dataclasses import dataclass, field
from math import ceil
from time import monotonic

import numpy as np

from placement.solving.random import seeded_rng
from placement.solving.threads import each
from placement.tours.problem import Search
from placement.tours.timetable.annealing.anneal import Aim
from placement.tours.timetable.bound import horizon_by_slots
from placement.tours.timetable.drafts import MOST_DAYS, Draft, Workbench
from scenarios.base.arrays import Bools, Ints
from scenarios.base.errors import InputError
from scenarios.base.progress import announce

CHAINS = 2
"""Fixed, so that the plan does not depend on the number of workers."""
SCOUTING = 0.04
"""The share of the effort for a first look at a horizon."""
REFINEMENTS = (0.1, 0.3, 0.6)
SAMPLES = 6
BUDGETS = 6
FEW_PLACES = 5


def best_draft(bench: Workbench, opened: Bools, options: Search) -> tuple[Draft, bool]:
    """From a choice of places that calls enough residents. And whether the time limit ended the search."""
    search = _Search(bench, bench.draft_of(opened), options)
    search.descend(search.climb())
    search.lengthen()
    for done, share in enumerate(REFINEMENTS):
        announce("planning", done + 1, len(REFINEMENTS) + 2)
        search.refine(share)
    return search.tidied(), not search.go_on()


@dataclass
class _Search:
    bench: Workbench
    first: Draft
    options: Search
    found: dict[int, Draft] = field(default_factory=dict)
    """The best for each horizon tried, whether or not it keeps the rules."""
    runs: int = 0
    deadline: float = np.inf

    def __post_init__(self) -> None:
        self.steps, self.weight = self.bench.instance.steps, self.bench.instance.problem.rules.walk_weight
        self.longest = self.bench.longest
        self.lowest = horizon_by_slots(self.bench.instance, self.bench.least_called, self.longest)

    def go_on(self) -> bool:
        return monotonic() < self.deadline

    @property
    def best(self) -> Draft:
        sound = [draft for draft in self.found.values() if not draft.fault]
        return min(sound, key=lambda draft: (round(self._score(draft), 9), draft.horizon))

    def climb(self) -> int:
        """Up to a horizon that works. Returns the last that did not."""
        failed, horizon, stride, draft = self.lowest - 1, self.lowest, 1.0, self.first
        announce("planning", 0, len(REFINEMENTS) + 2)
        while failed < self.longest:
            if not (draft := self._try(horizon := min(horizon, self.longest), draft, SCOUTING)).fault:
                # From here, so that there is always a plan, and compiling does not use the time up.
                self.deadline = monotonic() + (self.options.time_limit_seconds or np.inf)
                return failed
            failed, stride = horizon, stride * 1.5
            horizon += max(int(stride), int(0.7 * draft.fault / self.bench.work_a_step))
            if draft.fault > 0 and stride > 10:
                draft = self.first  # it may be stuck with too few called
        raise InputError(
            "No timetable of up to {days:,} days was found. Give the fleet more slots; or if its energy runs "
            "out, plan.depot or plan.refill_sites to refill at.",
            days=MOST_DAYS,
        )

    def descend(self, failed: int) -> None:
        while (shortest := self._shortest).horizon - failed > 1 and self.go_on():
            middle = (shortest.horizon + failed + 1) // 2
            if self._try(middle, shortest, SCOUTING).fault:
                failed = middle

    def lengthen(self) -> None:
        """A later finish may pay for itself in shorter walks."""
        start, rng = self._shortest, seeded_rng(self.options.seed)
        aim = self._choosing(start, 2 * SCOUTING, np.inf)
        least_walk = self.bench.annealed(
            start, self.longest if self.bench.instance.stations else self.lowest, aim, rng
        )
        saving = self.weight * (start.mean_walk - 0.98 * least_walk.mean_walk)
        low, high = start.horizon, min(self.longest, start.horizon + int(saving / self.steps.minutes))
        while high > low and self.go_on():
            stride = ceil((high - low) / SAMPLES)
            for horizon in range(low + stride, high + 1, stride):
                if self.steps.finish_minutes(
                    horizon
                ) + self.weight * 0.98 * least_walk.mean_walk < self._score(self.best):
                    self._try(horizon, self.best if self.best.horizon <= horizon else start, SCOUTING)
            low, high = max(start.horizon, self.best.horizon - stride), self.best.horizon + stride - 1
            if stride == 1:
                return

    def refine(self, share: float) -> None:
        """A step saved is worth more than any polish, so the horizon below is tried as hard."""
        while (below := self.best.horizon - 1) >= self.lowest and self.go_on():
            self._try(below, self.found.get(below, self.best), share)
            if self.best.horizon > below:
                break
        if self.go_on() and self.weight:
            self._try(self.best.horizon, self.best, share)
        above = self.found.get(self.best.horizon + 1)
        if (
            above
            and self.go_on()
            and self._score(above) - self._score(self.best) < 0.05 * self.weight * above.mean_walk
        ):
            self._try(above.horizon, above, share)

    def tidied(self) -> Draft:
        """With fewer stops and then less driving, and a score that is no worse."""
        best, km = self.best, self.bench.instance.least_km
        moves = self._moves(0.4, 2500 * len(best.state.order) + 4000 * best.places)
        km_cost = 0.2 / max(1e-9, km.mean() * best.places**0.5)
        aim = Aim(moves, 0.25, 0.002, 0.0 if self.weight else 0.3, -1.0, 0.0, 0.25, km_cost / 4, False)

        def chain(number: int) -> Draft:
            return self.bench.annealed(best, best.horizon, aim, seeded_rng(self.options.seed, 0, number))

        def tidiness(draft: Draft) -> tuple[int, float]:
            booked = self.bench.bookings(draft)
            same = np.diff(booked[:, 0]) == 0
            return len(booked), km[booked[:-1, 1], booked[1:, 1]][same].sum()

        return min(each(chain, range(CHAINS), self.options.workers), key=tidiness)

    @property
    def _shortest(self) -> Draft:
        return self.found[min(horizon for horizon, draft in self.found.items() if not draft.fault)]

    def _score(self, draft: Draft) -> float:
        return self.steps.finish_minutes(draft.horizon) + self.weight * draft.mean_walk

    def _try(self, horizon: int, start: Draft, share: float) -> Draft:
        self.runs += 1

        def chain(number: int) -> Draft:
            return self._chain(horizon, start, share, seeded_rng(self.options.seed, self.runs, number))

        for draft in each(chain, range(CHAINS), self.options.workers):
            for kept in (draft, self.bench.shortened(draft)):
                self.found[kept.horizon] = min(self.found.get(kept.horizon, kept), kept, key=lambda d: d.rank)
        return self.found[horizon]

    def _chain(self, horizon: int, start: Draft, share: float, rng: Ints) -> Draft:
        """Chooses places within a budget of work, which falls until the choice can be scheduled."""
        bench, known = self.bench, self.found.get(horizon)
        budget = bench.supply(horizon) * (1.2 if bench.mixed else 1)
        tried = [known] if known else []
        for attempt in range(BUDGETS):
            start = bench.annealed(start, horizon, self._choosing(start, share, budget), rng)
            if known and not known.fault and start.rank >= known.rank:
                break
            moves = self._moves(share / 10 if start.fault else share, 6000 * start.places)
            tried.append(
                bench.annealed(start, horizon, Aim(moves, 0.25, 0.08, 0.0, -1.0, 0.0, 0.0, 0.0, True), rng)
            )
            settled = start.fault > 3 + 0.05 * budget or not (tried[-1].fault or attempt or bench.mixed)
            if settled and start.places > FEW_PLACES:
                return min(tried, key=lambda draft: draft.rank)
            if start.fault or not tried[-1].fault:
                break
            budget = min(budget, start.work) - max(0.6 * (tried[-1].fault - 1.5), 1e-3 + 0.002 * budget)
        start = min(tried, key=lambda draft: draft.rank)
        both = self._choosing(start, share, -1.0)
        both = both._replace(moves=3 * both.moves, heat=0.35, last_heat=0.04, choice_share=0.25)
        if start.places <= FEW_PLACES:  # each change is then a large one
            both = both._replace(heat=1.2, last_heat=0.15)
        if start.fault:  # fitting in comes before short walks
            both = both._replace(walk_cost=both.walk_cost / 15)
        return bench.annealed(start, horizon, both, rng)

    def _choosing(self, start: Draft, share: float, budget: float) -> Aim:
        """One place more shortens the mean walk by about its own share; that is made worth about a batch."""
        demand = self.bench.instance.demand
        places = len(start.state.opened)
        choices = places + (2 * demand.groups if demand.by_district else 0)
        toggle = 1 + len(demand.place) / places / 2000
        walk_cost = 1.6 * start.places / max(start.mean_walk, 0.1) if self.weight else 0.0
        moves = self._moves(share, 2000 * choices / toggle)
        return Aim(moves, 0.6, 0.02, 1.0, float(budget), float(walk_cost), 0.0, 0.0, not self.weight)

    def _moves(self, share: float, usual: float) -> int:
        """Fewer where scheduling takes long, as it does over many days."""
        days = len(self.steps.days(max(self.found, default=self.lowest))) * len(self.bench.instance.moving)
        return int(200 + share * self.options.effort * min(max(usual, 30_000), 400_000) / max(1.0, days / 50))
