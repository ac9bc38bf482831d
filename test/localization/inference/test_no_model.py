"""Locating with no radio model: the channel is learnt from the readings."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support.surveys import along, error_m, inside, lawnmower, listened, random_survey

from fairuav_ros.formats.logs.readings import read_readings
from fairuav_ros.localization.batch import locate
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import EstimateState, Reading
from fairuav_ros.mission.scenario import Scenario

CASES = Path(__file__).parent.parent.parent / "cli" / "cases" / "estimates"
LANES = along(lawnmower(), 16.0)
QUIET = Radio(shadowing_db=2, fading_db=1)


def case(name, lat, lon):
    readings, origin = read_readings(CASES / name)
    return readings, to_local(origin, lat, lon)


def test_one_strong_reading_with_a_wrong_fix_changes_nothing():
    readings, truth = case("bad_fix.csv", 46.2997301, 9.8005841)
    (estimate,), (without,) = locate(readings), locate(readings[np.arange(len(readings)) != 31])
    assert error_m(estimate, without.position) < 1
    assert error_m(estimate, truth) < 85
    assert inside(estimate, truth)


def test_a_target_heard_from_one_spot_may_be_anywhere_in_earshot():
    readings, truth = case("one_spot.csv", 46.3, 9.8)
    (estimate,) = locate(readings)
    assert estimate.state is EstimateState.TOO_FEW
    assert inside(estimate, truth)


@pytest.mark.parametrize("scenario", [None, Scenario()], ids=["no model", "model"])
def test_a_missing_sign_is_put_back_with_a_warning(scenario, caplog):
    readings, truth = case("no_sign.csv", 46.2996737, 9.799443)
    (estimate,) = locate(readings, scenario)
    assert error_m(estimate, truth) < 20
    assert caplog.messages == ["the readings lack their minus sign, so 84.8 is taken as -84.8 dBm"]


def test_shadowing_that_reaches_far_widens_the_ellipse():
    readings, truth = case("long_shadowing.csv", 46.302389, 9.8031672)
    assert inside(locate(readings)[0], truth)


@pytest.mark.parametrize("count", [1, 2, 3, 8])
@pytest.mark.parametrize("step_m", [0, 40])
def test_a_handful_of_equal_readings_gives_a_wide_ellipse(count, step_m):
    readings = [Reading(n, "kite", "a", n * step_m, 0, 0, -90) for n in range(count)]
    (estimate,) = locate(readings)
    assert estimate.state is not EstimateState.LOCATED
    assert 50 < estimate.axes()[0] < 10_000


def test_positive_readings_that_peak_over_the_target_keep_their_sign(caplog):
    readings = listened(LANES, {"a": (30.0, 50.0, 0.0)}, dataclasses.replace(QUIET, p0_dbm=100))
    assert error_m(locate(readings)[0], (30, 50)) < 30
    assert not caplog.messages


def test_a_sign_that_the_readings_cannot_settle_is_left_with_a_warning(caplog):
    locate(listened(LANES[:3], {"a": (30.0, 50.0, 0.0)}, Radio(p0_dbm=100)))
    assert "may lack their minus sign" in caplog.text


def test_readings_above_their_own_noise_keep_their_sign(caplog):
    readings = listened(LANES[:3], {"a": (30.0, 50.0, 0.0)}, Radio(p0_dbm=100))
    locate([reading._replace(noise_dbm=1.0) for reading in readings])
    assert not caplog.messages


@pytest.mark.parametrize(
    "channel",
    [{"reach_m": 300}, {"hidden": 0.8}, {"lobe_db": 6}, {"pulse_s": 15}],
    ids=["long shadowing", "floor", "lobes", "slow pulse"],
)
def test_ellipses_hold_the_target_on_channels_that_nobody_described(channel):
    surveys = [random_survey(seed, **channel) for seed in range(20)]
    found = [(locate(readings)[0], truth) for readings, truth in surveys]
    assert sum(inside(*pair) for pair in found) >= 17
    assert np.median([error_m(*pair) for pair in found]) < 80
    assert np.median([estimate.axes()[1] for estimate, _ in found]) < 300  # half the widest survey


@pytest.mark.parametrize("clipped", [False, True], ids=["noisy", "clipped"])
def test_readings_at_the_floor_are_not_taken_for_signal(clipped):
    truth = (150.0, 120.0, 0.0)
    readings = listened(LANES, {"a": truth}, dataclasses.replace(QUIET, exponent=4))
    floor_dbm = np.quantile(readings.rssi_dbm, 0.85)
    noise_dbm = floor_dbm + (not clipped) * np.random.default_rng(0).normal(0, 1.5, len(readings))
    readings = dataclasses.replace(readings, rssi_dbm=np.maximum(readings.rssi_dbm, noise_dbm))
    (estimate,) = locate(readings)
    assert error_m(estimate, truth) < 25
    assert estimate.axes()[0] < 120


@pytest.mark.parametrize(
    ("truth", "note"),
    [
        ((330.0, 330.0, 0.0), "probably outside the surveyed ground, to the north-east"),
        ((0.0, -330.0, 0.0), "probably outside the surveyed ground, to the south"),
        ((100.0, 50.0, 0.0), ""),
    ],
)
def test_a_target_outside_the_survey_is_said_to_be_so(truth, note):
    (estimate,) = locate(listened(LANES, {"a": truth}, QUIET))
    assert estimate.note == note
    assert inside(estimate, truth)


class TestOnFoot:
    """A walk in lanes 80 m apart. One of them passes 8 m from the target."""

    track, truth = along(lawnmower(160, z=1.5), 4.0), (30.0, 8.0, 0.0)

    def test_a_target_on_a_roof_is_not_put_far_from_the_lane_beneath_it(self):
        on_the_roof = (*self.truth[:2], 40.0)
        radio = dataclasses.replace(QUIET, exponent=3.5)
        walks = [listened(self.track, {"a": on_the_roof}, radio, seed=seed) for seed in range(8)]
        estimates = [locate(readings)[0] for readings in walks]
        assert np.mean([error_m(estimate, self.truth) for estimate in estimates]) < 12
        assert all(inside(estimate, self.truth) for estimate in estimates)

    def test_a_sharp_peak_places_a_target_on_the_ground(self):
        (estimate,) = locate(listened(self.track, {"a": self.truth}, QUIET))
        assert error_m(estimate, self.truth) < 10
        assert estimate.axes()[0] < 50

    def test_the_ellipse_allows_for_fixes_that_are_off_beside_the_peak(self):
        readings = listened(self.track, {"a": self.truth}, QUIET)
        off = dataclasses.replace(readings, position=readings.position + np.array([20, 0, 0]))
        assert inside(locate(off)[0], self.truth)

    def test_a_short_walk_allows_for_a_target_far_to_one_side(self):
        track = along(np.array([[-200, 0, 1.5], [0, 40, 1.5], [200, 0, 1.5]]), 10.0)
        truth, radio = (100.0, 600.0, 0.0), Radio(exponent=3, shadowing_db=8, correlation_m=100)
        walks = [listened(track, {"a": truth}, radio, seed=seed) for seed in range(10)]
        assert sum(inside(locate(readings)[0], truth) for readings in walks) >= 7


class TestSilence:
    """`a` is heard from the middle lane alone, and `beacon` everywhere."""

    truth = (0.0, 35.0, 0.0)

    @pytest.fixture
    def log(self):
        track = along(np.array([[-200, 0, 20], [200, 0, 20], [200, -50, 20], [-200, -50, 20]]), 8)
        readings = listened(track, {"a": self.truth, "beacon": (0.0, -20.0, 0.0)}, QUIET, 1.0)
        near = np.linalg.norm(readings.position - self.truth, axis=1) < 80
        return readings[near | (readings.target == "beacon")]

    @staticmethod
    def estimate_of_a(readings):
        return next(estimate for estimate in locate(readings) if estimate.target == "a")

    def test_it_narrows_the_target_down(self, log):
        alone, helped = self.estimate_of_a(log[log.target == "a"]), self.estimate_of_a(log)
        assert (alone.state, helped.state) == (EstimateState.AMBIGUOUS, EstimateState.LOCATED)
        assert helped.position[1] > max(alone.position[1], 0)
        assert helped.axes()[0] < 0.6 * alone.axes()[0]
        assert inside(helped, self.truth)

    def test_it_does_not_make_one_reading_enough(self):
        track = along(lawnmower(), 4.0)
        log = listened(track, {"a": self.truth, "beacon": (0.0, -20.0, 0.0)}, QUIET)
        once = log.target == "beacon"
        once[np.where(once, -np.inf, log.rssi_dbm).argmax()] = True
        assert self.estimate_of_a(log[once]).state is EstimateState.TOO_FEW

    def test_a_receiver_tuned_to_one_target_at_a_time_was_not_listening(self, log):
        in_turn = dataclasses.replace(log, time_s=log.time_s + 1000 * (log.target == "beacon"))
        assert self.estimate_of_a(in_turn) == self.estimate_of_a(log[log.target == "a"])
