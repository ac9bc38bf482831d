"""Whether the battery still covers the way home."""

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.energy import GAUGE_STEP, REACTION_S, flight_power_w, margin_j
from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.energy.consumption import ConsumptionFilter
from fairuav_ros.onboard.energy.wind import WindEstimator

_CHECK_EVERY_S = 5.0  # at most; more often as the margin comes near
_LANDING_MARGIN = 1.3  # of the energy to come straight down: the last chance must not be missed
_TOUCHDOWN_S = 10.0  # an autopilot takes the last metres slowly
_STEADY_S = 12.0  # of steady flight, from which the WindEstimator knows the speed
_PROBE_EVERY_S = 90.0  # a doubt that is back sooner would use up the battery in probes
_BLOWN_AWAY_M = 500.0  # this much more way home than before: it makes no headway


class Verdict(Enum):
    """What the battery allows a UAV to do next."""

    CARRY_ON = auto()
    PROBE = auto()  # the answer depends on a speed that it has not measured
    TURN_BACK = auto()
    LAND_HERE = auto()


class EnergyGuard:
    """Holds the energy left against the way home, by the wind and the power that it has learnt."""

    def __init__(self, scenario: Scenario, uav_id: str) -> None:
        flight, energy, battery_j = scenario.flight, scenario.energy, scenario.battery_j(uav_id)
        self.consumption = ConsumptionFilter(scenario, battery_j)
        self.wind = WindEstimator(flight.speed_mps, scenario.wind.velocity)
        self.next_check_s = -math.inf
        self._surface = surface_of(scenario)
        self._flight, self._energy, self._battery_j = flight, energy, battery_j
        self._cruise_w = energy.motion_j_per_m * flight.speed_mps
        # The time lost to a stop and a start.
        self._turning_s = flight.speed_mps / (flight.acceleration_mps2 or math.inf)
        self._probe_s = _STEADY_S + 3 * self._turning_s
        self._probed_s = -math.inf
        self._shortest_way_m = math.inf  # since it set out for home

    @property
    def probe_ends_s(self) -> float:
        """When the latest probe has measured the speed towards home."""
        return self._probed_s + self._probe_s

    def pause(self) -> None:
        """Forget all times: the UAV is flown by hand, or landed, where its clock may step."""
        self.consumption.pause()
        self.wind.pause()
        self.next_check_s = self._probed_s = -math.inf

    def on_route(self, now_s: float, left_j: float, way_home: Sequence[Position]) -> Verdict:
        """Turn back when only the way home and the reserve are left."""
        self._shortest_way_m = math.inf
        usable_j = left_j - self._margin_j
        safe_j = self._cost_j(way_home, self.wind.safe_speed_mps)
        if safe_j <= usable_j or math.isnan(left_j):
            self._check_again(now_s, usable_j - safe_j)
            return Verdict.CARRY_ON
        likely_j = self._cost_j(way_home, self.wind.likely_speed_mps)
        probe_j = 2 * self._probe_s * self._power_w
        self.next_check_s = now_s
        if likely_j > usable_j:
            return Verdict.TURN_BACK
        # A doubt that costs less than to settle it is what the reserve is for.
        if safe_j - usable_j < min(probe_j, self._energy.reserve * self._battery_j / 3):
            self._check_again(now_s, min(usable_j - likely_j, probe_j / 4))
            return Verdict.CARRY_ON
        if now_s < self._probed_s + _PROBE_EVERY_S:
            return Verdict.TURN_BACK
        self._probed_s = now_s
        return Verdict.PROBE

    def going_home(self, now_s: float, left_j: float, way_home: Sequence[Position]) -> Verdict:
        """If the pad is out of reach, fly on as far as is safe, and land before falling.

        A UAV that the wind carries away lands at once, where it can still be found.
        """
        way_m = sum(ground_distance(*leg) for leg in pairwise(way_home))
        self._shortest_way_m = min(self._shortest_way_m, way_m)
        beaten = math.hypot(*self.wind.velocity) > 0.9 * self._flight.speed_mps
        if beaten and way_m > self._shortest_way_m + _BLOWN_AWAY_M:
            return Verdict.LAND_HERE
        way = np.array(way_home)
        height_m = float((way[:, 2] - self._surface.ground_m(way[:, :2])).max())
        landing_s = self._flight.climb_s(height_m, 0.0)
        if self._turning_s:
            landing_s += self._turning_s + _TOUCHDOWN_S
        landing_j = self.consumption.safe_rate * self._energy.hover_w * landing_s
        usable_j = left_j - GAUGE_STEP * self._battery_j - REACTION_S * self._power_w
        spare_j = usable_j - _LANDING_MARGIN * landing_j
        self._check_again(now_s, spare_j)
        home_j = usable_j - 2 * self._turning_s * self._power_w
        if spare_j < 0 and home_j < self._cost_j(way_home, self.wind.likely_speed_mps):
            return Verdict.LAND_HERE
        return Verdict.CARRY_ON

    def endurance_s(self, left_j: float) -> float:
        """How long it can fly before it touches its margin."""
        return (left_j - self._margin_j - GAUGE_STEP * self._battery_j) / self._power_w

    @property
    def _margin_j(self) -> float:
        return margin_j(self._energy, self._flight, self._battery_j, self.consumption.safe_rate)

    @property
    def _power_w(self) -> float:
        return self.consumption.safe_rate * flight_power_w(self._energy, self._flight)

    def _check_again(self, now_s: float, spare_j: float) -> None:
        """Flying downwind spends a joule and may add several more to the way home."""
        safe_s = _CHECK_EVERY_S if math.isnan(spare_j) else spare_j / (5 * self._power_w)
        self.next_check_s = now_s + min(max(safe_s, REACTION_S / 4), _CHECK_EVERY_S)

    def _cost_j(self, path: Sequence[Position], speed_mps: Callable[[Point], float]) -> float:
        cost_j = 0.0
        for start, end in pairwise(path):
            level_s, climb_s = 0.0, self._flight.climb_s(start[2], end[2])
            if level_m := ground_distance(start, end):
                direction = (end[0] - start[0]) / level_m, (end[1] - start[1]) / level_m
                level_s = level_m / speed_mps(direction)
            cost_j += self._cruise_w * level_s + self._energy.hover_w * max(climb_s - level_s, 0.0)
        return self.consumption.safe_rate * cost_j
