"""Calls to MAVROS's services, and the geofence that travels by them."""

import math
import time
from collections.abc import Callable
from typing import Any

from mavros_msgs.msg import Waypoint, WaypointList
from mavros_msgs.srv import WaypointClear, WaypointPull, WaypointPush

from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import LATCHED
from fairuav_ros.onboard.autopilots.fence_items import FenceItem, FenceItems, FenceStore

_ANSWER_S = 6.0  # after which a call counts as lost: MAVROS waits 5 s for the autopilot
_TRANSFER_S = 35.0  # likewise for a geofence, for which it waits 30 s
_READ_AGAIN_S = 30.0  # nothing tells us when a ground station on another link changes the geofence


class Service:
    """A client that never waits, and has one call under way at a time."""

    def __init__(self, node: MissionNode, kind: Any, name: str, wait_s: float = _ANSWER_S) -> None:
        self._client, self._kind, self._wait_s = node.create_client(kind, name), kind, wait_s
        self._future: Any = None
        self._called_at = -math.inf

    @property
    def busy(self) -> bool:
        pending = self._future is not None and not self._future.done()
        return pending and time.monotonic() < self._called_at + self._wait_s

    def call(self, on_answer: Callable[[Any], None] = lambda _: None, /, **fields: Any) -> bool:
        """Returns whether the call was made."""
        if self.busy or not self._client.service_is_ready():
            return False
        if self._future is not None and not self._future.done():
            self._client.remove_pending_request(self._future)
        self._future = self._client.call_async(self._kind.Request(**fields))
        self._future.add_done_callback(lambda future: on_answer(future.result()))
        self._called_at = time.monotonic()
        return True


class FenceTransfer:
    """Keeps a FenceStore up to date with the autopilot, through MAVROS's geofence plugin."""

    def __init__(self, node: MissionNode, namespace: str, store: FenceStore) -> None:
        self._store = store
        self._services = self._pull, self._push, self._clear = [
            Service(node, kind, f"{namespace}/geofence/{name}", _TRANSFER_S)
            for kind, name in (
                (WaypointPull, "pull"),
                (WaypointPush, "push"),
                (WaypointClear, "clear"),
            )
        ]
        self._listed: FenceItems | None = None  # after an upload, only MAVROS's copy of it
        self._is_read = False  # since the last upload
        self._read_at = -math.inf
        node.listen(WaypointList, f"{namespace}/geofence/fences", self._on_list, 1, (LATCHED,))

    def send(self, items: FenceItems) -> None:
        if self._is_busy():
            return
        if items:
            sent = self._push.call(self._on_sent, waypoints=list(map(_to_waypoint, items)))
        else:
            sent = self._clear.call()
        if sent:
            self._store.held = self._listed = None
            self._is_read = False

    def read(self) -> None:
        """Call it often while the vehicle is on the ground."""
        is_due = self._store.held is None or time.monotonic() > self._read_at + _READ_AGAIN_S
        if is_due and not self._is_busy() and self._pull.call(self._on_read):
            self._read_at = time.monotonic()

    def _is_busy(self) -> bool:
        return any(service.busy for service in self._services)

    def _on_sent(self, answer: Any) -> None:
        # With nothing transferred, MAVROS was busy and the autopilot was never asked.
        if not answer.success and answer.wp_transfered:
            self._store.hear_refusal()

    def _on_read(self, answer: Any) -> None:
        if answer.success:
            self._store.held, self._is_read = self._listed, True

    def _on_list(self, message: WaypointList) -> None:
        self._listed = tuple(
            FenceItem(item.command, item.param1, item.x_lat, item.y_long)
            for item in message.waypoints
        )
        if self._is_read:
            self._store.held = self._listed


def _to_waypoint(item: FenceItem) -> Waypoint:
    return Waypoint(
        frame=Waypoint.FRAME_GLOBAL,
        command=item.command,
        param1=float(item.size),
        x_lat=item.lat,
        y_long=item.lon,
    )
