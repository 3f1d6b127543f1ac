"""The report.html of `size`: the answer, how each fleet gets there, and all that was tried."""

from math import ceil

import tomlkit

from reports.common.chart_axes import duration_axis
from reports.common.chart_style import DASHES, INK, PALETTE, Figure, axis, layout, plain
from reports.common.messages import Messages
from reports.common.provenance import provenance
from reports.common.rendering import render
from reports.common.shares import percent
from reports.size.table import Sized, Trial, row


def answer(sized: Sized) -> list[str]:
    """The headline, and then the details."""
    settings, target = sized.scenario.settings, sized.target
    messages, limit = Messages(settings.language, labels=True), settings.plan.max_walk_minutes
    if sized.priority:
        return _for_facilities(sized, messages)
    goal = messages(
        "size.goal_walking" if limit else "size.goal",
        share=f"{100 * target.share:g}",
        time=messages.duration(target.within_minutes),
        walk=messages.duration(limit or 0),
    )
    if not sized.answers:
        return [messages("size.none", goal=goal, most=target.most_vehicles), _why_none(sized, messages)]
    first, *others = sized.answers
    days = settings.simulation.replications
    said = [
        messages("size.needs", goal=goal, fleet=sized.name(first)),
        messages(
            "size.confirmed" if days > 1 else "size.confirmed_once",
            share=percent(first.in_time.mean),
            low=percent(first.in_time.low),
            days=days,
        ),
    ]
    said += [messages("size.left_out", people=first.left_out)] if first.left_out else []
    said += (
        [messages("size.others", fleets=messages("size.or").join(map(sized.name, others)))] if others else []
    )
    return said if sized.complete else [*said, messages("size.incomplete")]


def _for_facilities(sized: Sized, messages: Messages) -> list[str]:
    if not sized.answers:
        key = "more_power.none" if sized.trials else "more_power.hopeless"
        return [messages(key, most=sized.target.most_vehicles, priority=sized.priority)]
    first, *others = sized.answers
    said = [messages("more_power.enough", priority=sized.priority)]
    if any(first.counts):
        said = [
            messages("more_power.needs", priority=sized.priority, fleet=sized.name(first)),
            messages(
                "more_power.now", hours=messages.duration(60 * (sized.trials[0].planned_dark_hours or 0))
            ),
        ]
    if (first.dark_hours or 0) > 0.05:
        said.append(messages("more_power.by_chance", hours=messages.duration(60 * (first.dark_hours or 0))))
    if others:
        said.append(messages("size.others", fleets=messages("size.or").join(map(sized.name, others))))
    return said if sized.complete else [*said, messages("size.incomplete")]


def _why_none(sized: Sized, messages: Messages) -> str:
    if sized.reachable_share < sized.target.share:
        limited = sized.scenario.settings.plan.max_walk_minutes
        return messages(
            "size.out_of_reach" if limited else "size.cut_off", share=percent(sized.reachable_share)
        )
    if not sized.trials:
        return messages(
            "size.too_few_slots" if sized.least_slots < 1e9 else "size.closed", slots=ceil(sized.least_slots)
        )
    best = max(sized.trials, key=lambda trial: trial.in_time.low)
    lost = best.share_served.mean < sized.target.share and best.share_served.mean == best.in_time.mean
    return best.problem or messages(
        "size.lost" if lost else "size.nearest", fleet=sized.name(best), share=percent(best.in_time.mean)
    )


def page(sized: Sized) -> str:
    settings = sized.scenario.settings
    messages = Messages(settings.language, labels=True)
    unused = ("sweep", "siting", *(["fleets"] if sized.target.vehicles and not sized.priority else []))
    return render(
        "size/templates/facilities.html" if sized.priority else "size/templates/report.html",
        messages,
        settings=settings,
        answer=answer(sized),
        warnings=[messages.note(note) for note in sized.notes if note.warning],
        answers=[row(sized, trial) for trial in sized.answers],
        trials=[row(sized, trial) for trial in sized.trials],
        snippet=_snippet(sized, sized.answers[0]) if sized.answers else "",
        leave_out_percent=sized.answers[0].leave_out_percent if sized.answers else 0,
        provenance=provenance(sized.scenario, sized.version, sized.notes, without=unused),
        figures={
            "charts": {"served": _chart(sized, messages)} if sized.answers and not sized.priority else {}
        },
    )


def _snippet(sized: Sized, trial: Trial) -> str:
    vehicles = tomlkit.array()
    have = [kind for fleet in sized.scenario.settings.fleets[:1] for kind in fleet.vehicles if sized.priority]
    for vehicle in [*(kind.model_dump(exclude_defaults=True) for kind in have), *sized.vehicles(trial)]:
        vehicles.append(table := tomlkit.inline_table())
        table.update(vehicle)
    name = {} if sized.priority else {"name": sized.name(trial)}
    return tomlkit.dumps({"fleets": [name | {"vehicles": vehicles}]})


def _chart(sized: Sized, messages: Messages) -> Figure:
    deadline, share = sized.target.within_minutes, sized.target.share
    data = [
        {
            "name": plain(sized.name(trial)),
            "x": trial.curve[0].round(1).tolist(),
            "y": trial.curve[1].round(4).tolist(),
            "hoverinfo": "y+name",
            "line": {"color": PALETTE[at % len(PALETTE)], "dash": DASHES[at % len(DASHES)]},
        }
        for at, trial in enumerate(sized.answers)
        if trial.curve is not None
    ]
    marker = {"symbol": "x", "size": 12, "color": INK}
    goal = {
        "name": messages("size.target"),
        "x": [deadline],
        "y": [share],
        "mode": "markers",
        "marker": marker,
    }
    end = deadline * 1.25
    return {
        "data": [*data, goal | {"hoverinfo": "name"}],
        "layout": layout(
            height=340,
            xaxis=duration_axis(messages, end, range=[0, end]),
            yaxis=axis(range=[0, 1.04], tickformat=".0%"),
        ),
    }
