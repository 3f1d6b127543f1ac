"""The table of fleets side by side."""

from collections import Counter
from dataclasses import dataclass
from math import isfinite

from reports.messages import Words
from reports.study import FleetRun, Study


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    aside: str = ""
    warning: bool = False


def comparison(study: Study, words: Words) -> dict[str, list[Cell]]:
    """Rows by their name in the catalogue's `figure` section, with a cell for each fleet."""
    columns = [_column(fleet, study.town.residents, words) for fleet in study.fleets]
    rows = {key: [column[key] for column in columns] for key in columns[0]}
    if rows["planned"] == rows["total"]:
        del rows["planned"]
    return rows


def _column(fleet: FleetRun, residents: int, words: Words) -> dict[str, Cell]:
    plan, simulated, bound = fleet.plan, fleet.simulated, fleet.solution.lower_bound_minutes
    served, limit = round(simulated.served), plan.rules.max_walk_minutes
    kinds = Counter(tour.vehicle.slots for tour in plan.tours)
    over_limit = Cell(words("report.no_limit"))
    if isfinite(limit):
        aside = words("report.limit", limit=words.duration(limit))
        over_limit = Cell(f"{plan.over_limit:,}", aside, warning=plan.over_limit > 0)
    return {
        "vehicles": Cell(
            " + ".join(words("report.kind", count=n, slots=slots) for slots, n in kinds.items())
        ),
        "total": Cell(words.duration(simulated.total_minutes)),
        "served": Cell(f"{served:,}"),
        "not_served": Cell(f"{residents - served:,}", warning=served < residents),
        "longest_walk": Cell(words.duration(plan.longest_walk_minutes)),
        "mean_walk": Cell(words.duration(plan.mean_walk_minutes)),
        "over_limit": over_limit,
        "longest_wait": Cell(words.duration(simulated.mean("longest_wait_minutes"))),
        "stops": Cell(f"{plan.stop_count:,}"),
        "planned": Cell(words.duration(plan.total_minutes)),
        "gap": Cell(
            f"{round(100 * (plan.total_minutes / bound - 1)):+,}%",
            words("report.bound", bound=words.duration(bound)),
        ),
    }
