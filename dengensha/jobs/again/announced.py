"""The stops of the plan in force, and where they are in the town as it is now."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from scenarios.again.previous import Record, every_stop
from scenarios.base.arrays import Floats, Ints

SAME_PLACE_METRES = 60.0


@dataclass(frozen=True, eq=False)
class Announced:
    vehicle: int
    """From 0."""
    record: Record
    """As result.json stores it, but always with its `homes`."""

    @property
    def round(self) -> int:
        return int(self.record.get("round", 1))

    @property
    def name(self) -> str:
        return str(self.record["name"])

    @property
    def opens(self) -> float:
        return float(self.record["opens"])

    @property
    def closes(self) -> float:
        return float(self.record["closes"])

    @cached_property
    def people(self) -> Ints:
        """For each of its `homes`."""
        return np.array([home["people"] for home in self.record["homes"]], np.int64)

    def come_by(self, minutes: float) -> Floats:
        """Of `people`, those expected by then. They come evenly through their turn."""
        spans = np.array([(turn["opens"], turn["closes"]) for turn in self.record["turns"]]).reshape(-1, 2)
        opens, closes = spans.clip(self.opens, self.closes).T
        share = np.where(minutes >= closes, 1, (minutes - opens).clip(0) / np.maximum(closes - opens, 1e-9))
        return np.asarray(self.people * share[[home["turn"] for home in self.record["homes"]]])

    def cut_at(self, minutes: float, slots: int, charge_minutes: float) -> "Announced":
        """With only those whose charge was done by then."""
        batches = int((minutes - self.opens) / charge_minutes + 1e-9)
        room = min(batches * slots, int(self.come_by(minutes).sum()))
        served = np.diff(np.minimum(np.cumsum(self.people), room), prepend=0).tolist()
        homes = [
            home | {"people": count}
            for home, count in zip(self.record["homes"], served, strict=True)
            if count
        ]
        turns = [
            turn | {key: min(turn[key], minutes) for key in ("opens", "closes")}
            for turn in self.record["turns"][: 1 + max((home["turn"] for home in homes), default=-1)]
        ]
        districts = [name for name in self.record["districts"] if any(h["district"] == name for h in homes)]
        cut = {"closes": minutes, "leave": minutes, "batches": batches, "districts": districts}
        return replace(self, record=self.record | cut | {"homes": homes, "turns": turns})


def announced(fleet: Record) -> list[Announced]:
    """In order of time."""
    found = [
        Announced(number, record)
        for number, vehicle in enumerate(fleet["vehicles"])
        for record in every_stop(vehicle)
    ]
    return sorted(found, key=lambda stop: (stop.opens, stop.vehicle))


def metres_from(place: Record, sites: pd.DataFrame) -> Floats:
    east = (sites.lon.to_numpy(float) - place["lon"]) * np.cos(np.radians(place["lat"]))
    return np.asarray(111_200 * np.hypot(east, sites.lat.to_numpy(float) - place["lat"]))


def row_of(place: Record, sites: pd.DataFrame) -> int | None:
    """A place that was moved is another place, as its residents have to be told."""
    same = (sites["name"] == place["name"]).to_numpy() & (metres_from(place, sites) <= SAME_PLACE_METRES)
    return int(same.argmax()) if same.any() else None
