import json
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest

import dengensha
from benchmarks.prefecture import prefecture
from dengensha.jobs import planning
from dengensha.jobs import sweep as sweeping
from scenarios import town
from tests.browser import chromium, open_report, tab  # noqa: F401
from tests.towns import blocks, loop, points_csv

GRID = {"plan.max_walk_minutes": [10, ""], "simulation.no_show": [0, 0.3], "simulation.replications": [5]}
FLEETS = [{"name": "</script>=1+1", "vehicles": [{"slots": 30}]}, {"vehicles": [{"slots": 5, "count": 2}]}]


def counted(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(1) or real(*arguments))
    return calls


def test_each_row_is_what_run_gives_and_nothing_is_worked_out_twice(tmp_path, monkeypatch):
    scenario = blocks(tmp_path, sweep=GRID, fleets=FLEETS)
    plans, maps = counted(monkeypatch, planning, "solve"), counted(monkeypatch, town, "read_streetmap")
    table = dengensha.sweep(scenario).table
    assert (len(table), len(plans), len(maps)) == (8, 4, 1)
    assert table.standing.tolist() == ["best", "worse"] * 4

    for (limit, no_show), rows in table.groupby(["plan.max_walk_minutes", "simulation.no_show"]):
        values = {"plan.max_walk_minutes": int(limit) if limit else None, "simulation.no_show": no_show}
        alone = dengensha.run(scenario.with_values(values | {"simulation.replications": 5})).summary
        assert (
            rows[["total_minutes", "served"]].values.tolist()
            == alone[["simulated_minutes", "served"]].values.tolist()
        )


def test_whole_tables_can_be_swept_and_an_impossible_run_stops_no_other(tmp_path):
    closures = [[], [{"ways": [1]}]]
    result = dengensha.sweep(loop(tmp_path, sweep={"closures": closures, "plan": {"stops": [1, 3]}}))
    assert result.table.closures.tolist() == ["[]", "[]", '[{"ways": [1]}]', '[{"ways": [1]}]']
    assert ["too few" in problem for problem in result.table.problem] == [True, False, True, False]
    assert result.table.total_minutes[[1, 3]].tolist() == pytest.approx([185, 187], abs=0.01)
    assert result.to_dict()["rows"][3]["closures"] == closures[1]


def test_a_grid_in_which_nothing_is_possible_still_has_a_report(tmp_path):
    result = dengensha.sweep(loop(tmp_path, sweep={"plan.stops": [1, 2]}))
    assert "No what-if has a plan" in result.write(tmp_path / "out").read_text("utf-8")
    assert "2 runs have no plan" in result.warnings[0]


def test_the_journal_is_used_only_while_it_is_true(tmp_path):
    scenario, journal = loop(tmp_path, sweep={"plan.charge_minutes": [30, 60]}), tmp_path / "journal"
    first = dengensha.sweep(scenario, journal=journal)
    wider = scenario.with_values({"sweep": {"plan.charge_minutes": [30, 45, 60]}})
    assert (first.resumed, dengensha.sweep(wider, journal=journal).resumed) == (0, 2)

    next(journal.glob("*.json")).write_text('{"format": 1, "pa', encoding="utf-8")
    assert dengensha.sweep(wider, journal=journal).resumed == 2
    points_csv(tmp_path / "homes.csv", [(0, 0, 7)])
    changed = dengensha.sweep(wider, journal=journal)
    assert (changed.resumed, changed.table.served.tolist()) == (0, [7, 7, 7])


