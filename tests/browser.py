"""Headless Chromium, in which any request beyond the file, and any console error, fails the test."""

import os
import shutil

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic")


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


@pytest.fixture
def open_report(chromium):
    """A function that opens a report and returns its page once everything is drawn."""
    context = chromium.new_context()
    faults = []

    def only_files(route):
        if route.request.url.startswith("file:"):
            route.continue_()
        else:
            faults.append(f"request for {route.request.url}")
            route.abort()

    context.route("**/*", only_files)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))

    def open_(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-shown]")
        return page

    yield open_
    context.close()
    assert faults == []
