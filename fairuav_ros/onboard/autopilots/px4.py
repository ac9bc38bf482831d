"""PX4, in Offboard mode."""

import math
from collections.abc import Mapping

from fairuav_ros.mission.geometry import ZERO, Position
from fairuav_ros.onboard.autopilots.failsafes import (
    Emergency,
    Failsafe,
    Failsafes,
    Length,
    Response,
)
from fairuav_ros.onboard.autopilots.health import PREARM_CHECK, Phrases
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit, Setpoint
from fairuav_ros.onboard.autopilots.mavlink import SINKING, MavlinkAutopilot
from fairuav_ros.onboard.autopilots.px4_events import in_words

_LIMITS = "MPC_XY_VEL_MAX", "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"
_STOCK_ACCELERATION_MPS2 = 3.0  # MPC_ACC_HOR

# What each value of a parameter does; the others only warn.
_HOVER, _RETURN, _LAND, _FALL = Response.HOVER, Response.RETURN, Response.LAND, Response.FALL
_ON_NODE = {  # COM_OBL_RC_ACT
    **{0: Response.FOLLOW_STICKS, 1: Response.DRIFT, 2: Response.DRIFT},
    **{3: _RETURN, 4: _LAND, 5: _HOVER, 6: _FALL, 7: _FALL},
}
_ON_LINK = {1: _HOVER, 2: _RETURN, 3: _LAND, 5: _FALL, 6: _FALL}  # NAV_RCL_ACT, NAV_DLL_ACT
_ON_BATTERY = {1: _RETURN, 2: _LAND, 3: _RETURN}  # COM_LOW_BAT_ACT
_ON_LIMIT = {2: _HOVER, 3: _RETURN, 4: _FALL, 5: _LAND}  # GF_ACTION, COM_WIND_MAX_ACT
_RETURNS_IN_TIME = 3  # COM_FLTT_LOW_ACT
_IN_OFFBOARD = 4  # a bit of COM_RCL_EXCEPT and COM_DLL_EXCEPT
_NO_STICKS = 4  # COM_RC_IN_MODE
_OBJECTION = "Preflight Fail: "
_ALL_MODES = bytes([255] * 4)  # the first argument of a failed check: the modes that it bars


