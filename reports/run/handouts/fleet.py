"""Each fleet's handouts, and their names: plain for the leading fleet, and numbered from 2 for the others."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reports.common.provenance import Provenance
from reports.run import hazards
from reports.run.answer.verdict import chance_in, verdict
from reports.run.charts.backdrop import Backdrop, catchments
from reports.run.handouts import correction
from reports.run.handouts.bulletin import Bulletin, bulletin
from reports.run.handouts.paper_map import Ground
from reports.run.handouts.poster import poster
from reports.run.handouts.script import script
from reports.run.handouts.workbook import workbook
from reports.run.itinerary import Atlas, Itinerary, clock_of
from reports.run.result import FinishedRun

_NAMES = {"poster": "notice{}.html", "script": "notice{}.txt", "workbook": "plan{}.xlsx"}
_OURS = re.compile(r"notice(-\d+)?\.(html|txt)|plan(-\d+)?\.xlsx")


@dataclass(frozen=True, eq=False)
class Handouts:
    names: dict[str, str]
    """Of the files, by their kind."""
    files: dict[str, bytes]
    poster_sheets: int


def file_names(result: FinishedRun) -> list[dict[str, str]]:
    """For each fleet. A ticket plan cannot be announced to a whole town, and has the workbook alone."""
    if not result.fleets:
        return []
    settings = result.scenario.settings
    leader = result.fleets[0]
    if len(result.fleets) > 1:
        leader = verdict(result.fleets, clock_of(result), chance_in(settings)).leader
    others = [fleet for fleet in result.fleets if fleet is not leader]
    suffixes = ["" if fleet is leader else f"-{others.index(fleet) + 2}" for fleet in result.fleets]
    kinds = _NAMES if settings.notice else ["workbook"]
    return [{kind: _NAMES[kind].format(suffix) for kind in kinds} for suffix in suffixes]


def handouts(
    result: FinishedRun, itineraries: Sequence[Itinerary], under: Backdrop, provenance: Provenance
) -> list[Handouts]:
    settings, found = result.scenario.settings, []
    if not itineraries:
        clock = clock_of(result)
        atlas = Atlas(result.town, clock.messages)
        itineraries = [Itinerary(atlas, fleet, clock, ()) for fleet in result.announced.fleets]
    for itinerary, names in zip(itineraries, file_names(result.announced), strict=True):
        title = " ".join([settings.name, itinerary.fleet.name])
        files, sheets = {names["workbook"]: workbook(itinerary, title)}, 0
        if settings.notice:
            said = bulletin(itinerary, settings)
            news = said, correction.amendments(itinerary, said), itinerary.fleet.plan.rules.now_minutes
            files[names["script"]] = script(said, correction.sections(*news))
            files[names["poster"]], sheets = poster(
                said, ground(itinerary, said, under), provenance.credits, correction.pages(*news)
            )
        found.append(Handouts(names, files, sheets))
    return found


def ground(itinerary: Itinerary, said: Bulletin, under: Backdrop) -> Ground:
    atlas, venues = itinerary.atlas, {venue.place: venue for venue in said.by_venue()}
    first_round = (venues[visits[0].place] for visits in itinerary.by_site(1).values())
    return Ground(
        under,
        {venue: atlas.town.roads.node_xy[place.node] for place, venue in venues.items()},
        dict(zip(first_round, catchments(itinerary) if venues else (), strict=True)),
        [line for closed in hazards.closures(atlas) if closed.known for line in closed.road.lines],
    )


def written_before(folder: Path) -> list[str]:
    """The handouts that the folder's result.json lists. A user's own plan-2027.xlsx is not among them."""
    try:
        fleets = json.loads((folder / "result.json").read_bytes())["fleets"]
        return [name for fleet in fleets for name in fleet["files"].values() if _OURS.fullmatch(name)]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):  # none, or not a run's
        return []
