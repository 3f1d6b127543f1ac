"""notice.txt: for each day, what the loudspeaker says and what goes out by mail and LINE."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from reports.common.clock import Clock, Span
from reports.common.messages import Messages
from reports.run.handouts.bulletin import Bulletin, Opening, Turn, shortened

LINE_UNITS = 5000
"""LINE takes this many UTF-16 units in a message."""
MOST_SPOKEN = {"ja": 900, "ja_plain": 1800, "en": 2400}
"""Letters: about three minutes aloud. A longer script leaves the districts' turns to the poster."""
_NUMBERING_UNITS = 16
Section = tuple[str, Sequence[str]]
"""A title, and its lines."""


@dataclass(frozen=True, slots=True)
class Voice:
    """The words of one language: "ja", "en", or "ja_plain" for やさしい日本語."""

    bulletin: Bulletin
    language: str

    def __call__(self, key: str, /, **values: object) -> str:
        text = Messages(self.language)(f"say.{key}", **values)
        return text.replace("m..", "m.") if "span" in values else text  # "5 p.m." ends its sentence

    @property
    def clock(self) -> Clock:
        return replace(self.bulletin.clock, messages=Messages(self.language.removesuffix("_plain")))

    @property
    def sender(self) -> str:
        return self.bulletin.sender or self.bulletin.town or self("blank")

    def day(self, day: int) -> str:
        """A script is read on the day itself."""
        if not (on := self.clock.date_of(day)):
            return self("today")
        month, weekday = self("months").split()[on.month - 1], self("weekdays").split()[on.weekday()]
        return self("today_date", month=month, day=on.day, weekday=weekday)

    def time(self, minutes: float) -> str:
        hour, minute = map(int, self.clock.time(minutes).split(":"))
        if minute == 0 and hour in (0, 12):
            return self("noon" if hour else "midnight")
        shown = hour % 12 or (0 if self.language == "ja" else 12)
        half = self({0: "after_midnight", 12: "after_noon"}.get(hour, "am" if hour < 12 else "pm"))
        return self("time" if minute else "hour", half=half, hour=shown, minute=minute)

    def span(self, span: Span) -> str:
        return self("span", first=self.time(span[0]), last=self.time(span[1]))

    def place(self, name: str, reading: str) -> str:
        return self("read_as", name=name, reading=reading) if reading and self.language != "en" else name

    def districts(self, turn: Turn, *, aloud: bool) -> str:
        names = (
            shortened(turn.districts, "から", "、")
            if aloud and self.language != "en"
            else shortened(turn.districts)
        )
        return self("comma").join([*names, *[self("others")] * ("" in turn.districts)])

    def advice(self) -> list[str]:
        """What to bring, the limit, and whom to call."""
        contact = [self("contact", contact=self.bulletin.contact)] if self.bulletin.contact else []
        return [self("bring"), self("limit", minutes=self.bulletin.charge_minutes), *contact]


def framed(voice: Voice, subject: str, body: Sequence[str]) -> list[str]:
    """Someone who hears only the end still learns who spoke, and of what."""
    return [
        voice("opening", sender=voice.sender, subject=subject),
        *body,
        voice("closing", sender=voice.sender, subject=subject),
    ]


def spoken(voice: Voice, day: int, openings: Sequence[Opening]) -> list[str]:
    def script(*, turns: bool) -> list[str]:
        body = [voice("lead", day=voice.day(day))]
        for opening in openings:
            place = voice.place(opening.venue.name, opening.venue.reading)
            body.append(voice("place", place=place, span=voice.span(opening.span)))
            for turn in _named_turns(opening) if turns else ():
                key = "for" if turn.span == opening.span else "turn"
                body.append(
                    voice(key, districts=voice.districts(turn, aloud=True), span=voice.span(turn.span))
                )
        named = any(map(_named_turns, openings))
        body += [voice("see_poster")] * (named and not turns) + _rule(voice, day)
        return framed(voice, voice("subject"), [*body, *voice.advice()])

    whole = script(turns=True)
    return whole if sum(map(len, whole)) <= MOST_SPOKEN[voice.language] else script(turns=False)


