"""Headless Chromium, in which any request beyond the file, and any console error, fails the test."""

import os
import shutil

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")
# Playwright's own waiting looks only twice a second, but it does give up.
SHOWN = """async () => {
    for (let turns = 0; !("shown" in document.body.dataset); turns++) {
        if (turns > 6000) throw new Error("the report was never shown");
        await new Promise((go) => setTimeout(go, 10));
    }
}"""


@pytest.fixture(scope="module")
def chromium():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    executable = next(filter(None, map(shutil.which, NAMES)), None)
    if executable is None:
        pytest.skip(f"no browser on the PATH (looked for {', '.join(NAMES)})")
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=[*QUIET, *(["--no-sandbox"] if root else [])]
        )
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tab(chromium):
    """A page and the list of its faults. Tests share it, since it then compiles Plotly once for each file."""
    page, faults = chromium.new_page(), []

    def only_files(route):
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            faults.append(f"request for {route.request.url}")
            route.abort()

    page.set_default_timeout(60_000)
    page.context.route("**/*", only_files)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    return page, faults


@pytest.fixture
def open_report(tab):
    """A function that loads a report, in place of the last, and returns its page once everything is drawn."""
    page, faults = tab
    faults.clear()

    def open_(path, width=1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        page.evaluate(SHOWN)
        return page

    yield open_
    page.evaluate("new Promise((go) => setTimeout(go))")  # lets the last faults arrive
    assert faults == []
