"""The frame of a small printed map. The page's script adds the roads, which it already holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log10

import numpy as np

from scenarios.arrays import Floats

WIDTH, MARGIN = 680, 56
MARK_WIDTH = 8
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


def labelled(places: Floats, texts: Sequence[str]) -> list[Pin]:
    """Each text goes on the side of its place where it covers the fewest places and other texts."""
    pins, boxes = [], [(x, y, 7, 7) for x, y in places.tolist()]

    def covered(box: tuple[int, int, int, int]) -> int:
        """A box is its middle, and half its width and height."""
        x, y, wide, high = box
        return sum(
            abs(x - x2) < wide + wide2 and abs(y - y2) < high + high2 for x2, y2, wide2, high2 in boxes
        )

    for (x, y), text in zip(places.tolist(), texts, strict=True):
        wide = sum(4 if letter.isascii() else 8 for letter in text) + 2
        sides = ((0, -17), (0, 17), (wide + 8, 0), (-wide - 8, 0))
        boxes.append(min(((x + right, y + down, wide, 9) for right, down in sides), key=covered))
        pins.append(Pin(x, y, text, boxes[-1][0], boxes[-1][1] + 5))
    return pins


def apart(groups: Sequence[Floats]) -> list[Floats]:
    """Where several groups have a mark at one place, the marks stand side by side."""
    taken, moved = Counter[tuple[int, int]](), []
    for places in groups:
        distinct = sorted(set(map(tuple, places.tolist())))
        moved.append(np.array([(x + MARK_WIDTH * taken[x, y], y) for x, y in distinct]))
        taken.update(distinct)
    return moved
