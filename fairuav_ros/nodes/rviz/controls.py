"""What the operator can click in RViz, on the board and on the map, and what comes of it."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Protocol

from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import RELIABLE, qos
from fairuav_ros.nodes.rviz.actions import Action, Offer, tag_offer
from fairuav_ros.nodes.rviz.board import BoardState
from fairuav_ros.nodes.rviz.board_camera import handle_over
from fairuav_ros.nodes.rviz.handles import Handle, Handles
from fairuav_ros.nodes.rviz.sheet import Hotspot
from fairuav_ros.nodes.rviz.target_layers import is_crowded, target_radius_px
from fairuav_ros.scene.scene import Scene

_HANDLE_SIZE = 1.6  # of what a click on a target must hit, relative to its symbol
_SERVICES = Action.START, Action.REPLAN, Action.ABORT
_TOPICS = Action.SEND_HOME, Action.RELEASE, Action.CALL_OFF, Action.REOPEN


class TargetList(Protocol):
    """Whoever changes the mission's targets."""

    def remove_target(self, target_id: str) -> None: ...

    def restore_target(self, target_id: str) -> None: ...


class Controls:
    """Acts on clicks, and passes each outcome to `tell`, with whether it is a success."""

    def __init__(
        self,
        node: MissionNode,
        scene: Scene,
        board: BoardState,
        targets: TargetList,
        tell: Callable[[str, bool], None],
    ) -> None:
        self._scene, self._board, self._targets, self._tell = scene, board, targets, tell
        self._handles = Handles(node, self._act)
        self._on_board: dict[str, Handle] = {}
        self._on_map: dict[str, Handle] = {}
        self._places: dict[str, Position] = {}  # where each target can be clicked
        self._services = {a: node.create_client(Trigger, _name(a)) for a in _SERVICES}
        self._topics = {
            a: node.create_publisher(String, _name(a), qos(RELIABLE, 10)) for a in _TOPICS
        }

    def cover_board(self, hotspots: Mapping[str, Hotspot]) -> None:
        self._on_board = {name: handle_over(hotspot) for name, hotspot in hotspots.items()}
        self._handles.show(self._on_board | self._on_map)

    def cover_map(self, pixel_m: float) -> None:
        """A handle on each target. A crowd shares one, as RViz is slow with a thousand."""
        if not self._handles.wanted:
            return
        scene, before = self._scene, self._places
        half_m = _HANDLE_SIZE * target_radius_px(len(scene.targets)) * pixel_m
        self._places = {name: scene.place(name) for name in filter(scene.has_place, scene.targets)}
        for name in self._places.keys() & before.keys():
            if math.dist(self._places[name], before[name]) < half_m / 3:
                self._places[name] = before[name]

        def handle(offer: Offer, places: list[Position], up_px: float) -> Handle:
            raised = tuple((x, y, z + up_px * pixel_m) for x, y, z in places)
            return Handle(offer, raised, (half_m, half_m))

        crowded = is_crowded(scene) and bool(self._places)
        self._on_map = {
            f"target/{name}": handle(tag_offer(scene, name), [place], 2)
            for name, place in self._places.items()
            if not crowded or name == self._board.chosen
        }
        if crowded:
            offer = Offer(click=Action.CHOOSE_NEAREST)
            self._on_map["targets"] = handle(offer, list(self._places.values()), 1)
        self._handles.show(self._on_board | self._on_map)

    def _act(self, action: Action, subject: str, place: Position | None) -> None:
        board, outcome = self._board, ""
        if action in _SERVICES:
            return self._call(action)
        if action in _TOPICS:
            return self._send(action, subject)
        if action is Action.REMOVE:
            self._targets.remove_target(subject)
            board.removed.append(subject)
            board.chosen, outcome = "", f"Removed {subject}"
        elif action is Action.RESTORE and subject in board.removed:
            self._targets.restore_target(subject)
            board.removed.remove(subject)
            outcome = f"{subject} is back"
        elif action is Action.CHOOSE:
            board.chosen, board.opened = subject, ""
        elif action is Action.CHOOSE_NEAREST and place and (places := self._places):
            board.chosen = min(places, key=lambda name: ground_distance(places[name], place))
        elif action is Action.TURN_PAGE:
            board.pages[subject] += 1
        elif action is Action.OPEN:
            board.opened = "" if board.opened == subject else subject
        return self._tell(outcome, True)

    def _send(self, action: Action, subject: str) -> None:
        words, topic = action.value.format(subject), self._topics[action]
        if topic.get_subscription_count():
            topic.publish(String(data=subject))
            self._tell(f"{words}: passed to the planner", True)
        else:
            self._tell(f"{words}: the planner is not running", False)

    def _call(self, action: Action) -> None:
        words, service = action.name.capitalize(), self._services[action]
        if service.service_is_ready():
            answer = service.call_async(Trigger.Request())
            answer.add_done_callback(functools.partial(self._on_answer, words))
        else:
            self._tell(f"{words}: the planner is not running", False)

    def _on_answer(self, words: str, answer: Future) -> None:
        response = answer.result()
        self._tell(f"{words}: {response.message}", response.success)


def _name(action: Action) -> str:
    return f"mission/{action.name.lower()}"
