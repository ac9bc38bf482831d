"""What a click in RViz can ask for, and which of it each tag and UAV offers."""

from enum import Enum
from typing import NamedTuple

from fairuav_ros.scene.scene import Scene, TargetLook


class Action(Enum):
    """Each with its words, in which {} is a tag or a UAV."""

    START = "Take off"
    REPLAN = "Replan"
    ABORT = "Abort"
    SEND_HOME = "Send {} home"
    RELEASE = "Let {} fly again"
    CALL_OFF = "Call off the search for {}"
    REOPEN = "Search for {} again"
    REMOVE = "Remove {}"
    RESTORE = "Undo: bring back {}"
    CHOOSE = "Show {}"
    CHOOSE_NEAREST = "Show the target that is clicked"
    TURN_PAGE = "Turn the page of {}"
    OPEN = "Show or hide the {}"


class Offer(NamedTuple):
    """What can be done at one place. With a menu, `click` is done as that opens."""

    subject: str = ""
    click: Action | None = None
    menu: tuple[Action, ...] = ()


def tag_offer(scene: Scene, tag_id: str) -> Offer:
    menu: tuple[Action, ...] = (Action.REMOVE,)
    if tag_id not in scene.targets:
        menu = ()
    elif tag_id in scene.status.called_off:
        menu = Action.REOPEN, *menu
    elif scene.look(tag_id) is not TargetLook.LOCATED:
        menu = Action.CALL_OFF, *menu
    return Offer(tag_id, Action.CHOOSE, menu)


def uav_offer(scene: Scene, uav_id: str) -> Offer:
    action = Action.RELEASE if uav_id in scene.status.sent_home else Action.SEND_HOME
    return Offer(uav_id, menu=(action,))
