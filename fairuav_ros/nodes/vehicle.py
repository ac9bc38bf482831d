"""The vehicle node: one real UAV, behind MAVROS or any stack with the same standard messages."""

import importlib.util
import math
import sys
import time
from typing import TYPE_CHECKING

from geometry_msgs.msg import PoseStamped, Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus, Range

from fairuav_ros import msg
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.scenario import MAX_UAVS, check_topic_id
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode, run
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.onboard.autopilots.mavlink import MavlinkAutopilot
from fairuav_ros.onboard.autopilots.position_only import PositionOnlyAutopilot
from fairuav_ros.onboard.autopilots.safeguards import FencePolicy
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.positioning.frame import Frame

if TYPE_CHECKING:
    from fairuav_ros.nodes.mavros import Mavros

_SETPOINT_S = 0.05  # as often as poses come, and ten times what PX4 needs
_STATE_S = 0.2  # the others then know its place to 2 m at 10 m/s
_START_UP_S = 5.0  # before which nothing that is missing is worth a warning
_DISCOVERY_S = 3.0  # between finding one of a node's topics and finding them all
_POSE, _ODOMETRY = "local_position/pose", "local_position/odom"


class VehicleNode(MissionNode):
    """Finds out what kind of autopilot there is, and then connects a Companion to it."""

    def __init__(self) -> None:
        super().__init__("vehicle")
        uav = self._uav = self.parameter("uav", "uav1", "This UAV's id")
        check_topic_id(uav)
        namespace = self.parameter("mavros", "", "MAVROS's namespace; empty is <uav>/mavros")
        self._stack = namespace.rstrip("/") or f"{uav}/mavros"
        self._commanding = not self.parameter("telemetry_only", False, "Send no setpoints")
        self._arms = self.parameter("arm", False, "Set the mode and arm when it is time to fly")
        self._has_receiver = self.parameter("receiver", False, "Wait for a receiver node")
        self._tolerance_m = self.parameter("tolerance_m", 1.5, "How close counts as at a waypoint")
        if not 0 < self._tolerance_m < 100:
            raise InputError(f"tolerance_m must be between 0 and 100, not {self._tolerance_m}")
        policies = ", ".join(policy.value for policy in FencePolicy)
        policy = self.parameter("geofence", "load", f"For the autopilot's geofence: {policies}")
        try:
            self._fence_policy = FencePolicy(policy)
        except ValueError:
            raise InputError(f"geofence must be one of {policies}, not {policy!r}") from None
        x, y, self._origin_z = (
            self.parameter(f"origin_{axis}", None, f"{axis} of the vehicle's own origin in map")
            for axis in "xyz"
        )
        if (x is None) != (y is None):
            raise InputError("give both origin_x and origin_y, or neither")
        self._origin = None if x is None or y is None else (x, y)
        self._ready_by = time.monotonic() + _START_UP_S
        self._pose_unseen_at = time.monotonic()
        self._autopilot: MavlinkAutopilot | PositionOnlyAutopilot | None = None
        self._heading = Quaternion()
        self._connected = False
        self._mavros = self._link_to_mavros()
        if self._mavros is None or not self._commanding:
            self._connect(self._position_only() if self._commanding else None)
        else:
            self.every(0.1, self._find_autopilot)

    def _link_to_mavros(self) -> "Mavros | None":
        if importlib.util.find_spec("mavros_msgs") is None:
            if self._arms:
                raise InputError("arm needs mavros_msgs, which is not installed")
            return None
        from fairuav_ros.nodes.mavros import Mavros

        return Mavros(self, self._stack, self._commanding)

    def _find_autopilot(self) -> None:
        """ArduPilot or PX4 if MAVROS says so; positions only if another stack gives the poses."""
        if self._connected or self._mavros is None:
            return
        topics = (self.resolve_topic_name(f"{self._stack}/{name}") for name in (_POSE, _ODOMETRY))
        if self._mavros.of_use or not any(map(self.count_publishers, topics)):
            self._pose_unseen_at = time.monotonic()
        if self._mavros.autopilot is not None:
            self.get_logger().info(f"its autopilot is {type(self._mavros.autopilot).__name__}")
            self._connect(self._mavros.autopilot)
        elif time.monotonic() > self._pose_unseen_at + _DISCOVERY_S:
            self._connect(self._position_only())
        elif time.monotonic() > self._ready_by:
            self.warn(f"{self._uav} is not ready", f"no autopilot is heard under {self._stack}")

    def _position_only(self) -> PositionOnlyAutopilot:
        topic = f"{self._stack}/setpoint_position/local"
        publisher = self.create_publisher(PoseStamped, topic, qos(RELIABLE))
        why = "it finds no ArduPilot or PX4" if self._mavros else "mavros_msgs is not installed"
        self.get_logger().info(f"{why}, so it sends positions only, on {topic}")

        def send(position: Position) -> None:
            message = convert.to_pose(position, self.now_s())
            message.pose.orientation = self._heading
            publisher.publish(message)

        return PositionOnlyAutopilot(send, self._tolerance_m, self._origin_z)

    def _connect(self, autopilot: MavlinkAutopilot | PositionOnlyAutopilot | None) -> None:
        uav, stack, sensed = self._uav, self._stack, (BEST_EFFORT,)
        pad = next((other.pad for other in self.scenario.uavs if other.id == uav), None)
        frame = Frame(self._origin, self._origin_z, pad)
        self._companion = Companion(
            uav,
            self.scenario,
            frame,
            autopilot,
            self._tolerance_m,
            self._arms,
            fence_policy=self._fence_policy,
        )
        self._autopilot, self._connected = autopilot, True
        self._states = self.create_publisher(msg.UavState, "uav_state", qos(RELIABLE, 5))
        # Latched, so that readings outlast a gap in the link or a restart on the ground.
        self._readings = self.create_publisher(msg.RssiArray, "rssi", qos(LATCHED, 3000))
        sources = [
            self.listen(PoseStamped, f"{stack}/{_POSE}", self._on_pose, 10, sensed),
            self.listen(NavSatFix, f"{stack}/global_position/global", self._on_fix, 10, sensed),
        ]
        if not isinstance(autopilot, MavlinkAutopilot):  # MAVROS would give every pose twice
            topic = f"{stack}/{_ODOMETRY}"
            sources.append(self.listen(Odometry, topic, self._on_odometry, 10, sensed))
        self.expect(*sources)
        self.listen(BatteryState, f"{stack}/battery", self._on_battery, 10, sensed)
        self.listen(msg.Rssi, f"{uav}/receiver", self._on_reading, 1000)
        self.listen(msg.ReceiverState, f"{uav}/receiver/state", self._on_receiver_state)
        if self._has_receiver:
            self._companion.receiver.expect()
        if autopilot is not None:
            if not self.get_parameter("scenario").value:
                speed_mps = self.scenario.flight.speed_mps
                self.warn("no scenario", f"{uav} flies at {speed_mps} m/s, whatever was planned")
            self.listen(NavSatFix, f"{stack}/global_position/raw/fix", self._on_raw_fix, 10, sensed)
            self.listen(Range, f"{stack}/rangefinder_pub", self._on_range, 10, sensed)
            self.listen(msg.Route, f"{uav}/route", self._on_route, 1, (LATCHED,))
            self.listen(msg.UavState, "uav_state", self._on_peer, 100, sensed)
            self.listen(msg.MissionStatus, "mission/status", self._on_status, 1, (LATCHED,))
        self.every(_SETPOINT_S, self._fly)
        self.every(_STATE_S, self._report)

    def _on_odometry(self, message: Odometry) -> None:
        self._on_pose(PoseStamped(header=message.header, pose=message.pose.pose))

    def _on_pose(self, message: PoseStamped) -> None:
        stamp_s = convert.from_stamp(message.header.stamp) or self.now_s()
        local, orientation = convert.from_point(message.pose.position), message.pose.orientation
        heading_deg = _heading_deg(orientation)
        if isinstance(self._autopilot, MavlinkAutopilot):
            self._autopilot.hear_pose(stamp_s, local, heading_deg)
        elif self._autopilot is not None:
            self._autopilot.hear_pose(stamp_s, local)
        self._companion.hear_pose(stamp_s, local, _tilt(orientation), heading_deg)
        if self._companion.on_ground:
            self._heading = convert.level(orientation)

    def _on_fix(self, message: NavSatFix) -> None:
        if (fix := _fix(message)) is not None:
            self._companion.hear_fix(convert.from_stamp(message.header.stamp) or self.now_s(), *fix)

    def _on_raw_fix(self, message: NavSatFix) -> None:
        stamp_s = convert.from_stamp(message.header.stamp) or self.now_s()
        sigma_z_m = math.sqrt(max(message.position_covariance[8], 0.0))
        self._companion.positioning.hear_raw_fix(stamp_s, _fix(message), sigma_z_m)

    def _on_range(self, message: Range) -> None:
        in_range = message.min_range < message.range < message.max_range
        self._companion.positioning.hear_range(message.range if in_range else math.inf)

    def _on_battery(self, message: BatteryState) -> None:
        charge = message.percentage
        if not charge >= 0 and message.capacity > 0:
            charge = message.charge / message.capacity
        if charge or message.present:  # simple drivers leave `present` unset
            volts, amps = message.voltage or math.nan, message.current or math.nan
            self._companion.gauge.report(self.now_s(), message.location, charge, volts, amps)

    def _on_reading(self, message: msg.Rssi) -> None:
        self._companion.hear_reading(convert.from_reading(message, self.now_s(), self._uav))

    def _on_receiver_state(self, message: msg.ReceiverState) -> None:
        self._companion.receiver.hear(convert.from_receiver_state(message))

    def _on_route(self, message: msg.Route) -> None:
        self._companion.pilot.receive(convert.from_route(message, self._uav), self.now_s())

    def _on_peer(self, message: msg.UavState) -> None:
        heard = self._companion.heard
        if message.id in heard or len(heard) < MAX_UAVS:
            heard[message.id] = convert.from_state(message, self.now_s())

    def _on_status(self, message: msg.MissionStatus) -> None:
        self._companion.hear_station_clock(convert.from_stamp(message.header.stamp), self.now_s())

    def _fly(self) -> None:
        now_s, before = self.now_s(), self._companion.stage
        simulated = self.get_parameter("use_sim_time").value
        self._companion.step(now_s, now_s if simulated else time.monotonic())
        if (stage := self._companion.stage) is not before:
            self.get_logger().info(f"{self._uav}: {stage.name.lower().replace('_', ' ')}")

    def _report(self) -> None:
        now_s = self.now_s()
        if (state := self._companion.state()) is not None:
            self._states.publish(convert.to_state(state))
        if time.monotonic() > self._ready_by and (trouble := self._companion.trouble()):
            self.warn(f"{self._uav} is not ready", trouble)
        placed, dropped = self._companion.placed_readings(now_s)
        if placed:
            self._readings.publish(convert.to_readings(placed, now_s))
        if dropped:
            self.warn("dropped readings", "no position is known for their time stamps")


