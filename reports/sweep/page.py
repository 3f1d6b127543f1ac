"""A sweep's report.html: what moves the result most, a chart for each part of the grid, and the table."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from reports.common.chart_axes import duration_axis
from reports.common.chart_style import DASHES, PALETTE, Figure, axis, layout, plain
from reports.common.messages import Messages
from reports.common.provenance import Assumption, provenance
from reports.common.rendering import render
from reports.common.shares import percent
from reports.sweep.table import Grid, rows
from scenarios.settings.sweep_grid import TOWN, as_text, axes

MOST_PANELS, MOST_ROWS = 12, 2000
_WORDS = {"total_minutes": "sweep", "dark_hours": "sweep_dark"}
_MINUTES = {"dark_hours": 60}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")


def page(grid: Grid) -> str:
    settings = grid.scenario.settings
    messages = Messages(settings.language, labels=True)
    labels = {key: Assumption(key, None).label(messages) or key for key in settings.sweep}
    shown = {
        key: [_shown(value, messages) for value in listed] for key, listed in axes(grid.scenario).items()
    }
    listed = [row | {key: _shown(row[key], messages) for key in shown} for row in rows(grid)]
    done = pd.DataFrame([row for row in listed if "problem" not in row])

    def setting(row: Any, keys: Any = shown) -> str:
        return messages("sweep.and").join(
            messages("sweep.value", label=labels[key], value=row[key]) for key in keys
        )

    across = max(shown, key=lambda key: len(shown[key]))
    sections, charts = [], {}
    lead = "dark_hours" if "dark_hours" in done and done.dark_hours.notna().all() else "total_minutes"
    for figure in (
        dict.fromkeys((lead, "total_minutes", "share_served", "mean_wait_minutes")) if len(done) else ()
    ):
        if figure == lead or done[figure].round(2).nunique() > 1:
            panels = _panels(done, [key for key in shown if key != across], setting)
            names = {f"{figure}-{at}": title for at, title in enumerate(list(panels)[:MOST_PANELS])}
            for name, title in names.items():
                charts[name] = _chart(
                    panels[title], done, figure, (across, labels[across], shown[across]), messages
                )
            sections.append({"figure": figure, "panels": names, "unshown": len(panels) - len(names)})
    census = any(each["census"] for each in grid.combinations)
    return render(
        "sweep/templates/report.html",
        messages,
        settings=settings,
        answer=_answer(
            done,
            sum(any("problem" not in row for row in each["rows"]) for each in grid.combinations),
            len(listed) - len(done),
            setting,
            lead,
            messages,
        ),
        effects=_effects(done, labels, shown, lead) if len(done) else [],
        lead=lead,
        compared=any(row.get("standing") for row in listed),
        warnings=grid.warnings,
        labels=labels,
        rows=listed[:MOST_ROWS],
        unlisted=max(0, len(listed) - MOST_ROWS),
        sections=sections,
        provenance=provenance(grid.scenario, grid.version, without=(*shown, "size", "siting"), census=census),
        figures={"charts": charts},
    )


def _shown(value: Any, messages: Messages) -> str:
    return messages("sweep.unset") if value in ("", []) else as_text(value)


def _answer(
    done: pd.DataFrame, cells: int, failed: int, setting: Callable[..., str], lead: str, messages: Messages
) -> list[str]:
    if not len(done):
        return [messages("sweep.none")]
    ends, words = [done.loc[at] for at in (done[lead].idxmin(), done[lead].idxmax())], _WORDS[lead]
    least, most = (messages.duration(row[lead] * _MINUTES.get(lead, 1)) for row in ends)
    said = [
        messages(f"{words}.range" if least != most else f"{words}.same", count=cells, least=least, most=most)
    ]
    if least != most:
        said += [
            messages(f"{words}.{end}", fleet=row.fleet, setting=setting(row), share=percent(row.share_served))
            for end, row in zip(("fastest", "slowest"), ends, strict=True)
        ]
    wins = done.fleet[done.standing == "best"].value_counts()
    said += [messages("sweep.wins", count=count, fleet=fleet, cells=cells) for fleet, count in wins.items()]
    if (done.standing != "").any() and wins.empty:
        said.append(messages("sweep.no_winner"))
    return [*said, *([messages("sweep.failed", count=failed)] if failed else [])]


def _effects(
    done: pd.DataFrame, labels: dict[str, str], shown: dict[str, list[str]], lead: str
) -> list[dict[str, Any]]:
    """How far each key moves the result while all else stays the same, on average; the farthest first."""
    found = []
    for key, label in labels.items():
        alike = done.groupby(["fleet", *(other for other in shown if other != key)])[[lead, "share_served"]]
        found.append({"label": label, "listed": shown[key], **(alike.max() - alike.min()).mean()})
    return sorted(found, key=lambda effect: -effect[lead])


def _panels(done: pd.DataFrame, keys: list[str], setting: Callable[..., str]) -> dict[str, pd.DataFrame]:
    parts = [part for _, part in done.groupby(keys, sort=False)] if keys else [done]
    return {setting(part.iloc[0], keys): part for part in parts}


def _chart(
    part: pd.DataFrame,
    done: pd.DataFrame,
    figure: str,
    across: tuple[str, str, list[str]],
    messages: Messages,
) -> Figure:
    """Every panel of a figure has the same scale and the same colour for a fleet."""
    key, label, values = across
    data, columns = [], [figure, f"{figure}_high"]
    part, done = (each.assign(**each[columns] * _MINUTES.get(figure, 1)) for each in (part, done))
    for number, fleet in enumerate(done.fleet.unique()):
        own = part[part.fleet == fleet]
        text = own[figure].map(percent if figure == "share_served" else messages.duration)
        margin = own[f"{figure}_high"] - own[figure]
        data.append(
            {
                "name": plain(fleet, 30),
                "x": [values.index(value) for value in own[key]],
                "y": own[figure].tolist(),
                "error_y": {"array": margin.tolist(), "visible": bool(margin.any()), "thickness": 1},
                "hovertext": [f"{plain(fleet)}<br>{each}" for each in text],
                "hoverinfo": "text",
                "mode": "markers" if key == TOWN else "lines+markers",  # nothing lies between two towns
                "line": {"color": PALETTE[number % len(PALETTE)], "dash": DASHES[number % len(DASHES)]},
                "marker": {"symbol": _SYMBOLS[number % len(_SYMBOLS)], "size": 8},
            }
        )
    top = max(1.0, done[f"{figure}_high"].max()) * 1.06
    ticks = {"tickvals": list(range(len(values))), "ticktext": [plain(value, 24) for value in values]}
    return {
        "data": data,
        "layout": layout(
            height=300,
            showlegend=True,
            xaxis=axis(plain(label), range=[-0.4, len(values) - 0.6], **ticks),
            yaxis=axis(range=[0, top], tickformat=".0%")
            if figure == "share_served"
            else duration_axis(messages, top, range=[0, top]),
        ),
    }
