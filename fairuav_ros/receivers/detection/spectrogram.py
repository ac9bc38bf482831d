"""Each channel's matched filter, at every time and frequency, and its last seconds."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import (
    BATCH,
    BATCH_FRAMES,
    CHANNEL_RATE_HZ,
    FRAME,
    Amplitudes,
    Samples,
)
from fairuav_ros.receivers.detection.noise import WANDER_BINS, NoiseModel

FFT_SIZE = 256  # bins of 25 Hz, half a 20 ms pulse's bandwidth
BINS = 201  # those within 2.5 kHz of the centre
UNIT = 8  # in `history`, of a cell as strong as the noise

# A Tukey window a little longer than the pulse loses 0.2 dB to a square one. In return a carrier
# blinds 300 Hz and not the whole channel, and a pulse between two frames loses less.
_WINDOW_TO_PULSE = 1.25
_SHORTEST_WINDOW = 2 * FRAME
_GROUP = 4  # channels at a time, so that their cells stay in the processor's cache


class Cell(NamedTuple):
    """A place in the spectrogram. Frames count from the start of the stream."""

    channel: int
    bin: int
    frame: int


class Spectrogram:
    """The amplitude over the noise of each cell, for channels with pulses of these lengths.

    Cells over `threshold` are strong. `peaks` has the strongest in each frame of the last two
    batches, which `recent` indexes. `history` is for faint pulses, and holds no strong cell; it is
    a ring, indexed by the frame modulo its length.
    """

    def __init__(self, pulses_s: Floats, history_frames: int, threshold: float) -> None:
        channels = len(pulses_s)
        self.pulses_s, self.threshold = pulses_s, threshold
        self.frames = 0  # so far
        self.searched = np.zeros((channels, BINS), bool)  # the other bins read 0
        self.noise = NoiseModel(channels, BINS)
        self.length = math.ceil(history_frames / BATCH_FRAMES) * BATCH_FRAMES
        self.history = np.zeros((channels, BINS, self.length), np.uint8)
        self._floors = np.ones((channels, self.length), np.float32)
        self._bursts = np.ones_like(self._floors)
        self.peaks = np.zeros((channels, 2 * BATCH_FRAMES), np.float32)  # 0: none is strong
        self.peak_bins = np.zeros(self.peaks.shape, np.intp)
        self.samples = np.zeros((channels, 2 * BATCH), np.complex64)
        self._tapers = _windows(pulses_s)
        self._noise_gains = (np.abs(self._tapers) ** 2).sum(axis=1)
        self.window = self._tapers.shape[1]  # a frame's window ends where the frame does
        self._input = np.zeros((_GROUP, FFT_SIZE, BATCH_FRAMES), np.complex64)
        self._cells = np.zeros((channels, BINS, BATCH_FRAMES), np.float32)

    def recent(self, frame: int) -> int:
        return frame - self.frames + 2 * BATCH_FRAMES

    def add(self, samples: Samples, learn: bool = True) -> None:
        """Take in a batch of each channel's samples; one that is padded must not be learnt from."""
        _shift_in(self.samples, samples)
        cells = self._transform()
        if learn:
            self.noise.learn(cells)
        levels = self.noise.frame_levels(cells)
        noise = self.noise.floor[:, None] * self.noise.spurs
        cells *= (self.searched * np.float32(UNIT) / noise)[..., None]
        peaks = cells.max(axis=1) / UNIT
        self.noise.suppress_carriers(cells, peaks, UNIT)
        bursts = self.noise.bursts(levels, peaks)
        # Few frames need more work, so only those are touched.
        by_frame, strong = cells.transpose(0, 2, 1), peaks > self.threshold * bursts
        by_frame[bursts > 1] /= bursts[bursts > 1, None]
        spectra, peak_bins = by_frame[strong], np.zeros(peaks.shape, np.intp)
        peak_bins[strong] = spectra.argmax(axis=1)
        near_strong = maximum_filter1d(spectra > self.threshold * UNIT, 2 * WANDER_BINS + 1)
        by_frame[strong] = np.where(near_strong, 0, spectra)
        _shift_in(self.peaks, peaks * strong)
        _shift_in(self.peak_bins, peak_bins)
        cells += 0.5  # to round
        now = slice(self.frames % self.length, self.frames % self.length + BATCH_FRAMES)
        self.history[..., now] = cells
        self._floors[:, now], self._bursts[:, now] = self.noise.floor[:, None], bursts
        self.frames += BATCH_FRAMES

    def read(self, channels: int | slice, first: int, count: int) -> NDArray[np.uint8]:
        """`count` frames of the history, with all their bins. Do not write to it."""
        start = first % self.length
        cells = self.history[channels, :, start : start + count]
        if cells.shape[-1] < count:
            rest = self.history[channels, :, : count - cells.shape[-1]]
            return np.concatenate([cells, rest], axis=-1)
        return cells

    def erase(self, channels: int | NDArray[np.bool_], frame: int, reach: int) -> None:
        """Zero the frames within `reach` of one, so that what is in them is not used again."""
        start = (frame - reach) % self.length
        end = start + min(2 * reach + 1, self.frames - frame + reach)
        self.history[channels, :, start:end] = 0
        self.history[channels, :, : max(end - self.length, 0)] = 0

    def amplitudes_at(self, channels: NDArray[np.intp], recent: NDArray[np.intp]) -> Amplitudes:
        """The plain amplitudes of a row of frames in each channel, (channels, frames, FFT_SIZE)."""
        samples = (recent[..., None] + 1) * FRAME + np.arange(-self.window, 0)
        windows = self.samples[channels[:, None, None], samples] * self._tapers[channels, None]
        return np.asarray(np.abs(scipy.fft.fft(windows, FFT_SIZE)))

    def take(self, cell: Cell) -> float:
        """The amplitude of the faint pulse in a cell, with the noise taken out. It is erased."""
        over_noise = self.history[cell.channel, cell.bin, cell.frame % self.length] / UNIT
        self.erase(cell.channel, cell.frame, self.window // FRAME)
        burst = float(self._bursts[cell.channel, cell.frame % self.length])
        return math.sqrt(over_noise**2 - 1) * burst * self.floor_at(cell)

    def floor_at(self, cell: Cell) -> float:
        """The amplitude of the steady noise in a cell."""
        floor = self._floors[cell.channel, cell.frame % self.length]
        return float(floor * self.noise.spurs[cell.channel, cell.bin])

    def sample_noise(self) -> Amplitudes:
        """The power of the noise in one sample of each channel."""
        return np.asarray(self.noise.floor**2 / self._noise_gains)

    def forget(self, channel: int) -> None:
        """Drop all that is known of a channel, which is to be tuned elsewhere."""
        self.history[channel] = self.peaks[channel] = self.samples[channel] = 0
        self.noise.forget(channel)

    def _transform(self) -> Amplitudes:
        reached = self.samples[:, BATCH + FRAME - self.window :]
        frames = sliding_window_view(reached, self.window, axis=1)[:, ::FRAME].transpose(0, 2, 1)
        for first in range(0, len(frames), _GROUP):
            group = slice(first, first + _GROUP)
            padded = self._input[: len(frames[group])]
            np.multiply(frames[group], self._tapers[group, :, None], out=padded[:, : self.window])
            np.abs(scipy.fft.fft(padded, axis=1)[:, :BINS], out=self._cells[group])
        return self._cells


def _shift_in(kept: NDArray[np.generic], new: NDArray[np.generic]) -> None:
    half = kept.shape[1] // 2
    kept[:, :half] = kept[:, half:]
    kept[:, half:] = new


def _windows(pulses_s: Floats) -> Samples:
    """One for each channel, which reads a pulse's amplitude, with the centre in the middle bin."""
    pulses = pulses_s[:, None] * CHANNEL_RATE_HZ
    lengths = (pulses * _WINDOW_TO_PULSE).clip(_SHORTEST_WINDOW, FFT_SIZE)
    samples = np.arange(2 * math.ceil(lengths.max() / 2))
    from_middle = np.abs(samples - samples[-1] / 2)
    tapers = np.sin(np.pi / 2 * (2 - 4 * from_middle / lengths).clip(0, 1)) ** 2
    tapers /= (tapers * (from_middle < pulses / 2)).sum(axis=1, keepdims=True)
    return np.asarray(tapers * np.exp(2j * np.pi * (BINS // 2) * samples / FFT_SIZE), np.complex64)
