"""Build stations in three stages, and simulate a blackout after each.

Run it on any scenario with roads and residents: python staged_stations.py mytown/scenario.toml
"""

import sys

import dengensha

scenario = dengensha.load(sys.argv[1], values={"plan.walk_limits": []})
staged = {"siting": {"method": "staged", "stages": [1, 1, 2]}}
sites = dengensha.site(scenario.with_values(staged)).write("stages").resolve().with_name("sites.csv")

fleets = [
    {"name": f"after stage {stage}", "stations": [{"file": sites, "slots": 100, "stage": stage}]}
    for stage in (1, 2, 3)
]
result = dengensha.run(scenario.with_values({"fleets": fleets}))
print(result.summary[["fleet", "simulated_minutes", "mean_walk_minutes", "served"]].round())
print(result.write("staged-stations-results"))
