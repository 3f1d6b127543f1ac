"""The example scripts that need no download, run as a user would."""

import runpy
import sys
from pathlib import Path

import pytest
from scipy.spatial.distance import cdist

from tests.towns import blocks, points_csv

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Runs a script on a small town, and returns its variables."""
    blocks(tmp_path)
    points_csv(tmp_path / "homes.csv", [(x, y, 120) for x in (0, 1000, 2000) for y in (0, 1000, 2000)])
    with (tmp_path / "scenario.toml").open("a", encoding="utf-8") as file:
        file.write("[plan]\neffort = 0.02\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", "scenario.toml"])
    return lambda name: runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_sapporo_queues_for_hours_unless_there_are_tickets_or_a_second_vehicle(example):
    table = example("sapporo")["result"].table.set_index(["simulation.walk_in", "fleet"])
    waits = table.longest_wait_minutes
    # The last of 1,000 comes at minute 120, and gets one of 90 slots after 11 rounds of 30 minutes.
    assert waits[1, "one vehicle"] == pytest.approx(11 * 30 - 120, rel=0.05)
    assert waits[1, "two vehicles"] < 90
    assert waits[0, "one vehicle"] < 40
    assert table.total_minutes[0, "two vehicles"] < 0.6 * table.total_minutes[0, "one vehicle"]


def test_fixed_stations(example):
    found = example("fixed_stations")
    fleets = found["result"].to_dict()["fleets"]
    assert [[v["station"] for v in fleet["vehicles"]] for fleet in fleets] == [
        [False],
        [True, True],
        [False, True, True],
    ]
    assert sorted(v["stops"][0]["lat"] for v in fleets[1]["vehicles"]) == pytest.approx(
        sorted(found["chosen"].sites.lat)
    )
    assert found["result"].summary.served.tolist() == [1080] * 3


def test_sited_stops(example):
    found = example("sited_stops")
    stops, sites = (table[["lat", "lon"]] for table in (found["result"].timetable, found["chosen"].sites))
    assert cdist(stops, sites).min(axis=1).max() < 1e-6
    assert found["result"].summary.served[0] == 1080


def test_refill_sites(example):
    found = example("refill_sites")
    stops = found["result"].to_dict()["fleets"][0]["vehicles"][0]["stops"]
    refills = {round(stop["refill_site"]["lat"], 6) for stop in stops if stop["refill_site"]}
    assert set() < refills <= set(found["chosen"].sites.lat.round(6))
    assert found["result"].visits.energy_kwh.min() >= 4


def test_staged_stations(example):
    result = example("staged_stations")["result"]
    assert result.summary.stops.tolist() == [1, 2, 4]
    assert result.summary.simulated_minutes.is_monotonic_decreasing
