"""A plan: which vehicle stops where and when, and who comes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from placement.tours.driving import Drive
from placement.tours.problem import BUSY, Rules, Vehicle
from scenarios.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Callers:
    """The residents called to one stop: `people[i]` of those who live at `homes[i]`."""

    homes: Ints
    people: Ints
    walk_minutes: Floats

    @classmethod
    def among(cls, people: Ints, walk_minutes: Floats) -> "Callers":
        """From arrays over all the homes."""
        homes = np.flatnonzero(people)
        return cls(homes, people[homes], walk_minutes[homes])

    @property
    def count(self) -> int:
        return int(self.people.sum())

    @property
    def far_minutes(self) -> float:
        return float(self.walk_minutes.max(initial=0.0))

    def split(self, count: int) -> tuple["Callers", "Callers | None"]:
        """The nearest `count`, and the rest if there are any."""
        if count >= self.count:
            return self, None
        order = np.argsort(self.walk_minutes, kind="stable")
        first = np.zeros_like(self.people)
        first[order] = np.diff(np.minimum(np.cumsum(self.people[order]), count), prepend=0)
        one, two = (
            Callers(self.homes[part > 0], part[part > 0], self.walk_minutes[part > 0])
            for part in (first, self.people - first)
        )
        return one, two

    def joined(self, other: "Callers") -> "Callers":
        homes, first, home = np.unique(np.r_[self.homes, other.homes], return_index=True, return_inverse=True)
        people = np.bincount(home, np.r_[self.people, other.people]).astype(np.int64)
        return Callers(homes, people, np.r_[self.walk_minutes, other.walk_minutes][first])


@dataclass(frozen=True, slots=True)
class Turn:
    """The time for which a timetable calls some of a stop's residents."""

    opens_minutes: float
    closes_minutes: float
    callers: Callers


@dataclass(frozen=True, slots=True)
class Stop:
    """One visit of a vehicle to a site."""

    site: int
    drive_km: float
    """From the stop before."""
    arrive_minutes: float
    leave_minutes: float
    batches: int
    callers: Callers
    setup_minutes: float = 0.0
    """From its arrival until it opens."""
    round: int = 0
    depart_minutes: float = -np.inf
    """When the vehicle sets out for it, from the stop before or from the depot."""
    to_depot_km: float | None = None
    """The part of `drive_km` up to the depot, if the vehicle goes there to refill or for the night."""
    refill_site: int | None = None
    """Where it refills on the way instead; `to_depot_km` is then the drive there."""
    out_km: float = 0.0
    """From the depot, as `back_km` is to it."""
    back_km: float = 0.0
    spare_km: float = 0.0
    """It keeps the energy for this: to the depot, or else to the nearest refill site."""
    latest_minutes: float = np.inf
    """The latest that the opening hours let it leave."""
    turns: tuple[Turn, ...] = ()
    """On a timetable, `callers` in the order in which they come."""
    kwh_left: float = np.inf
    """On a timetable, when it leaves."""
    # What each of the distances above takes to drive.
    drive_minutes: float = 0.0
    to_depot_minutes: float = 0.0
    out_minutes: float = 0.0
    back_minutes: float = 0.0

    @property
    def drive(self) -> Drive:
        return Drive(self.drive_km, self.drive_minutes)

    @property
    def to_depot(self) -> Drive:
        return Drive(self.to_depot_km or 0.0, self.to_depot_minutes)

    @property
    def out(self) -> Drive:
        return Drive(self.out_km, self.out_minutes)

    @property
    def back(self) -> Drive:
        return Drive(self.back_km, self.back_minutes)

    @property
    def opens_minutes(self) -> float:
        return round(self.arrive_minutes + self.setup_minutes, 9)

    @property
    def announced_minutes(self) -> float:
        """When residents are told that it begins."""
        return self.opens_minutes if self.turns else self.arrive_minutes


@dataclass(frozen=True, slots=True)
class Tour:
    vehicle: Vehicle
    stops: tuple[Stop, ...]
    """Of the first round. The plan's figures are all of this round."""
    later: tuple[Stop, ...] = ()
    has_depot: bool = False

    @property
    def out_km(self) -> float:
        """From the depot to the first stop, as `back_km` is from the last. Neither is service time."""
        return self.stops[0].out_km if self.stops and not self.vehicle.start else 0.0

    @property
    def back_km(self) -> float:
        return self.stops[-1].back_km if self.stops else 0.0

    @property
    def end_minutes(self) -> float:
        """When the last of its residents is home."""
        return max((stop.leave_minutes + stop.callers.far_minutes for stop in self.stops), default=0.0)

    @property
    def batches(self) -> int:
        return sum(stop.batches for stop in self.stops)

    @property
    def drive_km(self) -> float:
        return sum(stop.drive_km for stop in self.stops)


@dataclass(frozen=True, slots=True)
class TimeSpent:
    """The total, split up along the tour that ends last."""

    charging_minutes: float
    """The least that this fleet could need."""
    split_loss_minutes: float
    driving_minutes: float
    setup_minutes: float
    resting_minutes: float
    """Nights and refills; and on a timetable, waiting for a round time."""
    walking_minutes: float


