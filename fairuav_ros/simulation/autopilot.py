"""A simulated autopilot in its airframe. Its habits and timings are ArduCopter's, as flown."""

import math

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import ZERO, Point, Position, Vector
from fairuav_ros.mission.motion import CALM
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.autopilots.failsafes import Emergency
from fairuav_ros.onboard.autopilots.interface import (
    AutopilotSetup,
    AutopilotStatus,
    Setpoint,
    turned_deg,
)
from fairuav_ros.simulation.airframe import ROTOR_DRAG_HZ, Airframe, tilt
from fairuav_ros.simulation.sensors import Sensors

GUIDED, LAND, LOITER = "GUIDED", "LAND", "LOITER"
LONGEST_STEP_S = 0.5  # the velocity loop overshoots from 1 / _VELOCITY_HZ on

# As timed on ArduCopter's simulator; the 10 s are its DISARM_DELAY.
_SPOOL_UP_S, _IDLE_DISARM_S, _LANDED_AFTER_S, _DISARM_AFTER_S = 3.0, 10.0, 1.5, 0.5
_COAST_S = 3.0  # on the last velocity, when setpoints stop: GUID_TIMEOUT
_LANDING_MPS = 0.5  # LAND_SPEED
_IDLE_POWER = 0.1  # of a hover's: a guess, for motors that spin without lifting
# These trail a setpoint by 1 m as it speeds up at 2 m/s², as ArduCopter does.
_POSITION_HZ, _VELOCITY_HZ, _FEED_FORWARD = 0.6, 1.6, 0.5
_MOST_CORRECTION_M = 8.0  # a larger error asks for no more speed
_TRIM_S = 2.0  # the time that its integrators take to make up for a change of wind
_CRASH_MPS = 3.0  # meeting the ground sideways: a guess at what tips a multirotor over
_STEEPEST_GROUND = 3.0  # rise over run: 72°, a cliff


