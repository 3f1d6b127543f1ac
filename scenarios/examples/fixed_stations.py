"""Are two fixed stations and a small vehicle better than one large?

Run it on any scenario with roads and residents: python fixed_stations.py mytown/scenario.toml
"""

import sys

import dengensha

scenario = dengensha.load(sys.argv[1], values={"plan.walk_limits": []})
siting = {"method": "median", "count": 2}
chosen = dengensha.site(scenario.with_values({"siting": siting}))
sites = chosen.write("stations").resolve().with_name("sites.csv")

stations = [{"file": sites, "slots": 100}]
fleets = [
    {"name": "one large van", "vehicles": [{"slots": 300}]},
    {"name": "two stations", "stations": stations},
    {"name": "two stations and a small van", "stations": stations, "vehicles": [{"slots": 100}]},
]
result = dengensha.run(scenario.with_values({"fleets": fleets}))
print(result.summary[["fleet", "simulated_minutes", "mean_walk_minutes", "served"]].round())
print(result.write("fixed-stations-results"))
