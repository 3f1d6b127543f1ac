"""What a siting method works on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from scenarios.base.arrays import Floats, Ints
from scenarios.base.notes import Note
from scenarios.base.plane import Plane
from scenarios.base.translatable import Known
from scenarios.roads.joining import Joins, with_nodes_at
from scenarios.roads.network import Roads
from scenarios.siting.distances import RoadDistances

XY = ["x_km", "y_km"]


def no_places() -> pd.DataFrame:
    kinds = {"name": str, "origin": str, "x_km": float, "y_km": float, "people": int, "capacity": str}
    return pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in kinds.items()})


@dataclass(frozen=True, eq=False)
class SitingInputs:
    """Every table of places has name, origin, x_km and y_km, and on the earth lat and lon as well."""

    notes: tuple[Note, ...] = ()
    plane: Plane | None = None
    """None unless the places are on the earth."""
    boundary: Any = None
    roads: Roads | None = None
    homes: pd.DataFrame = field(default_factory=no_places)
    """Those from which some site can be reached, with `people`."""
    cut_off: pd.DataFrame = field(default_factory=no_places)
    """The other homes, each with a `reason`: far_from_road or no_path."""
    sites: pd.DataFrame = field(default_factory=no_places)
    """The existing ones, then the candidates."""
    existing: int = 0
    anywhere: bool = False
    """Whether new sites are free of any list."""
    network: RoadDistances | None = None
    """None where distances are straight."""
    joins: Joins | None = None
    """Of the homes to the network."""
    regions: pd.DataFrame | None = None
    """Columns: shape (in km), name, and people if the file gives them."""

    @property
    def residents(self) -> int:
        counted = self.regions is not None and "people" in self.regions
        tables = [self.regions] if counted else [self.homes, self.cut_off]
        return sum(int(table.people.sum()) for table in tables if table is not None)

    @property
    def candidates(self) -> int:
        return len(self.sites) - self.existing

    @property
    def travel(self) -> str:
        return "straight" if self.network is None else "drive" if self.network.driving else "walk"

    def home_km(self) -> Floats:
        """Homes by sites."""
        if self.network is None or self.joins is None:
            return np.asarray(cdist(self.homes[XY], self.sites[XY]))
        return self.network.home_km(self.joins, self._nodes)

    def trip_km(self) -> tuple[Floats, Floats, Floats]:
        """Homes by sites, the longer way; sites by sites; and homes by homes."""
        if self.network is None or self.joins is None:
            return (
                self.home_km(),
                cdist(self.sites[XY], self.sites[XY]),
                cdist(self.homes[XY], self.homes[XY]),
            )
        roads, homes = with_nodes_at(self.network.roads, self.homes[XY].to_numpy() * 1000, self.joins)
        km, sites = RoadDistances(roads, self.network.driving).node_km, self._nodes
        return np.maximum(km(homes, sites), km(sites, homes).T), km(sites, sites), km(homes, homes)

    def placed(self, xy: Floats) -> pd.DataFrame:
        """Nameless places at these positions."""
        places = pd.DataFrame(xy, columns=XY).assign(name="", origin="")
        if self.plane is not None:
            places[["lon", "lat"]] = self.plane.lonlat(xy * 1000)
        return places

    @property
    def _nodes(self) -> Ints:
        return np.asarray(self.sites.node, np.int64)


def describe(places: pd.DataFrame) -> list[str]:
    """Each place as a user can find it: by name, file and row, or else by coordinates."""
    axes = ["lat", "lon"] if "lat" in places else XY
    found: list[str] = []
    for name, origin, one, other in places[["name", "origin", *axes]].itertuples(index=False):
        where = origin or f"{one:.5f}, {other:.5f}"
        found.append(Known(f"{name} ({where})", name) if name else where)
    return list(dict.fromkeys(found))
