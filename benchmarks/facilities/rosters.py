"""Rosters for facilities: `python -m benchmarks.facilities.rosters [tiny] [city]`."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from benchmarks.common import command, data_folder, hardware, print_table
from benchmarks.facilities.rules import SLACK, broken, least_dark_hours, tiny
from benchmarks.tours.timetable import CASES
from placement.facilities.solve import best_roster


def tiny_cases(cases: int = 100) -> None:
    """Enumeration acts on the hour, so a roster that acts between hours can beat it."""
    counts = np.zeros(4, int)
    for outage in map(tiny, range(cases)):
        roster = best_roster(outage).roster
        ours = outage.by_class(roster.dark_minutes) / 60
        gaps = ours - least_dark_hours(outage)
        first = next((gap for gap in gaps if abs(gap) > SLACK), 0)
        counts += [not broken(roster), first == 0, first < 0, first > 0]
    print_table(
        "Against enumeration",
        ["Cases", "Keep the rules", "Equal", "Better", "Worse"],
        [[cases, *counts.tolist()]],
    )


def city() -> None:
    """Thirty of Kumamoto's places, with made-up loads, and its phones: twenty vehicles for three days."""
    random, settings = np.random.default_rng(0), CASES[-1].settings
    places = pd.read_csv(data_folder("towns", "kumamoto") / "places.csv").drop_duplicates("name")
    facilities = [
        {
            "name": place["name"],
            "point": [place["lat"], place["lon"]],
            "kw": float(random.choice([0.5, 1, 1.5, 2.5, 6, 12], p=[0.25, 0.25, 0.2, 0.15, 0.1, 0.05])),
            "priority": int(random.integers(1, 4)),
            "backup_hours": int(random.choice([0, 2, 8, 24])),
            "public": bool(random.random() < 0.5),
        }
        for place in places.sample(30, random_state=0).to_dict("records")
    ]
    kinds = (("generator_truck", 4, 200), ("ev", 10, 100), ("phev", 6, 50))
    vehicles = [
        {"preset": kind, "count": count, "slots": slots, "drive_kmh": 30} for kind, count, slots in kinds
    ]
    settings |= {"facilities": {"places": facilities}, "fleets": [{"vehicles": vehicles}]}
    settings["hours"]["outage_days"] = 3
    settings["plan"]["depot"] = facilities[0]["point"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
        _, measured = (command("run", folder, "--out", f"{folder}/out") for _ in range(2))
        (fleet,) = json.loads(Path(folder, "out", "result.json").read_bytes())["fleets"]
    served = round(fleet["simulated"]["served"])
    print_table("Kumamoto, from files to report", ["Seconds", "Peak MB", "Charges"], [[*measured, served]])
    keys = ["priority", "facilities", "planned_dark_hours", "bound_hours"]
    rows = ([each[key] for key in keys] for each in fleet["by_priority"])
    print_table("Its dark hours", ["Priority", "Facilities", "Dark hours", "Bound"], rows)


if __name__ == "__main__":
    parts = {"tiny": tiny_cases, "city": city}
    print(hardware())
    for part in sys.argv[1:] or parts:
        parts[part]()
