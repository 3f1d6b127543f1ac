"""From downloaded files to a timetable, as someone who opens the page for the first time."""

# ruff: noqa: F811
import re
import shutil

import numpy as np
import pytest

from scenarios.settings import starter
from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import server  # noqa: F401
from tests.dengensha.service.visiting import go, setting, shown, visit  # noqa: F401
from tests.scenarios.test_elevation import zipped

DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
SCENARIO_KEY = re.compile(
    r"\b(area|residents|plan|notice|hours|simulation)\.[a-z_]+\b(?<!xlsx|html|\.txt)|行目"
)


@pytest.fixture
def downloads(tmp_path):
    """The sample town's files, under names that say nothing."""
    names = {"roads.osm": "c.osm", "districts.geojson": "b.json", "shelters.geojson": "a.json"}
    for name, other in names.items():
        (tmp_path / other).write_bytes(starter.files("ja", "shionagi")[f"shionagi_{name}"])
    return [tmp_path / name for name in names.values()]


@pytest.mark.slow
def test_a_dropped_file_of_heights_is_recognised(server, visit, downloads, tmp_path):
    np.zeros((121, 121), ">i2").tofile(heights := tmp_path / "N33E137.hgt")
    page = visit(server, "ja")
    page.set_input_files("#drop input", [*downloads, zipped(heights)])
    page.press("#start [data-key=name]", "Enter")
    shown(page, "edit")
    assert page.text_content("[data-file='area.elevation'] output") == "N33E137.hgt.zip"
    assert page.is_checked("[data-key='area.road_speeds']")


def tab_to(page, selector, key="Tab"):
    for _ in range(150):
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press(key)
    pytest.fail(f"the keyboard never reached {selector}")


def serious(page):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    found = axe.run(page, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], [node["html"][:150] for node in each["nodes"][:5]])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.slow
def test_the_path_works_by_keyboard_alone_and_passes_axe(server, visit, downloads):
    page = visit(server, "ja")
    page.wait_for_selector("#start")
    tab_to(page, "#drop input")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(downloads)
    assert serious(page) == []
    page.keyboard.press("Enter")
    shown(page, "edit")
    assert page.inner_text("#run-town") == "汐凪町（架空）"
    assert page.locator("#settings .assumed:visible").count() == len(starter.ASSUMED)
    assert serious(page) == []

    tab_to(page, "#go")
    page.keyboard.press("Enter")
    result = server.result(shown(page, "report"))
    scenario = result["scenario"]
    assert (scenario["area"]["sites"], scenario["area"]["boundary"]) == ("a.json", "b.json")
    assert scenario["notice"] and result["residents"] == round(10_620 * 0.085)  # noqa: PT018
    assert serious(page) == []
    tab_to(page, "#whole-report")
    with page.expect_popup() as popup:
        page.keyboard.press("Enter")
    popup.value.wait_for_selector("body[data-shown]")
    assert serious(popup.value) == []
    assert SCENARIO_KEY.findall(popup.value.inner_text("body")) == []


@pytest.mark.slow
def test_omaezakis_downloads_become_a_timetable(server, visit, data):
    names = (
        "roads/omaezaki_drive.overpass.json",
        "census/r2ka22223.topojson",
        "facilities/omaezaki_gsi_shelters.geojson",
    )
    page = visit(server, "ja")
    page.set_input_files("#drop input", [data / name for name in names])
    go(page, "edit", "#from-files .primary")
    assert page.inner_text("#run-town") == "御前崎市"
    assert "池新田" in page.inner_text("#read .warning")
    assert SCENARIO_KEY.findall(page.inner_text("#edit")) == []
    page.click("text=詳しい設定")
    setting(page, "plan.effort").fill("0.02")
    assert server.result(go(page, "report"))["fleets"][0]["planned_minutes"] < 2 * 24 * 60


@pytest.mark.slow
def test_a_town_keeps_its_vehicles(server, visit, downloads):
    page = visit(server)

    def read(name):
        page.click("text=New town")
        page.evaluate(DROP, [[path.name, path.read_text("utf-8")] for path in downloads] + [["a.pdf", ""]])
        assert "“a.pdf” does not belong here" in page.inner_text("#from-files .problem")
        page.fill("#from-files [data-key=name]", name)
        go(page, "edit", "#from-files .primary")
        return [setting(page, f"fleets.0.vehicles.0.{key}").input_value() for key in ("count", "slots")]

    # 903 people need 19 fillings of 50 slots, and one vehicle is taken to make 19.2 in two days.
    assert read("Ours") == ["1", "50"]
    setting(page, "fleets.0.vehicles.0.slots").fill("77")
    page.click("text=More settings")
    setting(page, "plan.effort").fill("0.01")
    go(page, "report")
    assert read("Ours") == ["1", "77"]
    assert "last plan" in page.inner_text("#fleets-from")
    assert read("Theirs") == ["1", "50"]


def test_a_missing_file_is_asked_for_and_the_others_kept(server, downloads):
    roads, *others = downloads
    first = server.ended(server.submit(others, kind="check", recognise="true"))
    assert (first["problem"]["code"], first["problem"]["field"]) == ("no_roads", "area.roads")
    second = server.ended(server.submit([roads], {"area.roads": roads.name}, kind="check", base=first["id"]))
    area = server.api.get(f"runs/{second['id']}/scenario").json()["area"]
    assert (area["roads"], area["sites"], area["boundary"]) == ("c.osm", "a.json", "b.json")

    twin = shutil.copy(roads, roads.with_name("twin.osm"))
    message = server.ended(server.submit([*downloads, twin], kind="check", recognise="true"))["problem"][
        "message"
    ]
    assert message.startswith("“Roads” takes one file") and "c.osm; twin.osm" in message  # noqa: PT018
