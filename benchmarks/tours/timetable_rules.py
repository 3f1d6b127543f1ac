"""The rules of a timetable, written again apart from the planner: a checker, and the best by enumeration."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise, product
from math import ceil, floor, inf, isfinite

import numpy as np
from scipy.spatial.distance import cdist

from placement.tours.plan import Plan, Tour
from placement.tours.problem import Hours, NoticeRules, Problem, Rules, Tables, Vehicle
from scenarios.base.arrays import Floats, Ints

TINY = 1e-6
Charges = tuple[int, ...]


def tiny_case(seed: int) -> Problem:
    """Three or four places, and days so short that many cases need two. Every second one has to refill."""
    random = np.random.default_rng([12, seed])
    places, homes, step = (
        int(random.integers(3, 5)),
        int(random.integers(5, 9)),
        int(random.choice([20, 30, 60])),
    )
    site_km, home_km = random.uniform(0, 4, (places, 2)), random.uniform(0, 4, (homes, 2))
    charge, refills = float(step * random.choice([0.7, 1, 1, 1.5])), seed % 2 == 1
    notice = NoticeRules(
        call=("nearest", "district")[seed // 2 % 2],
        step_minutes=step,
        min_stop_minutes=step * int(random.integers(1, 3)),
        spare_percent=float(random.choice([0, 10])),
        max_places=2 if random.random() < 0.25 else None,
    )
    vehicles = []
    for _ in range(random.integers(1, 3)):
        slots = int(random.integers(4, 10))
        energy = (slots * 0.1 * random.uniform(2.2, 3.5) + 0.25, 0.02, 0.0, float(random.choice([5, 30])))
        vehicles.append(Vehicle(slots, float(random.choice([6, 15, 40])), *(energy if refills else ())))
    rules = Rules(
        charge_minutes=charge,
        max_walk_minutes=float(random.uniform(22, 50)),
        walk_weight=float(random.choice([1, 1, 8])),
        setup_minutes=float(random.choice([0, 10])),
        leave_out_percent=float(random.choice([0, 15])),
        must_visit=(0,) if random.random() < 0.2 else (),
        charge_kwh=0.1,
        hours=Hours(start=540, open=540, close=540 + step * int(random.integers(4, 7))),
        notice=notice,
    )
    travel = Tables(cdist(site_km, home_km) * 15, cdist(site_km, site_km), 0 if refills else None)
    people, district = random.integers(1, 9, homes), random.integers(0, 4, homes)
    return Problem(people, home_km, site_km, travel, tuple(vehicles), rules, district=district)


def least_finish_and_score(problem: Problem) -> tuple[float, float]:
    """Over every choice of places, and everything that each vehicle could do."""
    rules, choices = problem.rules, list(_choices(problem))
    assert rules.notice is not None
    most = np.max([need for need, _ in choices], axis=0).tolist()
    days = [_everything_possible(problem, vehicle, most) for vehicle in problem.vehicles]
    least_finish, least_score, finish = inf, inf, 0
    while (finish := finish + rules.notice.step_minutes) < least_score:
        given = np.zeros((1, len(most)), int)
        for each in days:
            given = np.unique((given[:, None] + next(each)).reshape(-1, len(most)), axis=0)
        walks = [walk for need, walk in choices if (given >= need).all(axis=1).any()]
        if walks:
            least_finish = min(least_finish, finish)
            least_score = min(least_score, finish + rules.walk_weight * min(walks))
        if finish + rules.walk_weight * min(walk for _, walk in choices) >= least_score:
            break
    return least_finish, least_score


def _choices(problem: Problem) -> Iterator[tuple[Ints, float]]:
    """The charges that each place needs, and the mean walk, for each choice that calls enough residents."""
    rules, notice, sites = problem.rules, problem.rules.notice, range(len(problem.site_km))
    assert notice is not None
    walk, people, found = problem.travel.walk_minutes(np.array(sites)), problem.people, []
    for count in range(1, (notice.max_places or len(sites)) + 1):
        for opened in (
            list(each) for each in combinations(sites, count) if set(rules.must_visit) <= set(each)
        ):
            places = [np.array(opened)[walk[opened].argmin(axis=0)]]
            if notice.call == "district":
                places = [np.array(each)[problem.district] for each in product(opened, repeat=4)]
            for place in places:
                minutes = walk[place, np.arange(len(people))]
                called = people * (minutes <= rules.max_walk_minutes)
                need = np.ceil(
                    np.bincount(place, called, len(sites)) * (1 + notice.spare_percent / 100) - TINY
                )
                need[opened] = np.maximum(need[opened], 1)
                found.append((int(called.sum()), need.astype(int), called @ minutes / max(1, called.sum())))
    most = max(called for called, _, _ in found)
    least = max(most - floor(problem.residents * rules.leave_out_percent / 100 + TINY), min(most, 1))
    return ((need, mean) for called, need, mean in found if called >= least)


def _everything_possible(problem: Problem, vehicle: Vehicle, most: list[int]) -> Iterator[Ints]:
    """For one finish time after another: the charges that the vehicle could by then have given the places."""
    rules, notice, sites = problem.rules, problem.rules.notice, np.arange(len(most))
    assert notice is not None
    step, km = notice.step_minutes, problem.travel.driven_by().drive_km(sites, sites)
    out, back = problem.travel.driven_by().depot_km(sites) or (0.0 * sites, 0.0 * sites)
    day = round(rules.hours.close - rules.hours.open) // step
    full, rate, pace = vehicle.energy_kwh - vehicle.reserve_kwh, vehicle.kwh_per_km, 60 / vehicle.drive_kmh
    # By the open step at which a stop closes: for its place and the charges so far, the most energy left.
    closed: dict[int, dict[tuple[int, Charges], float]] = defaultdict(dict)
    seen, closes = {(0,) * len(most)}, 0

    def arrivals(place: int, opens: int) -> Iterator[tuple[Charges, float]]:
        yield (0,) * len(most), full - out[place] * rate
        for before in range(opens + 1):
            night = (before - 1) // day < opens // day
            for (at, given), kwh in closed[before].items():
                time = inf if night else (opens - before) * step - rules.setup_minutes + TINY
                if at == place and before == opens and not night:
                    continue  # that would be one stop
                if km[at, place] * pace <= time and not (night and isfinite(full)):
                    yield given, kwh - km[at, place] * rate
                if isfinite(full) and (back[at] + out[place]) * pace + vehicle.refill_minutes <= time:
                    yield given, full - out[place] * rate

    while True:
        closes += 1
        for place, opens in product(sites.tolist(), range((closes - 1) // day * day, closes)):
            charges = vehicle.slots * floor((closes - opens) * step / rules.charge_minutes + TINY)
            if charges and (closes - opens) * step >= notice.min_stop_minutes:
                for given, kwh in arrivals(place, opens):
                    if (left := kwh - charges * rules.charge_kwh) >= back[place] * rate - TINY:
                        more = (*given[:place], min(most[place], given[place] + charges), *given[place + 1 :])
                        closed[closes][place, more] = max(left, closed[closes].get((place, more), -inf))
        seen |= {given for _, given in closed[closes]}
        yield np.array(list(seen))


def check(problem: Problem, plan: Plan) -> None:
    """Asserts that a plan keeps every rule of a timetable."""
    rules, notice, hours = problem.rules, problem.rules.notice, problem.rules.hours
    assert notice is not None
    for _, stop in plan.every_stop:
        opens, length = stop.opens_minutes + (hours.start or 0), stop.leave_minutes - stop.opens_minutes
        assert stop.opens_minutes >= 0
        assert opens % notice.step_minutes == length % notice.step_minutes == 0
        assert length >= notice.min_stop_minutes
        assert not hours.limited or hours.open <= opens % 1440 <= hours.close - length
        assert stop.batches == floor(length / rules.charge_minutes + TINY)
    for tour in plan.tours:
        _check_driving(problem, tour)

    sites = sorted({stop.site for stop in plan})
    assert set(rules.must_visit) <= set(sites)
    assert len(sites) <= (notice.max_places or inf)
    walk, called = (
        problem.travel.walk_minutes(np.array(sites)),
        np.zeros((len(sites), len(problem.people)), int),
    )
    offered: Counter[int] = Counter()
    for tour in plan.tours:
        for stop in tour.stops:
            called[sites.index(stop.site), stop.callers.homes] += stop.callers.people
            offered[stop.site] += tour.vehicle.slots * stop.batches
            assert stop.callers.count <= tour.vehicle.slots * stop.batches
    assert (called.sum(axis=0) + plan.left_out == problem.people).all()
    assert (walk[called > 0] <= rules.max_walk_minutes).all()
    for site, people in zip(sites, called.sum(axis=1), strict=True):
        assert offered[site] >= ceil(people * (1 + notice.spare_percent / 100) - TINY)
    _check_rule(problem, walk, called)
    assert plan.out_of_reach is not None
    assert (plan.out_of_reach <= plan.left_out).all()
    allowed = (problem.residents + problem.cut_off) * rules.leave_out_percent / 100 + TINY
    assert (plan.left_out - plan.out_of_reach).sum() <= allowed


def _check_rule(problem: Problem, walk: Floats, called: Ints) -> None:
    assert problem.rules.notice is not None
    in_reach = problem.people * (walk <= problem.rules.max_walk_minutes)
    if problem.rules.notice.call == "nearest":
        assert (called.sum(axis=0) == in_reach.max(axis=0)).all()
        assert (walk == walk.min(axis=0))[called > 0].all()
        return
    for homes in (problem.district == each for each in np.unique(np.asarray(problem.district)) if each >= 0):
        whole = [
            (called[:, homes].sum() == row.sum() == called[at, homes].sum())
            for at, row in enumerate(in_reach[:, homes])
        ]
        assert any(whole)


def _check_driving(problem: Problem, tour: Tour) -> None:
    rules, travel, vehicle = problem.rules, problem.travel, tour.vehicle
    stops, kwh = [*tour.stops, *tour.later], vehicle.energy_kwh
    for last, stop in pairwise([None, *stops]):
        assert stop is not None
        if vehicle.station is not None:
            assert stop.site == vehicle.station
            assert last is None or last.leave_minutes <= stop.opens_minutes
            continue
        ends = np.array([last.site if last else stop.site, stop.site, stop.refill_site or 0])
        km, (out, back) = (
            travel.driven_by().drive_km(ends, ends),
            travel.driven_by().depot_km(ends) or (np.zeros(3), np.zeros(3)),
        )
        before, after, pause = 0.0, km[0, 1] if last else out[1], 0.0
        if stop.to_depot_km is not None:
            before, after = (back[0], out[1]) if stop.refill_site is None else (km[0, 2], km[2, 1])
            assert kwh - before * vehicle.kwh_per_km >= vehicle.reserve_kwh - TINY
            kwh, pause = vehicle.energy_kwh, vehicle.refill_minutes * isfinite(kwh)
        if last:
            minutes = (before + after) * 60 / vehicle.drive_kmh + pause + rules.setup_minutes
            assert last.leave_minutes + minutes <= stop.opens_minutes + TINY
        kwh -= after * vehicle.kwh_per_km + stop.callers.count * rules.charge_kwh
        assert kwh - back[1] * vehicle.kwh_per_km >= vehicle.reserve_kwh - TINY
