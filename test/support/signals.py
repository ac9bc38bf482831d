"""Synthetic I/Q samples: beeping tags, noise and interference, and an 8-bit converter."""

import math
from dataclasses import dataclass

import numpy as np

from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.detection.detector import Detector

CENTRE_MHZ = 150.0
NOISE_DB = -96.0  # in each hertz, under full scale: an RTL-SDR at its highest gain


@dataclass
class Beeper:
    """A keyed carrier. Its strength is its power in a pulse over the noise density, in dB-Hz."""

    offset_hz: float
    strength_db: float
    starts_s: np.ndarray
    length_s: float = 0.02
    drift_hz_s: float = 0.0
    chirp_hz: float = 0.0  # how far its pitch rises within a pulse

    @property
    def level_db(self):
        return self.strength_db + NOISE_DB

    def add_to(self, samples, start_s, rate_hz, tuned_hz=0.0):
        starts_s = np.asarray(self.starts_s)
        end_s = start_s + len(samples) / rate_hz
        for pulse_s in starts_s[(starts_s > start_s - self.length_s) & (starts_s < end_s)]:
            ends = (np.array([pulse_s, pulse_s + self.length_s]) - start_s) * rate_hz
            first, last = np.ceil(ends).astype(int).clip(0, len(samples))
            into_s = np.arange(first, last) / rate_hz + (start_s - pulse_s)
            hz = self.offset_hz - tuned_hz + self.drift_hz_s * pulse_s
            hz = hz + self.chirp_hz * (into_s / self.length_s - 1) / 2
            turns = hz * into_s + pulse_s * 1234.567  # each pulse has a phase of its own
            samples[first:last] += tone(turns, self.level_db)


def tone(turns, level_db):
    angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return 10 ** (level_db / 20) * (np.cos(angles) + 1j * np.sin(angles))


def noise(rng, count, rate_hz):
    deviation = math.sqrt(10 ** (NOISE_DB / 10) * rate_hz / 2)
    return (deviation * rng.standard_normal(2 * count, np.float32)).view(np.complex64)


def samples_of(beepers, seconds, rate_hz, seed=0):
    samples = noise(np.random.default_rng(seed), round(seconds * rate_hz), rate_hz)
    for beeper in beepers:
        beeper.add_to(samples, 0.0, rate_hz)
    return samples


def carrier(count, start_s, rate_hz, offset_hz, strength_db, wander_hz=0.0, period_s=7.0):
    """A steady carrier, or one that swings as a motor driver's harmonic does with the throttle."""
    times_s = start_s + np.arange(count) / rate_hz
    swing = wander_hz * period_s / (2 * np.pi) * np.sin(2 * np.pi * times_s / period_s)
    return tone(offset_hz * times_s + swing, strength_db + NOISE_DB)


def add_impulses(samples, rng, rate_hz, per_second):
    """Sparks of 10 µs, at random times, from a tenth of full scale to ten times it."""
    length = max(round(10e-6 * rate_hz), 1)
    starts = rng.integers(
        0, len(samples) - length, rng.poisson(per_second * len(samples) / rate_hz)
    )
    shapes = rng.standard_normal((len(starts), 2 * length)).view(complex)
    sizes = 10 ** rng.uniform(-1, 1, (len(starts), 1))
    samples[starts[:, None] + np.arange(length)] += sizes * shapes


def as_bytes(samples):
    """As an RTL-SDR gives them."""
    return (samples.view(np.float32) * 127.5 + 128).clip(0, 255).astype(np.uint8).tobytes()


def tag_at(offset_hz, name="a", **figures):
    return Tag(name, CENTRE_MHZ + offset_hz / 1e6, **figures)


def detect(tags, samples, rate_hz, **options):
    detector = Detector(tags, CENTRE_MHZ, rate_hz, **options)
    return [p for batch in detector.feed(samples) for p in batch.pulses] + detector.finish()


def from_bytes(data):
    return (np.frombuffer(data, np.uint8) / np.float32(127.5) - 1).view(np.complex64)
