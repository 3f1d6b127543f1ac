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
    """A change's; "fewer" where another vehicle keeps the place open; "also" for more districts; or
    "other_day", which is told on the day that loses the stop."""
    place: str
    reading: str
    span: Span
    other: Span | None
    """What the span was to be, or for "other_day" what it has become."""
    districts: tuple[str, ...]
    """Those who are to come."""


def amendments(itinerary: Itinerary, said: Bulletin) -> list[Amendment]:
    """Day by day, with what is called off first."""
    again, town, found = itinerary.fleet.replanned, itinerary.atlas.town, []
    if not again:
        return []
    rank, day = district_ranks(town), said.clock.day

    def add(kind: str, name: str, span: Span, other: Span | None, districts: Sequence[str]) -> None:
        ordered = tuple(sorted(districts, key=rank.__getitem__))
        found.append(Amendment(kind, one_line(name), town.local.reading(name), span, other, ordered))

    for change in again.changes:
        name, span = change.name, (change.opens, change.closes)
        if change.kind in ("added", "extended"):
            add(change.kind, name, span, None, change.districts)
            continue
        first, last = change.was or span
        was = (max(first, again.at_minutes), last)
        spans = (each.span for each in said.openings if each.venue.place.name == name)
        if any(opens <= was[0] and last <= closes for opens, closes in spans):
            add("fewer", name, was, None, ())
        elif change.kind == "cancelled":
            add("cancelled", name, was, None, ())
        elif day(was[0]) != day(span[0]):
            add("other_day", name, was, span, ())
        else:
            add("moved", name, span, was, change.districts)
            continue
        if change.kind == "moved":
            add("added", name, span, None, change.districts)
    told: dict[tuple[str, float, float], set[str]] = {}
    for _, stop in again.promised:
        told.setdefault((stop["name"], stop["opens"], stop["closes"]), set()).update(stop["districts"])
    for visit in itinerary.every_visit:
        key = (visit.place.name, visit.stop.opens_minutes, visit.stop.leave_minutes)
        if key in told and (more := set(by_district(town, [visit.stop.callers])) - told[key] - {""}):
            add("also", key[0], (max(key[1], again.at_minutes), key[2]), None, list(more))
    off = ("cancelled", "other_day")
    return sorted(dict.fromkeys(found), key=lambda each: (day(each.span[0]), each.kind not in off, each.span))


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
        other = each.other or each.span
        other_day = clock.day_name(clock.day(other[0]), "clock.short_date")
        what = messages(f"amended.{each.kind}", other=clock.hours(*other), day=other_day)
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
    for day, same in groupby(changed, lambda each: voice.clock.day(each.span[0])):
        yield voice("changes_on", day=_day_name(voice, day, now)), list(same)


def _day_name(voice: Voice, day: int, now: float) -> str:
    ahead = day - voice.clock.day(now)
    return voice.day(day) if ahead == 0 else voice("tomorrow") if ahead == 1 else voice.clock.day_name(day)


def _told(voice: Voice, each: Amendment, now: float, *, aloud: bool, districts: bool = True) -> list[str]:
    place = voice.place(each.place, each.reading) if aloud else each.place
    other = each.other or each.span
    day = _day_name(voice, voice.clock.day(other[0]), now)
    lines = [voice(each.kind, place=place, span=voice.span(each.span), other=voice.span(other), day=day)]
    if districts and each.districts:
        lines.append(voice("for", districts=voice.districts(Turn(each.span, each.districts), aloud=aloud)))
    return lines


def _spoken(voice: Voice, changed: Sequence[Amendment], now: float) -> list[str]:
    """Only the first day that has changed, and without the districts if it would be too long."""
    (lead, first), *later = _days(voice, changed, now)

    def script(*, districts: bool) -> list[str]:
        body = [
            lead,
            *(line for each in first for line in _told(voice, each, now, aloud=True, districts=districts)),
        ]
        body += [voice("see_poster")] * (not districts) + [voice("more_changes" if later else "the_rest")]
        return framed(voice, voice("correction"), [*body, *voice.advice()[2:]])

    whole = script(districts=True)
    return whole if sum(map(len, whole)) <= MOST_SPOKEN[voice.language] else script(districts=False)


def _written(voice: Voice, changed: Sequence[Amendment], now: float) -> list[list[str]]:
    blocks = [
        [*[lead] * (at == 0), *_told(voice, each, now, aloud=False)]
        for lead, same in _days(voice, changed, now)
        for at, each in enumerate(same)
    ]
    head = [voice("mail_title", sender=voice.sender, subject=voice("correction"))]
    return in_messages(head, blocks, [voice("the_rest"), *voice.advice()[2:]])
