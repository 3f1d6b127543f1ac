"""What the run sheets and notices are drawn from, and figures that must not mislead."""

import numpy as np
import pytest

from reports.common.messages import Messages
from reports.common.provenance import provenance
from reports.common.shares import percent, whole_percent
from reports.run.answer.briefing import shortfalls
from reports.run.charts.sketch import arrows, labelled
from reports.run.itinerary import Leg, streets_in_turn
from reports.run.printouts import PAGE, route_sketch
from tests.reports.reported import rough  # noqa: F401


def test_a_street_that_is_joined_again_is_named_again():
    links = [("A", 60), ("", 20), ("A", 60), ("B", 300), ("short", 30), ("B", 200), ("A", 150)]
    assert streets_in_turn(links) == ("A", "B", "A")


@pytest.mark.parametrize(("km", "text"), [(0.04, "40 m"), (1.26, "1.3 km")])
def test_a_short_drive_does_not_read_as_none(km, text):
    assert Leg(np.empty((0, 2)), km, 1, (), 0).distance == text


def test_arrows_point_the_way_and_keep_to_the_left():
    east = np.array([(0, 50), (80, 50)])  # y runs down the page
    assert arrows(east) == [(40, 42, 0)]
    assert arrows(east[::-1]) == [(40, 58, 180)]
    assert arrows(np.array([(5, 5), (5, 5)])) == []


def test_a_label_keeps_off_the_route():
    north_south = np.array([(100, y) for y in range(0, 200, 4)])
    (pin,) = labelled(np.array([(100, 100)]), ["1-2"], north_south)
    assert pin.text_x > 115


@pytest.mark.parametrize(
    ("east", "north", "table", "overleaf"),
    [(1000, 1000, 400, False), (1000, 6000, 400, True), (9000, 1000, 400, False), (500, 500, 600, True)],
)
def test_a_route_goes_overleaf_when_that_makes_it_legible(east, north, table, overleaf):
    assert (route_sketch(np.array([(0, 0), (east, north)]), table).height == PAGE) == overleaf


@pytest.mark.parametrize(
    ("share", "tenths", "whole"),
    [
        (31102 / 31103, "99.9%", "99%"),
        (0.9496, "94.9%", "95%"),
        (0.57, "57.0%", "57%"),
        (1, "100.0%", "100%"),
    ],
)
def test_a_share_is_all_only_if_nobody_is_missed(share, tenths, whole):
    assert (percent(share), whole_percent(share)) == (tenths, whole)


def test_the_answer_counts_those_who_are_called_in_vain_but_not_those_who_stay_away(rough):  # noqa: F811
    result = rough.result._result
    fleet, told = result.fleets[0], rough.document["fleets"][0]["simulated"]["outcomes"]
    vain = sum(people for why, people in told.items() if why not in ("served", "no_show", "cut_off"))
    uncalled, failed = shortfalls(result.town, fleet, Messages("en"))
    assert "6 residents are called to no stop" in uncalled
    assert f", {round(vain)} residents who are called" in failed


@pytest.mark.parametrize("census", [False, True])
def test_the_census_is_credited_when_it_was_used(rough, census):  # noqa: F811
    found = provenance(rough.result._result.scenario, "0", census=census)
    assert ("report.census_credit" in found.credits) == census
