"""One simulated run boiled down to a few numbers. All but the time without a phone are of the first round."""

from dataclasses import dataclass

import numpy as np

from placement.facilities.problem import Roster
from scenarios.base.arrays import Floats
from sim.model.inputs import DayInputs
from sim.model.records import Day, Outcome

CURVE_POINTS = 97
GROUP_SUMS = ("wanting", "served", "came", "wait_minutes", "walk_minutes")


@dataclass(frozen=True, eq=False)
class Measures:
    values: dict[str, float]
    outcomes: Floats
    curve: Floats
    """The share served and home again, at each of `curve_minutes`."""
    groups: Floats
    """GROUP_SUMS by groups."""
    dark_hours: Floats
    """For each facility."""


def curve_minutes(inputs: DayInputs) -> Floats:
    return np.linspace(0, 1.5 * max(tour.end_minutes for tour in inputs.plan.tours), CURVE_POINTS)


def measure(inputs: DayInputs, day: Day) -> Measures:
    first = slice(inputs.plan.called)
    outcome, back_home = day.outcome[first], day.back_home[first]
    served, came, no_show = outcome == Outcome.SERVED, ~np.isnan(back_home), outcome == Outcome.NO_SHOW
    waits, walks = day.waits[first][came], (day.arrive - day.leave_home)[first][came]
    extras = day.extras
    extra = (extras.ticket < first.stop) & (extras.outcome != Outcome.NO_SHOW)
    extra_served = extra & (extras.outcome == Outcome.SERVED)
    wanting = inputs.residents - int(no_show.sum()) + int(extra.sum())
    done = np.sort(np.r_[back_home[served], extras.back_home[extra_served]])

    def share(count: Floats) -> Floats:
        return count / wanting if wanting else np.ones_like(count, dtype=float)

    trips = day.every_trip
    in_round = trips.ticket < first.stop
    made = in_round & ~np.isnan(trips.back_home)
    began = trips.leave_home[made].min(initial=0.0 if inputs.plan.waits_for_opening else np.inf)
    visits = [visit for visit in day.visits[: inputs.plan.stop_count] if not np.isnan(visit.arrive)]
    offered = sum((v.leave - v.arrive) * inputs.plan.tours[v.vehicle].vehicle.slots for v in visits)
    values = {
        "total_minutes": trips.back_home[made].max() - began if made.any() else 0,
        "served": served.sum(),
        "share_served": share(np.array(len(done))),
        **_spread("wait", waits),
        **_spread("walk", walks),
        "slot_use": np.nansum((trips.leave_stop - trips.start)[in_round]) / offered if offered else 0,
    }
    if inputs.has_extras:
        values |= {"extra_came": extra.sum(), "extra_served": extra_served.sum()}
    if np.isfinite(inputs.deadline_minutes):
        values["share_in_time"] = share(np.array((done <= inputs.deadline_minutes + 1e-6).sum()))
    dark = np.zeros(0)
    if inputs.roster:
        dark = (Roster(inputs.roster.outage, tuple(day.duties)).dark_minutes / 60).round(5)
        values |= {
            "dark_hours": dark.sum(),
            "priority_1_dark_hours": dark[inputs.roster.outage.priority == 1].sum(),
        }
    rules = inputs.plan.rules
    from_the_start = not rules.notice or rules.notice.earliest_minutes is None
    if rules.hours.outage_minutes and inputs.residents and from_the_start:
        hours = _minutes_without_phone(inputs, day) / 60
        values |= {
            "mean_hours_without_phone": hours.mean(),
            "p95_hours_without_phone": np.quantile(hours, 0.95),
        }

    group, count = inputs.group[inputs.tickets.home[first]], len(inputs.group_size)
    sums = [
        inputs.group_size - np.bincount(group[no_show], minlength=count),
        np.bincount(group[served], minlength=count),
        *(np.bincount(group[came], weights, count) for weights in (None, waits, walks)),
    ]
    return Measures(
        {name: float(value) for name, value in values.items()},
        np.bincount(outcome, minlength=len(Outcome)).astype(float),
        share(done.searchsorted(curve_minutes(inputs), "right").astype(float)),
        np.array(sums, dtype=float),
        dark,
    )


def _spread(name: str, minutes: Floats) -> dict[str, float]:
    minutes = minutes if len(minutes) else np.zeros(1)
    found = {"mean": minutes.mean(), "p95": np.quantile(minutes, 0.95), "longest": minutes.max()}
    return {f"{kind}_{name}_minutes": round(float(value), 6) for kind, value in found.items()}


def _minutes_without_phone(inputs: DayInputs, day: Day) -> Floats:
    """For each resident, over the outage. Phones are flat at minute 0, and usable once unplugged."""
    hours, called = inputs.plan.rules.hours, inputs.tickets
    charged_until, powered = np.zeros(inputs.residents), np.zeros(inputs.residents)
    for number in range(int(called.round.max(initial=0)) + 1):
        who = np.flatnonzero((called.round == number) & (day.outcome == Outcome.SERVED))
        resident, begins = called.resident[who], day.leave_stop[who]
        # A phone unplugged before its charge was done lasts in proportion.
        lasts = hours.phone_minutes * day.charged[who]
        ends = np.minimum(begins + lasts, hours.outage_minutes)
        powered[resident] += np.maximum(0, ends - np.maximum(begins, charged_until[resident]))
        charged_until[resident] = np.maximum(charged_until[resident], ends)
    return hours.outage_minutes - powered
