"""How long a user waits for `dengensha --help` and for a warm `dengensha demo`."""

import subprocess
import sys
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.common import hardware, print_table

REPEATS = 3
TARGET_SECONDS = {"--help": 0.5, "demo --out demo": 10.0}


def wall_seconds(arguments: str) -> float:
    command = [sys.executable, "-m", "dengensha", *arguments.split()]
    with TemporaryDirectory() as folder:
        began = perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        seconds = perf_counter() - began
    if done.returncode:
        sys.exit(f"dengensha {arguments} failed:\n{done.stderr.decode(errors='replace')}")
    return seconds


def main() -> None:
    print(f"{hardware()}. Wall seconds over {REPEATS} runs.")
    rows = []
    for arguments, target in TARGET_SECONDS.items():
        wall_seconds(arguments)  # fills the caches of compiled code
        seconds = [wall_seconds(arguments) for _ in range(REPEATS)]
        figures = [f"{figure(seconds):.2f}" for figure in (min, median, max)]
        verdict = "met" if median(seconds) < target else "MISSED"
        rows.append([f"`dengensha {arguments}`", *figures, f"under {target:g}: {verdict}"])
    print_table("Start-up", ["Command", "Least", "Median", "Most", "Target"], rows)


if __name__ == "__main__":
    main()
