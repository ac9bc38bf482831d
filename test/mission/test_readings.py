import copy
import math
import pickle

import numpy as np
import pytest

from fairuav_ros.mission.antenna import OMNI, YAGI, Antenna
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Reading, Readings

DETAILED = Reading(1.0, "u", "a", 2.0, 3.0, 4.0, -70.0, -99.0, True, 90.0, 45.0)


def test_a_reading_is_still_a_tuple_of_seven():
    time_s, receiver, target, x, y, z, rssi_dbm = DETAILED
    assert (time_s, receiver, target, x, y, z, rssi_dbm) == DETAILED == Reading._make(DETAILED)
    assert len(Reading._fields) == len(DETAILED._asdict()) == 7
    (plain,) = Readings.of([tuple(DETAILED)])
    assert math.isnan(plain.heading_deg)
    assert not plain.clipped


def test_details_survive_copies_and_columns():
    columns = Readings.joined([Readings.of([DETAILED]), Readings.of([])])
    copies = pickle.loads(pickle.dumps(DETAILED)), copy.copy(DETAILED), DETAILED._replace(x=0.0)
    for other in *copies, *columns, *columns[columns.heard]:
        assert vars(other) == vars(DETAILED)


def test_five_columns_are_enough():
    ids = np.array(["a"], object)
    assert not Readings(np.zeros(1), ids, ids, np.zeros((1, 3)), np.zeros(1)).has_details


def test_a_beam_points_along_the_heading_and_fades_underneath():
    east, north, up = np.array([[100.0, -100, 0], [0, 0, 0], [0, 0, -50]])
    gains_db = YAGI.gain_towards_db(east, north, up, np.full(3, 90.0))
    assert gains_db == pytest.approx([0, -17, YAGI.mean_db], abs=1e-6)
    assert YAGI.gain_db(np.array([-36.0, 396.0])) == pytest.approx([-3, -3], abs=0.05)
    assert YAGI.directional
    assert not OMNI.directional


def test_a_pattern_must_cover_every_direction():
    assert Antenna.of({0: 7, 90: 0, 180: -8, -90: -3}).gain_db(np.array([270.0])) == [-10]
    with pytest.raises(InputError, match="at least every 90 degrees"):
        Antenna.of({-30: 0, 0: 3, 30: 0})
