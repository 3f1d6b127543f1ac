"""report.html, as a browser shows it."""

import hashlib
import re

import pytest

from reports.common.clock import Clock
from reports.common.messages import Messages
from tests.browser import chromium, open_report, tab  # noqa: F401
from tests.reports.reported import FORMULA, HOSTILE, calm, rough, written  # noqa: F401

# ruff: noqa: F811


def column(page, table, number):
    """A fleet's cells, by the name of their row."""
    script = "(rows, n) => rows.map((row) => [row.dataset.figure, row.cells[n + 1].children[0].textContent])"
    return dict(page.locator(f"#{table} tbody tr").evaluate_all(script, number))


def choose_fleet(page, number):
    page.check(f"input[name=fleet][value='{number}']")
    page.wait_for_selector(f"body[data-shown='{number}']")


def pixels(page, canvas, colour):
    """How many of a canvas's pixels have the colour, and their mean place."""
    script = """(canvas, colour) => {
        const image = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const wanted = parseInt("ff" + colour.match(/\\w\\w/g).reverse().join(""), 16);
        let [count, x, y] = [0, 0, 0];
        new Uint32Array(image.data.buffer).forEach((pixel, i) => {
            if (pixel === wanted) [count, x, y] = [count + 1, x + (i % image.width), y + i / image.width];
        });
        return [count, x / count, y / count];
    }"""
    return page.locator(canvas).evaluate(script, colour)


def to_print(page, button):
    """The text of each printout that the button sends to the printer."""
    page.evaluate("() => (window.print = () => {})")
    page.click(f"[data-print={button}]:visible")
    return [" ".join(text.split()) for text in page.locator("#to-print .printout").all_text_contents()]


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.mark.parametrize(("town", "width"), [("rough", 360), ("calm", 1280)])
def test_figures_equal_the_result_and_fit_the_screen(open_report, request, town, width):
    out = request.getfixturevalue(town)
    result, page = out.document, open_report(out.report, width)
    messages = Messages(result["scenario"]["language"])
    for number, fleet in enumerate(result["fleets"]):
        simulated = fleet["simulated"]
        expected = {
            "total": messages.duration(simulated["total_minutes"]),
            "served": str(round(simulated["served"])),
            "not_served": str(result["residents"] - round(simulated["served"])),
            "longest_walk": messages.duration(fleet["longest_walk_minutes"]),
            "mean_walk": messages.duration(fleet["mean_walk_minutes"]),
            "longest_wait": messages.duration(simulated["longest_wait_minutes"]),
            "stops": str(sum(len(vehicle["stops"]) for vehicle in fleet["vehicles"])),
            "planned": messages.duration(fleet["planned_minutes"]),
            "bound": messages.duration(fleet["lower_bound_minutes"]),
            "gap": f"{fleet['planned_minutes'] / fleet['lower_bound_minutes'] - 1:+.0%}",
        }
        shown = column(page, "comparison", number) | column(page, "planned", number)
        assert {key: shown[key] for key in expected} == expected
        outcomes = column(page, "outcomes", number)
        for why, people in simulated["outcomes"].items():
            assert float(outcomes.get(why, 0)) == pytest.approx(people, abs=0.051)
        assert column(page, "simulated", number)["slot_use"] == f"{simulated['slot_use']:.1%}"
    spent = page.evaluate("document.getElementById('time-spent').data.map(part => part.x[0])")
    parts = result["fleets"][0]["time_spent"]
    drawn = [part for part in parts if any(fleet["time_spent"][part] for fleet in result["fleets"])]
    assert spent == pytest.approx([parts[part] for part in drawn], abs=0.051)

    assert f"7{messages('report.comma')}dengensha {result['version']}" in page.inner_text("#provenance")
    digest = hashlib.sha256((out.folder.parent / "homes.csv").read_bytes()).hexdigest()
    assert digest in page.text_content("#input-files")
    assert digest in [file["sha256"] for file in result["provenance"]["files"]]
    assert "OpenStreetMap" in page.inner_text("footer")
    assert page.get_attribute("html", "lang") == messages.language
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    # A figure cut short by the edge of the screen would read as a smaller one.
    for table in page.locator("#comparison, .not-served:visible table").all():
        assert table.evaluate("(table) => table.offsetWidth <= table.parentElement.clientWidth")


