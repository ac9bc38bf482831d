"""What the operator can click in RViz: the mission's buttons, and a menu on every target.

It speaks the protocol of `interactive_markers` itself, as that package is not among the wheels.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Pose
from rclpy.task import Future
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerUpdate,
    Marker,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from fairuav_ros.mission.geometry import Position
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import RELIABLE, qos
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.primitives import plate, points, stamped, text, triangles
from fairuav_ros.nodes.rviz.target_layers import target_radius_px
from fairuav_ros.nodes.rviz.views import Views
from fairuav_ros.scene.scene import Scene

NAMESPACE = "controls"
_TARGETS = "targets"
_BUTTON_PX = (110, 32)
_HANDLE_SIZE = 1.8  # of what a click on a target must hit, relative to its symbol


class _Button(NamedTuple):
    service: str  # under mission/
    colour: style.Colour
    confirmation: str | None  # the entry of a menu, for what a stray click must not do


_BUTTONS = (
    _Button("start", style.Colour(25, 125, 75), "Take off"),
    _Button("replan", style.Colour(70, 80, 96), None),
    _Button("abort", style.Colour(175, 45, 45), None),
)


class Controls:
    """Calls the planner's services and `remove_target`, and passes each outcome to `tell`."""

    def __init__(
        self,
        node: MissionNode,
        scene: Scene,
        remove_target: Callable[[str], None],
        tell: Callable[[str, bool], None],
    ) -> None:
        self._scene, self._remove_target, self._tell = scene, remove_target, tell
        self._services = {
            button.service: node.create_client(Trigger, f"mission/{button.service}")
            for button in _BUTTONS
        }
        self._markers: list[InteractiveMarker] = []
        self._views: Views | None = None
        self._handles: dict[str, Position] = {}  # where each target can be clicked
        self._handle_m = 0.0
        self._sequence = 0
        self._updates = node.create_publisher(
            InteractiveMarkerUpdate, f"{NAMESPACE}/update", qos(RELIABLE, 10)
        )
        node.create_service(
            GetInteractiveMarkers, f"{NAMESPACE}/get_interactive_markers", self._on_request
        )
        node.listen(InteractiveMarkerFeedback, f"{NAMESPACE}/feedback", self._on_feedback, 100)

    def update(self, views: Views) -> None:
        """Send the controls again if they have moved."""
        if not self._updates.get_subscription_count():
            return
        places = {target_id: self._scene.place(target_id) for target_id in self._scene.targets}
        moved = places.keys() != self._handles.keys() or any(
            math.dist(place, self._handles[target_id]) > self._handle_m / 3
            for target_id, place in places.items()
        )
        if views is self._views and not moved:
            return
        self._handles = places
        self._handle_m = _HANDLE_SIZE * target_radius_px(len(places)) * views.pixel_m
        changed = [self._target_menu(views)]
        if views is not self._views:
            self._markers = [_button(button, views) for button in _BUTTONS] + changed
            self._views, changed = views, self._markers
        self._markers[-1] = changed[-1]
        self._sequence += 1
        kind = InteractiveMarkerUpdate.UPDATE
        self._updates.publish(
            InteractiveMarkerUpdate(type=kind, seq_num=self._sequence, markers=changed)
        )

    def _target_menu(self, views: Views) -> InteractiveMarker:
        """One invisible marker for all the targets, as RViz is slow with a thousand."""
        places = np.reshape(list(self._handles.values()), (-1, 3)) + UP * views.pixel_m
        corners = points(stamped(style.HEXAGON, places, self._handle_m))
        shapes = [triangles("", corners, style.WHITE, 0.0)] if corners else []
        return _interactive(_TARGETS, shapes, "Remove this target")

    def _on_request(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number, response.markers = self._sequence, self._markers
        return response

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        chosen = feedback.event_type == InteractiveMarkerFeedback.MENU_SELECT
        clicked = feedback.event_type == InteractiveMarkerFeedback.BUTTON_CLICK
        if feedback.marker_name == _TARGETS and chosen and feedback.mouse_point_valid:
            self._remove_at(convert.from_point(feedback.mouse_point))
        for button in _BUTTONS:
            if feedback.marker_name == button.service and (
                chosen if button.confirmation else clicked
            ):
                self._call(button.service)

    def _remove_at(self, click: Position) -> None:
        distances_m = {name: math.dist(at[:2], click[:2]) for name, at in self._handles.items()}
        nearest = min(distances_m, key=distances_m.__getitem__, default=None)
        if nearest is not None and distances_m[nearest] < 2 * self._handle_m:
            self._remove_target(nearest)

    def _call(self, service: str) -> None:
        if not self._services[service].service_is_ready():
            self._tell(f"Cannot {service}: the planner is not running", False)
            return
        answer = self._services[service].call_async(Trigger.Request())
        answer.add_done_callback(functools.partial(self._on_answer, service))

    def _on_answer(self, service: str, answer: Future) -> None:
        response = answer.result()
        self._tell(f"{service.capitalize()}: {response.message}", response.success)


def _button(button: _Button, views: Views) -> InteractiveMarker:
    camera, (width_px, height_px) = views.overview, _BUTTON_PX
    pixel_m = float(camera.pixel_m_at(views.buttons))
    column = _BUTTONS.index(button) - (len(_BUTTONS) - 1) / 2
    centre = views.buttons + column * (width_px + 16) * pixel_m * camera.axes[0]
    shapes = [
        plate("", camera, centre, (width_px * pixel_m, height_px * pixel_m), button.colour),
        text("", button.service.capitalize(), style.WHITE, centre, 21 * pixel_m),
    ]
    return _interactive(button.service, shapes, button.confirmation)


def _interactive(name: str, shapes: list[Marker], menu_entry: str | None) -> InteractiveMarker:
    """With a `menu_entry`, a click opens a menu; without, it acts at once."""
    mode = InteractiveMarkerControl.MENU if menu_entry else InteractiveMarkerControl.BUTTON
    control = InteractiveMarkerControl(
        name=name, interaction_mode=mode, always_visible=True, markers=shapes
    )
    return InteractiveMarker(
        header=Header(frame_id=convert.FRAME),
        pose=Pose(),
        name=name,
        scale=1.0,
        controls=[control],
        menu_entries=[MenuEntry(id=1, title=menu_entry)] if menu_entry else [],
    )
