"""Targets on a slope that rises 3 m in 10 to the east."""

import numpy as np
import pytest
from support.surveys import along, lawnmower, listened

from fairuav_ros.localization.batch import locate
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.radio import METHODS, Localization, Radio
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.terrain import Terrain

SLOPE = Terrain((-1000.0, -1000.0), 2000.0, np.array([[-300.0, 300.0]] * 2))
TRUTH, RADIO = (150.0, 30.0, 45.0), Radio(shadowing_db=0.3, fading_db=0.3)
TRACK = along(lawnmower(z=30.0), 20.0) @ np.array([[1, 0, 0.3], [0, 1, 0], [0, 0, 1]])
READINGS = listened(TRACK, {"a": TRUTH}, RADIO, terrain=SLOPE)


@pytest.mark.parametrize("method", METHODS)
def test_a_target_with_no_coarse_position_lies_on_the_ground(method):
    scenario = Scenario(radio=RADIO, localization=Localization(method), terrain=SLOPE)
    (estimate,) = locate(READINGS, scenario)
    assert estimate.position == pytest.approx(TRUTH, abs=3)


@pytest.mark.parametrize(
    ("coarse", "above_m"),
    [((100, 0, 0), 0), ((-20, 0, 0), 0), ((100, 0, 30), 0), ((100, 0, 35), 5)],
)
def test_a_target_keeps_the_height_above_the_ground_of_its_coarse_position(coarse, above_m):
    scenario = Scenario()
    localizer = Localizer(RADIO, scenario.localization, scenario.measurement, SLOPE)
    localizer.set_target(Target("a", coarse, sigma_m=100))
    localizer.add(READINGS)
    x, _, z = localizer.estimate("a").position
    assert x == pytest.approx(150, abs=10)
    assert z == pytest.approx(0.3 * x + above_m)
