"""What the receivers' benchmark records, who listens to it, and how that is scored."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from support import signals
from support.signals import CENTRE_MHZ, NOISE_DB

from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.settings import ReceiverSettings

RATE_HZ = 300_000  # pyradiotracking's default
LABELS_HZ = (np.arange(32) - 15.5) * 8000
CONDITIONS = ("white", "impulses", "carriers")
CARRIER_PERIOD_S = 7


class Air:
    """Noise; or with it 300 sparks a second; or a carrier in every tag's channel.

    The carriers are of 25 to 70 dB-Hz, and every other one wanders by 300 Hz either way.
    """

    def __init__(self, condition, rng, rate_hz=RATE_HZ, labels_hz=LABELS_HZ):
        self._condition, self._rng, self._rate_hz = condition, rng, rate_hz
        self._carriers = np.zeros(CARRIER_PERIOD_S * rate_hz, np.complex64)
        for number, label_hz in enumerate(labels_hz if condition == "carriers" else ()):
            hz, strength_db = round(label_hz + rng.uniform(-2500, 2500)), rng.uniform(25, 70)
            wander = 300 * (number % 2), CARRIER_PERIOD_S
            self._carriers += signals.carrier(
                len(self._carriers), 0, rate_hz, hz, strength_db, *wander
            )

    def second(self, second, beepers=()):
        samples = signals.noise(self._rng, self._rate_hz, self._rate_hz)
        # Strengths count from all the noise in the samples, of which rounding to 8 bits is a part.
        samples *= (1 - 2 / 127.5**2 / 12 / self._rate_hz / 10 ** (NOISE_DB / 10)) ** 0.5
        samples += self._carriers.reshape(CARRIER_PERIOD_S, -1)[second % CARRIER_PERIOD_S]
        for beeper in beepers:
            beeper.add_to(samples, second, self._rate_hz)
        if self._condition == "impulses":
            signals.add_impulses(samples, self._rng, self._rate_hz, 300)
        return signals.as_bytes(samples)

    def record(self, path, beepers, seconds):
        with path.open("wb") as file:
            for second in range(seconds):
                file.write(self.second(second, beepers))


def heard_by_us(path, tags, rate_hz=RATE_HZ):
    settings = ReceiverSettings(rate_hz=rate_hz, centre_mhz=CENTRE_MHZ)
    reports = Receiver(str(path), settings, tags).reports()
    return [heard for report in reports for heard in report.detections]


def heard_by_peer(folder, path, rate_hz=RATE_HZ):
    """Its detections, read by our preset and timed from the first sample, and its CPU time."""
    for suffix in ".start", ".end":
        path.with_suffix(suffix).unlink(missing_ok=True)
    paths = [Path(__file__).resolve().parent / "replay", folder.resolve(), os.getenv("PYTHONPATH")]
    environment = {
        "REPLAY": str(path),
        "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths))),
    }
    command = [sys.executable, "-m", "radiotracking", "--sig-stdout", "-s", str(rate_hz)]
    command += ["-f", str(round(CENTRE_MHZ * 1e6))]
    with (lines := path.with_suffix(".csv")).open("w") as output:
        peer = subprocess.Popen(
            command, stdout=output, env=os.environ | environment, cwd=path.parent
        )
        while not path.with_suffix(".end").exists() and peer.poll() is None:
            time.sleep(0.2)
        time.sleep(1)
        peer.terminate()
        peer.wait()
    start_s, used_s = (float(path.with_suffix(end).read_text()) for end in (".start", ".end"))
    reports = Receiver(str(lines), ReceiverSettings(format="pyradiotracking"), []).reports()
    heard = [heard for report in reports for heard in report.detections]
    return [own._replace(time_s=own.time_s - start_s) for own in heard], used_s


def peer_matched(heard, beepers):
    """A peer stamps by the wall clock, and its newer version a second late: neither counts."""
    shifted = ([own._replace(time_s=own.time_s - late_s) for own in heard] for late_s in (0, 1))
    return min((matched(own, beepers, 0.2) for own in shifted), key=lambda result: result[1])


def matched(heard, beepers, within_s=0.02):
    """For each beeper, its pulses that were heard, as (detection, start); and the false ones."""
    found, starts_s = [[] for _ in beepers], np.array([beeper.starts_s for beeper in beepers])
    offsets_hz, false = np.array([beeper.offset_hz for beeper in beepers]), 0
    for own in heard:
        late_s = np.abs(own.time_s - starts_s)
        late_s[np.abs((own.frequency_mhz - CENTRE_MHZ) * 1e6 - offsets_hz) > 1500] = np.inf
        beeper, pulse = np.unravel_index(late_s.argmin(), late_s.shape)
        if late_s[beeper, pulse] <= within_s:
            found[beeper].append((own, starts_s[beeper, pulse]))
        else:
            false += 1
    return found, false
