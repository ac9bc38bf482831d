"""Hearing faint tags, by summing five pulses that come at an even interval.

Three searches share the allowance of false readings. Each has the threshold at which its own
number of trials spends its share, so the fewer its trials, the fainter the tags that it hears.

| Search   | Tries                                                                    |
| expected | Every cell, at the tag's stated or last known interval                   |
| steady   | Every interval, back from each cell that stands out a little             |
| jittery  | The same, with each pulse up to 15 ms from its place                     |

Amplitudes are summed and not powers, which is 0.2 dB better at these levels.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES
from fairuav_ros.receivers.detection.spectrogram import BINS, UNIT, Cell, Spectrogram

PULSES = 5
_BACK = np.arange(PULSES)
_JITTER = 3  # frames
_JITTER_OVERLAP = 0.1  # neighbouring places overlap, so only this share are trials of their own
_SHARES = {"expected": 0.6, "steady": 0.25, "jittery": 0.15}
_SEED = round(2.75 * UNIT)  # some 17 peaks a second in each channel's noise are as strong
_SEEDS_AT_ONCE = 256  # so that their pasts stay in the processor's cache
_OWN_READING = round(2.0 * UNIT)  # a weaker pulse of a train may not be there at all
_READINGS_A_TRAIN = 4  # as many of a false train's pulses are that strong
# A pulse is over at these frames from its peak, and a wandering carrier is not.
_FLANK = np.array([-20, -17, -14, -11, 11, 14, 17, 20])
_QUIET_FLANK = 1.25 * UNIT  # the mean of noise there is 0.89, with a deviation of 0.08


class Train(NamedTuple):
    """Evenly spaced pulses in one bin."""

    margin: int  # of its sum over the threshold
    channel: int
    bin: int
    frames: NDArray[np.intp]  # the newest first


class Folder:
    """Finds trains with intervals in a range of frames, at a chance of a false reading per cell."""

    def __init__(self, shortest: int, longest: int, false_per_cell: float) -> None:
        # In half frames, so that the oldest pulse is at most one frame from where it is sought.
        intervals = np.arange(shortest, longest, 0.5)
        self._lags = np.round(_BACK[:, None] * intervals).astype(int)
        self._jittery_lags = self._lags[:, ::2]
        self.reach = int(self._lags.max()) + _JITTER + 1  # how much history it needs
        trials = {
            "expected": 1,
            "steady": len(intervals),
            "jittery": len(intervals) / 2 * (2 * _JITTER + 1) ** (PULSES - 1) * _JITTER_OVERLAP,
        }
        self._thresholds = {
            name: _threshold(false_per_cell * share / _READINGS_A_TRAIN / trials[name])
            for name, share in _SHARES.items()
        }

    def find(
        self, spectrogram: Spectrogram, end: int, sought: dict[int, float | None]
    ) -> list[tuple[Cell, float]]:
        """Take the pulses of trains that end in the batch before frame `end`, with amplitudes.

        `sought` has the channels to search, each with its expected interval in frames, if any.
        """
        first = end - BATCH_FRAMES
        seeds = _seeds(spectrogram, first)
        seeds = seeds[np.isin(seeds[:, 0], list(sought))]
        trains = []
        for start in range(0, len(seeds), _SEEDS_AT_ONCE):
            trains += self._at_any_interval(spectrogram, seeds[start : start + _SEEDS_AT_ONCE])
        for channel, interval in sought.items():
            trains += self._at_interval(spectrogram, first, channel, interval) if interval else []
        pulses = []
        for train in sorted(trains, key=lambda train: -train.margin):
            column = spectrogram.history[train.channel, train.bin]
            amplitudes = column.take(train.frames, mode="wrap")
            flanks = column.take(train.frames[:, None] + _FLANK, mode="wrap")
            # A zero has been erased, as part of a better train or of a strong pulse.
            if amplitudes.all() and flanks.mean() < _QUIET_FLANK:
                frames = train.frames[amplitudes >= _OWN_READING][::-1].tolist()
                cells = [Cell(train.channel, train.bin, frame) for frame in frames]
                pulses += [(cell, spectrogram.take(cell)) for cell in cells]
        return pulses

    def _at_interval(
        self, spectrogram: Spectrogram, first: int, channel: int, interval: float
    ) -> list[Train]:
        lags = np.round(_BACK * interval).astype(int)
        if lags[-1] > self.reach:
            return []
        # The sum fits a byte, as all cells over the threshold for one pulse have been erased.
        sums = spectrogram.read(channel, first, BATCH_FRAMES).copy()
        for lag in lags[1:].tolist():
            sums += spectrogram.read(channel, first - lag, BATCH_FRAMES)
        bin, frame = divmod(int(sums.argmax()), BATCH_FRAMES)
        margin = int(sums[bin, frame]) - self._thresholds["expected"]
        return [Train(margin, channel, bin, first + frame - lags)] if margin >= 0 else []

    def _at_any_interval(self, spectrogram: Spectrogram, seeds: NDArray[np.intp]) -> list[Train]:
        channels, bins, frames = seeds.T
        # Each seed's past as a column, the newest at the top, so that a lag is a row.
        rings = np.tile(spectrogram.history[channels, bins], 2)
        starts = (frames + 1 - self.reach) % spectrogram.length
        pasts = sliding_window_view(rings, self.reach, axis=1)[np.arange(len(frames)), starts]
        past = np.ascontiguousarray(pasts.T[::-1])
        nearby = past.copy()
        for shift in range(1, _JITTER + 1):
            np.maximum(nearby[shift:], past[:-shift], out=nearby[shift:])
            np.maximum(nearby[:-shift], past[shift:], out=nearby[:-shift])

        trains = []
        for name, cells, lags, slack in (
            ("steady", past, self._lags, 0),
            ("jittery", nearby, self._jittery_lags, _JITTER),
        ):
            sums = past[0] + sum(cells[lag] for lag in lags[1:])
            margins = sums.max(axis=0).astype(int) - self._thresholds[name]
            for n in np.flatnonzero(margins >= 0):
                around = lags[1:, sums[:, n].argmax(), None] + np.arange(-slack, slack + 1)
                best = around[np.arange(PULSES - 1), past[around, n].argmax(axis=1)]
                found = frames[n] - np.append(0, best)
                trains.append(Train(int(margins[n]), int(channels[n]), int(bins[n]), found))
        return trains


def _seeds(spectrogram: Spectrogram, first: int) -> NDArray[np.intp]:
    """The channel, bin and frame of each peak in the batch that could be a train's last pulse."""
    width = BATCH_FRAMES + 2
    cells = np.ascontiguousarray(spectrogram.read(slice(None), first - 1, width)).ravel()
    places = np.flatnonzero(cells >= _SEED)
    earlier = cells.take(places[:, None] - (1, width), mode="clip").max(axis=1)
    later = cells.take(places[:, None] + (1, width), mode="clip").max(axis=1)
    places = places[(cells[places] > earlier) & (cells[places] >= later)]
    rows, frames = np.divmod(places, width)
    inside = (frames > 0) & (frames <= BATCH_FRAMES)
    return np.column_stack([*np.divmod(rows, BINS), first - 1 + frames])[inside]


def _threshold(chance: float) -> int:
    """The least sum of PULSES cells of noise that is reached no more often than this."""
    borders = (np.arange(8 * UNIT) - 0.5).clip(min=0) / UNIT
    one = -np.diff(np.exp(-(borders**2)))  # Rayleigh, as it is rounded
    total = np.polynomial.polynomial.polypow(one, PULSES)
    return int(np.argmax(total[::-1].cumsum()[::-1] <= chance))
