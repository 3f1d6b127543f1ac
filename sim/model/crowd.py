"""Who sets out on one day, for which stop and when, and what they are like."""

from dataclasses import dataclass

import numpy as np

from scenarios.base.arrays import Bools, Floats, Ints
from sim.model.inputs import DayInputs
from sim.model.random import Draws, Source
from sim.model.turnout import turnout

PRIORITY, TICKET, WALK_IN = range(3)


@dataclass(frozen=True, eq=False)
class Crowd:
    """One entry for each ticket, and then one for each extra."""

    ticket: Ints
    stop: Ints
    no_show: Bools
    arrive: Floats
    """Infinite if the way is closed."""
    walks: Floats
    pace: Floats
    """Their walking time as a multiple of the usual."""
    charge_minutes: Floats
    patience_minutes: Floats
    give_up: Floats
    rank: Ints
    tries_again: Bools
    by_stop: Ints
    """The entries in order of stop. Of two who arrive together, the earlier here is ahead."""


def crowd(inputs: DayInputs, replication: int) -> Crowd:
    settings, called, rules = inputs.settings, inputs.tickets, inputs.plan.rules
    away, copied, numbers = turnout(inputs, replication)
    draws, generator = Draws(inputs, replication, numbers), np.random.Generator
    ticket = np.r_[np.arange(len(called.stop)), copied]
    each = ticket if len(copied) else slice(None)
    stop, due, usual, walks = (
        called.stop[each],
        called.due_minutes[each],
        called.walk_minutes[each],
        inputs.walks[:, each],
    )

    unticketed = draws.happens(Source.WALK_IN, settings.walk_in)
    if settings.walk_in:
        due = np.where(unticketed, _walk_in_minutes(inputs, stop, draws), due)
    if settings.lateness_minutes:
        due = due + settings.lateness_minutes * draws.of(Source.LATENESS, generator.standard_normal)
    no_show = draws.happens(Source.NO_SHOW, settings.no_show)
    no_show[away] = True
    if settings.own_choice:
        who = np.flatnonzero(draws.happens(Source.OWN_CHOICE, settings.own_choice) & ~no_show)
        stop, due, usual, walks = stop.copy(), due.copy(), usual.copy(), walks.copy()
        home, luck = called.home[ticket[who]], draws.of(Source.OWN_STOP)[who]
        stop[who] = chosen = _nearest_stop(inputs, stop[who], home, luck)
        due[who] = _while_open(inputs, chosen, draws.of(Source.OWN_TIME)[who])
        place, paths = inputs.schedule.place[chosen], inputs.every_walk
        usual[who], walks[:, who] = (
            paths.usual[place, home],
            paths.walks(place, home, due[who], rules.charge_minutes),
        )
        unticketed[who] = True

    # Residents set out by the walking time on their notice, and take their own.
    pace = draws.factor(Source.WALK, settings.walk_spread, every_round=False)
    walks = walks * pace
    arrive = expects = due + (walks[0] - usual)
    patience = np.full(draws.count, np.inf)
    if settings.patience_minutes:
        patience = settings.patience_minutes * draws.of(Source.PATIENCE, generator.standard_exponential)
    first = draws.happens(Source.PRIORITY, settings.priority, every_round=False)
    if settings.elderly_first:
        first |= inputs.elderly[each]
    if rules.notice:  # nobody holds a ticket
        rank = np.where(first, PRIORITY, WALK_IN)
    else:  # someone who comes early expects to wait until their own time
        rank = np.select([first, unticketed], [PRIORITY, WALK_IN], TICKET)
        expects = np.where(unticketed, arrive, np.maximum(arrive, called.call_minutes[each]))
    return Crowd(
        ticket=ticket,
        stop=stop,
        no_show=no_show,
        arrive=arrive,
        walks=walks,
        pace=pace,
        charge_minutes=rules.charge_minutes * draws.factor(Source.CHARGE, settings.charge_spread),
        patience_minutes=patience,
        give_up=expects + patience,
        rank=rank,
        tries_again=draws.happens(Source.TRY_AGAIN, settings.try_again),
        by_stop=np.lexsort((draws.of(Source.TIES), stop)) if len(copied) else np.argsort(stop, kind="stable"),
    )


def _walk_in_minutes(inputs: DayInputs, stop: Ints, draws: Draws) -> Floats:
    begins = inputs.schedule.opens_minutes
    if not inputs.plan.rules.notice:  # a ticket plan's notice gives the vehicle's arrival
        begins = np.array([each.arrive_minutes for _, each in inputs.plan.every_stop])
    window = np.minimum(inputs.schedule.closes_minutes - begins, inputs.settings.walk_in_minutes or np.inf)
    return begins[stop] + window[stop] * draws.of(Source.WALK_IN_TIME)


def _nearest_stop(inputs: DayInputs, called_to: Ints, home: Ints, luck: Floats) -> Ints:
    """At the nearest place of the same round. The stops there are chosen by the charges that each offers."""
    schedule, usual, chosen = inputs.schedule, inputs.every_walk.usual, called_to.copy()
    for number in np.unique(schedule.round).tolist():
        stops = np.flatnonzero(schedule.round == number)
        stops = stops[np.argsort(schedule.place[stops], kind="stable")]
        at, who = schedule.place[stops], schedule.round[called_to] == number
        places, own, homes = np.unique(at), schedule.place[called_to[who]], home[who]
        nearest = places[usual[places].argmin(axis=0)[homes]]
        place = np.where(usual[nearest, homes] < usual[own, homes], nearest, own)
        first, end = at.searchsorted(place), at.searchsorted(place, "right")
        offered = np.r_[0, schedule.charges[stops].cumsum()]
        charge = offered[first] + luck[who] * (offered[end] - offered[first])
        chosen[who] = stops[np.minimum(offered.searchsorted(charge, "right"), end) - 1]
    return chosen


def _while_open(inputs: DayInputs, stop: Ints, luck: Floats) -> Floats:
    """Up to the last start of a full charge."""
    opens, closes = inputs.schedule.opens_minutes[stop], inputs.schedule.closes_minutes[stop]
    return np.asarray(opens + luck * np.maximum(closes - inputs.plan.rules.charge_minutes - opens, 0))
