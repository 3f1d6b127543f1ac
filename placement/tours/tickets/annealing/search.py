"""The search as a whole: which levels to try, how long for, and the plan that comes of it.

A level is the number of batches on the busiest vehicle. It sets nearly all of the total time, and annealing
cannot change it for a whole fleet in small steps, so each level is searched on its own.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from time import monotonic

import numpy as np

from placement.solving.random import seeded_rng
from placement.solving.threads import each
from placement.tours.plan import Plan
from placement.tours.problem import Problem, Search, batches
from placement.tours.tickets.annealing.chain import MOST_STOPS, ChainOptions, Draft, assigned, improve
from placement.tours.tickets.annealing.drafts import at_level, fresh_draft, safe_draft
from placement.tours.tickets.annealing.finish import tidy_plan, visits_of
from placement.tours.tickets.annealing.instance import Instance, instance_for, thinned
from placement.tours.tickets.annealing.regions import divisible, improve_by_regions
from placement.tours.tickets.bound import batches_needed, least_level
from placement.tours.tickets.coverage import Coverage
from scenarios.base.cache import cached
from scenarios.base.progress import announce

CHAINS = 2
"""Fixed, so that the plan does not depend on the number of workers."""
MOST_CANDIDATES = 3000
FEW_STOPS = 5
MOST_STOPS_TO_RESTART = 80
VERY_HOT, HOT, WARM = 1.5, 0.4, 0.05


@dataclass(frozen=True, slots=True)
class Found:
    plan: Plan
    least_batches: int | None
    """The bound on batches, if the search needed it."""
    cut_short: bool


def best_plan(problem: Problem, coverage: Coverage, sites: Sequence[int], options: Search) -> Found:
    """`sites` is a cover that keeps the rules."""
    effort = options.effort
    most = int(np.clip(MOST_CANDIDATES * np.sqrt(effort), 600, 2 * MOST_CANDIDATES))
    candidates = np.union1d(thinned(problem.site_km, coverage.useful, most), sites).astype(np.int64)
    if (short := (problem.rules.stops or 0) - len(candidates)) > 0:
        others = np.setdiff1d(np.flatnonzero(problem.open_sites), candidates)
        candidates = np.union1d(candidates, others[:short])
    instance = instance_for(problem, candidates, np.array(sites))
    search = _Search(instance, np.searchsorted(candidates, sites).tolist(), options)

    least_batches = None
    stops = problem.rules.stops or len(problem.rules.must_visit)
    level = least_level(problem, stops, problem.may_leave_out)
    search.scout(level)
    if not search.feasible(level) and search.go_on():
        least_batches = _batches_needed(problem, coverage)
        level = max(level, least_level(problem, least_batches, problem.may_leave_out))
    search.climb(level)
    search.descend(level)
    search.refine()
    cut_short = not search.go_on()
    return Found(tidy_plan(problem, visits_of(problem, instance, search.best)), least_batches, cut_short)


def _batches_needed(problem: Problem, coverage: Coverage) -> int:
    """Kept by what it depends on, which most what-ifs leave as it was, even those that change the town."""

    def key() -> Hashable:
        reach, slots = np.packbits(coverage.reach), max(vehicle.slots for vehicle in problem.vehicles)
        return sha256(reach.tobytes() + problem.people.tobytes()).digest(), coverage.reach.shape, slots, spare

    spare = problem.may_leave_out
    return cached("bound", key, lambda: batches_needed(problem, coverage, spare))


@dataclass
class _Search:
    instance: Instance
    cover: Sequence[int]
    options: Search
    by_level: dict[int, Draft] = field(default_factory=dict)
    runs: int = 0
    spent: float = 0.0

    def __post_init__(self) -> None:
        safe = safe_draft(self.instance, self.cover, np.random.default_rng(self.options.seed))
        self.best = Draft(
            safe.routes, float(assigned(self.instance, safe, seeded_rng(0), strict=True).best_score[0])
        )
        # From here, so that compiling on a first run does not use the time up.
        self.deadline = monotonic() + (self.options.time_limit_seconds or np.inf)

    def go_on(self) -> bool:
        return monotonic() < self.deadline

    def feasible(self, level: int) -> bool:
        return level in self.by_level and self.by_level[level].unserved == 0

    def scout(self, level: int) -> None:
        if level not in self.by_level:
            nearest = min(self.by_level, key=lambda tried: abs(tried - level), default=None)
            self._run(level, [None if nearest is None else self.by_level[nearest], None], 0.08, HOT)

    def climb(self, level: int) -> None:
        """Up from the lowest level that might work, for as long as a higher one might be better."""
        instance, stride = self.instance, 1.0
        while level * instance.charge_minutes < self.best.score and self.go_on():
            before = self.best
            self.scout(level)
            draft = self.by_level[level]
            if not draft.unserved and before.level < level and self.best is before:
                return
            level += max(int(stride), batches(draft.unserved, int(instance.slots.sum())))
            stride *= 1.25

    def descend(self, lowest: int) -> None:
        """Try harder just below the best level: a level saved is worth more than any polish."""
        while (level := self.best.level - 1) >= lowest and self.go_on():
            self._run(level, [self.best, self.by_level.get(level, self.best)], 0.25, HOT)
            if self.best.level != level:
                return

    def refine(self) -> None:
        if divisible(self.instance, self.best.level):
            self._run(self.best.level, [self.best], 0.25, HOT)
            return
        if self.best.stop_count > MOST_STOPS_TO_RESTART:
            self._run(self.best.level, [self.best, self.best], 0.7, VERY_HOT)
        else:
            # A few stops settle at once, so more starts pay better than longer runs.
            restarts = 8 if self.best.stop_count <= FEW_STOPS else 2
            for _ in range(restarts):
                self._run(self.best.level, [self.best, None], 0.7 / restarts, HOT)
        self._run(self.best.level, [self.best, self.best], 0.2, WARM)

    def _run(self, level: int, starts: list[Draft | None], share: float, heat: float) -> None:
        """One chain from each start, None being a fresh draft, with `share` of the steps."""
        if not self.go_on():
            return
        instance, steps = self.instance, int(share * self.options.effort * _steps(self.instance, level))
        announce("planning", min(95, round(100 * self.spent)), 100)
        self.runs, self.spent = self.runs + 1, self.spent + share

        def start(number: int) -> tuple[Draft, tuple[int, ...]]:
            seed, draft = (self.options.seed, self.runs, number), starts[number]
            random = np.random.default_rng(seed)
            if draft is not None and draft.level != level:
                draft = at_level(instance, draft, level, random)
            return draft or fresh_draft(instance, self.cover, level, random), seed

        def chain(number: int) -> Draft:
            draft, seed = start(number)
            return improve(instance, draft, ChainOptions(steps, heat, seed, self.go_on))

        if divisible(instance, level):
            draft, seed = start(0)
            run = ChainOptions(steps * CHAINS, heat, seed, self.go_on)
            drafts = [improve_by_regions(instance, draft, run, self.options.workers)]
        else:
            drafts = each(chain, range(CHAINS), self.options.workers)
        found = min([*drafts, self.by_level.get(level, drafts[0])], key=lambda draft: draft.rank)
        self.by_level[level] = found
        if found.score < self.best.score - 1e-9:
            self.best = found


def _steps(instance: Instance, level: int) -> int:
    """For each chain; about a nanosecond each."""
    stops = min(instance.stop_count or level * len(instance.slots), len(instance.people), MOST_STOPS)
    return int(2.5e8 * stops**0.55 * (len(instance.people) / 1000) ** 0.35)
