"""UAV states, which arrive at any time, as tracks on common ticks."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.record.tracks import Track

_TICK_S = 0.5  # as often as states come by default
_LAG_S = 1.0  # for a UAV that joins, whose first state may be on its way
# For states that DDS has yet to resend: half a minute of the station's saves. They are counted and
# not timed, as neither a simulation's clock nor a starved machine's tells how late a state can be.
_PATIENCE = 60
_LONGEST_BRIDGED_S = 3.0  # over more, a straight line would cut corners
_LONGEST_FILLED_S = 600.0  # a longer time with no state is skipped, as after a jump of the clock


class TrackResampler:
    """Interpolates every UAV's states to common ticks.

    A tick waits until every UAV has been heard after it. One that stays silent is no longer waited
    for, and stays where it was last heard, with a growing `age_s`.
    """

    def __init__(self, recorded: Iterable[Track]) -> None:
        self._states: dict[str, deque[UavState]] = {}
        self._unheard: dict[str, int] = {}  # calls of `until` since each one's latest state
        self._next_s = -math.inf
        for track in recorded:
            self._states[track.uav] = deque([track.state])
            self._unheard[track.uav] = 0
            self._next_s = track.time_s + _TICK_S

    @property
    def latest_s(self) -> float:
        """The time of the newest state."""
        return max((states[-1].time_s for states in self._states.values()), default=-math.inf)

    def add(self, state: UavState) -> None:
        states = self._states.setdefault(state.id, deque())
        if not states or state.time_s > states[-1].time_s:
            states.append(state)
            self._unheard[state.id] = 0

    def until(self, now_s: float, final: bool) -> Iterator[Track]:
        """The ticks not yet given out: all with `final`, else those whose states are in."""
        if not self._states:
            return
        self._skip_gap(now_s)
        end_s = now_s if final else min([now_s - _LAG_S, *self._awaited_from_s()])
        while self._next_s <= end_s:
            for states in self._states.values():
                while len(states) > 1 and states[1].time_s <= self._next_s:
                    states.popleft()
                if states[0].time_s <= self._next_s:
                    yield _track(states, self._next_s)
            self._next_s += _TICK_S

    def skip(self, now_s: float) -> None:
        """Leave out the ticks so far."""
        deque(self.until(now_s - _LAG_S, final=True), maxlen=0)

    def _awaited_from_s(self) -> Iterator[float]:
        """The time of the latest state of each UAV that is worth waiting for."""
        for uav, states in self._states.items():
            self._unheard[uav] += 1
            keeps_up = states[-1].time_s >= self._next_s - _TICK_S - _LONGEST_BRIDGED_S
            if keeps_up and self._unheard[uav] <= _PATIENCE:
                yield states[-1].time_s

    def _skip_gap(self, now_s: float) -> None:
        """Move the next tick up to the first state, at the start and after a long gap."""
        if now_s - self._next_s <= _LONGEST_FILLED_S:
            return
        since_s = now_s - _LONGEST_FILLED_S if math.isinf(self._next_s) else self._next_s
        times_s = (state.time_s for states in self._states.values() for state in states)
        first_s = min((time_s for time_s in times_s if time_s >= since_s), default=now_s)
        if first_s - self._next_s > _LONGEST_FILLED_S:
            self._next_s = math.ceil(first_s / _TICK_S) * _TICK_S


def _track(states: deque[UavState], time_s: float) -> Track:
    before = states[0]
    if len(states) == 1 or states[1].time_s - before.time_s > _LONGEST_BRIDGED_S:
        return Track(time_s, before.id, *before.position, before.energy_j, time_s - before.time_s)
    after = states[1]
    share = (time_s - before.time_s) / (after.time_s - before.time_s)
    pairs = zip((*before.position, before.energy_j), (*after.position, after.energy_j), strict=True)
    x, y, z, energy_j = (a + share * (b - a) for a, b in pairs)
    return Track(time_s, before.id, x, y, z, energy_j, 0.0)
