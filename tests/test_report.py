"""report.html, as a browser shows it."""

import json
from string import Formatter
from types import SimpleNamespace

import pytest

import dengensha
from reports.clock import time_of_day
from reports.messages import Words, catalogue
from reports.verdict import verdict
from tests.browser import chromium, open_report  # noqa: F401

# ruff: noqa: F811

HOSTILE = "</script><b>%{x}&lt;"
STRANDED_HOMES = 12


def write_report(folder, language, name):
    """A street of 2 km with four sites along it, and a lane that no road joins to it."""
    lons = [138 + step / 400 for step in range(9)]
    nodes = [(35 + step % 2 / 2000, lon) for step, lon in enumerate(lons)] + [(35.01, 138), (35.01, 138.02)]
    elements = [{"type": "node", "id": i, "lat": lat, "lon": lon} for i, (lat, lon) in enumerate(nodes)]
    elements += [
        {"type": "way", "id": i, "nodes": way, "tags": {"highway": kind}}
        for i, (way, kind) in enumerate([(list(range(9)), "residential"), ([9, 10], "footway")])
    ]
    homes = [f"35.0002,{lon},10," for lon in lons]
    homes += [f"35.01,{138 + i / 1000},1,{name}" for i in range(STRANDED_HOMES)]
    files = {
        "roads.json": json.dumps({"elements": elements}),
        "homes.csv": "\n".join(["lat,lon,people,name", *homes]),
        "sites.csv": "\n".join(["lat,lon,name", *(f"35.0005,{lon},{name}" for lon in lons[1::2])]),
        "scenario.toml": f"""
            name = '{name}'
            language = '{language}'
            seed = 7
            area = {{ roads = 'roads.json', sites = 'sites.csv' }}
            residents = {{ files = ['homes.csv'] }}
            plan = {{ method = 'exhaustive', max_walk_minutes = 8 }}
            fleets = [
                {{ name = '{name}', vehicles = [{{ slots = 30 }}] }},
                {{ name = 'two', vehicles = [{{ slots = 10, count = 2 }}] }},
            ]
        """,
    }
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    path = dengensha.run(dengensha.load(folder), workers=1).write(folder / "out")
    return path, json.loads(path.with_name("result.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return write_report(tmp_path_factory.mktemp("report"), "en", HOSTILE)


@pytest.mark.parametrize(("language", "width"), [("en", 1280), ("ja", 360)])
def test_figures_equal_the_result_and_fit_the_screen(open_report, tmp_path, language, width):
    path, result = write_report(tmp_path, language, "公民館")
    page, words = open_report(path, width), Words(language)
    for column, fleet in enumerate(result["fleets"]):
        simulated = fleet["simulated"]
        expected = {
            "total": words.duration(simulated["total_minutes"]),
            "served": "90",
            "not_served": f"{simulated['not_served']:.0f}",
            "longest_walk": words.duration(fleet["longest_walk_minutes"]),
            "mean_walk": words.duration(fleet["mean_walk_minutes"]),
            "longest_wait": words.duration(simulated["longest_wait_minutes"]),
            "over_limit": str(fleet["over_walking_limit"]),
            "stops": str(sum(len(vehicle["stops"]) for vehicle in fleet["vehicles"])),
            "gap": f"{fleet['planned_minutes'] / fleet['lower_bound_minutes'] - 1:+.0%}",
        }
        shown = {key: page.locator(f"[data-figure={key}] span").nth(column).inner_text() for key in expected}
        assert shown == expected
    spent = page.evaluate("document.getElementById('time-spent').data.map(part => part.x[0])")
    parts = result["fleets"][0]["time_spent"]
    drawn = [part for part in parts if any(fleet["time_spent"][part] for fleet in result["fleets"])]
    assert spent == pytest.approx([parts[part] for part in drawn], abs=0.051)
    assert f"7{words('report.comma')}dengensha {result['version']}" in page.inner_text("#provenance")
    assert "OpenStreetMap" in page.inner_text("footer")
    assert page.get_attribute("html", "lang") == language
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_keyboard_switches_fleets_and_zooms(open_report, report):
    path, result = report
    page = open_report(path)
    page.focus("input[name=fleet]:checked")
    for number, fleet in enumerate(result["fleets"]):
        page.wait_for_selector(f"body[data-shown='{number}']")
        stops = [stop for vehicle in fleet["vehicles"] for stop in vehicle["stops"]]
        arrivals = page.locator(".timetable:visible td:nth-child(3)").all_inner_texts()
        assert arrivals == [time_of_day(stop["arrive"]) for stop in stops]
        labels = page.locator(".timetable:visible tbody th").all_inner_texts()
        assert page.locator("#map .textpoint").all_text_contents() == labels
        assert page.locator("#timeline .bartext").all_text_contents() == labels
        page.keyboard.press("ArrowRight")
    page.wait_for_selector("body[data-shown='0']")

    scale = page.inner_text("#scale")
    page.focus("#map")
    for key in "++":
        page.keyboard.press(key)
    page.locator("#scale", has_not_text=scale).wait_for()


def test_the_unserved_are_explained_and_a_long_list_is_cut(open_report, report):
    page = open_report(report[0])
    assert "12 residents cannot be served" in page.inner_text(".answer")
    section = page.locator(".not-served:visible")
    assert "12 residents — No road leads to a site" in section.inner_text()
    assert section.locator("tbody tr").count() == 10
    assert "2 more homes are listed in not_called.csv" in section.inner_text()


def test_names_stay_text(open_report, report):
    assert "</script><b>" not in report[0].read_text("utf-8")
    page = open_report(report[0])
    assert page.title().startswith(HOSTILE)
    assert page.locator("b").count() == 0
    for place in (".kicker", "#comparison", ".switch", ".timetable", ".not-served", "#stop-count .legend"):
        assert HOSTILE in page.locator(place).first.text_content()
    assert page.locator("#time-spent .ytick").first.text_content().startswith("</script><b>%{x}")
    for figure, curve in (("map", -1), ("map", -2), ("timeline", -1), ("stop-count", 0)):
        page.evaluate(
            """([id, curve]) => {
                const plot = document.getElementById(id);
                const curveNumber = (curve + plot.data.length) % plot.data.length;
                Plotly.Fx.hover(plot, [{ curveNumber, pointNumber: 0 }]);
            }""",
            [figure, curve],
        )
        page.locator(f"#{figure} .hovertext", has_text=HOSTILE).wait_for(timeout=3000)
        page.evaluate("id => Plotly.Fx.unhover(id)", figure)


def fleet(name, total, served=100, over_limit=0, called=None):
    rules = SimpleNamespace(max_walk_minutes=30)
    plan = SimpleNamespace(
        called=called or served, over_limit=over_limit, longest_walk_minutes=40, rules=rules
    )
    return SimpleNamespace(
        name=name, plan=plan, broken_rules=(), simulated=SimpleNamespace(total_minutes=total, served=served)
    )


@pytest.mark.parametrize(
    ("fleets", "headline"),
    [
        ([fleet("A", 523)], "“A” finishes in 8 h 43 min."),
        ([fleet("A", 600), fleet("B", 523)], "“B” finishes first, in 8 h 43 min."),
        ([fleet("A", 600), fleet("B", 611), fleet("C", 613)], "“A” and “B” tie"),
        ([fleet("A", 300, served=99), fleet("B", 600)], "Only “B”"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600)], "Only “B”"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600, over_limit=2)], "No fleet’s plan keeps every walk"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600, served=90)], "No fleet both"),
    ],
)
def test_speed_wins_only_among_fleets_that_serve_most_within_the_limit(fleets, headline):
    assert verdict(fleets, 100, Words("en")).headline.startswith(headline)


def test_one_more_no_show_does_not_decide_between_fleets():
    fleets = [fleet("A", 300, served=89, called=100), fleet("B", 600, served=90, called=100)]
    assert verdict(fleets, 100, Words("en"), chance=True).headline.startswith("“A” finishes first")


def test_every_message_has_both_languages_with_the_same_placeholders():
    for key, forms in catalogue().items():
        fields = {
            form: {part[1] for part in Formatter().parse(text)} - {None} for form, text in forms.items()
        }
        assert {"en", "ja"} <= set(forms) <= {"en", "en_one", "ja"}, key
        assert fields["en"] == fields["ja"] >= fields.get("en_one", set()), key
