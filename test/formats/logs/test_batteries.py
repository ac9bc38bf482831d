import numpy as np
import pytest

from fairuav_ros.formats.logs.batteries import battery_columns

TIMES_S = np.arange(5.0)


@pytest.mark.parametrize(
    ("amperes", "parameters", "total_a"),
    [
        ((5, 5), {}, 10),
        ((4, 10, 6), {}, 10),
        ((5, 5, 5), {}, 15),
        ((10, 10), {"BATT_MONITOR": 10}, 10),
        ((4, 6, 10, 1), {"BATT3_MONITOR": 10, "BATT3_SUM_MASK": 3, "BATT4_MONITOR": 4}, 11),
        ((10, 9.5), {"BATT_MONITOR": 4, "BATT2_MONITOR": 9}, 10),
        ((9.5,), {"BATT_MONITOR": 9}, 9.5),
        ((10, 3), {"BATT_MONITOR": 4, "BATT2_MONITOR": 11}, 10),
    ],
)
def test_each_current_counts_once(amperes, parameters, total_a):
    packs = {n: np.array([(t, 20, own, 0.9) for t in TIMES_S]) for n, own in enumerate(amperes)}
    columns, _ = battery_columns(TIMES_S, packs, parameters)
    assert columns["power_w"] == pytest.approx(20 * total_a)
