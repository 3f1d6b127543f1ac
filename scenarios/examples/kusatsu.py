"""How much sooner does the town finish if each charge is shorter?"""

from pathlib import Path

import dengensha

scenario = dengensha.load(Path(__file__).with_suffix(".toml"))
for minutes in (60, 45, 30):
    result = dengensha.run(scenario.with_values({"plan.charge_minutes": minutes, "plan.walk_limits": []}))
    print(f"{minutes} min a charge: {result.summary.planned_minutes[0] / 60:.1f} h")
