"""ArduCopter's and PX4's simulators, and what an operator does to them over MAVLink."""

import itertools
import json
import math
import os
import signal
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from fairuav_ros.mission.geodesy import to_local, to_wgs84

os.environ["MAVLINK20"] = "1"  # read when pymavlink is imported
from pymavlink import mavutil, mavwp

mavlink = mavutil.mavlink
STICKS_S = 0.1
PATIENCE_S = 1.0  # before the operator asks again


class Process:
    """A program with all its children, and a log."""

    def __init__(self, command, log, **options):
        self._command, self._log, self._options = list(map(str, command)), log, options
        self.start()

    def start(self):
        with open(self._log, "a") as log:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self._log.parent,
                start_new_session=True,
                **self._options,
            )

    @property
    def pid(self):
        return self._process.pid

    def check(self):
        if self._process.poll() not in (None, -signal.SIGKILL):
            raise RuntimeError(f"a program has stopped: see {self._log}")

    def interrupt(self, grace_s):
        self._process.send_signal(signal.SIGINT)
        try:
            self._process.wait(grace_s)
        except subprocess.TimeoutExpired:
            self.kill()

    def kill(self):
        if self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


class Sample(NamedTuple):
    """Where the simulator really has a vehicle, in `map`."""

    time_s: float
    position: tuple[float, float, float]
    armed: bool
    heading_deg: float


