"""The noise in every cell of a spectrogram, learnt as it runs.

noise = floor (of a channel) x spur (of a bin) x burst (of a frame)

One wrong by 10% would give ten times the false readings. So each factor is averaged over many
cells, and the last two are exactly 1 until they clearly are not. All are amplitudes, whose means
a pulse moves less than it would those of powers.
"""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES, Amplitudes

NOISE_PEAK = 2.3  # the mean of a frame's strongest cell, in plain noise
_MEAN = math.sqrt(math.pi) / 2  # of a Rayleigh amplitude, over its root mean square
_SILENCE = 1e-12  # stands in for a floor of 0
_QUARTER = BATCH_FRAMES // 4  # 80 ms: a pulse is in two quarters of a batch at most

# Each limit is four to five deviations of what it tests, in plain noise.
_FLOOR_STEP = 1.07
_FAINT_SPUR = 1.13
_CARRIER = 1.75
_BURST = (1.12, 1.2)  # from which a frame's level counts in part, and in full

_FLOOR_WEIGHT = 0.25  # of a new batch
_SPUR_WEIGHT = 0.1
_WANDER_BINS = 7  # how far a carrier may move within a batch: 550 Hz a second
_PEAK_BINS = 3.0  # a pulse's amplitude summed over all bins, in units of its peak


class NoiseModel:
    """The floor of each channel, and the spurs and carriers in each of its bins."""

    def __init__(self, channels: int, bins: int) -> None:
        self.floor = np.full(channels, _SILENCE, np.float32)  # the root mean square
        self.spurs = np.ones((channels, bins), np.float32)
        self._averages = np.ones((channels, bins), np.float32)

    def forget(self, channel: int) -> None:
        self._averages[channel] = 1

    def learn(self, cells: Amplitudes) -> None:
        """Take in a batch of cells, (channels, bins, frames)."""
        means = cells.reshape(-1, _QUARTER) @ np.full(_QUARTER, 1 / _QUARTER, np.float32)
        quarters = np.ascontiguousarray(means.reshape(-1, 4).T).reshape(4, *self.spurs.shape)
        quiet = (quarters.sum(axis=0) - quarters.max(axis=0)) / 3  # without the loudest quarter
        usual = _median(quiet)[:, None] + _SILENCE
        relative = quiet / usual
        self._averages += _SPUR_WEIGHT * (np.minimum(relative, 2) - self._averages)
        self.spurs = np.where(self._averages > _FAINT_SPUR, self._averages, np.float32(1))

        # A carrier shows in all four quarters, and counts at once.
        suspects = np.flatnonzero(relative.max(axis=1) > _CARRIER)
        nearby = maximum_filter1d(quarters[:, suspects], _WANDER_BINS).min(axis=0) / usual[suspects]
        carriers = maximum_filter1d(np.where(nearby > _CARRIER / _MEAN, nearby, 1), _WANDER_BINS)
        self.spurs[suspects] = np.maximum(self.spurs[suspects], carriers)

        floor = _median(self.frame_levels(cells)) + _SILENCE
        stepped = np.maximum(floor / self.floor, self.floor / floor) > _FLOOR_STEP
        self.floor = np.where(stepped, floor, self.floor + _FLOOR_WEIGHT * (floor - self.floor))

    def bursts(self, levels: Amplitudes, peaks: Amplitudes) -> Amplitudes:
        """How far an impulse, or a neighbour's key click, lifts each frame; (channels, frames).

        `peaks` is each frame's strongest cell over the noise, which may be a pulse and no burst.
        """
        of_peak = _PEAK_BINS * (peaks - NOISE_PEAK) / self.spurs.shape[1] / _MEAN
        relative = levels / self.floor[:, None] - of_peak
        share = ((relative - _BURST[0]) / (_BURST[1] - _BURST[0])).clip(0, 1)
        return np.asarray(1 + share * (relative - 1))

    def frame_levels(self, cells: Amplitudes) -> Amplitudes:
        """The floor that each frame would suggest. Bins with spurs have no say."""
        weights = self.spurs**-4
        weights /= _MEAN * weights.sum(axis=1, keepdims=True) * self.spurs
        return np.asarray((weights[:, None, :] @ cells)[:, 0])


def _median(values: Amplitudes) -> Amplitudes:
    """Along the last axis; several times faster than NumPy's, which averages two."""
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle]
