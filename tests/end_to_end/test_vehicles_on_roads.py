"""Sizes and speeds, from a map to a result. The town is that of `towns.loop`, with tags on its three ways:

E ------- way 3 ------- F
|          2 km         | 1 km
A -------- way 1 ------ B ---- way 2, 3 km ---- C
"""

import json

import pytest

import dengensha
from reports.run.itinerary import itineraries
from scenarios.base.errors import InputError
from tests.end_to_end.test_facilities import CAR, A, B, C
from tests.towns import ROAD, loop, osm_xml, points_csv

TRUCK = {"slots": 30, "drive_kmh": 60, "height_m": 3.2, "width_m": 2.3, "weight_t": 8}
SMALL = {"slots": 10, "drive_kmh": 60}
NOTICE = {"notice": {"spare_percent": 0, "step_minutes": 5}, "hours": {"open": "09:00", "close": "17:00"}}
LOW, WEAK = {"maxheight": 2.5}, {"maxweight": 4}


def town(folder, one=None, two=None, three=None, **values):
    scenario = loop(folder, **values)
    nodes = {1: (0, 0), 2: (2000, 0), 3: (5000, 0), 4: (0, 1000), 5: (2000, 1000)}
    ways = [
        (refs, ROAD | (tags or {})) for refs, tags in (([1, 2], one), ([2, 3], two), ([1, 4, 5, 2], three))
    ]
    (folder / "map.osm").write_text(osm_xml(nodes, ways), encoding="utf-8")
    return scenario


def fleets(*each):
    return {"fleets": [{"name": f"F{at}", "vehicles": vehicles} for at, vehicles in enumerate(each)]}


def run(scenario):
    return dengensha.run(scenario, workers=1)


def driven(fleet, key):
    return sum(stop[key] for vehicle in fleet["vehicles"] for stop in vehicle["stops"])


def names(vehicle):
    return sorted({stop["name"] for stop in vehicle["stops"] + vehicle["later_stops"]})


@pytest.mark.parametrize("kind", [{}, NOTICE], ids=["tickets", "timetable"])
class TestPhones:
    def test_a_truck_goes_round_a_low_road_and_a_car_does_not(self, tmp_path, kind):
        result = run(town(tmp_path, LOW, **fleets([TRUCK], [SMALL]), **kind))
        truck, car = result.to_dict()["fleets"]
        assert [driven(truck, "drive_km"), driven(car, "drive_km")] == pytest.approx([7, 5], rel=0.005)
        legs = [sum(halt.leg.km for halt in each.halts if halt.leg) for each in itineraries(result._result)]
        assert legs == pytest.approx([7, 5], rel=0.005)

    def test_those_beyond_a_weak_bridge_count_against_the_truck(self, tmp_path, kind):
        result = run(town(tmp_path, two=WEAK, **fleets([TRUCK], [SMALL], [TRUCK, SMALL]), **kind))
        found = result.to_dict()["fleets"]
        assert [fleet["simulated"]["served"] for fleet in found] == [20, 30, 30]
        assert ["P2" in names(vehicle) for vehicle in found[2]["vehicles"]] == [False, True]
        assert any("8 t cannot drive to 1 of the 3 sites: P2" in each for each in result.warnings)
        result.write(tmp_path / "out")

    @pytest.mark.parametrize("chance", [{}, {"closures": [{"ways": [2], "from_minutes": 5000}]}])
    @pytest.mark.parametrize(
        ("area", "km", "minutes"),
        [
            ({}, 5, 5),
            ({"area.speed_factor": 0.5}, 5, 10),
            ({"area.road_speeds": True}, 7, 4 + 3 / 25 * 60),  # round by the fast road, at its own 60 km/h
            ({"area.road_speeds": True, "area.speed_factor": 0.5}, 7, 8 + 6 / 25 * 60),
        ],
    )
    def test_speeds(self, tmp_path, kind, chance, area, km, minutes):
        result = run(town(tmp_path, {"maxspeed": 10}, None, {"maxspeed": 100}, **area, **kind, **chance))
        [fleet] = result.to_dict()["fleets"]
        assert (driven(fleet, "drive_km"), driven(fleet, "drive_minutes")) == pytest.approx(
            (km, minutes), rel=0.005
        )
        planned, day = result._result.fleets[0].plan, result._result.fleets[0].simulated.first_day
        assert [visit.arrive for visit in day.visits] == pytest.approx(
            [stop.arrive_minutes for stop in planned]
        )
        assert kind or fleet["planned_minutes"] == pytest.approx(180 + minutes, rel=0.001)

    def test_energy_goes_by_distance_and_not_by_time(self, tmp_path, kind):
        values = {"area.speed_factor": 0.25, **fleets([SMALL | {"energy_kwh": 9, "kwh_per_km": 1}]), **kind}
        day = run(town(tmp_path, **values))._result.fleets[0].simulated.first_day
        assert day.least_energy_kwh == pytest.approx([9 - 5 - 0.3], abs=0.03)

    def test_a_truck_does_not_refill_where_it_cannot_drive(self, tmp_path, kind):
        points_csv(tmp_path / "refills.csv", [(2100, 0, 0), (0, 1000, 0)])
        values = fleets([TRUCK | {"energy_kwh": 0.15, "slots": 10}]) | {"plan.refill_sites": "refills.csv"}
        [fleet] = run(town(tmp_path, two=WEAK, **values, **kind)).to_dict()["fleets"]
        assert [stop["drive_km"] for stop in fleet["vehicles"][0]["stops"]] == pytest.approx(
            [0, 4], rel=0.005
        )

    @pytest.mark.parametrize(
        ("values", "said"),
        [
            ({"plan.must_visit": ["P2"]}, "too low, narrow or weak for every vehicle"),
            ({"fleets.0.own_plan": "own.csv"}, "vehicle 1 stops at P2"),
            ({"plan.depot": C, "plan.forbid": ["P2"]}, "can drive to any site"),
        ],
    )
    def test_what_a_truck_cannot_do_is_refused(self, tmp_path, kind, values, said):
        (tmp_path / "own.csv").write_text("stop,opens,closes\nP2,09:00,10:00" if kind else "stop\nP2")
        with pytest.raises(InputError, match=said):
            run(town(tmp_path, two=WEAK, **fleets([TRUCK]), **kind, **values))


