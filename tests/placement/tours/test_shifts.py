"""Energy, opening hours and outages of several days, on the town of `towns.loop`."""

import numpy as np
import pytest

import dengensha
from sim.model.records import Outcome
from tests.towns import loop, points_csv, toured

# A batch of ten phones takes 1 kWh, and a km 0.1.
BATTERY = {
    "slots": 10,
    "drive_kmh": 60,
    "energy_kwh": 2.9,
    "kwh_per_km": 0.1,
    "reserve_kwh": 0.2,
    "refill_minutes": 30,
}
ON_BATTERY = {"plan.charge_wh": 100, "fleets.0.vehicles": [BATTERY]}


def approx(values):
    return pytest.approx(values, abs=0.01)


def test_output_limits_the_slots(tmp_path):
    fleet = toured(tmp_path, **{"plan.charge_wh": 100, "fleets.0.vehicles.0.output_kw": 0.55})
    assert fleet.plan.tours[0].vehicle.slots == 5
    assert [stop.batches for stop in fleet.plan] == [2, 2, 2]


def test_the_timetable_includes_the_trip_to_refill(tmp_path):
    # 2.9 - 1 at A; - 0.2 - 1 at B; then 2 km back to A, 30 min there, and 5 km to C.
    fleet = toured(tmp_path, **ON_BATTERY, **{"plan.depot": "P0"})
    day = fleet.simulated.first_day
    assert [stop.arrive_minutes for stop in fleet.plan] == approx([0, 62, 159])
    assert [visit.arrive for visit in day.visits] == approx([0, 62, 159])
    assert [visit.energy_kwh for visit in day.visits] == approx([1.9, 0.7, 1.4])
    assert day.least_energy_kwh == approx([0.5])
    assert fleet.simulated.served == 30


@pytest.mark.parametrize("depot", [None, "P0"])
def test_a_refill_site_on_the_way_is_quicker_than_the_depot(tmp_path, depot):
    points_csv(tmp_path / "chargers.csv", [(0, 1000, 0), (3000, 0, 0)])
    fleet = toured(tmp_path, **ON_BATTERY, **{"plan.refill_sites": "chargers.csv", "plan.depot": depot})
    day = fleet.simulated.first_day
    assert [visit.arrive for visit in day.visits] == approx([0, 62, 155])
    assert [visit.energy_kwh for visit in day.visits] == approx([1.9, 0.7, 1.7])
    assert [stop.refill_site for stop in fleet.plan] == [None, None, 4]
    assert fleet.plan.total_minutes == approx(215)