class Vehicle:
    """One simulator, stock but for `parameters`, with a ground station and a pair of sticks."""

    STREAMS_US = ((mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, 1_000_000),)

    def __init__(self, binary, index, uav, origin, folder, parameters):
        self.id, self.pad, self.system = uav.id, uav.pad, index + 1
        self.armed, self.mode, self.can_navigate, self.track = False, None, False, []
        self.sticks = 0.0, 0.0  # east and north, from -1 to 1; every vehicle faces north
        self.has_rc, self.parameters = True, {}  # as it has confirmed them
        self.mavros_port = 14540 + index
        self._origin, self._sent_s, self._upload = origin, {}, None
        self._clocks_s = []  # ours and the autopilot's, while it is armed
        self._link = mavutil.mavlink_connection(
            f"udpin:127.0.0.1:{19410 + index}", source_system=255, dialect="ardupilotmega"
        )
        (folder := folder / uav.id).mkdir()
        self._messages = folder / "messages.log"
        home = *to_wgs84(origin, *uav.pad), origin.amsl_m
        self.process = self._start(binary, index, home, folder / "simulator.log", parameters)

    @property
    def position(self):
        return self.track[-1].position if self.track else (*self.pad, 0.0)

    @property
    def pace(self):
        """Seconds that it flew for each of ours: less than 1 if the simulator was short of CPU."""
        (ours_s, its_s), (our_end_s, its_end_s) = self._clocks_s[0], self._clocks_s[-1]
        return (its_end_s - its_s) / (our_end_s - ours_s)

    def close(self):
        self.process.kill()
        self._link.close()

    def poll(self):
        """Take in what the autopilot has sent, and keep its radio links alive."""
        while message := self._link.recv_msg():
            if message.get_srcSystem() == self.system:
                self._hear(message)
        if self.mode is None:
            return
        if self.has_rc and self._due("sticks", STICKS_S):
            east, north = (round(1000 * stick) for stick in self.sticks)
            throttle = 500 if self.position[2] > 1 else self.THROTTLE_ON_GROUND  # of 1,000
            self._link.mav.manual_control_send(self.system, north, east, throttle, 0, 0)
        if self._due("heartbeat", 1.0):
            self._link.mav.heartbeat_send(
                mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
            )
        if not self.can_navigate and self._due("streams", 5.0):
            for message_id, interval_us in self.STREAMS_US:
                self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, interval_us)

    # Each of these is one try, and returns whether the autopilot has done it.

    def switch(self, mode):
        if self.mode != mode and self._due("mode"):
            custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            self._link.mav.set_mode_send(self.system, custom, mode)
        return self.mode == mode

    def arm(self, mode):
        if self.switch(mode) and not self.armed and self._due("arm"):
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        return self.armed

    def set(self, name, value):
        """A parameter; on PX4, only one that is a float."""
        is_set = math.isclose(self.parameters.get(name, math.nan), value, rel_tol=1e-6)
        if not is_set and self._due(name):
            real = mavlink.MAV_PARAM_TYPE_REAL32
            self._link.mav.param_set_send(self.system, 1, name.encode(), value, real)
        return is_set

    def steer(self, east_m, north_m):
        """Fly by the sticks to a place."""
        error = east_m - self.position[0], north_m - self.position[1]
        distance_m = math.hypot(*error)
        arrived = distance_m < 5
        self.sticks = (0.0, 0.0) if arrived else tuple(0.3 * e / distance_m for e in error)
        return arrived

    def upload(self, items, kind):
        if self._upload is None or self._upload.kind != kind:
            self._upload = Upload(items, kind)
        if not self._upload.accepted and self._due("upload", 5.0):
            self._link.mav.mission_count_send(self.system, 1, len(items), kind)
        return self._upload.accepted

    def start_mission(self):
        if self._due("start"):
            self._command(mavlink.MAV_CMD_MISSION_START)
        return self.mode == self.MISSION

    def _hear(self, message):
        kind = message.get_type()
        if kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.mode = message.custom_mode
        elif kind == self.TRUTH:
            lat, lon, amsl_m, yaw = self._truth(message)
            position = *to_local(self._origin, lat, lon), amsl_m - self._origin.amsl_m
            self.track.append(Sample(time.time(), position, self.armed, math.degrees(yaw) % 360))
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        elif kind == "BATTERY_STATUS":
            self._battery = message
        elif kind == "LOCAL_POSITION_NED":
            self.can_navigate = True
            if self.armed:
                self._clocks_s.append((time.monotonic(), message.time_boot_ms / 1e3))
        elif kind == "STATUSTEXT":
            with open(self._messages, "a") as log:
                print(f"{time.time():.1f} {message.text}", file=log)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and self._upload:
            frame, command, *first, lat, lon, z = self._upload.items[message.seq]
            head = self.system, 1, message.seq, frame, command, 0, 1
            place = round(lat * 1e7), round(lon * 1e7), z
            self._link.mav.mission_item_int_send(*head, *first, *place, self._upload.kind)
        elif kind == "MISSION_ACK" and self._upload:
            self._upload.accepted = message.type == mavlink.MAV_MISSION_ACCEPTED

    def _command(self, command, *parameters):
        padded = (*parameters, *[0] * 7)[:7]
        self._link.mav.command_long_send(self.system, 1, command, 0, *padded)

    def _due(self, what, every_s=PATIENCE_S):
        if due := time.monotonic() > self._sent_s.get(what, -math.inf) + every_s:
            self._sent_s[what] = time.monotonic()
        return due


class Upload:
    def __init__(self, items, kind):
        self.items, self.kind, self.accepted = items, kind, False


class ArduCopter(Vehicle):
    MAVROS_LAUNCH = "apm.launch"
    COMPANION, PILOT, MISSION, LAND = 4, 5, 3, 9  # Guided, Loiter, Auto, Land
    ARM_FOR_MISSION = COMPANION  # it cannot be armed in Auto
    THROTTLE_ON_GROUND = 0
    UPLOADS_HOME = True  # as a mission's first item
    TRUTH = "SIM_STATE"
    STREAMS_US = (
        *Vehicle.STREAMS_US,
        (mavlink.MAVLINK_MSG_ID_SIM_STATE, 100_000),
        (mavlink.MAVLINK_MSG_ID_BATTERY_STATUS, 500_000),
    )
    # Parameters, with a value that makes trouble and the stock one.
    WRONG_CAPACITY, NO_ARMING = ("BATT_CAPACITY", 8000, 3300), ("BATT_ARM_VOLT", 20, 0)
    LOW_BATTERY = "BATT_LOW_MAH", 3290

    @property
    def used_j(self):
        return 100 * self._battery.energy_consumed

    def lose_rc(self):
        self.has_rc = False
        return self.set("SIM_RC_FAIL", 1)

    def _start(self, binary, index, home, log, parameters):
        defaults = _in_source_tree(binary, "Tools/autotest/default_params/copter.parm")
        changes = log.with_name("changes.parm")
        changes.write_text("".join(f"{name} {value:g}\n" for name, value in parameters.items()))
        options = {
            "--model": "+",
            "--speedup": 1,
            "--instance": index,
            "--sysid": self.system,
            "--home": ",".join(map(str, (*home, 0))),
            "--defaults": f"{defaults},{changes}",
            "--serial0": f"udpclient:127.0.0.1:{19410 + index}",
            "--serial1": f"udpclient:127.0.0.1:{self.mavros_port}",
        }
        return Process([binary, *(word for pair in options.items() for word in pair)], log)

    def _truth(self, message):
        return message.lat_int / 1e7, message.lon_int / 1e7, message.alt, message.yaw


