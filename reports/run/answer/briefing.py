"""What a reader asks next about the leading fleet: who is left out, how sure, and how near the best."""

from reports.common.messages import Words
from reports.run.answer.comparison import gap_percent
from reports.run.answer.verdict import Chance
from reports.run.files.outcomes import outcomes
from reports.run.itinerary import Itinerary
from reports.run.result import FleetRun, Study
from reports.run.unserved import reasons
from scenarios.town import Town

MAX_REASONS = 3
NIGHT = ("22:00", "05:00")


def briefing(study: Study, fleet: FleetRun, words: Words, chance: Chance) -> dict[str, str]:
    """Answers by their name in the catalogue's `question` section."""
    turnout = study.scenario.settings.residents.turnout
    counted = words("answer.turnout", percent=100 * turnout) if turnout < 1 else ""
    return {
        "left_out": _left_out(study.town, fleet, words) + counted,
        "sure": _sure(fleet, words, chance),
        "best": _best(fleet, words),
    }


def shortfalls(town: Town, fleet: FleetRun, words: Words) -> list[str]:
    """Who wants a charge and gets none, which a finishing time must not hide."""
    counts = {
        "answer.uncalled": town.residents - fleet.plan.called,
        "answer.failed": round(fleet.plan.called - fleet.simulated.served - outcomes(town, fleet)["no_show"]),
    }
    return [words(key, people=people, name=fleet.name) for key, people in counts.items() if people]


def runs_at_night(itinerary: Itinerary) -> bool:
    """Whether anyone is called at night, in a plan that was given no opening hours."""
    fleet, (late, early) = itinerary.fleet, NIGHT
    times = map(itinerary.clock.time, set(fleet.simulated.stage.tickets.call_minutes.tolist()))
    return not fleet.plan.rules.hours.limited and any(not early <= time <= late for time in times)


def _left_out(town: Town, fleet: FleetRun, words: Words) -> str:
    lost = town.residents - round(fleet.simulated.served)
    if not lost:
        return words("answer.nobody", residents=town.residents)
    # Means are rounded so that the parts still add up.
    parts, total, told = [], 0.0, 0
    for why, people in list(reasons(town, fleet).items())[:MAX_REASONS]:
        total += people
        if count := min(round(total), lost) - told:
            parts.append(words(f"because.{why}", people=count))
            told += count
    parts += [words("because.other", people=lost - told)] if told < lost else []
    return words("answer.some", lost=lost, residents=town.residents, why=words("report.comma").join(parts))


def _sure(fleet: FleetRun, words: Words, chance: Chance) -> str:
    simulated = fleet.simulated
    p95 = words.duration(simulated.estimate("total_minutes").p95)
    return words(f"answer.{chance}", runs=simulated.stage.settings.replications, p95=p95)


def _best(fleet: FleetRun, words: Words) -> str:
    planned, bound = fleet.plan.total_minutes, fleet.solution.lower_bound_minutes
    if round(planned) <= round(bound):
        return words("answer.fastest")
    spare = words.duration(round(planned) - round(bound))
    return words("answer.bound", bound=words.duration(bound), spare=spare, percent=gap_percent(fleet))