def test_the_keyboard_switches_fleets_zooms_and_replays(open_report, calm):
    page, clock = open_report(calm.report), Clock(Messages("en"), 9 * 60)
    page.focus("input[name=fleet]:checked")
    for number in (1, 0):  # the pair is faster, and so is shown first
        page.wait_for_selector(f"body[data-shown='{number}']")
        stops = [stop for vehicle in calm.document["fleets"][number]["vehicles"] for stop in vehicle["stops"]]
        arrivals = page.locator(".timetable:visible .stop td:nth-child(3)").all_inner_texts()
        assert arrivals == [clock(stop["arrive"]) for stop in stops]
        labels = page.locator(".timetable:visible .stop th").all_inner_texts()
        assert page.locator("#map .textpoint").all_text_contents() == labels
        assert page.locator("#timeline .bartext").all_text_contents() == labels
        page.keyboard.press("ArrowRight")

    scale = page.inner_text("#scale")
    page.focus("#map")
    for key in "++":
        page.keyboard.press(key)
    page.locator("#scale", has_not_text=scale).wait_for()

    page.focus("#slider")
    page.keyboard.press("End")
    assert page.inner_text("[data-count=charged]") == "30"
    page.focus("#play")
    page.evaluate("() => { performance.now = () => 0; }")
    page.keyboard.press("Enter")
    # From the end it starts again. The page's clock is held, so that no machine is too slow to see it.
    assert page.get_attribute("#play", "data-playing") == "true"
    page.evaluate("() => { performance.now = () => 15_000; }")
    halfway = int(page.get_attribute("#slider", "max")) // 2
    page.locator("#now", has_text=clock(halfway)).wait_for()


def test_the_replay_follows_the_simulated_residents_and_vehicle(open_report, calm):
    page = open_report(calm.report)
    choose_fleet(page, 0)
    residents = calm.result.residents.query("fleet == @HOSTILE")
    first, second = calm.document["fleets"][0]["vehicles"][0]["stops"]
    midway = round((first["leave"] + second["arrive"]) / 2)
    charged, places, queues = [], [], []
    for minute in (30, midway, round(second["arrive"]) + 30, int(page.get_attribute("#slider", "max"))):
        page.fill("#slider", str(minute))
        assert page.inner_text("#now") == f"{9 + minute // 60:02}:{minute % 60:02}"
        expected = {
            "waiting": (residents.arrive <= minute) & (minute < residents.start),
            "charging": (residents.start <= minute) & (minute < residents.leave_stop),
            "charged": residents.back_home <= minute + 1e-6,
        }
        for count, who in expected.items():
            assert page.inner_text(f"[data-count={count}]") == str(who.sum())
        assert (pixels(page, "#moving", "#a84300")[0] > 0) == expected["waiting"].any()
        queues.append(expected["waiting"].sum())
        charged.append(pixels(page, "#homes", "#0072b2")[0])
        places.append(pixels(page, "#moving", "#1d2733")[1:])
    assert max(queues) == 10
    assert 0 == charged[0] < charged[2] < charged[3]

    # Half of the 1.4 km is 100 m past the corner: due south of North, which a straight line would not be.
    (west_x, west_y), (north_x, north_y) = sorted([places[0], places[2]])
    assert places[1] == pytest.approx([north_x, west_y + (north_y - west_y) / 8], abs=(north_x - west_x) / 8)


def test_numbers_come_back_on_zooming_in(open_report, calm):
    page = open_report(calm.report)
    page.focus("#map")
    for keys, numbers in (("-" * 6, 1), ("0", 2), ("-" * 6, 1), ("+" * 5, 2)):
        for key in keys:
            page.keyboard.press(key)
        assert page.locator("#map .textpoint text").count() == numbers
        assert page.locator("#map :is(.tracestops, .tracedots) .point").count() == 2


def test_printing_draws_what_is_waiting_and_keeps_the_roads_under_the_routes(open_report, calm):
    script = """async () => {
        Plotly.purge("served");
        chartSoon("served", figures.charts.served);
        dispatchEvent(new Event("beforeprint"));
        const traces = served.data.length;
        await new Promise((go) => setTimeout(go));
        const { width, height } = roads.getBoundingClientRect();
        return [traces, width / roads.width, height / roads.height, width - map.clientWidth];
    }"""
    # Chromium prints a canvas true only at a scale that is a whole number of 64ths.
    page = open_report(calm.report, 360)
    assert page.evaluate(script) == [2, 0.5, 0.5, 0]
    legend, plot = (page.locator(f"#time-spent .{part}").bounding_box() for part in ("legend", "nsewdrag"))
    assert legend["y"] + legend["height"] <= plot["y"]


