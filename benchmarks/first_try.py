"""From three downloaded files to a poster, in Chromium: `python -m benchmarks.first_try [DIR]`.

The posters are printed to PDF in DIR, if it is given.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.common import data_folder, hardware, print_table
from benchmarks.server import PATIENCE_SECONDS, Server

TOWNS = {
    "Omaezaki": (
        "roads/omaezaki_drive.overpass.json",
        "census/r2ka22223.topojson",
        "facilities/omaezaki_gsi_shelters.geojson",
    ),
    "Kumamoto Chuo": (
        "roads/kumamoto_chuo_all.overpass.json",
        "districts/kumamoto_chuo_2015.geojson",
        "facilities/kumamoto_city_gsi_shelters.geojson",
    ),
}


def press(page: Page, button: str, panel: str) -> str:
    """The id of the run that opens."""
    before = page.evaluate("location.hash")
    page.click(button)
    page.wait_for_function("before => location.hash !== before", arg=before)
    page.wait_for_selector(f"#{panel}:not([inert]):visible")
    return page.url.partition("#")[2].partition("/")[0]


def opened(browser: Browser, url: str, language: str = "ja") -> Page:
    page = browser.new_page(locale=language, viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    page.goto(url)
    return page


def seconds_to_poster(browser: Browser, town: str, pdf: Path | None) -> float:
    """On a server that has just started and has never seen the town, with every default."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        page = opened(browser, server.url)
        began = perf_counter()
        page.set_input_files("#drop input", [data_folder() / name for name in TOWNS[town]])
        press(page, "#from-files .primary", "edit")
        page.goto(f"{server.url}/api/runs/{press(page, '#go', 'report')}/results/notice.html")
        page.wait_for_selector("article.town")
        seconds = perf_counter() - began
        if pdf:
            page.pdf(path=pdf, prefer_css_page_size=True)
        page.close()
    return seconds


def main(out: Path | None = None) -> None:
    print(hardware())
    with sync_playwright() as api:
        browser = api.chromium.launch(executable_path=shutil.which("chromium"))
        seconds_to_poster(browser, "Omaezaki", None)  # compile
        rows = [[town, seconds_to_poster(browser, town, out and out / f"{town}.pdf")] for town in TOWNS]
    print_table("From files to a poster", ["Town", "Seconds"], rows)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
