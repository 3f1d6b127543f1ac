"""The poster, the script and the workbook."""

import json
import random
import re
from dataclasses import replace
from datetime import date, datetime, time
from itertools import combinations

import numpy as np
import openpyxl
import pytest
import shapely

import dengensha
from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.charts.backdrop import Backdrop
from reports.run.handouts import poster, script
from reports.run.handouts.bulletin import Bulletin, Opening, Turn, Venue, in_order, shortened
from reports.run.handouts.paper_map import Ground
from scenarios.settings import cache_keys
from tests.browser import chromium, open_report, tab  # noqa: F401
from tests.towns import lonlat, loop

WEST, MID, EAST = "=1+1", "<b>浜</b>", "東小学校"
VALUES = {
    "language": "ja",
    "name": "<i>町&P",
    "notice": {"spare_percent": 0, "sender": "<b>役場", "date": "2027-01-31", "contact": "=2+2"},
    "plan.setup_minutes": 10,
    "hours": {"open": "09:00", "close": "12:00"},
    "fleets": [
        {"name": "one", "vehicles": [{"slots": 10}]},
        {"name": "three", "vehicles": [{"slots": 10, "count": 3}]},
    ],
}


def town(folder, **values):
    """Ten residents live at each of three places. One vehicle takes two mornings, and three take an hour."""
    scenario = loop(folder, **VALUES | values)
    places = [(0, WEST, "", "#N/A"), (2000, MID, "", "<u>中"), (5000, EAST, "ﾋｶﾞｼｼｮｳｶﾞｯｺｳ", "=東")]
    sites = [f"{lonlat(x)[1]},{lonlat(x)[0]},{name},{kana}" for x, name, kana, _ in places]
    homes = [f"{lonlat(x)[1]},{lonlat(x)[0]},10,{district}" for x, *_, district in places]
    (folder / "sites.csv").write_text("\n".join(["lat,lon,名称,名称_カナ", *sites]), encoding="utf-8")
    far = f"{lonlat(0, 9000)[1]},{lonlat(0, 9000)[0]},4,@奥"
    (folder / "homes.csv").write_text("\n".join(["lat,lon,people,district", *homes, far]), encoding="utf-8")
    return scenario


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    return dengensha.run(town(folder), workers=1).write(folder / "out").parent


def sections(data):
    parts = re.split(r"===== (.*) =====\r\n", data.decode("utf-8-sig"))
    return [(title, text.strip()) for title, text in zip(parts[1::2], parts[2::2], strict=True)]


