import dataclasses
import math

import numpy as np
import pytest
from support.radio import heard, line, three_passes
from support.surveys import along, error_m, inside, lawnmower

from fairuav_ros.localization.batch import locate
from fairuav_ros.localization.inference.trilateration import trilaterate
from fairuav_ros.mission.radio import METHODS, Localization, Radio
from fairuav_ros.mission.readings import EstimateState, Reading

EXACT = Radio(shadowing_db=0, fading_db=0)


def test_trilateration_drops_the_solution_above_the_uavs():
    anchors, truth = (
        np.array([[0, 0, 100.0], [100, 0, 105], [0, 100, 110]]),
        np.array([30, 40, 2.0]),
    )
    for order in [0, 1, 2], [0, 2, 1]:
        assert trilaterate(
            anchors[order], np.linalg.norm(anchors[order] - truth, axis=1)
        ) == pytest.approx(truth)
    assert trilaterate(line((0, 0), (100, 0), 3), np.full(3, 120.0)) is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "tracks", [three_passes(), [track[59:60] for track in three_passes()]], ids=["flown", "hovers"]
)
@pytest.mark.parametrize("z", [0.0, 7.0])
def test_readings_without_noise_give_the_position_exactly(method, tracks, z):
    scenario, readings, truth = heard(tracks, (20.0, -30.0, z), EXACT)
    (estimate,) = locate(readings, dataclasses.replace(scenario, localization=Localization(method)))
    assert math.dist(estimate.position, truth) < 1e-3
    assert (estimate.state, estimate.uavs, estimate.interval_met) == (
        EstimateState.LOCATED,
        3,
        True,
    )


@pytest.mark.parametrize(
    ("channel", "most_error", "coverage"), [("model", 0.8, (0.9, 0.995)), ("harsh", 0.9, (0.8, 1))]
)
def test_estimates_beat_the_coarse_position_and_their_ellipses_are_honest(
    channel, most_error, coverage
):
    errors_m, coarse_m, hits = [], [], []
    for seed in range(150):
        scenario, readings, truth = heard(three_passes(), None, seed=seed, channel=channel)
        (estimate,) = locate(readings, scenario)
        errors_m.append(error_m(estimate, truth))
        coarse_m.append(np.hypot(*truth[:2]))
        hits.append(inside(estimate, truth))
    assert np.mean(errors_m) < most_error * np.mean(coarse_m)
    assert coverage[0] <= np.mean(hits) <= coverage[1]


def test_a_thousand_readings_at_one_spot_are_worth_little_more_than_ten():
    def spread_m(count):
        scenario, readings, _ = heard([np.repeat(t[59:60], count, 0) for t in three_passes()])
        return locate(readings, scenario)[0].axes()[0]

    assert spread_m(1000) > 0.9 * spread_m(10)


def test_with_no_model_an_offset_in_db_changes_nothing():
    _, readings, truth = heard(three_passes(), radio=Radio(shadowing_db=1, fading_db=1))
    (plain,), (positive,) = (
        locate(readings),
        locate(dataclasses.replace(readings, rssi_dbm=readings.rssi_dbm + 120)),
    )
    assert positive.position == pytest.approx(plain.position, abs=0.5)
    assert inside(plain, truth)


def test_listed_gains_are_taken_off():
    radio = dataclasses.replace(EXACT, gains_db={"uav0": 9.0, "uav2": -6.0})
    scenario, readings, truth = heard(three_passes(), radio=radio)
    assert error_m(locate(readings, scenario)[0], truth) < 1e-3


def test_dropouts_and_a_wild_fix_hardly_move_the_estimate():
    scenario, readings, _ = heard(three_passes())
    rssi_dbm, position = readings.rssi_dbm.copy(), readings.position.copy()
    rssi_dbm[::9] -= 35
    rssi_dbm[40:50] -= 35
    position[100] = (9000, 9000, 100)
    spoilt = dataclasses.replace(readings, rssi_dbm=rssi_dbm, position=position)
    assert error_m(locate(spoilt, scenario)[0], locate(readings, scenario)[0].position) < 15


