"""Sharing residents among stops of limited room, with least walking: a transportation problem for HiGHS."""

import numpy as np

from placement.solving.highs import Model
from scenarios.base.arrays import Bools, Floats, Ints


def seated(walk: Floats, people: Ints, room: Ints, first: Bools | None = None) -> Ints:
    """Residents by stops and homes, like `walk`, which is infinite where a home may not use a stop.

    It seats as many as it can of the homes marked `first`, then of the others.
    """
    stop, home = np.nonzero(np.isfinite(walk) & (people > 0) & (room > 0)[:, None])
    seats = np.zeros(walk.shape, np.int64)
    if not len(stop):
        return seats
    # One more resident can displace another at every stop in turn, and must still be worth seating.
    worth = (walk[stop, home].max() + 1) * (len(room) + 1)
    gain = worth * (1 if first is None else 1 + first[home])
    model = Model()
    sent = model.variables(walk[stop, home] - gain, most=np.inf)
    model.require(len(room), (stop, sent, 1), most=room)
    model.require(len(people), (home, sent, 1), most=people)
    # The simplex method ends on a vertex, where the amounts are whole.
    values = model.solve().values
    assert values is not None, "seating nobody is feasible"
    seats[stop, home] = values.round()
    return seats