def city(places, districts, language="ja", seed=0):
    """Each place is open from 09:00, and calls its districts three at a time, for an hour."""
    draw, openings, at = random.Random(seed), [], {}
    letters = "山川田本東西町浜" if language == "ja" else "Wmaeionr"

    def word():
        return "".join(draw.choices(letters, k=draw.randint(2, 9)))

    for number in range(1, places + 1):
        venue = Venue(number, f"{word()} {word()}", "", None)
        names = [f"{word()}{number}-{each}" for each in range(districts)]
        turns = [
            Turn((n // 3 * 60, n // 3 * 60 + 60), tuple(names[n : n + 3])) for n in range(0, districts, 3)
        ]
        openings.append(Opening(venue, 1, (0, turns[-1].span[1]), tuple(turns)))
        at[venue] = np.array([draw.gauss(0, 900), draw.gauss(0, 900)])
    names = [(word(), draw.gauss(0, 900), draw.gauss(0, 900)) for _ in range(80)]
    ground = Ground(
        Backdrop({}, names), at, {venue: shapely.Point(xy).buffer(300) for venue, xy in at.items()}
    )
    return Bulletin(Clock(Messages(language), 540, 600), "町", "", "", "nearest", 30, openings), ground


def test_the_leading_fleet_has_the_plain_names_and_a_rerun_leaves_no_stale_ones(out, tmp_path):
    fleets = json.loads((out / "result.json").read_bytes())["fleets"]
    assert [list(fleet["files"].values()) for fleet in fleets] == [
        ["notice-2.html", "notice-2.txt", "plan-2.xlsx"],
        ["notice.html", "notice.txt", "plan.xlsx"],
    ]
    for name in ("result.json", *fleets[0]["files"].values(), *fleets[1]["files"].values()):
        (tmp_path / name).write_bytes((out / name).read_bytes())
    (tmp_path / "plan-2027.xlsx").write_text("the user's own")
    dengensha.run(town(tmp_path, notice=None, fleets=VALUES["fleets"][:1]), workers=1).write(tmp_path)
    assert sorted(path.name for path in tmp_path.glob("[np][ol][ta][in]*")) == ["plan-2027.xlsx", "plan.xlsx"]
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["地区別"].values)
    assert (rows[0][3], sum(row[-1] for row in rows[1:])) == ("最初の集合時刻", 30)


def test_an_input_called_plan_xlsx_is_not_overwritten(tmp_path):
    scenario, book = town(tmp_path), openpyxl.Workbook()
    for row in (["lat", "lon", "people"], [*lonlat(0)[::-1], 5]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    before = (tmp_path / "plan.xlsx").read_bytes()
    with pytest.raises(dengensha.InputError, match="one of the scenario's inputs"):
        dengensha.run(scenario.with_values({"residents.files": ["plan.xlsx"]}), workers=1).write(tmp_path)
    assert (tmp_path / "plan.xlsx").read_bytes() == before


def test_the_script_goes_day_by_day_and_opens_in_notepad(out):
    data = (out / "notice-2.txt").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    assert data.count(b"\n") == data.count(b"\r\n")
    texts = dict(sections(data))
    days = [texts[f"{day} 防災行政無線・広報車"] for day in ("1月31日（日）", "2月1日（月）")]
    for text in days:
        first, *_, last = text.splitlines()
        assert all(word in line for word in ("<b>役場", "携帯電話の充電") for line in (first, last))
        assert all(word in text for word in ("充電ケーブル", "60分まで", "=2+2"))
    assert re.findall("は、(午.*)。", days[0]) == [
        "午前9時から午前10時まで",
        "午前10時30分から午前11時30分まで",
    ]
    assert all("".join(days).count(name) == 1 for name in (WEST, MID, "東小学校（ひがししょうがっこう）"))
    assert ["明日以降" in text for text in days] == [True, False]
    assert "Today, Monday 1 February" in texts["2月1日（月） 英語（放送）"]
    assert "from 9 a.m. to 10 a.m.\r\n" in texts["2月1日（月） 英語（放送）"]
    assert "午前（ごぜん）9時（じ）から" in texts["2月1日（月） やさしい日本語"]


@pytest.mark.parametrize(
    ("minutes", "japanese", "english"),
    [
        (180, "正午", "noon"),
        (210, "午後0時30分", "12:30 p.m."),
        (480, "午後5時", "5 p.m."),
        (905, "午前0時5分", "12:05 a.m."),
    ],
)
def test_times_are_as_they_are_spoken(minutes, japanese, english):
    assert [script.Voice(city(1, 1)[0], each).time(minutes) for each in ("ja", "en")] == [japanese, english]


@pytest.mark.parametrize("one_long_turn", [False, True])
def test_messages_fit_line_and_lose_no_district(one_long_turn):
    bulletin, _ = city(40, 24)
    names = [name for opening in bulletin.openings for turn in opening.turns for name in turn.districts]
    if one_long_turn:
        names = [f"𠮷{name}" for name in names]  # a letter of two units
        bulletin = replace(
            bulletin, openings=[replace(bulletin.openings[0], turns=(Turn((0, 60), tuple(names)),))]
        )
    found = sections(script.script(bulletin))
    messages = [text for title, text in found if title == "メール・LINE"]
    assert len(messages) > 1
    assert all(len(text.encode("utf-16-le")) < 10_000 and "充電ケーブル" in text for text in messages)
    assert set(names) <= set(re.split(r"[、\s]", " ".join(messages)))
    assert "掲示をご覧ください" in dict(found)["防災行政無線・広報車"]


def test_chome_are_sorted_and_joined():
    names = [
        "帯山１０丁目",
        "帯山２丁目",
        "本町",
        "帯山１丁目",
        "帯山３丁目",
        "帯山",
        "南二丁目",
        "南一丁目",
        "北十二丁目",
    ]
    assert shortened(in_order(names)) == ["帯山", "帯山1〜3・10丁目", "本町", "南1・2丁目", "北十二丁目"]


def test_the_workbook_has_real_times_and_no_formulas(out):
    book = openpyxl.load_workbook(out / "plan-2.xlsx")
    head, *rows = book["時間割"].values
    assert head[:6] == ("実施日", "車両", "場所", "到着", "開始", "終了")
    assert [(row[0], *row[3:8]) for row in rows] == [
        (datetime(2027, 1, 31), time(8, 50), time(9), time(10), 10, 10),
        (datetime(2027, 1, 31), time(10, 20), time(10, 30), time(11, 30), 10, 10),
        (datetime(2027, 2, 1), time(8, 50), time(9), time(10), 10, 10),
    ]
    assert [row[:2] for row in book["地区別"].values][1:] == [("#N/A", WEST), ("<u>中", MID), ("=東", EAST)]
    assert [(row[0], row[2]) for row in book["案内できない住民"].values][1:] == [("@奥", 4)]
    for sheet in book:
        assert {cell.data_type for row in sheet for cell in row} <= {"s", "n", "d"}
        assert (sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage) == ("$1:$1", True)
        assert "町&&P" in sheet.oddHeader.left.text


def test_the_poster_keeps_names_as_text_and_the_report_leads_to_it(out, open_report):  # noqa: F811
    page = open_report(out / "report.html")
    assert page.locator(".answer a.poster").get_attribute("href") == "notice.html"
    assert page.locator("script.stop-notice").count() == 0
    assert "2月1日（月）" in page.locator(".announce").first.text_content()
    assert page.locator("#printouts-0 script").first.text_content().count('class="count"') == 2 * 3
    page.goto((out / "notice-2.html").as_uri())
    assert page.locator("article").evaluate_all("all => all.map(each => each.className)") == [
        "town",
        *["place"] * 3,
    ]
    text = page.locator("article.town").inner_text()
    assert all(
        name in text for name in (WEST, MID, "<u>中", "<b>役場", "=2+2", "1月31日（日）〜2月1日（月）")
    )
    assert page.locator("i, u, b:not(.number, .dateline b, .foot b)").count() == 0
    assert "ひがししょうがっこう" in page.locator("main").inner_text()


@pytest.mark.parametrize(
    ("places", "districts", "language", "one"),
    [(7, 6, "ja", True), (7, 6, "en", True), (22, 12, "ja", False)],
)
def test_a_poster_is_legible_whole_and_within_its_pages(tab, tmp_path, places, districts, language, one):  # noqa: F811
    bulletin, ground = city(places, districts, language)
    html, sheets = poster.poster(bulletin, ground, [])
    (tmp_path / "notice.html").write_bytes(html)
    page, _ = tab
    page.goto((tmp_path / "notice.html").as_uri())
    assert (sheets == 1, page.locator("nav strong").count() == 0) == (one, one)
    text = "".join(page.locator("article.town table").all_text_contents())
    assert all(name in text for each in bulletin.openings for turn in each.turns for name in turn.districts)
    sizes = page.locator("td").evaluate_all(
        "all => all.map(each => parseFloat(getComputedStyle(each).fontSize))"
    )
    assert min(sizes) * 25.4 / 96 > 5.49
    spills = """all => all.filter(
        it => it.scrollHeight > it.clientHeight + 2 || it.scrollWidth > it.clientWidth + 2).length"""
    assert page.locator("article, .body").evaluate_all(spills) == 0
    # A text's box has room above and below its letters.
    boxes = page.locator(".map").first.evaluate(
        """map => [...map.querySelectorAll("text.place, text.district, .badge")].map(each => {
            const { x, y, width, height } = each.getBBox(), high = +each.getAttribute("font-size") || height;
            return [x, y + (height - high) / 2, x + width, y + (height + high) / 2];
        })"""
    )
    assert len(boxes) > places + 10
    assert all(shapely.box(*a).intersection(shapely.box(*b)).area < 1 for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("typed", [date(2027, 1, 17), "2027/1/17", "２０２７年１月１７日"])
def test_the_notice_s_words_are_read_and_spoil_no_plan(tmp_path, typed):
    plain = loop(tmp_path, notice={})
    worded = plain.with_values({"notice.date": typed, "notice.sender": "A", "notice.contact": "B"})
    assert worded.settings.notice.date == "2027-01-17"
    assert cache_keys.run_key(worded) == cache_keys.run_key(plain)


@pytest.mark.parametrize("typed", ["2027-02-30", "17/1/2027", 20270117])
def test_a_date_that_is_none_is_refused(tmp_path, typed):
    with pytest.raises(dengensha.InputError, match="should be a date"):
        loop(tmp_path, notice={"date": typed})
