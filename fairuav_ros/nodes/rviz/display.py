"""Everything that the station sends to RViz, and when."""

import array
import math
import time
from collections.abc import Callable

from sensor_msgs.msg import Image
from visualization_msgs.msg import MarkerArray

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.convert import to_header
from fairuav_ros.nodes.inputs import LATCHED, qos
from fairuav_ros.nodes.rviz.board import draw_board
from fairuav_ros.nodes.rviz.controls import Controls
from fairuav_ros.nodes.rviz.frames import Frames
from fairuav_ros.nodes.rviz.ground import draw_relief, grid_m
from fairuav_ros.nodes.rviz.markers import Markers
from fairuav_ros.nodes.rviz.primitives import drawing
from fairuav_ros.nodes.rviz.views import Views, extent, opening_views
from fairuav_ros.scene.notices import Notice, Severity
from fairuav_ros.scene.scene import Scene

_DRAWING_SHARE, _RESTING_SHARE = 0.2, 0.02  # of the node's time, for the map and the board each
_BOARD_EVERY_S = 0.5
_LONGEST_PAUSE_S = 10.0
_TOLD_FOR_S = 15.0
_TOO_SMALL = 3.0  # a view this many times wider than it need be is fitted again


class Display:
    """Draws a scene for whoever subscribes, in a bounded share of the node's time."""

    def __init__(
        self, node: MissionNode, scene: Scene, remove_target: Callable[[str], None]
    ) -> None:
        self._node, self._scene = node, scene
        self._views = opening_views(node.scenario)
        self._markers, self._relief_due = Markers(scene, self._views), True
        self._frames = Frames(node, self._views)
        self._controls = Controls(node, scene, remove_target, self.tell)
        self._markers_output = node.create_publisher(MarkerArray, "markers", qos(LATCHED))
        self._relief_output = node.create_publisher(MarkerArray, "markers/relief", qos(LATCHED))
        self._board_output = node.create_publisher(Image, "board", qos(LATCHED))
        self._drawn_state = scene.status.state
        self._told: list[Notice] = []
        self._told_at = self._map_at = self._board_at = -math.inf
        self.refit(may_shrink=True)

    def tell(self, words: str, success: bool = True) -> None:
        """Put the outcome of the operator's last action on the board for a while."""
        self._told = [Notice(words, Severity.NEWS if success else Severity.ALARM)]
        self._told_at = time.monotonic()
        self._map_at = self._board_at = -math.inf

    def refit(self, may_shrink: bool) -> None:
        """Fit the views again if the mission has outgrown them, or with `may_shrink` is tiny."""
        scene = self._scene
        pads = [route.waypoints[-1].position for route in scene.plan.routes if route.waypoints]
        places = extent(scene.scenario, scene.targets.values(), pads)
        outgrown = not self._views.overview.shows(places)
        if outgrown or may_shrink:
            views = Views.fitted(places, scene.scenario.terrain)
            if outgrown or self._views.pixel_m > _TOO_SMALL * views.pixel_m:
                self._views, self._markers, self._relief_due = views, Markers(scene, views), True

    def draw(self) -> None:
        """Draw the board and the map, each unless it is too soon."""
        self._scene.now_s = self._node.now_s()
        if self._drawn_state is not self._scene.status.state:
            self._drawn_state, self._map_at = self._scene.status.state, -math.inf
        if (now := time.monotonic()) >= self._board_at:
            if self._board_output.get_subscription_count():
                self._board_output.publish(self._board(now))
            self._board_at = self._next_turn(now, _BOARD_EVERY_S)
        if (now := time.monotonic()) >= self._map_at:
            self._draw_map()
            self._map_at = self._next_turn(now, 0.0)

    def _next_turn(self, began: float, least_s: float) -> float:
        share = _RESTING_SHARE if self._node.resting else _DRAWING_SHARE
        pause_s = (time.monotonic() - began) / share
        return began + min(max(pause_s, least_s), _LONGEST_PAUSE_S)

    def _draw_map(self) -> None:
        terrain = self._scene.scenario.terrain
        if terrain and self._relief_due and self._relief_output.get_subscription_count():
            closed = surface_of(self._scene.scenario).closed
            self._relief_output.publish(drawing(draw_relief(terrain, closed, self._views)))
            self._relief_due = False
        if self._markers_output.get_subscription_count():
            self._markers_output.publish(self._markers.draw())
        self._frames.publish(self._scene, self._views)
        self._controls.update(self._views)

    def _board(self, now: float) -> Image:
        notices = self._told.copy() if now < self._told_at + _TOLD_FOR_S else []
        board = draw_board(self._scene, grid_m(self._views), notices)
        image = Image(header=to_header(self._scene.now_s), encoding="rgb8")
        image.width, image.height, image.step = *board.size, 3 * board.width
        image.data = array.array("B", board.tobytes())
        return image
