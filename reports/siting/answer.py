"""The result in a few sentences."""

from math import isfinite

from reports.common.messages import Messages
from reports.siting.result import FinishedSiting


def length(km: float, *, metres: bool = True) -> str:
    if not isfinite(km):
        return "–"
    if km < 0.9995:
        return f"{km * 1000:.0f} m" if metres else f"{km:.3g} km"
    return f"{km:,.2f} km" if km < 9.995 else f"{km:,.1f} km"


def answer(result: FinishedSiting, messages: Messages) -> list[str]:
    """The headline, then what supports it."""
    siting, placed, spread = result.siting, result.placed, result.placed.spread
    new, metres = int((placed.sites.stage > 0).sum()), siting.method != "line"
    mean, p95, longest = (
        length(km, metres=metres) for km in (spread.mean_km, spread.p95_km, spread.longest_km)
    )
    sites = messages("site.new_sites" if result.inputs.existing else "site.sites", count=new)
    if siting.method == "center":
        lines = [messages("site.head_longest", sites=sites, longest=longest)]
    elif siting.method == "coverage":
        covered, residents, radius = (
            round(placed.objective),
            result.inputs.residents,
            length(siting.radius_km or 0),
        )
        # Rounded down, so that 100% means everyone.
        values = {"covered": covered, "residents": residents, "percent": covered * 1000 // residents / 10}
        lines = [messages("site.head_covered", sites=sites, radius=radius, **values)]
    elif siting.method == "connected":
        lines = [messages("site.head_connected", sites=sites, range=f"{siting.range_km:g} km")]
        if trips := placed.figures["trips"]:
            lines.append(
                messages(
                    "site.trips", trips=trips, total=placed.objective, mean=length(placed.objective / trips)
                )
            )
    else:
        lines = [messages("site.head_mean", sites=sites, mean=mean)]
    if isfinite(spread.longest_km):
        lines.append(messages("site.spread", p95=p95, longest=longest))
    if (
        (before := placed.stages[0]).number == 0
        and new
        and before.site is not None
        and before.site.min() >= 0
    ):
        means = {"before": length(before.spread.mean_km), "after": mean}
        lines.append(messages("site.before", count=result.inputs.existing, **means))
    if siting.method == "line":
        times = placed.sites.mean_km.max() / spread.mean_km
        worst, tail = (length(km, metres=False) for km in (times * spread.mean_km, spread.curve_km[-1]))
        lines.append(messages("site.fairness", p95=p95, tail=tail, worst=worst, times=times))
    if len(regrets := placed.stage_figures.get("regret", ())) > 1 and isfinite(max(regrets)):
        lines.append(messages("site.regret", stages=len(regrets), regret=max(regrets)))
    if placed.figures.get("proved_optimal") and new:
        lines.append(messages("site.proved"))
    return lines