def test_readings_that_fit_badly_widen_the_ellipse():
    scenario, readings, _ = heard(three_passes(), sigma_m=200)
    _, rough, _ = heard(three_passes(), radio=Radio(shadowing_db=12, fading_db=5))
    assert locate(rough, scenario)[0].axes()[1] > 1.3 * locate(readings, scenario)[0].axes()[1]


def test_a_straight_pass_is_ambiguous_unless_the_coarse_position_settles_it():
    scenario, readings, truth = heard(
        [line((-250, 120), (250, 120), 200)],
        (0.0, 0.0, 0.0),
        Radio(shadowing_db=0.5, fading_db=0.5),
        20,
    )
    (alone,), (helped,) = (
        locate(readings, dataclasses.replace(scenario, targets=())),
        locate(readings, scenario),
    )
    assert alone.state is EstimateState.AMBIGUOUS
    assert inside(alone, truth)
    assert inside(alone, (0, 240))
    assert (helped.state, helped.uavs, helped.interval_met) == (EstimateState.LOCATED, 1, False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [1, 2, 50])
def test_readings_from_one_spot_are_too_few(method, count):
    scenario, readings, _ = heard([line((50, 0), (50, 0), count)])
    (estimate,) = locate(readings, dataclasses.replace(scenario, localization=Localization(method)))
    assert estimate.state is EstimateState.TOO_FEW
    assert np.isfinite([*estimate.position, *estimate.covariance]).all()


def test_three_uavs_that_come_one_after_another_miss_the_interval():
    scenario, readings, _ = heard(three_passes())
    late = dataclasses.replace(
        readings, time_s=readings.time_s + 100 * (readings.receiver == "uav2")
    )
    assert not locate(late, scenario)[0].interval_met


def test_a_speed_setting_follows_a_target_that_has_moved():
    radio = Radio(shadowing_db=1, fading_db=1)
    scenario, before, _ = heard(three_passes(), (-60.0, 0.0, 0.0), radio)
    _, after, truth = heard(three_passes(), (60.0, 0.0, 0.0), radio, seed=2)
    readings = [*before, *(row._replace(time_s=row.time_s + 120) for row in after)]
    moving = dataclasses.replace(scenario, localization=Localization(target_speed_mps=1.0))
    assert (
        error_m(locate(readings, moving)[0], truth)
        < 25
        < error_m(locate(readings, scenario)[0], truth)
    )


@pytest.mark.parametrize("radio", [None, Radio(), EXACT])
def test_absurd_readings_still_give_finite_estimates(radio):
    rng = np.random.default_rng(0)
    scenario, *_ = heard(three_passes(), radio=radio)
    for scale in 1e-3, 10, 1e6:
        rows = [
            Reading(n, f"r{n % 4}", "a", *rng.normal(size=3) * scale, rng.uniform(-999, 999))
            for n in range(30)
        ]
        (estimate,) = locate(rows, radio and scenario)
        assert np.isfinite([*estimate.position, *estimate.covariance]).all()


def test_the_papers_method_has_an_honest_ellipse_however_wrong_it_is():
    for seed in range(5):
        scenario, readings, truth = heard(three_passes(), seed=seed, channel="harsh")
        scenario = dataclasses.replace(scenario, localization=Localization("trilateration"))
        (estimate,) = locate(readings, scenario)
        assert error_m(estimate, truth) > 200
        assert inside(estimate, truth)


def test_a_low_pass_is_not_lost_in_a_wide_coarse_position():
    track = along(lawnmower(40, 4, z=15), 3) + np.array([310, -220, 0])
    scenario, readings, truth = heard([track], (300.0, -230.0, 0.0), sigma_m=1000)
    (estimate,) = locate(readings, scenario)
    assert (estimate.state, estimate.uavs) == (EstimateState.LOCATED, 1)
    assert estimate.axes()[0] < 40
    assert inside(estimate, truth)
