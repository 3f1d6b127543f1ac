"""notice.html: the town's poster, and then a sheet for each place, on A3."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import ceil

from reports.common.clock import Clock, Span, joined
from reports.common.rendering import render
from reports.run.handouts.bulletin import Bulletin, Opening, Turn, Venue, shortened
from reports.run.handouts.paper_map import Ground, PaperMap
from reports.run.handouts.typeset import LEGIBLE, Cell, Row, Table, ems, fitted, paged

WIDTH, BODY = 276, 314
"""Millimetres that a page leaves for its table and map, as in notice.css."""
PLACE_HEAD, GAP = 46, 4
GOOD_MAP, LEAST_MAP, GOOD_SIZE = 160, 100, 6.5
MAX_PAGES = 150
"""Rounds that would begin past this are left to the other files."""


@dataclass(frozen=True, eq=False)
class Page:
    lead: str
    table: Table | None
    map: PaperMap | None
    venue: Venue | None = None
    """On a place's own sheet, like `hours`."""
    hours: str = ""
    dates: str = ""
    part: str = ""
    correction: bool = False


def town_pages(bulletin: Bulletin, ground: Ground) -> list[Page]:
    """One page if that is legible; else the places and the map, and then the districts to post beside it."""
    clock, venues = bulletin.clock, bulletin.by_venue()
    messages, named = clock.messages, _names_districts(bulletin.openings)
    lead = messages("poster.nearest" if bulletin.call == "nearest" else "poster.by_district")
    dated = len(bulletin.by_day()) > 1 or (clock.names_days and not clock.first_date)
    heads = [messages(f"poster.{each}") for each in ("place", "time", "district")]
    rows = [row for venue, its in venues.items() for row in _turn_rows(its, clock, dated, _venue(venue))]
    places = [[_venue(venue), _times(_open(its), clock, dated)] for venue, its in venues.items()]

    def with_map(lead: str, table: Table | None) -> Page:
        return Page(lead, table, ground.map(list(venues), WIDTH, BODY - (table.height + GAP if table else 0)))

    if named and (table := _above_a_map(heads[1:], rows, BODY)):
        return _headed([with_map(lead, table)], bulletin.openings, clock)
    table = _above_a_map(heads[:2], places, BODY)
    pages = [with_map(messages("poster.see_list" if named else "poster.any"), table)]
    if named or not table:
        titles, listed = (heads[1:], rows) if named else (heads[:2], places)
        tables = min((paged(titles, listed, WIDTH, BODY, LEGIBLE, columns) for columns in (1, 2)), key=len)
        pages += [Page(lead if named else pages[0].lead, each, None) for each in tables]
    return _headed(pages, bulletin.openings, clock)


def place_pages(bulletin: Bulletin, ground: Ground, venue: Venue, openings: Sequence[Opening]) -> list[Page]:
    clock, body = bulletin.clock, BODY - PLACE_HEAD
    messages, dated = clock.messages, len({clock.day(each.span[0]) for each in openings}) > 1
    turns = [turn for opening in openings for turn in opening.turns]
    heads = [messages("poster.time"), messages("poster.district")]
    rows = _turn_rows(openings, clock, dated, None)
    hours = "".join(_times(_open(openings), clock, clock.names_days).phrases)
    if not _names_districts(openings):
        page = Page(messages("poster.here"), None, ground.map([venue], WIDTH, body), venue, hours)
        return _headed([page], openings, clock)
    lead = messages("poster.here_turns" if len(turns) > 1 else "poster.here")
    if table := _above_a_map(heads, rows, body):
        page = Page(lead, table, ground.map([venue], WIDTH, body - table.height - GAP), venue, hours)
        return _headed([page], openings, clock)
    tables = min((paged(heads, rows, WIDTH, body, LEGIBLE, columns) for columns in (1, 2)), key=len)
    return _headed([Page(lead, each, None, venue, hours) for each in tables], openings, clock)