def test_painted_homes_stay_under_their_stop_when_the_map_is_dragged(open_report, calm):
    page = open_report(calm.report)
    page.check("input[name=colour][value=walk]")
    page.locator("#map").scroll_into_view_if_needed()
    frame, seen = page.locator("#map").bounding_box(), []
    for drag in (0, 150):
        page.mouse.move(frame["x"] + 100, frame["y"] + 200)
        page.mouse.down()
        page.mouse.move(frame["x"] + 100 + drag, frame["y"] + 200, steps=3)
        page.mouse.up()
        page.evaluate("new Promise(requestAnimationFrame)")
        stops = [each.bounding_box() for each in page.locator("#map .textpoint").all()]
        stop = min(stops, key=lambda box: box["x"])
        seen.append(pixels(page, "#homes", "#c9c922")[1])  # the one home that has no walk
        assert seen[-1] == pytest.approx(stop["x"] + stop["width"] / 2 - frame["x"], abs=2)
    assert seen[1] - seen[0] == pytest.approx(150, abs=2)


def test_a_rough_day_is_told_in_full(open_report, rough):
    page = open_report(rough.report)
    choose_fleet(page, 0)
    share = rough.document["fleets"][0]["simulated"]["estimates"]["share_served"]
    assert (
        page.inner_text("#simulated [data-figure=share_served] small")
        == f"± {share['high'] - share['mean']:.1%}"
    )
    assert "12回の試行の平均" in page.inner_text("#briefing")
    assert "6人に停車地点の割り当てがなく" in page.inner_text(".answer")
    assert "人口の" not in page.inner_text("#briefing")
    assert "hours.start" not in page.inner_text("#printing")
    assert re.search(r"奥山.*通行止めで孤立している\s+6", page.inner_text(".not-served:visible"))
    assert re.search(r"Hamlet Lane.*車両と歩行者\s+500 m", page.inner_text("#closures"))
    assert re.search("High Street|<b>Hill Road", page.inner_text(".weak-roads:visible"))
    assert column(page, "simulated", 0)["worst_district"] == "奥山"
    assert {"slot_use", "p95_wait_minutes", "mean_hours_without_phone"} <= set(column(page, "simulated", 0))
    assert "65歳以上" in page.text_content("#groups")
    assert page.locator("#served .js-fill").count() == 2
    total = rough.document["comparisons"][0]["total_minutes"]
    assert Messages("ja").duration(abs(total["mean"])) in page.inner_text(
        "#paired [data-figure=total_minutes]"
    )
    assert "仮定値" in page.inner_text("footer")

    # Eight hours of charging and a refill do not fit between 09:00 and 15:00.
    planned = column(page, "planned", 0)
    assert (planned["days"], planned["rounds"]) == ("2", "2")
    assert int(planned["refills"]) >= 1
    timetable = page.inner_text(".timetable:visible")
    assert all(word in timetable for word in ("補給", "夜間休止", "2日目 09:", "2巡目"))
    assert all("09:00" <= time <= "15:00" for time in re.findall(r"\d\d:\d\d", timetable))
    sheets = page.locator("#printout-choice [data-kind=run-sheet] option").all_text_contents()
    assert sheets == [f"1号車 · {(day + 1) // 2}巡目 · {day}日目" for day in (1, 2, 3, 4)]


def test_each_crew_and_place_has_one_page(open_report, calm):
    page = open_report(calm.report)
    assert len(to_print(page, "run-sheet")) == printed_pages(page) == 2
    choose_fleet(page, 0)
    (sheet,) = to_print(page, "run-sheet")
    assert "30 residents · 1.4 km" in sheet
    assert re.search("via (High Street → <b>Hill Road|<b>Hill Road → High Street)", sheet)
    assert re.search(r"=1\+1 </script><b>%\{x\}&lt; \d", sheet)  # a place, its district and its position
    assert sorted(page.locator("#to-print .streets text").all_text_contents()) == [
        "<b>Hill Road",
        "Hamlet Lane",
        "High Street",
    ]
    assert page.locator("#to-print .arrow").count()
    assert "no time to set up" in page.inner_text("#printing")

    notices = to_print(page, "stop-notice")
    assert printed_pages(page) == 2
    clock = Clock(Messages("en"), 9 * 60)
    for notice, stop in zip(notices, calm.document["fleets"][0]["vehicles"][0]["stops"], strict=True):
        district = {HOSTILE: "West", FORMULA: HOSTILE}[stop["name"]]
        assert f"{stop['name']} {district} {clock(stop['arrive'])}–{clock(stop['leave'])}" in notice
    assert "Homes at this mark, 0–3 min away on foot West 20" in " ".join(notices)
    assert page.get_attribute("#preview .roads", "d")
    assert not page.locator("#to-print .printout").count()


