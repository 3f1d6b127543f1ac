"""The planner of timetables, on arrays: by hand, against enumeration, and against a checker of the rules."""

from dataclasses import replace

import numpy as np
import pytest

import dengensha
from benchmarks.tours.timetable import CASES
from benchmarks.tours.timetable_rules import check, least_finish_and_score, tiny_case
from placement.tours import alternatives
from placement.tours.problem import Hours, NoticeRules, Pin, Search, Vehicle
from placement.tours.solve import solve
from tests.towns import on_a_plane, scattered

# Three hamlets in a row, each at a place, 20 min apart on foot and 5 km (10 min) by road.
ROW = {
    "people": [20, 10, 10],
    "walk_minutes": [[0, 20, 40], [20, 0, 20], [40, 20, 0]],
    "drive_km": [[0, 5, 10], [5, 0, 5], [10, 5, 0]],
    "slots": [10],
    "drive_kmh": 30,
    "charge_minutes": 30,
    "min_stop_minutes": 30,
    "spare_percent": 0,
    "effort": 0.05,
}
QUICK = Search(effort=0.02)


@pytest.mark.parametrize(
    ("keys", "finish", "places", "walk"),
    [
        # Four batches at the middle place; every further place costs a step of driving.
        ({}, 120, {0}, 15),
        ({"max_walk_minutes": 20}, 120, {1}, 15),
        ({"max_walk_minutes": 10}, 180, {0, 1, 2}, 0),
        ({"walk_weight": 5}, 150, {0, 2}, 5),
        # 44 charges are five batches, and a stop of three charges of 40 min closes on the fourth half hour.
        ({"max_walk_minutes": 20, "spare_percent": 10}, 150, {1}, 15),
        ({"max_walk_minutes": 20, "charge_minutes": 40}, 180, {1}, 15),
        ({"max_walk_minutes": 20, "charge_minutes": 40, "step_minutes": 10}, 160, {1}, 15),
        # The night's drive is free: two batches at the first place, and then two at the others' shared one.
        ({"open": "09:00", "close": "10:00"}, 120, None, 5),
        ({"max_walk_minutes": 10, "leave_out_percent": 25}, 120, {0, 1}, 0),
        ({"max_walk_minutes": 10, "max_places": 1}, 60, {0}, 0),
        ({"must_visit": [2]}, 120, {2}, 25),
        ({"call": "district", "districts": ["west", "west", "east"], "walk_weight": 5}, 150, {0, 2}, 5),
    ],
)
def test_by_hand(keys, finish, places, walk):
    found = dengensha.plan_timetable(**ROW | keys)
    assert (found.finish_minutes, found.mean_walk_minutes) == (finish, pytest.approx(walk))
    assert found.score == pytest.approx(finish + keys.get("walk_weight", 1) * walk)
    if keys and places:
        assert set(found.stops.site) == places
    assert found.finish_bound_minutes <= finish
    assert found.proved_optimal == (found.finish_bound_minutes == finish)


def test_times_are_round_by_the_clock_and_the_finish_counts_open_hours_only():
    hours = {"start": "16:10", "open": "08:45", "close": "17:00"}
    found = dengensha.plan_timetable(**ROW, **hours, max_places=1)
    # 16:30 to 17:00; then from 09:00, which is 15 min into the next day's hours.
    assert found.stops[["opens", "closes"]].values.tolist() == [[20, 50], [1010, 1100]]
    assert (found.finish_minutes, found.proved_optimal) == (50 + 15 + 90, True)


def test_those_out_of_reach_are_a_finding():
    case = ROW | {"walk_minutes": [[0, 20, 40], [20, 0, 20], [99, np.inf, 31]], "max_walk_minutes": 30}
    found = dengensha.plan_timetable(**case)
    assert (found.out_of_reach, found.assignments.people.sum()) == (10, 30)
    assert dengensha.plan_timetable(**case | {"walk_minutes": np.full((3, 3), 50)}).out_of_reach == 40