def poster(
    bulletin: Bulletin, ground: Ground, credits: Sequence[str], first: Sequence[Page] = ()
) -> tuple[bytes, int]:
    """The file, and the most sheets that the town's poster takes in a round."""
    messages, sheets, pages, remarks = bulletin.clock.messages, 1, list(first), []
    for round_ in sorted({opening.round for opening in bulletin.openings}):
        if len(pages) >= MAX_PAGES:
            remarks.append(messages("poster.rounds_left", count=round_ - 1))
            break
        its = replace(bulletin, openings=[each for each in bulletin.openings if each.round == round_])
        town = town_pages(its, ground)
        sheets = max(sheets, len(town))
        pages += [*town, *(page for at in its.by_venue().items() for page in place_pages(its, ground, *at))]
    remarks += [messages("handout.several", count=sheets)] * (sheets > 1)
    return render(
        "run/templates/notice.html",
        bulletin.clock.messages,
        bulletin=bulletin,
        pages=pages,
        remarks=remarks,
        credits=credits,
        fit=_fit,
    ).encode(), sheets


def _fit(text: str, most: float, width: float = WIDTH, lines: int = 1) -> float:
    """The size of type, up to `most`, at which a text takes no more than so many lines."""
    return round(min(most, 0.96 * lines * width / max(1, ems(text))), 1)


def _above_a_map(heads: Sequence[str], rows: Sequence[Row], body: float) -> Table | None:
    roomy = fitted(heads, rows, WIDTH, body - GAP - GOOD_MAP)
    return roomy if roomy and roomy.size >= GOOD_SIZE else fitted(heads, rows, WIDTH, body - GAP - LEAST_MAP)


def _headed(pages: Sequence[Page], openings: Sequence[Opening], clock: Clock) -> list[Page]:
    """With their numbers, and their dates if those are known."""
    first, last = (clock.day_name(clock.day(openings[at].span[0])) for at in (0, -1))
    dates = first if first == last else clock.messages("clock.span", first=first, last=last)
    return [
        replace(page, dates=dates if clock.first_date else "", part=f"{at}/{len(pages)}" * (len(pages) > 1))
        for at, page in enumerate(pages, 1)
    ]


def _open(openings: Iterable[Opening]) -> tuple[Span, ...]:
    return joined(opening.span for opening in openings)


def _handfuls(names: Sequence[str], most: int = 24) -> list[Sequence[str]]:
    """So that no row is taller than a page."""
    size = ceil(len(names) / ceil(len(names) / most))
    return [names[at : at + size] for at in range(0, len(names), size)]


def _names_districts(openings: Iterable[Opening]) -> bool:
    return any(any(turn.districts) for opening in openings for turn in opening.turns)


def _turn_rows(openings: Sequence[Opening], clock: Clock, dated: bool, place: Cell | None) -> list[Row]:
    """A place's turns, under a heading for each day if there is anything for one to say."""
    rows: list[Row] = []
    for day, same in groupby(openings, lambda opening: clock.day(opening.span[0])):
        turns = [turn for each in same for turn in each.turns or [Turn(each.span, ("",))]]
        words = [
            *(place.phrases if place else ()),
            *["　" * bool(place) + clock.day_name(day, "clock.short_date")] * dated,
        ]
        rows += [[Cell(words, place.number if place else None)]] if words else []
        for turn in turns:
            rows += [
                [Cell([clock.hours(*turn.span)]), _districts(names, clock)]
                for names in _handfuls(turn.districts)
            ]
    return rows


def _listed(items: Sequence[str], comma: str) -> list[str]:
    return [item + comma for item in items[:-1]] + list(items[-1:])


def _districts(names: Sequence[str], clock: Clock) -> Cell:
    others = [clock.messages("poster.others")] * ("" in names)
    return Cell(_listed([*shortened(names), *others], clock.messages("report.comma")))


def _venue(venue: Venue) -> Cell:
    return Cell(_listed(venue.name.split(" "), " "), venue.number)


def _times(spans: Iterable[Span], clock: Clock, dated: bool) -> Cell:
    phrases, last_day, spans = [], None, list(spans)
    for span, text in zip(
        spans, _listed([clock.hours(*span) for span in spans], clock.messages("report.comma")), strict=True
    ):
        day = clock.day(span[0])
        phrases += [*[clock.day_name(day, "clock.short_date") + " "] * (dated and day != last_day), text]
        last_day = day
    return Cell(phrases)
