"""What readings that have yet to be taken would be worth: where they are heard, and how noisy."""

import math
from collections.abc import Iterable

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario, Target

DECIDING_S = 1.0  # lost at the end of each leg
PULSE_S = 1.0  # the time between a transmitter's readings, until it has been heard
LEAST_SHRINKING = 0.025  # of the ellipse: a leg that would gain less is not worth flying
CLEAR_MARGIN = 0.75  # of the required accuracy: an ellipse within it needs no leg to confirm it
LOOKS_A_RANGE = 3  # places a third of the range apart are separate chances to hear a tag
DEAD_SHARE = 0.1  # a guess at the tags that have failed, or are nowhere near
TURNING_DB = -3.0  # a turning beam passes a tag at about its half-power gain

_POWER_DB = 15.0  # the power counts as unknown, as a real antenna makes it so
_LEAST_NOISE_DB = 0.3  # the error of rounding to whole dB

_PULSES_A_TURN = 12  # as on UAV-RT's turns: two or three of them within a Yagi's beam
_QUICKEST_TURN_S = 8.0  # 45 degrees a second, which stock autopilots follow
# The errors of a bearing: the compass's bias, the bending of the signal's path and its reach, and
# the scatter of one turn. In flight, shadows come and go during the turn and pass for the beam.
_COMPASS_RAD, _BENDING_RAD, _BENDING_M = math.radians(4), math.radians(4), 50.0
_STILL_TURN_RAD, _FLYING_TURN_RAD = math.radians(4), math.radians(12)


def shared_noise_db2(radio: Radio, distance_m: Floats) -> Floats:
    """The covariance of two readings this far apart: their shadowing, and the unknown power.

    The correlation exp(-d / correlation_m) is Gudmundson's (Electronics Letters, 1991).
    """
    return radio.shadowing_db**2 * np.exp(-distance_m / radio.correlation_m) + _POWER_DB**2


def own_noise_db2(radio: Radio, readings: Floats) -> Floats:
    """The variance that the mean of so many readings shares with no other: its fading."""
    return radio.fading_db**2 / readings + _LEAST_NOISE_DB**2


def turn_s(targets: Iterable[Target]) -> float:
    """The time of one turn of a directional antenna, slow enough for the pulses of all these."""
    interval_s = max((target.interval_s or PULSE_S for target in targets), default=PULSE_S)
    return max(_PULSES_A_TURN * interval_s, _QUICKEST_TURN_S)


def shared_bearing_rad2(distance_m: Floats) -> Floats:
    """The covariance of two bearings taken this far apart."""
    return _COMPASS_RAD**2 + _BENDING_RAD**2 * np.exp(-distance_m / _BENDING_M)


def own_bearing_rad2(flying_turns: Floats, still_turns: Floats) -> Floats:
    """The variance that a bearing shares with no other, from so many turns of either kind."""
    return 1 / (flying_turns / _FLYING_TURN_RAD**2 + still_turns / _STILL_TURN_RAD**2 + 1e-9)


def audible_dbm(radio: Radio) -> float:
    """The weakest reading that is surely the transmitter's, and not the receiver's own noise."""
    return -math.inf if radio.floor_dbm is None else radio.floor_dbm + 3 + 3 * radio.fading_db


def earshot_m(scenario: Scenario, height_m: float) -> float:
    """How far along the ground a target is heard from this height above it."""
    range_m, radio = scenario.measurement.range_m, scenario.radio
    if radio.floor_dbm is not None:
        range_m = min(range_m, radio.distance_m(np.array([audible_dbm(radio)])).item())
    return math.sqrt(max(range_m**2 - height_m**2, 0.0))
