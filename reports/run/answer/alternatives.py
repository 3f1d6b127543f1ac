"""How a plan compares with other ways of using its fleet, in a sentence or two each."""

from placement.tours.plan import Plan
from reports.common.clock import Clock
from reports.common.shares import whole_percent
from reports.run.result import FleetRun
from sim.model.records import Outcome


def alternatives(fleet: FleetRun, clock: Clock) -> dict[str, str]:
    """Answers by their name in the catalogue's `question` section."""
    messages, others, plan, found = clock.messages, fleet.alternatives, fleet.plan, {}
    if others.served_at_the_nearest is not None:
        share = others.served_at_the_nearest / plan.called
        key = "answer.nearest_short" if share < 1 else "answer.nearest_fine"
        found["nearest"] = messages(
            key, people=plan.called - others.served_at_the_nearest, share=whole_percent(share)
        )
    if others.parked is not None:
        found["parked"] = _parked(plan, others.parked, clock)
    if others.tickets is not None:
        saved = round(plan.finish_minutes - others.tickets.finish_minutes)
        key = "answer.tickets_save" if saved > 0 else "answer.tickets_same"
        found["tickets"] = messages(key, saved=messages.duration(saved))
    if (surge := others.surge) is not None:
        came = plan.called - surge.outcomes[Outcome.NO_SHOW] + surge.mean("extra_came")
        lost = max(0, round(came - surge.served - surge.mean("extra_served")))
        wait = messages.duration(surge.mean("longest_wait_minutes"))
        key = "answer.surge_short" if lost else "answer.surge_fine"
        found["surge"] = messages(key, lost=lost, came=round(came), wait=wait)
    if worth := others.replanning:
        found["replanning"] = messages(
            "again.worth" if worth.with_a_breakdown else "again.no_breakdown",
            days=worth.days,
            struck=worth.with_a_breakdown,
            more=worth.served.mean * worth.days / max(1, worth.with_a_breakdown),
            later=messages.duration(max(0, worth.later_minutes)),
        )
    return found


def _parked(plan: Plan, parked: Plan, clock: Clock) -> str:
    messages, fewer = clock.messages, plan.called - parked.called
    return messages(
        "answer.parked_fewer" if fewer > 0 else "answer.parked_same",
        places=parked.places,
        people=fewer,
        total=messages.duration(parked.finish_minutes),
        own_total=messages.duration(plan.finish_minutes),
        walk=messages.duration(parked.mean_walk_minutes),
        own_walk=messages.duration(plan.mean_walk_minutes),
    )
