import numpy as np
import pytest

from fairuav_ros.receivers.intervals import IntervalEstimate


def after(gaps_s, stated_s=None):
    estimate = IntervalEstimate()
    for time_s in np.cumsum([0, *gaps_s]):
        estimate.add(time_s, stated_s)
    return estimate


@pytest.mark.parametrize(
    ("gaps_s", "stated_s", "interval_s"),
    [
        ([2.6, 1.3, 3.9, 2.6], None, 1.3),  # missed pulses
        ([2.6, 3.9], 1.3, 1.3),
        ([1.333] * 5 + [2.0] * 2, 1.333, 2.0),  # the animal rests
        ([1.0] * 5 + [2.0] * 3, 1.0, 2.0),
        ([1.25, 1.39, 1.25, 1.31, 1.3], None, 1.3),  # data in the gaps
        ([1.3] * 4 + [60.4], None, 1.3),  # out of range for a minute
    ],
)
def test_the_interval_follows_the_tag(gaps_s, stated_s, interval_s):
    assert after(gaps_s, stated_s).interval_s == pytest.approx(interval_s, abs=0.005)


def test_only_even_pulses_are_regular():
    assert after([1.3, 1.3, 2.6]).regular
    assert not after([1.0, 1.7, 0.45, 2.9]).regular
