"""Hearing faint tags, by summing five pulses that come at an even interval.

Three searches share the allowance of false readings. Each has the threshold at which its own
number of trials spends its share, so the fewer its trials, the fainter the tags that it hears.

- expected: every cell, at the tag's stated or last known interval.
- steady: every interval, back from each cell that stands out a little.
- jittery: the same, with each pulse up to 15 ms from its place.

The last two spend half of their share on the few intervals near the expected one.
Amplitudes are summed and not powers, which is 0.2 dB better at these levels.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES
from fairuav_ros.receivers.detection.flanks import on_carrier
from fairuav_ros.receivers.detection.spectrogram import BINS, UNIT, Cell, Spectrogram

PULSES = 5
_BACK = np.arange(PULSES)
_JITTER = 3  # frames
_JITTER_OVERLAP = 0.1  # neighbouring places overlap, so only this share are trials of their own
_SHARES = {"expected": 0.825, "steady": 0.105, "jittery": 0.07}
_NEAR = 0.03  # how far an interval may be from its label, as a share
_NEAR_TRIALS = 0.04  # the share of all intervals that are so near to a usual one
_SEED = round(2.75 * UNIT)  # some 17 peaks a second in each channel's noise are as strong
_SEEDS_AT_ONCE = 256  # so that their pasts stay in the processor's cache
_OWN_READING = round(2.0 * UNIT)  # a weaker pulse of a train may not be there at all
# Their least share of the threshold. Or three pulses and two cells of noise would pass for a tag
# of half the interval.
_WEAKEST_TWO = 0.31
# The most that a train's bin may hold on average, or it is a faint carrier. Noise has 0.89.
_QUIET_BETWEEN = 1.1
_SURE = round(0.6 * UNIT)  # a margin that one false train in twenty has
_READINGS_A_TRAIN = 2  # allowed for a false one; it gives one, unless it is sure


class Train(NamedTuple):
    """Evenly spaced pulses in one bin."""

    margin: int  # of its sum over the threshold
    channel: int
    bin: int
    frames: NDArray[np.intp]  # the newest first


class FaintPulses(NamedTuple):
    """A train's pulses that are strong enough for readings of their own, the oldest first."""

    pulses: list[tuple[Cell, float]]  # with their amplitudes
    sure: bool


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
        chances = {
            name: false_per_cell * share / (_READINGS_A_TRAIN * trials[name])
            for name, share in _SHARES.items()
        }
        self._threshold = _threshold(chances.pop("expected"))
        self._thresholds = {  # at any interval, and near the expected one
            name: (_threshold(chance / 2), _threshold(chance / 2 / _NEAR_TRIALS))
            for name, chance in chances.items()
        }

    def find(
        self, spectrogram: Spectrogram, end: int, sought: dict[int, float | None]
    ) -> list[FaintPulses]:
        """Take the pulses of the trains that end in the batch before frame `end`.

        `sought` has the channels to search, each with its expected interval in frames, if any.
        """
        first = end - BATCH_FRAMES
        seeds = _seeds(spectrogram, first)
        seeds = seeds[np.isin(seeds[:, 0], list(sought))]
        expected = np.array([sought.get(own) or 0 for own in range(len(spectrogram.history))])
        trains = []
        for start in range(0, len(seeds), _SEEDS_AT_ONCE):
            some = seeds[start : start + _SEEDS_AT_ONCE]
            trains += self._at_any_interval(spectrogram, some, expected[some[:, 0]])
        for channel, interval in sought.items():
            trains += self._at_interval(spectrogram, first, channel, interval) if interval else []
        found = []
        for train in sorted(trains, key=lambda train: -train.margin):
            between = np.arange(train.frames[-1], train.frames[0])
            column = spectrogram.history[train.channel, train.bin]
            if column.take(between, mode="wrap").mean() > _QUIET_BETWEEN * UNIT:
                continue
            amplitudes = column.take(train.frames, mode="wrap")
            frames = train.frames[amplitudes >= _OWN_READING][::-1].tolist()
            cells = [Cell(train.channel, train.bin, frame) for frame in frames]
            # A zero has been erased, as part of a better train or of a strong pulse.
            if amplitudes.all() and not any(on_carrier(spectrogram, cell) for cell in cells):
                pulses = [(cell, spectrogram.take(cell)) for cell in cells]
                found.append(FaintPulses(pulses, train.margin >= _SURE))
        return found

    def _at_interval(
        self, spectrogram: Spectrogram, first: int, channel: int, interval: float
    ) -> list[Train]:
        lags = np.round(_BACK * interval).astype(int)
        if lags[-1] > self.reach:
            return []
        # The sum fits a byte, as the history holds no strong cell.
        sums = spectrogram.read(channel, first, BATCH_FRAMES).copy()
        for lag in lags[1:].tolist():
            sums += spectrogram.read(channel, first - lag, BATCH_FRAMES)
        bin, frame = divmod(int(sums.argmax()), BATCH_FRAMES)
        margin = int(sums[bin, frame]) - self._threshold
        return [Train(margin, channel, bin, first + frame - lags)] if margin >= 0 else []

    def _at_any_interval(
        self, spectrogram: Spectrogram, seeds: NDArray[np.intp], expected: Floats
    ) -> list[Train]:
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

        shortest, longest = (
            np.round(expected * (1 + off)).astype(np.int16) for off in (-_NEAR, _NEAR)
        )
        trains = []
        for name, cells, lags, slack in (
            ("steady", past, self._lags, 0),
            ("jittery", nearby, self._jittery_lags, _JITTER),
        ):
            threshold, near_threshold = self._thresholds[name]
            intervals = lags[1, :, None].astype(np.int16)
            near = (intervals >= shortest) & (intervals <= longest)
            sums = past[0] + sum(cells[lag] for lag in lags[1:])
            sums += near.view(np.uint8) * np.uint8(threshold - near_threshold)
            margins = sums.max(axis=0).astype(int) - threshold
            for n in np.flatnonzero(margins >= 0):
                row = sums[:, n].argmax()
                around = lags[1:, row, None] + np.arange(-slack, slack + 1)
                best = around[np.arange(PULSES - 1), past[around, n].argmax(axis=1)]
                found = np.append(0, best)
                if near[row, n] or np.sort(past[found, n])[:2].sum() >= _WEAKEST_TWO * threshold:
                    place = int(channels[n]), int(bins[n]), frames[n] - found
                    trains.append(Train(int(margins[n]), *place))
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
