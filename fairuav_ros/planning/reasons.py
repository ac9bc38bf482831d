"""Why a plan leaves a target out."""

import math
from enum import Enum

from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.plan import Unassigned
from fairuav_ros.mission.settings import Flight


class LeftOut(Enum):
    """The reasons, each with its wording."""

    OUT_OF_RANGE = "its triangle would be beyond the range of {range_m:g} m"
    TOO_HIGH = "from {height_m:.0f} m above it, it is beyond the range of {range_m:g} m"
    POINTS_OUT_OF_RANGE = "fewer than three of its points are within the range of {range_m:g} m"
    POINTS_IN_ZONES = "fewer than three of its points lie outside the no-fly zones"
    POINTS_CUT_OFF = "no-fly zones cut its points off from the pads"
    NO_TRIANGLE = "no-fly zones leave no triangle within range that can be reached"
    NO_WAY = "no place within range of it can be reached, because of {obstacles}"
    OUTSIDE_FENCE = "it lies outside the fence"
    CLOSED_GROUND = "it cannot be reached: {why}"
    NO_SHAFT = "pads, zones and other targets leave no room to come down near it"
    WIND = "a wind of {wind_mps:.1f} m/s leaves no headway at a flight.speed_mps of {speed_mps:g}"
    TOO_FEW_UAVS = (
        "it takes three UAVs, and {uavs} can fly; with measurement.group_size: 1 each works alone"
    )
    NO_UAV = "no UAV can fly"
    NO_HEIGHTS = "flight.ceiling_m or its range leaves no room for three cruising heights"
    NO_HEIGHT = "flight.ceiling_m or its range leaves no free cruising height"
    TOO_FAR = (
        "too far: the round trip takes at least {short_kj:.1f} kJ more "
        "than a full battery has above its reserve"
    )
    TOO_FAR_AS_FLOWN = TOO_FAR + ", as the UAVs seem to use {rate:.0%} of the modelled energy"
    NO_TOUR = "the batteries barely reach it, and the solver found no tour that fits"
    BATTERIES = "the batteries cannot also cover it"
    NO_SEARCH_AREA = "it has no position, and the scenario has no search_area"
    AREA_SEARCHED = "not heard anywhere in the search area that can be reached"
    REST_OF_AREA = "not heard, and the rest of the search area is left out: {why}"

    @property
    def is_an_obstacle(self) -> bool:
        """Whether something is in the way, which may be the fence or the ground as well."""
        zones = LeftOut.POINTS_IN_ZONES, LeftOut.POINTS_CUT_OFF, LeftOut.NO_TRIANGLE
        return self in (*zones, LeftOut.NO_WAY)

    def worded(self, **details: object) -> str:
        return self.value.format(**details)

    def of(self, target: str, **details: object) -> Unassigned:
        """A plan's entry for a target that is left out for this reason."""
        return Unassigned(target, self.worded(**details), after_swap=self is LeftOut.BATTERIES)


def no_headway(flight: Flight, wind: Point) -> str:
    return LeftOut.WIND.worded(wind_mps=math.hypot(*wind), speed_mps=flight.speed_mps)


class Unmeasurable(Exception):
    """There is no place from which a target can be measured."""

    def __init__(self, reason: LeftOut, **details: object) -> None:
        super().__init__(reason.worded(**details))
        self.reason, self.details = reason, details
