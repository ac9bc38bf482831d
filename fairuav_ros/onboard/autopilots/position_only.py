"""The adapter for a stack that takes position setpoints, and tells nothing but its pose."""

import math
from collections.abc import Callable

from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.onboard.autopilots.interface import (
    HIGHEST_GROUND_M,
    NEAR_GROUND_M,
    AutopilotSetup,
    AutopilotStatus,
    Setpoint,
)

_SETTLED_S, _SINKING_M = 10.0, 0.5  # sinking by less in this time is standing
_TOUCHING_M = 0.3  # a controller that trails its setpoint never quite reaches it
_SAME_SPOT = 3.0  # in tolerances: a landing misses by one, and the estimate drifts meanwhile
_SETUP = AutopilotSetup(
    warnings=(
        "its autopilot takes only positions, so its limits, failsafes and mode go unchecked: "
        "arm it, disarm it and watch it yourself",
    ),
    takes_velocity=False,
)


class PositionOnlyAutopilot:
    """An Autopilot that cannot be asked anything, so that its status is a guess from its poses.

    It is taken to be armed and to obey. It stands on the ground if first heard within 10 m of zero
    height, in its own frame or by `origin_z`. It has landed when it reaches the height that it was
    sent down to, or stops sinking near the ground. `send` publishes a position setpoint.
    """

    def __init__(
        self, send: Callable[[Position], None], tolerance_m: float, origin_z: float | None = None
    ) -> None:
        self._send, self._same_spot_m = send, _SAME_SPOT * tolerance_m
        self._origin_z = origin_z or 0.0
        self._local: Position | None = None
        self._home: Position | None = None
        self._target: Position | None = None  # the last setpoint
        self._landed = self._landing = False
        self._sank = math.inf, math.inf  # when it was last seen to sink, and to what height

    def hear_pose(self, stamp_s: float, local: Position) -> None:
        first, self._local = self._local is None, local
        if self._landed:
            return
        if self._target is None:
            low = min(abs(local[2]), abs(local[2] + self._origin_z)) <= HIGHEST_GROUND_M
            self._landed = self._has_settled(stamp_s, local[2], low) or (low and first)
        else:
            above_m = local[2] - self._target[2]
            sent_down = self._landing or (above_m > _SINKING_M and self._is_near_home(local))
            settled = self._has_settled(stamp_s, local[2], sent_down)
            self._landed = settled or (self._landing and above_m < _TOUCHING_M)
        if self._landed and self._home is None:
            self._home = local

    def status(self) -> AutopilotStatus | None:
        if self._local is None:
            return None
        flight_over = self._landed and self._landing
        return AutopilotStatus(
            "unknown", True, not flight_over, self._landed, self._home, is_guess=True
        )

    def setup(self) -> AutopilotSetup:
        return _SETUP

    def stand_by(self) -> None:
        """Hold the setpoint where it stands, or on the spot that it has landed on."""
        self._landing = False
        if self._local is None or not self._landed:
            return
        if self._target is None or math.dist(self._target, self._local) > self._same_spot_m:
            self._target = self._local
        self._send(self._target)

    def arm(self) -> None:
        self.stand_by()

    def take_off(self, height_m: float) -> None:
        if self._landed and self._local is not None and self._home is not None:
            x, y, z = self._local
            self._landed, self._target = False, (x, y, z + height_m)
            self._home = x, y, min(z, self._home[2])  # it may have been made to hover first
        self._resend()

    def follow(self, setpoint: Setpoint) -> None:
        self._target = setpoint.position
        self._resend()

    def land(self) -> None:
        if not self._landing and self._local and self._target:
            ground_m = self._local[2] - NEAR_GROUND_M
            if self._home and self._is_near_home(self._local):
                ground_m = min(self._home[2], self._local[2])
            self._landing, self._target = True, (*self._target[:2], ground_m)
        self._resend()

    def _resend(self) -> None:
        if self._target is not None:
            self._send(self._target)

    def _is_near_home(self, local: Position) -> bool:
        home = self._home
        if home is None or local[2] > home[2] + HIGHEST_GROUND_M:
            return False
        return ground_distance(local, home) <= self._same_spot_m

    def _has_settled(self, stamp_s: float, height_m: float, may_land: bool) -> bool:
        """Whether it has stopped sinking, at a height where it may have met the ground."""
        sank_s, sank_m = self._sank
        if not may_land or stamp_s < sank_s or abs(height_m - sank_m) > _SINKING_M:
            self._sank = stamp_s, height_m
        return stamp_s > self._sank[0] + _SETTLED_S
