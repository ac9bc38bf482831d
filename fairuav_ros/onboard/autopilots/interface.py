"""The one interface behind which everything that depends on an autopilot sits.

Its adapters are MAVROS, a stack that takes only positions, and the simulated multirotor.
Positions are in the vehicle's own east-north-up frame.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fairuav_ros.mission.geometry import ZERO, Position, Vector
from fairuav_ros.onboard.autopilots.failsafes import Emergency, Failsafes
from fairuav_ros.onboard.autopilots.fence_items import FenceStore

NEAR_GROUND_M = 3.0  # below this height the autopilot takes off and lands by itself
HIGHEST_GROUND_M = 10.0  # an autopilot's height at power-up is within this of zero
TURN_RATE_DPS = 50.0  # both autopilots turn at 60°/s in a mission, and need some in hand


class Setpoint(NamedTuple):
    """Where the vehicle should be now, and how that point is moving, and which way to face."""

    position: Position
    velocity: Vector = ZERO
    acceleration: Vector = ZERO
    heading_deg: float | None = None  # to turn to, clockwise from true north; None keeps it

    def after(self, time_s: float) -> "Setpoint":
        """The setpoint this much later, if its acceleration holds."""
        (x, y, z), (vx, vy, vz), (ax, ay, az), heading_deg = self
        half_s = time_s / 2
        x += (vx + ax * half_s) * time_s
        y += (vy + ay * half_s) * time_s
        z += (vz + az * half_s) * time_s
        velocity = vx + ax * time_s, vy + ay * time_s, vz + az * time_s
        return Setpoint((x, y, z), velocity, self.acceleration, heading_deg)


def turned_deg(heading_deg: float, wanted_deg: float, time_s: float) -> float:
    """The heading after turning for this long, the shorter way, towards the wanted one."""
    turn_deg = math.remainder(wanted_deg - heading_deg, 360)
    return (heading_deg + math.copysign(min(abs(turn_deg), TURN_RATE_DPS * time_s), turn_deg)) % 360


class AutopilotStatus(NamedTuple):
    """What the autopilot says that it is doing."""

    mode: str  # by the autopilot's own name for it
    obeys: bool  # the mode is the one that takes our commands, or the landing that we asked for
    armed: bool
    landed: bool
    home: Position | None = None  # where it last stood before flying
    failsafe: Emergency | None = None  # what has set one off, while it acts
    objections: tuple[str, ...] = ()  # why it would refuse to arm, in its own words
    warnings: tuple[str, ...] = ()  # its latest, likewise
    doubts_position: bool = False
    landing: bool = False  # in the last part of a landing, whoever began it
    is_guess: bool = False  # as for a stack that tells nothing, which is taken to be armed

    @property
    def motors_run(self) -> bool:
        """Whether they are known to."""
        return self.armed and not (self.is_guess and self.landed)

    @property
    def on_ground(self) -> bool:
        return self.landed or not self.armed

    @property
    def ready(self) -> bool:
        """Whether it would fly on our command."""
        return self.armed and self.obeys


class Limit(NamedTuple):
    """A limit in the units that its field names, and the parameter that sets it."""

    value: float
    parameter: str


@dataclass(frozen=True)
class AutopilotSetup:
    """How the autopilot is configured. A limit of None is one that it does not have."""

    speed_mps: Limit | None = None
    climb_mps: Limit | None = None
    descent_mps: Limit | None = None
    acceleration_mps2: Limit | None = None
    vertical_acceleration_mps2: Limit | None = None
    charge_counts_from_boot: bool = False  # so that any pack reads full at first
    # Findings that take knowledge of this autopilot, as sentences.
    blockers: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    takes_velocity: bool = True  # if not, it trails its setpoint and cuts corners
    capacity_mah: Limit | None = None  # of the pack, if its gauge counts charge against one
    failsafes: Failsafes | None = None
    geofence: FenceStore | None = None


class Autopilot(Protocol):
    """What the Companion asks of an autopilot.

    A command may be lost or refused, so the Companion repeats it at every step until the status
    shows the result. It gives one command a step, and none while it has no position or status.
    """

    def status(self) -> AutopilotStatus | None:
        """The latest status; None while the autopilot is not heard."""

    def setup(self) -> AutopilotSetup | None:
        """The configuration; None until it has been read."""

    def stand_by(self) -> None:
        """Move nothing, on the ground or under another's control, but stay ready to take over."""

    def arm(self) -> None:
        """Enter the mode that takes our commands, and start the motors."""

    def take_off(self, height_m: float) -> None:
        """Climb straight up to this height above the ground."""

    def follow(self, setpoint: Setpoint) -> None:
        """Track a setpoint, in the air, and turn to its heading at TURN_RATE_DPS."""

    def land(self) -> None:
        """Descend from NEAR_GROUND_M until the ground is met, and stop the motors."""
