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


class StageEvent(Enum):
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


_INTERRUPTIONS = {StageEvent.TAKE_OVER: Stage.TAKEN_OVER, StageEvent.STOPPED: Stage.PARKED}

TRANSITIONS: dict[Stage, dict[StageEvent, Stage]] = {
    Stage.UNKNOWN: {
        StageEvent.FOUND_ON_GROUND: Stage.PARKED,
        StageEvent.FOUND_IN_AIR: Stage.FOLLOWING,
    },
    Stage.PARKED: {
        StageEvent.ARM: Stage.ARMING,
        StageEvent.TAKE_OFF: Stage.TAKING_OFF,
        StageEvent.TAKE_OVER: Stage.TAKEN_OVER,
    },
    Stage.ARMING: {
        StageEvent.STAND_DOWN: Stage.PARKED,
        StageEvent.TAKE_OFF: Stage.TAKING_OFF,
        StageEvent.TAKE_OVER: Stage.TAKEN_OVER,
    },
    Stage.TAKING_OFF: _INTERRUPTIONS
    | {StageEvent.AIRBORNE: Stage.FOLLOWING, StageEvent.LAND: Stage.LANDING},
    Stage.FOLLOWING: _INTERRUPTIONS
    | {StageEvent.LAND: Stage.LANDING, StageEvent.BLOWN_AWAY: Stage.SINKING},
    Stage.SINKING: _INTERRUPTIONS | {StageEvent.LAND: Stage.LANDING},
    Stage.LANDING: _INTERRUPTIONS,
    Stage.TAKEN_OVER: {StageEvent.HAND_BACK: Stage.FOLLOWING, StageEvent.STOPPED: Stage.PARKED},
}
