"""Rosters against enumeration, and against a check of the rules that shares no code with the planner."""

import numpy as np
import pytest

from benchmarks.facilities.rules import broken, least_dark_hours, tiny
from placement.facilities.problem import Duty, Outage, Roster, Supplier
from placement.facilities.solve import best_roster


@pytest.mark.parametrize("seed", range(20))
def test_no_roster_in_whole_hours_is_better(seed):
    outage = tiny(seed)
    found, best = best_roster(outage, effort=0.5), least_dark_hours(outage)
    dark = (outage.by_class(found.roster.dark_minutes) / 60).round(3).tolist()
    assert not broken(found.roster)
    assert dark <= best
    assert found.bound_minutes[0] / 60 <= best[0] + 1e-3


@pytest.mark.parametrize("seed", range(12))
def test_a_roster_keeps_the_rules_in_any_town(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 7))
    xy = rng.uniform(0, 30, (count + 2, 2))
    km = np.abs(xy[:, None] - xy).sum(axis=2)[None]
    vehicles = tuple(
        Supplier(
            output_kw=rng.uniform(1, 6),
            full_kwh=rng.choice([8, 20, 40, np.inf]),
            kwh_per_km=rng.uniform(0, 0.3),
            refill_minutes=rng.choice([0, 45]),
            bases=tuple(range(count, count + rng.integers(3))),
            worth=rng.random(),
            start=rng.choice([None, 0, count]),
            ready_minutes=rng.choice([0, 400]),
        )
        for _ in range(rng.integers(1, 6))
    )
    loads = rng.uniform(0.2, 4, count), rng.integers(1, 4, count), rng.choice([0, 90.0, 1500], count)
    outage = Outage(*loads, vehicles, km, km * 2, 2000.0, count, phone_kwh=rng.choice([0, 3.0], count))
    found = best_roster(outage, seed, effort=0.1)
    assert not broken(found.roster)
    assert [bool(reason) for reason in found.reasons] == (found.roster.dark_minutes > 1e-3).tolist()


def test_one_spare_vehicle_keeps_ten_lit_by_relieving_each_in_turn():
    near = np.zeros((1, 11, 11))
    outage = Outage(
        np.full(10, 2.0),
        np.ones(10, int),
        np.zeros(10),
        (Supplier(3, 40, bases=(10,)),) * 11,
        near,
        near,
        2880.0,
        10,
    )
    found = best_roster(outage, effort=0.3).roster
    assert (found.dark_minutes.sum(), broken(found)) == (0, [])


def test_the_backup_is_spent_on_the_first_gaps_and_never_refilled():
    near = np.zeros((1, 1, 1))
    outage = Outage(np.ones(1), np.ones(1, int), np.array([15.0]), (), near, near, 100.0)
    roster = Roster(outage, (Duty(0, 0, 10, 20), Duty(0, 0, 30, 90)))
    assert roster.dark_spells(0) == [(25, 30), (90, 100)]
