"""TF frames for RViz's camera to follow: one for each UAV, and one for each view."""

import math

from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from rclpy.node import Node

from fairuav_ros.mission.geometry import Position
from fairuav_ros.nodes.convert import to_header
from fairuav_ros.nodes.inputs import RELIABLE, qos
from fairuav_ros.nodes.rviz.views import ABOVE_FRAME, OVERVIEW_FRAME, Views
from fairuav_ros.scene.scene import Scene

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the ROS wheels lack it, as they lack RViz
    TFMessage = None


class Frames:
    """`opening` are the views in RViz's config, which the frames move to where they now belong."""

    def __init__(self, node: Node, opening: Views) -> None:
        self._opening = opening
        self._output = TFMessage and node.create_publisher(TFMessage, "tf", qos(RELIABLE, 100))

    def publish(self, scene: Scene, views: Views) -> None:
        if not self._output:
            return
        poses = {uav_id: (uav.state.position, uav.heading) for uav_id, uav in scene.uavs.items()}
        poses[OVERVIEW_FRAME] = tuple(views.overview.eye - self._opening.overview.eye), 0.0
        poses[ABOVE_FRAME] = tuple(views.above.eye - self._opening.above.eye), 0.0
        header = to_header(scene.now_s)
        transforms = [
            TransformStamped(header=header, child_frame_id=frame, transform=_transform(*pose))
            for frame, pose in poses.items()
        ]
        self._output.publish(TFMessage(transforms=transforms))


def _transform(position: Position, heading: float) -> Transform:
    x, y, z = map(float, position)
    rotation = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    return Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation)
