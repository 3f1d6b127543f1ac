"""Timetables, and residents who choose, try again, or turn out in other numbers."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

import dengensha
from placement.tours.calls import tickets
from placement.tours.plan import Callers, Plan, Stop, Tour, Turn
from placement.tours.problem import Hours, NoticeRules, Rules, Search, Tables, Vehicle
from placement.tours.solve import solve
from placement.tours.timetable.assemble import NOBODY
from scenarios.settings.sections import Simulation
from sim.model.day import simulate
from sim.model.inputs import inputs_without_map
from sim.model.records import Outcome
from sim.replications.measures import measure
from sim.replications.replicate import replicate
from tests.sim.test_chance import PEOPLE, everything
from tests.towns import scattered

# Three places by two homes, in minutes.
WALK = np.array([[10.0, 25], [20, 5], [50, 50]])
CHOICES = {"own_choice": 0.3, "try_again": 0.7, "turnout_spread": 0.4}


def stop(site, opens, closes, *turns):
    """A turn is (opens, closes, people by home). People alone are called for the whole stop."""
    turns = [turn if isinstance(turn, tuple) else (opens, closes, turn) for turn in turns]
    turns = tuple(Turn(*span, Callers.among(np.array(people), WALK[site])) for *span, people in turns)
    callers = reduce(Callers.joined, (turn.callers for turn in turns), NOBODY)
    return Stop(site, 0, opens - 10, closes, (closes - opens) // 60, callers, 10, turns=turns)


def timetable(*tours, limit=30):
    """A tour is its vehicle or slots, and then its stops."""
    tours = [Tour(Vehicle(car) if isinstance(car, int) else car, tuple(stops)) for car, *stops in tours]
    rules = Rules(max_walk_minutes=limit, setup_minutes=10, notice=NoticeRules())
    return Plan(tuple(tours), rules, np.zeros(2, np.int64))


def inputs_of(plan, surge=1.0, district=None, **settings):
    settings = Simulation(**{"departure": "timetable"} | settings)
    return replace(
        inputs_without_map(plan, settings, 0, Tables(WALK, np.zeros((3, 3))), district), surge=surge
    )


def day_of(plan, **settings):
    return simulate(inputs_of(plan, **settings))


@pytest.mark.parametrize("calling", ["by_batch", "together"])
def test_residents_come_in_their_turn_and_in_time_for_their_seat(calling):
    # Two slots. The first turn's four would come at 0, 15, 30 and 45, but the second has a seat at 0.
    # The next turn's two would come at 60 and 150, but their seats are at 120.
    plan = timetable((2, stop(0, 0, 240, (0, 60, [4, 0]), (60, 240, [0, 2]))))
    inputs = inputs_of(plan, calling=calling)
    day = simulate(inputs)
    assert inputs.tickets.call_minutes.tolist() == [0, 0, 0, 0, 60, 60]
    assert inputs.tickets.until_minutes.tolist() == [60, 60, 60, 60, 240, 240]
    assert day.arrive.tolist() == [0, 0, 30, 45, 60, 120]
    assert day.start.tolist() == [0, 0, 60, 60, 120, 120]
    assert (day.visits[0].arrive, day.visits[0].leave) == (-10, 240)


def test_no_district_is_last_in_a_turn():
    called = tickets(timetable((10, stop(0, 0, 600, [75, 25]))), "by_batch", np.array([0, 1]))
    assert set(called.home.reshape(25, 4).sum(axis=1)) == {1}
    assert sorted(called.resident) == list(range(100))


@pytest.mark.parametrize(("departure", "served", "leaves"), [("timetable", 2, 60), ("when_done", 3, 120)])
def test_a_vehicle_closes_on_time_unless_told_otherwise(departure, served, leaves):
    (visit,) = day_of(timetable((2, stop(0, 0, 60, [3, 0]))), departure=departure).visits
    assert (visit.served, visit.leave) == (served, leaves)


@pytest.mark.parametrize("tours", [[(2, stop(0, 0, 60))], [(2,)]])
def test_a_plan_that_calls_nobody(tours):
    plan = replace(timetable(*tours), left_out=np.array([3, 1]))
    simulated = replicate(inputs_of(plan, surge=1.5, **PEOPLE, **CHOICES))
    assert (simulated.served, simulated.mean("share_served"), simulated.total_minutes) == (0, 0, 0)


@pytest.mark.parametrize(
    ("other", "least", "start"),
    [((0, 60), 0.5, 30), ((0, 60), 1, 0), ((60, 120), 0.5, 60), ((120, 180), 0.5, np.nan)],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_overflow_joins_another_queue_at_the_same_place(other, least, start, order):
    tours = [(1, stop(0, 0, 60, (0, 0, [2, 0]))), (1, stop(0, *other))]  # both come at 0
    day = day_of(timetable(*tours[::order]), least_charge=least)
    assert day.start.tolist() == pytest.approx([0, start], nan_ok=True)
    assert day.waits[1] == pytest.approx(30 if np.isnan(start) else start, abs=1e-6)
    assert (day.stop[1] == day.stop[0]) == np.isnan(start)


def test_a_second_try():
    # They come at 0, 15, 30 and 45, and intake ends at 30. Place 2 is too far, so three walk 10 min home and
    # 20 to place 1, which is open. One is plugged in at 60, and one at 120. The last has had both tries.
    tours = [(1, stop(0, 0, 60, [4, 0]), stop(0, 300, 360)), (1, stop(1, 0, 180)), (9, stop(2, 0, 180))]
    day = day_of(timetable(*tours), try_again=1)
    assert day.stop.tolist() == [0, 2, 2, 2]
    assert day.outcome.tolist() == [Outcome.SERVED] * 3 + [Outcome.TURNED_AWAY]
    assert day.leave_home == pytest.approx([-10, 40, 40, 55])
    assert day.waits == pytest.approx([0, 15, 0 + 60, 0 + 75])
    assert day.back_home == pytest.approx([70, 140, 200, 170])
    assert day.earlier.back_home == pytest.approx([40, 40, 55])


def test_a_second_try_does_not_wait_for_a_vehicle_that_is_under_repair():
    broken = Vehicle(2, breakdowns_per_day=1e4, repair_minutes=1000)
    day = day_of(timetable((broken, stop(0, 60, 120, [2, 0])), (2, stop(1, 180, 240))), try_again=1)
    assert (day.start.tolist(), day.waits.tolist()) == ([180, 180], pytest.approx([30, 30]))


def test_those_who_gave_up_do_not_try_again():
    plan = timetable((1, stop(0, 0, 60, [30, 0])), (30, stop(1, 120, 180)))
    day = day_of(plan, try_again=1, patience_minutes=30)
    assert set(day.stop[day.outcome == Outcome.GAVE_UP]) == {0}
    assert set(day.earlier.outcome) == {Outcome.TURNED_AWAY}


def test_the_share_who_try_again():
    day = day_of(timetable((1, stop(0, 0, 60, [4001, 0])), (4000, stop(1, 120, 180))), try_again=0.3)
    assert day.visits[1].served == pytest.approx(1200, abs=90)


def test_own_choice_goes_to_the_nearest_place_by_the_charges_on_offer():
    # The second home is nearer place 1, whose two stops offer 3,000 and 9,000 charges.
    plan = timetable((8000, stop(0, 0, 60, [0, 8000])), (3000, stop(1, 0, 60), stop(1, 120, 300)))
    day = day_of(plan, own_choice=0.5)
    assert np.bincount(day.stop) == pytest.approx([4000, 1000, 3000], abs=130)
    assert set(day.arrive[day.stop == 1]) == {0}
    assert np.quantile(day.arrive[day.stop == 2], [0, 0.5, 1]) == pytest.approx([120, 180, 240], abs=4)
    assert (day.arrive - day.leave_home)[day.stop > 0] == pytest.approx(5)


def test_half_as_many_again_compete_fairly():
    found = replicate(inputs_of(timetable((1200, stop(0, 0, 60, [600, 400]))), surge=1.5))
    assert (found.mean("extra_came"), found.mean("share_served")) == (500, 0.8)
    assert found.mean("extra_served") == 1200 - found.served == pytest.approx(400, abs=25)
    assert sum(found.outcomes.values()) == 1000
    assert "extra_came" not in replicate(inputs_of(timetable((1, stop(0, 0, 60, [1, 0]))))).samples


def test_turnout_strays_by_district_and_alike_for_every_fleet():
    def factors(plan):
        inputs = inputs_of(plan, district=np.array([0, 1]), turnout_spread=0.3)
        for day in (simulate(inputs, replication).every_trip for replication in range(200)):
            yield np.bincount(inputs.tickets.home[day.ticket[day.outcome != Outcome.NO_SHOW]]) / 100

    one = np.array([*factors(timetable((50, stop(0, 0, 120, [100, 100]))))])
    assert (one.mean(), one.std()) == pytest.approx((1, 0.3), abs=0.04)
    assert abs(np.corrcoef(one.T)[0, 1]) < 0.2
    other = timetable((9, stop(1, 0, 60, [30, 100]), stop(0, 120, 180, [70, 0])))
    assert (one == [*factors(other)]).all()


def timetabled(seed):
    """A mixed fleet, with odd charge times, and at times a station, a depot, a battery and several days."""
    random = np.random.default_rng(seed)
    problem = scattered(
        seed,
        sites=5,
        km=3,
        setup_minutes=float(random.choice([0, 7])),
        max_walk_minutes=25,
        charge_kwh=0.05,
        hours=Hours(540, 540, 840, seed % 3 * 1440) if seed % 4 else Hours(),
        notice=NoticeRules(["nearest", "district"][seed % 2], int(random.choice([10, 30, 60])), 60, 0),
    )
    vehicles = problem.vehicles
    if depot := seed % 5 < 2:
        vehicles = tuple(replace(each, energy_kwh=5, kwh_per_km=0.1, refill_minutes=25) for each in vehicles)
    return replace(
        problem,
        travel=replace(problem.travel, depot=0 if depot else None),
        vehicles=vehicles + (Vehicle(4, station=1),) * (seed % 3 == 0),
        district=(problem.home_km // 1 @ [1, 3]).astype(int),
    )


@pytest.mark.parametrize("seed", [*range(14), 24])
def test_with_nothing_random_a_timetable_serves_all_who_are_called(seed):
    problem = timetabled(seed)
    plan = solve(problem, "best", Search(seed, effort=0.02)).plan
    for departure in ("timetable", "when_done"):
        inputs = inputs_without_map(plan, Simulation(departure=departure), 0, district=problem.district)
        day, called = simulate(inputs), inputs.tickets
        assert (day.outcome == Outcome.SERVED).all()
        assert (day.stop == called.stop).all()
        assert day.charged == pytest.approx(1)
        assert ((called.call_minutes <= day.arrive + 1e-6) & (day.arrive < called.until_minutes)).all()
        planned = [(stop.arrive_minutes, stop.leave_minutes) for _, stop in plan.every_stop]
        assert [(visit.arrive, visit.leave) for visit in day.visits] == pytest.approx(np.array(planned))


def assert_sound(inputs, day):
    plan, schedule, trips = inputs.plan, inputs.schedule, day.every_trip
    assert measure(inputs, day).outcomes.sum() == plan.called
    came = ~np.isin(trips.outcome, [Outcome.NO_SHOW, Outcome.HOME_CUT_OFF])
    assert (np.isfinite(trips.back_home) == came).all()
    moments = [trips.leave_home, trips.arrive, np.fmin(trips.start, trips.leave_stop), trips.back_home]
    assert (np.diff(moments, axis=0)[:, came] >= -1e-6).all()
    assert (schedule.round[trips.stop] == inputs.tickets.round[trips.ticket]).all()
    served = np.bincount(trips.stop[trips.outcome == Outcome.SERVED], minlength=len(day.visits))
    assert served.tolist() == [visit.served for visit in day.visits]
    for visit, (_, stop) in zip(day.visits, plan.every_stop, strict=True):
        plugged = (trips.stop == visit.stop) & ~np.isnan(trips.start)
        start, end = trips.start[plugged], trips.leave_stop[plugged]
        closes = stop.leave_minutes if inputs.settings.departure == "timetable" else stop.latest_minutes
        assert ((start >= stop.opens_minutes - 1e-6) & (end <= min(closes, visit.leave) + 1e-6)).all()
        at_once = ((start[:, None] >= start) & (start[:, None] < end - 1e-6)).sum(axis=1).max(initial=0)
        assert at_once <= plan.tours[visit.vehicle].vehicle.slots
    if not inputs.settings.walk_spread:
        again = day.earlier_wait > 0
        assert ((day.arrive - day.leave_home)[again] <= plan.rules.max_walk_minutes + 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_properties_with_every_effect_on(tmp_path, seed):
    values = {f"simulation.{key}": value for key, value in CHOICES.items()}
    values |= {"simulation.walk_spread": 0.2 * (seed % 3 == 0)} | ({"notice": {}} if seed % 2 else {})
    result = dengensha.run(everything(tmp_path, seed).with_values(values), workers=1)
    (fleet,), town = result._result.fleets, result._result.town
    assert len(result.residents) == town.residents
    assert sum(result.to_dict()["fleets"][0]["simulated"]["outcomes"].values()) == town.residents
    assert result.residents.wait_minutes[: fleet.plan.called].to_numpy() == pytest.approx(
        fleet.simulated.first_day.waits[: fleet.plan.called], nan_ok=True
    )
    inputs = replace(fleet.simulated.inputs, surge=1.3)
    days = [simulate(inputs, replication) for replication in range(8)]
    for day in days:
        assert_sound(inputs, day)
    assert any(len(day.earlier.stop) for day in days)
