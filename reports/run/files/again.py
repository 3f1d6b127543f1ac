"""What planning again adds to a result: the changes, the state for the next call, and the past."""

from typing import Any

from reports.run.result import FleetRun
from scenarios.town import Town


def of_planning_again(fleet: FleetRun) -> dict[str, Any]:
    if not (again := fleet.replanned):
        return {}
    free = again.freely
    return {
        "changes": [
            change._asdict() | {"districts": list(change.districts), "was": change.was and list(change.was)}
            for change in again.changes
        ],
        "replanned": {
            "at": again.at_minutes,
            "round": again.round,
            "served_before": again.served,
            "lost": again.lost,
            "withdrawn": again.withdrawn,
            "stranded": again.stranded,
            "crews": again.crews,
            "counted": [each._asdict() for each in again.counted],
            "elsewhere": again.elsewhere,
            "freely": free
            and {
                "finish_minutes": free.plan.finish_minutes,
                "called": free.plan.called,
                "broken": free.broken,
            },
            "unsupplied_minutes": again.powered.unsupplied_minutes if again.powered else {},
            "homes": again.homes.to_dict("records"),
        },
    }


def whole_round(town: Town, fleet: FleetRun) -> dict[str, float]:
    """The plan's figures over the round under way, with its stops that are over."""
    plan, again = fleet.plan, fleet.replanned
    if not again or not (past := again.past_of_round):
        return {}
    walks = [(home["people"], home["walk_minutes"]) for stop in past for home in stop["homes"]]
    walked = plan.called * plan.mean_walk_minutes + sum(people * minutes for people, minutes in walks)
    mean_walk = walked / max(1, plan.called + again.served)
    finish = max(plan.finish_minutes, *(plan.rules.hours.open_before(stop["closes"]) for stop in past))
    spans = [(stop["arrive"], stop["leave"], farthest(stop)) for stop in past]
    spans += [(stop.arrive_minutes, stop.leave_minutes, stop.callers.far_minutes) for stop in plan]
    began = min(0.0, *(arrive - far for arrive, _, far in spans))
    bound = fleet.solution.finish_bound_minutes
    return {
        "planned_minutes": max(leave + far for _, leave, far in spans) - began,
        "longest_walk_minutes": max(far for _, _, far in spans),
        "mean_walk_minutes": mean_walk,
        "score": finish + plan.rules.walk_weight * mean_walk,
        "finish_minutes": finish,
        "finish_bound_minutes": bound if bound and plan.stop_count else finish,
        "places": len(
            {stop["name"] for stop in past} | {town.sites["name"].iloc[stop.site] for stop in plan}
        ),
    }


def farthest(stop: dict[str, Any]) -> float:
    return float(max((home["walk_minutes"] for home in stop["homes"]), default=0))
