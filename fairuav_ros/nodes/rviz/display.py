"""Everything that the station sends to RViz, and when."""

import array
import math
import time

import numpy as np
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.convert import FRAME, to_header
from fairuav_ros.nodes.inputs import LATCHED, qos
from fairuav_ros.nodes.rviz.backdrop import draw_backdrop
from fairuav_ros.nodes.rviz.board import BoardState, draw_board
from fairuav_ros.nodes.rviz.board_camera import camera_info
from fairuav_ros.nodes.rviz.controls import Controls, TargetList
from fairuav_ros.nodes.rviz.frames import Frames
from fairuav_ros.nodes.rviz.ground import grid_m
from fairuav_ros.nodes.rviz.markers import Markers
from fairuav_ros.nodes.rviz.primitives import drawing
from fairuav_ros.nodes.rviz.views import opening_views, refitted
from fairuav_ros.scene.notices import Notice, Severity, notices
from fairuav_ros.scene.scene import Scene

_DRAWING_SHARE, _RESTING_SHARE = 0.2, 0.02  # of the node's time, for the map and the board each
_BOARD_EVERY_S = 0.5
_LONGEST_PAUSE_S = 10.0
_TOLD_FOR_S = 15.0


class Display:
    """Draws a scene for whoever subscribes, in a bounded share of the node's time."""

    def __init__(self, node: MissionNode, scene: Scene, targets: TargetList) -> None:
        self._node, self._scene, self._board = node, scene, BoardState()
        self._views = opening_views(node.scenario)
        self._markers, self._backdrop_due = Markers(scene, self._views), True
        self._frames = Frames(node, self._views)
        self._controls = Controls(node, scene, self._board, targets, self.tell)
        self._markers_output = node.create_publisher(MarkerArray, "markers", qos(LATCHED))
        self._backdrop_output = node.create_publisher(MarkerArray, "markers/relief", qos(LATCHED))
        self._board_output = node.create_publisher(Image, "board", qos(LATCHED))
        self._camera_output = node.create_publisher(Image, "board/image", qos(LATCHED))
        self._camera_info = node.create_publisher(CameraInfo, "board/camera_info", qos(LATCHED))
        self._drawn_state = scene.status.state
        self._stretched = False  # whether a UAV has made the views wider than the mission needs
        self._told: list[Notice] = []
        self._told_at = self._map_at = self._board_at = -math.inf
        self.refit(may_shrink=True)

    def tell(self, words: str, success: bool = True) -> None:
        """Draw at once, with the outcome of the operator's last action, if any, for a while."""
        if words:
            self._told = [Notice(words, Severity.NEWS if success else Severity.ALARM)]
            self._told_at = time.monotonic()
        self._map_at = self._board_at = -math.inf

    def refit(self, may_shrink: bool) -> None:
        """Fit the views again if the mission has outgrown them, or with `may_shrink` is tiny."""
        if (views := refitted(self._views, self._scene, may_shrink)) is not self._views:
            self._views, self._markers = views, Markers(self._scene, views)
            self._backdrop_due, self._stretched = True, False

    def draw(self) -> None:
        """Draw the board and the map, each unless it is too soon."""
        scene = self._scene
        scene.now_s = self._node.now_s()
        if self._drawn_state is not scene.status.state:
            self._drawn_state, self._map_at = scene.status.state, -math.inf
        if not self._views.hold(np.reshape([u.state.position for u in scene.fleet], (-1, 3))):
            self.refit(may_shrink=False)
            self._stretched, self._map_at = True, -math.inf
        if (now := time.monotonic()) >= self._board_at:
            self._draw_board(now)
            self._board_at = self._next_turn(now, _BOARD_EVERY_S)
        if (now := time.monotonic()) >= self._map_at:
            self._draw_map()
            self._map_at = self._next_turn(now, 0.0)

    def _next_turn(self, began: float, least_s: float) -> float:
        share = _RESTING_SHARE if self._node.resting else _DRAWING_SHARE
        pause_s = (time.monotonic() - began) / share
        return began + min(max(pause_s, least_s), _LONGEST_PAUSE_S)

    def _draw_map(self) -> None:
        if self._markers_output.get_subscription_count():
            if self._stretched:
                self.refit(may_shrink=True)
            self._markers_output.publish(self._markers.draw(self._board.chosen))
        self._frames.publish(self._scene, self._views)
        self._controls.cover_map(self._views.pixel_m)
        if self._backdrop_due and self._backdrop_output.get_subscription_count():
            self._backdrop_due = False
            self._backdrop_output.publish(drawing(draw_backdrop(self._scene, self._views)))

    def _draw_board(self, now: float) -> None:
        # Stamped, RViz's camera would wait for transforms of that time.
        headers = {
            self._board_output: to_header(self._scene.now_s),
            self._camera_output: Header(frame_id=FRAME),
        }
        if not (outputs := [output for output in headers if output.get_subscription_count()]):
            return
        told = self._told if now < self._told_at + _TOLD_FOR_S else []
        shown = [*told, *notices(self._scene, now)]
        sheet = draw_board(self._scene, self._board, shown, grid_m(self._views))
        (width, height), data = sheet.image.size, array.array("B", sheet.image.tobytes())
        image = Image(encoding="rgb8", width=width, height=height, step=3 * width, data=data)
        self._camera_info.publish(camera_info())
        for output in outputs:
            image.header = headers[output]
            output.publish(image)
        self._controls.cover_board(sheet.hotspots)