class Px4(MavlinkAutopilot):
    """It enters Offboard only while setpoints flow, and takes off for any that is above it."""

    MODE, LAND_MODE = "OFFBOARD", "AUTO.LAND"
    PARAMETERS = (
        *(*_LIMITS, "MPC_ACC_HOR", "MPC_XY_CRUISE", "BAT1_CAPACITY", "RTL_RETURN_ALT"),
        *("COM_OF_LOSS_T", "COM_OBL_RC_ACT", "COM_LOW_BAT_ACT", "COM_FLTT_LOW_ACT"),
        *("NAV_RCL_ACT", "COM_RCL_EXCEPT", "COM_RC_IN_MODE", "NAV_DLL_ACT", "COM_DLL_EXCEPT"),
        *("COM_FLT_TIME_MAX", "COM_WIND_MAX", "COM_WIND_MAX_ACT"),
        *("GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
    )
    FENCE_CORNERS = 64  # DM_KEY_FENCE_POINTS_MAX
    # Each in the words of its text, and of its event.
    PHRASES = Phrases(
        {
            r"^(Critical|Emergency) battery|^battery (critical|emergency|rem)": Emergency.BATTERY,
            r"^Geofence: |^gf violation": Emergency.FENCE,
            r"^Connection to ground station lost|^gcs lost": Emergency.GROUND_LINK,
            r"^rc lost": Emergency.RC,
            r"^wind too high": Emergency.WIND,
            r"^flight time limit": Emergency.FLIGHT_TIME,
        },
        objection=_OBJECTION,
        doubt=r"^GNSS data fusion stopped|^GNSS signal spoofed|^gnss (fusion stopped|warning)",
        all_clear=r"^GNSS data fusion started|^gnss fusion started",
    )
    _stood_at: Position | None = None  # when the take-off began

    def hear_sensors(self, enabled: int, healthy: int) -> None:
        """It marks its pre-arm checks as healthy or not, but never as enabled."""
        super().hear_sensors(enabled | PREARM_CHECK, healthy)

    def hear_event(self, severity: int, event: int, arguments: bytes) -> None:
        if (words := in_words(event)) is not None:
            bars_arming = arguments.startswith(_ALL_MODES) and not self._armed
            self.health.hear_text(severity, _OBJECTION + words if bars_arming else words)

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
        capacity = Limit(parameters.get("BAT1_CAPACITY", 0), "BAT1_CAPACITY")
        return AutopilotSetup(
            speed,
            climb,
            descent,
            capacity_mah=capacity if capacity.value > 0 else None,  # else it goes by voltage
            failsafes=_read_failsafes(parameters),
        )


def _read_failsafes(parameters: Mapping[str, float]) -> Failsafes:
    """Without setpoints it keeps the last one for a while, and then leaves Offboard.

    Its return cannot go round a polygon. But of two failsafes the more drastic wins, so one that
    lands at the geofence also ends a return there.
    """

    def value(name: str) -> int:
        return round(parameters.get(name, 0))

    def failsafe(emergency: Emergency, name: str, responses: Mapping[int, Response]) -> Failsafe:
        response = responses.get(value(name), Response.CARRY_ON)
        return Failsafe.set_by(emergency, name, response, responses)

    def limit(name: str) -> Length:
        is_on = parameters.get(name, 0) > 0 and heeds_geofence
        return Length(parameters[name] if is_on else math.inf, name)

    others = []
    if not value("COM_RCL_EXCEPT") & _IN_OFFBOARD and value("COM_RC_IN_MODE") != _NO_STICKS:
        others.append(failsafe(Emergency.RC, "NAV_RCL_ACT", _ON_LINK))
    if not value("COM_DLL_EXCEPT") & _IN_OFFBOARD:
        others.append(failsafe(Emergency.GROUND_LINK, "NAV_DLL_ACT", _ON_LINK))
    if value("COM_WIND_MAX") > 0:
        others.append(failsafe(Emergency.WIND, "COM_WIND_MAX_ACT", _ON_LIMIT))
    if value("COM_FLT_TIME_MAX") > 0:
        others.append(Failsafe(Emergency.FLIGHT_TIME, _RETURN, "COM_FLT_TIME_MAX to -1"))
    battery = [failsafe(Emergency.BATTERY, "COM_LOW_BAT_ACT", _ON_BATTERY)]
    if value("COM_FLTT_LOW_ACT") == _RETURNS_IN_TIME:
        battery.insert(0, Failsafe(Emergency.BATTERY, _RETURN, "COM_FLTT_LOW_ACT to 1 (warn)"))
    breach = failsafe(Emergency.FENCE, "GF_ACTION", _ON_LIMIT)
    heeds_geofence = breach.response is not Response.CARRY_ON
    on_node = _ON_NODE.get(round(parameters["COM_OBL_RC_ACT"]), _ON_NODE[0])
    return Failsafes(
        coast_s=parameters["COM_OF_LOSS_T"],
        coast_parameter="COM_OF_LOSS_T",
        node=Failsafe(Emergency.NODE, on_node, "COM_OBL_RC_ACT to 5 (hold)"),
        battery=tuple(battery),
        others=tuple(others),
        breach=breach,
        heeds_polygons=heeds_geofence,
        braking_mps2=parameters.get("MPC_ACC_HOR") or _STOCK_ACCELERATION_MPS2,
        radius=limit("GF_MAX_HOR_DIST"),
        max_height=limit("GF_MAX_VER_DIST"),
        return_height=Length(parameters.get("RTL_RETURN_ALT", 0), "RTL_RETURN_ALT"),
        return_remedy="" if breach.response is _LAND else "GF_ACTION to 5 (land at their edge)",
        return_mps=parameters.get("MPC_XY_CRUISE", 0),
        switch_on="" if heeds_geofence else breach.remedy,
    )
