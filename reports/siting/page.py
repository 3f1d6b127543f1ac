"""report.html for fixed sites: the answer, the map, the spread of distances, and every site."""

from functools import partial
from typing import Any

from reports.common.messages import Words
from reports.common.rendering import render
from reports.siting import charts as figures
from reports.siting import tables
from reports.siting.answer import answer, length
from reports.siting.document import basis
from reports.siting.result import SitingStudy
from reports.siting.site_map import SiteMap


def page(study: SitingStudy) -> str:
    placed, settings = study.placed, study.scenario.settings
    words, sites = Words(settings.language), tables.sites(study)
    drawn: dict[str, Any] = {
        "charts": {"within": figures.within(placed, words), "by-site": figures.by_site(placed, words)}
    }
    if placed.density is None:
        site_map = SiteMap(study, words)
        drawn |= {"base": site_map.base(), "stages": [site_map.overlay(stage) for stage in placed.stages]}
        sites["colour"] = site_map.colours
    else:
        drawn["charts"]["line"] = figures.along_a_line(placed, placed.density, words)
    return render(
        "siting/templates/report.html",
        words,
        study=study,
        settings=settings,
        answer=answer(study, words),
        stages=tables.stages(study).to_dict("records"),
        sites=sites.to_dict("records"),
        named=bool((sites.get("region", sites["name"]) != "").any()),
        stage_name=partial(figures.stage_name, stages=placed.stages[-1].number, words=words),
        length=partial(length, metres=placed.density is None),
        provenance=basis(study),
        remarks=[words(f"site.travel_{study.ground.travel}"), words(f"site.aim_{study.siting.method}")],
        figures=drawn,
    )
