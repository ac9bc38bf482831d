"""The simulated multirotor behind a MAVLink link, with the habits of ArduCopter or of PX4."""

import math
import re

from fairuav_ros.mission.geometry import ZERO
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.mavlink import MavCommand
from fairuav_ros.onboard.autopilots.px4 import Px4
from fairuav_ros.onboard.autopilots.safeguards import FencePolicy
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.simulation.autopilot import GUIDED, LAND, LOITER
from support.flight import PAD, FlightBench

STOCK = {
    ArduCopter: {
        **{"WPNAV_SPEED": 1000, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150},
        **{"WPNAV_ACCEL": 250, "WPNAV_ACCEL_Z": 100, "GUID_TIMEOUT": 3.0},
        **{"BATT_MONITOR": 4, "BATT_FS_LOW_ACT": 0, "BATT_FS_CRT_ACT": 0},
        **{"BATT_CAPACITY": 3300, "BATT_LOW_VOLT": 10.5, "BATT_LOW_MAH": 0, "RTL_ALT": 1500},
        **{"FS_THR_ENABLE": 1, "FS_GCS_ENABLE": 0, "FS_OPTIONS": 16, "OA_TYPE": 0},
        **{"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ACTION": 1},
        **{"FENCE_RADIUS": 300, "FENCE_ALT_MAX": 100},
    },
    Px4: {
        **{"MPC_XY_VEL_MAX": 12.0, "MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5},
        **{"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0, "COM_LOW_BAT_ACT": 0},
        **{"NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0, "NAV_DLL_ACT": 0, "RTL_RETURN_ALT": 30},
        **{"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0, "GF_MAX_VER_DIST": 0},
        **{"MPC_ACC_HOR": 3.0, "MPC_XY_CRUISE": 5.0, "BAT1_CAPACITY": -1},
    },
}


class ArduCopterDouble:
    """A Link to a SimulatedAutopilot, whose own habits are ArduCopter's."""

    ADAPTER, HEARTBEAT_S = ArduCopter, 0.2
    NAMES = ((GUIDED, "GUIDED"), (LAND, "LAND"), (LOITER, "LOITER"))

    def __init__(self, vehicle, clock):
        self.vehicle, self._clock = vehicle, clock
        self.modes_asked, self.commands, self.parameters = [], [], STOCK[self.ADAPTER]
        self.fence, self.fence_corners, self.uploads = (), 70, 0
        self._heartbeat_s, self._adapter = -math.inf, None

    @property
    def mode(self):
        return dict(self.NAMES)[self.vehicle.status().mode]

    def report(self, adapter):
        status, self._adapter = self.vehicle.status(), adapter
        adapter.parameters, adapter.home = self.parameters, status.home
        adapter.geofence.held = self.fence
        adapter.hear_pose(self._clock(), self.vehicle.estimate, self.vehicle.compass_deg)
        adapter.hear_landed_state(status.landed, status.landing)
        if self._clock() >= self._heartbeat_s + self.HEARTBEAT_S:
            self._heartbeat_s = self._clock()
            adapter.hear_heartbeat(self.mode, status.armed, status.failsafe is not None)

    def set_mode(self, mode):
        """Obeyed whoever is flying, as by the real ones."""
        self.modes_asked.append(mode)
        self.vehicle.hand_back()
        if mode == self.ADAPTER.LAND_MODE:
            self.vehicle.land()

    def command(self, command, *parameters):
        self.commands.append(command)
        if command is MavCommand.TAKE_OFF:
            if self._adapter:
                self._adapter.hear_acceptance(command)
            self.vehicle.take_off(parameters[6])
        elif parameters == (1,) and self.mode == self.ADAPTER.MODE:
            self.vehicle.arm()
        elif parameters == (0,) and self.vehicle.status().landed:
            self.vehicle.disarm()

    def send_setpoint(self, setpoint):
        self.vehicle.follow(setpoint)

    def send_velocity(self, velocity):
        self.vehicle.follow(Setpoint(self.vehicle.estimate, velocity))

    def send_fence(self, items):
        """MAVROS cuts each angle down to a whole number of units."""
        self.uploads += 1
        if len(items) > self.fence_corners:
            self._adapter.geofence.hear_refusal()
        else:
            self.fence = tuple(
                item._replace(lat=int(item.lat * 1e7) / 1e7, lon=int(item.lon * 1e7) / 1e7)
                for item in items
            )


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


class MavlinkBench(FlightBench):
    def __init__(self, double, arms=False, policy=FencePolicy.LOAD, **changes):
        self._double, self.link, self.connected = double, None, True
        self.policy = policy
        super().__init__(arms, **changes)
        self.run(2)

    def start_node(self):
        self.link = self.link or self._double(self.vehicle, lambda: self.time_s)
        self.adapter = self.link.ADAPTER(self.link, lambda: self.time_s)
        frame = Frame(None, None, PAD)
        self.companion = Companion(
            "uav1", self.scenario, frame, self.adapter, 1.5, self._arms, fence_policy=self.policy
        )
        if self.flight_plan:
            self.companion.pilot.receive(self.flight_plan, self.now_s)

    def _step(self):
        if isinstance(self.link, Px4Double):
            self.link.watch_setpoints()
        if self.running and self.connected:
            self.link.report(self.adapter)
        super()._step()

    def assert_home(self):
        self.until_parked()
        assert (self.vehicle.status().armed, self.vehicle.crashed) == (False, False)
        assert self.off_pad_m < 3


def settings_asked_for(findings):
    """The first remedy of each finding, by name, as an operator would read them."""
    remedies = (finding.partition(": set ")[2].split("; or ")[0] for finding in findings)
    pairs = re.findall(r"([\w.]+) to (-?[\d.]+)", " ".join(remedies))
    return {name: float(value) for name, value in pairs}
