"""The answer in plain words.

Speed counts only among fleets that serve the most and keep the rules. Under chance, one fleet is called
better than another only when the 95% confidence interval of their paired difference excludes zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.result import FleetRun
from scenarios.settings.sections import Settings
from sim.replications.ranking import TIE, allowance, serves_more

Chance = Literal["none", "one_run", "many_runs"]


@dataclass(frozen=True, slots=True)
class Verdict:
    headline: str
    details: tuple[str, ...]
    leader: FleetRun
    """The fleet to show first."""


def chance_in(settings: Settings) -> Chance:
    if not settings.has_chance:
        return "none"
    return "one_run" if settings.simulation.replications == 1 else "many_runs"


def verdict(fleets: Sequence[FleetRun], clock: Clock, chance: Chance = "none") -> Verdict:
    messages, announced = clock.messages, fleets[0].plan.rules.notice is not None
    fullest = max(fleets, key=lambda fleet: fleet.simulated.served)
    most_called = max(fleet.plan.called for fleet in fleets)
    if chance == "one_run":
        fewer = [fleet for fleet in fleets if fleet.plan.called < most_called - allowance(fleet.simulated)]
    else:
        random = chance != "none"
        fewer = [fleet for fleet in fleets if serves_more(fullest.simulated, fleet.simulated, chance=random)]
    ranked = sorted(fleets, key=_total)
    sound = [each for each in ranked if not (each in fewer or each.plan.over_limit or each.broken_rules)]

    if announced and (len(fleets) == 1 or len(sound) > 1):
        sound.sort(key=lambda fleet: (fleet.plan.finish_minutes, fleet.plan.mean_walk_minutes))
        said = _by_closing(sound or fleets, clock)
    elif len(fleets) == 1:
        said = [_about("verdict.only", fleets[0], messages)]
    elif not sound:
        said = [_none_sound(fleets, messages), _times(ranked, messages)]
    elif len(sound) == 1:
        breaks = any(fleet.plan.over_limit or fleet.broken_rules for fleet in fleets)
        said = [_about("verdict.only_sound" if breaks else "verdict.serves_most", sound[0], messages)]
    elif chance == "one_run":
        said = [messages("verdict.one_run"), _times(ranked, messages)]
    else:
        said = _best(sound, messages, chance)

    for fleet in fleets:
        if fleet in fewer:
            short = most_called - fleet.plan.called
            short = short if chance == "one_run" else round(fullest.simulated.served - fleet.simulated.served)
            total = messages.duration(_total(fleet))
            said.append(messages("verdict.fewer", people=short, name=fleet.name, total=total))
        if people := fleet.plan.over_limit:
            walk = messages.duration(fleet.plan.longest_walk_minutes)
            said.append(messages("verdict.over_limit", people=people, name=fleet.name, walk=walk))
        said += [
            f"{messages('verdict.quoted', name=fleet.name)}: {messages.note(note)}"
            for note in fleet.broken_rules
        ]
    least_bad = min(ranked, key=lambda fleet: (fleet in fewer, fleet.plan.over_limit))
    return Verdict(said[0], tuple(said[1:]), sound[0] if sound else least_bad)


def _by_closing(ranked: Sequence[FleetRun], clock: Clock) -> list[str]:
    """A timetable's finish is announced, so chance has no say in it."""
    messages, first = clock.messages, ranked[0]
    end, tied = (
        clock(first.plan.last_closing_minutes),
        [f for f in ranked if f.plan.finish_minutes == first.plan.finish_minutes],
    )
    if len(tied) > 1:
        return [messages("verdict.tie_by", names=_names(tied, messages), end=end), *_gentler(tied, messages)]
    said = [messages("verdict.best_by" if len(ranked) > 1 else "verdict.only_by", name=first.name, end=end)]
    for other in ranked[1:2]:
        more = messages.duration(other.plan.finish_minutes - first.plan.finish_minutes)
        said.append(
            messages(
                "verdict.lead_by", name=other.name, end=clock(other.plan.last_closing_minutes), more=more
            )
        )
    return said


def _gentler(tied: Sequence[FleetRun], messages: Messages) -> list[str]:
    gentlest, *others = sorted(tied, key=lambda fleet: fleet.plan.mean_walk_minutes)
    walk, other = (messages.duration(fleet.plan.mean_walk_minutes) for fleet in (gentlest, others[0]))
    return [messages("verdict.gentler", name=gentlest.name, walk=walk, other=other)] * (walk != other)


def _best(sound: Sequence[FleetRun], messages: Messages, chance: Chance) -> list[str]:
    first, second = sound[:2]
    close = [fleet for fleet in sound if _total(fleet) <= _total(first) * (1 + TIE)]
    tied = [
        fleet
        for fleet in sound
        if fleet in close or fleet.simulated.minus(first.simulated, "total_minutes").low <= 0
    ]
    if tied != close:
        return [
            messages("verdict.unsure", names=_names(tied, messages)),
            _times(sound, messages),
            messages("verdict.unsure_why"),
        ]
    if len(tied) > 1:
        total = messages.duration(_total(first))
        said = [
            messages("verdict.tie", names=_names(tied, messages), total=total),
            messages("verdict.tie_why", tie=TIE),
        ]
        return said + _gentler(tied, messages)
    lead = second.simulated.minus(first.simulated, "total_minutes")
    minutes = {key: messages.duration(getattr(lead, key)) for key in ("mean", "low", "high")}
    key = "verdict.lead" if chance == "none" else "verdict.lead_interval"
    return [_about("verdict.best", first, messages), messages(key, name=second.name, **minutes)]


def _none_sound(fleets: Sequence[FleetRun], messages: Messages) -> str:
    over = [fleet.plan.over_limit for fleet in fleets]
    if not any(over):
        return messages("verdict.unclear")
    limit = messages.duration(fleets[0].plan.rules.max_walk_minutes)
    return messages("verdict.all_over_limit" if all(over) else "verdict.trade_off", limit=limit)


def _times(ranked: Sequence[FleetRun], messages: Messages) -> str:
    times = messages("report.comma").join(_about("verdict.takes", fleet, messages) for fleet in ranked)
    return messages("verdict.times", times=times)


def _about(key: str, fleet: FleetRun, messages: Messages) -> str:
    return messages(key, name=fleet.name, total=messages.duration(_total(fleet)))


def _total(fleet: FleetRun) -> float:
    return fleet.simulated.total_minutes


def _names(fleets: Sequence[FleetRun], messages: Messages) -> str:
    *others, last = (messages("verdict.quoted", name=fleet.name) for fleet in fleets)
    return messages("verdict.pair", first=messages("report.comma").join(others), last=last)