def test_among_equal_timetables_it_has_the_fewest_stops_and_least_driving():
    km = np.array([[0], [3], [1], [4], [2]]) * [1, 0]
    problem = on_a_plane(
        km, [10] * 5, km, [Vehicle(10, 30)], max_walk_minutes=1, notice=NoticeRules(spare_percent=0)
    )
    plan = solve(problem, "best", Search(effort=0.1)).plan
    assert (plan.stop_count, plan.tours[0].drive_km) == (5, pytest.approx(4))


def test_only_one_part_of_a_compound_is_announced():
    km = [[0, 0], [0.2, 0]]
    problem = on_a_plane(km, [10, 9], km, [Vehicle(10), Vehicle(10)], notice=NoticeRules(spare_percent=0))
    assert solve(problem, "best", QUICK).plan.places == 2
    assert [stop.site for stop in solve(replace(problem, compound=np.zeros(2, int)), "best", QUICK).plan] == [
        0,
        0,
    ]


def test_districts_are_called_in_turns_of_an_hour_or_more():
    problem = on_a_plane(np.zeros((4, 2)), [25, 20, 10, 5], [[0, 0]], [Vehicle(10)], charge_minutes=30)
    rules = replace(problem.rules, notice=NoticeRules(spare_percent=0))
    (stop,) = solve(replace(problem, rules=rules, district=np.arange(4)), "best", QUICK).plan
    turns = [(turn.opens_minutes, turn.closes_minutes, turn.callers.homes.tolist()) for turn in stop.turns]
    assert turns == [(0, 60, [0]), (60, 120, [1]), (120, 180, [2, 3])]


def test_parked_vehicles_reach_fewer_and_tickets_finish_sooner():
    km = np.array([[0, 0], [1, 0], [2, 0]])
    rules = {
        "max_walk_minutes": 5,
        "charge_minutes": 30,
        "notice": NoticeRules(min_stop_minutes=0, spare_percent=0),
    }
    problem = on_a_plane(km, [20, 10, 10], km, [Vehicle(10, 60)], **rules)
    plan = solve(problem, "best", QUICK).plan
    parked = alternatives.parked(problem, Search())
    assert (plan.finish_minutes, parked.finish_minutes, parked.called) == (180, 60, 20)
    assert alternatives.with_tickets(problem, plan, Search()).finish_minutes == pytest.approx(122)


