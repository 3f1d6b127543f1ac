"""Who still needs a charge: those of the plan in force, corrected by the scenario and by the counts.

The homes of the plan in force are scaled, not spread afresh, so that each can still be told from those who
have been served.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dengensha.jobs.again.announced import Announced
from reports.run.result import Counted
from scenarios.again.counts import Count
from scenarios.again.previous import Record
from scenarios.base.arrays import Floats, Ints, apportion
from scenarios.base.errors import InputError
from scenarios.residents.homes import no_homes, with_speeds
from scenarios.settings.sections import Residents

KEY = ["lat", "lon", "district", "elderly"]
STORED = [*KEY, "assumed", "people", "left_out", "out_of_reach"]
PRIOR_PEOPLE = 10
"""Added to those expected and to those who came, so that a handful proves little."""
PRIOR_PLACES = 2
"""Places not yet seen take n / (n + this) of the correction that n places showed."""


@dataclass(frozen=True, eq=False)
class Homes:
    """Of both the plan in force and the scenario.

    Columns besides a town's own: `before` and `assumed` (what each of the two scenarios says), `people`
    (who wanted a charge in each round of the plan in force), and the parts of those that it left out.
    """

    table: pd.DataFrame

    @classmethod
    def of(cls, fleet: Record, now: pd.DataFrame | None, residents: Residents) -> "Homes":
        now = no_homes() if now is None else now
        named = {"name": ("name", "first"), "origin": ("origin", "first"), "assumed": ("people", "sum")}
        now = now.groupby(KEY, sort=False).agg(**named).reset_index()
        before = _stored(fleet).rename(columns={"assumed": "before"}).astype(now.dtypes[KEY].to_dict())
        table = before.merge(now, on=KEY, how="outer").fillna({"name": "", "origin": ""}).fillna(0)
        counts = dict.fromkeys(["before", *STORED[len(KEY) :]], np.int64)
        table = table.astype(counts).sort_values("district", kind="stable", ignore_index=True)
        return cls(with_speeds(table, residents))

    def rows(self, homes: Iterable[Record]) -> Ints:
        try:
            return np.array([self._row[tuple(home[key] for key in KEY)] for home in homes], np.int64)
        except KeyError:
            raise InputError(
                "{file}: it is damaged at {part}. Give the result.json as it was written.",
                file="result.json",
                part="homes",
            ) from None

    def called(self, stops: Iterable[Announced]) -> Ints:
        return self.among([home for stop in stops for home in stop.record["homes"]])

    def among(self, homes: Sequence[Record]) -> Ints:
        people = np.array([home["people"] for home in homes], float)
        return np.bincount(self.rows(homes), people, len(self.table)).astype(np.int64)

    def scaled(self, *, by_home: bool) -> tuple[Floats, Ints]:
        """By how much the scenario multiplies each home, and the people of districts that are new to it."""
        groups = self.table.groupby(self.table.index if by_home else "district")
        before, now = (groups[column].transform("sum").to_numpy() for column in ("before", "assumed"))
        return now / np.maximum(before, 1) * (before > 0), self.table.assumed.to_numpy() * (before == 0)

    @cached_property
    def _row(self) -> dict[tuple[object, ...], int]:
        return {key: row for row, key in enumerate(self.table[KEY].itertuples(index=False, name=None))}


def _stored(fleet: Record) -> pd.DataFrame:
    if "replanned" in fleet:
        return pd.DataFrame(fleet["replanned"]["homes"], columns=STORED)
    called = (home for vehicle in fleet["vehicles"] for stop in vehicle["stops"] for home in stop["homes"])
    homes = pd.DataFrame([*called, *fleet["not_called"]], columns=[*KEY, "people", "reason"])
    parts = {reason: homes.people * (homes.reason == reason) for reason in ("left_out", "out_of_reach")}
    homes = homes.assign(assumed=homes.people, **parts)
    return homes.groupby(KEY)[STORED[len(KEY) :]].sum().reset_index()


@dataclass(frozen=True, eq=False)
class Learnt:
    counted: list[Counted]
    """Of earlier calls too."""
    elsewhere: float
    """The correction for places that have not been seen."""
    factor: Floats
    """For each home."""
    turned_away: dict[int, Ints]
    """By round, for each home."""


def learnt(
    homes: Homes,
    stops: Sequence[Announced],
    counts: Mapping[str, Count],
    earlier: Sequence[Counted],
    now: float,
) -> Learnt:
    """A count is a place's total in its latest round, so only what it adds to an earlier one is news."""
    known = {(each.place, each.round): each for each in earlier}
    factor, turned_away = np.full(len(homes.table), np.nan), dict[int, Ints]()
    latest = max((stop.round for stop in stops if stop.opens < now), default=1)
    for each in (each for each in earlier if each.round == latest):
        factor[homes.called(_at(stops, each.place, latest)) > 0] = 1
    news = []
    for place, count in counts.items():
        if not (opened := [stop.round for stop in stops if stop.name == place and stop.opens < now]):
            if any(count):
                raise InputError("{place} has a count, but does not open before the time given.", place=place)
            continue
        round_, own = max(opened), _at(stops, place, max(opened))
        before = known.get((place, round_), Counted(place, round_, -np.inf, 0, 0, 0.0, 1.0))
        expected = sum(float((stop.come_by(now) - stop.come_by(before.until)).sum()) for stop in own)
        turned = max(0, count.turned_away - before.turned_away)
        came = max(0, count.served - before.served) + turned
        if not (came or expected):
            continue
        ratio, called = (came + PRIOR_PEOPLE) / (expected + PRIOR_PEOPLE), homes.called(own)
        factor[called > 0] = ratio
        if called.any():
            turned_away[round_] = turned_away.get(round_, 0 * called) + apportion(turned, called)
        known[place, round_] = Counted(place, round_, now, *count, before.expected + expected, ratio)
        news.append((came, expected))
    came, expected = np.array(news).reshape(-1, 2).sum(axis=0)
    pooled = (came + PRIOR_PEOPLE) / (expected + PRIOR_PEOPLE)
    elsewhere = float(1 + (pooled - 1) * len(news) / (len(news) + PRIOR_PLACES))
    return Learnt(list(known.values()), elsewhere, np.nan_to_num(factor, nan=elsewhere), turned_away)


def _at(stops: Sequence[Announced], place: str, round_: int) -> list[Announced]:
    return [stop for stop in stops if (stop.name, stop.round) == (place, round_)]


def whole(people: Floats) -> Ints:
    """Rounded so that the total holds, and a whole number stays as it is."""
    return np.diff(np.floor(np.cumsum(people) + 0.5 + 1e-7), prepend=0).astype(np.int64).clip(0)
