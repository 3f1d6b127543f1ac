"""A map in black and white, in millimetres, on which no label hides another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from reports.run.charts.backdrop import Backdrop, rings
from reports.run.charts.sketch import LEAST_METRES, Sketch
from reports.run.handouts.bulletin import Venue
from reports.run.handouts.typeset import ems
from scenarios.base.arrays import Floats

HATCHES = 6
"""Patterns in notice.html."""
MARGIN, LANES_METRES = 6.0, 60.0
"""Beyond this many metres to a millimetre, lanes would only make the town grey."""
Box = tuple[float, float, float, float]
"""A middle, and half the width and height."""


@dataclass(frozen=True, slots=True)
class Label:
    kind: str
    text: str
    x: float
    y: float
    size: float


@dataclass(frozen=True, slots=True)
class Badge:
    """A place's number. It steps aside from another, and then a line leads to the place itself."""

    number: int
    x: float
    y: float
    place_x: float
    place_y: float


@dataclass(frozen=True, eq=False)
class PaperMap:
    frame: Sketch
    areas: list[tuple[int, str]]
    """A hatch and an SVG path."""
    layers: dict[str, str]
    radius: float
    badges: list[Badge]
    labels: list[Label]


@dataclass(frozen=True, eq=False)
class Ground:
    """On the town's plane."""

    under: Backdrop
    at: Mapping[Venue, Floats]
    catchments: Mapping[Venue, Any]
    closed: Sequence[Any] = ()

    def map(self, venues: Sequence[Venue], width: float, height: float) -> PaperMap:
        xy = np.array([self.at[venue] for venue in venues])
        areas = [self.catchments.get(venue, shapely.MultiPolygon()) for venue in venues]
        frame = _frame(np.vstack([xy, shapely.get_coordinates(areas)]), width, height)
        lines = {**self.under.layers, "closed": np.array(self.closed, object)}
        hidden = {"paths"} if len(venues) > 1 else set()
        hidden |= {"roads"} if frame.metres > LANES_METRES else set()
        radius = (
            7.0 if len(venues) == 1 else float(np.clip(np.sqrt(width * height / len(venues)) / 12, 2.8, 5))
        )
        taken: list[Box] = [(32, height - 6, 32, 6), (width - 7, 9, 7, 9)]  # the scale and the arrow
        badges = [
            _badge(venue.number, at, radius, taken, frame)
            for venue, at in zip(venues, _placed(frame, xy), strict=True)
        ]
        size = 7.0 if len(venues) == 1 else min(4.6, radius)
        labels = [
            _label("place", venue.name, (badge.x, badge.y), size, radius, taken, frame)
            for venue, badge in zip(venues, badges, strict=True)
        ]
        for name, *at in self.under.names:
            labels.append(
                _label(
                    "district", name, _placed(frame, np.array([at]))[0], 0.85 * min(size, 6), 0, taken, frame
                )
            )
        return PaperMap(
            frame,
            [
                (hatch, _path(frame, rings(area), clip=False))
                for hatch, area in zip(_hatches(areas), areas, strict=True)
            ],
            {name: _path(frame, layer) for name, layer in lines.items() if name not in hidden},
            radius,
            badges,
            [label for label in labels if label],
        )


def _frame(xy: Floats, width: float, height: float) -> Sketch:
    low, high, size = xy.min(axis=0), xy.max(axis=0), np.array([int(width), int(height)])
    metres = float((np.maximum(high - low, LEAST_METRES) / (size - 2 * MARGIN)).max())
    west, north = ((low + high) / 2 + metres * size / (-2, 2)).tolist()
    return Sketch(west, north, metres, int(height), int(width))


def _placed(frame: Sketch, xy: Floats) -> Floats:
    return np.asarray(((xy - (frame.west, frame.north)) / (frame.metres, -frame.metres)).round(1))


def _path(frame: Sketch, lines: Any, *, clip: bool = True) -> str:
    if clip:
        south, east = frame.north - frame.height * frame.metres, frame.west + frame.width * frame.metres
        lines = shapely.get_parts(shapely.clip_by_rect(lines, frame.west, south, east, frame.north))
    simple = shapely.simplify(lines, frame.metres / 8)
    xy, line = shapely.get_coordinates(simple, return_index=True)
    starts = np.diff(line, prepend=-1) != 0
    return "".join(
        f"{'M' if start else ' '}{x:g} {y:g}"
        for start, (x, y) in zip(starts, _placed(frame, xy).tolist(), strict=True)
    )


def _hatches(areas: Sequence[Any]) -> list[int]:
    """Each takes the pattern whose nearest use is farthest away."""
    found: list[int] = []
    for at, area in enumerate(areas):
        nearest = np.full(HATCHES, np.inf)
        np.fmin.at(nearest, found, shapely.distance(area, np.array(areas[:at], object)))
        found.append(int(nearest.argmax()))
    return found


def _claim(options: Sequence[Box], taken: list[Box], frame: Sketch) -> Box | None:
    """The first that is on the map and free, which is then taken."""
    for x, y, wide, high in options:
        inside = wide <= x <= frame.width - wide and high <= y <= frame.height - high
        if inside and not any(
            abs(x - x2) < wide + w2 and abs(y - y2) < high + h2 for x2, y2, w2, h2 in taken
        ):
            taken.append((x, y, wide, high))
            return taken[-1]
    return None


def _badge(number: int, at: Floats, radius: float, taken: list[Box], frame: Sketch) -> Badge:
    x, y = at.tolist()
    steps = sorted(((dx, dy) for dx in range(-8, 9) for dy in range(-8, 9)), key=lambda step: np.hypot(*step))
    options = [(x + dx * radius * 0.7, y + dy * radius * 0.7, radius, radius) for dx, dy in steps]
    box = _claim(options, taken, frame) or options[0]
    return Badge(number, round(box[0], 1), round(box[1], 1), x, y)


def _label(
    kind: str, text: str, at: Any, size: float, radius: float, taken: list[Box], frame: Sketch
) -> Label | None:
    """Beside a badge of that radius, or on the spot if there is none. None if there is no room."""
    pad = 0.3 if radius else 0.35 * size
    wide, high = ems(text) * size / 2 + pad, size / 2 + pad
    across, down = radius + wide + 0.1, radius + high + 0.1
    sides = [(0, 0), *((dx * wide, dy * high) for dy in (1, -1, 2, -2) for dx in (0, 0.6, -0.6))]
    if radius:
        sides = [(across, 0), (-across, 0), *((dx, dy) for dx in (0, wide, -wide) for dy in (down, -down))]
    elif not (0 <= at[0] <= frame.width and 0 <= at[1] <= frame.height):
        return None
    box = _claim([(at[0] + dx, at[1] + dy, wide, high) for dx, dy in sides], taken, frame)
    return box and Label(kind, text, round(float(box[0]), 1), round(float(box[1]), 1), round(size, 1))
