"""The body of a simulated multirotor: how it can move, how it leans, and what power it takes."""

import math

from fairuav_ros.mission.energy import CLIMB_S_PER_M, DESCENT_SAVING
from fairuav_ros.mission.geometry import Point, Vector
from fairuav_ros.mission.settings import Energy, Flight

GRAVITY_MPS2 = 9.81
# The deceleration by airspeed and by its square: PX4's EKF2_MCOEF and EKF2_BCOEF as shipped.
ROTOR_DRAG_HZ, _BODY_DRAG_PER_M = 0.15, 1.225 / (2 * 100.0)
# What it has in hand over the plan's figures, to make up an error.
_SPARE_AIRSPEED, _SPARE_CLIMB, _SPARE_ACCELERATION = 1.01, 1.05, 1.5
# Fitted to a quadrotor of the AMOVFLY data set: 233 W in a hover, 222 W at 4 m/s and 217 W at 8,
# 294 W climbing at 2.8 m/s and 227 W descending.
_INDUCED_SHARE, _INDUCED_MPS = 0.2, 3.5
_FASTEST_MPS = 100.0  # for a rate that the scenario leaves instant


class Airframe:
    """A point mass with bounded acceleration, airspeed, climb and descent, sized to a scenario.

    Its power at airspeed V has the form of a rotor's, from momentum theory:

        P = hover_w · (1 - s + s · √(√(1 + x⁴/4) - x²/2) + climb) + c · V³,    x = V / v₀.

    The share s that goes into the downwash falls with speed, and c makes P the scenario's cruise
    power at `speed_mps`.
    """

    def __init__(self, flight: Flight, energy: Energy) -> None:
        climb_mps = flight.vertical_mps or _FASTEST_MPS
        descent_mps = flight.descent_mps or climb_mps
        self.airspeed_mps = _SPARE_AIRSPEED * flight.speed_mps
        self.climb_mps, self.descent_mps = _SPARE_CLIMB * climb_mps, _SPARE_CLIMB * descent_mps
        self.acceleration_mps2 = _SPARE_ACCELERATION * (flight.acceleration_mps2 or 2.0)
        self.hover_w = energy.hover_w
        parasite_w = energy.motion_j_per_m * flight.speed_mps - self._rotor_w(flight.speed_mps)
        self._parasite = parasite_w / flight.speed_mps**3

    def power_w(self, airspeed_mps: float, climb_mps: float) -> float:
        """The electrical power in flight."""
        airspeed_mps = min(airspeed_mps, self.airspeed_mps)
        share = max(CLIMB_S_PER_M * climb_mps, -DESCENT_SAVING)
        return self._rotor_w(airspeed_mps) + self._parasite * airspeed_mps**3 + share * self.hover_w

    def acceleration(
        self, velocity: Vector, wanted: Vector, track: Vector, wind: Point, step_s: float
    ) -> Vector:
        """The constant acceleration that comes nearest to the `wanted` velocity in one step.

        Short of airspeed, it holds its place across `track` first and gives way along it, as
        ArduPilot does with its acceleration (`limit_accel_xy`).
        """
        air_x, air_y = wanted[0] - wind[0], wanted[1] - wind[1]
        if math.hypot(air_x, air_y) > self.airspeed_mps:
            air_x, air_y = self._within_airspeed(air_x, air_y, track)
        ax, ay = (air_x + wind[0] - velocity[0]) / step_s, (air_y + wind[1] - velocity[1]) / step_s
        az = (_clipped(wanted[2], -self.descent_mps, self.climb_mps) - velocity[2]) / step_s
        most = self.acceleration_mps2
        if (level := math.hypot(ax, ay)) > most:
            ax, ay = ax * most / level, ay * most / level
        return ax, ay, _clipped(az, -most, most)

    def _within_airspeed(self, air_x: float, air_y: float, track: Vector) -> Point:
        limit_mps = self.airspeed_mps
        x, y = (track[0], track[1]) if track[0] or track[1] else (air_x, air_y)
        east, north = x / math.hypot(x, y), y / math.hypot(x, y)
        across = _clipped(air_y * east - air_x * north, -limit_mps, limit_mps)
        along = math.copysign(math.sqrt(limit_mps**2 - across**2), air_x * east + air_y * north)
        return along * east - across * north, along * north + across * east

    def _rotor_w(self, airspeed_mps: float) -> float:
        half_squared = (airspeed_mps / _INDUCED_MPS) ** 2 / 2
        induced = math.sqrt(math.hypot(1, half_squared) - half_squared)
        return self.hover_w * (1 - _INDUCED_SHARE + _INDUCED_SHARE * induced)


def tilt(air_x: float, air_y: float, acceleration: Vector) -> Point:
    """The tangent of the lean, east and north, that overcomes drag and gives an acceleration."""
    drag_hz = ROTOR_DRAG_HZ + _BODY_DRAG_PER_M * math.hypot(air_x, air_y)
    ax, ay, az = acceleration
    lift = max(GRAVITY_MPS2 + az, GRAVITY_MPS2 / 2)
    return (ax + drag_hz * air_x) / lift, (ay + drag_hz * air_y) / lift


def _clipped(value: float, least: float, most: float) -> float:
    return least if value < least else most if value > most else value
