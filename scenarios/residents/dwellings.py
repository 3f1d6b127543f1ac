"""Where on a map people may live, for spreading a head-count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from scenarios.base.arrays import Bools, Floats, grid_cells
from scenarios.roads.network import Roads

STREET_SPACING_METRES = 50.0
# Smaller footprints are sheds. Larger ones count as this large, or an untagged factory would be a village.
FOOTPRINT_M2 = (20.0, 600.0)
MOST_HOMES = 15_000


@dataclass(frozen=True, slots=True)
class Dwellings:
    xy: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.weight)

    def take(self, chosen: Bools) -> "Dwellings":
        return Dwellings(self.xy[chosen], self.weight[chosen])

    def within(self, area: Any) -> "Dwellings":
        return self if area is None else self.take(shapely.contains_xy(area, self.xy))

    def pooled(self, most: int = MOST_HOMES) -> "Dwellings":
        """Neighbours merged into the largest of them, in the smallest squares that leave at most `most`."""
        size, cell = 16.0, np.arange(len(self))
        while len(cell) and cell.max() >= most:
            size *= 1.25
            cell = np.asarray(grid_cells(self.xy, size))
        order = np.lexsort((-self.weight, cell))
        largest = order[np.unique(cell[order], return_index=True)[1]]
        return Dwellings(self.xy[largest], np.bincount(cell, self.weight).astype(float))


def choices(roads: Roads, buildings: list[Any], boundary: Any) -> list[Dwellings]:
    """From the likeliest: residential buildings, residential streets, and any road that can be walked."""
    area, links = None if boundary is None else roads.plane.project(boundary), roads.links
    links = links[links.grounded]
    found = _in_buildings(roads, buildings), _along(links[links.residential]), _along(links[links.walk])
    return [dwellings.within(area) for dwellings in found]


def _in_buildings(roads: Roads, buildings: list[Any]) -> Dwellings:
    if not buildings:
        return Dwellings(np.empty((0, 2)), np.empty(0))
    outlines = roads.plane.project(np.array(buildings))
    area = shapely.area(outlines)
    homes = area >= FOOTPRINT_M2[0]
    centres = shapely.get_coordinates(shapely.centroid(outlines[homes]))
    return Dwellings(centres, np.minimum(area[homes], FOOTPRINT_M2[1]))


def _along(links: Any) -> Dwellings:
    """Evenly spaced points along links, each weighted by the length of street that it stands for."""
    links = links[links.metres > 0]
    count = np.ceil(links.metres.to_numpy() / STREET_SPACING_METRES).astype(int)
    link = np.repeat(np.arange(len(links)), count)
    place = np.arange(len(link)) - (np.cumsum(count) - count)[link]
    points = shapely.line_interpolate_point(
        links.line.to_numpy()[link], (place + 0.5) / count[link], normalized=True
    )
    return Dwellings(shapely.get_coordinates(points), (links.metres.to_numpy() / count)[link])
