"""report.html for fixed sites: the answer, the map, the spread of distances, and every site."""

from functools import partial
from typing import Any

from reports.common.messages import Messages
from reports.common.rendering import render
from reports.siting import charts, tables
from reports.siting.answer import answer, length
from reports.siting.document import basis
from reports.siting.result import FinishedSiting
from reports.siting.site_map import SiteMap


def page(result: FinishedSiting) -> str:
    placed, settings = result.placed, result.scenario.settings
    messages, sites = Messages(settings.language, labels=True), tables.sites(result)
    drawn: dict[str, Any] = {
        "charts": {"within": charts.within(placed, messages), "by-site": charts.by_site(placed, messages)}
    }
    if placed.density is None:
        site_map = SiteMap(result, messages)
        drawn |= {"base": site_map.base(), "stages": [site_map.overlay(stage) for stage in placed.stages]}
        sites["colour"] = site_map.colours
    else:
        drawn["charts"]["line"] = charts.along_a_line(placed, placed.density, messages)
    return render(
        "siting/templates/report.html",
        messages,
        result=result,
        settings=settings,
        answer=answer(result, messages),
        stages=tables.stages(result).to_dict("records"),
        sites=sites.to_dict("records"),
        named=bool((sites.get("region", sites["name"]) != "").any()),
        stage_name=partial(charts.stage_name, stages=placed.stages[-1].number, messages=messages),
        length=partial(length, metres=placed.density is None),
        provenance=basis(result),
        remarks=[
            messages(f"site.travel_{result.inputs.travel}"),
            messages(f"site.aim_{result.siting.method}"),
        ],
        figures=drawn,
    )