@pytest.mark.slow
def test_it_resumes_after_a_kill_without_losing_or_repeating_a_run(tmp_path, cli, monkeypatch):
    loop(tmp_path)
    grid = f"sweep={{'simulation.no_show' = {[n / 100 for n in range(1, 25)]}}}"
    command = [
        "sweep",
        tmp_path,
        "--set",
        grid,
        "--set",
        "simulation.replications=60",
        "--set",
        "plan.effort=0.02",
    ]
    journal = tmp_path / "killed" / ".journal"
    with subprocess.Popen([sys.executable, "-m", "dengensha", *command, "--out", journal.parent]) as process:
        while len(list(journal.glob("*.json"))) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    finished = len(list(journal.glob("*.json")))
    assert 3 <= finished < 24

    cells = counted(monkeypatch, sweeping, "_run_combination")
    assert cli(*command, "--out", journal.parent)[0] == 0
    assert len(cells) == 24 - finished
    assert cli(*command, "--out", tmp_path / "whole")[0] == 0
    for name in ("sweep.csv", "result.json"):
        assert (journal.parent / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_report_shows_the_table(tmp_path, open_report, language):  # noqa: F811
    report = dengensha.sweep(blocks(tmp_path, sweep=GRID, fleets=FLEETS, language=language)).write(
        tmp_path / "out"
    )
    rows = json.loads((report.parent / "result.json").read_bytes())["rows"]
    page = open_report(report)
    assert page.locator("#runs tbody td:nth-child(4)").all_inner_texts() == [row["fleet"] for row in rows]
    assert page.evaluate("document.getElementById('total_minutes-0').data[0].y") == [
        rows[at]["total_minutes"] for at in (0, 4)
    ]
    assert len(pd.read_csv(report.parent / "sweep.csv")) == 8


@pytest.mark.parametrize(
    ("grid", "said"),
    [
        ({}, "no \\[sweep\\]"),
        ({"plan.stosp": [1]}, "Did you mean 'stops'"),
        ({"plan.stops": [3, 0]}, "plan.stops = 0"),
        ({"plan.stops": [3, 3]}, "twice"),
        ({"plan.stops": 3}, "should be a list"),
        ({"fleets.3.vehicles.0.count": [1]}, "no such place"),
        ({"area.roads": ["gone.osm"]}, "With area.roads = gone.osm"),
        ({"seed": list(range(101)), "plan.stops": list(range(1, 101))}, "10,100 combinations"),
    ],
)
def test_a_bad_grid_is_an_error(tmp_path, grid, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.sweep(loop(tmp_path, sweep=grid))


def test_a_pack_holds_the_files_that_only_the_sweep_names(tmp_path, cli):
    (tmp_path / "town" / "more").mkdir(parents=True)
    loop(tmp_path / "town")
    points_csv(tmp_path / "town" / "more" / "homes.csv", [(0, 0, 7)])
    points_csv(tmp_path / "town" / "more" / "slide.csv", [(1000, 0, 0)])
    with (tmp_path / "town" / "scenario.toml").open("a", encoding="utf-8") as file:
        file.write('[plan]\neffort = 0.02\n[sweep]\nresidents.files = ["homes.csv", ["more/homes.csv"]]\n')
        file.write('closures = [[], [{ file = "more/slide.csv" }]]\n')
    assert cli("pack", tmp_path / "town", "--out", tmp_path / "pack")[0] == 0
    shutil.rmtree(tmp_path / "town")
    assert dengensha.sweep(dengensha.load(tmp_path / "pack")).table.served.tolist() == [30, 30, 7, 7]


def test_each_town_is_planned_as_it_would_be_alone(tmp_path):
    towns = prefecture(tmp_path, 2, size=0.1).with_values({"plan.effort": 0.01})
    listed = towns.settings.sweep["town"]
    result = dengensha.sweep(towns.with_values({"sweep": {"town": listed, "plan.charge_minutes": [30, 60]}}))
    assert result.table.town.tolist() == ["Town 1", "Town 1", "Town 2", "Town 2"]
    alone = dengensha.run(towns.with_values(listed[1] | {"sweep": None})).timetable
    theirs = result.timetables.query("town == 'Town 2' and `plan.charge_minutes` == '30'")
    assert theirs.stop.tolist() == alone.name.tolist()
    since_nine = pd.to_timedelta(theirs.closes + ":00").dt.total_seconds() / 60 - 9 * 60
    assert ((theirs.day - 1) * 1440 + since_nine).tolist() == alone.closes.tolist()
    page = result.write(tmp_path / "out").read_text("utf-8")
    assert "Town 2" in page
    assert "Standing" not in page  # there is one fleet
    assert (tmp_path / "out" / "timetables.csv").exists()


@pytest.mark.parametrize(
    ("towns", "said"),
    [
        (["north.toml"], "each town needs a name"),
        ([{"name": "A"}, {"name": "A"}], "lists A twice"),
        ([{"name": "A", "plan": {"stop": 1}}], r"\[sweep\] A: .*plan.stop"),
        ([{"name": "A", "language": "ja"}], "language has no bearing"),
    ],
)
def test_a_faulty_list_of_towns(tmp_path, towns, said):
    with pytest.raises(dengensha.InputError, match=said):
        dengensha.sweep(prefecture(tmp_path, 1, size=0.1).with_values({"sweep": {"town": towns}}))
