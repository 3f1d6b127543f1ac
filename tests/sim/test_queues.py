"""One stop against queueing theory, and against Ciw."""

from math import factorial

import ciw
import numpy as np
import pytest
import simpy

from sim.model.records import Outcome
from sim.model.stop_queue import Arrivals, Opening, serve
from sim.replications.estimates import estimate


def one_stop(slots, arrive, charge, patience=np.inf, rank=0, **opening):
    arrive = np.array(arrive, float)
    each = np.ones(len(arrive))
    arrivals = Arrivals(arrive, each * charge, arrive + patience, (each * rank).astype(int))
    env = simpy.Environment()
    return env.run(env.process(serve(env, slots, arrivals, Opening(**{"stay_until": arrive[-1], **opening}))))


def poisson_day(seed, count, gap, charge, patience):
    random = np.random.default_rng(seed)
    draws = random.standard_exponential((3, count))
    return np.cumsum(gap * draws[0]), charge * draws[1], patience * draws[2]


def steady_state(slots, gap, charge, patience=np.inf):
    """Over 30 days, the share who wait, the mean wait and the share who give up."""
    days = []
    for seed in range(30):
        arrive, *draws = poisson_day(seed, 8000, gap, charge, patience)
        served = one_stop(slots, arrive, *draws)
        waits = np.fmin(served.start, served.leave) - arrive
        days.append([each[1000:].mean() for each in (waits > 1e-6, waits, served.outcome == Outcome.GAVE_UP)])
    return [estimate(figure) for figure in np.array(days).T]


def assert_within(found, value):
    assert found.low <= value <= found.high
    assert found.high - found.low < 0.15 * value


@pytest.mark.parametrize(("slots", "gap"), [(1, 45), (10, 3.75)])
def test_erlang_c(slots, gap):
    load = 30 / gap
    full = load**slots / factorial(slots) * slots / (slots - load)
    waiting = full / (full + sum(load**busy / factorial(busy) for busy in range(slots)))
    share, wait, _ = steady_state(slots, gap, 30)
    assert_within(share, waiting)
    assert_within(wait, waiting * 30 / (slots - load))


@pytest.mark.parametrize(("slots", "gap", "patience"), [(5, 6.5, 20), (20, 1.2, 60)])
def test_erlang_a(slots, gap, patience):
    # The birth-death chain of the number present, solved directly.
    present = np.arange(400)
    queue = np.maximum(present - slots, 0)
    leaving = np.minimum(present, slots) / 30 + queue / patience
    chance = np.cumprod([1, *(1 / gap / leaving[1:])])
    chance /= chance.sum()
    share, wait, gave_up = steady_state(slots, gap, 30, patience)
    assert_within(share, chance[slots:].sum())
    assert_within(wait, chance @ queue * gap)
    assert_within(gave_up, chance @ queue * gap / patience)


class InTurn(ciw.dists.Distribution):
    """Ciw copies its distributions, and from Python 3.14 its own `Sequential` cannot be copied."""

    def __init__(self, values):
        self.values = iter(values)

    def sample(self, t=None, ind=None):
        return next(self.values)


class ForEach(ciw.dists.Distribution):
    def __init__(self, values):
        self.values = values

    def sample(self, t=None, ind=None):
        return float(self.values[ind.id_number - 1])


@pytest.mark.parametrize(("slots", "patience"), [(1, None), (7, None), (7, 15), (40, 5)])
def test_record_for_record_with_ciw(slots, patience):
    arrive, charge, waits = poisson_day(slots, 1500, 28 / slots, 30, patience or np.inf)
    peer = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[InTurn([*np.diff(arrive, prepend=0).tolist(), 1e12])],
            service_distributions=[ForEach(charge)],
            reneging_time_distributions=[ForEach(waits) if patience else None],
            number_of_servers=[slots],
        )
    )
    peer.simulate_until_max_time(1e9)
    records = sorted(peer.get_all_records(), key=lambda record: record.id_number)

    served = one_stop(slots, arrive, charge, waits)
    assert (served.outcome == Outcome.GAVE_UP).tolist() == [r.record_type == "renege" for r in records]
    assert (served.outcome == Outcome.GAVE_UP).any() == bool(patience)
    assert served.start == pytest.approx([r.service_start_date for r in records], abs=1e-6, nan_ok=True)
    assert served.leave == pytest.approx([r.exit_date for r in records], abs=1e-6)


def test_priority_goes_first_but_unplugs_nobody():
    served = one_stop(1, [0, 1, 2, 3], 10, rank=np.array([2, 2, 1, 0]))
    assert served.start.tolist() == [0, 30, 20, 10]
    assert served.longest_queue == 3


def test_closing_unplugs_turns_away_and_is_missed():
    # The second starts at 10 and is unplugged at 16; the third is told at 12; the last comes after 16.
    served = one_stop(1, [0, 1, 2, 20], 10, last_start=12, close=16)
    assert served.outcome.tolist() == [Outcome.SERVED, Outcome.SERVED, Outcome.TURNED_AWAY, Outcome.MISSED]
    assert served.leave.tolist() == pytest.approx([10, 16, 12, 20])


def test_no_charge_begins_that_the_energy_cannot_finish():
    served = one_stop(2, [0, 0, 0], 10, slot_minutes=25)
    assert served.outcome.tolist() == [Outcome.SERVED, Outcome.SERVED, Outcome.NO_ENERGY]