class Px4(Vehicle):
    MAVROS_LAUNCH = "px4.launch"
    COMPANION, PILOT, MISSION = 0x6_0000, 0x3_0000, 0x404_0000  # Offboard, Position, Mission
    LAND, ARM_FOR_MISSION = 0x604_0000, 0x304_0000  # Land, Hold
    THROTTLE_ON_GROUND = 500  # moving a stick would take it over
    UPLOADS_HOME = False
    TRUTH = "HIL_STATE_QUATERNION"
    STREAMS_US = (
        *Vehicle.STREAMS_US,
        (mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION, 100_000),
        (mavlink.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS, -1),
    )
    WRONG_CAPACITY, NO_ARMING = ("BAT1_CAPACITY", 8000, -1), ("COM_CPU_MAX", 0.001, -1)
    LOW_BATTERY = "BAT_CRIT_THR", 0.99
    DRAIN_S, BATTERY_J = 440, 150_000  # about as ArduCopter's; stock is flat in a minute

    @property
    def used_j(self):
        """It simulates no current: its battery drains evenly for as long as it is armed."""
        armed = (b.time_s - a.time_s for a, b in itertools.pairwise(self.track) if a.armed)
        return sum(armed) * self.pace * self.BATTERY_J / self.DRAIN_S

    def lose_rc(self):
        self.has_rc = False
        return True

    def _start(self, binary, index, home, log, parameters):
        environment = dict(
            zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), map(str, home), strict=True),
            PX4_SIMULATOR="sihsim",
            PX4_SIM_MODEL="sihsim_quadx",
            PX4_PARAM_SIM_BAT_DRAIN=str(self.DRAIN_S),
            **{f"PX4_PARAM_{name}": f"{value:g}" for name, value in parameters.items()},
        )
        command = binary, "-d", "-i", index, "-w", log.parent, _in_source_tree(binary, "etc")
        return Process(command, log, env=os.environ | environment)

    def _truth(self, message):
        w, x, y, z = message.attitude_quaternion
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        return message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, yaw


def read_mission(path):
    """A .plan or .waypoints file's items, home first, as (frame, command, *parameters)."""
    if path.suffix == ".waypoints":
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        return [
            (i.frame, i.command, i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z)
            for i in loader.wpoints
        ]
    mission = json.loads(path.read_text())["mission"]
    return [(0, mavlink.MAV_CMD_NAV_WAYPOINT, 0, 0, 0, 0, *mission["plannedHomePosition"])] + [
        (item["frame"], item["command"], *(math.nan if p is None else p for p in item["params"]))
        for item in mission["items"]
    ]


def read_fences(path):
    """A .plan file's polygons, as items."""
    commands = {
        True: mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
        False: mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
    }
    return [
        (0, commands[fence["inclusion"]], len(fence["polygon"]), 0, 0, 0, *corner, 0)
        for fence in json.loads(path.read_text())["geoFence"]["polygons"]
        for corner in fence["polygon"]
    ]


def _in_source_tree(binary: Path, name):
    for folder in binary.parents:
        if (folder / name).exists():
            return folder / name
    raise SystemExit(f"{binary}: no {name} in a folder above it; leave it where it was built")
