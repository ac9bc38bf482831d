"""When and where one receiver was working, in bounded memory."""

import numpy as np

from fairuav_ros.localization.readings.cells import COLUMNS, NOSE, PLACE, TARGET, TIME
from fairuav_ros.mission.geometry import Floats

SAME_PLACE_M = 10.0  # within the error of a fix
NOSE_M = 20.0  # a turn of 30 degrees moves a point this far ahead to another place
_FIRST_STEP_S = 0.5  # half the time between two listening marks, so that each is kept
_MOST_ROWS = 5000  # over an hour of marks
_AT_ONCE_S = 5.0  # nobody tunes a receiver to another tag by hand in this time


class ReceiverTrack:
    """A receiver's listening marks; or, until it sends one, its readings of all targets.

    It keeps the first row of each target in each step of time, and doubles the step when full.
    """

    def __init__(self) -> None:
        self.is_marked = False
        self._rows, self._step_s = np.zeros((0, COLUMNS)), _FIRST_STEP_S
        self._waiting: list[Floats] = []
        self._waiting_rows = 0
        self._low, self._high = np.full(5, np.inf), np.full(5, -np.inf)  # of its poses

    @property
    def stands_still(self) -> bool:
        return bool((self._high - self._low).max() <= SAME_PLACE_M)

    def add(self, rows: Floats) -> None:
        own = poses(rows)
        self._low, self._high = np.fmin(self._low, own.min(0)), np.fmax(self._high, own.max(0))
        self.is_marked |= not rows[:, TARGET].all()
        self._waiting.append(rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows > _MOST_ROWS:
            self._compact()

    def rows(self) -> Floats:
        """In the order of time."""
        if self._waiting:
            self._compact()
        return self._rows

    def hears_all(self) -> bool:
        """Whether it listens for all targets at once, and is not tuned to one at a time."""
        if self.is_marked:
            return True
        steps = np.diff(self.rows()[:, [TIME, TARGET]], axis=0)
        return bool(((steps[:, 0] < _AT_ONCE_S) & (steps[:, 1] != 0)).any())

    def able_to_hear(self, first_s: float, last_s: float) -> Floats:
        """The rows at which it could have heard a target that others heard between these times.

        With no marks, only a fixed receiver counts, and only if it heard something both before
        and after. Otherwise it may have been dead.
        """
        if self.is_marked:
            return self.rows()
        if not self.stands_still:
            return self._rows[:0]
        rows = self.rows()
        alive = rows[0, TIME] <= last_s and rows[-1, TIME] + self._step_s >= first_s
        return np.asarray(np.where(np.arange(COLUMNS) == TIME, last_s, rows[: int(alive)]))

    def _compact(self) -> None:
        rows = np.concatenate([self._rows, *self._waiting])
        self._waiting, self._waiting_rows = [], 0
        if self.is_marked:
            rows = rows[rows[:, TARGET] == 0]
        times_s, targets = rows[:, TIME], rows[:, TARGET]
        kept = np.lexsort((times_s, targets))
        while True:
            new_step = np.diff(times_s[kept] // self._step_s, prepend=np.nan) != 0
            new_target = np.diff(targets[kept], prepend=np.nan) != 0
            kept = kept[new_step | new_target]
            if len(kept) <= _MOST_ROWS + 2 * np.count_nonzero(new_target):
                break
            self._step_s *= 2
        self._rows = rows[kept[np.argsort(times_s[kept], kind="stable")]]


def poses(rows: Floats) -> Floats:
    """Coordinates in metres in which another heading is another place."""
    return np.column_stack([rows[:, PLACE], NOSE_M * rows[:, NOSE]])
