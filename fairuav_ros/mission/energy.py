"""The energy model of Ji, Dong, Zhu and Wu (IEEE Access 2020), with wind and acceleration added.

A multirotor's power hardly depends on its airspeed, so energy follows time in the air. With v the
top speed, e = motion_j_per_m, P = hover_w, and T the time from take-off to landing,

    E = e · D + P · (T - D / v),    D = Σ length · v / ground speed,  over the level legs.

D is the distance that the same time would cover in still air. So steady flight costs the cruising
power e · v, and all other time costs P: measuring, waiting, climbing, speeding up and braking.
In still air D is the distance flown, and E is the paper's.

P is the mean power of a climb and its descent. But a real aircraft that climbs a slope at cruising
speed pays for the height as well, which adds `lift_j_per_m` for each metre that it rises there.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from fairuav_ros.mission.geometry import Floats, Point, Position, Vector, ground_distance
from fairuav_ros.mission.motion import CALM, leg_times_s, still_air_m
from fairuav_ros.mission.settings import Energy, Flight

Amount = TypeVar("Amount", float, Floats)

# A quadrotor of the AMOVFLY data set takes 233 W to hover, 294 W to climb at 2.8 m/s and 227 W to
# descend. So a metre up costs 0.09 s of hovering, of which the way down gives a fifth back.
_LIFT_S_PER_M = 0.07
CLIMB_S_PER_M, DESCENT_SAVING = 0.093, 0.026  # the same apart, the latter as a share of hover_w
_UNDER_WAY = 0.25  # of the cruising speed: a headwind may leave this little of it
GAUGE_STEP = 0.01  # of the battery: autopilots report whole percents
REACTION_S = 2.0  # of flight, between one look at the battery and the next


def energy_j(energy: Energy, flight: Flight, distance_m: Amount, airborne_s: Amount) -> Amount:
    """The energy E of a flight, from its distance D in still air and its time T."""
    hovering_s = airborne_s - distance_m / flight.speed_mps
    return energy.motion_j_per_m * distance_m + energy.hover_w * hovering_s


def flight_power_w(energy: Energy, flight: Flight, velocity: Vector | None = None) -> float:
    """The power at a velocity over the ground; with none, the larger of cruising and hovering."""
    cruise_w = energy.motion_j_per_m * flight.speed_mps
    if velocity is None:
        return max(energy.hover_w, cruise_w)
    under_way = min(math.hypot(velocity[0], velocity[1]) / (_UNDER_WAY * flight.speed_mps), 1.0)
    level_w = under_way * cruise_w + (1 - under_way) * energy.hover_w
    if flight.acceleration_mps2 is None:
        return level_w
    return level_w + energy.hover_w * max(CLIMB_S_PER_M * velocity[2], -DESCENT_SAVING)


def margin_j(energy: Energy, flight: Flight, battery_j: float, rate: float) -> float:
    """What a UAV keeps beyond its way home: the reserve, and time to react, stop and turn.

    `rate` is its real power over the model's. The Pilot turns back at this margin.
    """
    stops_s = 2 * flight.speed_mps / (flight.acceleration_mps2 or math.inf)
    power_w = rate * flight_power_w(energy, flight)
    return energy.reserve * battery_j + power_w * (REACTION_S + stops_s)


def planning_margin_j(
    energy: Energy, flight: Flight, battery_j: float, rate: float, airborne: bool
) -> float:
    """The Pilot's margin and a little more, so that a plan that goes well is never turned back.

    That is one more reaction time, and a step of a real gauge. On the ground it is another step,
    which a plan in flight may then use up without dropping a target.
    """
    steps = (flight.acceleration_mps2 is not None) + (not airborne)
    slack_j = rate * flight_power_w(energy, flight) * REACTION_S + steps * GAUGE_STEP * battery_j
    return margin_j(energy, flight, battery_j, rate) + slack_j


def lift_j_per_m(energy: Energy, flight: Flight) -> float:
    """The energy for a metre of height gained in cruise; none for the paper's ideal aircraft."""
    return 0.0 if flight.acceleration_mps2 is None else _LIFT_S_PER_M * energy.hover_w


def cruising_rise_m(start: Position, end: Position) -> float:
    """The height gained on a leg, unless it goes straight up."""
    return end[2] - start[2] if end[2] > start[2] and ground_distance(start, end) else 0.0


def path_energy_j(
    energy: Energy,
    flight: Flight,
    path: Sequence[Position],
    wind: Point = CALM,
    start_mps: float = 0.0,
) -> float:
    """The energy to fly a path that is entered at `start_mps` and ends at rest."""
    distance_m = sum(still_air_m(flight, *leg, wind) for leg in pairwise(path))
    airborne_s = sum(leg_times_s(flight, path, wind, start_mps))
    lift_j = lift_j_per_m(energy, flight) * sum(cruising_rise_m(*leg) for leg in pairwise(path))
    return energy_j(energy, flight, distance_m, airborne_s) + lift_j
