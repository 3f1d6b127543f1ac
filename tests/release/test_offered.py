"""All that the release offered is still there and means the same. More is welcome."""

import inspect
import json
import re
import sys

import pytest

import dengensha
from tests.release import survey
from tests.release.pinned import OFFERED, lost
from tests.towns import street

# A key that cannot be set alone.
COMPANIONS = {
    "hours.open": {"hours.close": "24:00"},
    "hours.close": {"hours.open": "00:00"},
    "closures.0.ways": {"closures.0.file": "a"},
    "fleets.1.stations.0.place": {"fleets.1.stations.0.file": None},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("offered")
    (folder / "empty.toml").write_text("# No keys.", encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return survey.jobs(folder)


@pytest.fixture(scope="module")
def things(folder, results):
    return survey.instances(results, dengensha.load(folder / "empty.toml"))


@pytest.fixture(scope="module")
def outputs(folder, results, things):
    return survey.outputs(results, things, folder)


def assert_takes_the_same_calls(function, released):
    old = inspect.signature(eval(f"(lambda {released.strip()[1:-1]}: None)")).parameters
    new = survey.signature(function).parameters
    for place, (name, was) in enumerate(old.items()):
        assert name in new
        assert new[name].kind == was.kind, name
        assert was.default is was.empty or new[name].default == was.default, name
        assert was.kind > was.POSITIONAL_OR_KEYWORD or list(new).index(name) == place, name
    added = [new[name] for name in new.keys() - old.keys()]
    required = [each for each in added if each.default is each.empty]
    assert [each for each in required if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)] == []


def test_names():
    assert OFFERED["signatures"].keys() | OFFERED["classes"].keys() <= set(dengensha.__all__)
    assert issubclass(dengensha.InfeasibleError, dengensha.InputError)
    assert issubclass(dengensha.InputError, ValueError)


@pytest.mark.parametrize("name", OFFERED["signatures"])
def test_signatures(name):
    assert_takes_the_same_calls(getattr(dengensha, name), OFFERED["signatures"][name])


@pytest.mark.parametrize("name", OFFERED["classes"])
def test_classes(name, things):
    assert isinstance(things[name], getattr(dengensha, name))
    for member in OFFERED["classes"][name].split():
        value = getattr(things[name], member)
        if released := OFFERED["methods"].get(f"{name}.{member}"):
            assert_takes_the_same_calls(value, released)
        else:
            assert not callable(value), member


@pytest.mark.parametrize("command", OFFERED["commands"])
def test_flags(command):
    released, today = OFFERED["commands"][command], survey.usage(command)
    assert [word for word in released if word not in today and f"[{word}]" not in today] == []
    required = [word for word in today if not word.startswith("[")]
    assert [word for word in required if required.count(word) > released.count(word)] == []


def test_what_flags_do_and_their_defaults(cli, tmp_path):
    def seed_and_stops(*flags):
        assert cli("pack", street(tmp_path), "--out", tmp_path / "pack", *flags)[0] == 0
        settings = dengensha.load(tmp_path / "pack").settings
        return settings.seed, settings.plan.stops

    assert seed_and_stops() == (0, None)
    assert seed_and_stops("--seed", 7, "--set", "plan.stops=2") == (7, 2)
    assert seed_and_stops("--set", "seed=3", "--set", "plan.stops=2", "--set", "plan.stops=") == (3, None)
    for language, flags in (("en", ()), ("ja", ("--language", "ja"))):
        assert cli("init", tmp_path / language, *flags)[0] == 0
        assert dengensha.load(tmp_path / language).settings.language == language
    assert not cli("check", tmp_path)[1].startswith("{")
    assert cli("check", tmp_path, "--set", "plan.stops=0")[0] == 2
    assert survey.printed("--version").split() == ["dengensha", dengensha.__version__]
    # Port 8000 may be in use, so the help must do.
    serve = " ".join(survey.printed("serve", "--help").split("\n\n", 1)[1].split())
    assert re.search(r"--port [^-]*default: 8000\b", serve)
    assert re.search(r"--workers [^-]*default: 2\b", serve)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it would open the user's own data folder")
def test_the_service_looks_for_its_runs_where_it_left_them(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    (tmp_path / "dengensha").touch()  # a file in the way makes it name the folder
    status, _, errors = cli("serve", "--port=-1")
    assert status == 2
    assert re.search(rf"{re.escape(str(tmp_path))}/dengensha\s", errors)


def test_scenario_keys(folder):
    def read(key, values):
        scenario = dengensha.load(folder / "empty.toml", values=survey.SKELETON | values)
        return survey.setting(scenario.settings, key)

    keys = OFFERED["keys"]
    kinds = {key.replace("fleets.0", "size"): keys[key] for key in keys if "fleets.0.vehicles" in key}
    for key, released in (keys | kinds).items():
        assert released.get("needed") or read(key, {}) == released.get("default"), key
        for value in released["accepts"]:
            assert read(key, COMPANIONS.get(key, {}) | {key: value}) == value, key
    empty = dengensha.load(folder / "empty.toml").settings
    assert (empty.closures, empty.fleets, empty.size, empty.siting) == ([], [], None, None)


@pytest.mark.parametrize(
    ("method", "choices"),
    [
        *((method, {"solver": "exact"}) for method in ("median", "center", "coverage")),
        ("connected", {"solver": "exact greedy stingy improved-greedy local-search annealing"}),
        ("connected", {"start": "greedy stingy improved-greedy"}),
        ("staged", {"solver": "present-first future-first additive power multiplicative"}),
        ("staged", {"start": "random population cost"}),
        ("regions", {"solver": "alternating"}),
        ("line", {"solver": "steepest-descent"}),
    ],
)
def test_siting_choices(tmp_path, method, choices):
    """Any word passes when the scenario is read, so each must be run."""
    town, small = survey.on_a_plane(tmp_path), {"existing": None, "range_km": 12, "starts": 1}
    for key, words in choices.items():
        for word in words.split():
            assert len(survey.siting(town, method, **small, **{key: word}).sites)


def test_files_fields_and_columns(outputs):
    released = OFFERED["outputs"]
    assert {name.split()[0] for name in outputs} | outputs.keys() >= released.keys()
    gone = {
        name: lost(released.get(name.split()[0], {}) | released.get(name, {}), today)
        for name, today in outputs.items()
    }
    assert {name: places for name, places in gone.items() if places} == {}


def picked(record, names):
    return [record[name] for name in names.split()]


def test_what_a_runs_fields_mean(tmp_path):
    # The route is given, so no better plan can change this. The van opens at B at minute 10, when A's
    # resident could be there, for two batches. It drives 4 min to C, whose one resident is home at 199.
    # With a ticket for the second batch, A's resident stays in until minute 60, and the day begins at 10.
    (tmp_path / "own.csv").write_text("stop\nP0\nP1\n", encoding="utf-8")
    scenario = dengensha.load(street(tmp_path), values=survey.QUICK | {"fleets.0.own_plan": "own.csv"})
    result = dengensha.run(scenario, seed=5, workers=1).to_dict()
    assert picked(result, "name seed residents") == ["Street", 5, 4]
    assert result["scenario"]["plan"]["charge_wh"] == 10  # defaults are included
    fleet = result["fleets"][1]
    planned = picked(fleet, "planned_minutes longest_walk_minutes mean_walk_minutes score")
    assert planned == pytest.approx([199, 10, 3.75, 199 + 3.75])
    simulated = picked(fleet["simulated"], "total_minutes served not_served share_served mean_wait_minutes")
    assert simulated == pytest.approx([189, 4, 0, 1, 0])
    b, c = fleet["vehicles"][0]["stops"]
    assert picked(b, "arrive leave batches drive_km") == pytest.approx([10, 130, 2, 0])
    assert picked(c, "arrive leave batches drive_km") == pytest.approx([134, 194, 1, 2])
    assert picked(c["homes"][0], "people walk_minutes") == pytest.approx([1, 5])


def test_what_a_sweeps_and_a_sizings_fields_mean(results):
    # Ten of the forty live far from any road, and there are not nine sites.
    possible, impossible = results["sweep"].to_dict()["rows"]
    assert picked(possible, "plan.stops stops residents far_from_road") == [3, 3, 40, 10]
    assert (impossible["plan.stops"], bool(impossible["problem"])) == (9, True)
    # One van with a slot for each of the four is done in under two hours.
    best = results["size"].to_dict()["fleets"][0]
    assert picked(best, "count slots cost meets_target share_in_time") == [1, 4, 1, True, 1]


@pytest.mark.parametrize(
    ("siting", "objective"),
    [
        ({"method": "median", "count": 1}, (3 * 4 + 10) / 10),
        ({"method": "median", "count": 1, "cost": "squared"}, (6 * 16 + 36) / 10),
        ({"method": "center", "count": 1}, 6),
        ({"method": "coverage", "count": 1, "radius_km": 4}, 9),
        ({"method": "connected", "range_km": 8, "candidates": "places.csv"}, 6 * 10 + 3 * 6),
        ({"method": "staged", "stages": [1]}, 6 * 2.2**2 + 3 * 1.8**2 + 7.8**2),
        ({"method": "line", "count": 1}, 0.7978846),  # the mean of |x| for a standard normal
    ],
)
def test_what_an_objective_means(tmp_path, siting, objective):
    """Homes of 6, 3 and 1 at 0, 4 and 10 km. Each answer is the optimum."""
    (tmp_path / "places.csv").write_text("x_km,y_km\n0,0\n4,0\n10,0\n", encoding="utf-8")
    result = dengensha.site(survey.on_a_plane(tmp_path).with_values({"siting": siting}), workers=1)
    assert [result.objective, result.to_dict()["objective"]] == pytest.approx([objective] * 2, rel=1e-5)


def test_presets(cli, tmp_path):
    figures = ("output_kw", "energy_kwh", "kwh_per_km", "reserve_kwh", "refill_minutes")
    released = {
        "generator_truck": [20, 250, 0.8, 25, 30],
        "ev": [3, 40, 0.15, 4, 60],
        "phev": [1.5, 40, 0.15, 4, 15],
    }
    kinds = ", ".join(f'{{slots = 2, preset = "{name}"}}' for name in released)
    values = survey.QUICK | {"fleets.0.vehicles": f"[{kinds}]"}
    flags = [f"--set={key}={value}" for key, value in values.items()]
    assert cli("run", street(tmp_path), "--out", tmp_path / "out", "--workers", 1, *flags)[0] == 0
    used = json.loads((tmp_path / "out/result.json").read_bytes())["provenance"]["presets"]
    for number, name in enumerate(released):
        assert [used[f"fleets.0.vehicles.{number}.{figure}"] for figure in figures] == released[name]
