import json

import pytest
import shapely

import dengensha
from scenarios.town import read_town
from sim.model.records import Outcome
from tests.towns import latlon, lonlat, loop, toured


def legs_km(fleet):
    return pytest.approx([stop.drive_km for stop in fleet.plan], abs=0.01)


def arrivals(fleet):
    return pytest.approx([visit.arrive for visit in fleet.simulated.first_day.visits], abs=0.01, nan_ok=True)


def test_a_known_closure_is_driven_round_however_it_is_given(tmp_path):
    assert legs_km(toured(tmp_path)) == [0, 2, 3]
    shapes = {
        "line": shapely.LineString([lonlat(1000, -50), lonlat(1000, 50)]),
        "area": shapely.Point(lonlat(1000)).buffer(0.002),
    }
    for name, shape in shapes.items():
        feature = {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        collection = {"type": "FeatureCollection", "features": [feature]}
        (tmp_path / f"{name}.geojson").write_text(json.dumps(collection), encoding="utf-8")
    for closure in (
        {"ways": [1]},
        {"point": latlon(1000, 20)},
        {"file": "line.geojson"},
        {"file": "area.geojson"},
    ):
        assert legs_km(toured(tmp_path, closures=[closure])) == [0, 4, 3]


def test_a_hamlet_that_vehicles_cannot_reach_walks_out_or_is_listed(tmp_path):
    closure = {"point": latlon(4000)}
    walking = dengensha.run(loop(tmp_path, closures=[closure], **{"plan.max_walk_minutes": 40}))
    assert walking.summary.served[0] == 30
    assert walking.summary.longest_walk_minutes[0] == pytest.approx(30, abs=0.1)

    for values in (
        {"closures": [closure]},
        {"closures": [closure | {"applies_to": "everyone"}], "plan.max_walk_minutes": 40},
    ):
        result = dengensha.run(loop(tmp_path, **values))
        assert result.not_called[["name", "people", "reason"]].values.tolist() == [["P2", 10, "cut_off"]]
        assert "homes.csv, row 4" in result.warnings[0]


def test_a_closure_during_the_day_means_a_detour_or_a_skipped_stop(tmp_path):
    assert arrivals(toured(tmp_path)) == [0, 62, 125]
    detour = toured(tmp_path, closures=[{"ways": [1], "from_minutes": 30}])
    assert legs_km(detour) == [0, 2, 3]
    assert arrivals(detour) == [0, 64, 127]
    assert detour.simulated.served == 30

    skipped = toured(tmp_path, closures=[{"ways": [2], "from_minutes": 30}])
    assert arrivals(skipped) == [0, 62, float("nan")]
    assert skipped.simulated.outcomes[Outcome.STOP_CUT_OFF] == 10

    assert arrivals(toured(tmp_path, closures=[{"ways": [1], "from_minutes": 70}])) == [0, 62, 125]


def test_residents_whose_way_closes_stay_at_home(tmp_path):
    closure = {"ways": [2], "from_minutes": 1, "applies_to": "everyone"}
    fleet = toured(tmp_path, "P0 P1", closures=[closure], **{"plan.max_walk_minutes": 40})
    assert fleet.simulated.outcomes[Outcome.HOME_CUT_OFF] == 10


def test_random_failure_finds_the_only_road_to_a_hamlet(tmp_path):
    fleet = toured(tmp_path, **{"simulation.road_failure": 0.1, "simulation.replications": 600})
    # B is lost if the 2 km and the 4 km road both fail, and C also if the 3 km road does.
    b = 1 - (1 - 0.9**2) * (1 - 0.9**4)
    served = fleet.simulated.estimate("served")
    assert served.low <= 10 * (1 + b + b * 0.9**3) <= served.high
    worst = fleet.simulated.weak_roads[0]
    assert fleet.simulated.inputs.streets.link_km[worst.link] == pytest.approx(3, abs=0.01)
    assert worst.residents_lost == 10


@pytest.mark.parametrize(
    ("closure", "said"),
    [
        ({"ways": [99]}, "way id 99"),
        ({"point": latlon(1000, 400)}, "no road is within"),
        ({}, "what is closed"),
    ],
)
def test_a_closure_that_closes_nothing_is_an_error(tmp_path, closure, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.run(loop(tmp_path, closures=[closure]))


def test_a_forbidden_site_is_not_used(tmp_path):
    result = dengensha.run(loop(tmp_path, **{"plan.forbid": ["P1"], "plan.max_walk_minutes": 25}))
    assert set(result.timetable.name) == {"P0", "P2"}
    assert result.summary.served[0] == 30


def test_the_noto_files_are_read_whole(tmp_path, data):
    files = sorted((data / "hazards").glob("*json"))
    notes = read_town(loop(tmp_path, closures=[{"file": str(file)} for file in files])).notes
    assert sorted(note.values["missed"] for note in notes if note.kind == "closure_misses") == [61, 1213]
