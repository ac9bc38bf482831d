"""The straight legs that a UAV could fly next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.localization.channel.information import DECIDING_S
from fairuav_ros.mission.geometry import Floats, Point, Position, straight
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.scenario import Scenario

_SHORTENINGS, _SHORTER = 6, 0.7  # a blocked leg is tried at lengths down to a sixth of its own
_SHORTEST_M = 3.0  # a vehicle counts as arrived within half of this


class Leg(NamedTuple):
    """A straight flight, and then perhaps a turn on the spot."""

    end: Point
    turn_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Legs:
    """Straight legs from one start, at one height above the surface."""

    start: Floats  # (3,)
    ends: Floats  # (n, 2)
    times_s: Floats  # (n,), from rest to rest, with any turn
    turns_s: Floats  # (n,), on the spot at the end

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
        places = np.reshape(ends, (-1, 2))
        slopes_s, _ = surface_of(scenario).delays_s(here, places)
        total_s = np.array(times_s) + slopes_s + DECIDING_S
        return cls(np.array(start), places, total_s, np.zeros(len(ends)))

    def with_turns(self, turn_s: float, also_here: bool = True) -> "Legs":
        """These legs, each again with a turn at its end, and perhaps a turn where the UAV is."""
        ends = np.vstack([self.ends, self.ends, *[self.start[:2]] * also_here])
        turns_s = np.concatenate([self.turns_s, np.full(len(self) + also_here, turn_s)])
        flying_s = np.concatenate([self.times_s, self.times_s, [DECIDING_S] * also_here])
        return Legs(self.start, ends, flying_s + turns_s, turns_s)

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
