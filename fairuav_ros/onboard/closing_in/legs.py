"""The straight legs that a UAV could fly next."""

from dataclasses import dataclass

import numpy as np
import shapely

from fairuav_ros.localization.channel.information import DECIDING_S
from fairuav_ros.mission.geometry import Floats, Position, straight
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.scenario import Scenario

_SHORTENINGS, _SHORTER = 6, 0.7  # a blocked leg is tried at lengths down to a sixth of its own
_SHORTEST_M = 3.0  # a vehicle counts as arrived within half of this


@dataclass(frozen=True, eq=False)
class Legs:
    """Level legs from one start."""

    start: Floats  # (3,)
    ends: Floats  # (n, 2)
    times_s: Floats  # (n,), from rest to rest

    @classmethod
    def towards(
        cls, goals: Floats, start: Position, allowed: shapely.Geometry, scenario: Scenario
    ) -> "Legs":
        """A leg to each goal, shortened until it lies within `allowed`, or else left out."""
        here, ends = np.array(start[:2]), []
        for _ in range(_SHORTENINGS):
            goals = goals[straight(goals, here) >= _SHORTEST_M]
            lines = shapely.linestrings(np.stack(np.broadcast_arrays(here, goals), axis=1))
            clear = shapely.covers(allowed, lines)
            ends += goals[clear].tolist()
            goals = here + _SHORTER * (goals[~clear] - here)
            if not len(goals):
                break
        flight, wind = scenario.flight, scenario.wind.velocity
        times_s = [leg_times_s(flight, [start, (x, y, start[2])], wind)[0] for x, y in ends]
        return cls(np.array(start), np.reshape(ends, (-1, 2)), np.array(times_s) + DECIDING_S)

    def __len__(self) -> int:
        return len(self.ends)

    def places(self, count: int) -> Floats:
        """So many evenly spaced places on each leg, the last at its end: (n, count, 3)."""
        ends = np.column_stack([self.ends, np.full(len(self), self.start[2])])
        shares = np.arange(1, count + 1)[:, None] / count
        return self.start + shares * (ends[:, None] - self.start)


def rings(centre: Floats, radii_m: Floats, count: int, turn_rad: float = 0.0) -> Floats:
    """So many points on each circle about a centre, (n, 2). Each ring is turned off the last."""
    steps = np.arange(count) + np.arange(len(radii_m))[:, None] / 2
    offsets = radii_m[:, None] * np.exp(1j * (turn_rad + 2 * np.pi * steps / count))
    return np.asarray(centre + np.column_stack([offsets.real.ravel(), offsets.imag.ravel()]))
