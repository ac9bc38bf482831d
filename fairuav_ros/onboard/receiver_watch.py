"""Whether the vehicle's receiver can hear, by what its node last said."""

import math

from fairuav_ros.mission.receiver_state import SILENT_S, ReceiverHealth, ReceiverState
from fairuav_ros.onboard.autopilots.preflight import ALL_CLEAR, Findings

_UNHEARD = ReceiverState(ReceiverHealth.DEAD, "its node is not heard")


class ReceiverWatch:
    """A driver that publishes only readings is never expected, and so never blocks take-off."""

    def __init__(self) -> None:
        self._state: ReceiverState | None = None
        self._heard_s = self._now_s = -math.inf

    def expect(self) -> None:
        """There is a receiver node, so it counts as dead until it is heard."""
        self._state = self._state or _UNHEARD

    def hear(self, state: ReceiverState | None) -> None:
        self._state, self._heard_s = state or self._state, self._now_s

    def tick(self, steady_s: float) -> None:
        self._heard_s = self._heard_s if math.isfinite(self._now_s) else steady_s
        self._now_s = steady_s

    @property
    def state(self) -> ReceiverState | None:
        return self._state and (_UNHEARD if self._now_s > self._heard_s + SILENT_S else self._state)

    def findings(self, on_ground: bool) -> Findings:
        """Trouble blocks take-off, and in flight is a warning."""
        if (state := self.state) is None or not (state.trouble or state.detail):
            return ALL_CLEAR
        if state.trouble and on_ground:
            return Findings(blockers=(state.trouble,))
        return Findings(warnings=(state.trouble or state.detail,))
