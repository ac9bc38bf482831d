"""ArduCopter, in Guided mode."""

import itertools
from collections.abc import Mapping
from typing import ClassVar

from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit
from fairuav_ros.onboard.autopilots.mavlink import (
    FailsafeCheck,
    MavCommand,
    MavlinkAutopilot,
    Message,
)

# Each limit's parameter in centimetres, and in metres as it is named from release 4.7 on.
_SPEED = "WPNAV_SPEED", "WP_SPD"
_CLIMB = "WPNAV_SPEED_UP", "WP_SPD_UP"
_DESCENT = "WPNAV_SPEED_DN", "WP_SPD_DN"
_ACCELERATION = "WPNAV_ACCEL", "WP_ACC"
_VERTICAL_ACCELERATION = "WPNAV_ACCEL_Z", "WP_ACC_Z"
_BATTERY_ACTIONS = "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"
_NO_ACTION, _LAND, _TERMINATE, _BRAKE_OR_LAND = 0, 1, 5, 7  # the other actions return home


class ArduCopter(MavlinkAutopilot):
    """It takes off only on a command, which any setpoint would cancel."""

    MODE, LAND_MODE = "GUIDED", "LAND"
    PARAMETERS = (
        *itertools.chain(_SPEED, _CLIMB, _DESCENT, _ACCELERATION, _VERTICAL_ACCELERATION),
        *("GUID_TIMEOUT", "BATT_MONITOR", *_BATTERY_ACTIONS),
    )
    STREAMS_HZ: ClassVar = {**MavlinkAutopilot.STREAMS_HZ, Message.HEARTBEAT: 5}

    def take_off(self, height_m: float) -> None:
        if self._landed:
            self._command(MavCommand.TAKE_OFF, 0, 0, 0, 0, 0, 0, height_m)

    def _read_setup(self, parameters: Mapping[str, float]) -> AutopilotSetup:
        def limit(in_centimetres: str, in_metres: str) -> Limit:
            if in_metres in parameters:
                return Limit(parameters[in_metres], in_metres)
            return Limit(parameters[in_centimetres] / 100, in_centimetres)

        failsafes = _check_failsafes(parameters)
        return AutopilotSetup(
            speed_mps=limit(*_SPEED),
            climb_mps=limit(*_CLIMB),
            descent_mps=limit(*_DESCENT),
            acceleration_mps2=limit(*_ACCELERATION),
            vertical_acceleration_mps2=limit(*_VERTICAL_ACCELERATION),
            charge_counts_from_boot=True,
            blockers=failsafes.blockers,
            warnings=failsafes.warnings,
        )


def _check_failsafes(parameters: Mapping[str, float]) -> FailsafeCheck:
    """Without setpoints it keeps its velocity, then hovers until a battery failsafe acts."""
    check = FailsafeCheck()
    check.add_coasting("GUID_TIMEOUT", parameters["GUID_TIMEOUT"])
    if not parameters["BATT_MONITOR"]:
        check.add("hovers until the battery is flat", "BATT_MONITOR, and BATT_FS_LOW_ACT to 1")
        return check
    # The first failsafe that does anything decides.
    name = next((name for name in _BATTERY_ACTIONS if parameters[name]), _BATTERY_ACTIONS[0])
    action, remedy = parameters[name], f"{name} to {_LAND} (land)"
    if action in (_NO_ACTION, _BRAKE_OR_LAND):
        check.add("hovers until the battery is flat", remedy)
    elif action == _TERMINATE:
        check.add("hovers, then stops its motors in the air", remedy, blocks=True)
    elif action != _LAND:
        check.add("hovers, then returns regardless of zones and other UAVs", remedy)
    return check
