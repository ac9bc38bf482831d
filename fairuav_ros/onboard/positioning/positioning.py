"""Where the vehicle is in the shared frame, and where it was when each reading was taken."""

import math
from collections import deque

from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import ZERO, Point, Position, Vector, ground_distance
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.positioning.fix_watch import FixWatch
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.onboard.positioning.height_watch import HeightWatch
from fairuav_ros.onboard.positioning.position_history import PositionHistory

STALE_S = 1.0  # a position that is older is not flown by
_VELOCITY_SPAN_S = 0.3  # over this, a jitter of 2 cm is under 0.1 m/s
_HARDEST_MPS2 = 10.0  # a lean of 45°, which is PX4's stock limit
_WANDERING_SPAN_S = 2.0  # long enough for jitter to vanish, short enough not to delay a start
_REBOOT_M = 1.0  # a standing estimate wanders by less
_FIX_WAIT_S = 2.0  # two fixes of the slowest satellite receiver
_UNPLACED_READINGS = 10_000  # bounds the memory if a driver floods us


class Positioning:
    """The poses and fixes of one vehicle, brought into the shared frame.

    Times named `stamp_s` are the sender's. With `fixes_suffice`, a vehicle that sends no poses is
    placed by its fixes alone, which is good enough to report but not to steer by.
    """

    def __init__(self, scenario: Scenario, frame: Frame, fixes_suffice: bool) -> None:
        self.frame = frame
        self.stamp_s = -math.inf  # of the latest position
        self.local: Position | None = None
        self.velocity: Vector | None = None  # unknown for a moment after a gap
        self.tilt: Point | None = None
        flight = scenario.flight
        lowest_m = flight.floor_m if flight.floor_m and descends(scenario) else flight.altitude_m
        self.fixes, self.height = FixWatch(), HeightWatch(lowest_m)
        self._terrain = scenario.terrain
        self._estimate: Point | None = None  # the autopilot's latest, by its latitude and longitude
        self._origin, self._fixes_suffice = scenario.origin, fixes_suffice
        self._poses = PositionHistory()  # in the vehicle's own frame
        self._noses = PositionHistory()  # unit vectors, which interpolate across north
        self._fix_track = PositionHistory()  # in the shared frame, where there are no poses
        self._fix: tuple[float, Point] | None = None  # until there is a pose as late
        self._first_fix_m: float | None = None  # its height
        self._earlier: tuple[float, Position] = -math.inf, ZERO  # what the velocity is taken from
        self._jumped = False  # since then
        self._unplaced: deque[Reading] = deque(maxlen=_UNPLACED_READINGS)

    @property
    def position(self) -> Position | None:
        """The latest position in the shared frame, if there is one."""
        if self.local is not None:
            return self.frame.to_shared(self.local) if self.frame.known else None
        return self._fix_track.at(self.stamp_s)

    @property
    def in_doubt(self) -> bool:
        """Whether the latest position may be far off."""
        return self.fixes.is_in_doubt(self.stamp_s)

    @property
    def awaits_fix(self) -> bool:
        """Whether a first fix may be about to move the frame."""
        just_begun = self._poses.span_s < _FIX_WAIT_S
        return self._origin is not None and self.frame.provisional and just_begun

    @property
    def wandering_mps(self) -> float:
        """The level speed over the last seconds, which jitter does not reach."""
        earlier = self._poses.at(self.stamp_s - _WANDERING_SPAN_S)
        moved_m = ground_distance(self.local, earlier) if self.local and earlier else 0.0
        return moved_m / _WANDERING_SPAN_S

    def position_after(self, age_s: float) -> Position:
        """Where the vehicle is this long after its latest pose, in the shared frame."""
        (x, y, z), (vx, vy, vz) = self.local or ZERO, self.velocity or ZERO
        return self.frame.to_shared((x + vx * age_s, y + vy * age_s, z + vz * age_s))

    def why_no_position(self) -> str:
        """What is missing, when `position` is None."""
        if self.local is None:
            return "it has a fix, but no local position yet" if self._fix else "no position yet"
        return (
            "its origin is unknown: give the station's lat and lon and wait for a fix, "
            "or this UAV's pad in the scenario, or origin_x and origin_y"
        )

    def is_leap(self, stamp_s: float, local: Position) -> bool:
        """Whether this pose is somewhere else after a silence, as it is after a reboot."""
        if self.local is None or abs(stamp_s - self.stamp_s) <= STALE_S:
            return False
        return math.dist(local, self.local) > _REBOOT_M

    def hear_pose(
        self, stamp_s: float, local: Position, tilt: Point | None, heading_deg: float | None
    ) -> None:
        if not self._poses.add(stamp_s, local):
            return
        self.stamp_s, self.local, self.tilt = stamp_s, local, tilt
        if heading_deg is not None:
            heading = math.radians(heading_deg)
            self._noses.add(stamp_s, (math.sin(heading), math.cos(heading), 0.0))
        if self._fix is not None and self._fix[0] <= stamp_s:
            if (then := self._poses.at(self._fix[0])) is not None:
                self.frame.hear_fix(self._fix[1], then)
            self._fix = None

    def update_velocity(self, time_s: float) -> None:
        """Take the velocity from the latest pose, which is of `time_s` by the mission's clock."""
        if (local := self.local) is None:
            return
        earlier_s, (x, y, z) = self._earlier
        if abs(span_s := time_s - earlier_s) > 2 * STALE_S:
            self._earlier, self.velocity = (time_s, local), None
        elif span_s >= _VELOCITY_SPAN_S:
            moved = local[0] - x, local[1] - y, local[2] - z
            self._earlier = time_s, local
            velocity = moved[0] / span_s, moved[1] / span_s, moved[2] / span_s
            # An estimate that jumps, as when satellites come back, is no burst of speed.
            change_mps = math.dist(velocity, self.velocity or velocity)
            self._jumped = not self._jumped and change_mps > _HARDEST_MPS2 * span_s
            if not self._jumped:
                self.velocity = velocity

    def hear_fix(self, stamp_s: float, lat: float, lon: float, height_m: float) -> None:
        if self._origin is None:
            return
        x, y = map(float, to_local(self._origin, lat, lon))
        self._fix, self._estimate = (stamp_s, (x, y)), (x, y)
        if self.local is None and self._fixes_suffice and math.isfinite(height_m):
            self._first_fix_m = height_m if self._first_fix_m is None else self._first_fix_m
            if self._fix_track.add(stamp_s, (x, y, height_m - self._first_fix_m)):
                self.stamp_s = stamp_s

    def hear_raw_fix(
        self, stamp_s: float, fix: tuple[float, float, float] | None, sigma_z_m: float
    ) -> None:
        """Take in the satellite receiver's own latitude, longitude and height; None for no fix."""
        if self.local is None:
            return
        if self._origin is not None:
            place = fix and to_local(self._origin, fix[0], fix[1])
            if self.fixes.disagrees(stamp_s, place, self._estimate, self.velocity or ZERO):
                self.fixes.doubt(self.stamp_s)
        if fix is not None and not self.in_doubt:
            self.height.hear_satellites(self.stamp_s, self.local[2], fix[2], sigma_z_m)

    def hear_range(self, range_m: float) -> None:
        """Take in the distance to the ground along the vehicle's own downward axis."""
        if self.local is not None and self.frame.knows_ground:
            below_m = range_m / math.hypot(1, *(self.tilt or ()))
            own_m = self.frame.above_ground_m(self.local, self._terrain)
            self.height.hear_range(self.stamp_s, own_m, below_m)

    def watch(self, in_flight: bool, autopilot_doubts: bool) -> None:
        """Keep the doubts and the correction of height up to date."""
        if not in_flight:
            self.fixes.forget_jumps()
            self.height.stand()
        if autopilot_doubts:
            self.fixes.doubt(self.stamp_s)
        self.frame.height_error_m = self.height.correction_m

    def hear_reading(self, reading: Reading) -> None:
        self._unplaced.append(reading)

    def placed_readings(self, now_s: float) -> tuple[list[Reading], int]:
        """Readings with the position and heading at their stamp, and how many never got one.

        Those that were taken while the position was in doubt are left out.
        """
        placed, dropped = [], 0
        for _ in range(len(self._unplaced)):
            reading = self._unplaced.popleft()
            if self.fixes.is_in_doubt(reading.time_s):
                continue
            if (place := self._position_at(reading.time_s)) is not None:
                placed.append(
                    self._with_heading(reading._replace(x=place[0], y=place[1], z=place[2]))
                )
            elif abs(now_s - reading.time_s) <= 2 * STALE_S:
                self._unplaced.append(reading)
            else:
                dropped += 1
        return placed, dropped

    def _with_heading(self, reading: Reading) -> Reading:
        """A heading that the receiver gave, as for an antenna on a rotator, stands."""
        nose = self._noses.at(reading.time_s)
        if nose is None or not math.isnan(reading.heading_deg):
            return reading
        return reading._replace(heading_deg=math.degrees(math.atan2(nose[0], nose[1])) % 360)

    def _position_at(self, stamp_s: float) -> Position | None:
        if self.local is None:
            return self._fix_track.at(stamp_s)
        local = self._poses.at(stamp_s)
        return self.frame.to_shared(local) if local is not None and self.frame.known else None
