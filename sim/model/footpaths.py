"""Walks between homes and the plan's places, as roads close."""

from dataclasses import dataclass

import numpy as np

from scenarios.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Footpaths:
    """Tables of minutes, as the plan's places by homes."""

    usual: Floats
    """What residents expect, and set out by."""
    closures: tuple[tuple[float, Floats], ...] = ()
    """In order of time: when some roads close, and the walks from then on."""

    def walks(self, place: Ints, home: Ints, due: Floats, charge_minutes: float) -> Floats:
        """Out and back, for residents who mean to be there at `due`."""
        return given_closures(self.closures, self.usual[place, home], place, home, due, charge_minutes)


def given_closures(
    closures: tuple[tuple[float, Floats], ...],
    usual: Floats,
    place: Ints,
    home: Ints,
    due: Floats,
    charge_minutes: float,
) -> Floats:
    """A walk uses the roads that stay open until it is due to end. Anyone shut out of home is let through."""
    walks, home_by = np.stack([usual, usual]), due + charge_minutes + usual
    for minute, table in closures:
        longer = table[place, home]
        walks[0] = np.where(due > minute, longer, walks[0])
        walks[1] = np.where((home_by > minute) & np.isfinite(longer), longer, walks[1])
    return walks
