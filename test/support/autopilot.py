"""A small vehicle behind MAVROS's topics, with its QoS and its quirks."""

import math
import time

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from fairuav_ros import msg
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import BEST_EFFORT, RELIABLE, qos

GAIN_HZ, TOP_MPS = 2.5, 30.0


class Autopilot:
    """It stands at `pad`; its own frame has its origin at `origin`, and calls itself `map`."""

    def __init__(self, node, uav, scenario, pad, origin, pose_topic):
        self.position, self.origin = np.array([*pad, 0.0]), np.array(origin, float)
        self.setpoints, self.track, self.reporting = [], [], True
        self._node, self._scenario, self._ticks, self._ticked_at = (
            node,
            scenario,
            0,
            time.monotonic(),
        )

        def output(kind, topic):
            return node.create_publisher(kind, f"{uav}/mavros/{topic}", qos(BEST_EFFORT, 10))

        self._poses = output(
            Odometry if pose_topic == "odom" else PoseStamped, f"local_position/{pose_topic}"
        )
        self._fixes, self._batteries = (
            output(NavSatFix, "global_position/global"),
            output(BatteryState, "battery"),
        )
        self._receiver = node.create_publisher(msg.Rssi, f"{uav}/receiver", qos(RELIABLE, 100))
        node.create_subscription(
            PoseStamped,
            f"{uav}/mavros/setpoint_position/local",
            self._on_setpoint,
            qos(BEST_EFFORT),
        )
        node.create_timer(0.04, self._tick)

    def _on_setpoint(self, message):
        self.setpoints.append(self.origin + convert.from_point(message.pose.position))

    def _tick(self):
        elapsed_s, self._ticked_at = min(time.monotonic() - self._ticked_at, 0.2), time.monotonic()
        if self.setpoints:
            velocity = GAIN_HZ * (self.setpoints[-1] - self.position)
            self.position = self.position + elapsed_s * velocity / max(
                np.linalg.norm(velocity) / TOP_MPS, 1
            )
            self.position[2] = max(self.position[2], 0)
        self.track.append(self.position)
        self._ticks += 1
        if self.reporting:
            self._report(convert.to_header(self._node.get_clock().now().nanoseconds / 1e9))

    def _report(self, header):
        pose = Pose(position=convert.to_point(tuple(self.position - self.origin)))
        if self._poses.msg_type is Odometry:
            odometry = Odometry(header=header)
            odometry.pose.pose = pose
            self._poses.publish(odometry)
        else:
            self._poses.publish(PoseStamped(header=header, pose=pose))
        if self._ticks % 5:
            return
        lat, lon = to_wgs84(self._scenario.origin, *self.position[:2].tolist())
        self._fixes.publish(
            NavSatFix(header=header, latitude=lat, longitude=lon, altitude=535 + self.position[2])
        )
        self._fixes.publish(
            NavSatFix(
                header=header, latitude=1.0, status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX)
            )
        )
        for pack, share in ("id0", 0.9), ("id1", -0.01), ("absent", 0.0):
            self._batteries.publish(
                BatteryState(location=pack, percentage=share, charge=math.nan, capacity=math.nan)
            )
        for target, truth in self._scenario.sim.truth.items():
            rssi_dbm = float(self._scenario.radio.rssi_dbm(math.dist(self.position, truth)))
            self._receiver.publish(
                msg.Rssi(stamp=header.stamp, target_id=target, rssi_dbm=rssi_dbm)
            )
