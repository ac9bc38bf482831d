"""Which targets' estimates new silence may have changed."""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.localization.readings.cells import PLACE, TIME
from fairuav_ros.mission.geometry import Floats, Position

_EVERY_S = 15.0  # silence moves an estimate slowly: in this time a UAV flies most of a range
_REACH_RANGES = 1.5  # beyond its ellipse by this much, a target would hardly have been heard
_IDLE_S = 3.0  # with no new marks for this long, the last ones need wait no more
_MOST_BATCHES, _MARKS_A_BATCH = 5000, 50  # they bound the memory


class _Followed(NamedTuple):
    x: float
    y: float
    radius_m: float
    listened_s: float  # its estimate accounts for the marks until then


class SilenceWatch:
    """Every listening mark bears a little on every target. To estimate all again for each would
    take too long, so this picks those near which a receiver has lately listened."""

    def __init__(self) -> None:
        self._followed: dict[str, _Followed] = {}
        self._marks: deque[Floats] = deque(maxlen=_MOST_BATCHES)
        self._due: dict[str, None] = {}
        self._checked_s = self._latest_s = -np.inf

    def follow(
        self, target_id: str, position: Position, radius_m: float, listened_s: float
    ) -> None:
        """Note where a target may be, by an estimate that used the marks until `listened_s`."""
        self._followed[target_id] = _Followed(*position[:2], radius_m, listened_s)
        self._due.pop(target_id, None)

    def forget(self, target_id: str) -> None:
        self._followed.pop(target_id, None)
        self._due.pop(target_id, None)

    def listened(self, marks: Floats) -> None:
        """Note rows at which a receiver was working."""
        self._marks.append(marks[:: len(marks) // _MARKS_A_BATCH + 1])
        self._latest_s = max(self._latest_s, marks[:, TIME].max())

    def due(self, now_s: float, range_m: float) -> list[str]:
        """The targets to estimate again."""
        waited = self._latest_s >= self._checked_s + _EVERY_S or now_s >= self._latest_s + _IDLE_S
        if self._marks and self._followed and waited:
            marks, self._checked_s = np.concatenate(self._marks), self._latest_s
            self._marks.clear()
            x, y, radius_m, listened_s = np.array(list(self._followed.values())).T
            away_m = KDTree(marks[:, PLACE][:, :2]).query(np.column_stack([x, y]))[0]
            due = (away_m < radius_m + _REACH_RANGES * range_m) & (listened_s < self._latest_s)
            self._due |= {name: None for name, own in zip(self._followed, due, strict=True) if own}
        return list(self._due)