def test_a_pin_where_the_vehicle_cannot_drive_is_refused(tmp_path):
    pin = {"fleets.0.pinned": [{"vehicle": 1, "place": "P2", "opens": "09:00", "closes": "10:00"}]}
    with pytest.raises(InputError, match="too low, narrow or weak for it"):
        run(town(tmp_path, two=WEAK, **fleets([TRUCK, SMALL]), **NOTICE, **pin))


def test_a_small_vehicle_opens_roads_that_are_closed_to_a_car(tmp_path):
    result = run(town(tmp_path, two={"maxwidth": 1.7}, **fleets([SMALL], [SMALL | {"width_m": 1.5}])))
    assert [fleet["simulated"]["served"] for fleet in result.to_dict()["fleets"]] == [20, 30]


@pytest.mark.parametrize("depot", [{"plan.depot": A}, {}])
def test_facilities_get_a_vehicle_that_can_drive_there(tmp_path, depot):
    places = [{"name": name, "point": point, "kw": 0.5} for name, point in (("Near", B), ("Far", C))]
    values = {"residents": {}, "hours": {"outage_days": 1}, "facilities.places": places, "plan.effort": 0.2}
    large = CAR | TRUCK
    scenario = town(tmp_path, LOW, WEAK, **values, **depot, **fleets([large | {"count": 2}], [CAR, large]))
    trucks, both = run(scenario).to_dict()["fleets"]
    assert [(each["dark_hours"], each["reason"]) for each in trucks["facilities"]] == [
        (0, ""),
        (24, "no_road"),
    ]
    assert {duty["facility"]: duty["vehicle"] for duty in both["duties"]} == {"Far": 1, "Near": 2}
    assert not depot or sorted(duty["drive_km"] for duty in both["duties"]) == pytest.approx(
        [4, 5], rel=0.005
    )


def test_planning_again_gives_no_truck_the_stop_of_a_lost_car(tmp_path):
    pin = {"fleets.0.pinned": [{"vehicle": 2, "place": "P2", "opens": "14:00", "closes": "15:00"}]}
    scenario = town(
        tmp_path, two=WEAK, **fleets([TRUCK, SMALL]), **NOTICE, **pin, **{"area.road_speeds": True}
    )
    before = json.loads(json.dumps(run(scenario).to_dict()))
    scenario = scenario.with_values({"fleets.0.pinned": []})
    [fleet] = dengensha.replan(scenario, before, at="09:30", lost=[2], workers=1).to_dict()["fleets"]
    assert names(fleet["vehicles"][0]) == ["P0", "P1"]
    assert ("cancelled", "P2") in [(each["kind"], each["name"]) for each in fleet["changes"]]


def test_size_needs_a_car_for_those_whom_trucks_cannot_reach(tmp_path):
    target = {"size": {"share": 1, "within_hours": 2.5, "vehicles": [TRUCK, SMALL], "most_vehicles": 3}}
    answers = dengensha.size(town(tmp_path, two=WEAK, **target), workers=1)._sized.answers
    assert answers
    assert all(sum(each.counts) == 2 and each.counts[1] for each in answers)
