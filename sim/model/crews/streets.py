"""The driving network as the crews meet it, when roads may close under them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from placement.tours.problem import Vehicle
from scenarios.base.arrays import Floats, Ints

if TYPE_CHECKING:
    from scenarios.roads.drive_graph import DriveGraph
    from scenarios.roads.travel import RoadTravel


@dataclass(frozen=True, eq=False)
class Streets:
    graphs: tuple["DriveGraph", ...]
    """For each vehicle."""
    link_km: Floats
    open_until: Floats
    """For each link."""
    site_nodes: Ints
    depot_node: int | None

    @classmethod
    def of(cls, travel: "RoadTravel", vehicles: Iterable[Vehicle]) -> "Streets":
        links = travel.roads.links
        graphs = tuple(travel.roads.driving(*vehicle.on_the_road) for vehicle in vehicles)
        km, until = links.metres.to_numpy() / 1000, links.drive_until.to_numpy()
        return cls(graphs, km, until, travel.site_nodes, travel.depot_node)