def test_a_ticket_plan_falls_short_if_everyone_goes_to_the_nearest_stop():
    # Five of the first home's fifteen hold tickets for the far stop, and at their own would find no slot.
    km = [[0, 0], [0.2, 0]]
    problem = on_a_plane(km, [15, 5], km, [Vehicle(10), Vehicle(10)], stops=2)
    assert alternatives.served_at_the_nearest(problem, solve(problem, "best", QUICK).plan) == 15


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 200), marks=pytest.mark.slow)])
def test_against_enumeration(seeds):
    missed = 0
    for problem in map(tiny_case, seeds):
        found, (finish, score) = solve(problem, "best"), least_finish_and_score(problem)
        check(problem, found.plan)
        assert found.finish_bound_minutes <= finish
        assert found.plan.score >= score - 1e-6
        missed += found.plan.score > score + 1e-6
    assert missed <= len(seeds) // 90


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_rules_is_kept(seed):
    random = np.random.default_rng([3, seed])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    hours = pick(
        Hours(), Hours(540, 540, 1020), Hours(797, 505, 1010), Hours(1300, 480, 900), Hours(0, 10, 1435)
    )
    notice = NoticeRules(
        pick("nearest", "district"), pick(1, 5, 15, 30, 60), pick(0, 45, 60), pick(0, 10), pick(None, 3)
    )
    problem = scattered(
        seed,
        max_walk_minutes=pick(np.inf, 20, 40),
        setup_minutes=pick(0, 10),
        leave_out_percent=pick(0, 5),
        walk_weight=pick(0, 1, 30),
        must_visit=pick((), (1,)),
        hours=replace(hours, outage_minutes=pick(0, 4 * 1440), repeat_minutes=pick(240, 1440, 2000)),
        notice=notice,
    )
    depot, refill_sites = pick((None, ()), (0, ()), (None, (2, 3)), (0, (2,)))
    energy = {"energy_kwh": 4, "kwh_per_km": 0.05, "reserve_kwh": 0.5} if depot == 0 or refill_sites else {}
    problem = replace(
        problem,
        travel=replace(problem.travel, depot=depot),
        vehicles=(
            *(replace(each, **energy) for each in problem.vehicles),
            *pick((), (Vehicle(7, station=4),)),
        ),
        refill_sites=refill_sites,
        district=random.integers(-1, 5, 30),
        district_site=pick({}, {0: 5}) if notice.call == "district" else {},
    )
    found = solve(problem, "best", QUICK)
    check(problem, found.plan)
    assert found.finish_bound_minutes <= found.plan.finish_minutes
    assert found.lower_bound_minutes <= found.plan.total_minutes + 1e-6

    # Some of its stops, moved to a later day and pinned, are kept to the minute.
    pins = tuple(
        Pin(
            vehicle, stop.opens_minutes + 1440 * (seed % 2), stop.leave_minutes + 1440 * (seed % 2), stop.site
        )
        for vehicle, tour in enumerate(found.plan.tours)
        for stop in tour.stops
        if tour.vehicle.station is None and random.random() < 0.4
    )
    again = solve(replace(problem, pins=pins), "best", QUICK)
    check(problem, again.plan)
    kept = {(vehicle, s.opens_minutes, s.leave_minutes, s.site) for vehicle, s in again.plan.every_stop}
    assert {pin[:4] for pin in pins} <= kept
    assert again.finish_bound_minutes <= again.plan.finish_minutes


def test_the_rest_is_planned_round_a_pinned_stop():
    km = np.array([[0, 0], [1, 0], [2, 0]])
    rules = {
        "max_walk_minutes": 5,
        "charge_minutes": 30,
        "notice": NoticeRules(min_stop_minutes=0, spare_percent=0),
    }
    problem = on_a_plane(km, [20, 10, 10], km, [Vehicle(10, 60)], **rules)
    # Only a one-batch place fits before it, and the first place's second batch needs a visit of its own.
    plan = solve(replace(problem, pins=(Pin(0, 60, 90, 0),)), "best", QUICK).plan
    assert [stop.opens_minutes for stop in plan] == [0, 60, 120, 180]
    with pytest.raises(dengensha.InputError, match="vehicle 1 at 09:30 leaves no time to drive"):
        solve(replace(problem, pins=(Pin(0, 60, 90, 0), Pin(0, 90, 120, 1))), "best", QUICK)


def test_the_plan_does_not_depend_on_the_workers():
    problem = scattered(1, notice=NoticeRules(), max_walk_minutes=30)
    one, two = (solve(problem, "best", Search(workers=count, effort=0.05)).plan for count in (1, 2))
    assert [(stop.site, stop.opens_minutes) for stop in one] == [
        (stop.site, stop.opens_minutes) for stop in two
    ]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"step_minutes": 25}, "should divide an hour"),
        ({"open": "09:10", "close": "09:50"}, "too short for one stop"),
        ({"max_places": 1, "must_visit": [0, 1]}, "name 2 places"),
        ({"call": "district"}, "needs the residents' districts"),
        ({"stops": 2}, "use notice.max_places"),
        ({"people": [10**6] * 3, "slots": [1]}, "1,000 days"),
    ],
)
def test_what_cannot_be_planned_is_an_error(keys, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.plan_timetable(**ROW | keys)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES[:6], ids=str)
def test_best_known_timetables(case, data):
    problem = case.problem()
    found = solve(problem, "best")
    check(problem, found.plan)
    assert found.plan.score <= case.score + 0.1
    assert found.proved_optimal
