"""The manual's examples run, its links lead somewhere, and its reference has every key.

A page's examples run in order, beside the scenario that `init` writes. A `toml` block adds to that scenario.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import tomlkit
from pydantic import BaseModel

import dengensha
from scenarios.base.cache import Cache, caching
from scenarios.settings import sections as settings
from scenarios.settings import siting as siting_settings
from scenarios.settings.presets import PRESETS

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
# The service's examples need a server, and its own tests run them.
SERVED = ("docs/officials/web-page.md", "docs/officials/web-page.ja.md", "docs/analysts/api.md")
RUNNABLE = [
    name
    for name, path in PAGES.items()
    if re.search(r"^(dengensha |import dengensha)", path.read_text("utf-8"), re.MULTILINE)
    and name not in SERVED
]
REFERENCE = ("docs/analysts/scenario.md", "docs/analysts/siting.md")
QUICK = {"residents": {"turnout": 0.0125}, "plan": {"effort": 0.01, "walk_limits": []}}


def add_to(path, tables):
    document = tomllib.loads(path.read_text("utf-8"))
    for key, value in tables.items():
        document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


@pytest.fixture(scope="module")
def cache():
    return Cache()


@pytest.mark.parametrize("name", RUNNABLE)
def test_examples_run(name, tmp_path, monkeypatch, cli, cache):
    monkeypatch.chdir(tmp_path)
    text, scenario = PAGES[name].read_text("utf-8"), Path("mytown/scenario.toml")

    def command(line):
        nonlocal scenario
        arguments = shlex.split(line, comments=True)[1:]
        quick = ["--set", "plan.effort=0.01", "--set", "residents.turnout=0.0125"] * (arguments[0] == "demo")
        status, _, errors = cli(*arguments, *quick)
        assert status == 0, f"{line}\n{errors}"
        if arguments[0] == "init":
            scenario = Path(arguments[1], "scenario.toml")
            add_to(scenario, QUICK)
        elif "--out" in arguments:
            assert any(Path(arguments[arguments.index("--out") + 1]).iterdir())

    if not re.search("^dengensha init", text, re.MULTILINE):
        command("dengensha init mytown")
    variables, starter = {}, scenario.read_bytes() if scenario.exists() else b""
    with caching(cache):
        for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            if kind == "toml" and name == "docs/analysts/what-if.md":  # its examples each stand alone
                scenario.write_bytes(starter)
                add_to(scenario, tomllib.loads(block))
                dengensha.run(dengensha.load(scenario))
            elif kind == "toml":
                add_to(scenario, tomllib.loads(block))
            elif kind == "python":
                exec(block, variables)
            else:
                for line in re.findall("^dengensha (?!serve).*", block, re.MULTILINE):
                    command(line)


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[name].read_text("utf-8")):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.exists(), file
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text("utf-8")
    assert [name for name in PAGES if f"]({name})" not in readme] == ["README.md"]


@pytest.mark.parametrize("name", sorted(PAGES.keys() - RUNNABLE))
def test_scenarios_that_are_only_shown_are_valid(name):
    for block in re.findall(r"^```toml\n(.*?)^```", PAGES[name].read_text("utf-8"), re.MULTILINE | re.DOTALL):
        settings.Settings.model_validate(tomllib.loads(block))


def test_the_reference_has_every_key_and_preset():
    text = "".join(PAGES[name].read_text("utf-8") for name in REFERENCE)
    sections = [each for module in (settings, siting_settings) for each in vars(module).values()]
    keys = {key for each in sections if isinstance(each, type(BaseModel)) for key in each.model_fields}
    assert {key for key in keys if not re.search(rf"`\[*{key}\]*`", text)} == set()
    for name, figures in PRESETS.items():
        assert f"| `{name}` | {' | '.join(map(str, figures.values()))} |" in text
