"""Which of an autopilot's messages we need, and when to ask for them."""

import math
from collections.abc import Mapping
from enum import IntEnum

_ASK_AGAIN_S = 10.0  # about as long as an autopilot takes to boot


class Message(IntEnum):
    """MAVLink's message ids."""

    HEARTBEAT = 0
    SYS_STATUS = 1
    GPS_RAW_INT = 24
    ATTITUDE = 30
    LOCAL_POSITION_NED = 32
    GLOBAL_POSITION_INT = 33
    DISTANCE_SENSOR = 132
    BATTERY_STATUS = 147
    HOME_POSITION = 242
    EXTENDED_SYS_STATE = 245


class Streams:
    """The rates that the autopilot has yet to answer a request for. Each is asked for once.

    Needless requests are a hazard: MAVROS 2.12 dies if a late answer meets the next one's.
    """

    def __init__(self, rates_hz: Mapping[Message, float]) -> None:
        self._rates_hz, self._unanswered = rates_hz, dict(rates_hz)
        self._answered_s = -math.inf

    def next_request(self) -> tuple[Message, float] | None:
        return next(iter(self._unanswered.items()), None)

    def hear_answer(self, message: Message, now_s: float) -> None:
        """Also a refusal, as asking again would not change it."""
        self._unanswered.pop(message, None)
        self._answered_s = now_s

    def hear_silence(self, now_s: float) -> None:
        """Note that a stream has stopped, as after a reboot, which forgets the rates."""
        if not self._unanswered and now_s > self._answered_s + _ASK_AGAIN_S:
            self._unanswered = dict(self._rates_hz)
