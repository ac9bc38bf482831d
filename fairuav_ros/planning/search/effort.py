"""How much searching is left, by the clock or by a count of steps."""

import math
import time
from collections.abc import Iterator
from threading import Event

_STEPS_PER_S = 300_000  # roughly: only to size the work, never to end it
_SLICE_STEPS = 4000
_LEAST_SLICES = 12


class Effort:
    """Ends after `steps`, or at `deadline_s` on the monotonic clock, whichever is first."""

    def __init__(self, steps: float, deadline_s: float, cancel: Event | None) -> None:
        self._steps, self._deadline_s, self._cancel = steps, deadline_s, cancel
        self._taken = 0

    def steps_left(self) -> float:
        if self._cancel is not None and self._cancel.is_set():
            return 0.0
        by_clock = (self._deadline_s - time.monotonic()) * _STEPS_PER_S
        return max(min(self._steps - self._taken, by_clock), 0.0)

    def hold_back(self, seconds: float) -> None:
        self._deadline_s -= seconds

    def spend(self, steps: int) -> None:
        self._taken += steps

    def slices(self, share: float) -> Iterator[tuple[float, int]]:
        """Use a share of what is left, in short slices: each one's progress, 0 to 1, and steps."""
        before = self.steps_left()
        whole = share * before
        steps = math.ceil(min(whole / _LEAST_SLICES, _SLICE_STEPS))
        while (used := before - self.steps_left()) < whole:
            yield min((used + steps / 2) / whole, 1.0), steps
