"""Fixed patterns about the coarse position, for the accuracy benchmark to compare with.

A pattern takes the Guide's place, so it has the same planner, shafts, floor and estimator.
"""

from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.onboard.closing_in.guide import StopReason
from fairuav_ros.onboard.closing_in.legs import Leg, Legs
from fairuav_ros.planning.closing_budget import ClosingBudget


class Polygon(NamedTuple):
    """Corners on a circle, flown in turn."""

    radius_m: float
    count: int

    def corners(self):
        angles = 2 * np.pi / self.count * np.arange(self.count)
        return self.radius_m * np.column_stack([np.cos(angles), np.sin(angles)])


class Lawnmower(NamedTuple):
    """Parallel lanes that each sweep an equal strip of a square."""

    side_m: float
    lanes: int

    def corners(self):
        across = (np.arange(self.lanes) + 0.5) / self.lanes - 0.5
        ends = [((-1) ** lane * x, y) for lane, y in enumerate(across) for x in (-0.5, 0.5)]
        return self.side_m * np.array(ends)


def guide_for(pattern, turns):
    """A class to use in place of Guide."""

    class PatternGuide:
        def __init__(self, scenario, target, belief, turn_s):
            self._scenario, self._corners = scenario, list(pattern.corners() + target.position[:2])
            self._turn_s = turn_s if turns else 0.0

        def wants_to_descend(self, height_m, shaft, territory):
            return height_m > self._scenario.flight.floor_m

        def next_leg(self, position, height_m, allowed, time_left_s, others_wait):
            while self._corners:
                legs = Legs.towards(self._corners.pop(0)[None], position, allowed, self._scenario)
                if len(legs):
                    return Leg(tuple(legs.ends[0].tolist()), self._turn_s)
            return StopReason.NO_GAIN

    return PatternGuide


@contextmanager
def flying(pattern, flight, turns=False):
    """Have the UAVs fly a pattern at every target, and the planner budget for just that.

    With `turns`, they turn on the spot at each corner.
    """
    path = np.pad(pattern.corners(), ((1, 1), (0, 1))).tolist()
    time_s = sum(leg_times_s(flight, path[n : n + 2])[0] for n in range(len(path) - 1))
    forecast = (ClosingBudget(time_s, 0.0),)
    with (
        patch("fairuav_ros.onboard.closing_in.homing.Guide", guide_for(pattern, turns)),
        patch("fairuav_ros.planning.closing_budget._forecast", lambda visit: forecast),
    ):
        yield
