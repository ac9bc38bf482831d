"""The noise in every cell of a spectrogram, learnt as it runs.

    noise = floor (of a channel) x spur (of a bin) x burst (of a frame) x carrier (of a cell)

Noise that is taken 10% too low gives ten times the false readings. So each factor is averaged over
many cells, and the last three are exactly 1 until they clearly are not. All are amplitudes, whose
means a pulse moves less than it would those of powers.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES, Amplitudes

_MEAN = math.sqrt(math.pi) / 2  # of a Rayleigh amplitude, over its root mean square
_NOISE_PEAK = 2.3  # the mean of a frame's strongest cell
_SILENCE = 1e-12  # stands in for a floor of 0
_QUARTER = BATCH_FRAMES // 4  # 80 ms: a pulse is in two neighbouring quarters at most

# Each limit is three to five deviations of what it tests, in plain noise.
_FLOOR_STEP = 1.07
_SPUR = 1.15
_OCCUPIED = 1.7  # a bin that has no say in the floor
_BURST = (1.12, 1.2)  # from which a frame's level counts in part, and in full
_CARRIER = 2.45
_BUSY = (3.0, 12)  # a channel may hold a carrier if its peak is this high in this many frames

_FLOOR_WEIGHT = 0.25  # of a new batch
_SPUR_WEIGHT = 0.1
_MOST_SPUR = 4.0  # a stronger one is a carrier, which must be forgotten as soon as it goes
_OVER_CARRIER = 3.0  # a pulse this much stronger is left alone, or its sidelobes would outdo it
_PEAK_BINS = 3.0  # a pulse's amplitude summed over all bins, in units of its peak
_BEFORE = (16, 9)  # frames: what was there 80 to 45 ms earlier is a carrier, and no pulse
WANDER_BINS = 12  # how far a carrier may move in that time: 4 kHz a second


class NoiseModel:
    """Its methods take a batch of cells, (channels, bins, frames)."""

    def __init__(self, channels: int, bins: int) -> None:
        self.floor = np.full(channels, _SILENCE, np.float32)  # the root mean square
        self.spurs = np.ones((channels, bins), np.float32)
        self._averages = np.ones((channels, bins), np.float32)
        self._weights = np.full((channels, bins), 1 / (_MEAN * bins), np.float32)
        self._before = np.zeros((channels, bins, _BEFORE[0]), np.float32)

    def forget(self, channel: int) -> None:
        self._averages[channel], self._before[channel] = 1, 0

    def learn(self, cells: Amplitudes) -> None:
        """Update the floors and the spurs."""
        means = cells.reshape(-1, _QUARTER) @ np.full(_QUARTER, 1 / _QUARTER, np.float32)
        quarters = np.ascontiguousarray(means.reshape(-1, 4).T).reshape(4, *self.spurs.shape)
        loudest = quarters.max(axis=0)
        quiet = np.minimum(quarters[:2], quarters[2:]).sum(axis=0)  # the two without a pulse
        relative = quiet / (_median(quiet)[:, None] + _SILENCE)
        self._averages += _SPUR_WEIGHT * (np.minimum(relative, _MOST_SPUR) - self._averages)
        self.spurs = np.where(self._averages > _SPUR, self._averages, np.float32(1))
        free = (relative < _OCCUPIED) & (loudest <= _OCCUPIED * _median(loudest)[:, None])
        self._weights = (free / (_MEAN * free.sum(axis=1, keepdims=True))).astype(np.float32)

        floor = _median(self.frame_levels(cells)) + _SILENCE
        stepped = np.maximum(floor / self.floor, self.floor / floor) > _FLOOR_STEP
        self.floor = np.where(stepped, floor, self.floor + _FLOOR_WEIGHT * (floor - self.floor))

    def frame_levels(self, cells: Amplitudes) -> Amplitudes:
        """The floor that each frame would suggest, (channels, frames)."""
        return np.asarray((self._weights[:, None, :] @ cells)[:, 0])

    def suppress_carriers(self, cells: Amplitudes, peaks: Amplitudes, unit: float) -> None:
        """Bring steady and wandering carriers down to the noise, which is `unit` in these cells.

        It works in place, also on `peaks`, which is each frame's strongest cell over the noise.
        """
        busy = np.flatnonzero((peaks > _BUSY[0]).sum(axis=1) >= _BUSY[1])
        earlier = np.concatenate([self._before[busy], cells[busy, :, : -_BEFORE[1]]], axis=2)
        self._before[:] = cells[..., -_BEFORE[0] :]
        nearby = maximum_filter1d(earlier[..., ::2], 2 * WANDER_BINS + 1, axis=1)
        spans = sliding_window_view(nearby, (_BEFORE[0] - _BEFORE[1] + 1) // 2, axis=2)
        total = np.asarray(sum(np.moveaxis(spans, -1, 0)))
        carriers = (total / (spans.shape[-1] * unit)).repeat(2, axis=2)[..., :BATCH_FRAMES]
        suppressed = (carriers > _CARRIER) & (cells[busy] < _OVER_CARRIER * unit * carriers)
        cells[busy] /= np.where(suppressed, carriers, 1)
        peaks[busy] = cells[busy].max(axis=1) / unit

    def bursts(self, levels: Amplitudes, peaks: Amplitudes) -> Amplitudes:
        """How far an impulse, or a neighbour's key click, lifts each frame of these levels."""
        of_pulse = _PEAK_BINS * (peaks - _NOISE_PEAK).clip(min=0) / self.spurs.shape[1] / _MEAN
        relative = levels / self.floor[:, None] - of_pulse
        share = ((relative - _BURST[0]) / (_BURST[1] - _BURST[0])).clip(0, 1)
        return np.asarray(1 + share * (relative - 1))


def _median(values: Amplitudes) -> Amplitudes:
    """Along the last axis; several times faster than NumPy's, which averages two."""
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle]
