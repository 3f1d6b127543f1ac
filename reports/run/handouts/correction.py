"""What has changed since the last notice, for the loudspeaker and the poster. It leads both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from reports.common.clock import Span
from reports.run.announcement import by_district
from reports.run.handouts.bulletin import Bulletin, Turn, district_ranks, one_line, shortened
from reports.run.handouts.poster import BODY, WIDTH, Page
from reports.run.handouts.script import MOST_SPOKEN, Section, Voice, framed, in_every_voice, in_messages
from reports.run.handouts.typeset import LEGIBLE, Cell, Row, fitted, paged
from reports.run.itinerary import Itinerary


@dataclass(frozen=True, slots=True)
class Amendment:
    kind: str
    """A change's, or "fewer" where another vehicle keeps the place open, or "also" for more districts."""
    place: str
    reading: str
    span: Span
    was: Span | None
    districts: tuple[str, ...]
    """Those who are to come."""


def amendments(itinerary: Itinerary, said: Bulletin) -> list[Amendment]:
    """Day by day, with what is called off first."""
    again, town, found = itinerary.fleet.replanned, itinerary.atlas.town, []
    if not again:
        return []
    rank = district_ranks(town)

    def add(kind: str, name: str, span: Span, was: Span | None, districts: Sequence[str]) -> None:
        ordered = tuple(sorted(districts, key=rank.__getitem__))
        found.append(Amendment(kind, one_line(name), town.local.reading(name), span, was, ordered))

    for change in again.changes:
        if change.kind != "cancelled":
            add(change.kind, change.name, (change.opens, change.closes), change.was, change.districts)
            continue
        first, last = max(change.opens, again.at_minutes), change.closes
        spans = (each.span for each in said.openings if each.venue.place.name == change.name)
        still = any(opens <= first and last <= closes for opens, closes in spans)
        add("fewer" if still else "cancelled", change.name, (first, last), None, ())
    told: dict[tuple[str, float, float], set[str]] = {}
    for _, stop in again.promised:
        told.setdefault((stop["name"], stop["opens"], stop["closes"]), set()).update(stop["districts"])
    for visit in itinerary.every_visit:
        key = (visit.place.name, visit.stop.opens_minutes, visit.stop.leave_minutes)
        if key in told and (more := set(by_district(town, [visit.stop.callers])) - told[key] - {""}):
            add("also", key[0], (max(key[1], again.at_minutes), key[2]), None, list(more))
    day = said.clock.day
    return sorted(
        dict.fromkeys(found), key=lambda each: (day(each.span[0]), each.kind != "cancelled", each.span)
    )


def sections(said: Bulletin, changed: Sequence[Amendment], now: float) -> list[Section]:
    if not changed:
        return []
    speak, write = partial(_spoken, changed=changed, now=now), partial(_written, changed=changed, now=now)
    return in_every_voice(said, said.clock.messages("script.correction"), speak, write)


def pages(said: Bulletin, changed: Sequence[Amendment], now: float) -> list[Page]:
    if not changed:
        return []
    clock, messages = said.clock, said.clock.messages
    rows: list[Row] = []
    for each in changed:
        day = f"　{clock.day_name(clock.day(each.span[0]), 'clock.short_date')}" * clock.names_days
        what = messages(f"amended.{each.kind}", was=clock.hours(*each.was) if each.was else "")
        names = [name + messages("report.comma") for name in shortened(each.districts)]
        names[-1:] = shortened(each.districts)[-1:]
        rows += [[Cell([each.place, day])], [Cell([clock.hours(*each.span)]), Cell([what + "　", *names])]]
    heads = [messages("poster.time"), messages("amended.head")]
    one = fitted(heads, rows, WIDTH, BODY)
    tables = [one] if one else paged(heads, rows, WIDTH, BODY, LEGIBLE, 1)
    page = Page(messages("amended.lead", now=clock(now)), None, None, correction=True)
    dates = clock.day_name(clock.day(now)) if clock.first_date else ""
    return [
        replace(page, table=table, dates=dates, part=f"{at}/{len(tables)}" * (len(tables) > 1))
        for at, table in enumerate(tables, 1)
    ]


def _days(voice: Voice, changed: Sequence[Amendment], now: float) -> Iterator[tuple[str, list[Amendment]]]:
    today = voice.clock.day(now)
    for day, same in groupby(changed, lambda each: voice.clock.day(each.span[0])):
        name = voice.day(day) if day == today else voice("tomorrow") if day == today + 1 else None
        yield voice("changes_on", day=name or voice.clock.day_name(day)), list(same)


def _told(voice: Voice, each: Amendment, *, aloud: bool, districts: bool = True) -> list[str]:
    place = voice.place(each.place, each.reading) if aloud else each.place
    was = voice.span(each.was) if each.was else ""
    lines = [voice(each.kind, place=place, span=voice.span(each.span), was=was)]
    if districts and each.districts:
        lines.append(voice("for", districts=voice.districts(Turn(each.span, each.districts), aloud=aloud)))
    return lines


def _spoken(voice: Voice, changed: Sequence[Amendment], now: float) -> list[str]:
    """Only the first day that has changed, and without the districts if it would be too long."""
    (lead, first), *later = _days(voice, changed, now)

    def script(*, districts: bool) -> list[str]:
        body = [
            lead,
            *(line for each in first for line in _told(voice, each, aloud=True, districts=districts)),
        ]
        body += [voice("see_poster")] * (not districts) + [voice("more_changes" if later else "the_rest")]
        return framed(voice, voice("correction"), [*body, *voice.advice()[2:]])

    whole = script(districts=True)
    return whole if sum(map(len, whole)) <= MOST_SPOKEN[voice.language] else script(districts=False)


def _written(voice: Voice, changed: Sequence[Amendment], now: float) -> list[list[str]]:
    blocks = [
        [*[lead] * (at == 0), *_told(voice, each, aloud=False)]
        for lead, same in _days(voice, changed, now)
        for at, each in enumerate(same)
    ]
    head = [voice("mail_title", sender=voice.sender, subject=voice("correction"))]
    return in_messages(head, blocks, [voice("the_rest"), *voice.advice()[2:]])
