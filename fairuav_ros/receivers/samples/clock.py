"""When each sample was taken, and whether any were lost, from the times at which they arrive.

Samples come late by varying amounts, but never early. So the least delay within a second is
that of the link alone, and if it grows for good, samples are missing.
"""

import math
from collections import deque

_WINDOW_S = 1.0
_TRIAL_S = 2.0  # of samples, before it is known whether they come in real time
_TOO_FAST = 3.0  # times real time: a recording is being poured in
_REMEMBERED = 45  # windows; a slow and faint tag's pulses are reported up to 40 s late
_LOSS_WINDOWS = 10
_MOST_LOST_S = (
    0.08  # within those. A crystal drifts by 0.001 s; one of librtlsdr's buffers is 0.055
)
_MOST_GAINED_S = 0.5  # likewise; more than a backlog that clears
_MOST_BEHIND_S = 3.0


class SampleClock:
    """Relates seconds of samples to a steady clock, on which the stream opened at `opened_s`."""

    def __init__(self, opened_s: float) -> None:
        self.is_live: bool | None = None  # None: not known yet
        self.trouble: str | None = None  # why samples are being lost
        self.too_fast = False  # more come than the rate says
        self._opened_s = self._window_from_s = opened_s
        self._least_s, self._caught_up = math.inf, False
        self._offsets: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)  # from when, what
        self._window_received_s = 0.0

    def hear(self, received_s: float, now_s: float, caught_up: bool) -> None:
        """Samples have come up to `received_s`. `caught_up`: we had to wait for the last ones."""
        self._least_s = min(self._least_s, now_s - received_s)
        self._caught_up |= caught_up
        if self.is_live is None and received_s >= _TRIAL_S:
            self.is_live = received_s < _TOO_FAST * (now_s - self._opened_s)
        if self.is_live and now_s >= self._window_from_s + _WINDOW_S:
            self._close_window()
            self._window_from_s, self._window_received_s = now_s, received_s

    def steady_s(self, sample_s: float) -> float:
        """When a sample was taken."""
        earlier = (offset for from_s, offset in reversed(self._offsets) if from_s <= sample_s)
        return sample_s + next(earlier, self._offsets[0][1] if self._offsets else self._least_s)

    def sample_s(self, steady_s: float) -> float:
        """The sample that is being taken at about this time."""
        return steady_s - (self._offsets[-1][1] if self._offsets else self._least_s)

    def _close_window(self) -> None:
        offset_s = self._offsets[-1][1] if self._offsets else self._least_s
        # While there is a backlog, a longer delay is ours and not the samples'.
        if self._caught_up or self._least_s < offset_s:
            offset_s = self._least_s
        self._offsets.append((self._window_received_s, offset_s))
        recent_s = [own_s for _, own_s in list(self._offsets)[-_LOSS_WINDOWS:]]
        self.too_fast = recent_s[0] - offset_s > _MOST_GAINED_S
        if self._least_s - offset_s > _MOST_BEHIND_S:
            self.trouble = "this computer cannot keep up; lower the rate, or listen for fewer tags"
        elif offset_s - min(recent_s) > _MOST_LOST_S:
            self.trouble = "fewer come than the rate says; check the rate, the cable and the load"
        else:
            self.trouble = None
        self._least_s, self._caught_up = math.inf, False
