"""The answer in plain words. Speed counts only among fleets that serve the most within the walking limit."""

from collections.abc import Sequence
from dataclasses import dataclass

from reports.messages import Words
from reports.study import FleetRun

TIE = 0.02


@dataclass(frozen=True, slots=True)
class Verdict:
    headline: str
    details: tuple[str, ...]


def verdict(fleets: Sequence[FleetRun], residents: int, words: Words, *, chance: bool = False) -> Verdict:
    """With `chance`, the numbers served differ by luck, so a small shortfall is not held against a fleet."""
    most_called = max(fleet.plan.called for fleet in fleets)
    most_served = max(fleet.simulated.served for fleet in fleets)
    enough = most_served * (1 - TIE if chance else 1)
    fewer = [fleet for fleet in fleets if fleet.plan.called < most_called or fleet.simulated.served < enough]
    sound = sorted(
        (
            fleet
            for fleet in fleets
            if fleet not in fewer and not (fleet.plan.over_limit or fleet.broken_rules)
        ),
        key=_total,
    )

    if len(fleets) == 1:
        said = [words("verdict.only", name=fleets[0].name, total=words.duration(_total(fleets[0])))]
    elif sound:
        said = _best(sound, words)
    else:
        said = _none_sound(fleets, words)
    said.append(_coverage(round(most_served), residents, words))
    for fleet in fleets:
        if fleet in fewer and (short := round(most_served - fleet.simulated.served)):
            said.append(words("verdict.fewer", people=short, name=fleet.name))
        if people := fleet.plan.over_limit:
            walk = words.duration(fleet.plan.longest_walk_minutes)
            said.append(words("verdict.over_limit", people=people, name=fleet.name, walk=walk))
        said += [
            f"{words('verdict.quoted', name=fleet.name)}: {words.note(note)}" for note in fleet.broken_rules
        ]
    return Verdict(said[0], tuple(said[1:]))


def _best(sound: Sequence[FleetRun], words: Words) -> list[str]:
    first, total = sound[0], words.duration(_total(sound[0]))
    if len(sound) == 1:
        return [words("verdict.only_sound", name=first.name, total=total)]
    if len(tied := _tied(sound)) > 1:
        said = [
            words("verdict.tie", names=_names(tied, words), total=total),
            words("verdict.tie_why", tie=TIE),
        ]
    else:
        lead = words.duration(_total(sound[1]) - _total(first))
        said = [
            words("verdict.best", name=first.name, total=total),
            words("verdict.lead", lead=lead, name=sound[1].name),
        ]
    return [
        *said,
        words("verdict.walk", name=first.name, walk=words.duration(first.plan.longest_walk_minutes)),
    ]


def _none_sound(fleets: Sequence[FleetRun], words: Words) -> list[str]:
    limit = fleets[0].plan.rules.max_walk_minutes
    if not any(fleet.plan.over_limit for fleet in fleets):
        said = [words("verdict.unclear")]
    elif all(fleet.plan.over_limit for fleet in fleets):
        said = [words("verdict.all_over_limit", limit=words.duration(limit))]
    else:
        said = [words("verdict.trade_off", limit=words.duration(limit))]
    ranked = sorted(fleets, key=_total)
    times = [words("verdict.takes", name=fleet.name, total=words.duration(_total(fleet))) for fleet in ranked]
    said.append(words("verdict.times", times=words("report.comma").join(times)))
    if len(tied := _tied(ranked)) > 1:
        said.append(words("verdict.tie_on_time", names=_names(tied, words), tie=TIE))
    return said


def _coverage(served: int, residents: int, words: Words) -> str:
    if served == residents:
        return words("verdict.all_served", residents=residents)
    return words("verdict.some_served", served=served, residents=residents)


def _total(fleet: FleetRun) -> float:
    return fleet.simulated.total_minutes


def _tied(ranked: Sequence[FleetRun]) -> list[FleetRun]:
    return [fleet for fleet in ranked if _total(fleet) <= _total(ranked[0]) * (1 + TIE)]


def _names(fleets: Sequence[FleetRun], words: Words) -> str:
    *others, last = (words("verdict.quoted", name=fleet.name) for fleet in fleets)
    return words("verdict.pair", first=words("report.comma").join(others), last=last)
