"""Cutting many narrow channels from a wide band, with one FFT for all of them."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Amplitudes = NDArray[np.float32]

# Sizes in a channel's samples, of which there are about 6,400 a second.
CHANNEL_RATE_HZ = 6400.0
FRAME = 32  # 5 ms: the detector's step in time
_BLOCK = 320  # 50 ms: one FFT
_OVERLAP = 64  # 10 ms: the filter's length
_STEP = _BLOCK - _OVERLAP
_BLOCKS = 8  # in a batch; the FFT is fastest on a multiple of four
BATCH = _BLOCKS * _STEP
BATCH_FRAMES = BATCH // FRAME
DELAY = _OVERLAP // 2

# A Kaiser filter of that length is flat to 2.6 kHz, and 90 dB down at the channel's edge.
_CUTOFF_HZ = 2900.0
_KAISER_BETA = 8.96
# A channel centred on a multiple of this many bins keeps its phase from block to block.
_GRID = _BLOCK // _OVERLAP


class Channelizer:
    """An overlap-save filter bank. Fill `input`, call `transform`, and then `cut` channels."""

    def __init__(self, rate_hz: float) -> None:
        # The channels' rate gives way a little, so that the FFT has a fast size at any input rate.
        self.frame_samples = scipy.fft.next_fast_len(round(rate_hz * FRAME / CHANNEL_RATE_HZ))
        self.frame_s = self.frame_samples / rate_hz
        self._size = self.frame_samples * _BLOCK // FRAME
        self._overlap = self.frame_samples * _OVERLAP // FRAME
        self.bin_hz = rate_hz / self._size
        self._buffer = np.zeros(self._overlap + BATCH_FRAMES * self.frame_samples, np.complex64)
        self.input = self._buffer[self._overlap :]
        self._bins = np.fft.fftfreq(_BLOCK, 1 / _BLOCK).round().astype(int)
        self._response = (_filter_response() * _BLOCK / self._size).astype(np.float32)

    def nearest_centre_hz(self, offset_hz: float) -> float:
        """The nearest offset that a channel can be centred on; they are about 100 Hz apart."""
        return round(offset_hz / self.bin_hz / _GRID) * _GRID * self.bin_hz

    def transform(self) -> Samples:
        """The spectrum of each block of the batch in `input`, (blocks, bins)."""
        blocks = sliding_window_view(self._buffer, self._size)[:: self._size - self._overlap]
        spectra: Samples = scipy.fft.fft(blocks)
        self._buffer[: self._overlap] = self._buffer[-self._overlap :]
        return spectra

    def cut(self, spectra: Samples, centres_hz: NDArray[np.float64]) -> Samples:
        """The batch's samples in each channel, (channels, BATCH). They lag the input by DELAY."""
        bins = np.round(centres_hz / self.bin_hz).astype(int)[:, None] + self._bins
        passed = spectra.take(bins % self._size, axis=1)
        passed *= self._response
        valid = scipy.fft.ifft(passed, overwrite_x=True)[..., DELAY:-DELAY]
        return np.asarray(valid.transpose(1, 0, 2).reshape(len(centres_hz), BATCH))


def _filter_response() -> NDArray[np.float64]:
    lags = np.arange(-DELAY, DELAY + 1)
    taps = np.zeros(_BLOCK)
    taps[lags] = np.sinc(2 * _CUTOFF_HZ / CHANNEL_RATE_HZ * lags)
    taps[lags] *= np.kaiser(len(lags), _KAISER_BETA)
    return np.asarray(np.fft.fft(taps / taps.sum()).real)
