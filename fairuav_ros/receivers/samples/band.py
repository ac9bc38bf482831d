"""The spectrum of the whole band over time, for a picture of it."""

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import Amplitudes
from fairuav_ros.receivers.reports import Spectrum


class BandAverage:
    """Each bin's usual and highest level."""

    def __init__(self) -> None:
        self._batches = 0
        self._sum: Floats | float = 0.0
        self._highest: Floats | float = 0.0

    def add(self, usual: Amplitudes, highest: Amplitudes, full_scale_dbm: float) -> None:
        """Take in a batch's spectrum, as the FFT gives it."""
        scale = 10 ** (full_scale_dbm / 20) / len(usual)
        self._batches += 1
        self._sum += scale * usual
        self._highest = np.maximum(self._highest, scale * highest)

    def spectrum(self, centre_mhz: float, rate_hz: float) -> Spectrum | None:
        if not self._batches:
            return None
        amplitudes = np.fft.fftshift([self._sum / self._batches, self._highest], axes=1)
        offsets_hz = np.fft.fftshift(np.fft.fftfreq(amplitudes.shape[1])) * rate_hz
        return Spectrum(centre_mhz + offsets_hz / 1e6, *20 * np.log10(amplitudes.clip(min=1e-30)))