def _fix(message: NavSatFix) -> tuple[float, float, float] | None:
    """The latitude, longitude and height. A driver that sets no status gives 0, 0 for no fix."""
    lat, lon = message.latitude, message.longitude
    if message.status.status == NavSatStatus.STATUS_NO_FIX or not (lat or lon):
        return None
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"its position is {lat}, {lon}")
    return lat, lon, message.altitude


def _tilt(q: Quaternion) -> Point | None:
    """The tangent of the lean towards east and north; None for an orientation that is not set."""
    east, north = 2 * (q.x * q.z + q.w * q.y), 2 * (q.y * q.z - q.w * q.x)
    up = 1 - 2 * (q.x**2 + q.y**2)
    return (east / up, north / up) if (q.x or q.y) and up > 0 else None


def _heading_deg(q: Quaternion) -> float | None:
    """Where the nose points, clockwise from north; None for an orientation that is not set."""
    east, north = q.w**2 + q.x**2 - q.y**2 - q.z**2, 2 * (q.x * q.y + q.w * q.z)
    is_set = (q.x or q.y or q.z) and math.isfinite(east + north)
    return math.degrees(math.atan2(east, north)) % 360 if is_set else None


def main() -> int:
    return run(VehicleNode)


if __name__ == "__main__":
    sys.exit(main())
