"""The land that one site serves: exact integrals over it, and its best site.

A polygon is a signed sum of the triangles that join any point to each of its edges, holes and bays included.
With the site as that point, each triangle's integral of distance has a closed form (Kurita).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.optimize import brentq

from scenarios.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cell:
    """Edges run with the land on their left."""

    pieces: Any
    starts: Floats
    along: Floats
    """Unit vectors."""
    lengths: Floats
    density: Floats

    @classmethod
    def of(cls, shapes: Any, density: Floats) -> "Cell":
        parts, shape = shapely.get_parts(shapes, return_index=True)
        solid = shapely.area(parts) > 0
        pieces = shapely.orient_polygons(parts[solid])
        rings, piece = shapely.get_rings(pieces, return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        steps = np.diff(corners, axis=0)
        lengths = np.hypot(*steps.T)
        edges = np.flatnonzero((np.diff(ring) == 0) & (lengths > 0))
        along = steps[edges] / lengths[edges, None]
        return cls(pieces, corners[edges], along, lengths[edges], density[shape[solid]][piece[ring[edges]]])

    @cached_property
    def mass(self) -> float:
        return self.integral(self.starts[0], 0) if len(self.starts) else 0.0

    def integral(self, site: Floats, power: int) -> float:
        """Of density x distance ** power, for a power of 0, 1 or 2."""
        if power == 1:
            return self._distance(site)[0]
        height, ends = self._triangles(site)
        sweep = self.lengths if power == 0 else height**2 * self.lengths + (ends[1] ** 3 - ends[0] ** 3) / 3
        return float((self.density * height) @ sweep / (power + 2))

    def mass_within(self, site: Floats, radius: float) -> float:
        """A triangle meets the disc in a smaller triangle, with a sector on either side of it."""
        height, ends = self._triangles(site)
        chord = np.sqrt(np.maximum(radius**2 - height**2, 0))
        inside = np.clip(ends, -chord, chord)
        outside = np.arctan2(ends, np.abs(height)) - np.arctan2(inside, np.abs(height))
        areas = height * (inside[1] - inside[0]) + np.sign(height) * radius**2 * (outside[1] - outside[0])
        return float(self.density @ areas / 2)

    def farthest(self, site: Floats) -> float:
        return float(np.hypot(*(self.starts[self.density > 0] - site).T).max(initial=0))

    def best_site(self, site: Floats, power: int) -> Floats:
        """The cost is convex, so where its lowest point is at sea the best on land is on the cell's edge."""
        if self.mass <= 0:
            return site
        centre = self._centroid(site) if power == 2 else self._median(site)
        if shapely.intersects_xy(self.pieces, *centre).any():
            return centre
        reach = np.clip(((centre - self.starts) * self.along).sum(axis=1), 0, self.lengths)
        nearest = self.starts + reach[:, None] * self.along
        gaps = np.hypot(*(nearest - centre).T)
        return np.asarray(nearest[gaps.argmin()]) if power == 2 else self._best_on_edges(gaps)

    @cached_property
    def _outward(self) -> Floats:
        return np.column_stack([self.along[:, 1], -self.along[:, 0]])

    def _triangles(self, site: Floats) -> tuple[Floats, Floats]:
        """Each triangle's signed height, and where its base begins and ends, from the foot of that height."""
        east, north = self.starts[:, 0] - site[0], self.starts[:, 1] - site[1]
        begins = east * self.along[:, 0] + north * self.along[:, 1]
        return east * self.along[:, 1] - north * self.along[:, 0], np.array([begins, begins + self.lengths])

    def _distance(self, site: Floats) -> tuple[float, Floats, Floats]:
        """The integral of distance, with its gradient and Hessian by the divergence theorem."""
        height, ends = self._triangles(site)
        radii = np.sqrt(height**2 + ends**2)
        angles = np.arcsinh(ends / np.maximum(np.abs(height), 1e-100))
        turn = height * (angles[1] - angles[0])
        on_edge = self.density * (ends[1] * radii[1] - ends[0] * radii[0] + height * turn) / 2
        directions = self.along * (radii[1] - radii[0])[:, None] + self._outward * turn[:, None]
        return (
            float(height @ on_edge / 3),
            -on_edge @ self._outward,
            self._outward.T * self.density @ directions,
        )

    def _centroid(self, site: Floats) -> Floats:
        areas = self.density * self._triangles(site)[0] * self.lengths
        corners = 2 * (self.starts - site) + self.along * self.lengths[:, None]
        return np.asarray(site + areas @ corners / (3 * areas.sum()))

    def _median(self, site: Floats) -> Floats:
        cost, gradient, hessian = self._distance(site)
        for _ in range(50):
            step = np.linalg.lstsq(hessian, gradient)[0]
            if gradient @ step <= 1e-13 * cost:
                return np.asarray(site - step)
            while (tried := self._distance(site - step))[0] > cost and gradient @ step > 1e-13 * cost:
                step /= 2
            site, (cost, gradient, hessian) = site - step, tried
        return site

    def _best_on_edges(self, gaps: Floats) -> Floats:
        """Nearest edges first. Each tangent plane is a lower bound, which rules out most of the others."""
        least, best, bounds = np.inf, self.starts[0], np.full(len(gaps), -np.inf)
        while len(hopeful := np.flatnonzero(bounds < least)):
            edge = hopeful[gaps[hopeful].argmin()]
            point = self._best_on_edge(self.starts[edge], self.along[edge], float(self.lengths[edge]))
            cost, gradient, _ = self._distance(point)
            if cost < least:
                least, best = cost, point
            lowest = (self.starts - point) @ gradient + np.minimum(self.along @ gradient * self.lengths, 0)
            bounds = np.maximum(bounds, cost + lowest)
            bounds[edge] = np.inf
        return np.asarray(best)

    def _best_on_edge(self, start: Floats, along: Floats, length: float) -> Floats:
        def slope(reach: float) -> float:
            return float(self._distance(start + reach * along)[1] @ along)

        if slope(0) >= 0:
            return start
        return np.asarray(start + along * (length if slope(length) <= 0 else brentq(slope, 0, length)))