@dataclass(frozen=True, eq=False)
class Plan:
    """One tour for each vehicle, which may be empty. Where facilities need every vehicle, all are.

    Minute 0 is when the first resident leaves home, or on a timetable when the first stop may open.
    """

    tours: tuple[Tour, ...]
    rules: Rules
    left_out: Ints
    """For each home, the residents called to no stop."""
    out_of_reach: Ints | None = None
    """On a timetable, those of `left_out` whom no choice of places could have called as well."""

    def __iter__(self) -> Iterator[Stop]:
        return (stop for tour in self.tours for stop in tour.stops)

    def without_unused_hosts(self, kept: int = 0) -> "Plan":
        """Spare output that no stop uses is no station. The first `kept` tours stay, for their numbers."""
        used = (tour for tour in self.tours[kept:] if tour.vehicle.host is None or tour.stops or tour.later)
        return replace(self, tours=(*self.tours[:kept], *used))

    @property
    def every_stop(self) -> list[tuple[int, Stop]]:
        """Each with its vehicle: the whole fleet's first round, and then the later ones."""
        first = [(vehicle, stop) for vehicle, tour in enumerate(self.tours) for stop in tour.stops]
        return first + [(vehicle, stop) for vehicle, tour in enumerate(self.tours) for stop in tour.later]

    @property
    def stop_count(self) -> int:
        return sum(len(tour.stops) for tour in self.tours)

    @property
    def called(self) -> int:
        return sum(stop.callers.count for stop in self)

    @property
    def most_people(self) -> Ints:
        """For each home, in any round. A plan made in the middle of a round has fewer in that one."""
        people = {0: self.left_out.copy()}
        for _, stop in self.every_stop:
            people.setdefault(stop.round, 0 * self.left_out)[stop.callers.homes] += stop.callers.people
        return np.asarray(np.max(list(people.values()), axis=0))

    @property
    def beyond_reach(self) -> Ints:
        """`out_of_reach`, which for a ticket plan is nobody."""
        return np.zeros_like(self.left_out) if self.out_of_reach is None else self.out_of_reach

    @property
    def places(self) -> int:
        return len({stop.site for stop in self})

    @property
    def waits_for_opening(self) -> bool:
        """Nobody is served until the next opening. That wait counts, or a later fleet would look quicker."""
        if self.rules.notice or not self.stop_count:
            return True
        hours = self.rules.hours
        first = min(stop.arrive_minutes for stop in self)
        return hours.limited and (hours.next_open(0.0) > 0 or first >= hours.closes_after(0.0))

    @property
    def total_minutes(self) -> float:
        first_out = min((stop.arrive_minutes - stop.callers.far_minutes for stop in self), default=0.0)
        began = min(first_out, 0.0) if self.waits_for_opening else first_out
        return max(tour.end_minutes for tour in self.tours) - began

    @property
    def last_closing_minutes(self) -> float:
        return max((stop.leave_minutes for stop in self), default=0.0)

    @property
    def finish_minutes(self) -> float:
        """To the last closing, counting open hours only."""
        return self.rules.hours.open_before(self.last_closing_minutes)

    @property
    def outlasts_outage(self) -> bool:
        return 0 < self.rules.hours.outage_minutes < self.total_minutes

    @property
    def longest_walk_minutes(self) -> float:
        return max((stop.callers.far_minutes for stop in self), default=0.0)

    @property
    def mean_walk_minutes(self) -> float:
        return float(sum(stop.callers.people @ stop.callers.walk_minutes for stop in self)) / max(
            1, self.called
        )

    @property
    def score(self) -> float:
        minutes = self.finish_minutes if self.rules.notice else self.total_minutes
        return minutes + self.rules.walk_weight * self.mean_walk_minutes

    @property
    def over_limit(self) -> int:
        """Residents whose walk is longer than the rules allow."""
        limit = self.rules.max_walk_minutes
        return int(sum(stop.callers.people[stop.callers.walk_minutes > limit].sum() for stop in self))

    @property
    def time_spent(self) -> TimeSpent:
        last = max(self.tours, key=lambda tour: tour.end_minutes)
        if not last.stops:
            return TimeSpent(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        fewest = np.ceil(
            self.called / sum(tour.vehicle.slots for tour in self.tours if tour.vehicle.start != BUSY)
        )
        charging = last.batches * self.rules.charge_minutes
        needed = min(charging, float(fewest) * self.rules.charge_minutes)
        driving = sum(stop.drive_minutes for stop in last.stops)
        setup = sum(stop.setup_minutes for stop in last.stops)
        pauses = sum(two.arrive_minutes - one.leave_minutes for one, two in pairwise(last.stops))
        if self.rules.notice:  # round times leave minutes over at a stop
            pauses += sum(stop.leave_minutes - stop.opens_minutes for stop in last.stops) - charging
        first = last.stops[0]
        late = self.rules.hours.limited and first.arrive_minutes >= self.rules.hours.closes_after(0.0)
        before = first.arrive_minutes - first.callers.far_minutes if late or self.waits_for_opening else 0.0
        resting = round(max(0.0, pauses - driving) + max(0.0, before), 6)
        walking = self.total_minutes - charging - driving - setup - resting
        return TimeSpent(needed, charging - needed, driving, setup, resting, walking)
