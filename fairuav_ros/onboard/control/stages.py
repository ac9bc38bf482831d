"""The stages of a flight, from the ground to motors off, and every transition between them."""

from enum import Enum, auto


class Stage(Enum):
    UNKNOWN = auto()  # the node has just started
    PARKED = auto()
    ARMING = auto()  # only where the operator has left that to us
    TAKING_OFF = auto()  # the autopilot's own take-off
    FOLLOWING = auto()  # our setpoints
    SINKING = auto()  # an emergency landing, wherever a wind that it cannot beat takes it
    LANDING = auto()  # the autopilot's own landing, until the motors are off
    TAKEN_OVER = auto()  # by the safety pilot, or by one of the autopilot's failsafes


ON_GROUND = (Stage.PARKED, Stage.ARMING)
IN_FLIGHT = (Stage.FOLLOWING, Stage.TAKING_OFF, Stage.SINKING, Stage.LANDING, Stage.TAKEN_OVER)


class Event(Enum):
    FOUND_ON_GROUND = auto()
    FOUND_IN_AIR = auto()
    ARM = auto()
    STAND_DOWN = auto()  # there is nothing to arm for any more
    TAKE_OFF = auto()
    AIRBORNE = auto()
    BLOWN_AWAY = auto()
    LAND = auto()
    STOPPED = auto()  # on the ground, and nobody is flying it
    TAKE_OVER = auto()
    HAND_BACK = auto()


_INTERRUPTIONS = {Event.TAKE_OVER: Stage.TAKEN_OVER, Event.STOPPED: Stage.PARKED}

TRANSITIONS: dict[Stage, dict[Event, Stage]] = {
    Stage.UNKNOWN: {Event.FOUND_ON_GROUND: Stage.PARKED, Event.FOUND_IN_AIR: Stage.FOLLOWING},
    Stage.PARKED: {
        Event.ARM: Stage.ARMING,
        Event.TAKE_OFF: Stage.TAKING_OFF,
        Event.TAKE_OVER: Stage.TAKEN_OVER,
    },
    Stage.ARMING: {
        Event.STAND_DOWN: Stage.PARKED,
        Event.TAKE_OFF: Stage.TAKING_OFF,
        Event.TAKE_OVER: Stage.TAKEN_OVER,
    },
    Stage.TAKING_OFF: _INTERRUPTIONS | {Event.AIRBORNE: Stage.FOLLOWING, Event.LAND: Stage.LANDING},
    Stage.FOLLOWING: _INTERRUPTIONS | {Event.LAND: Stage.LANDING, Event.BLOWN_AWAY: Stage.SINKING},
    Stage.SINKING: _INTERRUPTIONS | {Event.LAND: Stage.LANDING},
    Stage.LANDING: _INTERRUPTIONS,
    Stage.TAKEN_OVER: {Event.HAND_BACK: Stage.FOLLOWING, Event.STOPPED: Stage.PARKED},
}