def test_a_generator_truck_cannot_refill_at_a_charger(tmp_path):
    points_csv(tmp_path / "chargers.csv", [(3000, 0, 0)])
    truck = {
        "fleets.0.vehicles": [BATTERY | {"preset": "generator_truck"}],
        "plan.refill_sites": "chargers.csv",
    }
    assert toured(tmp_path, **ON_BATTERY | truck | {"plan.depot": "P0"}).plan.total_minutes == approx(219)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (ON_BATTERY, "plan.depot or plan.refill_sites"),
        (ON_BATTERY | {"plan.depot": "P0", "plan.charge_wh": 300}, "not enough for one batch"),
        ({"hours.open": "09:00", "hours.close": "09:30"}, "too short for one charge"),
        ({"fleets.0.vehicles.0.output_kw": 0.001}, "one slot draws"),
    ],
)
def test_what_cannot_fit_is_an_error(tmp_path, values, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.run(loop(tmp_path, **values))


def test_a_tour_that_does_not_fit_the_day_goes_on_next_morning(tmp_path):
    hours = {"hours": {"start": "15:00", "open": "08:00", "close": "17:30"}}
    # 08:00 is 17 h after the start, and then come 3 km from B, or 5 km from the depot.
    assert [stop.arrive_minutes for stop in toured(tmp_path, **hours).plan] == approx([0, 62, 1023])
    fleet = toured(tmp_path, **hours, **{"plan.depot": "P0"})
    assert [visit.arrive for visit in fleet.simulated.first_day.visits] == approx([0, 62, 1025])
    assert fleet.solution.lower_bound_minutes <= fleet.plan.total_minutes


def test_hours_without_a_phone(tmp_path):
    # Over 48 h, each phone is charged twice and lasts 10 h each time.
    fleet = toured(tmp_path, hours={"outage_days": 2, "phone_hours": 10})
    assert [stop.round for _, stop in fleet.plan.every_stop] == [0, 0, 0, 1, 1, 1]
    assert fleet.simulated.mean("mean_hours_without_phone") == approx(28)
    # If it lasts 30 h, only the wait for the first charge counts: 60, 122 and 185 min.
    fleet = toured(tmp_path, hours={"outage_days": 2, "phone_hours": 30})
    assert fleet.simulated.mean("mean_hours_without_phone") == approx((60 + 122 + 185) / 3 / 60)


def test_breakdowns_come_at_their_rate(tmp_path):
    values = {"fleets.0.vehicles.0.breakdowns_per_day": 6, "simulation.replications": 300}
    fleet = toured(tmp_path, **values)
    # A stop's residents are served if the vehicle lasts until half their charge is done.
    served = fleet.simulated.estimate("served")
    assert served.low <= 10 * np.exp(-np.array([30, 92, 155]) / 240).sum() <= served.high
    assert fleet.simulated.outcomes[Outcome.BREAKDOWN] == pytest.approx(30 - served.mean)
    repaired = toured(tmp_path, **values, **{"fleets.0.vehicles.0.repair_minutes": 20})
    assert repaired.simulated.minus(fleet.simulated, "served").low > 0


def test_waiting_for_the_morning_counts_in_the_total(tmp_path):
    fleet = toured(tmp_path, hours={"start": "17:30", "open": "08:00", "close": "18:00"})
    assert [fleet.plan.total_minutes, fleet.simulated.total_minutes] == approx([14.5 * 60 + 185] * 2)
    assert fleet.plan.time_spent.resting_minutes == approx(14.5 * 60)


def test_a_detour_on_the_way_to_refill_does_not_strand_the_vehicle(tmp_path):
    # It leaves B with 0.3 kWh to spare, and the way back to A has grown from 2 km to 4. The tow comes in
    # 2 min and takes 4; then come 30 min to refill and 7 km to C.
    values = ON_BATTERY | {"fleets.0.vehicles": [BATTERY | {"energy_kwh": 2.7}], "plan.depot": "P0"}
    fleet = toured(tmp_path, **values, closures=[{"ways": [1], "from_minutes": 100}])
    day = fleet.simulated.first_day
    assert [visit.arrive for visit in day.visits] == approx([0, 62, 122 + 2 + 4 + 30 + 7])
    assert (fleet.simulated.served, day.least_energy_kwh[0] >= 0.2) == (30, True)


def test_a_round_that_outlasts_the_outage_is_a_warning(tmp_path):
    assert "outlasts the outage" in dengensha.run(loop(tmp_path, hours={"outage_days": 0.1})).warnings[0]


def test_those_turned_away_because_of_a_repair_are_lost_to_the_breakdown(tmp_path):
    vehicle = {"slots": 10, "breakdowns_per_day": 6, "repair_minutes": 600}
    simulation = {"replications": 20, "departure": "timetable"}
    outcomes = toured(tmp_path, simulation=simulation, **{"fleets.0.vehicles": [vehicle]}).simulated.outcomes
    assert outcomes[Outcome.BREAKDOWN] > 0 == outcomes[Outcome.TURNED_AWAY]


def test_the_tables_hold_every_round(tmp_path):
    result = dengensha.run(loop(tmp_path, hours={"outage_days": 2}))
    assert result.timetable["round"].tolist() == [1, 1, 1, 2, 2, 2]
    assert result.assignments.groupby("round").people.sum().tolist() == [30, 30]
