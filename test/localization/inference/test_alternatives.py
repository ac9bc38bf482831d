"""Readings that the usual model would take for more than they are."""

import dataclasses

import numpy as np
import pytest
from support.radio import heard, line
from support.surveys import along, error_m, inside, lawnmower, listened, with_marks

from fairuav_ros.localization.batch import locate
from fairuav_ros.mission.radio import ANY_RADIO, Radio
from fairuav_ros.mission.readings import EstimateState
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters

QUIET = Radio(shadowing_db=2, fading_db=1)
TRUTH = (30.0, 20.0, 0.0)


@pytest.mark.parametrize("radio", [ANY_RADIO, Radio()], ids=["no model", "model"])
def test_one_stray_does_not_capture_the_estimate(radio):
    readings = listened(along(lawnmower(160, 3, z=1.5), 25.0), {"a": TRUTH}, QUIET)
    rssi_dbm = readings.rssi_dbm.copy()
    rssi_dbm[3] = rssi_dbm.max() + 30
    (estimate,) = locate(dataclasses.replace(readings, rssi_dbm=rssi_dbm), Scenario(radio=radio))
    assert error_m(estimate, TRUTH) < 30
    assert inside(estimate, TRUTH)


def test_a_signal_that_does_not_fall_with_distance_locates_nothing():
    level = Radio(exponent=0.1, shadowing_db=4, correlation_m=100)
    for seed in range(4):
        (estimate,) = locate(listened(along(lawnmower(500), 30.0), {"a": TRUTH}, level, seed=seed))
        assert estimate.state is EstimateState.TOO_FEW
        assert "hardly changes" in estimate.note
        assert inside(estimate, TRUTH)


def test_readings_that_add_nothing_to_the_coarse_position_locate_nothing():
    ring = [line((-150, y), (150, y), 20, z=200) for y in (-100, 100)]
    scenario, readings, _ = heard(ring, (0.0, 0.0, 0.0), sigma_m=5)
    (estimate,) = locate(readings, scenario)
    assert estimate.state is EstimateState.TOO_FEW
    assert "add nothing to the coarse position" in estimate.note


def test_a_clipped_reading_counts_as_at_least():
    readings = listened(along(lawnmower(120, 7, z=10), 12.0), {"a": TRUTH}, QUIET)
    most_dbm = np.quantile(readings.rssi_dbm, 0.5)
    cut = dataclasses.replace(readings, rssi_dbm=readings.rssi_dbm.clip(max=most_dbm))
    marked = dataclasses.replace(cut, clipped=readings.rssi_dbm > most_dbm)
    taken_as_is, bounded = (locate(log, Scenario(radio=QUIET))[0] for log in (cut, marked))
    assert inside(bounded, TRUTH)
    assert bounded.axes()[0] < 0.8 * taken_as_is.axes()[0]
    everywhere = dataclasses.replace(cut, clipped=np.ones(len(cut), bool))
    assert np.isfinite(locate(everywhere)[0].covariance).all()


@pytest.mark.parametrize("unit_db", [0, 120], ids=["dBm", "some other unit"])
def test_ellipses_are_honest_on_the_field_channel_with_the_default_model(unit_db):
    track, hits, errors_m = along(lawnmower(200, 5, z=30), 13.0), [], []
    for seed in range(12):
        scenario = Scenario(
            (Target("a", (0.0, 0.0, 0.0), 100.0),),
            measurement=Measurement(range_m=200),
            sim=Simulation(seed=seed + unit_db, channel="field"),
        )
        transmitters, names = Transmitters(scenario), np.full(len(track), "kite", object)
        log = Channel(scenario, transmitters).listen(1.3 * np.arange(len(track)), names, track)
        log = dataclasses.replace(
            log, rssi_dbm=log.rssi_dbm + unit_db, noise_dbm=log.noise_dbm + unit_db
        )
        (estimate,) = locate(with_marks(log, track, 1.3), scenario)
        hits.append(inside(estimate, transmitters.positions(0.0)[0]))
        errors_m.append(error_m(estimate, transmitters.positions(0.0)[0]))
    assert sum(hits) >= 10
    assert np.median(errors_m) < 40
