"""Each channel's matched filter, at every time and frequency, and its last seconds."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import (
    BATCH,
    BATCH_FRAMES,
    CHANNEL_RATE_HZ,
    FRAME,
    Amplitudes,
    Samples,
)
from fairuav_ros.receivers.detection.noise import NoiseModel

FFT_SIZE = 256  # bins of 25 Hz, half a 20 ms pulse's bandwidth
BINS = 201  # those within 2.5 kHz of the centre
UNIT = 8  # in `history`, of a cell as strong as the noise

# A Tukey window a little longer than the pulse loses 0.2 dB to a square one. In return a carrier
# blinds 300 Hz and not the whole channel, and a pulse between two frames loses less.
_WINDOW_TO_PULSE = 1.25
_SHORTEST_WINDOW = 2 * FRAME
_HIGH_PEAK = 3.0  # under any threshold for a single pulse
_GROUP = 4  # channels at a time, so that their cells stay in the processor's cache


class Cell(NamedTuple):
    """A place in the spectrogram. Frames count from the start of the stream."""

    channel: int
    bin: int
    frame: int


class Spectrogram:
    """The amplitude over the noise of each cell, for channels with pulses of these lengths.

    `history` is a ring, indexed by the frame modulo its length. The arrays that only
    strong pulses need hold the last two batches: index those with `recent`.
    """

    def __init__(self, pulses_s: Floats, history_frames: int) -> None:
        channels = len(pulses_s)
        self.pulses_s = pulses_s
        self.frames = 0  # so far
        self.searched = np.zeros((channels, BINS), bool)  # the other bins read 0
        self.noise = NoiseModel(channels, BINS)
        self.length = math.ceil(history_frames / BATCH_FRAMES) * BATCH_FRAMES
        self.history = np.zeros((channels, BINS, self.length), np.uint8)
        self._floors = np.ones((channels, self.length), np.float32)
        self.peaks = np.zeros((channels, 2 * BATCH_FRAMES), np.float32)  # over the noise
        self.peak_bins = np.zeros(self.peaks.shape, np.intp)  # of those well over the noise
        self.bursts = np.ones_like(self.peaks)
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
        bursts = self.noise.bursts(levels, peaks)
        # Few frames need more work, so only those are touched.
        by_frame, loud = cells.transpose(0, 2, 1), (peaks > _HIGH_PEAK) | (bursts > 1)
        peak_bins = np.zeros(peaks.shape, np.intp)
        peak_bins[loud] = by_frame[loud].argmax(axis=1)
        by_frame[loud] = np.minimum(by_frame[loud] / bursts[loud, None], 255)
        _shift_in(self.peaks, peaks)
        _shift_in(self.peak_bins, peak_bins)
        _shift_in(self.bursts, bursts)
        cells += 0.5  # to round
        now = slice(self.frames % self.length, self.frames % self.length + BATCH_FRAMES)
        self.history[..., now] = cells
        self._floors[:, now] = self.noise.floor[:, None]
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

    def take(self, cell: Cell) -> float:
        """The amplitude of the faint pulse in a cell, with the noise taken out. It is erased."""
        over_noise = self.history[cell.channel, cell.bin, cell.frame % self.length] / UNIT
        self.erase(cell.channel, cell.frame, self.window // FRAME)
        return math.sqrt(over_noise**2 - 1) * self.floor_at(cell)

    def floor_at(self, cell: Cell) -> float:
        """The amplitude of the noise in a cell."""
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
