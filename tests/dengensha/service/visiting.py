"""Using the service's page in Chromium. A script error, or a request to anywhere else, fails the test."""

import re

import pytest

from benchmarks.server import PATIENCE_SECONDS, eventually


@pytest.fixture
def visit(chromium):
    """A function that opens a server's page in a browser of some language."""
    faults, contexts = [], []

    def open_(server, language="en", run=""):
        def refuse(route):
            faults.append(route.request.url)
            route.abort()

        def logged(message):
            if message.type == "error" and not re.search("status of 4..|ERR_CONNECTION", message.text):
                faults.append(message.text)

        contexts.append(
            context := chromium.new_context(locale=language, viewport={"width": 1366, "height": 768})
        )
        context.route(re.compile(f"^(?!{re.escape(server.url)}/)"), refuse)
        context.set_default_timeout(PATIENCE_SECONDS * 1000 / 4)
        context.on("console", logged)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        page = context.new_page()
        page.goto(f"{server.url}/#{run}")
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []


def shown(page, panel):
    """Waits for a panel to open, and returns the id of its run."""
    page.wait_for_selector(
        f"#{panel}:not([inert]):visible, #outcome:visible", timeout=PATIENCE_SECONDS * 1000
    )
    assert page.is_visible(f"#{panel}"), page.inner_text("#outcome")
    # A map is fitted to its town in the frame after it appears.
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.url.partition("#")[2].partition("/")[0]


def go(page, panel, button="#go"):
    before = page.evaluate("location.hash")
    page.click(button)
    page.wait_for_function("before => location.hash !== before", arg=before)
    return shown(page, panel)


def setting(page, key):
    return page.locator(f"#settings [data-key='{key}']")


def click_on_map(page, overview, place):
    """Two of the plan's stops tell where a longitude and latitude are on the screen."""
    stops = [stop for vehicle in overview["fleets"][0]["vehicles"] for stop in vehicle["stops"]]
    boxes = [badge.bounding_box() for badge in page.locator("#town-map .stop").all()]
    pixels = []
    for axis, (start, size) in enumerate((("x", "width"), ("y", "height"))):
        known = sorted(
            (stop[axis], box[start] + box[size] / 2) for stop, box in zip(stops, boxes, strict=True)
        )
        (low, at_low), (high, at_high) = known[0], known[-1]
        pixels.append(at_low + (place[axis] - low) * (at_high - at_low) / ((high - low) or 1))
    page.mouse.click(*pixels)


def cells(page, figure):
    return page.locator(f"#figure-{figure} td").all_inner_texts()


def held(page, pattern, method="GET"):
    """Keeps back the next such request. Returns a function that waits for it and returns its route."""
    routes = []
    page.route(
        pattern,
        lambda route: (
            routes.append(route) if route.request.method == method and not routes else route.fallback()
        ),
    )
    return lambda: eventually(lambda: page.evaluate("0") or routes)[0]


def open_run(page, address):
    page.evaluate("(hash) => new Promise((done) => { onhashchange = done; location.hash = hash; })", address)
