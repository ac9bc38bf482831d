"""Subscriptions that hear every kind of publisher, each message once."""

import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

_REMEMBERED = 10_000
_TURN_S = 0.01  # for one topic's backlog, before the other callbacks get theirs
_Kind = tuple[ReliabilityPolicy, DurabilityPolicy]
BEST_EFFORT: _Kind = (ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
RELIABLE: _Kind = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
LATCHED: _Kind = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)


def qos(kind: _Kind, depth: int = 1) -> QoSProfile:
    """The profile of BEST_EFFORT, RELIABLE or LATCHED."""
    return QoSProfile(depth=depth, reliability=kind[0], durability=kind[1])


class Input:
    """One topic's raw messages, heard through a subscription for each kind of its publishers.

    No single QoS serves: a reliable subscription never matches a best-effort publisher, a
    best-effort one drops messages, and a volatile one misses what was latched. `kinds` are
    subscribed at once; the others when `adapt` sees a publisher that needs them.
    """

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        callback: Callable[[bytes], None],
        depth: int,
        kinds: tuple[_Kind, ...],
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.heard_at: float | None = None  # on the monotonic clock
        self.sent_ns = 0  # when the message in hand was published, on its sender's wall clock
        self._node, self._type, self._callback, self._depth = node, message_type, callback, depth
        self._subscriptions: dict[_Kind, Subscription] = {}
        self._seen: OrderedDict[tuple[int, int | None, int], None] = OrderedDict()
        for kind in kinds:
            self._subscribe(kind)

    def adapt(self) -> None:
        """Add a subscription for any kind of publisher that is not yet heard."""
        for publisher in self._node.get_publishers_info_by_topic(self.topic):
            offered = publisher.qos_profile
            if offered.reliability == ReliabilityPolicy.BEST_EFFORT:
                self._subscribe(BEST_EFFORT)
            elif offered.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                self._subscribe(LATCHED)
            elif BEST_EFFORT not in self._subscriptions:
                self._subscribe(RELIABLE)

    def _subscribe(self, kind: _Kind) -> None:
        def take_all(data: bytes, info: Mapping[str, Any]) -> None:
            # The executor takes one message a turn, and a turn costs more than most callbacks.
            # Jazzy's rclpy has no public way to take another; its executor makes this same call.
            self._take(data, info)
            until = time.monotonic() + _TURN_S
            while time.monotonic() < until:
                with (handle := self._subscriptions[kind].handle):
                    waiting = handle.take_message(self._type, True)
                if waiting is None:
                    break
                self._take(*waiting)

        if kind not in self._subscriptions:
            self._subscriptions[kind] = self._node.create_subscription(
                self._type,
                self.topic,
                take_all,
                qos(kind, self._depth),
                # A publisher that this subscription cannot match is another one's to hear.
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                raw=True,
            )

    def _take(self, data: bytes, info: Mapping[str, Any]) -> None:
        key = (info["source_timestamp"], info["publication_sequence_number"], len(data))
        if key in self._seen:
            return
        self._seen[key] = None
        if len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        self.heard_at, self.sent_ns = time.monotonic(), info["source_timestamp"]
        self._callback(data)
