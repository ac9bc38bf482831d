"""ArduCopter, in Guided mode."""

import itertools
import math
from collections.abc import Mapping
from typing import ClassVar

from fairuav_ros.onboard.autopilots.failsafes import (
    Emergency,
    Failsafe,
    Failsafes,
    Length,
    Response,
)
from fairuav_ros.onboard.autopilots.health import Phrases
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit
from fairuav_ros.onboard.autopilots.mavlink import MavCommand, MavlinkAutopilot
from fairuav_ros.onboard.autopilots.streams import Message

# Each limit's parameter in centimetres, and in metres as it is named from release 4.7 on.
_SPEED = "WPNAV_SPEED", "WP_SPD"
_CLIMB = "WPNAV_SPEED_UP", "WP_SPD_UP"
_DESCENT = "WPNAV_SPEED_DN", "WP_SPD_DN"
_ACCELERATION = "WPNAV_ACCEL", "WP_ACC"
_VERTICAL_ACCELERATION = "WPNAV_ACCEL_Z", "WP_ACC_Z"
_STOCK_ACCELERATION_MPS2 = 2.5  # which it also takes for a WPNAV_ACCEL of 0
_BATTERY_ACTIONS = "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"
_BATTERY_VOLTS, _BATTERY_MAH = ("BATT_LOW_VOLT", "BATT_CRT_VOLT"), ("BATT_LOW_MAH", "BATT_CRT_MAH")

# What each value of a parameter does; the others return, at once or if SmartRTL cannot.
_NONE, _LAND, _HOVER, _RETRACE = Response.CARRY_ON, Response.LAND, Response.HOVER, Response.RETRACE
_ON_RC = {0: _NONE, 3: _LAND, 5: _RETRACE, 7: _HOVER}  # FS_THR_ENABLE
_ON_GROUND_LINK = {0: _NONE, 4: _RETRACE, 5: _LAND, 7: _HOVER}  # FS_GCS_ENABLE
_ON_BATTERY = {0: _NONE, 1: _LAND, 4: _RETRACE, 5: Response.FALL, 7: _HOVER}
_ON_BREACH = {0: _NONE, 2: _LAND, 4: _HOVER, 5: _RETRACE}  # FENCE_ACTION
_GUIDED_IGNORES_RC = 4  # a bit of FS_OPTIONS
_MAX_HEIGHT, _CIRCLE, _POLYGONS = 1, 2, 4  # the bits of FENCE_TYPE
_DIJKSTRA = 2, 3  # the values of OA_TYPE that route a return round the polygons
_VOLTAGE_ONLY = 3  # a BATT_MONITOR that counts no charge


class ArduCopter(MavlinkAutopilot):
    """It takes off only on a command, which any setpoint would cancel."""

    MODE, LAND_MODE = "GUIDED", "LAND"
    PARAMETERS = (
        *itertools.chain(_SPEED, _CLIMB, _DESCENT, _ACCELERATION, _VERTICAL_ACCELERATION),
        *("BATT_MONITOR", "BATT_CAPACITY", *_BATTERY_ACTIONS, *_BATTERY_VOLTS, *_BATTERY_MAH),
        *("GUID_TIMEOUT", "FS_THR_ENABLE", "FS_GCS_ENABLE", "FS_OPTIONS", "RTL_ALT", "RTL_ALT_M"),
        *("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_TYPE", "FENCE_ACTION", "OA_TYPE"),
        *("FENCE_RADIUS", "FENCE_ALT_MAX"),
    )
    STREAMS_HZ: ClassVar = {**MavlinkAutopilot.STREAMS_HZ, Message.HEARTBEAT: 5}
    FENCE_CORNERS = 64  # 560 bytes on most boards: 8 for a corner, 2 for a polygon, and 5 more
    PHRASES = Phrases(
        {
            r"^Radio.* Failsafe(?! Cleared)": Emergency.RC,
            r"^GCS.* Failsafe(?! Cleared)": Emergency.GROUND_LINK,
            r"^Battery Failsafe": Emergency.BATTERY,
            r"fences? breached": Emergency.FENCE,
            r"^EKF variance|^EKF Failsafe(?! Cleared)": Emergency.POSITION,
        },
        objection=r"PreArm: ",
        doubt=r"^GPS Glitch|^EKF variance|^Dead Reckoning started",
        all_clear=r"^Glitch cleared|^EKF Failsafe Cleared|^Dead Reckoning stopped",
    )

    def take_off(self, height_m: float) -> None:
        if self._landed:
            self._command(MavCommand.TAKE_OFF, 0, 0, 0, 0, 0, 0, height_m)

    def _read_setup(self, parameters: Mapping[str, float]) -> AutopilotSetup:
        def limit(in_centimetres: str, in_metres: str) -> Limit:
            if in_metres in parameters:
                return Limit(parameters[in_metres], in_metres)
            return Limit(parameters[in_centimetres] / 100, in_centimetres)

        acceleration = limit(*_ACCELERATION)
        capacity_mah = parameters.get("BATT_CAPACITY", 0)
        counts = capacity_mah > 0 and parameters["BATT_MONITOR"] not in (0, _VOLTAGE_ONLY)
        return AutopilotSetup(
            speed_mps=limit(*_SPEED),
            climb_mps=limit(*_CLIMB),
            descent_mps=limit(*_DESCENT),
            acceleration_mps2=acceleration,
            vertical_acceleration_mps2=limit(*_VERTICAL_ACCELERATION),
            charge_counts_from_boot=True,
            capacity_mah=Limit(capacity_mah, "BATT_CAPACITY") if counts else None,
            failsafes=_read_failsafes(parameters, acceleration.value),
        )


