import math

import numpy as np
import pytest

from fairuav_ros.onboard.energy.wind import WindEstimator

SPEED = 12.0
EAST, WEST = (1.0, 0.0), (-1.0, 0.0)


def fly(legs, wind, drag=None, noise_m=0.3):
    """Legs are (seconds, eastward speed). `drag` gives the tilt for an airspeed."""
    estimator, rng = WindEstimator(SPEED, (0.0, 0.0)), np.random.default_rng(1)
    time_s = x = 0.0
    for seconds, speed in legs:
        air = speed - wind
        tilt = drag and (math.copysign(drag(abs(air)), air), 0.0)
        for _ in range(2 * seconds):
            time_s, x = time_s + 0.5, x + speed / 2
            estimator.observe(time_s, tuple(rng.normal((x, 0), noise_m)), tilt, speed != 0)
    return estimator


@pytest.mark.parametrize(
    "drag",
    [lambda v: 0.01 * v, lambda v: 0.05 * v, lambda v: 0.015 * v + 0.001 * v**2],
    ids=["sleek", "draggy", "partly quadratic"],
)
def test_the_tilt_shows_a_tailwind_whatever_the_airframe(drag):
    estimator = fly([(20, 0), (60, SPEED)], wind=8, drag=drag)
    assert estimator.velocity == pytest.approx((8, 0), abs=1)
    assert 1.5 < estimator.safe_speed_mps(WEST) <= 4


def test_with_no_tilt_a_direction_is_doubted_until_it_has_been_flown():
    assert fly([(20, 0), (60, SPEED)], wind=8).safe_speed_mps(WEST) <= 4
    assert fly([(60, SPEED)], wind=0).safe_speed_mps(WEST) <= 4
    probed = fly([(60, SPEED), (12, -SPEED), (20, SPEED)], wind=0)
    assert probed.safe_speed_mps(WEST) == pytest.approx(SPEED, abs=0.5)


def test_a_headwind_is_learnt_from_noisy_positions_within_seconds():
    estimator = fly([(12, -4)], wind=8)
    assert estimator.velocity[0] == pytest.approx(8, abs=0.6)


def test_a_slow_vehicle_does_not_count_on_a_tailwind_home():
    estimator = fly([(60, 6)], wind=0, noise_m=0.01)
    assert estimator.safe_speed_mps(WEST) <= 6.1


def test_calm_air_costs_little_caution():
    estimator = fly([(20, 0), (60, SPEED)], wind=0, drag=lambda v: 0.02 * v)
    assert estimator.safe_speed_mps(WEST) > 0.93 * SPEED


@pytest.mark.parametrize("per_mps", [0.02, 0.06])
def test_a_tilt_that_it_cannot_yet_read_makes_it_no_less_sure(per_mps):
    estimator = fly([(20, SPEED)], wind=0, drag=lambda v: per_mps * v)
    assert estimator.safe_speed_mps(WEST) == pytest.approx(0.3 * SPEED)
