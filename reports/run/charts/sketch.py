"""The frame of a small printed map. The page's script adds the roads, which it already holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import atan2, cos, degrees, floor, log10, sin

import numpy as np

from scenarios.base.arrays import Floats

WIDTH, MARGIN = 680, 56
MARK_WIDTH, ARROW_OFFSET = 8, 8
LEAST_METRES = 400.0


@dataclass(frozen=True, slots=True)
class Sketch:
    west: float
    north: float
    metres: float
    """To one unit of the drawing."""
    height: int
    width: int = WIDTH

    @classmethod
    def around(cls, xy: Floats, height: int) -> "Sketch":
        low, high, size = xy.min(axis=0), xy.max(axis=0), np.array([WIDTH, height])
        metres = round(float((np.maximum(high - low, LEAST_METRES) / (size - 2 * MARGIN)).max()), 3)
        west, north = ((low + high) / 2 + metres * size / (-2, 2)).round().tolist()
        return cls(west, north, metres, height)

    def place(self, xy: Floats) -> Floats:
        return np.asarray(((xy - (self.west, self.north)) / (self.metres, -self.metres)).round().astype(int))

    @property
    def scale(self) -> tuple[int, str]:
        """A bar's length and its label."""
        most = self.metres * self.width / 5
        power = 10 ** floor(log10(most))
        metres = next(step * power for step in (5, 2, 1) if step * power <= most)
        return round(metres / self.metres), f"{metres / 1000:g} km" if metres >= 1000 else f"{metres} m"


@dataclass(frozen=True, slots=True)
class Pin:
    x: int
    y: int
    text: str
    text_x: int
    """The middle of the text's baseline, with `text_y`."""
    text_y: int


def text_width(text: str) -> int:
    """Roughly, in bold."""
    return sum(8 if letter.isascii() else 15 for letter in text)


def labelled(places: Floats, texts: Sequence[str], clear_of: Floats, radius: int = 7) -> list[Pin]:
    """Each text goes on the side where it hides the fewest places and texts, and then the least else."""
    pins, boxes = [], [(x, y, radius, radius) for x, y in places.tolist()]

    def covered(box: tuple[int, int, int, int]) -> tuple[int, int]:
        """A box is its middle, and half its width and height."""
        x, y, wide, high = box
        hidden = sum(
            abs(x - x2) < wide + wide2 and abs(y - y2) < high + high2 for x2, y2, wide2, high2 in boxes
        )
        return hidden, (np.abs(clear_of - (x, y)) < (wide + 3, high + 3)).all(axis=1).sum()

    for (x, y), text in zip(places.tolist(), texts, strict=True):
        wide = text_width(text) // 2 + 2
        sides = ((0, -radius - 10), (0, radius + 10), (wide + radius + 1, 0), (-wide - radius - 1, 0))
        boxes.append(min(((x + right, y + down, wide, 9) for right, down in sides), key=covered))
        pins.append(Pin(x, y, text, boxes[-1][0], boxes[-1][1] + 5))
    return pins


def along(line: Floats, step: float) -> Floats:
    """Points about `step` apart on a line, from one end to the other."""
    reached = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    at = np.linspace(0, reached[-1], round(reached[-1] / step) + 1)
    return np.column_stack([np.interp(at, reached, values) for values in line.T])


def arrows(leg: Floats) -> list[tuple[int, int, int]]:
    """Places and clockwise degrees from east. They keep to the left, so that the way back hides none."""
    points = along(leg, 4)
    count = round(len(points) / 40 + 0.4)
    found = []
    for at in (len(points) * (2 * number + 1) // (2 * count) for number in range(count)):
        right, down = points[at + 1] - points[at - 1]
        angle = atan2(down, right)
        x, y = points[at] + (ARROW_OFFSET * sin(angle), -ARROW_OFFSET * cos(angle))
        found.append((round(x), round(y), round(degrees(angle))))
    return found


def apart(groups: Sequence[Floats]) -> list[Floats]:
    """Where several groups have a mark at one place, the marks stand side by side."""
    taken, moved = Counter[tuple[int, int]](), []
    for places in groups:
        distinct = sorted(set(map(tuple, places.tolist())))
        moved.append(np.array([(x + MARK_WIDTH * taken[x, y], y) for x, y in distinct]))
        taken.update(distinct)
    return moved
