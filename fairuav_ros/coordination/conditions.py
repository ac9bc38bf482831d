"""What the fleet has learnt in flight that the scenario could only forecast."""

import math
from collections.abc import Iterable

from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.planning.closing_budget import closing_budget, pace_in_wind, shaft_time_s

_KNOWN_WIND = 0.1  # of the airspeed: a UAV's estimate counts once its deviation is below this
_SAME_WIND, _NEW_WIND = 0.05, 0.1  # of the airspeed: differences that are noise, and news
_GUST_S = 15.0  # a change of wind that is over sooner is a gust
_PRIOR_S = 300.0  # of closing in as budgeted, so that a few visits do not swing the rate
_CLOSING_RATES = (0.8, 2.0)  # visits that were cut short must not shrink the budgets further


class Conditions:
    """The wind, and how long closing in really takes."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._wind: Point | None = None
        self._heard_s = -math.inf
        self._real_s = self._budgeted_s = _PRIOR_S

    @property
    def closing_rate(self) -> float:
        """The real time of closing in over the budgeted."""
        return min(max(self._real_s / self._budgeted_s, _CLOSING_RATES[0]), _CLOSING_RATES[1])

    @property
    def wind(self) -> Point | None:
        """The wind as the fleet has learnt it; None while that agrees with the forecast."""
        return self._wind if self._change(self._wind, None) > _SAME_WIND else None

    def wind_has_changed(self, planned: Point | None) -> bool:
        """Whether the wind differs enough from the `planned` one to plan again."""
        return self._change(self.wind, planned) > _NEW_WIND

    def hear_winds(self, now_s: float, states: Iterable[UavState]) -> None:
        """Pool the winds of the UAVs in the air, each by its precision, and smooth out gusts."""
        known_mps = _KNOWN_WIND * self._scenario.flight.speed_mps
        east = north = total = 0.0
        for state in states:
            if state.wind is not None and state.wind_sigma_mps < known_mps:
                weight = max(state.wind_sigma_mps, 0.01) ** -2
                east, north = east + weight * state.wind[0], north + weight * state.wind[1]
                total += weight
        if total:
            share, self._heard_s = min(abs(now_s - self._heard_s) / _GUST_S, 1.0), now_s
            x, y = self._wind or (0.0, 0.0)
            self._wind = x + share * (east / total - x), y + share * (north / total - y)

    def forget_wind(self) -> None:
        self._wind, self._heard_s = None, -math.inf

    def hear_visit(self, target: Target, layer_m: float, legs_s: float) -> None:
        """Take in the time of a visit's legs. The shaft is taken to cost what was budgeted."""
        flight, shaft_s = self._scenario.flight, shaft_time_s(self._scenario, layer_m)
        self._real_s += max(legs_s, 0.0) + shaft_s
        calm_s = closing_budget(self._scenario, target, layer_m).time_s - shaft_s
        pace = pace_in_wind(flight, self.wind or self._scenario.wind.velocity)
        self._budgeted_s += pace * calm_s + shaft_s

    def _change(self, wind: Point | None, other: Point | None) -> float:
        """The difference between two winds, as a share of the airspeed. None is the forecast."""
        forecast = self._scenario.wind.velocity
        return math.dist(wind or forecast, other or forecast) / self._scenario.flight.speed_mps
