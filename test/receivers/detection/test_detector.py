import numpy as np
import pytest
from support import signals
from support.signals import Beeper, detect, samples_of, tag_at

RATE_HZ = 64_000
STARTS_S = 0.4 + 1.3 * np.arange(4)


def starts_s(pulses, name="a"):
    return [pulse.start_s for pulse in pulses if pulse.tag and pulse.tag.id == name]


def through_converter(samples):
    return signals.from_bytes(signals.as_bytes(samples))


@pytest.mark.parametrize("rate_hz", [8000, 22_050, 250_000])
def test_a_pulse_off_its_label_is_measured_at_any_rate(rate_hz):
    beeper = Beeper(-1100, 60, [0.2, 0.955, 1.71], 0.0218, drift_hz_s=20, chirp_hz=83)
    pulses = detect([tag_at(900)], samples_of([beeper], 1.8, rate_hz), rate_hz, spares=0)
    assert starts_s(pulses) == pytest.approx(beeper.starts_s, abs=0.001)
    assert [pulse.level_db for pulse in pulses] == pytest.approx([beeper.level_db] * 3, abs=0.25)
    last = pulses[-1]
    assert last.offset_hz == pytest.approx(-1100 + 20 * 1.71, abs=5)
    assert (last.length_s, last.interval_s) == pytest.approx((0.0218, 0.755), abs=0.001)
    assert last.level_db - last.noise_db == pytest.approx(60 - 17, abs=0.8)


@pytest.mark.parametrize(("length_ms", "stated_ms"), [(6, 6), (50, 50), (10, None), (40, None)])
@pytest.mark.parametrize("strength_db", [45, 90])
def test_the_shortest_and_the_longest_pulses_are_heard(length_ms, stated_ms, strength_db):
    beeper = Beeper(500, strength_db, 0.3 + 0.251 * np.arange(8), length_ms / 1000)
    pulses = detect(
        [tag_at(0, pulse_ms=stated_ms)], samples_of([beeper], 2.4, 8000), 8000, spares=0
    )
    assert starts_s(pulses) == pytest.approx(beeper.starts_s, abs=0.003)
    assert np.mean([p.level_db for p in pulses]) == pytest.approx(beeper.level_db, abs=0.5)


def test_pulses_are_found_wherever_they_fall_in_a_batch():
    beeper = Beeper(3000, 45, 0.3 + 0.323 * np.arange(40))
    pulses = detect([tag_at(3000)], samples_of([beeper], 13.2, 16_000), 16_000, spares=0)
    assert starts_s(pulses) == pytest.approx(beeper.starts_s, abs=0.002)


@pytest.mark.parametrize(
    ("strength_db", "stated_s", "jitter_s"), [(27, 0.9, 0), (28, None, 0), (29, 0.9, 0.01)]
)
def test_faint_tags_are_heard_by_their_sum_and_then_followed(strength_db, stated_s, jitter_s):
    rng, labels_hz = np.random.default_rng(1), np.arange(-24_000, 25_000, 6000)
    beepers = [
        Beeper(hz + 1500, strength_db, 0.4 + 0.9 * np.arange(8) + rng.uniform(-1, 1, 8) * jitter_s)
        for hz in labels_hz
    ]
    tags = [tag_at(hz, str(hz), interval_s=stated_s) for hz in labels_hz]
    pulses = detect(tags, samples_of(beepers, 7, RATE_HZ), RATE_HZ, spares=0)
    # Under a fifth of them would be heard one by one.
    assert len(pulses) > 0.6 * 8 * len(tags)
    assert len({pulse.tag for pulse in pulses}) >= len(tags) - 1
    for pulse in pulses:
        assert np.abs(beepers[tags.index(pulse.tag)].starts_s - pulse.start_s).min() < 0.02
    assert np.mean([p.level_db for p in pulses]) == pytest.approx(beepers[0].level_db, abs=1)


