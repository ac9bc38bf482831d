"""Bytes of I/Q samples become detections, with true levels and times, and a state of health."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.detection.channelizer import Samples
from fairuav_ros.receivers.detection.detector import Batch, Detector, Pulse
from fairuav_ros.receivers.reports import (
    MARK_EVERY_S,
    STARTING,
    WORKING,
    Detection,
    ReceiverReport,
    Spectrum,
)
from fairuav_ros.receivers.samples.band import BandAverage
from fairuav_ros.receivers.samples.clock import SampleClock
from fairuav_ros.receivers.samples.deafness import DeafnessCheck
from fairuav_ros.receivers.samples.gain import PULSE_S, GainControl
from fairuav_ros.receivers.samples.rtl_tcp import RtlTcpStream
from fairuav_ros.receivers.samples.tuning import Tuning
from fairuav_ros.receivers.settings import ReceiverSettings
from fairuav_ros.receivers.streams import Stream

# Each format's type, its zero, and its full scale.
_ENCODINGS: dict[str, tuple[np.dtype[Any], float, float]] = {
    "cu8": (np.dtype("u1"), 127.5, 127.5),
    "cs8": (np.dtype("i1"), 0.0, 128.0),
    "cs16": (np.dtype("<i2"), 0.0, 32768.0),
    "cf32": (np.dtype("<f4"), 0.0, 1.0),
}
_LARGEST = 1e12  # of a float that is a sample; the square of more would overflow


class SampleDecoder:
    """For one source, through its reconnections.

    `recorded_at_s` is the time of a file's first sample. If `live`, a file plays in real time.
    """

    def __init__(
        self,
        format: str,
        tuning: Tuning,
        settings: ReceiverSettings,
        tags: Sequence[Tag],
        recorded_at_s: float | None,
        live: bool,
    ) -> None:
        self.unheard = [tag.id for tag in tags if not tag.frequency_mhz]
        self._tags = [tag for tag in tags if tag.frequency_mhz]
        self._format, self._settings = format, settings
        self._recorded_at_s = None if live else recorded_at_s
        self._live = live
        self._paced = live and recorded_at_s is not None
        self._centre_mhz = tuning.centre_mhz * (1 + settings.ppm / 1e6)
        self._rate_hz = tuning.rate_hz
        self._band = BandAverage()

    def start(self, stream: Stream) -> None:
        """Begin anew, on a stream that has just been opened."""
        self._opened_s = time.monotonic()
        self._detector = Detector(self._tags, self._centre_mhz, self._rate_hz)
        self._clock, self._deafness = SampleClock(self._opened_s), DeafnessCheck()
        if isinstance(stream, RtlTcpStream):
            self._gain = GainControl(stream.gains_db, stream.set_gain)
        else:
            self._gain = GainControl([self._settings.gain_db or 0.0], lambda _: None)
        self._rest, self._received, self._marked_s = b"", 0, -math.inf
        self._batches: list[Batch] = []
        self._state = STARTING

    def feed(self, data: bytes, caught_up: bool) -> ReceiverReport | None:
        """Take in bytes, or none. `caught_up`: they had to be waited for."""
        samples = self._samples(data)
        self._received += len(samples)
        received_s = self._received / self._rate_hz
        if self._paced:
            time.sleep(max(self._opened_s + received_s - time.monotonic(), 0.0))
        if data and self._recorded_at_s is None:
            self._clock.hear(received_s, time.monotonic(), caught_up)
        for batch in self._detector.feed(samples):
            self._batches.append(batch)
            if self._settled_gain_db(batch) is not None:
                self._band.add(*batch.band, self._level_dbm(0.0, batch.start_s))
            if self._clock.is_live is not False:
                self._gain.follow(batch, received_s, self._clock.sample_s(time.monotonic()))
        if self._recorded_at_s is None and self._clock.is_live is None:
            return None if data else ReceiverReport(STARTING, time.time())
        return self._report([]) if self._batches or not data else None

    def finish(self, name: str) -> ReceiverReport:
        """The last report of a source that has ended."""
        if not self._received:
            raise InputError(f"{name}: it holds no samples")
        return self._report(self._detector.finish())

    def spectrum(self) -> Spectrum | None:
        """That of all the samples so far, if there were any."""
        return self._band.spectrum(self._centre_mhz, self._rate_hz)

    def _level_dbm(self, level_db: float, sample_s: float) -> float:
        """A level over full scale, on the scale of the readings."""
        return level_db - self._gain.at(sample_s)[0] + self._settings.offset_db

    def _samples(self, data: bytes) -> Samples:
        kind, zero, full_scale = _ENCODINGS[self._format]
        data = self._rest + data
        whole = len(data) - len(data) % (2 * kind.itemsize)
        self._rest = data[whole:]
        values = np.frombuffer(data, kind, whole // kind.itemsize).astype(np.float32)
        if kind.kind == "f":
            values[~(np.abs(values) < _LARGEST)] = 0
        else:
            values -= zero
            values *= 1 / full_scale
        return values.view(np.complex64)

    def _report(self, last_pulses: list[Pulse]) -> ReceiverReport:
        pulses, listened_s = [], []
        for batch in self._batches:
            pulses += batch.pulses
            self._state = self._judge(batch)
            if not self._state.trouble and batch.end_s >= self._marked_s + MARK_EVERY_S:
                self._marked_s = batch.end_s
                listened_s.append(self._time_s(batch.start_s))
        self._batches = []
        detections = tuple(map(self._detection, pulses + last_pulses))
        time_s = self._time_s(self._received / self._rate_hz)
        return ReceiverReport(self._state, time_s, detections, tuple(listened_s))

    def _settled_gain_db(self, batch: Batch) -> float | None:
        """The batch's gain, unless it changed within it."""
        gain_db, sure = self._gain.at(batch.start_s)
        return gain_db if sure and self._gain.at(batch.end_s - PULSE_S) == (gain_db, True) else None

    def _judge(self, batch: Batch) -> ReceiverState:
        gain_db, noise_dbm = self._settled_gain_db(batch), self._state.noise_dbm
        if gain_db is not None:
            noise_dbm = self._level_dbm(batch.noise_db, batch.start_s)
        deafness = self._deafness.check(batch, gain_db)
        if self._clock.too_fast or (self._live and self._clock.is_live is False):
            deafness = "more samples come than the rate says, so every frequency is wrong"
        if self._clock.trouble:
            return ReceiverState(ReceiverHealth.DROPPING, self._clock.trouble, noise_dbm)
        if deafness:
            return ReceiverState(ReceiverHealth.DEAF, deafness, noise_dbm)
        return WORKING._replace(noise_dbm=noise_dbm)

    def _detection(self, pulse: Pulse) -> Detection:
        return Detection(
            self._time_s(pulse.start_s),
            pulse.tag.id if pulse.tag else "",
            self._level_dbm(pulse.level_db, pulse.start_s),
            self._level_dbm(pulse.noise_db, pulse.start_s),
            pulse.clipped or not self._gain.at(pulse.start_s)[1],
            self._centre_mhz + pulse.offset_hz / 1e6,
            None if self._clock.trouble else pulse.interval_s,  # lost samples shorten it
            pulse.length_s and 1000 * pulse.length_s,
            listed=pulse.tag is not None,
        )

    def _time_s(self, sample_s: float) -> float:
        if not self._clock.is_live:
            return (self._recorded_at_s or 0.0) + sample_s
        return self._clock.steady_s(sample_s) + time.time() - time.monotonic()
