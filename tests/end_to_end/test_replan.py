"""Planning again, from result to result. What must hold is read off the documents alone."""

import json
import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import dengensha
from benchmarks.tours.timetable import CASES
from scenarios.settings.scenario import Scenario, checked
from tests.end_to_end.test_facilities import A, B, town, with_phones
from tests.towns import blocks, loop

DAY = {
    "notice": {"min_stop_minutes": 30, "spare_percent": 0, "lead_minutes": 30},
    "hours": {"open": "09:00", "close": "17:00"},
    "plan.charge_minutes": 30,
    "plan.setup_minutes": 5,
}


def vans(count, slots=5, **more):
    return {"fleets.0.vehicles": [{"count": count, "slots": slots, "drive_kmh": 60, **more}]}


def with_districts(folder):
    header, *rows = (folder / "homes.csv").read_text().splitlines()
    lines = [f"{header},district", *(f"{row},D{at}" for at, row in enumerate(rows))]
    (folder / "homes.csv").write_text("\n".join(lines))


def first(scenario):
    return dengensha.run(scenario, workers=1).to_dict()


def again(scenario, before, at, **news):
    return json.loads(json.dumps(dengensha.replan(scenario, before, at=at, workers=1, **news).to_dict()))


def stops(result):
    vehicles = enumerate(result["fleets"][0]["vehicles"], 1)
    return [stop | {"vehicle": at} for at, each in vehicles for stop in each["stops"] + each["later_stops"]]


def times(some):
    return sorted((each["vehicle"], each["name"], each["opens"], each["closes"]) for each in some)


def called(result):
    homes = Counter()
    for stop in (each for each in stops(result) if "round" not in each):
        for home in stop["homes"]:
            homes[home["lat"], home["lon"]] += home["people"]
    return homes


def changes(result):
    return [
        (each["kind"], each["name"], each["opens"], each["closes"]) for each in result["fleets"][0]["changes"]
    ]


def clock(minutes):
    day, minute = divmod(int(minutes) + 540, 1440)
    return f"day {day + 1} {minute // 60}:{minute % 60:02}"


def assert_kept(old, new, now, lost=(), lead=30):
    """The past stands, the changes are all that differs, and no vehicle is in two places."""
    was, will = stops(old), stops(new)
    assert times(each for each in was if each["closes"] <= now) == times(
        each
        for each in will
        if each["closes"] < now or (each["closes"] == now and times([each])[0] in times(was))
    )
    assert all(each["closes"] <= now for each in will if each["vehicle"] in lost)
    public = Counter(each[1:] for each in times(was) if each[3] > now)
    for change in new["fleets"][0]["changes"]:
        name, span = change["name"], (change["opens"], change["closes"])
        public[name, *span] += -1 if change["kind"] == "cancelled" else 1
        if change["was"]:
            public[name, *change["was"]] -= 1
        assert change["kind"] in ("cancelled", "extended") or change["opens"] >= now + lead
    assert public == Counter(each[1:] for each in times(will) if each[3] > now)
    for one, two in pairwise(sorted(will, key=lambda each: (each["vehicle"], each["opens"]))):
        assert one["vehicle"] != two["vehicle"] or one["closes"] <= two["opens"]
    for stop in (each for each in will if "homes" in each):
        slots = new["fleets"][0]["vehicles"][stop["vehicle"] - 1]["slots"]
        assert sum(home["people"] for home in stop["homes"]) <= slots * (
            (stop["closes"] - stop["opens"]) // 30
        )


@pytest.mark.parametrize("at", ["8:00", "09:00", "10:10", "12:00", "day 2 09:00"])
@pytest.mark.parametrize("more", [{}, {"hours.outage_days": 3}, {"plan.depot": A, "residents.turnout": 0.6}])
def test_with_no_news_nothing_changes(tmp_path, at, more):
    scenario = blocks(tmp_path, **DAY | vans(2) | more)
    old = first(scenario)
    new = again(scenario, old, at)
    assert (changes(new), new["fleets"][0]["replanned"]["crews"]) == ([], [])
    assert (times(stops(new)), called(new), new["residents"]) == (
        times(stops(old)),
        called(old),
        old["residents"],
    )
    for key in ("finish_minutes", "mean_walk_minutes", "score") if "hours.outage_days" not in more else ():
        assert new["fleets"][0][key] == pytest.approx(old["fleets"][0][key])


