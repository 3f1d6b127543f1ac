"""A flat map in metres, for all geometry."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from scenarios.base.arrays import Floats


@dataclass(frozen=True)
class Plane:
    """An azimuthal equidistant projection. Within 100 km of its centre, lengths err by under 0.005%."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: Floats) -> "Plane":
        lon, lat = np.median(lonlat, axis=0)
        return cls(float(lon), float(lat))

    @cached_property
    def _projection(self) -> Proj:
        return Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def xy(self, lonlat: Floats) -> Floats:
        return np.column_stack(self._projection(lonlat[:, 0].tolist(), lonlat[:, 1].tolist()))

    def lonlat(self, xy: Floats) -> Floats:
        return np.column_stack(self._projection(xy[:, 0].tolist(), xy[:, 1].tolist(), inverse=True))

    def project(self, geometry: Any) -> Any:
        return shapely.transform(geometry, self.xy)
