"""Where one UAV takes off and lands."""

import math

from fairuav_ros.airspace.pads import PAD_MOVED_M, over_pad
from fairuav_ros.mission.geometry import ZERO, Position
from fairuav_ros.mission.settings import Flight


class Pad:
    """A UAV's pad, which is wherever it stands before it flies."""

    def __init__(self, flight: Flight, senses_ground: bool) -> None:
        self.position: Position = ZERO
        self.has_been_landed_on = False
        self._flight, self._senses_ground = flight, senses_ground
        self._ground_m: float | None = None  # the height at which the UAV first stood

    def is_under(self, position: Position) -> bool:
        """Whether a position is in the pad's column."""
        return over_pad(position, self.position, self._flight)

    def stand(self, position: Position) -> None:
        """Take in where the UAV is parked."""
        # A stack with no landing detector may have to hover before it follows setpoints.
        if self._ground_m is None or self._senses_ground:
            self._ground_m = position[2]
        # A landing beside the pad does not move it, or the misses of all sorties would add up.
        beside = math.dist(position[:2], self.position[:2]) <= PAD_MOVED_M
        x, y, _ = self.position if self.has_been_landed_on and beside else position
        self.position = x, y, min(position[2], self._ground_m)

    def recover(self, position: Position) -> None:
        """Take the pad of a UAV that is already in the air."""
        self.position, self._ground_m = position, position[2]
