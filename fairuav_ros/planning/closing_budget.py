"""How long closing in on a target will take, and what accuracy to expect of it.

The forecast flies a typical visit on paper: a star of legs about the target, each ending about
as far from it as it is uncertain, but no nearer than the UAV is high. With J the slope of each
reading by the target's position and K the readings' covariance, the position's covariance is
the Cramér-Rao bound with the coarse position as prior, (J' K⁻¹ J + I / sigma²)⁻¹.
With a directional antenna each leg ends in a turn, whose bearing adds to J' K⁻¹ J.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.localization.channel.information import (
    CLEAR_MARGIN,
    DECIDING_S,
    LEAST_SHRINKING,
    PULSE_S,
    earshot_m,
    own_bearing_rad2,
    own_noise_db2,
    shared_bearing_rad2,
    shared_noise_db2,
    turn_s,
)
from fairuav_ros.mission.geometry import Floats, Point
from fairuav_ros.mission.motion import CALM, leg_times_s
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import CHI2_95
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Flight

_DEVIATIONS_95 = math.sqrt(CHI2_95)  # in a radius of the 95% ellipse
_MOST_LEGS = 30  # a bound: the ellipse stops shrinking long before
_PLACES_A_LEG = 4  # about one for each correlation distance of the shadowing
_TURN_RAD = math.pi * (3 - math.sqrt(5))  # the golden angle: no two legs of the star coincide
_SIGMAS_AN_OCTAVE = 4  # forecasts are shared by targets whose sigma_m is this close
_ABOVE_BOUND = 1.3  # a real ellipse's long radius over the bound's, fitted to simulated visits
_OVERLAP = 1.5  # the ground that a search sweeps, over the ground that it must
_AFTER_APPROACH = 0.2  # of the deviation: what bearings from the way in leave, at about 10° off
_LOWEST_FLOOR_M = 5  # no lower floor is advised: a GNSS height may be off by that much
_LEG_M, _BEARINGS = 80.0, 12  # of the typical legs by which a wind is priced


class ClosingBudget(NamedTuple):
    """What to expect of one visit."""

    time_s: float  # from arriving at the shaft to being back there, at the layer
    accuracy_m: float  # the long radius of the 95% ellipse


def closing_budget(
    scenario: Scenario, target: Target, layer_m: float, most_s: float = math.inf
) -> ClosingBudget:
    """What to expect at a target, for a UAV that cruises `layer_m` above the ground.

    The visit ends a leg after `accuracy_m` is reached, when more would not help, or before it
    outlasts `most_s`. It has at least one leg, however long that takes.
    """
    required_m = scenario.measurement.accuracy_m or 0.0
    height_m = _working_height_m(scenario, layer_m)
    shaft_s = shaft_time_s(scenario, layer_m)
    forecast = _forecast(_Visit.of(scenario, target, height_m))
    last, confirmed = forecast[0], forecast[0].accuracy_m <= CLEAR_MARGIN * required_m
    for longer in forecast[1:]:
        if confirmed or shaft_s + longer.time_s > most_s:
            break
        clear = longer.accuracy_m <= CLEAR_MARGIN * required_m
        last, confirmed = longer, clear or last.accuracy_m <= required_m
    return ClosingBudget(shaft_s + last.time_s, last.accuracy_m)


def shaft_time_s(scenario: Scenario, layer_m: float) -> float:
    """The time to go down from a layer to the working height, and up again."""
    flight, height_m = scenario.flight, _working_height_m(scenario, layer_m)
    return flight.climb_s(layer_m, height_m) + flight.climb_s(height_m, layer_m)


@lru_cache(maxsize=16)
def pace_in_wind(flight: Flight, wind: Point) -> float:
    """The time of a visit's legs in a wind, relative to calm air. They lead in all directions."""
    if wind == CALM:
        return 1.0
    bearings = np.linspace(0, math.tau, _BEARINGS, endpoint=False)
    legs = [[(0.0, 0.0, 0.0), (_LEG_M * math.cos(b), _LEG_M * math.sin(b), 0.0)] for b in bearings]
    windy_s = sum(leg_times_s(flight, leg, wind)[0] for leg in legs) / _BEARINGS
    return (windy_s + DECIDING_S) / (leg_times_s(flight, legs[0])[0] + DECIDING_S)


def accuracy_advice(scenario: Scenario, target: Target, layer_m: float) -> str | None:
    """What it would take to reach `accuracy_m`, as a sentence; None if it is within reach."""
    required_m = scenario.measurement.accuracy_m
    if required_m is None or closing_budget(scenario, target, layer_m).accuracy_m <= required_m:
        return None
    highest_floor_m = scenario.flight.altitude_m - surface_of(scenario).layer_spacing_m
    floor_m = min(_working_height_m(scenario, layer_m), highest_floor_m)
    best_m = closing_budget(scenario, target, layer_m).accuracy_m
    while floor_m > _LOWEST_FLOOR_M:
        floor_m = max(math.floor(0.85 * floor_m), _LOWEST_FLOOR_M)
        best_m = _forecast(_Visit.of(scenario, target, floor_m))[-1].accuracy_m
        if best_m <= required_m:
            return f"It would take a flight.floor_m of {floor_m} m or less."
    return (
        f"No safe height is low enough with this radio: from {floor_m:g} m up, "
        f"expect {best_m:.0f} m."
    )


def _working_height_m(scenario: Scenario, layer_m: float) -> float:
    floor_m = scenario.flight.floor_m
    return floor_m if floor_m is not None and descends(scenario) else layer_m


