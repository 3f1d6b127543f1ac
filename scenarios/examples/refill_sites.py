"""Place two vehicle chargers, and let an electric van with a small battery recharge at them.

Run it on any scenario with roads and residents: python refill_sites.py mytown/scenario.toml
"""

import sys

import dengensha

scenario = dengensha.load(sys.argv[1], values={"plan.walk_limits": []})
siting = {"method": "median", "count": 2, "travel": "drive"}
chosen = dengensha.site(scenario.with_values({"siting": siting}))
sites = chosen.write("chargers").resolve().with_name("sites.csv")

van = {"slots": 200, "preset": "ev", "energy_kwh": 12}
changes = {"plan.refill_sites": sites, "fleets": [{"name": "electric van", "vehicles": [van]}]}
result = dengensha.run(scenario.with_values(changes))
print(result.visits[["name", "arrive", "served", "energy_kwh"]].round(1))
print(result.write("refill-sites-results"))
