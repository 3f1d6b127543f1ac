"""What the public has to be told. That another vehicle comes to the same stop is no change to them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dengensha.jobs.again.announced import Announced, row_of
from placement.tours.plan import Plan
from reports.run.announcement import by_district
from reports.run.result import Change
from scenarios.town import Town


class _Stop(NamedTuple):
    round: int
    site: int | None
    opens: float
    closes: float
    vehicle: int
    name: str
    districts: tuple[str, ...]


def changes(town: Town, promised: Sequence[Announced], plan: Plan, first_round: int) -> list[Change]:
    """In order of time."""
    found = _changes(_old(town, promised), _new(town, plan, first_round))
    return sorted(found, key=lambda each: ((each.was or (each.opens,))[0], each.name))


def crews_concerned(town: Town, promised: Sequence[Announced], plan: Plan, first_round: int) -> set[int]:
    old, new = (
        {stop[:5] for stop in stops} for stops in (_old(town, promised), _new(town, plan, first_round))
    )
    return {stop[4] for stop in old ^ new}


def _old(town: Town, promised: Sequence[Announced]) -> list[_Stop]:
    return [
        _Stop(
            stop.round,
            row_of(stop.record, town.sites),
            stop.opens,
            stop.closes,
            stop.vehicle,
            stop.name,
            tuple(stop.record["districts"]),
        )
        for stop in promised
    ]


def _new(town: Town, plan: Plan, first_round: int) -> list[_Stop]:
    stops = (
        _Stop(
            first_round + stop.round,
            stop.site,
            stop.opens_minutes,
            stop.leave_minutes,
            vehicle,
            town.sites["name"].iloc[stop.site],
            tuple(filter(None, by_district(town, [stop.callers]))),
        )
        for vehicle, stop in plan.every_stop
    )
    return sorted(stops, key=lambda stop: stop.opens)


def _changes(old: list[_Stop], new: list[_Stop]) -> Iterator[Change]:
    def told(kind: str, stop: _Stop, was: _Stop | None = None) -> Change:
        before = was and (was.opens, was.closes)
        return Change(kind, stop.name, stop.opens, stop.closes, stop.vehicle + 1, stop.districts, before)

    # Each test pairs off what it can before the next, looser one.
    for kind, same in (
        ("", lambda was, now: was[:5] == now[:5]),
        ("", lambda was, now: was[:4] == now[:4]),
        ("extended", lambda was, now: was[:3] == now[:3] and now.closes > was.closes),
        ("moved", lambda was, now: was[:2] == now[:2]),
    ):
        for was in list(old):
            if now := next((each for each in new if same(was, each)), None):  # type: ignore[no-untyped-call]
                old.remove(was)
                new.remove(now)
                yield from [told(kind, now, was)] * bool(kind)
    yield from (told("cancelled", stop) for stop in old)
    yield from (told("added", stop) for stop in new)
