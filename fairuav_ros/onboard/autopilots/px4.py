"""PX4, in Offboard mode."""

from collections.abc import Mapping

from fairuav_ros.mission.geometry import ZERO, Position
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit, Setpoint
from fairuav_ros.onboard.autopilots.mavlink import SINKING, FailsafeCheck, MavlinkAutopilot

_LIMITS = "MPC_XY_VEL_MAX", "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"
# Values of COM_OBL_RC_ACT.
_POSITION, _ALTITUDE, _STABILIZED, _RETURN, _LAND, _HOLD = range(6)


class Px4(MavlinkAutopilot):
    """It enters Offboard only while setpoints flow, and takes off for any that is above it."""

    MODE, LAND_MODE = "OFFBOARD", "AUTO.LAND"
    PARAMETERS = (*_LIMITS, "COM_OF_LOSS_T", "COM_OBL_RC_ACT", "COM_LOW_BAT_ACT")
    _stood_at: Position | None = None  # when the take-off began

    def stand_by(self) -> None:
        """A velocity, because a position on the ground can drift into the air."""
        super().stand_by()
        self._stood_at = None
        self._link.send_velocity(SINKING if self._landed else ZERO)

    def take_off(self, height_m: float) -> None:
        self._stood_at = self._stood_at or self._position
        if self._stood_at is not None:
            x, y, z = self._stood_at
            self._link.send_setpoint(Setpoint((x, y, z + height_m)))

    def _read_setup(self, parameters: Mapping[str, float]) -> AutopilotSetup:
        speed, climb, descent = (Limit(parameters[name], name) for name in _LIMITS)
        failsafes = _check_failsafes(parameters)
        return AutopilotSetup(
            speed, climb, descent, blockers=failsafes.blockers, warnings=failsafes.warnings
        )


def _check_failsafes(parameters: Mapping[str, float]) -> FailsafeCheck:
    """Without setpoints it keeps the last one for a while, and then leaves Offboard."""
    check = FailsafeCheck()
    check.add_coasting("COM_OF_LOSS_T", parameters["COM_OF_LOSS_T"])
    action, remedy = parameters["COM_OBL_RC_ACT"], f"COM_OBL_RC_ACT to {_HOLD} (hold)"
    if action in (_POSITION, _HOLD):
        if not parameters["COM_LOW_BAT_ACT"]:
            check.add("hovers until the battery is flat", "COM_LOW_BAT_ACT to 2 (land)")
    elif action == _RETURN:
        check.add("returns regardless of zones and other UAVs", remedy)
    elif action in (_ALTITUDE, _STABILIZED):
        check.add("drifts with the wind", remedy, blocks=True)
    elif action != _LAND:
        check.add("stops its motors in the air", remedy, blocks=True)
    return check
