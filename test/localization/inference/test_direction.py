"""Locating by a directional antenna's turns, and by bearings."""

import dataclasses

import numpy as np
import pytest
from support.surveys import along, bearings, error_m, inside, lawnmower, listened, turns

from fairuav_ros.localization.batch import locate
from fairuav_ros.localization.readings.turns import with_turn_bearings
from fairuav_ros.mission.antenna import YAGI, Antenna
from fairuav_ros.mission.radio import ANY_RADIO, Radio
from fairuav_ros.mission.readings import EstimateState, Readings
from fairuav_ros.mission.scenario import Scenario

TRUTH = (250.0, 400.0, 0.0)
STOPS = [(0, 0), (500, 0)]
ROUND = [(0, 100), (500, 150), (550, 600), (0, 650), (250, 50)]


def by_turns(readings, radio=ANY_RADIO, antenna=YAGI):
    return locate(readings, Scenario(radio=dataclasses.replace(radio, antenna=antenna)))[0]


@pytest.mark.parametrize("radio", [ANY_RADIO, Radio(p0_dbm=-25)], ids=["no model", "wrong model"])
def test_two_turns_locate_a_distant_target(radio):
    estimate = by_turns(turns(STOPS, TRUTH), radio)
    assert estimate.state is EstimateState.LOCATED
    assert error_m(estimate, TRUTH) < 40
    assert estimate.axes()[0] < 200


def test_one_turn_gives_a_direction_and_no_distance():
    estimate = by_turns(turns(STOPS[:1], TRUTH))
    assert estimate.state is EstimateState.TOO_FEW
    assert np.degrees(np.arctan2(*estimate.position[:2])) == pytest.approx(32, abs=5)
    assert inside(estimate, TRUTH)


def test_the_ellipse_allows_for_the_compass_and_for_another_pattern():
    notched = Antenna.of({0: 0, 30: -3, 60: -25, 120: -8, 180: -12, -120: -9, -60: -22, -30: -3})
    assert inside(by_turns(turns(STOPS, TRUTH, notched, compass_deg=7)), TRUTH)
    assert inside(by_turns(turns(STOPS, TRUTH, notched, compass_deg=7), antenna=notched), TRUTH)


def test_each_turn_shows_one_bearing():
    shown_deg = with_turn_bearings(turns(STOPS, TRUTH), YAGI).bearing_deg
    assert shown_deg[np.isfinite(shown_deg)] == pytest.approx([32, 328], abs=4)


@pytest.mark.parametrize("error_deg", [0, 70, 180], ids=["sound", "reflection", "back bearing"])
def test_bearings_survive_a_wild_one(error_deg):
    (estimate,) = locate(bearings(ROUND, TRUTH, [2, -3, 1, error_deg, -1]))
    assert (estimate.state, estimate.readings) == (EstimateState.LOCATED, 5)
    assert error_m(estimate, TRUTH) < 45
    assert inside(estimate, TRUTH)


@pytest.mark.parametrize("places", [[(0, 0)], [(0, 0)] * 5, [(0, 0), (50, 80), (100, 160)]])
def test_bearings_that_do_not_cross_locate_nothing(places):
    (estimate,) = locate(bearings(places, TRUTH))
    assert estimate.state is EstimateState.TOO_FEW
    assert inside(estimate, TRUTH)


def test_other_targets_show_an_observers_bias():
    rng = np.random.default_rng(0)
    others = [
        bearings(ROUND, rng.uniform(150, 450, 2), rng.normal(12, 2, 5), f"t{n}") for n in range(5)
    ]
    own = bearings(STOPS, TRUTH, 12)
    alone, helped = locate(own)[0], locate(Readings.joined([own, *others]))[0]
    assert error_m(helped, TRUTH) < 30 < 80 < error_m(alone, TRUTH)


def test_a_bearing_settles_the_side_of_a_straight_pass():
    truth, quiet = (0.0, 60.0, 0.0), Radio(shadowing_db=1, fading_db=1)
    signals = listened(along(lawnmower(300, 3, 20)[2:4], 10), {"a": truth}, quiet)
    both = locate(Readings.joined([signals, bearings([(-150, 0)], truth)]))[0]
    assert locate(signals)[0].state is EstimateState.AMBIGUOUS
    assert error_m(both, truth) < 25
    assert both.readings == len(signals) + 1