def test_a_lost_vehicles_residents_are_served_by_the_other(tmp_path):
    # Each van opens at one place for an hour. Van 2 is lost after one batch, so five still wait there.
    pins = [
        {"vehicle": number, "place": place, "opens": opens, "closes": closes}
        for number, place, opens, closes in (
            (1, "P0", "09:00", "10:00"),
            (2, "P2", "09:00", "10:00"),
            (1, "P1", "10:30", "11:30"),
        )
    ]
    scenario = loop(tmp_path, **DAY | vans(2) | {"fleets.0.pinned": pins})
    new = again(scenario, first(scenario), "09:40", lost=2)
    assert changes(new) == [("moved", "P2", 180, 210)]
    assert times(stops(new)) == [(1, "P0", 0, 60), (1, "P1", 90, 150), (1, "P2", 180, 210), (2, "P2", 0, 40)]
    assert (new["fleets"][0]["simulated"]["served"], new["fleets"][0]["replanned"]["crews"]) == (30, [1])


@pytest.mark.parametrize("seed", range(8))
def test_promises_hold_through_a_chain_of_three(tmp_path, seed):
    random = np.random.default_rng(seed)
    values = DAY | vans(3, 4) | ({"plan.depot": A} if seed % 2 else {})
    values |= {"hours.outage_days": 2} if seed % 4 == 3 else {}
    scenario = blocks(tmp_path, seed, **values)
    with_districts(tmp_path)
    old, now, lost, count = first(scenario), 0, set(), 3
    everyone = called(old)
    for _ in range(3):
        now += int(random.integers(10, 110))
        left = sorted(set(range(1, count + 1)) - lost)
        news = {int(random.choice(left))} if len(left) > 1 and random.random() < 0.6 else set()
        count += random.random() < 0.3
        scenario = scenario.with_values(vans(count, 4))
        dengensha.replan(scenario, old, at=clock(now), lost=news, workers=1).write(tmp_path / "out")
        new = json.loads((tmp_path / "out" / "result.json").read_bytes())
        lost |= news
        assert_kept(old, new, now, lost)
        theirs = {(each[1], each[2]) for each in times(stops(new))}
        own = (each for each in stops(old) if each["vehicle"] not in lost and "round" not in each)
        assert all((each["name"], each["opens"]) in theirs for each in own)
        assert called(new) == everyone
        old = new


@pytest.mark.parametrize("seed", range(4))
def test_closures_and_counts_keep_the_past_too(tmp_path, seed):
    random = np.random.default_rng(seed)
    scenario, now, closures = blocks(tmp_path, seed, **DAY | vans(2, 4)), 0, []
    old = first(scenario)
    for _ in range(3):
        now += int(random.integers(30, 100))
        closures.append({"ways": [int(random.integers(1, 11))]})
        seen = {each["name"] for each in stops(old) if each["opens"] < now}
        counts = [
            {"place": name, "served": random.integers(20), "turned_away": random.integers(5)} for name in seen
        ]
        new = again(scenario.with_values({"closures": closures}), old, clock(now), counts=counts)
        assert_kept(old, new, now)
        (fleet,) = new["fleets"]
        assert new["residents"] == called(new).total() + sum(home["people"] for home in fleet["not_called"])
        old = new


def test_counts_correct_the_place_seen_and_cautiously_the_others(tmp_path):
    scenario = loop(tmp_path, **DAY | vans(1))
    old = first(scenario)
    place = stops(old)[0]["name"]
    (tmp_path / "counts.csv").write_text(f"place,served,turned_away\n{place},10,20\n", encoding="utf-8")
    new = again(scenario, old, "10:00", counts=tmp_path / "counts.csv")
    learnt = new["fleets"][0]["replanned"]
    # (30 + 10) / (10 + 10) is 2. One place passes on a third of the difference: 20 residents become 27.
    assert (learnt["counted"][0]["factor"], learnt["elsewhere"]) == (2, pytest.approx(4 / 3))
    assert called(new).total() == 10 + 20 + 27
    assert changes(again(scenario, new, "10:00", counts=tmp_path / "counts.csv")) == []


