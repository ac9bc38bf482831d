"""The energy model."""

from typing import TypeVar

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.settings import Energy, Flight

Amount = TypeVar("Amount", float, Floats)


def energy_j(energy: Energy, flight: Flight, distance_m: Amount, airborne_s: Amount) -> Amount:
    """What a flight costs: level flight by the metre, all other time in the air as hovering."""
    hovering_s = airborne_s - distance_m / flight.speed_mps
    return energy.motion_j_per_m * distance_m + energy.hover_w * hovering_s
