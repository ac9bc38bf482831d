"""The simulated multirotor behind a MAVLink link, with the habits of ArduCopter or of PX4."""

import math

from fairuav_ros.mission.geometry import ZERO
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.mavlink import MavCommand
from fairuav_ros.onboard.autopilots.px4 import Px4
from fairuav_ros.simulation.autopilot import GUIDED, LAND, LOITER

STOCK = {
    ArduCopter: {
        **{"WPNAV_SPEED": 1000, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150},
        **{"WPNAV_ACCEL": 250, "WPNAV_ACCEL_Z": 100, "GUID_TIMEOUT": 3.0},
        **{"BATT_MONITOR": 4, "BATT_FS_LOW_ACT": 0, "BATT_FS_CRT_ACT": 0},
    },
    Px4: {
        **{"MPC_XY_VEL_MAX": 12.0, "MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5},
        **{"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0, "COM_LOW_BAT_ACT": 0},
    },
}


class ArduCopterDouble:
    """A Link to a SimulatedAutopilot, whose own habits are ArduCopter's."""

    ADAPTER, HEARTBEAT_S = ArduCopter, 0.2
    NAMES = ((GUIDED, "GUIDED"), (LAND, "LAND"), (LOITER, "LOITER"))

    def __init__(self, vehicle, clock):
        self.vehicle, self._clock = vehicle, clock
        self.modes_asked = []
        self._heartbeat_s = -math.inf

    @property
    def mode(self):
        return dict(self.NAMES)[self.vehicle.status().mode]

    def report(self, adapter):
        status = self.vehicle.status()
        adapter.parameters, adapter.home = STOCK[self.ADAPTER], status.home
        adapter.hear_pose(self._clock(), self.vehicle.estimate, self.vehicle.compass_deg)
        adapter.hear_landed_state(status.landed)
        if self._clock() >= self._heartbeat_s + self.HEARTBEAT_S:
            self._heartbeat_s = self._clock()
            adapter.hear_heartbeat(self.mode, status.armed)

    def set_mode(self, mode):
        """Obeyed whoever is flying, as by the real ones."""
        self.modes_asked.append(mode)
        self.vehicle.hand_back()
        if mode == self.ADAPTER.LAND_MODE:
            self.vehicle.land()

    def command(self, command, *parameters):
        if command is MavCommand.TAKE_OFF:
            self.vehicle.take_off(parameters[6])
        elif parameters == (1,) and self.mode == self.ADAPTER.MODE:
            self.vehicle.arm()
        elif parameters == (0,) and self.vehicle.status().landed:
            self.vehicle.disarm()

    def send_setpoint(self, setpoint):
        self.vehicle.follow(setpoint)

    def send_velocity(self, velocity):
        self.vehicle.follow(Setpoint(self.vehicle.estimate, velocity))


class Px4Double(ArduCopterDouble):
    """It is in Offboard only while setpoints flow, and takes off for any that is above it."""

    ADAPTER, HEARTBEAT_S = Px4, 1.0
    NAMES = ((GUIDED, "OFFBOARD"), (LAND, "AUTO.LAND"), (LOITER, "POSCTL"))
    _setpoint_s, _in_failsafe = -math.inf, False

    @property
    def hears_setpoints(self):
        return self._clock() <= self._setpoint_s + STOCK[Px4]["COM_OF_LOSS_T"]

    def watch_setpoints(self):
        if self.mode == "OFFBOARD" and not self.hears_setpoints:
            self._in_failsafe = True
            self.vehicle.take_over(ZERO)
        elif self._in_failsafe and self.hears_setpoints:
            self._in_failsafe = False
            self.vehicle.hand_back()

    def set_mode(self, mode):
        if mode != "OFFBOARD" or self.hears_setpoints:
            super().set_mode(mode)

    def command(self, command, *parameters):
        if command is MavCommand.ARM_DISARM:
            super().command(command, *parameters)

    def send_setpoint(self, setpoint):
        self._setpoint_s = self._clock()
        if not self.vehicle.status().landed:
            self.vehicle.follow(setpoint)
        elif (above_m := setpoint.position[2] - self.vehicle.estimate[2]) > 0:
            self.vehicle.take_off(above_m)

    def send_velocity(self, velocity):
        self.send_setpoint(Setpoint(self.vehicle.estimate, velocity).after(0.1))
