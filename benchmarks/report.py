"""The run report's size, and how long it takes to write, to open and to replay.

Run with `python -m benchmarks.report`. It needs Playwright, and Chromium on the PATH.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

import dengensha
from benchmarks.common import TICKETS, data_folder, hardware, print_table, timed
from scenarios.settings import starter

REPEATS = 3
# Megabytes, and seconds until every chart is drawn.
TARGETS = {"Omaezaki": (10, 3), "Kumamoto Chuo": (25, None)}
# Playwright's own waiting looks only twice a second.
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_REACHED = f"""async (state) => {{
    while (!document.body.dataset[state]) await new Promise((go) => setTimeout(go, 5));
    await {_PAINTED};
}}"""
_FRAME_MILLISECONDS = f"""async () => {{
    const [slider, began] = [document.getElementById("slider"), performance.now()];
    for (let step = 1; step <= 20; step++) {{
        slider.value = (slider.max * step) / 20;
        slider.dispatchEvent(new Event("input"));
        await {_PAINTED};
    }}
    return (performance.now() - began) / 20;
}}"""


def cases() -> dict[str, dict[str, Any]]:
    """Changes to the demo's scenario. A short search gives a plan of the same size as a long one."""
    roads, quick = data_folder("roads"), {"plan.effort": 0.2, "plan.walk_limits": []} | TICKETS

    def fleets(*kinds: tuple[int, int]) -> list[dict[str, Any]]:
        return [{"vehicles": [{"count": count, "slots": slots}]} for count, slots in kinds]

    return {
        "Omaezaki": quick
        | {
            "area.roads": str(roads / "omaezaki_drive.overpass.json"),
            "residents": {"files": [str(data_folder("census") / "r2ka22223.topojson")]},
            "plan.leave_out_percent": 1,
            "fleets": fleets((10, 300), (30, 100)),
        },
        "Kumamoto Chuo": quick
        | {
            "area.roads": str(roads / "kumamoto_chuo_all.overpass.json"),
            "residents.count": 190_000,
            "plan.max_walk_minutes": 15,
            "fleets": fleets((60, 300)),
        },
    }


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        sys.exit("No Chromium on the PATH.")
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--no-sandbox"] * root)


def reached(page: Page, state: str) -> None:
    page.evaluate(_REACHED, state)


def opened(browser: Browser, report: Path) -> tuple[float, float, float]:
    """Wall seconds, with nothing cached, until the map and then every chart is painted; and ms a frame."""
    with browser.new_context() as context:
        page, began = context.new_page(), perf_counter()
        page.goto(report.as_uri())
        reached(page, "usable")
        usable = perf_counter() - began
        reached(page, "shown")
        complete = perf_counter() - began
        page.locator("#map").scroll_into_view_if_needed()
        return usable, complete, page.evaluate(_FRAME_MILLISECONDS)


def measured(browser: Browser, name: str, values: dict[str, Any]) -> list[object]:
    result = dengensha.run(starter.scenario("en").with_values(values))
    with tempfile.TemporaryDirectory() as folder:
        report, writing = timed(result.write, folder)
        megabytes = report.stat().st_size / 1e6
        openings = [opened(browser, report) for _ in range(REPEATS)]
    opening, complete, frame = map(median, zip(*openings, strict=True))
    limits = zip((megabytes, complete), TARGETS[name], ("MB", "s"), strict=True)
    targets = [
        f"under {most} {unit}: {'met' if got < most else 'MISSED'}" for got, most, unit in limits if most
    ]
    stops = int(result.summary.stops.sum())
    return [name, stops, f"{writing:.2f}", megabytes, opening, complete, round(frame), "; ".join(targets)]


def main() -> None:
    print(f"{hardware()}. Headless Chromium, the median of {REPEATS} openings.")
    with chromium() as browser:
        rows = [measured(browser, name, values) for name, values in cases().items()]
    header = ["Case", "Stops", "Writing all files, CPU s", "Report, MB", "Answer and map, s"]
    print_table("The run report", [*header, "Every chart, s", "Replay frame, ms", "Target"], rows)


if __name__ == "__main__":
    main()