def written(voice: Voice, day: int, openings: Sequence[Opening]) -> list[list[str]]:
    """As few messages as LINE allows, each of which can be read alone."""
    blocks, clock = [], voice.clock
    for opening in openings:
        block = [f"■{opening.venue.name} {clock.hours(*opening.span)}"]
        for turn in _named_turns(opening):
            when = "" if turn.span == opening.span else f"{clock.hours(*turn.span)} "
            block.append(f"　{when}{voice.districts(turn, aloud=False)}")
        blocks.append(block)
    head = [
        voice("mail_title", sender=voice.sender, subject=voice("subject")),
        voice("lead", day=voice.day(day)),
    ]
    return in_messages(head, blocks, [*_rule(voice, day), *voice.advice()])


def in_messages(head: Sequence[str], blocks: Sequence[Sequence[str]], foot: Sequence[str]) -> list[list[str]]:
    """Each message has the head and the foot. A block is split only if it is too long for a message."""
    room = LINE_UNITS - _NUMBERING_UNITS - units([*head, *foot])
    bodies: list[list[str]] = [[]]
    for piece in (piece for block in blocks for piece in _pieces(block, room)):
        if units([*bodies[-1], *piece]) > room:
            bodies.append([])
        bodies[-1] += piece
    numbers = [f" ({at}/{len(bodies)})" * (len(bodies) > 1) for at in range(1, len(bodies) + 1)]
    return [[head[0] + number, *head[1:], *body, *foot] for number, body in zip(numbers, bodies, strict=True)]


def units(lines: Sequence[str]) -> int:
    """With Windows line ends."""
    return sum(len(line.encode("utf-16-le")) // 2 + 2 for line in lines)


def in_every_voice(
    bulletin: Bulletin,
    about: str,
    speak: Callable[[Voice], list[str]],
    write: Callable[[Voice], list[list[str]]],
) -> list[Section]:
    messages = bulletin.clock.messages
    own, other = (Voice(bulletin, each) for each in sorted(("ja", "en"), key=messages.language.__ne__))
    texts = [
        ("spoken", speak(own)),
        *(("written", each) for each in write(own)),
        ("plain", speak(Voice(bulletin, "ja_plain"))),
        ("other_spoken", speak(other)),
        *(("other_written", each) for each in write(other)),
    ]
    return [(f"{about} {messages(f'script.{kind}')}".strip(), lines) for kind, lines in texts]


def script(bulletin: Bulletin, first: Sequence[Section] = ()) -> bytes:
    messages, sections = bulletin.clock.messages, list(first)
    for day, openings in bulletin.by_day().items():
        speak, write = (
            partial(spoken, day=day, openings=openings),
            partial(written, day=day, openings=openings),
        )
        sections += in_every_voice(
            bulletin, bulletin.clock.day_name(day) * bulletin.clock.names_days, speak, write
        )
    return text_file(
        [messages("script.title", town=bulletin.town).strip(), messages("script.hint")], sections
    )


def text_file(preface: Sequence[str], sections: Sequence[Section]) -> bytes:
    """With the mark and the line ends that every version of Notepad understands."""
    lines = [*preface, *(line for title, body in sections for line in ("", f"===== {title} =====", *body))]
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")


def _rule(voice: Voice, day: int) -> list[str]:
    """Someone whose nearest place opens tomorrow should not walk to today's."""
    return [voice(voice.bulletin.call), *[voice("more_days")] * (day < max(voice.bulletin.by_day()))]


def _named_turns(opening: Opening) -> list[Turn]:
    return list(opening.turns) if any(any(turn.districts) for turn in opening.turns) else []


def _pieces(block: Sequence[str], room: int) -> Iterator[list[str]]:
    """Each under the block's first line."""
    if units(block) <= room:
        yield list(block)
        return
    title, most = block[0][: room // 8], room // 4  # a letter takes two units at most
    for line in [block[0][len(title) :], *block[1:]]:
        rest = line
        while rest:
            cut = len(rest) if len(rest) <= most else max(map(rest[:most].rfind, "、,")) + 1 or most
            yield [title, rest[:cut]]
            rest = rest[cut:]
