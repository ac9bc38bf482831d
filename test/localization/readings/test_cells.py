import numpy as np
import pytest
from support.surveys import along, lawnmower, listened

from fairuav_ros.localization.readings.cells import PLACE, TIME, bad_fixes
from fairuav_ros.localization.readings.evidence import cells_of, rows_by_target
from fairuav_ros.mission.radio import ANY_RADIO, Radio


def rows_along(track, pulse_s=2.0):
    readings = listened(track, {"a": (0.0, 0.0, 0.0)}, Radio(shadowing_db=1), pulse_s)
    return dict(rows_by_target(readings, Radio()))["a"]


@pytest.mark.parametrize("pulse_s", [0.2, 2, 10])
@pytest.mark.parametrize("wrong", [[], [0], [9], [9, 10, 11], [-1]])
def test_wrong_fixes_are_found_at_any_rate_and_anywhere_in_the_log(pulse_s, wrong):
    rows = rows_along(along(lawnmower(), 8 * pulse_s), pulse_s)
    rows[wrong, PLACE] += (700, -300, 0)
    assert np.flatnonzero(bad_fixes(rows)).tolist() == [row % len(rows) for row in wrong]


def test_a_short_visit_to_another_place_is_no_wrong_fix():
    rows = rows_along(np.repeat([[0, 50, 2.0], [400, 0, 2], [0, -50, 2]], [20, 2, 20], axis=0))
    rows[:, TIME] += np.repeat([0, 300, 600], [20, 2, 20])
    assert not bad_fixes(rows).any()


def test_with_no_model_a_long_survey_keeps_small_cells_near_the_target():
    cells = cells_of(rows_along(along(lawnmower(1000, 9, 20), 20)), ANY_RADIO)
    near = np.hypot(*cells.position[:, :2].T) < 100
    assert len(cells) <= 100
    assert cells.count[near].mean() < cells.count[~near].mean() / 2