def test_a_district_with_power_drops_out(tmp_path):
    scenario = loop(tmp_path, **DAY | vans(1))
    with_districts(tmp_path)
    old = first(scenario)
    last = stops(old)[-1]
    new = again(scenario.with_values({"residents.power_back": last["districts"]}), old, "09:30")
    assert (called(new).total(), new["residents"]) == (20, 20)
    with pytest.raises(dengensha.InputError, match=r"no district called 'D11'. Did you mean 'D1'"):
        again(scenario.with_values({"residents.power_back": ["D11"]}), old, "09:30")


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_outputs_lead_with_what_changed(tmp_path, cli, language):
    scenario = blocks(tmp_path, **DAY | vans(3, 4) | {"language": language})
    old = dengensha.run(scenario, workers=1)
    result = dengensha.replan(scenario, old, at="09:45", lost=[2], workers=1)
    report = result.write(tmp_path / "new").read_text("utf-8")
    (fleet,) = result.to_dict()["fleets"]
    script, poster = ((tmp_path / "new" / name).read_text("utf-8") for name in ("notice.txt", "notice.html"))
    assert script.split("=====")[1].strip().startswith({"en": "Changes", "ja": "【変更】"}[language])
    assert all(each["name"] in script.split("=====")[4] for each in fleet["changes"])
    assert poster.index('<article class="correction"') < poster.index('<article class="town"')
    assert report.index('id="changes"') < report.index('class="answer"')
    sheets = re.findall(r'class="run-sheet" data-title="\D*(\d)', report)
    assert sorted(set(map(int, sheets))) == fleet["replanned"]["crews"] != []
    assert len(result.timetable) == len(stops({"fleets": [fleet]}))


def test_a_stop_moved_to_tomorrow_is_called_off_today(tmp_path):
    scenario = loop(tmp_path, **DAY | vans(2) | {"hours.close": "11:00", "notice.call": "district"})
    with_districts(tmp_path)
    old = first(scenario)
    late = max(stops(old), key=lambda each: each["opens"])
    result = dengensha.replan(scenario, old, at=clock(late["opens"] - 5), lost=late["vehicle"], workers=1)
    (moved,) = (each for each in result.to_dict()["fleets"][0]["changes"] if each["name"] == late["name"])
    assert moved["was"][0] < 1440 <= moved["opens"]
    result.write(tmp_path / "new")  # some districts have nobody left to serve
    spoken = (tmp_path / "new" / "notice.txt").read_text("utf-8").split("=====")[2]
    assert re.search(f"Today, (?s:.*){late['name']} will not open .* Tomorrow, it opens", spoken)
    assert "Moved to Day 2" in re.sub("<.*?>", "", (tmp_path / "new" / "notice.html").read_text("utf-8"))


def test_with_every_vehicle_lost_the_notice_calls_everything_off(tmp_path):
    scenario = loop(tmp_path, **DAY | vans(1))
    result = dengensha.replan(scenario, first(scenario), at="10:00", lost=1, workers=1)
    result.write(tmp_path / "new")
    assert [kind for kind, *_ in changes(result.to_dict())] == ["cancelled"] * 2
    assert (tmp_path / "new" / "notice.txt").read_text("utf-8").count("is cancelled") == 4
    assert any("20 residents" in each for each in result.warnings)


def test_a_spare_vehicle_takes_over_a_facility(tmp_path):
    scenario = town(tmp_path, ("Home", B, 0.5), cars=2, hours={"outage_days": 2, "start": "09:00"})
    old = first(scenario)
    assert again(scenario, old, "12:00")["fleets"][0]["duties"] == old["fleets"][0]["duties"]
    (duty,) = old["fleets"][0]["duties"]
    (fleet,) = again(scenario, old, "12:00", lost=duty["vehicle"])["fleets"]
    # It is dark for the two minutes that the other needs from the depot.
    assert fleet["facilities"][0]["dark"] == [[180, pytest.approx(182, abs=0.01)]]
    assert sorted((each["start"], round(each["end"])) for each in fleet["duties"])[0] == (0, 180)