def test_a_long_stay_has_a_notice_of_several_pages_and_a_warning_of_the_night(open_report, tmp_path):
    homes = [(20 * i, 0, 2, 0, "", "") for i in range(18)]
    settings = "plan = { method = 'exhaustive', stops = 1 }\nfleets = [{ vehicles = [{ slots = 1 }] }]"
    page = open_report(written(tmp_path, homes, settings, turnout=0.5).report)
    assert "All 18 residents are served. This counts only the 50%" in page.inner_text("#briefing")
    assert "assume a start at 08:00" in page.inner_text("#printing")
    assert "called at night" in page.inner_text(".answer")
    assert "(if begun at 08:00)" in page.inner_text("#comparison")
    notices = to_print(page, "stop-notice")
    assert printed_pages(page) == 3
    assert [notice.count("away on foot") for notice in notices] == [8, 8, 2]
    assert "Day 2 02:0" in notices[-1]


def test_a_station_has_a_notice_but_no_route_and_a_car_refills_at_a_charger(open_report, tmp_path):
    homes = [(0, 0, 20, 0, "", ""), (600, 800, 20, 0, "", "")]
    settings = """
        plan = { max_walk_minutes = 5, refill_sites = 'chargers.csv', effort = 0.01, walk_limits = [] }
        [[fleets]]
        vehicles = [{ slots = 10, energy_kwh = 0.15 }]
        stations = [{ slots = 10, place = '=1+1' }]
    """
    out = written(tmp_path, homes, settings)
    page = open_report(out.report)
    assert column(page, "comparison", 0)["vehicles"] == "1 × 10 slots + 1 fixed × 10 slots"
    assert "Fixed station" in page.inner_text(".key")
    (sheet,) = to_print(page, "run-sheet")
    assert re.search(r"Refill Town hall .* 0\.6 km", sheet)
    notices = to_print(page, "stop-notice")
    assert ["Charging station" in notice for notice in notices] == ["=1+1" in notice for notice in notices]
    assert len(notices) == 2
    assert (out.folder / "routes.gpx").read_text("utf-8").count("<rte>") == 1


def test_the_unserved_are_listed_and_names_stay_text(open_report, calm):
    assert "</script><b>" not in calm.report.read_text("utf-8")
    page = open_report(calm.report)
    choose_fleet(page, 0)
    assert "12 residents are called to no stop" in page.inner_text(".answer")
    assert "12 of 42 residents: 12 with no road to a site." in page.inner_text("#briefing")
    section = page.locator(".not-served:visible")
    assert section.locator("tbody tr", has_text="No road leads to a site").count() == 10
    assert "2 more residents are listed in not_called.csv" in section.inner_text()

    assert page.title().startswith(HOSTILE)
    assert page.locator("b").count() == 0
    places = (".kicker", "#comparison", ".switch", ".timetable", ".not-served", "#served .legend", "#preview")
    for place in (*places, "#printout-choice"):
        assert HOSTILE in page.locator(place).first.text_content()
    assert page.locator("#time-spent .ytick").first.text_content().startswith("</script><b>%{x}")
    assert "</script><b>%" in page.text_content("#groups")
    for figure, curve in (("map", -3), ("served", 0)):
        page.evaluate(
            """([id, curve]) => {
                const plot = document.getElementById(id);
                const curveNumber = (curve + plot.data.length) % plot.data.length;
                Plotly.Fx.hover(plot, [{ curveNumber, pointNumber: 0 }]);
            }""",
            [figure, curve],
        )
        page.locator(f"#{figure} .hovertext", has_text=HOSTILE).wait_for(state="attached")


def test_it_works_in_a_sandboxed_frame(open_report, calm):
    outer = calm.folder.parent / "outer.html"
    frame = '<iframe src="out/report.html" sandbox="allow-scripts allow-modals" width="900" height="700">'
    outer.write_text(f"<body data-shown>{frame}</iframe>", encoding="utf-8")
    page = open_report(outer).frames[1]
    page.wait_for_selector("body[data-shown]")
    choose_fleet(page, 0)
    page.fill("#slider", page.get_attribute("#slider", "max"))
    assert page.inner_text("[data-count=charged]") == "30"
