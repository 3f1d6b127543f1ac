"""Many simulated runs, summed up. Only a dozen numbers are kept of each."""

from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.base.arrays import Floats
from scenarios.base.progress import announce
from sim.model.day import simulate
from sim.model.inputs import DayInputs
from sim.model.records import Day, Outcome
from sim.replications.estimates import Estimate, estimate
from sim.replications.measures import curve_minutes, measure
from sim.replications.pools import LocalPool, Pool

# Fewer tickets than this, over all replications, are done before other processes would have started.
WORTH_SPREADING = 1_200_000
MOST_TASKS = 20


@dataclass(frozen=True, slots=True)
class Group:
    """Means over the replications, for a district, an age group, or both."""

    residents: int
    share_served: float
    mean_wait_minutes: float
    mean_walk_minutes: float


@dataclass(frozen=True, slots=True)
class WeakRoad:
    link: int
    times_met: int
    delay_minutes: float
    """With `residents_lost`, the mean for one time that it was met."""
    residents_lost: float


@dataclass(frozen=True, eq=False)
class Simulated:
    inputs: DayInputs
    first_day: Day
    samples: dict[str, Floats]
    """Each figure, by replication."""
    outcomes: dict[Outcome, float]
    curve: Floats
    """Rows: minutes, the mean share served by then, and its standard deviation between replications."""
    group_sums: Floats
    weak_roads: list[WeakRoad]
    """The costliest first."""
    dark_hours: Floats
    """Replications by facilities."""

    def mean(self, name: str) -> float:
        return float(self.samples[name].mean())

    def estimate(self, name: str) -> Estimate:
        return estimate(self.samples[name])

    def minus(self, other: "Simulated", name: str) -> Estimate:
        """Paired by replication, as both met the same chance."""
        return estimate(self.samples[name] - other.samples[name])

    @property
    def total_minutes(self) -> float:
        return self.mean("total_minutes")

    @property
    def served(self) -> float:
        return self.mean("served")

    @property
    def by_district(self) -> dict[str, Group]:
        """Worst off first. Empty where the homes name no districts."""
        parts = {name: slice(2 * at, 2 * at + 2) for at, name in enumerate(self.inputs.districts) if name}
        return self._groups(parts)

    @property
    def by_age(self) -> dict[str, Group]:
        """Worst off first. Empty where ages are unknown."""
        groups = self._groups({"under_65": slice(0, None, 2), "elderly": slice(1, None, 2)})
        return groups if "elderly" in groups else {}

    def _groups(self, parts: dict[str, slice]) -> dict[str, Group]:
        groups = {}
        for name, part in parts.items():
            wanting, served, came, wait, walk = self.group_sums[:, part].sum(axis=1).tolist()
            if residents := int(self.inputs.group_size[part].sum()):
                groups[name] = Group(
                    residents, served / wanting if wanting else 1.0, wait / (came or 1), walk / (came or 1)
                )

        def comfort(name: str) -> tuple[float, float]:
            group = groups[name]
            return round(group.share_served, 2), -group.mean_wait_minutes - 2 * group.mean_walk_minutes

        return {name: groups[name] for name in sorted(groups, key=comfort)}


@dataclass
class _Sums:
    values: dict[str, "array[float]"] = field(default_factory=dict)
    totals: dict[Any, Any] = field(default_factory=dict)
    """Arrays by name; and by link, the times met, delay and residents lost."""

    def add(self, values: Mapping[str, Iterable[float]], totals: dict[Any, Any]) -> None:
        for name, samples in values.items():
            self.values.setdefault(name, array("d")).extend(samples)
        for key, amount in totals.items():
            self.totals[key] = self.totals.get(key, 0) + amount


def replicate(inputs: DayInputs, pool: Pool = LocalPool()) -> Simulated:  # noqa: B008
    count = inputs.settings.replications
    # The shares depend only on the count, so sums are added in one order however the work is run.
    shares = [
        range(part[0], part[-1] + 1) for part in np.array_split(np.arange(count), min(count, MOST_TASKS))
    ]
    sums = _Sums()
    announce("simulating", 0, count)
    spread = count * len(inputs.tickets.stop) >= WORTH_SPREADING
    for share, part in zip(shares, pool.map(_run_share, inputs, shares, spread=spread), strict=True):
        sums.add(part.values, part.totals)
        announce("simulating", share.stop, count)

    outcomes, curve, squares, groups = (
        sums.totals.pop(key) / count for key in ("outcomes", "curve", "squares", "groups")
    )
    roads = [
        WeakRoad(link, int(met), delay / met, lost / met) for link, (met, delay, lost) in sums.totals.items()
    ]
    roads.sort(
        key=lambda road: (
            -road.times_met * road.residents_lost,
            -road.times_met * road.delay_minutes,
            road.link,
        )
    )
    dark_hours = np.array(sums.values.pop("by_facility")).reshape(count, -1)
    return Simulated(
        inputs=inputs,
        first_day=simulate(inputs),
        samples={name: np.array(values) for name, values in sums.values.items()},
        outcomes=dict(zip(Outcome, outcomes.tolist(), strict=True)),
        curve=np.array([curve_minutes(inputs), curve, np.sqrt(np.maximum(squares - curve**2, 0))]),
        group_sums=groups,
        weak_roads=roads,
        dark_hours=dark_hours,
    )


def _run_share(inputs: DayInputs, replications: range) -> _Sums:
    sums = _Sums()
    for replication in replications:
        day = simulate(inputs, replication)
        found = measure(inputs, day)
        totals = {
            "outcomes": found.outcomes,
            "curve": found.curve,
            "squares": found.curve**2,
            "groups": found.groups,
        }
        sums.add({name: [value] for name, value in found.values.items()}, totals)
        sums.add({"by_facility": found.dark_hours}, {})
        for setback in day.setbacks:
            sums.add({}, {setback.link: np.array([1, setback.delay_minutes, setback.residents_lost])})
    return sums
