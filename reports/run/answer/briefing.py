"""What a reader asks next about the leading fleet: who is left out, how sure, and how near the best."""

from reports.common.clock import Clock
from reports.common.messages import Messages
from reports.run.answer.comparison import gap_percent
from reports.run.answer.verdict import Chance
from reports.run.files.outcomes import outcomes
from reports.run.itinerary import Itinerary
from reports.run.result import FinishedRun, FleetRun
from reports.run.unserved import reasons
from scenarios.town import Town

MAX_REASONS = 3
NIGHT = ("22:00", "05:00")


def briefing(result: FinishedRun, fleet: FleetRun, messages: Messages, chance: Chance) -> dict[str, str]:
    """Answers by their name in the catalogue's `question` section."""
    turnout = result.scenario.settings.residents.turnout
    counted = messages("answer.turnout", percent=100 * turnout) if turnout < 1 else ""
    return {
        "left_out": _left_out(result.town, fleet, messages) + counted,
        "sure": _sure(fleet, messages, chance),
        "best": _best(fleet, messages),
    }


def headline(town: Town, fleet: FleetRun, clock: Clock) -> str:
    messages, plan = clock.messages, fleet.plan
    return messages(
        "cli.timetable" if plan.rules.notice else "cli.fleet",
        name=fleet.name,
        places=plan.places,
        end=clock(plan.last_closing_minutes),
        total=messages.duration(fleet.simulated.total_minutes),
        walk=messages.duration(plan.longest_walk_minutes),
        served=fleet.simulated.served,
        residents=town.residents,
    )


def shortfalls(town: Town, fleet: FleetRun, messages: Messages) -> list[str]:
    """Who wants a charge and gets none, which a finishing time must not hide."""
    counts = {
        "answer.uncalled": town.residents - fleet.plan.called,
        "answer.failed": round(fleet.plan.called - fleet.simulated.served - outcomes(town, fleet)["no_show"]),
    }
    return [messages(key, people=people, name=fleet.name) for key, people in counts.items() if people]


def runs_at_night(itinerary: Itinerary) -> bool:
    """Whether anyone is called at night, in a plan that was given no opening hours."""
    fleet, (late, early) = itinerary.fleet, NIGHT
    times = map(itinerary.clock.time, set(fleet.simulated.inputs.tickets.call_minutes.tolist()))
    return not fleet.plan.rules.hours.limited and any(not early <= time <= late for time in times)


def _left_out(town: Town, fleet: FleetRun, messages: Messages) -> str:
    lost = town.residents - round(fleet.simulated.served)
    if not lost:
        return messages("answer.nobody", residents=town.residents)
    # Means are rounded so that the parts still add up.
    parts, total, told = [], 0.0, 0
    for why, people in list(reasons(town, fleet).items())[:MAX_REASONS]:
        total += people
        if count := min(round(total), lost) - told:
            parts.append(messages(f"because.{why}", people=count))
            told += count
    parts += [messages("because.other", people=lost - told)] if told < lost else []
    return messages(
        "answer.some", lost=lost, residents=town.residents, why=messages("report.comma").join(parts)
    )


def _sure(fleet: FleetRun, messages: Messages, chance: Chance) -> str:
    simulated = fleet.simulated
    p95 = messages.duration(simulated.estimate("total_minutes").p95)
    return messages(f"answer.{chance}", runs=simulated.inputs.settings.replications, p95=p95)


def _best(fleet: FleetRun, messages: Messages) -> str:
    if (least := fleet.solution.finish_bound_minutes) is not None:
        if (gain := fleet.plan.finish_minutes - least) <= 0:
            return messages("answer.finish_proved")
        return messages("answer.finish_bound", spare=messages.duration(gain), bound=messages.duration(least))
    planned, bound = fleet.plan.total_minutes, fleet.solution.lower_bound_minutes
    if round(planned) <= round(bound):
        return messages("answer.fastest")
    spare = messages.duration(round(planned) - round(bound))
    return messages("answer.bound", bound=messages.duration(bound), spare=spare, percent=gap_percent(fleet))
