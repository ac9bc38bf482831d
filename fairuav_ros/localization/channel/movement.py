"""What a target's own movement does to its readings, and to its estimate."""

import math
from dataclasses import dataclass

import numpy as np

from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.mission.geometry import Floats

_BEARINGS = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_HEADINGS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), np.zeros(len(_BEARINGS))])


@dataclass(frozen=True)
class Movement:
    """A walk at a known speed in an unknown direction: half steady, and half wandering.

    Readings from close by pin a target to where it was then. So it is placed as of `pinned_s`,
    and the way that it may have walked until the last reading is added to its ellipse.
    """

    speed_mps: float
    pinned_s: float
    last_s: float

    @classmethod
    def of(cls, propagation: Propagation, position: Floats, speed_mps: float) -> "Movement":
        """Pinned by the cell that is nearest to `position`, counting the way walked since."""
        propagation = propagation.of_cells(~propagation.cells.silent)
        times_s = propagation.cells.time_s
        walked_m = speed_mps * (times_s.max() - times_s)
        apart_m2 = (propagation.offsets(position) ** 2).sum(axis=1) + walked_m**2
        return cls(speed_mps, float(times_s[apart_m2.argmin()]), float(times_s.max()))

    @property
    def blur_m(self) -> float:
        """The deviation, in each axis, of the way walked since it was pinned."""
        return self.speed_mps * (self.last_s - self.pinned_s) / math.sqrt(2)

    def covariance(self, propagation: Propagation, position: Floats) -> Floats | float:
        """Of the cells in dB², from the target having been elsewhere when each was heard.

        The change in signal is averaged over headings. Its gradient would not do, as that is
        zero straight above the target.
        """
        if not self.speed_mps:
            return 0.0
        walked_m = self.speed_mps * (self.pinned_s - propagation.cells.time_s)
        offsets = propagation.offsets(position) + walked_m[:, None] * _HEADINGS[:, None]
        changes_db = propagation.radio.rssi_dbm(np.linalg.norm(offsets, axis=2))
        changes_db -= propagation.expected_dbm(position) - propagation.gains_db(position)
        # Two cells share the wandering for the shorter of their ways, if both lie on one side.
        ways_m, same_side = abs(walked_m) + 1e-6, np.equal.outer(walked_m > 0, walked_m > 0)
        shared = same_side * np.minimum.outer(ways_m, ways_m) / np.maximum.outer(ways_m, ways_m)
        return np.asarray(changes_db.T @ changes_db / len(_HEADINGS) * (1 + shared) / 2)
