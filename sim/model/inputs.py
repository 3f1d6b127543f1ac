"""Everything that a simulated day needs and that is the same in every replication."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from placement.facilities.problem import Roster
from placement.tours.calls import Tickets, tickets
from placement.tours.plan import Plan
from placement.tours.problem import Travel
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.settings.sections import Simulation
from sim.model.crews.streets import Streets
from sim.model.footpaths import Footpaths, given_closures
from sim.model.schedule import Schedule

if TYPE_CHECKING:
    from scenarios.town import Town


@dataclass(frozen=True, eq=False)
class DayInputs:
    plan: Plan
    tickets: Tickets
    schedule: Schedule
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
    surge: float = 1.0
    """Multiplies every district's turnout."""
    footpaths: Footpaths | None = None
    """Only where residents may go to a stop other than their own."""
    roster: Roster | None = None

    @property
    def start_minutes(self) -> float:
        """Nothing breaks down before this."""
        return self.plan.rules.now_minutes

    @property
    def residents(self) -> int:
        return int(self.group_size.sum())

    @property
    def elderly(self) -> Bools:
        """For each ticket."""
        return np.asarray(self.group[self.tickets.home] % 2 == 1)

    @property
    def has_extras(self) -> bool:
        """Whether more may come than were called."""
        return self.surge > 1 or self.settings.turnout_spread > 0

    @property
    def residents_move_on(self) -> bool:
        """Whether someone who is turned away may join another queue."""
        shared = len(self.schedule.sites) < self.plan.stop_count
        return self.settings.try_again > 0 or (self.plan.rules.notice is not None and shared)

    @property
    def every_walk(self) -> Footpaths:
        assert self.footpaths is not None, "the inputs were made without own_choice and try_again, or travel"
        return self.footpaths


def inputs_without_map(
    plan: Plan, settings: Simulation, seed: int, travel: Travel | None = None, district: Ints | None = None
) -> DayInputs:
    """`own_choice` and `try_again` need `travel`. Each home's `district` is a number from -1 up."""
    district = (
        np.zeros(len(plan.left_out), int) if district is None else np.unique(district, return_inverse=True)[1]
    )
    called, schedule = tickets(plan, settings.calling, district), Schedule.of(plan)
    names = ("",) * (int(district.max(initial=0)) + 1)
    group_size = np.bincount(2 * district[called.home[: plan.called]], minlength=2 * len(names))
    np.add.at(group_size, 2 * district, plan.left_out)
    walks, footpaths = np.tile(called.walk_minutes, (2, 1)), None
    if travel is not None and (settings.own_choice or settings.try_again):
        footpaths = Footpaths(travel.walk_minutes(schedule.sites))
    return DayInputs(
        plan, called, schedule, settings, seed, walks, names, 2 * district, group_size, footpaths=footpaths
    )


def day_inputs(
    town: "Town", plan: Plan, settings: Simulation, seed: int, roster: Roster | None = None
) -> DayInputs:
    district, elderly, people = (
        np.r_[town.homes[key], town.cut_off[key]] for key in ("district", "elderly", "people")
    )
    names, number = np.unique(district.astype(str), return_inverse=True)
    group, links = 2 * number + elderly.astype(int), town.roads.links
    inputs = inputs_without_map(plan, settings, seed, town.travel, number[: len(town.homes)])
    called, schedule, closures = inputs.tickets, inputs.schedule, _closures(town, inputs.schedule.sites)
    place = schedule.place[called.stop]
    closing = ((links.drive_until > 0) & np.isfinite(links.drive_until)).any()
    return replace(
        inputs,
        walks=given_closures(
            closures, called.walk_minutes, place, called.home, called.due_minutes, plan.rules.charge_minutes
        ),
        roster=roster,
        districts=tuple(names.tolist()),
        group=group[: len(town.homes)],
        group_size=np.bincount(group, people.astype(float), 2 * len(names)).astype(int),
        streets=_streets(town, plan) if closing or settings.road_failure else None,
        footpaths=inputs.footpaths and replace(inputs.footpaths, closures=closures),
    )


def _streets(town: "Town", plan: Plan) -> Streets:
    """With the planned legs already found, so that no replication has to."""
    streets = Streets.of(town.travel, (tour.vehicle for tour in plan.tours))
    for tour, graph in zip(plan.tours, streets.graphs, strict=True):
        nodes = [int(streets.site_nodes[stop.site]) for stop in tour.stops]
        for start, end in zip(nodes, nodes[1:] + nodes[:1], strict=True):
            graph.path(start, end)
    return streets


def _closures(town: "Town", sites: Ints) -> tuple[tuple[float, Floats], ...]:
    until = town.roads.links.walk_until
    return tuple(
        (float(minute), replace(town.travel, roads=town.roads.at(minute)).walk_minutes(sites))
        for minute in np.unique(until[(until > 0) & np.isfinite(until)])
    )
