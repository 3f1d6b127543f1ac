from itertools import product

import numpy as np
import pytest

import dengensha
from placement.fleet_size import FleetOptions, smallest_fleets
from placement.tours.problem import Hours
from tests.browser import chromium, open_report, tab  # noqa: F401
from tests.towns import blocks, loop, points_csv


@pytest.mark.parametrize("seed", range(40))
def test_the_search_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    kinds = seed % 3 + 1
    slots, useful = random.integers(5, 40, kinds), random.uniform(0.5, 1, kinds)
    costs = tuple(random.uniform(1, 5, kinds)) if seed % 2 else None
    choice, hamlets = FleetOptions(tuple(slots), costs, 60, most_vehicles=9), random.integers(1, 5)

    def passes(fleet):
        return np.dot(fleet, slots * useful) >= 60 and sum(fleet) >= hamlets

    def spares_none(fleet):
        return not any(passes(fleet - one) for one in np.eye(kinds, dtype=int) if fleet @ one)

    every = (fleet for fleet in product(range(10), repeat=kinds) if sum(fleet) <= 9)
    smallest = sorted((fleet for fleet in every if passes(fleet) and spares_none(fleet)), key=choice.rank)
    found = smallest_fleets(choice, passes, 3)
    assert found.complete
    assert found.fleets[:3] == smallest[:3]
    assert set(found.fleets) <= set(smallest)


def test_open_minutes():
    hours = Hours(start=15 * 60, open=8 * 60, close=18 * 60)
    assert [hours.open_before(60 * h) / 60 for h in (1, 5, 17, 18, 48)] == [1, 3, 3, 4, 20]


def test_the_cheapest_fleet_comes_first(tmp_path):
    # Three stops of ten within 130 min: a 10-slot vehicle manages two of them, and a 5-slot one a single one.
    kinds = [{"name": "big", "slots": 10, "cost": 3}, {"name": "small", "slots": 5, "cost": 1.2}]
    result = dengensha.size(loop(tmp_path, size={"share": 1, "within_hours": 130 / 60, "vehicles": kinds}))
    assert result.fleets.name.tolist() == ["3 × small", "1 × big + 1 × small", "2 × big"]
    assert result.fleets.cost.tolist() == pytest.approx([3.6, 4.2, 6])
    assert result.fleets.share_in_time.tolist() == [1, 1, 1]


def test_a_remote_few_are_left_out_only_if_the_target_needs_it(tmp_path):
    def answer(hours):
        scenario = loop(tmp_path, size={"share": 0.9, "within_hours": hours})
        points_csv(tmp_path / "homes.csv", [(0, 0, 10), (2000, 0, 1), (5000, 0, 10)])
        return dengensha.size(scenario).fleets[["count", "left_out"]].values.tolist()

    assert (answer(4), answer(2.2), answer(1.5)) == ([[1, 0]], [[1, 1]], [[2, 0]])


def test_the_answer_under_chance_is_confirmed_and_run_repeats_it(tmp_path):
    simulation = {"no_show": 0.1, "lateness_minutes": 5}
    scenario = blocks(tmp_path, size={"share": 0.9, "within_hours": 4}, simulation=simulation)
    found = dengensha.size(scenario).to_dict()
    (fleet,) = found["fleets"]
    assert 0.9 <= fleet["share_in_time_low"] <= fleet["share_in_time"]
    assert all(not trial["meets_target"] for trial in found["trials"] if trial["count"] < fleet["count"])
    again = {
        "fleets.0.vehicles": fleet["vehicles"],
        "plan.leave_out_percent": fleet["leave_out_percent"],
        "simulation.replications": found["scenario"]["simulation"]["replications"],
    }
    assert dengensha.run(scenario.with_values(again)).summary.simulated_minutes[0] == fleet["total_minutes"]


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"size": {"within_hours": 2, "most_vehicles": 1}}, "at least 15 slots"),
        ({"size": {"within_hours": 2}, "plan.forbid": ["P2"]}, "Only 66.6% of residents"),
        (
            {"size": {"within_hours": 2}, "hours": {"start": "03:00", "open": "08:00", "close": "18:00"}},
            "before opening",
        ),
        ({"size": {"within_hours": 3, "most_vehicles": 1}}, "The nearest was 1 × 10 slots"),
        (
            {"size": {"within_hours": 9, "most_vehicles": 1}, "closures": [{"ways": [2], "from_minutes": 1}]},
            "Time is not the obstacle",
        ),
    ],
)
def test_when_no_fleet_will_do_it_says_why(tmp_path, values, said):
    result = dengensha.size(loop(tmp_path, **values))
    assert result.fleets.empty
    assert said in result.write(tmp_path / "out").read_text("utf-8")


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_command_and_its_report(tmp_path, cli, open_report, language):  # noqa: F811
    loop(tmp_path)
    target = "size={within_hours = 3.5, vehicles = [{name = '<b>EV', slots = 10}]}"
    changes = ("--set", target, "--set", f"language={language}", "--set", "plan.max_walk_minutes=5")
    status, out, _ = cli("size", tmp_path, "--out", tmp_path / "out", *changes)
    headline = open_report(tmp_path / "out" / "report.html").inner_text("h1")
    assert (status, headline) == (0, out.splitlines()[0])
    assert {"en": "1 × <b>EV", "ja": "<b>EV 1台"}[language] in headline


@pytest.mark.parametrize(
    ("size", "said"),
    [
        (None, "no target"),
        ({"within_hours": 2, "vehicles": [{"slots": 1, "count": 2}]}, "takes no count"),
        ({"within_hours": 2, "vehicles": [{"slots": 1}, {"slots": 2, "cost": 1}]}, "all or none"),
    ],
)
def test_a_bad_question_is_an_error(tmp_path, size, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.size(loop(tmp_path, size=size))