@pytest.mark.parametrize("public", ["yes", "no"])
def test_facilities_and_phones_are_planned_again_together(tmp_path, public):
    scenario = with_phones(tmp_path, ("P1", B, 2, 1, 0, public), cars=4, **{"plan.charge_minutes": 30})
    old = first(scenario)
    assert changes(again(scenario, old, "09:20")) == []
    on_duty = min(old["fleets"][0]["duties"], key=lambda duty: duty["start"])["vehicle"]
    result = dengensha.replan(scenario, old, at="09:20", lost=on_duty, workers=1)
    result.write(tmp_path / "new")
    new = result.to_dict()
    assert_kept(old, new, 20, {on_duty}, 60)
    assert (called(new).total(), new["fleets"][0]["facilities"][0]["dark_hours"] < 1) == (30, True)


def test_the_simulation_says_what_planning_again_is_worth(tmp_path):
    values = DAY | vans(3, 4, breakdowns_per_day=2) | {"simulation": {"replan": True, "replications": 5}}
    result = dengensha.run(blocks(tmp_path, **values), workers=1)
    (fleet,) = result.to_dict()["fleets"]
    worth, missed = fleet["alternatives"]["replanning"], fleet["simulated"]["not_served"]
    assert 0 < worth["served"]["mean"] <= missed + 1e-9
    assert "planning again served" in result.write(tmp_path / "out").read_text("utf-8")


def test_bad_news_is_refused_and_nothing_is_overwritten(tmp_path, cli):
    (tmp_path / "far").mkdir()
    loop(tmp_path)
    settings = ["--set", "notice.spare_percent=0", "--set", "plan.max_walk_minutes=5", "--workers", 1]
    path, out = tmp_path / "scenario.toml", tmp_path / "out"
    assert cli("run", path, "--out", out, *settings)[0] == 0
    assert (
        cli("run", path, "--out", tmp_path / "tickets", "--workers", 1, "--set", "plan.method=kmeans")[0] == 0
    )
    whole = (out / "result.json").read_text("utf-8")
    (tmp_path / "cut.json").write_text(whole[: len(whole) // 2], encoding="utf-8")
    (tmp_path / "far.json").write_text(whole.replace('"lat": 3', '"lat": 4'), encoding="utf-8")
    (tmp_path / "counts.csv").write_text("place,served,turned_away\nP11,3,0\n", encoding="utf-8")
    for source, news, said in (
        ("cut.json", [], "cut short"),
        ("far.json", [], "another town"),
        ("tickets", [], "Add [notice]"),
        ("out", ["--lost", 2], "no vehicle 2"),
        ("out", ["--at", "25:00"], "is no time"),
        ("out", ["--counts", tmp_path / "counts.csv"], "Did you mean 'P1'"),
    ):
        status, _, error = cli(
            "replan", path, "--from", tmp_path / source, "--at", "12:00", "--out", out, *settings, *news
        )
        assert (status, said in error) == (2, True), error
        assert (out / "result.json").read_text("utf-8") == whole
    status, said, _ = cli(
        "replan", path, "--from", out / "result.json", "--at", "9:00", "--out", out, *settings
    )
    assert (status, "nothing changes" in said) == (0, True)


@pytest.mark.slow
def test_omaezaki_loses_a_vehicle_at_noon(data):
    scenario = Scenario(checked(CASES[0].settings, "omaezaki"), data)
    old = first(scenario)
    new = again(scenario, old, "12:00", lost=2)
    assert_kept(old, new, 180, {2}, 60)
    kept = {each[:3] for each in times(stops(new))}
    assert all(each[:3] in kept for each in times(stops(old)) if each[0] != 2)
    assert called(new) == called(old)
    assert new["fleets"][0]["simulated"]["served"] == called(old).total()
