"""Invisible shapes that can be clicked in RViz.

It speaks the protocol of `interactive_markers` itself, as that package is not among the wheels.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl, MenuEntry
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate as Update
from visualization_msgs.srv import GetInteractiveMarkers

from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import RELIABLE, qos
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.actions import Action, Offer
from fairuav_ros.nodes.rviz.primitives import points, stamped, triangles

NAMESPACE = "controls"
# An entry keeps its number, so a menu that is out of date when it is used does what it says.
_ENTRY_IDS = {action: number for number, action in enumerate(Action, 1)}


class Handle(NamedTuple):
    """Level rectangles, with what a click on them offers."""

    offer: Offer
    centres: tuple[Position, ...]
    half_size_m: Point


class Handles:
    """Keeps RViz's handles up to date. `act` is told each action, its subject and its place."""

    def __init__(
        self, node: MissionNode, act: Callable[[Action, str, Position | None], None]
    ) -> None:
        self._act, self._sequence = act, 0
        self._handles: Mapping[str, Handle] = {}
        self._markers: dict[str, InteractiveMarker] = {}
        self._pressed: dict[str, Position | None] = {}  # where the mouse's button went down
        self._updates = node.create_publisher(Update, f"{NAMESPACE}/update", qos(RELIABLE, 100))
        node.create_service(
            GetInteractiveMarkers, f"{NAMESPACE}/get_interactive_markers", self._on_request
        )
        node.listen(Feedback, f"{NAMESPACE}/feedback", self._on_feedback, 100)

    @property
    def wanted(self) -> bool:
        return bool(self._updates.get_subscription_count())

    def show(self, handles: Mapping[str, Handle]) -> None:
        """Replace the handles, by name. Only the changes are sent."""
        changed = {n: _marker(n, h) for n, h in handles.items() if h != self._handles.get(n)}
        erased = [name for name in self._handles if name not in handles]
        self._handles = handles
        self._markers = {name: changed.get(name) or self._markers[name] for name in handles}
        if changed or erased:
            self._sequence += 1
            update = Update(type=Update.UPDATE, seq_num=self._sequence, erases=erased)
            update.markers = list(changed.values())
            self._updates.publish(update)

    def _on_request(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number, response.markers = self._sequence, list(self._markers.values())
        return response

    def _on_feedback(self, feedback: Feedback) -> None:
        if (handle := self._handles.get(name := feedback.marker_name)) is None:
            return
        offer, event, action = handle.offer, feedback.event_type, None
        place = convert.from_point(feedback.mouse_point) if feedback.mouse_point_valid else None
        if event == Feedback.MOUSE_DOWN:
            self._pressed = {name: place}
            action = offer.click if offer.menu else None
        elif event == Feedback.MENU_SELECT:
            action = next((a for a in offer.menu if _ENTRY_IDS[a] == feedback.menu_entry_id), None)
        elif event == Feedback.BUTTON_CLICK:
            # RViz reports the end of a drag as a click too, wherever that is.
            start = self._pressed.pop(name, None)
            dragged = start and (not place or math.dist(start, place) > min(handle.half_size_m))
            action = None if dragged else offer.click
        if action:
            self._act(action, offer.subject, place)


def _marker(name: str, handle: Handle) -> InteractiveMarker:
    subject, _, menu = handle.offer
    corners = stamped(style.SQUARE * handle.half_size_m, np.array(handle.centres), 1.0)
    mode = InteractiveMarkerControl.MENU if menu else InteractiveMarkerControl.BUTTON
    control = InteractiveMarkerControl(name=name, interaction_mode=mode, always_visible=True)
    control.markers = [triangles("", points(corners), style.WHITE, 0.0)]
    shown = subject.replace("&", "&&")  # or Qt takes it for the mark of a shortcut
    return InteractiveMarker(
        header=Header(frame_id=convert.FRAME),
        name=name,
        scale=1.0,
        controls=[control],
        menu_entries=[MenuEntry(id=_ENTRY_IDS[a], title=a.value.format(shown)) for a in menu],
    )
