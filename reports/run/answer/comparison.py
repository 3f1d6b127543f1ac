"""Tables of the fleets side by side. Rows are named as in the catalogue, and have a cell for each fleet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from reports.common.messages import Messages
from reports.common.shares import percent, whole_percent
from reports.run.answer.verdict import Chance
from reports.run.itinerary import Itinerary
from reports.run.result import FinishedRun, FleetRun
from reports.run.unserved import reasons
from sim.replications.replicate import Group

_SIMULATED = (
    "total_minutes",
    "share_served",
    "mean_wait_minutes",
    "p95_wait_minutes",
    "longest_wait_minutes",
    "mean_walk_minutes",
    "p95_walk_minutes",
    "slot_use",
    "mean_hours_without_phone",
    "p95_hours_without_phone",
)
_PAIRED = (
    "total_minutes",
    "share_served",
    "mean_wait_minutes",
    "mean_walk_minutes",
    "mean_hours_without_phone",
)
_SHARES = ("share_served", "slot_use")
"""Of these more is better, and of the rest less."""


@dataclass(frozen=True, slots=True)
class TableCell:
    text: str
    aside: str = ""
    warning: bool = False


Rows = dict[str, list[TableCell]]


def essentials(itineraries: Sequence[Itinerary], chance: Chance) -> Rows:
    """The few figures on the first screen."""
    rows = _rows([_essentials(itinerary, chance) for itinerary in itineraries])
    if not any(cell.warning for cell in rows["over_limit"]):
        del rows["over_limit"]
    return rows


def planned(itineraries: Sequence[Itinerary]) -> Rows:
    rows = _rows([_planned(itinerary) for itinerary in itineraries])
    for key, usual in (("days", "1"), ("rounds", "1"), ("refills", "0")):
        if all(cell.text == usual for cell in rows[key]):
            del rows[key]
    return rows


def simulated(result: FinishedRun, messages: Messages, chance: Chance) -> Rows:
    return _rows([_simulated(fleet, messages, chance) for fleet in result.fleets])


def outcomes(result: FinishedRun) -> Rows:
    """Every resident is in exactly one row."""
    columns = [{"served": fleet.simulated.served, **reasons(result.town, fleet)} for fleet in result.fleets]
    keys = dict.fromkeys(key for column in columns for key in column)
    places = int(any(value % 1 for column in columns for value in column.values()))
    return {key: [TableCell(f"{column.get(key, 0):,.{places}f}") for column in columns] for key in keys}


def paired(others: Sequence[FleetRun], leader: FleetRun, messages: Messages) -> Rows:
    """Each of the others less the leader, run by run."""
    figures = [figure for figure in _PAIRED if figure in leader.simulated.samples]
    return {figure: [_difference(fleet, leader, figure, messages) for fleet in others] for figure in figures}


def describe_group(group: Group, messages: Messages) -> str:
    walk, wait = messages.duration(group.mean_walk_minutes), messages.duration(group.mean_wait_minutes)
    return messages("report.group", share=whole_percent(group.share_served), walk=walk, wait=wait)


def gap_percent(fleet: FleetRun) -> int:
    return round(100 * (fleet.plan.total_minutes / fleet.solution.lower_bound_minutes - 1))


def _rows(columns: Sequence[dict[str, TableCell]]) -> Rows:
    return {key: [column[key] for column in columns] for key in columns[0]}


def _essentials(itinerary: Itinerary, chance: Chance) -> dict[str, TableCell]:
    plan, simulated, clock = itinerary.fleet.plan, itinerary.fleet.simulated, itinerary.clock
    messages, residents = clock.messages, itinerary.atlas.town.residents
    served, limit = round(simulated.served), plan.rules.max_walk_minutes
    kinds = Counter((tour.vehicle.station is not None, tour.vehicle.slots) for tour in plan.tours)
    vehicles = [
        messages("report.station_kind" if fixed else "report.kind", count=count, slots=slots)
        for (fixed, slots), count in kinds.items()
    ]
    total, many = simulated.estimate("total_minutes"), chance == "many_runs"
    margin = f"± {_amount(messages, 'total_minutes', total.high - total.mean)}" if many else ""
    cells = {
        "vehicles": TableCell(" + ".join(vehicles)),
        "total": TableCell(messages.duration(total.mean), margin),
    }

    end = max(tour.end_minutes for tour in plan.tours)
    if not many and np.isfinite(back_home := simulated.first_day.back_home[: plan.called]).any():
        end = float(np.nanmax(back_home))
    since = messages(
        "report.from_assumed" if plan.rules.hours.start is None else "report.from", time=clock.time(0)
    )
    if plan.rules.notice:
        del cells["total"]
        cells["last_closing"] = TableCell(clock(plan.last_closing_minutes), since)
        cells["open_time"] = TableCell(messages.duration(plan.finish_minutes))
    else:
        cells["planned_finish" if many else "finish"] = TableCell(clock(end), since)
    cells |= {
        "served": TableCell(f"{served:,}"),
        "not_served": TableCell(f"{residents - served:,}", warning=served < residents),
        "longest_walk": TableCell(
            messages.duration(plan.longest_walk_minutes),
            messages("report.limit", limit=messages.duration(limit)) if np.isfinite(limit) else "",
        ),
        "over_limit": TableCell(f"{plan.over_limit:,}", warning=plan.over_limit > 0),
        "mean_walk": TableCell(messages.duration(plan.mean_walk_minutes)),
        "longest_wait": TableCell(messages.duration(simulated.mean("longest_wait_minutes"))),
    }
    if "mean_hours_without_phone" in simulated.samples:
        cells["without_phone"] = TableCell(messages.duration(60 * simulated.mean("mean_hours_without_phone")))
    if plan.rules.notice:
        return cells | {"places": TableCell(f"{plan.places:,}")}
    return cells | {"stops": TableCell(f"{plan.stop_count:,}")}


def _planned(itinerary: Itinerary) -> dict[str, TableCell]:
    fleet, clock = itinerary.fleet, itinerary.clock
    halts = [halt for halt in itinerary.halts if halt.round == 1]
    duration = clock.messages.duration
    if (least := fleet.solution.finish_bound_minutes) is None:
        cells = {
            "planned": TableCell(duration(fleet.plan.total_minutes)),
            "bound": TableCell(duration(fleet.solution.lower_bound_minutes)),
            "gap": TableCell(f"{gap_percent(fleet):+,}%"),
        }
    else:
        cells = {
            "open_time": TableCell(duration(fleet.plan.finish_minutes)),
            "finish_bound": TableCell(duration(least)),
            "stops": TableCell(f"{fleet.plan.stop_count:,}"),
        }
    return cells | {
        "days": TableCell(f"{max(clock.day(stop.leave_minutes - 1) for stop in fleet.plan):,}"),
        "rounds": TableCell(f"{itinerary.rounds:,}"),
        "drive": TableCell(f"{sum(halt.leg.km for halt in halts if halt.leg):,.1f} km"),
        "refills": TableCell(f"{sum(halt.kind == 'refill' for halt in halts):,}"),
    }


def _simulated(fleet: FleetRun, messages: Messages, chance: Chance) -> dict[str, TableCell]:
    simulated, cells = fleet.simulated, {}
    for figure in (figure for figure in _SIMULATED if figure in simulated.samples):
        found, text, aside = simulated.estimate(figure), partial(_amount, messages, figure), ""
        if chance == "many_runs":
            aside = f"± {text(found.high - found.mean)}"
            aside += "" if figure in _SHARES else messages("report.p95", value=text(found.p95))
        cells[figure] = TableCell(
            percent(found.mean) if figure == "share_served" else text(found.mean), aside
        )
    if len(districts := simulated.by_district) > 1:
        name, group = next(iter(districts.items()))
        cells["worst_district"] = TableCell(name, describe_group(group, messages))
    if len(ages := simulated.by_age) > 1:
        name, group = next(iter(ages.items()))
        cells["worst_age"] = TableCell(messages(f"age.{name}"), describe_group(group, messages))
    return cells


def _difference(fleet: FleetRun, leader: FleetRun, figure: str, messages: Messages) -> TableCell:
    found, text = fleet.simulated.minus(leader.simulated, figure), partial(_amount, messages, figure)
    better = (found.mean > 0) == (figure in _SHARES)
    finding = "unclear" if found.low <= 0 <= found.high else "better" if better else "worse"
    amount = f"{'−' if found.mean < 0 else '+'}{text(abs(found.mean))} ± {text(found.high - found.mean)}"
    return TableCell(messages(f"paired.{finding}"), amount)


def _amount(messages: Messages, figure: str, value: float) -> str:
    """Short times keep a decimal, or a narrow interval would read as none."""
    if figure in _SHARES:
        return f"{value:.1%}"
    minutes = 60 * value if "hours" in figure else value
    return (
        messages("time.minutes", minutes=f"{minutes:.1f}")
        if 0 < minutes < 9.95
        else messages.duration(minutes)
    )
