"""The question that a tour planner answers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from placement.tours.driving import NO_ROAD_KM, Drives, Driving
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.graphs import Network
from scenarios.settings.fields import clock_minutes
from scenarios.settings.presets import CAR, Size, energy_figures
from scenarios.settings.sections import NoticeSettings, OpeningHours, Planning, VehicleType

DAY = 1440.0
ASSUMED_START = 8 * 60.0
OnTheRoad = tuple[Size | None, float | None]
"""What decides a vehicle's drives: its size and speed."""


class ImpossibleError(InputError):
    """No plan can keep the rules. `homes` are those concerned, the worst first."""

    def __init__(self, message: str, homes: Ints) -> None:
        super().__init__(message)
        self.homes = homes


class Travel(Protocol):
    """Distances on demand, so that a city never needs a table of all pairs."""

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        """Sites by homes; infinite beyond `limit` minutes."""

    def walk_blocks(self, sites: Ints, limit: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """That table a few rows at a time, without most of what is infinite: (rows, homes, minutes)."""

    def nearest_walk_minutes(self) -> Floats:
        """From each home to whichever site is nearest."""

    def sites_near(self, homes: Ints, limit: float) -> Bools:
        """Marks every site within `limit` minutes of any of the homes, and perhaps a few more."""

    def driven_by(self, size: Size | None = None, kmh: float | None = None) -> Drives:
        """By default, the shortest drives of a vehicle that can stop at every site."""

    def only(self, open_sites: Bools) -> "Travel":
        """Nobody walks to the other sites."""


@dataclass(frozen=True, eq=False)
class Tables:
    """Travel from full tables: walking minutes as sites by homes, and driving km between sites."""

    walk: Floats
    drive: Floats
    depot: int | None = None
    by_kind: Mapping[OnTheRoad, "Tables"] = field(default_factory=dict)
    """For the vehicles that drive otherwise. The next two are for those tables."""
    timed_drive: Floats | None = None
    open_sites: Bools | None = None

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        return np.where(self.walk[sites] <= limit, self.walk[sites], np.inf)

    def walk_blocks(self, sites: Ints, limit: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        homes = np.arange(self.walk.shape[1])
        for rows in np.array_split(np.arange(len(sites)), 1 + len(sites) * len(homes) // 2_000_000):
            yield rows, homes, self.walk_minutes(sites[rows], limit)

    def nearest_walk_minutes(self) -> Floats:
        return np.asarray(self.walk.min(axis=0))

    def sites_near(self, homes: Ints, limit: float) -> Bools:
        return np.asarray(self.walk[:, homes].min(axis=1) <= limit)

    @cached_property
    def network(self) -> Network:
        from scipy.sparse import csr_array

        return Network(csr_array(self.drive + 1e-12), np.arange(len(self.drive)))  # a zero reads as no road

    def drive_km(self, origins: Ints, destinations: Ints) -> Floats:
        return self.drive.take(origins, axis=0).take(destinations, axis=1)

    def legs_km(self, sites: Ints) -> Floats:
        return self.drive[sites[:-1], sites[1:]]

    def depot_km(self, sites: Ints) -> tuple[Floats, Floats] | None:
        return None if self.depot is None else (self.drive[self.depot, sites], self.drive[sites, self.depot])

    def driven_by(self, size: Size | None = None, kmh: float | None = None) -> "Tables":
        return self.by_kind.get((size, kmh), self)

    def only(self, open_sites: Bools) -> "Tables":
        walk = self.walk.astype(float)
        walk[np.flatnonzero(~open_sites)] = np.inf
        return replace(self, walk=walk)

    @property
    def timed(self) -> "Tables":
        return self if self.timed_drive is None else self._timed

    @cached_property
    def _timed(self) -> "Tables":
        return replace(self, drive=np.asarray(self.timed_drive), timed_drive=None)

    def can_stop(self, sites: Ints) -> Bools:
        return np.ones(len(sites), bool) if self.open_sites is None else self.open_sites[sites]


@dataclass(frozen=True, eq=False)
class _SomeHomes:
    """Travel for some of the homes."""

    whole: Travel
    homes: Ints

    def walk_minutes(self, sites: Ints, limit: float = np.inf) -> Floats:
        return self.whole.walk_minutes(sites, limit).take(self.homes, axis=1)

    def walk_blocks(self, sites: Ints, limit: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        for rows, homes, minutes in self.whole.walk_blocks(sites, limit):
            _, kept, ours = np.intersect1d(homes, self.homes, assume_unique=True, return_indices=True)
            yield rows, ours, minutes.take(kept, axis=1)

    def nearest_walk_minutes(self) -> Floats:
        return self.whole.nearest_walk_minutes()[self.homes]

    def sites_near(self, homes: Ints, limit: float) -> Bools:
        return self.whole.sites_near(self.homes[homes], limit)

    def driven_by(self, size: Size | None = None, kmh: float | None = None) -> Drives:
        return self.whole.driven_by(size, kmh)

    def only(self, open_sites: Bools) -> Travel:
        return replace(self, whole=self.whole.only(open_sites))


class Start(NamedTuple):
    """When and where a vehicle that has other work comes free, and with how much energy."""

    minutes: float
    site: int
    kwh: float = np.inf


BUSY = Start(np.inf, -1)


@dataclass(frozen=True, slots=True)
class Vehicle:
    slots: int
    """Those that its output can power at once."""
    drive_kmh: float = 50.0
    energy_kwh: float = np.inf
    kwh_per_km: float = 0.0
    reserve_kwh: float = 0.0
    refill_minutes: float = 60.0
    breakdowns_per_day: float = 0.0
    repair_minutes: float = np.inf
    plugs_in: bool = True
    """It can refill at a charger, and not only at the depot."""
    station: int | None = None
    """The site of a fixed station, which is a vehicle that never moves."""
    output_kw: float | None = None
    start: Start | None = None
    """A ticket plan takes only `BUSY`."""
    host: int | None = None
    """For a station that is the spare output of a vehicle at a facility: that vehicle."""
    windows: tuple[tuple[float, float], ...] = ()
    """The spans of minutes for which its host can power it."""
    size: Size = CAR

    @property
    def on_the_road(self) -> OnTheRoad:
        return (self.size, self.drive_kmh) if self.station is None else (None, None)

    @classmethod
    def of(cls, kind: VehicleType, plan: Planning) -> "Vehicle":
        figures = energy_figures(kind)
        slot_kw = plan.charge_wh / 1000 / (plan.charge_minutes / 60)
        output_kw = figures.pop("output_kw", None)
        slots = int(min(kind.slots, (output_kw or np.inf) / slot_kw + 1e-9))
        if slots < 1:
            raise InputError(
                "A vehicle's output_kw is below the {slot_kw:g} kW that one slot draws.", slot_kw=slot_kw
            )
        return cls(
            slots,
            kind.drive_kmh,
            energy_kwh=figures.get("energy_kwh", np.inf),
            kwh_per_km=figures.get("kwh_per_km", 0.0),
            reserve_kwh=figures.get("reserve_kwh", 0.0),
            refill_minutes=figures.get("refill_minutes", 60.0),
            breakdowns_per_day=kind.breakdowns_per_day,
            repair_minutes=kind.repair_minutes or np.inf,
            plugs_in=kind.preset != "generator_truck",
            output_kw=output_kw,
            size=Size.of(kind),
        )


@dataclass(frozen=True, slots=True)
class Hours:
    """`start`, `open` and `close` are minutes after midnight; the plan's minute 0 is `start`."""

    start: float | None = None
    open: float = 0.0
    close: float = DAY
    outage_minutes: float = 0.0
    repeat_minutes: float = DAY
    phone_minutes: float = DAY

    @classmethod
    def of(cls, hours: OpeningHours) -> "Hours":
        start = hours.start or hours.open
        return cls(
            start=None if start is None else clock_minutes(start),
            open=clock_minutes(hours.open or "00:00"),
            close=clock_minutes(hours.close or "24:00"),
            outage_minutes=(hours.outage_days or 0) * DAY,
            repeat_minutes=hours.repeat_hours * 60,
            phone_minutes=hours.phone_hours * 60,
        )

    @property
    def start_or_assumed(self) -> float:
        return ASSUMED_START if self.start is None else self.start

    def one_round(self) -> "Hours":
        return replace(self, outage_minutes=0.0)

    @property
    def limited(self) -> bool:
        return self.close - self.open < DAY

    def closes_after(self, minute: float) -> float:
        first = self.close - (self.start or 0)
        return first + ((minute - first) // DAY + 1) * DAY

    def open_before(self, minute: float) -> float:
        """How many of the minutes up to then are within the hours."""

        def since_midnight(clock: float) -> float:
            window = self.close - self.open
            return clock // DAY * window + min(max(clock % DAY - self.open, 0), window)

        return since_midnight((self.start or 0) + minute) - since_midnight(self.start or 0)

    def next_open(self, minute: float) -> float:
        """`minute` itself, if it is within the hours."""
        return max(minute, self.closes_after(minute) - (self.close - self.open))


@dataclass(frozen=True, slots=True)
class NoticeRules:
    """What makes a plan a timetable that a town can announce."""

    call: str = "nearest"
    step_minutes: int = 30
    min_stop_minutes: float = 60.0
    spare_percent: float = 10.0
    max_places: int | None = None
    parked: bool = False
    """Each vehicle keeps to one place."""
    earliest_minutes: float | None = None
    """When planning again: only pinned stops open before this, and they may be extended."""

    @classmethod
    def of(cls, notice: NoticeSettings) -> "NoticeRules":
        return cls(**notice.model_dump(include={each.name for each in fields(cls)}))


@dataclass(frozen=True, slots=True)
class Rules:
    charge_minutes: float = 60.0
    max_walk_minutes: float = np.inf
    stops: int | None = None
    walk_weight: float = 1.0
    setup_minutes: float = 0.0
    leave_out_percent: float = 0.0
    must_visit: tuple[int, ...] = ()
    charge_kwh: float = 0.01
    hours: Hours = Hours()
    notice: NoticeRules | None = None
    """None for a ticket plan."""
    now_minutes: float = 0.0
    """When planning again, the plan holds only what follows this."""

    @classmethod
    def of(
        cls, plan: Planning, must_visit: Iterable[int], hours: Hours, notice: NoticeSettings | None = None
    ) -> "Rules":
        return cls(
            notice=None if notice is None else NoticeRules.of(notice),
            charge_minutes=plan.charge_minutes,
            max_walk_minutes=plan.max_walk_minutes or np.inf,
            charge_kwh=plan.charge_wh / 1000,
            hours=hours,
            stops=plan.stops,
            walk_weight=plan.walk_weight,
            setup_minutes=plan.setup_minutes,
            leave_out_percent=plan.leave_out_percent,
            must_visit=tuple(dict.fromkeys(map(int, must_visit))),
        )


@dataclass(frozen=True, slots=True)
class Search:
    seed: int = 0
    workers: int = 1
    effort: float = 1.0
    time_limit_seconds: float | None = None
    prove: bool = True
    """Without it, a plan's bound is only what the slots alone need."""

    @classmethod
    def of(cls, plan: Planning, seed: int, workers: int) -> "Search":
        return cls(seed, workers, plan.effort, plan.time_limit_seconds)


class Pin(NamedTuple):
    """A stop of a timetable that the planner must keep as it is."""

    vehicle: int
    opens_minutes: float
    closes_minutes: float
    site: int
    taken: int = 0
    """Of its charges, so many of the first are not for the problem's residents."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Every home can walk to some site, and a vehicle can drive between all the sites where it can stop."""

    people: Ints
    home_km: Floats
    """Positions on a plane, like `site_km`."""
    site_km: Floats
    travel: Travel
    vehicles: tuple[Vehicle, ...]
    rules: Rules = Rules()
    walk_kmh: float = 4.0
    """Only for the paper's weight; walking times come from `travel`."""
    refill_sites: tuple[int, ...] = ()
    """Like stations, these may be sites of `travel` beyond those of `site_km`."""
    station_only: Bools | None = None
    """Homes that no tour need serve, and which are the exception to the rule above."""
    # The rest matter only to timetables.
    district: Ints | None = None
    """For each home; -1 where it has none."""
    district_site: Mapping[int, int] = field(default_factory=dict)
    """The districts whose place is already decided."""
    compound: Ints | None = None
    """For each site. Those with the same number are one place to a listener, so only one is announced."""
    pins: tuple[Pin, ...] = ()
    cut_off: int = 0
    """Residents who can walk to no site. They are not in `people`, but count towards `leave_out_percent`."""

    def driving(self, vehicle: Vehicle) -> Driving:
        return Driving(self.travel.driven_by(*vehicle.on_the_road), vehicle.drive_kmh)

    @cached_property
    def can_stop(self) -> Bools:
        """Vehicles by sites."""
        sites = np.arange(len(self.site_km))
        rows = [self.driving(vehicle).drives.can_stop(sites) for vehicle in self.vehicles]
        return np.array(rows, bool).reshape(len(rows), len(sites))

    @cached_property
    def open_sites(self) -> Bools:
        """Those where some vehicle that is free to move can stop; all, if there is no such vehicle."""
        moving = [each.station is None and each.start != BUSY for each in self.vehicles]
        return np.asarray(self.can_stop[moving].any(axis=0) | (not any(moving)))

    def quickest_km(self, sites: Ints) -> Floats:
        """Between the sites, by whichever vehicle is soonest: the km that take as long at the top speed."""
        top, fastest = max(each.drive_kmh for each in self.vehicles), dict[Drives, float]()
        for vehicle in sorted(self.vehicles, key=lambda each: each.drive_kmh):
            fastest[self.driving(vehicle).drives.timed] = vehicle.drive_kmh
        tables = [drives.drive_km(sites, sites) * (top / kmh) for drives, kmh in fastest.items()]
        return np.asarray(np.min(tables, axis=0).clip(max=NO_ROAD_KM))

    @property
    def beyond_tours(self) -> Bools:
        return np.zeros(len(self.people), bool) if self.station_only is None else self.station_only

    @property
    def tours_only(self) -> bool:
        return not self.beyond_tours.any() and all(vehicle.station is None for vehicle in self.vehicles)

    @property
    def residents(self) -> int:
        return int(self.people.sum())

    @property
    def may_leave_out(self) -> int:
        return min(self.residents - 1, int(self.residents * self.rules.leave_out_percent / 100 + 1e-9))

    @property
    def spare_beyond_reach(self) -> int:
        """How many a timetable may leave out besides those who are out of reach."""
        return int((self.residents + self.cut_off) * self.rules.leave_out_percent / 100 + 1e-9)

    def part(self, people: Ints) -> "Problem":
        """With only these residents. Homes that have none are dropped, so the others are numbered afresh."""
        homes = np.flatnonzero(people)
        return replace(
            self,
            people=people[homes],
            home_km=self.home_km[homes],
            travel=_SomeHomes(self.travel, homes),
            station_only=self.beyond_tours[homes],
            district=None if self.district is None else self.district[homes],
        )

    @property
    def leave_out_minutes(self) -> float:
        """What leaving out one resident must gain. The whole allowance is worth half a batch."""
        return self.rules.charge_minutes / 2 / max(1, self.may_leave_out)


def batches(people: int, slots: int) -> int:
    return -(-people // slots)
