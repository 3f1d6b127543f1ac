"""Choose five places to signpost in advance, and let the tour stop only there.

Run it on any scenario with roads and residents: python sited_stops.py mytown/scenario.toml
"""

import sys

import dengensha

scenario = dengensha.load(sys.argv[1], values={"plan.walk_limits": []})
chosen = dengensha.site(scenario.with_values({"siting": {"method": "center", "count": 5}}))
sites = chosen.write("stops").resolve().with_name("sites.csv")

result = dengensha.run(scenario.with_values({"area.sites": sites}))
print(result.timetable[["name", "arrive", "leave", "residents"]].round())
print(result.write("sited-stops-results"))
