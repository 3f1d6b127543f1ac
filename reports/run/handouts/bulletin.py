"""What a poster or a script has to say, as plain values. Neither needs to know of vehicles or plans."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from reports.common.clock import Clock, Span
from reports.run.announcement import open_places
from reports.run.itinerary import Itinerary, Place
from scenarios.settings.sections import Settings
from scenarios.town import Town

_CHOME = re.compile(r"(.+?)(\d+|[一二三四五六七八九十]{1,3})丁目")
_NUMERALS = "一二三四五六七八九"


@dataclass(frozen=True, slots=True)
class Venue:
    number: int
    """On the poster's map."""
    name: str
    reading: str
    place: Place


@dataclass(frozen=True, slots=True)
class Turn:
    span: Span
    districts: tuple[str, ...]
    """With "" for residents who have none."""


@dataclass(frozen=True, slots=True)
class Opening:
    venue: Venue
    round: int
    span: Span
    turns: tuple[Turn, ...]


@dataclass(frozen=True, eq=False)
class Bulletin:
    clock: Clock
    town: str
    sender: str
    contact: str
    call: str
    charge_minutes: float
    openings: Sequence[Opening]
    """In order of time."""

    def by_day(self) -> dict[int, list[Opening]]:
        days = groupby(self.openings, lambda opening: self.clock.day(opening.span[0]))
        return {day: list(openings) for day, openings in days}

    def by_venue(self) -> dict[Venue, list[Opening]]:
        found: dict[Venue, list[Opening]] = {}
        for opening in sorted(self.openings, key=lambda opening: opening.venue.number):
            found.setdefault(opening.venue, []).append(opening)
        return found


def bulletin(itinerary: Itinerary, settings: Settings) -> Bulletin:
    assert settings.notice, "only a timetable can be announced"
    town = itinerary.atlas.town
    rank = district_ranks(town)
    places = {visit.place for visit in itinerary.every_visit}
    # Numbers run down the map, so that one is soon found.
    venues = {
        place: Venue(number, one_line(place.title), town.local.reading(place.name), place)
        for number, place in enumerate(sorted(places, key=lambda at: (-at.lat, at.lon, at.name)), 1)
    }
    openings = [
        Opening(
            venues[each.place],
            round_,
            (each.opens_minutes, each.closes_minutes),
            tuple(
                Turn(
                    (turn.opens_minutes, turn.closes_minutes),
                    tuple(sorted(turn.districts, key=rank.__getitem__)),
                )
                for turn in each.turns
                if turn.districts
            ),
        )
        for round_ in range(1, itinerary.rounds + 1)
        for each in open_places(itinerary, round_)
    ]
    return Bulletin(
        itinerary.clock,
        one_line(settings.name),
        one_line(settings.notice.sender or ""),
        one_line(settings.notice.contact or ""),
        settings.notice.call,
        settings.plan.charge_minutes,
        sorted(openings, key=lambda opening: (opening.span[0], opening.venue.number)),
    )


def district_ranks(town: Town) -> dict[str, int]:
    """The order in which to list districts. Residents who have none come last."""
    names = in_order([*(name for name, _ in town.local.districts), *town.homes.district.unique()])
    return {name: at for at, name in enumerate([*names, ""])}


def one_line(text: str) -> str:
    return " ".join("".join(" " if unicodedata.category(each) == "Cc" else each for each in text).split())


def in_order(districts: Iterable[str]) -> list[str]:
    """As the town's own files list them, but with the 丁目 of one name together and by number."""
    parts = {name: _chome(name) for name in districts if name}
    rank = {stem: at for at, stem in enumerate(dict.fromkeys(stem for stem, _ in parts.values()))}
    return sorted(parts, key=lambda name: (rank[parts[name][0]], parts[name][1]))


def shortened(districts: Iterable[str], to: str = "〜", beside: str = "・") -> list[str]:
    """帯山1〜3・5丁目, for four names that come together and in order."""
    found: list[str] = []
    for (stem, numbered), same in groupby(
        filter(None, districts), lambda name: (_chome(name)[0], _chome(name)[1] > 0)
    ):
        names = list(same)
        if len(names) == 1 or not numbered:
            found += map(one_line, names)
            continue
        numbers = dict.fromkeys(_chome(name)[1] for name in names)
        runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
        told = (f"{run[0]}{to}{run[-1]}" if len(run) > 2 else beside.join(map(str, run)) for run in runs)
        found.append(f"{one_line(stem)}{beside.join(told)}丁目")
    return found


def _chome(name: str) -> tuple[str, int]:
    """A name without its 丁目, and that number, or 0."""
    if not (found := _CHOME.fullmatch(name)):
        return name, 0
    if found[2].isdecimal():
        return found[1], int(found[2])
    # 二十二丁目 is a number, but in 八王子三丁目 or 十三一丁目 a numeral may belong to the name.
    return (found[1], _NUMERALS.index(found[2]) + 1) if len(found[2]) == 1 and found[2] != "十" else (name, 0)
