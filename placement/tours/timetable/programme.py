"""The choice of places as part of a mixed-integer programme."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from placement.solving.highs import Model
from placement.tours.timetable.instance import Instance
from scenarios.base.arrays import Floats, Ints


class Called(NamedTuple):
    """Terms that add up to the residents called. Those with one `place` add up to its load."""

    place: Ints
    variable: Ints
    by: Floats | Ints


def places_in(model: Model, instance: Instance) -> Ints:
    """A variable for each place: whether it is announced."""
    opened = model.variables(
        np.zeros(len(instance.sites)), least=instance.required, most=instance.usable, whole=True
    )
    model.require(1, (0, opened, 1), least=1, most=instance.max_places)
    compounds, compound = np.unique(instance.compound, return_inverse=True)
    model.require(len(compounds), (compound, opened, 1), most=1)
    return opened


def within_reach(model: Model, instance: Instance, opened: Ints) -> Called:
    """Leaves it open who goes where, and so says nothing of any one place."""
    demand = instance.demand
    if demand.by_district:
        return _districts(model, instance, opened, whole=False)
    people: dict[tuple[int, ...], int] = {}
    for start, end in pairwise(demand.first.tolist()):
        if end > start:
            places = tuple(sorted(demand.place[start:end].tolist()))
            people[places] = people.get(places, 0) + int(demand.called[start])
    reached, rows = model.variables(np.zeros(len(people))), np.arange(len(people))
    place = np.array([place for places in people for place in places], np.int64)
    row = np.repeat(rows, list(map(len, people)))
    model.require(len(rows), (rows, reached, 1), (row, opened[place], -1), most=0)
    return Called(np.zeros_like(rows), reached, np.array(list(people.values())))


def by_the_rule(model: Model, instance: Instance, opened: Ints) -> Called:
    demand = instance.demand
    if demand.by_district:
        return _districts(model, instance, opened, whole=True)
    # A resident goes to a place if the set of those nearer is all shut, and that set with it is not.
    sets, people = {0: 0}, dict[tuple[int, int, int], int]()
    for start, end in pairwise(demand.first.tolist()):
        nearer = 0
        for place in demand.place[start:end].tolist():
            edge = (sets[nearer], sets.setdefault(nearer := nearer | 1 << place, len(sets)), place)
            people[edge] = people.get(edge, 0) + int(demand.called[start])
    shut = model.variables(np.zeros(len(sets)), least=np.arange(len(sets)) == 0)
    (before, after, at), count = (
        np.array(list(people), np.int64).reshape(-1, 3).T,
        np.array([*people.values()]),
    )
    rows = np.arange(len(at))
    goes = (rows, shut[before], 1), (rows, shut[after], -1)
    model.require(len(rows), *goes, least=0)
    model.require(len(rows), *goes, (rows, opened[at], -1), most=0)
    model.require(len(rows), (rows, shut[after], 1), (rows, opened[at], 1), most=1)
    return Called(np.r_[at, at], np.r_[shut[before], shut[after]], np.r_[count, -count])


def _districts(model: Model, instance: Instance, opened: Ints, *, whole: bool) -> Called:
    demand, useful = instance.demand, instance.demand.called > 0
    group, place = demand.group[useful], demand.place[useful]
    sent, rows = model.variables(np.zeros(len(group)), whole=whole), np.arange(len(group))
    model.require(len(rows), (rows, sent, 1), (rows, opened[place], -1), most=0)
    model.require(demand.groups, (group, sent, 1), most=1)
    too_far = (demand.group[~useful], opened[demand.place[~useful]], 1)
    model.require(demand.groups, (group, sent, 1), too_far, least=1)
    return Called(place, sent, demand.called[useful])
