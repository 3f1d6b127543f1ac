"""Compare two fleets, and list the homes that need a visit."""

from pathlib import Path

import dengensha

result = dengensha.run(dengensha.load(Path(__file__).with_suffix(".toml")))
print(result.summary)
print(result.not_called.groupby(["fleet", "reason"]).people.sum())
print(result.write("nanmoku-results"))
