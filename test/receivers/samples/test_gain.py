import numpy as np
import pytest
from support import signals
from support.dongle import TOP_GAIN_DB, converted
from support.signals import Beeper

from fairuav_ros.receivers.detection.detector import Detector
from fairuav_ros.receivers.samples.gain import GainControl

RATE_HZ, CHUNK_S = 32_000, 0.08
GAINS_DB = np.arange(TOP_GAIN_DB, 0, -4)


def test_levels_stay_true_from_faint_to_overloading_and_back():
    strengths_db = [55, 70, 114, 114, 114, 114, 100, *[55] * 20]
    beepers = [Beeper(5000, db, [0.5 + n]) for n, db in enumerate(strengths_db)]
    detector = Detector([signals.tag_at(5000)], signals.CENTRE_MHZ, RATE_HZ, spares=0)
    commands, heard, rng = [(-1.0, TOP_GAIN_DB)], [], np.random.default_rng(0)
    control = GainControl(GAINS_DB, lambda gain_db: commands.append((end_s + 0.1, gain_db)))
    for end_s in np.arange(CHUNK_S, len(beepers), CHUNK_S):
        gain_db = [db for from_s, db in commands if from_s <= end_s - CHUNK_S][-1] - TOP_GAIN_DB
        data = converted(beepers, end_s - CHUNK_S, round(CHUNK_S * RATE_HZ), RATE_HZ, rng, gain_db)
        for batch in detector.feed(signals.from_bytes(data)):
            control.follow(batch, end_s, end_s)
            heard += [(pulse, *control.at(pulse.start_s)) for pulse in batch.pulses]
    true_db, at_least_db = {}, {}
    for pulse, gain_db, sure in heard:
        error_db = pulse.level_db - gain_db + TOP_GAIN_DB - beepers[int(pulse.start_s)].level_db
        (true_db if sure and not pulse.clipped else at_least_db)[int(pulse.start_s)] = error_db
    assert [true_db[n] for n in (0, 1, 4, 5, 6, 25, 26)] == pytest.approx([0] * 7, abs=0.5)
    assert 2 in at_least_db
    assert max(at_least_db.values()) < 0.5
    assert commands[-1][1] == TOP_GAIN_DB


def test_a_pulse_during_a_change_has_the_higher_gain_and_is_unsure():
    control = GainControl([10.0, 40.0], lambda _: None)
    (batch,) = Detector([], 150, RATE_HZ).feed(np.ones(RATE_HZ // 3, np.complex64))
    control.follow(batch, 0.4, 0.5)
    gains = [control.at(time_s) for time_s in (0.2, 0.36, 0.6, 0.8)]
    assert gains == [(40, True), (40, False), (40, False), (10, True)]
