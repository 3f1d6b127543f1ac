"""The queue at a city hall, and what tickets and a second vehicle would do to it."""

from pathlib import Path

import dengensha

result = dengensha.sweep(dengensha.load(Path(__file__).with_suffix(".toml")))
columns = [
    "simulation.walk_in",
    "fleet",
    "mean_wait_minutes",
    "longest_wait_minutes",
    "total_minutes",
    "served",
]
print(result.table[columns].round().to_string(index=False))
print(result.write("sapporo-results"))
