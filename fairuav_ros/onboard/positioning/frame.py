"""Where a vehicle's own origin lies in the frame that all share."""

import numpy as np

from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.terrain import Terrain

_FIX_WEIGHT = 0.1  # averages over two seconds of fixes at 5 Hz
_SAME_GROUND_M = 0.5  # a standing estimate wanders by less, and looking the terrain up is slow


class Frame:
    """The offset from a vehicle's own frame to the shared one. Both are east-north-up.

    Its horizontal part is `origin` if given, else comes from satellite fixes, else from the
    vehicle standing on `pad`. Its height is `origin_z` if given, else comes from the vehicle
    standing on the ground: satellite heights err by as much as the separation between two UAVs.
    """

    def __init__(self, origin: Point | None, origin_z: float | None, pad: Point | None) -> None:
        self._origin, self._origin_z, self.pad = origin, origin_z, pad
        self.height_error_m = 0.0  # by which its own frame has drifted upwards in this flight
        self._ground: Position | None = None  # the last place at which the terrain was looked up
        self.reset(on_pad=True)

    def reset(self, on_pad: bool) -> None:
        """Forget all that was learnt: an autopilot takes a new origin each time that it boots."""
        self._xy, self._z = self._origin, self._origin_z or 0.0
        self._on_pad, self._from_fixes = on_pad, False
        self.knows_ground = False

    @property
    def known(self) -> bool:
        """Whether the horizontal offset is known."""
        return self._xy is not None

    @property
    def provisional(self) -> bool:
        """Whether a first fix would replace the horizontal offset."""
        return self._origin is None and not self._from_fixes

    def hear_ground(self, local: Position, terrain: Terrain | None) -> None:
        """Take in a place where the vehicle stands, or stood before it took off."""
        if self._xy is None and self.pad is not None and self._on_pad:
            self._xy = self.pad[0] - local[0], self.pad[1] - local[1]
        if self._xy is None:
            return
        self.knows_ground = True
        if self._origin_z is None:
            self._z = self._ground_m(self.to_shared(local)[:2], terrain) - local[2]

    def hear_fix(self, shared: Point, local: Position) -> None:
        """Take in a satellite fix, with the vehicle's own position at that time.

        Fixes keep correcting the offset, as an autopilot's flat frame drifts from ours by metres
        over a few kilometres.
        """
        if self._origin is not None:
            return
        x, y = shared[0] - local[0], shared[1] - local[1]
        if self._from_fixes and self._xy is not None:
            old_x, old_y = self._xy
            x, y = old_x + _FIX_WEIGHT * (x - old_x), old_y + _FIX_WEIGHT * (y - old_y)
        self._xy, self._from_fixes = (x, y), True

    def given_home(self, terrain: Terrain | None) -> Position | None:
        """The pad in the vehicle's own frame, if that follows without seeing it on the ground."""
        if self.pad is None or self._xy is None or self._origin_z is None:
            return None
        return self.to_local((*self.pad, self._ground_m(self.pad, terrain)))

    def above_ground_m(self, local: Position, terrain: Terrain | None) -> float:
        """The height of a position above the ground, as the autopilot has it."""
        return local[2] + self._z - self._ground_m(self.to_shared(local)[:2], terrain)

    def to_shared(self, local: Position) -> Position:
        x, y = self._xy or (0.0, 0.0)
        return local[0] + x, local[1] + y, local[2] + self._z - self.height_error_m

    def to_local(self, shared: Position) -> Position:
        x, y = self._xy or (0.0, 0.0)
        return shared[0] - x, shared[1] - y, shared[2] - self._z + self.height_error_m

    def _ground_m(self, place: Point, terrain: Terrain | None) -> float:
        if terrain is None:
            return 0.0
        if self._ground is None or ground_distance(place, self._ground) > _SAME_GROUND_M:
            self._ground = *place, float(terrain.height_m(np.array(place)))
        return self._ground[2]