def test_noise_gives_no_more_false_readings_than_are_allowed():
    tags = [tag_at(hz, str(hz), interval_s=1.0) for hz in range(-27_000, 28_000, 6000)]
    samples = samples_of([], 12, RATE_HZ)
    assert detect(tags, samples, RATE_HZ) == []
    # In two tag-minutes, so that the thresholds are shown to be no higher than they need be.
    assert 8 < len(detect(tags, samples, RATE_HZ, false_per_minute=20)) < 60


@pytest.mark.parametrize("strength_db", [80, 114])
def test_a_strong_tag_shows_in_no_other_channel(strength_db):
    others = [tag_at(hz, str(hz), interval_s=1.3) for hz in (12_000, 0, -24_900, -8300)]
    samples = through_converter(samples_of([Beeper(8300, strength_db, STARTS_S)], 5, RATE_HZ))
    pulses = detect([tag_at(8000), *others], samples, RATE_HZ)
    assert [(p.tag.id, p.clipped) for p in pulses] == [("a", strength_db > 96)] * 4
    assert all(pulse.level_db < strength_db + signals.NOISE_DB + 0.1 for pulse in pulses)


def test_a_weak_tag_is_heard_at_the_same_moment_as_a_strong_one():
    beepers = [Beeper(20_000, 80, STARTS_S), Beeper(-5000, 40, STARTS_S)]
    pulses = detect([tag_at(-5000), tag_at(20_000, "b")], samples_of(beepers, 5, RATE_HZ), RATE_HZ)
    assert starts_s(pulses) == pytest.approx(STARTS_S, abs=0.005)


def test_a_pulse_between_two_labels_belongs_to_the_nearer():
    samples = samples_of([Beeper(1200, 70, STARTS_S)], 5, RATE_HZ)
    assert {p.tag.id for p in detect([tag_at(0), tag_at(2000, "b")], samples, RATE_HZ)} == {"b"}


def test_an_unlisted_tag_is_named_and_not_taken_for_its_neighbour():
    pulses = detect([tag_at(0)], samples_of([Beeper(2800, 80, STARTS_S)], 5, RATE_HZ), RATE_HZ)
    assert [(p.tag, round(p.offset_hz, -1), round(p.interval_s, 3)) for p in pulses] == [
        (None, 2800, 1.3)
    ] * 2


@pytest.mark.parametrize(("strength_db", "wander_hz"), [(28, 0), (80, 0), (35, 500), (60, 500)])
def test_a_carrier_neither_hides_a_tag_nor_passes_for_one(strength_db, wander_hz):
    beeper = Beeper(1500, 38, 0.4 + 1.3 * np.arange(7))
    samples = samples_of([beeper], 9, 8000)
    samples += signals.carrier(len(samples), 0, 8000, -500, strength_db, wander_hz)
    pulses = detect([tag_at(0, interval_s=1.3)], samples, 8000, spares=0)
    assert starts_s(pulses) == pytest.approx(beeper.starts_s, abs=0.01)
    assert np.mean([p.level_db for p in pulses]) == pytest.approx(beeper.level_db, abs=1)


def test_a_strong_tag_is_heard_at_its_true_level_right_beside_a_carrier():
    beeper = Beeper(-400, 70, STARTS_S)
    samples = samples_of([beeper], 5, 8000) + signals.carrier(40_000, 0, 8000, -500, 52)
    pulses = detect([tag_at(0)], samples, 8000, spares=0)
    assert [pulse.level_db for pulse in pulses] == pytest.approx([beeper.level_db] * 4, abs=1)


def test_a_transmitter_that_is_keyed_for_longer_is_no_tag():
    keyed = [Beeper(500, 60, [start_s], length_s) for start_s, length_s in ((1, 0.15), (2, 2))]
    assert detect([tag_at(0)], samples_of(keyed, 5, 8000), 8000) == []


def test_sparks_are_blanked():
    samples = samples_of([Beeper(3000, 35, STARTS_S)], 5, 250_000)
    signals.add_impulses(samples, np.random.default_rng(1), 250_000, 300)
    pulses = detect([tag_at(3000)], through_converter(samples), 250_000, spares=0)
    assert starts_s(pulses) == pytest.approx(STARTS_S, abs=0.02)
    assert not any(pulse.clipped for pulse in pulses)
