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
    TURNED_BACK = auto()  # short of energy, it takes no targets until it has landed
    LANDING = auto()  # the last metres, until the autopilot reports the ground
    EMERGENCY_LANDING = auto()
    LANDED_AWAY = auto()
    MANUAL = auto()  # someone else is flying
    AWAITING_ORDERS = auto()  # started in the air, it hovers until it knows its layer
    FOUND_MANUAL = auto()  # started in the air, while someone else is flying


class Event(Enum):
    TAKE_OFF = auto()
    NEXT_TARGET = auto()  # from new orders, or after a measurement or a probe
    NO_TARGET = auto()  # likewise
    ARRIVED = auto()
    RENDEZVOUS = auto()
    ARRIVED_ALONE = auto()  # with an accuracy to reach
    WAY_HOME_UNSURE = auto()
    AT_RESERVE = auto()  # only the way home and the reserve are left
    PAD_OUT_OF_REACH = auto()
    NEAR_GROUND = auto()
    LANDED_ON_PAD = auto()
    LANDED_AWAY = auto()
    TAKEN_OVER = auto()
    HANDED_BACK = auto()
    STARTED_IN_THE_AIR = auto()


_LANDS = {Event.LANDED_ON_PAD: State.PARKED, Event.LANDED_AWAY: State.LANDED_AWAY}
_IN_THE_AIR = _LANDS | {Event.TAKEN_OVER: State.MANUAL}
_TAKES_ORDERS = _IN_THE_AIR | {Event.NEXT_TARGET: State.TO_TARGET, Event.NO_TARGET: State.TO_PAD}
_ON_ROUTE = _TAKES_ORDERS | {Event.AT_RESERVE: State.TURNED_BACK}
_GOING_HOME = _IN_THE_AIR | {
    Event.PAD_OUT_OF_REACH: State.EMERGENCY_LANDING,
    Event.NEAR_GROUND: State.LANDING,
}

TRANSITIONS: dict[State, dict[Event, State]] = {
    State.PARKED: {
        Event.TAKE_OFF: State.TO_TARGET,
        Event.TAKEN_OVER: State.MANUAL,
        Event.STARTED_IN_THE_AIR: State.AWAITING_ORDERS,
    },
    State.TO_TARGET: _ON_ROUTE
    | {
        Event.ARRIVED: State.WAITING,
        Event.ARRIVED_ALONE: State.CLOSING_IN,
        Event.WAY_HOME_UNSURE: State.PROBING,
    },
    State.WAITING: _ON_ROUTE | {Event.RENDEZVOUS: State.MEASURING},
    State.MEASURING: _ON_ROUTE,
    State.CLOSING_IN: _ON_ROUTE,
    State.PROBING: _ON_ROUTE,
    State.TO_PAD: _TAKES_ORDERS | _GOING_HOME,
    State.TURNED_BACK: _GOING_HOME,
    State.LANDING: _IN_THE_AIR,
    State.EMERGENCY_LANDING: _IN_THE_AIR,
    State.LANDED_AWAY: {Event.LANDED_ON_PAD: State.PARKED, Event.TAKEN_OVER: State.MANUAL},
    State.MANUAL: _LANDS | {Event.HANDED_BACK: State.TO_PAD},
    State.AWAITING_ORDERS: _TAKES_ORDERS | {Event.TAKEN_OVER: State.FOUND_MANUAL},
    State.FOUND_MANUAL: _LANDS | {Event.HANDED_BACK: State.AWAITING_ORDERS},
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
