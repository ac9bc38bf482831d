import numpy as np
import pytest

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.samples.tuning import tune_dongle
from fairuav_ros.receivers.settings import ReceiverSettings


def tuned(frequencies_mhz, **settings):
    tags = [Tag(f"t{number}", float(mhz)) for number, mhz in enumerate(frequencies_mhz)]
    return tune_dongle(tags, ReceiverSettings(**settings))


def test_every_tag_is_in_the_band_and_clear_of_its_centre():
    rng = np.random.default_rng(0)
    for span_mhz in 0, 0.3, 0.8, 1.2, 1.8:
        labels_mhz = np.unique(150 + rng.uniform(0, span_mhz, 8).round(3))
        centre_mhz, rate_hz = tuned(labels_mhz)
        assert np.abs(labels_mhz - centre_mhz).min() > 0.019
        assert np.abs(labels_mhz - centre_mhz).max() <= 0.4 * rate_hz / 1e6
        assert (rate_hz == 1.024e6) == (np.ptp(labels_mhz) < 0.82)


@pytest.mark.parametrize(
    ("labels_mhz", "settings", "cause"),
    [
        ([148, 150.1, 151.9], {}, r"the 2 from 150.100 to 151.900 MHz would fit, without 't0'"),
        ([150, 150.2], {"centre_mhz": 160}, "all would fit with a centre of 150.1000 MHz"),
        ([150, 150.0002], {}, "'t0' and 't1' cannot be told apart"),
        ([150], {"rate_hz": 500_000}, "cannot sample at 500000 Hz"),
        ([], {}, "nothing to tune to"),
    ],
)
def test_what_does_not_fit_is_refused_with_what_would(labels_mhz, settings, cause):
    with pytest.raises(InputError, match=cause):
        tuned(labels_mhz, **settings)


def test_a_coded_tag_is_refused_and_not_just_never_heard():
    with pytest.raises(InputError, match="'a' could not be heard: pulses must last 6 to 50 ms"):
        tune_dongle([Tag("a", 166.38, pulse_ms=2.5)], ReceiverSettings())
