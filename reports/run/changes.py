"""The part that leads a report after planning again: what changed, why, and what the counts taught."""

from collections import Counter

from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.result import FleetRun, Replanned
from scenarios.town import Town

KINDS = ("cancelled", "moved", "extended", "added")


def headline(again: Replanned, clock: Clock) -> str:
    messages, counts = clock.messages, Counter(change.kind for change in again.changes)
    parts = [messages(f"again.{kind}", count=counts[kind]) for kind in KINDS if counts[kind]]
    key = "again.changed" if parts else "again.crews_only" if again.crews else "again.unchanged"
    return messages(key, now=clock(again.at_minutes), changes=messages("report.comma").join(parts))


def remarks(town: Town, fleet: FleetRun, clock: Clock) -> list[str]:
    again, messages, plan = fleet.replanned, clock.messages, fleet.plan
    assert again is not None
    found = [messages("again.lost", names=_vehicles(again.lost, messages))] * bool(again.lost)
    if plan.rules.notice:
        found.append(messages("again.so_far", served=again.served, waiting=town.residents))
    found += [messages("again.crews", names=_vehicles(again.crews, messages))] * bool(again.crews)
    if free := again.freely:
        more, sooner = free.plan.called - plan.called, round(plan.finish_minutes - free.plan.finish_minutes)
        key = "again.free_more" if more > 0 else "again.free_sooner" if sooner > 0 else "again.free_same"
        found.append(messages(key, broken=free.broken, people=more, sooner=messages.duration(sooner)))
    return found


def warnings(town: Town, fleet: FleetRun, messages: Messages) -> list[str]:
    if not (again := fleet.replanned):
        return []
    told = {"again.stranded": again.stranded, "again.withdrawn": again.withdrawn}
    found = [messages(key, names=_vehicles(numbers, messages)) for key, numbers in told.items() if numbers]
    if town.residents and not fleet.plan.stop_count:
        found.append(messages("again.nothing_left", people=town.residents))
    return found


def _vehicles(numbers: list[int], messages: Messages) -> str:
    return messages("report.comma").join(messages("report.vehicle", number=number) for number in numbers)