def _read_failsafes(parameters: Mapping[str, float], acceleration_mps2: float) -> Failsafes:
    """Without setpoints it keeps its velocity, and then hovers. Small boards lack OA_TYPE."""

    def value(name: str) -> int:
        return round(parameters.get(name, 0))

    def failsafe(emergency: Emergency, name: str, responses: Mapping[int, Response]) -> Failsafe:
        response = responses.get(value(name), Response.RETURN)
        return Failsafe.set_by(emergency, name, response, responses)

    if parameters["BATT_MONITOR"]:
        battery = [failsafe(Emergency.BATTERY, name, _ON_BATTERY) for name in _BATTERY_ACTIONS]
    else:
        battery = [Failsafe(Emergency.BATTERY, _NONE, "BATT_MONITOR, and BATT_FS_LOW_ACT to 1")]
    others = [failsafe(Emergency.GROUND_LINK, "FS_GCS_ENABLE", _ON_GROUND_LINK)]
    if not value("FS_OPTIONS") & _GUIDED_IGNORES_RC:
        others.insert(0, failsafe(Emergency.RC, "FS_THR_ENABLE", _ON_RC))

    breach = failsafe(Emergency.FENCE, "FENCE_ACTION", _ON_BREACH)
    is_on = (value("FENCE_ENABLE") or value("FENCE_AUTOENABLE")) and breach.response is not _NONE
    kinds = value("FENCE_TYPE") if is_on else 0
    # It takes a new FENCE_TYPE only as the fence is enabled, which it is at boot.
    switch_on = f"FENCE_TYPE to {kinds | _MAX_HEIGHT | _POLYGONS}"
    switch_on += " and reboot" if is_on else f", FENCE_ENABLE to 1 and {breach.remedy}"
    routing = "" if value("OA_TYPE") in _DIJKSTRA else "OA_TYPE to 2 (go round) and reboot"

    def limit(name: str, kind: int) -> Length:
        return Length(parameters.get(name, math.inf) if kinds & kind else math.inf, name)

    by_volts = not any(map(value, _BATTERY_MAH)) and _BATTERY_VOLTS[0] in parameters
    return Failsafes(
        coast_s=parameters["GUID_TIMEOUT"],
        coast_parameter="GUID_TIMEOUT",
        node=Failsafe(Emergency.NODE, _HOVER, ""),
        battery=tuple(battery),
        others=tuple(others),
        breach=breach,
        heeds_polygons=bool(kinds & _POLYGONS),
        braking_mps2=acceleration_mps2 if acceleration_mps2 > 0 else _STOCK_ACCELERATION_MPS2,
        radius=limit("FENCE_RADIUS", _CIRCLE),
        max_height=limit("FENCE_ALT_MAX", _MAX_HEIGHT),
        return_height=(
            Length(parameters["RTL_ALT_M"], "RTL_ALT_M")
            if "RTL_ALT_M" in parameters
            else Length(value("RTL_ALT") / 100, "RTL_ALT", 100)
        ),
        return_remedy=routing if "OA_TYPE" in parameters else None,
        switch_on=switch_on,
        low_volts=max(parameters.get(name, 0) for name in _BATTERY_VOLTS) if by_volts else None,
    )
