"""What an autopilot does when it takes charge, in terms that hold for ArduCopter and PX4 alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

# From a breach to full braking. ArduCopter's simulator stopped 24 m past its fence from 10 m/s,
# and PX4 looks at its fence five times a second and takes 0.75 s to build up its deceleration.
_REACTION_S = 0.6


class Emergency(Enum):
    """What sets a failsafe off."""

    NODE = "a loss of setpoints"
    RC = "a loss of RC"
    GROUND_LINK = "a loss of the ground link"
    BATTERY = "a low battery"
    FENCE = "a breach of the geofence"
    POSITION = "a loss of position"
    FLIGHT_TIME = "the limit of flight time"
    WIND = "too much wind"
    UNKNOWN = "a cause that it did not name"


class Response(Enum):
    """What a failsafe does."""

    CARRY_ON = "carries on"
    HOVER = "hovers"
    LAND = "lands where it is"
    RETURN = "returns by its own route"
    RETRACE = "returns the way that it came"
    FOLLOW_STICKS = "follows the sticks, or with no RC sinks where it is"
    DRIFT = "drifts with the wind"
    FALL = "stops its motors in the air"


class Failsafe(NamedTuple):
    """One failsafe as it is set. `remedy` is a setting by which it would stay where it is."""

    emergency: Emergency
    response: Response
    remedy: str  # such as "FS_THR_ENABLE to 3 (land)"

    @classmethod
    def set_by(
        cls,
        emergency: Emergency,
        parameter: str,
        response: Response,
        values: Mapping[int, Response],
    ) -> "Failsafe":
        """One whose remedy is that of the parameter's `values` by which it lands."""
        landing = next(value for value, does in values.items() if does is Response.LAND)
        return cls(emergency, response, f"{parameter} to {landing} (land)")


class Length(NamedTuple):
    """A height or a distance from home, and the parameter that sets it."""

    metres: float  # infinite for a limit that is switched off
    parameter: str
    per_metre: int = 1  # of the parameter's own units

    def set_to(self, metres: float) -> str:
        """The setting, in words, for at least this length."""
        return f"{self.parameter} to {math.ceil(round(metres, 1)) * self.per_metre}"


@dataclass(frozen=True)
class Failsafes:
    """An autopilot's failsafes, and the limits of its geofence."""

    coast_s: float  # how long it flies on after its last setpoint
    coast_parameter: str
    node: Failsafe
    battery: tuple[Failsafe, ...]  # in the order in which they act
    others: tuple[Failsafe, ...]
    breach: Failsafe
    heeds_polygons: bool  # those of its geofence
    braking_mps2: float
    radius: Length
    max_height: Length
    return_height: Length
    # What else keeps a return out of the polygons: empty if that is set, None if nothing can.
    return_remedy: str | None
    switch_on: str  # the settings that make it heed the polygons and `max_height`
    return_mps: float = 0.0  # at which such a return meets a polygon, unless it goes round
    low_volts: float | None = None  # if only a voltage sets the battery's failsafes off

    def braking_m(self, speed_mps: float) -> float:
        """How far beyond its geofence it comes to rest, from this speed or that of a return."""
        speed_mps = max(speed_mps, self.return_mps)
        return speed_mps * _REACTION_S + speed_mps**2 / (2 * self.braking_mps2)
