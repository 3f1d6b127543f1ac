"""Errors in the user's language."""

import ast
import locale
import pickle
from pathlib import Path
from string import Formatter

import pytest

import dengensha
from reports.common.messages import Messages, translations
from scenarios.base.errors import InputError
from scenarios.base.translatable import Text, some
from scenarios.settings.scenario import RULES
from tests.towns import street

ROOT = Path(dengensha.__file__).parents[1]
# What only programmers and a server's administrator see may stay in English.
ENGLISH = ("dengensha/arrays.py", "placement/siting/", "dengensha/service/")
ERRORS = ("InputError", "DownloadError", "ImpossibleError", "InfeasibleError", "ValueError")


def messages():
    """Each error and Text in the source: its file, its first argument and the names of its values."""
    for package in ("scenarios", "placement", "sim", "reports", "dengensha"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in (*ERRORS, "Text"):
                    names = {keyword.arg for keyword in node.keywords}
                    yield path.relative_to(ROOT).as_posix(), node.args[0], names


def fields(template):
    return {part[1:] for part in Formatter().parse(template) if part[1] is not None}


def test_every_error_is_translated_with_the_same_values_and_no_translation_is_unused():
    japanese, wanted = translations("ja"), set(RULES.values())
    for file, message, names in messages():
        if isinstance(message, ast.Constant) and (names or not file.startswith(ENGLISH)):
            wanted.add(message.value)
            assert not names or names == {name for name, *_ in fields(message.value)}, message.value
        elif not file.startswith(ENGLISH):
            assert not isinstance(message, ast.JoinedStr | ast.BinOp), f"{file}, line {message.lineno}"
    assert wanted == set(japanese)
    for english, translation in japanese.items():
        assert fields(english) == fields(translation), english


def test_a_users_own_words_are_neither_translated_nor_filled_in():
    error = InputError("{file}: the file is empty.", file="no such file {0}")
    assert str(error) == "no such file {0}: the file is empty."
    assert Messages("ja").error(error) == "no such file {0}：ファイルが空です。"
    assert Messages("ja").error(InputError("a {brace}")) == "a {brace}"


def test_an_error_from_another_process_can_still_be_translated():
    error = InputError(
        "{source}: {problem}", source="a.toml", problem=Text("{key} is required.", key="slots")
    )
    assert Messages("ja").error(pickle.loads(pickle.dumps(error))) == "a.toml：slots を指定してください。"


def test_lists_of_rows():
    rows = some(["a.csv, row 2", "集会所 (a.csv, row 3)", "36.1, 138.2"], 2)
    assert rows == "a.csv, row 2; 集会所 (a.csv, row 3); and 1 more"
    assert Messages("ja").text(rows) == "a.csv 2行目／集会所 (a.csv 3行目)、ほか 1件"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("plan.stop=2", "--set：plan.stop というキーはありません。'stops' の誤りではありませんか。"),
        ("plan.stops=0", "--set：plan.stops = 0：1 以上にしてください。"),
        ("plan.stops=3", "車両編成 'van'：plan.stops = 3 ですが、停車候補地は 2か所しかありません。"),
        ("hours.start=25", "--set：hours.start：25 は 24:00 を過ぎています。"),
        ("plan.max_walk_minutes=6", "該当する居住地点：homes.csv 2行目。"),
    ],
)
def test_the_command_line_speaks_the_language_asked_for(tmp_path, cli, change, said):
    status, _, errors = cli(
        "run", street(tmp_path), "--out", tmp_path, "--set", "language=ja", "--set", change
    )
    assert status == 2
    assert errors.endswith(f"{said}\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_scenario_too_faulty_to_load_is_still_answered_in_its_language(tmp_path, cli, encoding):
    path = tmp_path / "scenario.toml"
    path.write_text('language = "ja"\nname = 南牧村\n', encoding=encoding)
    assert "その行：name = 南牧村" in cli("check", path)[2]
    path.write_text('# language = "ja"\nname = 南牧村\n', encoding=encoding)
    assert "The line is: name = 南牧村" in cli("check", path)[2]


@pytest.mark.parametrize(("name", "said"), [("Japanese_Japan", "ありません"), (None, "no such file")])
def test_without_a_scenario_the_computer_decides(tmp_path, cli, monkeypatch, name, said):
    monkeypatch.setattr(locale, "getlocale", lambda: (name, None))
    assert said in cli("check", tmp_path / "absent.toml")[2]