@dataclass(frozen=True)
class _Visit:
    """All that a forecast depends on."""

    radio: Radio = field(hash=False)
    flight: Flight
    height_m: float
    earshot_m: float
    sigma_m: float
    target_speed_mps: float
    pulse_s: float
    turn_s: float  # 0 if the antenna is not directional

    @classmethod
    def of(cls, scenario: Scenario, target: Target, height_m: float) -> "_Visit":
        sigma_m = 2 ** (round(_SIGMAS_AN_OCTAVE * math.log2(target.sigma_m)) / _SIGMAS_AN_OCTAVE)
        earshot, speed_mps = earshot_m(scenario, height_m), scenario.localization.target_speed_mps
        radio, pulse_s = scenario.radio, target.interval_s or PULSE_S
        one_turn_s = turn_s([target]) if radio.antenna.directional else 0.0
        return cls(
            radio, scenario.flight, height_m, earshot, sigma_m, speed_mps, pulse_s, one_turn_s
        )


@lru_cache(maxsize=4096)
def _forecast(visit: _Visit) -> tuple[ClosingBudget, ...]:
    """The time at the working height and the accuracy, for a visit that ends after each leg."""
    if not visit.earshot_m:
        return (ClosingBudget(0.0, _DEVIATIONS_95 * visit.sigma_m),)
    deviation_m = min(visit.sigma_m, visit.earshot_m / 2)
    if visit.turn_s:
        deviation_m *= _AFTER_APPROACH
    time_s = _finding_s(visit)
    corner = (math.hypot(deviation_m, visit.height_m), 0.0, visit.height_m)
    places = np.linspace((visit.earshot_m, 0.0, visit.height_m), corner, _PLACES_A_LEG)  # approach
    times_s, readings = np.zeros(_PLACES_A_LEG), np.ones(_PLACES_A_LEG)
    shares = np.arange(1, _PLACES_A_LEG + 1) / _PLACES_A_LEG
    forecast = []
    for leg in range(1, _MOST_LEGS + 1):
        reach_m = math.hypot(deviation_m, visit.height_m) * (1.0, 2.0, 1.5)[leg % 3]
        bearing = leg * _TURN_RAD
        end = (reach_m * math.cos(bearing), reach_m * math.sin(bearing), visit.height_m)
        leg_s = leg_times_s(visit.flight, [corner, end])[0] + DECIDING_S + visit.turn_s
        places = np.vstack([places, corner + shares[:, None] * np.subtract(end, corner)])
        times_s = np.append(times_s, time_s + shares * leg_s)
        readings = np.append(
            readings, np.full(_PLACES_A_LEG, leg_s / visit.pulse_s / _PLACES_A_LEG)
        )
        corner, time_s = end, time_s + leg_s
        deviation_m = _deviation_m(visit, places, time_s - times_s, readings)
        forecast.append(ClosingBudget(time_s, _DEVIATIONS_95 * deviation_m))
    return _while_it_helps(forecast)


def _finding_s(visit: _Visit) -> float:
    """The time to sweep outwards until the target is heard, fly to it, and later back.

    A target at r needs an area of π (r² - earshot²) swept, in a strip two earshots wide.
    """
    unheard = math.exp(-((visit.earshot_m / visit.sigma_m) ** 2) / 2)
    sweep_m = _OVERLAP * math.pi * visit.sigma_m**2 * unheard / visit.earshot_m
    mean_offset_m = visit.sigma_m * math.sqrt(math.pi / 2)
    path = [(0.0, 0.0, 0.0), (sweep_m + (1 + unheard) * mean_offset_m, 0.0, 0.0)]
    return leg_times_s(visit.flight, path)[0]


def _deviation_m(visit: _Visit, places: Floats, ages_s: Floats, readings: Floats) -> float:
    """The deviation along the ellipse's long axis, for a target at the origin."""
    radio, slant_m = visit.radio, np.linalg.norm(places, axis=1)
    falls_db_per_m = (radio.rssi_dbm(slant_m - 0.05) - radio.rssi_dbm(slant_m + 0.05)) / 0.1
    slopes = places[:, :2] * (falls_db_per_m / slant_m)[:, None]
    noise = shared_noise_db2(radio, cdist(places, places)) + np.diag(own_noise_db2(radio, readings))
    walked_m = visit.target_speed_mps * ages_s
    noise += slopes @ slopes.T * np.minimum.outer(walked_m, walked_m) ** 2 / 2
    information = np.trace(slopes.T @ np.linalg.solve(noise, slopes)) / 2
    if visit.turn_s:
        information += _bearings_information(places[_PLACES_A_LEG - 1 :: _PLACES_A_LEG])
    return float((information / _ABOVE_BOUND**2 + visit.sigma_m**-2) ** -0.5)


def _bearings_information(places: Floats) -> float:
    """What one turn at each of these places tells of a target at the origin, along either axis."""
    east, north, up = places.T
    level_m2, turns = east**2 + north**2, np.ones(len(places))
    slopes = np.column_stack([north, -east]) / level_m2[:, None]
    own_rad2 = own_bearing_rad2(0 * turns, turns) * (1 + up**2 / level_m2) ** 2
    noise = shared_bearing_rad2(cdist(places, places)) + np.diag(own_rad2)
    return float(np.trace(slopes.T @ np.linalg.solve(noise, slopes)) / 2)


def _while_it_helps(forecast: list[ClosingBudget]) -> tuple[ClosingBudget, ...]:
    """Up to the leg after which the ellipse shrinks too little to be worth flying on."""
    worth = [-math.log(end.accuracy_m) - LEAST_SHRINKING * leg for leg, end in enumerate(forecast)]
    return tuple(forecast[: int(np.argmax(worth)) + 1])
