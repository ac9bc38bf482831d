import numpy as np
import pytest

from fairuav_ros.receivers.samples.clock import SampleClock

CHUNK_S = 0.05


def run(late_s, seconds=20, caught_up=True):
    """The clock, and its trouble each second, for samples that come `late_s(sample_s)` late."""
    clock, troubles, now_s = SampleClock(100.0), [], 0.0
    for received_s in (CHUNK_S * np.arange(1, seconds / CHUNK_S + 1)).tolist():
        now_s = max(now_s, 100 + received_s + late_s(received_s))
        clock.hear(received_s, now_s, caught_up)
        troubles.append(clock.trouble)
    return clock, troubles[19::20]


def test_late_arrivals_and_a_crystals_drift_neither_move_the_times_nor_count_as_loss():
    rng = np.random.default_rng(0)
    clock, troubles = run(lambda sample_s: rng.exponential(0.03) + 1e-4 * sample_s)
    assert clock.steady_s(15.0) == pytest.approx(115.0, abs=0.01)
    assert set(troubles) == {None}


def test_lost_samples_show_for_a_while_and_move_only_the_later_times():
    clock, troubles = run(lambda sample_s: 0.3 * (sample_s > 6.5))
    assert [bool(trouble) for trouble in troubles[5::4]] == [False, True, True, False]
    assert (clock.steady_s(4.0), clock.steady_s(10.0)) == pytest.approx((104.0, 110.3))


def test_a_backlog_keeps_its_times_and_shows_once_it_is_long():
    clock, troubles = run(lambda sample_s: max(sample_s - 4, 0) / 2, caught_up=False)
    assert clock.steady_s(19.0) == pytest.approx(119.0)
    assert troubles[6] is None
    assert "cannot keep up" in troubles[-1]


def test_a_recording_that_is_poured_in_is_not_live():
    assert run(lambda sample_s: -0.9 * sample_s)[0].is_live is False


def test_a_rate_that_is_higher_than_was_said_shows():
    assert run(lambda sample_s: -0.15 * sample_s)[0].too_fast
    assert not run(lambda sample_s: 0.0)[0].too_fast
