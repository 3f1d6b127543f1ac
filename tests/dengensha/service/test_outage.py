"""Planning again, and facilities, through the API and on the page."""

# ruff: noqa: F811
import json

import pytest

from tests.browser import chromium  # noqa: F401
from tests.dengensha.service.serving import QUICK, refusal, server  # noqa: F401
from tests.dengensha.service.visiting import click_on_map, go, setting, shown, visit  # noqa: F401
from tests.towns import ROAD, lonlat, mapped

DAY = {
    "notice.spare_percent": 0,
    "plan.max_walk_minutes": 5,
    "hours": {"open": "09:00", "close": "17:00"},
    "fleets.0.vehicles.0.count": 2,
}


@pytest.fixture
def morning(server, tmp_path):
    """Thirty residents at each of two places. Each has a vehicle of ten slots from 09:00 to 12:00."""
    nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}
    mapped(tmp_path, nodes, [([1, 2, 3, 4, 1], ROAD)], [(0, 0, 30), (1000, 1000, 30)], [(0, 0), (1000, 1000)])
    run = server.submit(list(tmp_path.iterdir()), QUICK | DAY)
    server.result(run)
    return run


def replan(server, base, **news):
    return server.submit([], kind="replan", base=base, news=json.dumps(news))


def kinds(server, run):
    return sorted(change["kind"] for change in server.result(run)["fleets"][0]["changes"])


def test_the_latest_replan_is_in_force_and_outlives_its_base(server, morning):
    quiet = replan(server, morning, at="09:30")
    assert kinds(server, quiet) == []
    loss = replan(server, quiet, at="10:00", lost=[2])
    server.api.delete(f"runs/{quiet}")
    assert server.result(loss)["fleets"][0]["simulated"]["share_served"] == 1
    assert kinds(server, loss)
    assert [server.status(run)["in_force"] for run in (morning, loss)] == [False, True]


def test_a_replan_that_failed_is_corrected_from_the_same_plan(server, morning):
    wrong = server.ended(replan(server, morning, at="10:00", counts=[{"place": "P7", "served": 3}]))
    assert "Did you mean" in wrong["problem"]["message"]
    assert not wrong["in_force"]
    assert kinds(server, replan(server, wrong["id"], at="10:00")) == []


def test_news_goes_with_a_replan_and_a_finished_plan(server, morning):
    news = '{"at": "10:00"}'
    assert refusal(server.post([], kind="replan", base=morning)) == (422, "needs_news", "news")
    assert refusal(server.post([], base=morning, news=news)) == (422, "needs_news", "news")
    assert refusal(server.post([], kind="replan", example="en", news=news)) == (422, "needs_plan", "base")
    assert refusal(server.post([], kind="replan", base=morning, news='{"at": "noon"}'))[2] == "news.at"


@pytest.mark.slow
def test_the_form_plans_again(server, visit, morning):
    page = visit(server, run=morning)
    shown(page, "report")
    go(page, "edit", "#again")
    assert not page.is_visible("#news-counts")
    page.fill("#news-time", "10:00")
    page.get_by_label("No. 2 (10 slots)").check()
    page.get_by_label("P0: Served").fill("10")
    page.get_by_label("P0: Turned away").fill("20")
    replanned = server.result(go(page, "report"))["fleets"][0]["replanned"]
    assert (replanned["at"], replanned["lost"]) == (60, [2])
    assert [(each["place"], each["turned_away"]) for each in replanned["counted"]] == [("P0", 20)]
    assert page.inner_text("[aria-current=page] .in-force") == "In force"


@pytest.mark.slow
def test_a_facility_is_a_place_with_a_load_typed_in(server, visit, morning):
    page = visit(server, run=f"{morning}/edit")
    shown(page, "edit")
    click_on_map(page, server.api.get(f"runs/{morning}/overview").json(), lonlat(0, 600))
    page.click("text=Power a facility here")
    page.fill(".facility-form [data-key$=name]", "<b>Clinic")
    page.fill(".facility-form [data-key$=kw]", "5")
    page.keyboard.press("Enter")
    assert "Facility: <b>Clinic, 5 kW" in page.inner_text("#marks")
    setting(page, "fleets.0.vehicles.0.output_kw").fill("3")
    page.click("#go")
    page.wait_for_selector("text=say how many days the outage lasts")
    setting(page, "hours.outage_days").fill("1")
    (clinic,) = server.result(go(page, "compare"))["fleets"][0]["facilities"]
    assert (clinic["name"], clinic["dark_hours"], clinic["reason"]) == ("<b>Clinic", 24, "too_weak")
