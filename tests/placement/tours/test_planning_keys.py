"""The keys of [plan], from the scenario file to the result, on the street of `tests.towns`."""

import pytest

import dengensha
from tests.towns import lonlat, street


def run(folder, own_plan=None, **plan):
    values = {f"plan.{key}": value for key, value in plan.items()}
    if own_plan:
        (folder / "own.csv").write_text(own_plan)
        values["fleets.0.own_plan"] = "own.csv"
    return dengensha.run(dengensha.load(street(folder), values=values))


def test_the_trade_off_between_walking_and_time(tmp_path):
    # At 10 min, A and B need two batches at B and D one at C: 180 min, 4 of driving, and D's 5 min walk. At
    # 25, D can walk to B, and two batches there suffice, B's own two going first: 120, and D's 25.
    fleet = run(tmp_path, max_walk_minutes=10, walk_limits=[5, 25]).to_dict()["fleets"][0]
    curve = [(point["max_walk_minutes"], point["planned_minutes"]) for point in fleet["by_walk_limit"]]
    assert curve == [(10, 189), (25, 145)]


def test_an_impossible_limit_names_the_homes_and_the_way_out(tmp_path):
    with pytest.raises(dengensha.InputError, match=r"would work is 10; .* to 25\. .*homes.csv, row 2"):
        run(tmp_path, max_walk_minutes=6)
    result = run(tmp_path, max_walk_minutes=6, leave_out_percent=25)
    assert result.not_called[["name", "reason"]].values.tolist() == [["P0", "left_out"]]


def test_too_few_stops_for_the_limit(tmp_path):
    with pytest.raises(dengensha.InputError, match="would work is 25; or allow 2 stops"):
        run(tmp_path, max_walk_minutes=10, stops=1)


def test_depot_set_up_and_a_required_site(tmp_path):
    result = run(tmp_path, stops=1, must_visit=["P1"], depot=list(lonlat(0))[::-1], setup_minutes=15)
    vehicle = result.to_dict()["fleets"][0]["vehicles"][0]
    assert (vehicle["depot_out_km"], vehicle["depot_back_km"]) == (3, 3)
    assert result.timetable[["name", "arrive", "leave"]].values.tolist() == [["P1", 30, 165]]
    assert result.residents.start.tolist() == [45, 45, 105, 105]


def test_an_own_plan_is_scored_beside_ours_with_its_broken_rules(tmp_path):
    result = run(tmp_path, "vehicle,stop,order\n1,P1,1", max_walk_minutes=25, must_visit=["P0"])
    own = result.summary.iloc[1]
    assert (own.fleet, own.method, own.planned_minutes) == ("van (own plan)", "own", 30 + 120 + 30)
    assert result.warnings == [
        "1 resident walks longer than the limit with van (own plan).",
        "van (own plan): It does not visit P0.",
    ]


def test_an_own_plan_with_too_few_batches_leaves_residents_unserved(tmp_path):
    own = run(tmp_path, "vehicle,stop,order,batches\n1,P0,1,1").summary.iloc[1]
    assert (own.served, own.not_served, own.planned_minutes) == (2, 2, 60)


def test_an_own_plan_runs_in_its_stated_order_and_shares_a_repeated_site(tmp_path):
    timetable = run(tmp_path, "vehicle,stop,order\n1,P0,3\n1,P1,2\n1,P0,1").timetable
    assert timetable[timetable.fleet != "van"][["name", "residents"]].values.tolist() == [
        ["P0", 1],
        ["P1", 1],
        ["P0", 2],
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2,P0,1", "row 2: vehicle 2"),
        ("1,P7,1", "no usable site is called 'P7'"),
        ("1,P0,1\n1,P1,1", "two stops"),
    ],
)
def test_a_wrong_own_plan_is_named_by_row(tmp_path, rows, message):
    with pytest.raises(dengensha.InputError, match=message):
        run(tmp_path, f"vehicle,stop,order\n{rows}")
