"""The web page in headless Chromium."""

# ruff: noqa: F811
import re
from pathlib import Path

import pytest

from benchmarks.server import Server
from reports.common.messages import Messages, catalogue
from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import QUICK, files, running, server, suspended  # noqa: F401
from tests.dengensha.service.visiting import cells, click_on_map, go, held, open_run, setting, shown, visit  # noqa: F401
from tests.towns import lonlat, mapped, points_csv

SERVICE = Path(__file__).parents[3] / "dengensha" / "service" / "web"
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_omaezaki_from_upload_to_a_closed_road(server, visit, data):
    page = visit(server, "ja")
    start = page.locator("#from-files")
    start.get_by_label("地域の名前").fill("御前崎市")
    start.locator("> details > summary").click()
    start.get_by_label("道路", exact=True).set_input_files(data / "roads" / "omaezaki_drive.overpass.json")
    start.get_by_label("住民", exact=True).set_input_files(data / "census" / "r2ka22223.topojson")
    go(page, "edit", "text=ファイルを読み込む")
    assert "住民2,644人" in page.inner_text("#read summary")

    setting(page, "residents.turnout").fill("2")
    page.click("text=詳しい設定")
    setting(page, "plan.effort").fill("0.01")
    page.select_option("#plan-kind", "tickets")
    setting(page, "plan.walk_limits").uncheck()
    first = go(page, "report")
    assert server.result(first)["residents"] == round(31_103 * 0.02)
    page.frame_locator("#report iframe").get_by_text("御前崎市").first.wait_for()

    page.click("text=条件を変えて試す")
    shown(page, "edit")
    overview = server.api.get(f"runs/{first}/overview").json()
    leg = max((leg for vehicle in overview["fleets"][0]["vehicles"] for leg in vehicle["route"]), key=len)
    click_on_map(page, overview, leg[len(leg) // 2])
    page.click("text=ここを車両通行止めにする")
    second = go(page, "compare")

    results = [server.result(run) for run in (first, second)]
    (closure,) = results[1]["scenario"]["closures"]
    assert closure["point"][::-1] == pytest.approx(leg[len(leg) // 2], abs=0.001)
    assert server.api.get(f"runs/{second}/overview").json()["closed"]
    assert page.inner_text("#changes").startswith("車両通行止め")
    totals = [
        Messages("ja").duration(result["fleets"][0]["simulated"]["total_minutes"]) for result in results
    ]
    assert cells(page, "total")[:2] == totals
    assert [page.locator(f"#{side}-map .closed").count() for side in ("before", "after")] == [0, 1]


@pytest.mark.slow
def test_what_ifs_on_a_loop_of_road(server, visit, tmp_path):
    """Ten residents live at each end of High St, 1 km long. The way round is 3 km, at 1 km a minute."""
    nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}
    ways = [
        ([1, 2], {"highway": "residential", "name": "High St"}),
        ([2, 3, 4, 1], {"highway": "residential"}),
    ]
    mapped(tmp_path, nodes, ways, [(0, 0, 10), (1000, 0, 10)], [(0, 0), (1000, 0), (1000, 1000)])
    first = server.submit(list(tmp_path.iterdir()), QUICK | {"fleets.0.vehicles.0.drive_kmh": 60})
    server.result(first)
    page = visit(server, run=f"{first}/edit")
    shown(page, "edit")
    overview = server.api.get(f"runs/{first}/overview").json()

    click_on_map(page, overview, lonlat(500))
    page.click("text=Close it here to vehicles")
    second = go(page, "compare")
    assert page.inner_text("#changes") == page.inner_text("#run-name") == "Closed to vehicles: High St"
    assert cells(page, "total") == ["2 h 1 min", "2 h 3 min", "+2 min"]
    assert cells(page, "driven") == ["1 km", "3 km", "+2 km"]

    page.click("text=What if…")
    shown(page, "edit")
    page.click("#town-map .closed")
    page.click("#marks .remove")
    assert not page.is_visible("text=Take this back")  # it would lift whichever mark came next
    page.click("#undo")
    page.click("#town-map .closed")
    page.click("text=Take this back")
    for place, action in (("P0", "Always stop here"), ("P1", "Never stop here")):
        page.locator("#town-map").get_by_title(re.compile(f"stop .: {place}")).press("Enter")
        page.click(f"text={action}")
    page.click("text=Add a vehicle")
    stops = [
        stop
        for vehicle in server.result(go(page, "compare"))["fleets"][0]["vehicles"]
        for stop in vehicle["stops"]
    ]
    assert "P0" in {stop["name"] for stop in stops} and "P1" not in {stop["name"] for stop in stops}  # noqa: PT018
    assert cells(page, "vehicles") == ["1", "2", "+1"]
    assert page.locator("#changes li").count() == 4

    page.click("[data-tab=compare]")
    server.api.delete(f"runs/{second}")  # as from another window
    page.click("#rename")
    page.fill("#renaming input", "Two vehicles")
    page.keyboard.press("Enter")
    page.locator("#after-name").get_by_text("Two vehicles").wait_for()
    assert second not in page.inner_html("#other-run")


@pytest.mark.slow
def test_the_other_questions(server, visit, files):
    server.ended(run := server.submit(files, QUICK, kind="check"))
    page = visit(server, run=run)
    shown(page, "edit")
    setting(page, "plan.max_walk_minutes").fill("7")
    assert page.inner_text("#too-far p").startswith("1 resident")  # A, 10 min from B
    page.click("#too-far button")
    assert not page.is_visible("#too-far")

    def ask(kind):
        page.select_option("#kind", kind)
        for key, value in {"size": {"size.share": "100"}, "site": {"siting.count": "1"}}.get(
            kind, {}
        ).items():
            setting(page, key).fill(value)
        if kind == "sweep":
            page.select_option("#varied select", "residents.turnout")
            page.fill("#varied input", "５０、100")
        run = go(page, "report")
        page.click("#ask")
        shown(page, "edit")
        return server.result(run)

    assert ask("sweep")["scenario"]["sweep"] == {"residents.turnout": [0.5, 1]}
    assert ask("size")["scenario"]["size"]["share"] == 1
    assert len(ask("site")["sites"]) == 1
    page.select_option("#kind", "run")
    page.click("text=The charger on the map")
    assert sorted(vehicle["station"] for vehicle in ask("run")["fleets"][0]["vehicles"]) == [False, True]

    page.click(".station .remove")
    page.locator("#town-map").get_by_title(re.compile("stop .: P1")).first.press("Enter")
    page.click("text=Put a fixed charger here")
    assert page.inner_text("#pending") == "Not yet run: Fixed chargers: P0 (30 slots) → P1 (30 slots)"

    open_run(page, server.submit(values={"siting": {"method": "line", "count": 2}}, kind="check"))
    shown(page, "edit")
    assert not page.is_visible("#pending")  # siting needs no fleet, so none is made up for it
    page.select_option("#kind", "run")
    assert page.locator("#fleets .fleet").count() == 1


@pytest.mark.slow
def test_a_place_is_renamed_saved_deleted_and_reopened(server, visit, tmp_path):
    page = visit(server)
    page.fill("#from-place [data-key='area.place']", "南牧村")
    page.click("text=Download the map")
    assert "type a head-count" in page.inner_text("#from-place .problem")
    page.fill("#from-place [data-key='residents.count']", "82")
    run = go(page, "edit", "text=Download the map")

    page.click("text=More settings")
    page.click("text=Input files")
    setting(page, "area.crs").fill("mine")
    page.click("#go")
    page.wait_for_selector("[data-key='area.crs'][aria-invalid]:focus")

    page.click("#rename")
    page.fill("#renaming input", HOSTILE)
    page.keyboard.press("Enter")
    page.locator("#history").get_by_text(HOSTILE).wait_for()
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "saved.zip")
    page.click("#delete")
    page.click("#deleting .danger")
    page.wait_for_selector("#start")
    assert server.api.get(f"runs/{run}").status_code == 404

    page.set_input_files("#from-saved input", tmp_path / "saved.zip")
    shown(page, "edit")
    page.click("#language")
    page.get_by_text("住民7人").wait_for()


@pytest.mark.slow
def test_moving_between_runs_while_the_server_is_slow(server, visit, files):
    one, other = (server.submit(files, QUICK, kind="check", name=name) for name in ("one", "other"))
    server.ended(other)
    page = visit(server, run=one)
    shown(page, "edit")
    page.select_option("#kind", "size")
    setting(page, "size.within_hours").fill("5")

    loading = held(page, f"**/runs/{other}/overview")
    open_run(page, other)
    route = loading()
    open_run(page, one)
    assert page.is_visible("#go")
    route.continue_()

    open_run(page, other)
    shown(page, "edit")
    page.select_option("#kind", "check")
    sending = held(page, "**/api/runs", "POST")
    page.click("#go")
    route = sending()
    open_run(page, one)
    shown(page, "edit")
    page.click("#delete")
    route.continue_()
    page.wait_for_function("one => !location.hash.includes(one)", arg=one)  # the page goes to the new run
    deleting = held(page, "**/api/runs/*", "DELETE")
    page.click("#deleting .danger")
    assert deleting().request.url.endswith(one)
    with page.expect_response("**/api/runs"):
        deleting().fulfill(status=409, json={"message": "Not now."})
    shown(page, "edit")
    assert page.inner_text("#refusal") == "Not now."

    open_run(page, one)
    shown(page, "edit")
    assert (page.input_value("#kind"), setting(page, "size.within_hours").input_value()) == ("size", "5")


@pytest.mark.slow
def test_files_that_share_a_name_or_change_after_they_are_chosen(server, visit, files, tmp_path):
    homes, sites = tmp_path / "list.csv", files[1].with_name("list.csv")
    points_csv(homes, [(0, 0, 1)])
    points_csv(sites, [(1000, 0, 0), (3000, 0, 0)])
    page = visit(server)
    start = page.locator("#from-files")
    start.get_by_label("The town’s name").fill("Street")
    start.locator("> details > summary").click()
    for label, path in (("Roads", files[1]), ("Residents", homes), ("Places to stop (optional)", sites)):
        start.get_by_label(label, exact=True).set_input_files(path)
    homes.unlink()
    page.click("#from-files .primary")
    start.get_by_text("“list.csv” was changed or moved").wait_for()

    points_csv(homes, [(0, 0, 600), (1000, 0, 400)])
    start.get_by_label("Residents", exact=True).set_input_files(homes)
    page.route(
        "**/api/runs",
        lambda route: route.fallback() if route.request.method == "POST" else route.abort("connectionreset"),
    )
    page.click("#from-files .primary")
    page.wait_for_selector("#working")  # accepted, and so not to be sent again, though it cannot be listed
    page.unroute("**/api/runs")
    shown(page, "edit")
    assert "85 residents to serve, and 2 places" in page.inner_text("#read summary")

    page.select_option("#plan-kind", "tickets")
    setting(page, "plan.max_walk_minutes").fill("7")
    setting(page, "residents.turnout").fill("1")
    assert page.inner_text("#too-far p").startswith("6 residents")
    page.click("text=More settings")
    setting(page, "residents.walk_kmh").fill("10")  # the map cannot tell who is too far at this speed
    assert not page.is_visible("#too-far")


@pytest.mark.slow
def test_the_example_is_opened_and_a_run_cancelled(server, visit):
    page = visit(server)
    example = go(page, "edit", "text=Open the example")
    assert "1,020 residents" in page.inner_text("#read summary")
    with suspended(server):
        ahead = running(server, server.submit(base=example, kind="check"))
        page.click("#go")
        page.get_by_text("Waiting for its turn").wait_for()
        page.click("text=Cancel this run")
        page.locator("#outcome").get_by_text("was cancelled").wait_for()
    assert server.ended(ahead)["state"] == "finished"


@pytest.mark.slow
def test_the_page_asks_for_the_token(visit, tmp_path):
    with Server(tmp_path / "data", "--token=secret") as server:
        page = visit(server, run="gone")
        page.wait_for_selector("#sign-in")
        page.click("text=New town")
        for token, then in (("guess", "text=missing or wrong"), ("secret", "#start")):
            page.fill("#sign-in input", token)
            page.keyboard.press("Enter")
            page.wait_for_selector(then)
        assert page.inner_text("#history") == "None yet."


def test_every_message_that_the_service_names_is_in_both_languages():
    sources = "".join(
        path.read_text("utf-8") for suffix in ("js", "html", "py") for path in SERVICE.rglob(f"*.{suffix}")
    )
    said = {
        key if "." in key else f"serve.{key}" for key in re.findall(r"""say\(["']([\w.]+)["'][,)]""", sources)
    }
    problems = {
        f"problem.{code}" for code in re.findall(r'(?:RefusalError\(\s*\d+,\s*|code=)"(\w+)"', sources)
    }
    assert len(said) > 100 and len(problems) > 20  # noqa: PT018
    for key in said | problems:
        english, japanese = (
            set(re.findall(r"\{(\w+)", catalogue()[key][language])) for language in ("en", "ja")
        )
        assert english == japanese, key
