"""Following a tag that has been heard: its next pulse is sought only where it is due."""

import math

import numpy as np

from fairuav_ros.receivers.detection.flanks import on_carrier
from fairuav_ros.receivers.detection.spectrogram import UNIT, Cell, Spectrogram
from fairuav_ros.receivers.intervals import IntervalEstimate

_MOST_MISSED = 4  # in a row, before it is given up
_FALSE_CHANCE = 0.005  # over the cells in which a pulse is due
_NARROWEST_S = 0.01  # either side of the time at which it is due
_WIDEST_S = 0.15
_UNPROVEN = 0.03  # how far off, as a share, an interval may be until it has been measured
_BINS = 1  # either side: drift and Doppler move a tag by a few hertz between pulses


class Follower:
    """One channel's last pulse and its interval."""

    def __init__(self, stated_s: float | None, frame_s: float) -> None:
        self.rhythm = IntervalEstimate()
        self.last: Cell | None = None
        self._stated_s, self._frame_s = stated_s, frame_s
        self._missed = 0

    @property
    def interval_s(self) -> float | None:
        """The best that is known."""
        return self.rhythm.interval_s if self.rhythm.gaps > 1 else self._stated_s

    @property
    def locked(self) -> bool:
        """Whether its pulses come where they are due."""
        return self.rhythm.regular and not self._missed

    @property
    def lost(self) -> bool:
        return self._missed >= _MOST_MISSED

    def hear(self, cell: Cell, start_s: float) -> None:
        self.rhythm.add(start_s, self._stated_s)
        if self.last is None or cell.frame > self.last.frame:
            self.last, self._missed = cell, 0

    def due_pulse(self, spectrogram: Spectrogram, end: int) -> Cell | None:
        """The pulse that was due before frame `end`, if one was, and it is there."""
        interval_s = self.interval_s
        if self.last is None or interval_s is None or self.lost:
            return None
        beats = self._missed + 1
        doubt_s = 2.5 * self.rhythm.jitter_s if self.rhythm.gaps > 1 else _UNPROVEN * interval_s
        slack_s = min(max(doubt_s, _NARROWEST_S) * math.sqrt(beats), _WIDEST_S)
        slack = round(slack_s / self._frame_s)
        first = self.last.frame + round(beats * interval_s / self._frame_s) - slack
        if first + 2 * slack >= end:
            return None
        lowest = max(self.last.bin - _BINS, 0)
        cells = spectrogram.read(self.last.channel, first, 2 * slack + 1)
        cells = cells[lowest : self.last.bin + _BINS + 1]
        bin, frame = np.unravel_index(cells.argmax(), cells.shape)
        cell = Cell(self.last.channel, lowest + int(bin), first + int(frame))
        least = UNIT * math.sqrt(math.log(cells.size / _FALSE_CHANCE))
        if cells[bin, frame] >= least and not on_carrier(spectrogram, cell):
            return cell
        self._missed += 1
        return None
