"""What a UAV and the planner tell each other."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from fairuav_ros.mission.geometry import Point, Polygon, Position
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.receiver_state import ReceiverState
from fairuav_ros.mission.scenario import Target


class Phase(IntEnum):
    UNKNOWN = 0  # telemetry from a vehicle that runs no Pilot
    LANDED = 1
    FLYING = 2
    RETURNING = 3  # has turned back by itself, and takes no targets until it has landed
    DOWN = 4  # landing or landed away from its pad
    MANUAL = 5  # its safety pilot or its autopilot has taken over


class Measured(NamedTuple):
    target: str
    start_s: float


class UavState(NamedTuple):
    id: str
    time_s: float
    position: Position
    energy_j: float = math.nan  # left in the battery
    phase: Phase = Phase.UNKNOWN
    pad: Position | None = None
    plan: int = 0  # the number of the plan that it follows
    altitude_m: float | None = None  # the cruising height that it holds
    target: str | None = None  # where it is heading
    eta_s: float = math.nan  # when it reaches, or reached, its point there
    # The latest measurements and a count of all, so that a gap in the link loses none.
    measured: tuple[Measured, ...] = ()
    measured_count: int = 0
    wind: Point | None = None  # as it has learnt it, towards the east and the north
    wind_sigma_mps: float = math.inf
    airspace_plan: int = 0  # the oldest plan whose shafts and territory it may still be using
    blockers: tuple[str, ...] = ()  # why it must not take off
    warnings: tuple[str, ...] = ()
    receiver: ReceiverState | None = None  # None: it runs no receiver node
    armed: bool = False  # its motors are running
    sector: Polygon | None = None  # where it holds `altitude_m`; None is everywhere
    cut_short: tuple[str, ...] = ()  # of `measured`: where it stopped closing in to save energy

    def measured_since(self, count: int) -> tuple[Measured, ...]:
        """The measurements after the first `count`; all, if the UAV has begun counting anew."""
        new = self.measured_count - (count if count <= self.measured_count else 0)
        return self.measured[-new:] if new else ()


@dataclass(frozen=True)
class FlightPlan:
    """One UAV's route, with all that its Pilot needs to fly it or to get home on its own."""

    number: int  # of the fleet's plan that it is part of
    route: Route
    cleared: bool = False  # for take-off
    altitude_m: float | None = None
    partners: tuple[str, ...] = ()
    measured_count: int = 0  # how many of the UAV's measurements the plan knew of
    pads: tuple[Point, ...] = ()
    no_fly: tuple[Polygon, ...] = ()
    fence: Polygon | None = None
    # For closing in: what is known of its route's targets, and where UAVs descend.
    targets: tuple[Target, ...] = ()
    shafts: tuple[Point, ...] = ()
    own_shafts: tuple[Point, ...] = ()  # those that it may use, with the ground around them
    sector: Polygon | None = None  # to keep to in its layer, if others share that height
