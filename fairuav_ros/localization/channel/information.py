"""What readings that have yet to be taken would be worth: where they are heard, and how noisy."""

import math

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario

DECIDING_S = 1.0  # lost at the end of each leg
PULSE_S = 1.0  # the time between a transmitter's readings, until it has been heard
LEAST_SHRINKING = 0.025  # of the ellipse: a leg that would gain less is not worth flying

_POWER_DB = 15.0  # the power counts as unknown, as a real antenna makes it so
_LEAST_NOISE_DB = 0.3  # the error of rounding to whole dB


def shared_noise_db2(radio: Radio, distance_m: Floats) -> Floats:
    """The covariance of two readings this far apart: their shadowing, and the unknown power.

    The correlation exp(-d / correlation_m) is Gudmundson's (Electronics Letters, 1991).
    """
    return radio.shadowing_db**2 * np.exp(-distance_m / radio.correlation_m) + _POWER_DB**2


def own_noise_db2(radio: Radio, readings: Floats) -> Floats:
    """The variance that the mean of so many readings shares with no other: its fading."""
    return radio.fading_db**2 / readings + _LEAST_NOISE_DB**2


def audible_dbm(radio: Radio) -> float:
    """The weakest reading that is surely the transmitter's, and not the receiver's own noise."""
    return -math.inf if radio.floor_dbm is None else radio.floor_dbm + 3 + 3 * radio.fading_db


def earshot_m(scenario: Scenario, height_m: float) -> float:
    """How far along the ground a target is heard from this height above it."""
    range_m, radio = scenario.measurement.range_m, scenario.radio
    if radio.floor_dbm is not None:
        range_m = min(range_m, radio.distance_m(np.array([audible_dbm(radio)])).item())
    return math.sqrt(max(range_m**2 - height_m**2, 0.0))