class SimulatedAutopilot:
    """An Autopilot that flies an Airframe by a lagging controller and imperfect Sensors.

    It leaves the ground only on a take-off command, which a setpoint cancels. It disarms after
    10 s idle, and after its own landing. `position`, `velocity` and `heading_deg` are the true
    ones. Each step is a call of `control`, which sets the acceleration, and then one of `move`.
    """

    def __init__(self, scenario: Scenario, pad: Point, sensors: Sensors) -> None:
        self.airframe, self.sensors = Airframe(scenario.flight, scenario.energy), sensors
        self._surface, self._is_hilly = surface_of(scenario), scenario.terrain is not None
        self._ground: Position = (*pad, self._ground_m(*pad))  # as last looked up
        self.position, self.velocity, self.acceleration = self._ground, ZERO, ZERO
        self.heading_deg = 0.0
        self.wind_mps: Point = CALM
        self.touching, self.crashed = True, False  # the ground
        self.misses_touchdown = False  # as ArduCopter does in gusts
        self.configuration: AutopilotSetup | None = AutopilotSetup()
        self._status = AutopilotStatus(LOITER, obeys=False, armed=False, landed=True)
        self._target, self._target_age_s = Setpoint(self.estimate), 0.0
        self._stick: Vector = ZERO  # the safety pilot's
        self._taking_off = False
        self._timer_s = 0.0  # on the ground: since it armed, began to take off, or touched down
        self._trimmed_for: Point = CALM

    @property
    def estimate(self) -> Position:
        """Its position as it believes it, in its own frame."""
        (x, y, z), (dx, dy, dz) = self.position, self.sensors.offset
        return x + dx, y + dy, z + dz

    @property
    def compass_deg(self) -> float:
        """Its heading as it believes it."""
        return (self.heading_deg + self.sensors.compass_bias_deg) % 360

    @property
    def lean(self) -> Point:
        """The tangent of its lean as it measures it."""
        if self.touching:
            return 0.0, 0.0
        velocity, wind = self.velocity, self.wind_mps
        air_x, air_y = velocity[0] - wind[0], velocity[1] - wind[1]
        return self.sensors.tilt(tilt(air_x, air_y, self.acceleration))

    @property
    def power_w(self) -> float:
        if self.touching:
            return _IDLE_POWER * self.airframe.hover_w * self._status.armed
        (vx, vy, vz), wind = self.velocity, self.wind_mps
        return self.airframe.power_w(math.hypot(vx - wind[0], vy - wind[1]), vz)

    def position_after(self, time_s: float) -> Position:
        """Its true position part of the way through the coming step."""
        if self._status.landed or time_s <= 0:
            return self.position
        x, y, z = Setpoint(self.position, self.velocity, self.acceleration).after(time_s).position
        return x, y, max(z, self._ground[2])

    def heading_after(self, time_s: float) -> float:
        """Its true heading part of the way through the coming step."""
        wanted_deg = self._target.heading_deg
        if wanted_deg is None or self._status.landed:
            return self.heading_deg
        return turned_deg(
            self.heading_deg, wanted_deg - self.sensors.compass_bias_deg, max(time_s, 0)
        )

    def status(self) -> AutopilotStatus:
        return self._status

    def setup(self) -> AutopilotSetup | None:
        return self.configuration

    def stand_by(self) -> None:
        pass

    def arm(self) -> None:
        if not self._status.armed and not self.crashed:
            self._status = AutopilotStatus(GUIDED, True, True, True, self.estimate)
            self._timer_s = 0.0

    def take_off(self, height_m: float) -> None:
        status = self._status
        if status.armed and status.landed and status.mode == GUIDED and not self._taking_off:
            x, y, z = self.estimate
            self._target, self._taking_off = Setpoint((x, y, z + height_m)), True
            self._timer_s, self._trimmed_for = 0.0, self.wind_mps

    def follow(self, setpoint: Setpoint) -> None:
        if self._status.mode == GUIDED:
            self._target, self._target_age_s, self._taking_off = setpoint, 0.0, False

    def land(self) -> None:
        if self._status.mode == GUIDED:
            self._set_mode(LAND)

    def take_over(self, stick_mps: Vector = ZERO) -> None:
        """The safety pilot changes the mode and flies at this velocity, which may land it."""
        self._stick = stick_mps
        self._set_mode(LOITER)

    def fail_safe(self, emergency: Emergency) -> None:
        """A failsafe lands it where it is."""
        self._set_mode(LAND)
        self._status = self._status._replace(obeys=False, failsafe=emergency)

    def hand_back(self) -> None:
        """The safety pilot selects our mode again."""
        self._set_mode(GUIDED)

    def disarm(self) -> None:
        """Stop the motors: in the air, that is a crash."""
        self.crashed |= not self.touching
        x, y, _ = self.position
        self.position, self.touching = (x, y, self._ground_m(x, y)), True
        self.velocity = self.acceleration = ZERO
        self._status, self._taking_off = self._status._replace(armed=False, landed=True), False

    def control(self, step_s: float) -> None:
        """Choose the acceleration for the next step, of at most LONGEST_STEP_S."""
        if self._status.landed:
            return
        (x, y, z), (vx, vy, vz), wind = self.estimate, self.velocity, self.wind_mps
        (tx, ty, tz), track, (ax, ay, az), _ = self._aim(x, y, z)
        pull = _POSITION_HZ / max(math.hypot(tx - x, ty - y, tz - z) / _MOST_CORRECTION_M, 1.0)
        gain, ahead = _VELOCITY_HZ * step_s, _FEED_FORWARD * step_s
        gust_x, gust_y = wind[0] - self._trimmed_for[0], wind[1] - self._trimmed_for[1]
        push = ROTOR_DRAG_HZ * step_s
        wanted = (
            vx + gain * (track[0] + pull * (tx - x) - vx) + ahead * ax + push * gust_x,
            vy + gain * (track[1] + pull * (ty - y) - vy) + ahead * ay + push * gust_y,
            vz + gain * (track[2] + pull * (tz - z) - vz) + ahead * az,
        )
        self.acceleration = self.airframe.acceleration(self.velocity, wanted, track, wind, step_s)
        untrimmed = 1 - step_s / _TRIM_S
        self._trimmed_for = wind[0] - untrimmed * gust_x, wind[1] - untrimmed * gust_y

    def move(self, step_s: float) -> None:
        """Let one step pass."""
        if not self._status.armed:
            return
        if self._status.landed:
            self._stand(step_s)
            return
        motion = Setpoint(self.position, self.velocity, self.acceleration)
        self.position, self.velocity, _, _ = motion.after(step_s)
        self.heading_deg = self.heading_after(step_s)
        self._target_age_s += step_s
        self.sensors.drift(step_s)
        self._meet_ground(step_s)

    def _aim(self, x: float, y: float, z: float) -> Setpoint:
        """What the controller is to track in the present mode, from its estimated position."""
        mode, target = self._status.mode, self._target
        if mode == LOITER:
            return Setpoint((x, y, z), self._stick)
        if mode == LAND:
            return Setpoint((*target.position[:2], z), (0.0, 0.0, -_LANDING_MPS))
        if not self._target_age_s:
            return target
        coasted = Setpoint(target.position, target.velocity).after(
            min(self._target_age_s, _COAST_S)
        )
        return coasted if self._target_age_s < _COAST_S else Setpoint(coasted.position)

    def _set_mode(self, mode: str) -> None:
        if mode != self._status.mode:
            self._status = self._status._replace(
                mode=mode, obeys=mode != LOITER, failsafe=None, landing=mode == LAND
            )
            self._target, self._taking_off = Setpoint(self.estimate), False

    def _stand(self, step_s: float) -> None:
        """Armed on the ground: it spools up and leaves, or else disarms."""
        self._timer_s += step_s
        by_hand = self._status.mode == LOITER and self._stick[2] > 0
        patience_s = _DISARM_AFTER_S if self._status.mode == LAND else _IDLE_DISARM_S
        if by_hand or (self._taking_off and self._timer_s >= _SPOOL_UP_S):
            self._status, self._timer_s = self._status._replace(landed=False), 0.0
        elif self._timer_s >= patience_s:
            self.disarm()

    def _meet_ground(self, step_s: float) -> None:
        (x, y, z), (near_x, near_y, ground_m) = self.position, self._ground
        # Looking the terrain up is slow, so it is put off while even a cliff could not reach us.
        if self._is_hilly and z < ground_m + _STEEPEST_GROUND * math.hypot(x - near_x, y - near_y):
            self._ground = x, y, (ground_m := self._ground_m(x, y))
        if z > ground_m:
            self.touching, self._timer_s = False, 0.0
        elif math.hypot(self.velocity[0], self.velocity[1]) > _CRASH_MPS:
            self.disarm()
        else:
            self.position, self.velocity, self.acceleration = (x, y, ground_m), ZERO, ZERO
            self.touching = True
            self._timer_s += step_s
            if self._timer_s >= _LANDED_AFTER_S and not self.misses_touchdown:
                self._status, self._timer_s = self._status._replace(landed=True), 0.0

    def _ground_m(self, x: float, y: float) -> float:
        return self._surface.ground_below_m((x, y))
