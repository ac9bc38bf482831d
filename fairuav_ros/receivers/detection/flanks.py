"""Telling a pulse from a carrier that comes on or wanders by: a pulse has quiet flanks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.receivers.detection.noise import WANDER_BINS
from fairuav_ros.receivers.detection.spectrogram import FFT_SIZE, UNIT, Cell, Spectrogram

_FLANKS = np.array([-20, -17, -14, 14, 17, 20])  # frames from a peak at which a pulse is over
_NEARBY = np.arange(-WANDER_BINS, WANDER_BINS + 1)
_AROUND = np.r_[-60:-7, 8:24]  # frames, for a longer look in one bin

_QUIET_FLANK = 2.6  # over the noise, in which the strongest cell nearby has a mean of 1.75
_QUIET_AROUND = 1.3  # likewise; the mean of noise is 0.89, with a deviation of 0.11
_FLANK_TO_PEAK = 0.35
_SIDELOBE = 0.7  # a peak that is under this share of one nearby belongs to that


def stand_alone(
    spectrogram: Spectrogram, channels: NDArray[np.intp], recent: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """Whether each strong peak is a pulse: quiet before and after, and the highest nearby.

    It looks at the samples again, as carriers have been suppressed in the cells.
    """
    amplitudes = spectrogram.amplitudes_at(channels, recent[:, None] + np.append(_FLANKS, 0))
    bins = (spectrogram.peak_bins[channels, recent][:, None, None] + _NEARBY) % FFT_SIZE
    nearby = np.take_along_axis(amplitudes, bins, axis=2)
    peaks, highest = nearby[:, -1, WANDER_BINS], nearby.max(axis=2)
    most = np.maximum(_QUIET_FLANK * spectrogram.noise.floor[channels], _FLANK_TO_PEAK * peaks)
    is_quiet = _louder_flank(highest[:, :-1]) < most
    return np.asarray(is_quiet & (peaks > _SIDELOBE * highest[:, -1]))


def on_carrier(spectrogram: Spectrogram, cell: Cell) -> bool:
    """Whether a faint cell has a carrier just before or after it, and so is no pulse."""
    bins, length = spectrogram.history[cell.channel], spectrogram.length
    nearby = bins[max(cell.bin - WANDER_BINS, 0) : cell.bin + WANDER_BINS + 1]
    wandering = _louder_flank(nearby[:, (cell.frame + _FLANKS) % length].max(axis=0))
    steady = bins[cell.bin, (cell.frame + _AROUND) % length].mean()
    return bool(wandering > _QUIET_FLANK * UNIT or steady > _QUIET_AROUND * UNIT)


def _louder_flank(levels: NDArray[Any]) -> NDArray[Any]:
    """The mean of the levels at _FLANKS before a peak, or that of those after it."""
    return np.asarray(levels.reshape(*levels.shape[:-1], 2, len(_FLANKS) // 2).mean(-1).max(-1))
