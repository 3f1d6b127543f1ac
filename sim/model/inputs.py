"""Everything that a simulated day needs and that is the same in every replication."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from placement.tours.calls import Tickets, tickets
from placement.tours.plan import Plan
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.settings.sections import Simulation
from sim.model.streets import Streets

if TYPE_CHECKING:
    from scenarios.town import Town


@dataclass(frozen=True, eq=False)
class DayInputs:
    plan: Plan
    tickets: Tickets
    settings: Simulation
    seed: int
    walks: Floats
    """Out and back, by tickets, given the roads closed by then. Infinite where the way out is closed."""
    # Homes are grouped by district and age. The elderly are in the odd groups.
    districts: tuple[str, ...]
    group: Ints
    """For each home."""
    group_size: Ints
    """Counting those who are called to no stop."""
    streets: Streets | None = None
    """Only where a road may close during the day."""
    deadline_minutes: float = np.inf

    @property
    def residents(self) -> int:
        return int(self.group_size.sum())

    @property
    def elderly(self) -> Bools:
        """For each ticket."""
        return np.asarray(self.group[self.tickets.home] % 2 == 1)


def inputs_without_map(plan: Plan, settings: Simulation, seed: int) -> DayInputs:
    """For a plan without a map."""
    called = tickets(plan, settings.calling)
    everyone = np.array([plan.called + plan.left_out.sum(), 0])
    walks = np.tile(called.walk_minutes, (2, 1))
    return DayInputs(plan, called, settings, seed, walks, ("",), np.zeros(len(plan.left_out), int), everyone)


def day_inputs(town: "Town", plan: Plan, settings: Simulation, seed: int) -> DayInputs:
    inputs, links = inputs_without_map(plan, settings, seed), town.roads.links
    district, elderly, people = (
        np.r_[town.homes[key], town.cut_off[key]] for key in ("district", "elderly", "people")
    )
    names, number = np.unique(district.astype(str), return_inverse=True)
    group = 2 * number + elderly.astype(int)
    closing = ((links.drive_until > 0) & np.isfinite(links.drive_until)).any()
    return replace(
        inputs,
        walks=_walks(town, inputs),
        districts=tuple(names.tolist()),
        group=group[: len(town.homes)],
        group_size=np.bincount(group, people.astype(float), 2 * len(names)).astype(int),
        streets=_streets(town, plan) if closing or settings.road_failure else None,
    )


def _streets(town: "Town", plan: Plan) -> Streets:
    """With the planned legs already found, so that no replication has to."""
    streets = Streets.of(town.travel)
    for tour in plan.tours:
        nodes = [int(streets.site_nodes[stop.site]) for stop in tour.stops]
        for start, end in zip(nodes, nodes[1:] + nodes[:1], strict=True):
            streets.usual_path(start, end)
    return streets


def _walks(town: "Town", inputs: DayInputs) -> Floats:
    """A walk uses the roads that stay open until it is due to end. Anyone shut out of home is let through."""
    called, walks = inputs.tickets, inputs.walks.copy()
    until = town.roads.links.walk_until
    site = np.array([stop.site for _, stop in inputs.plan.every_stop])[called.stop]
    home_by = called.call_minutes + inputs.plan.rules.charge_minutes + called.walk_minutes
    for minute in np.unique(until[(until > 0) & np.isfinite(until)]):
        travel = replace(town.travel, roads=town.roads.at(minute))
        sites, row = np.unique(site, return_inverse=True)
        longer = travel.walk_minutes(sites)[row, called.home]
        walks[0] = np.where(called.call_minutes > minute, longer, walks[0])
        walks[1] = np.where((home_by > minute) & np.isfinite(longer), longer, walks[1])
    return walks
