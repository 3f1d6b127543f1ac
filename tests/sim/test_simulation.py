from dataclasses import replace

import numpy as np
import pytest

import dengensha
from placement.tours.calls import tickets
from placement.tours.problem import Search
from placement.tours.solve import solve
from scenarios.settings.sections import Simulation
from sim.model.inputs import inputs_without_map
from sim.model.records import Outcome
from sim.replications.replicate import replicate
from tests.towns import scattered, street

EVENTS = ["leave_home", "arrive", "start", "leave_stop", "back_home"]


def run_street(folder, calling):
    values = {"plan.method": "exhaustive", "plan.stops": 2, "simulation.calling": calling}
    return dengensha.run(dengensha.load(street(folder), values=values))


def test_exact_timeline_when_called_together(tmp_path):
    # The vehicle opens at B at minute 10, when A's resident gets there. B's two take the slots, and A's, who
    # is farthest, waits for the second batch. A 4 min drive later, D's resident meets the vehicle at C.
    result = run_street(tmp_path, "together")
    assert result.residents.name.tolist() == ["P1", "P1", "P0", "P2"]
    assert result.residents[EVENTS].values.tolist() == [
        [10, 10, 10, 70, 70],
        [10, 10, 10, 70, 70],
        [0, 10, 70, 130, 140],
        [129, 134, 134, 194, 199],
    ]
    assert result.residents.slot[:2].tolist() == [1, 2]
    assert result.visits[["arrive", "leave", "served", "longest_queue"]].values.tolist() == [
        [10, 130, 3, 1],
        [134, 194, 1, 0],
    ]
    assert result.summary[["planned_minutes", "simulated_minutes"]].values.tolist() == [[199, 199]]


def test_exact_timeline_with_tickets(tmp_path):
    # A's resident has a ticket for the second batch, so nobody queues and nobody is out before minute 10.
    result = run_street(tmp_path, "by_batch")
    assert result.residents[EVENTS].values.tolist() == [
        [10, 10, 10, 70, 70],
        [10, 10, 10, 70, 70],
        [60, 70, 70, 130, 140],
        [129, 134, 134, 194, 199],
    ]
    assert result.summary[["planned_minutes", "simulated_minutes"]].values.tolist() == [[199, 189]]


@pytest.mark.parametrize("calling", ["together", "by_batch"])
@pytest.mark.parametrize("seed", range(25))
def test_properties_of_any_day(seed, calling):
    problem = scattered(seed, stops=seed % 7 + 1)
    plan = solve(problem, ["kmeans", "weighted-kmeans"][seed % 2], Search(seed)).plan
    simulated = replicate(inputs_without_map(plan, Simulation(calling=calling), seed))
    day, called = simulated.first_day, simulated.inputs.tickets

    assert (day.outcome == Outcome.SERVED).all()
    assert np.bincount(called.home).tolist() == problem.people.tolist()
    assert day.leave_stop - day.start == pytest.approx(problem.rules.charge_minutes)

    vehicle = np.array([visit.vehicle for visit in day.visits])[called.stop]
    assert (day.slot < np.array([v.slots for v in problem.vehicles])[vehicle]).all()
    order = np.lexsort((day.start, day.slot, vehicle))
    same_slot = (np.diff(vehicle[order]) == 0) & (np.diff(day.slot[order]) == 0)
    assert (day.start[order][1:] >= day.leave_stop[order][:-1] - 1e-6)[same_slot].all()

    if calling == "together":
        assert simulated.total_minutes == pytest.approx(plan.total_minutes)
    else:
        assert simulated.total_minutes <= plan.total_minutes + 1e-6
        assert day.waits.max() < 1e-6


def test_the_total_comes_from_events_and_not_from_the_plan():
    plan = solve(scattered(1, stops=4), "kmeans").plan
    slow = tuple(
        replace(tour, stops=tuple(replace(stop, drive_minutes=120 * stop.drive_km) for stop in tour.stops))
        for tour in plan.tours
    )
    stuck = replace(plan, tours=slow)
    assert stuck.total_minutes == plan.total_minutes
    assert replicate(inputs_without_map(stuck, Simulation(), 0)).total_minutes > plan.total_minutes + 30


def test_no_shows_follow_their_share():
    problem = scattered(2, homes=200, stops=5)
    simulated = replicate(
        inputs_without_map(solve(problem, "kmeans").plan, Simulation(no_show=0.25, replications=40), 0)
    )
    assert simulated.served == pytest.approx(0.75 * problem.residents, rel=0.01)


def test_a_day_when_nobody_comes():
    simulated = replicate(
        inputs_without_map(solve(scattered(2, stops=2), "kmeans").plan, Simulation(no_show=1), 0)
    )
    assert (simulated.served, simulated.total_minutes) == (0, 0)


def test_a_batch_of_tickets_never_exceeds_the_slots():
    problem = scattered(5, stops=2)
    called = tickets(solve(problem, "kmeans").plan, "by_batch")
    _, sizes = np.unique(np.c_[called.stop, called.call_minutes], axis=0, return_counts=True)
    assert sizes.max() <= max(vehicle.slots for vehicle in problem.vehicles)
