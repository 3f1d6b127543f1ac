"""What the replications showed, as the plain values that `result.json` stores."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from reports.run.result import FleetRun
from scenarios.town import Town
from sim.replications.ranking import better
from sim.replications.replicate import WeakRoad

MOST_WEAK_ROADS = 50
PAIRED = ("total_minutes", "served", "mean_wait_minutes", "mean_walk_minutes")


def simulated(town: Town, fleet: FleetRun) -> dict[str, Any]:
    """Those served before the plan was made again count as served."""
    found, before = fleet.simulated, fleet.served_before
    if before:
        share = (found.samples["share_served"] * town.residents + before) / (town.residents + before)
        found = replace(
            found, samples=found.samples | {"served": found.samples["served"] + before, "share_served": share}
        )
    counts = outcomes(town, fleet)
    minutes, shares, spread = found.curve.round(6).tolist()
    return {
        **{figure: found.mean(figure) for figure in found.samples},
        "not_served": town.residents - fleet.simulated.served,
        "replications": len(found.samples["served"]),
        "estimates": {figure: asdict(found.estimate(figure)) for figure in found.samples},
        "outcomes": counts | {"served": counts["served"] + before},
        "served_over_time": {"minutes": minutes, "share": shares, "standard_deviation": spread},
        "by_district": [{"district": name, **asdict(group)} for name, group in found.by_district.items()],
        "by_age": [{"age": name, **asdict(group)} for name, group in found.by_age.items()],
        "weak_roads": [_weak_road(town, road) for road in found.weak_roads[:MOST_WEAK_ROADS]],
    }


def outcomes(town: Town, fleet: FleetRun) -> dict[str, float]:
    """Mean residents by outcome. They add up to the town's."""
    counts = {outcome.name.lower(): count for outcome, count in fleet.simulated.outcomes.items()}
    beyond = fleet.plan.beyond_reach.sum()
    uncalled = {"left_out": fleet.plan.left_out.sum() - beyond, **town.cut_off.groupby("reason").people.sum()}
    counts |= {"out_of_reach": float(beyond)} if fleet.plan.rules.notice else {}
    return counts | {
        key: float(uncalled.get(key, 0)) for key in ("left_out", "far_from_road", "no_path", "cut_off")
    }


def comparisons(fleets: Sequence[FleetRun], *, chance: bool) -> list[dict[str, Any]]:
    """For each pair of fleets, the first less the second."""
    return [
        {
            "fleet": one.name,
            "other": two.name,
            "better": next((a.name for a, b in ((one, two), (two, one)) if beats(a, b, chance=chance)), None),
            **{figure: asdict(one.simulated.minus(two.simulated, figure)) for figure in PAIRED},
        }
        for one, two in combinations(fleets, 2)
    ]


def beats(one: FleetRun, other: FleetRun, *, chance: bool) -> bool:
    """A plan that breaks the rules beats none."""
    sound = not (one.plan.over_limit or one.broken_rules)
    return sound and better(one.simulated, other.simulated, chance=chance)


def _weak_road(town: Town, road: WeakRoad) -> dict[str, Any]:
    link = town.roads.links.iloc[road.link]
    middle = shapely.get_coordinates(shapely.line_interpolate_point(link.line, 0.5, normalized=True))
    lon, lat = town.roads.plane.lonlat(middle)[0].round(7).tolist()
    way = int(link.way) if isinstance(link.way, int | np.integer) else None
    cost = {key: value for key, value in asdict(road).items() if key != "link"}
    return {"way": way, "name": link["name"], "lat": lat, "lon": lon, **cost}
