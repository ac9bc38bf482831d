"""The Pilot's states, and every transition between them."""

from enum import Enum, auto

from fairuav_ros.mission.telemetry import Phase


class State(Enum):
    PARKED = auto()
    TO_TARGET = auto()
    WAITING = auto()  # at its point, for its partners
    MEASURING = auto()
    CLOSING_IN = auto()
    PROBING = auto()  # flying towards home for a moment, to learn how fast that goes
    TO_PAD = auto()  # its route is done, and it would take another
    TURNED_BACK = auto()  # it takes no targets until it has landed
    LANDING = auto()  # the last metres, until the autopilot reports the ground
    EMERGENCY_LANDING = auto()
    LANDED_AWAY = auto()
    MANUAL = auto()  # someone else is flying
    AWAITING_FLIGHT_PLAN = auto()  # started in the air, it hovers until it knows its layer
    FOUND_MANUAL = auto()  # started in the air, while someone else is flying


class PilotEvent(Enum):
    TAKE_OFF = auto()
    NEXT_TARGET = auto()  # from a new flight plan, or after a measurement or a probe
    NO_TARGET = auto()  # likewise
    ARRIVED = auto()
    RENDEZVOUS = auto()
    ARRIVED_ALONE = auto()  # with an accuracy to reach
    WAY_HOME_UNSURE = auto()
    TURN_BACK = auto()  # as when only the way home and the reserve are left
    CANNOT_GO_ON = auto()  # the pad is out of reach, or the Pilot keeps failing
    NEAR_GROUND = auto()
    LANDED_ON_PAD = auto()
    LANDED_AWAY = auto()
    TAKEN_OVER = auto()
    HANDED_BACK = auto()
    OFF_PATH = auto()  # as after a pause of the node
    STARTED_IN_THE_AIR = auto()


_LANDS = {PilotEvent.LANDED_ON_PAD: State.PARKED, PilotEvent.LANDED_AWAY: State.LANDED_AWAY}
_IN_THE_AIR = _LANDS | {
    PilotEvent.TAKEN_OVER: State.MANUAL,
    PilotEvent.OFF_PATH: State.TO_PAD,
    PilotEvent.CANNOT_GO_ON: State.EMERGENCY_LANDING,
}
_TAKES_ROUTES = _IN_THE_AIR | {
    PilotEvent.NEXT_TARGET: State.TO_TARGET,
    PilotEvent.NO_TARGET: State.TO_PAD,
    PilotEvent.TURN_BACK: State.TURNED_BACK,
}
_GOING_HOME = _IN_THE_AIR | {PilotEvent.NEAR_GROUND: State.LANDING}

TRANSITIONS: dict[State, dict[PilotEvent, State]] = {
    State.PARKED: {
        PilotEvent.TAKE_OFF: State.TO_TARGET,
        PilotEvent.TAKEN_OVER: State.MANUAL,
        PilotEvent.STARTED_IN_THE_AIR: State.AWAITING_FLIGHT_PLAN,
    },
    State.TO_TARGET: _TAKES_ROUTES
    | {
        PilotEvent.ARRIVED: State.WAITING,
        PilotEvent.ARRIVED_ALONE: State.CLOSING_IN,
        PilotEvent.WAY_HOME_UNSURE: State.PROBING,
    },
    State.WAITING: _TAKES_ROUTES | {PilotEvent.RENDEZVOUS: State.MEASURING},
    State.MEASURING: _TAKES_ROUTES,
    State.CLOSING_IN: _TAKES_ROUTES,
    State.PROBING: _TAKES_ROUTES,
    State.TO_PAD: _TAKES_ROUTES | _GOING_HOME,
    State.TURNED_BACK: _GOING_HOME | {PilotEvent.OFF_PATH: State.TURNED_BACK},
    State.LANDING: _IN_THE_AIR,
    State.EMERGENCY_LANDING: _LANDS | {PilotEvent.TAKEN_OVER: State.MANUAL},
    State.LANDED_AWAY: {
        PilotEvent.LANDED_ON_PAD: State.PARKED,
        PilotEvent.TAKEN_OVER: State.MANUAL,
    },
    State.MANUAL: _LANDS | {PilotEvent.HANDED_BACK: State.TO_PAD},
    State.AWAITING_FLIGHT_PLAN: _TAKES_ROUTES
    | {PilotEvent.TAKEN_OVER: State.FOUND_MANUAL, PilotEvent.OFF_PATH: State.AWAITING_FLIGHT_PLAN},
    State.FOUND_MANUAL: _LANDS | {PilotEvent.HANDED_BACK: State.AWAITING_FLIGHT_PLAN},
}

# What the planner is told of a state. All others are Phase.FLYING.
PHASES = {
    State.PARKED: Phase.LANDED,
    State.TURNED_BACK: Phase.RETURNING,
    State.EMERGENCY_LANDING: Phase.DOWN,
    State.LANDED_AWAY: Phase.DOWN,
    State.MANUAL: Phase.MANUAL,
    State.FOUND_MANUAL: Phase.MANUAL,
}
