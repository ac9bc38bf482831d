"""The Sequencer: takes a vehicle through the stages of a flight, as the Pilot asks."""

import math
from collections.abc import Callable

from fairuav_ros.mission.geometry import ZERO, Position, Vector, ground_distance
from fairuav_ros.mission.settings import Flight
from fairuav_ros.mission.state_machine import StateMachine
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.onboard.autopilots.failsafes import Emergency
from fairuav_ros.onboard.autopilots.interface import (
    NEAR_GROUND_M,
    Autopilot,
    AutopilotSetup,
    AutopilotStatus,
    Setpoint,
)
from fairuav_ros.onboard.autopilots.preflight import ALL_CLEAR, Findings
from fairuav_ros.onboard.control.setpoints import SetpointGenerator
from fairuav_ros.onboard.control.stages import IN_FLIGHT, ON_GROUND, TRANSITIONS, Stage, StageEvent
from fairuav_ros.onboard.pilot.pilot import Command, Pilot
from fairuav_ros.onboard.positioning.frame import Frame

_AIRBORNE = 2 / 3  # of the take-off's height. PX4 says that it flies before it has moved
_LOWEST_TAKE_OFF_M = 0.5
_ARMING_S = 10.0  # any longer, and the autopilot is refusing
# A landing that sinks by less than this in this long has met the ground: both autopilots land
# at 0.5 m/s or more, and notice the ground within 2 s and disarm within 2 s more.
_SINKING_M, _SINKING_S = 1.0, 10.0
_MOTORS_RUNNING = (
    "ALARM: it seems to have landed, but its motors are running: keep clear, "
    "and disarm it by hand once you see it on the ground"
)


class Sequencer:
    """The one place that commands the autopilot, and that tells the Pilot who is flying.

    With `arms`, it arms the vehicle when the Pilot wants to take off. It stops doing so once
    somebody or a failsafe has intervened, until the vehicle is again armed and in our mode.
    """

    def __init__(
        self,
        pilot: Pilot,
        autopilot: Autopilot,
        frame: Frame,
        flight: Flight,
        tolerance_m: float,
        arms: bool,
    ) -> None:
        self._pilot, self._autopilot, self._frame = pilot, autopilot, frame
        self._flight, self._tolerance_m, self._arms = flight, tolerance_m, arms
        self._machine = StateMachine(TRANSITIONS, Stage.UNKNOWN)
        self._status = AutopilotStatus("", obeys=False, armed=False, landed=True)
        self._stood: Position = ZERO  # where it was last parked
        self._take_off_m = NEAR_GROUND_M
        self._setpoints: SetpointGenerator | None = None  # while following
        self._intervened = False
        self._failsafe: Emergency | None = None  # that took it over
        self._arming_s = 0.0
        self._lowest_m, self._not_sinking_s = math.inf, 0.0  # in this landing
        pilot.hold_on_ground(True)

    @property
    def stage(self) -> Stage:
        return self._machine.state

    def findings(self) -> Findings:
        """What the operator has to do, or should know."""
        status, stage = self._status, self.stage
        alarms = (_MOTORS_RUNNING,) if self._not_sinking_s > _SINKING_S else ()
        if stage is Stage.TAKEN_OVER:
            who = "it was taken over"
            if self._failsafe:
                who = f"its autopilot took over after {self._failsafe.value}"
            return Findings((), (*alarms, f"{who}, and it is in the mode {status.mode}"))
        if stage is Stage.ARMING and self._arming_s > _ARMING_S:
            return Findings((), ("its autopilot refuses to arm: see its pre-arm messages",))
        if stage is not Stage.PARKED:
            return Findings((), alarms)
        if self._failsafe:
            ended = f"its autopilot's failsafe ended its flight, after {self._failsafe.value}"
            return Findings((f"{ended}: mend that; it flies again once it is armed by hand",))
        if self._arms and self._intervened:
            return Findings(("it was taken over or disarmed, so it waits to be armed by hand",))
        if not status.on_ground:
            return Findings((), ("it has taken off by another's command, and waits in the air",))
        if self._pilot.wants_take_off and not status.ready:
            return Findings((), ("it is cleared, and waits to be armed in Guided or Offboard",))
        return ALL_CLEAR

    def step(
        self,
        status: AutopilotStatus,
        position: Position,
        velocity: Vector,
        elapsed_s: float,
        step_pilot: Callable[[], Command],
        is_blocked: Callable[[], bool],
    ) -> None:
        """Follow what the autopilot has done, ask the Pilot, and give the autopilot one command."""
        # The Pilot must know where it is before it is told of a change, and is then asked again.
        command, machine = step_pilot(), self._machine
        stage = machine.state
        if status != self._status or stage is not Stage.FOLLOWING:
            self._heed(status, position)
        self._watch_landing(position, elapsed_s)
        if machine.state is not stage or self._left_path(position, elapsed_s):
            command = step_pilot()
        if machine.state in ON_GROUND:
            self._prepare(self._pilot.wants_take_off and not is_blocked(), step_pilot)
        elif (event := self._progress(command, position)) is not None:
            self._handle(event)
        self._command_autopilot(command, position, velocity, elapsed_s)

    def _heed(self, status: AutopilotStatus, position: Position) -> None:
        """Follow the autopilot's status. Whatever we were doing, a change of mode ends it."""
        was_obeying, self._status = self._status.obeys, status
        is_unnamed = self._failsafe in (None, Emergency.UNKNOWN)  # others may follow the first
        if status.ready:
            self._intervened, self._failsafe = False, None
        elif self.stage in IN_FLIGHT and not status.obeys and is_unnamed:
            self._failsafe = status.failsafe or self._failsafe
        if self.stage is Stage.UNKNOWN:
            self._pick_up(status)
        stage = self.stage
        if stage in ON_GROUND and status.on_ground:
            self._stood = position
            self._intervened |= stage is Stage.ARMING and was_obeying and not status.obeys
        elif not status.armed or (stage is Stage.TAKEN_OVER and status.obeys and status.landed):
            self._intervened |= stage is not Stage.LANDING and not status.armed
            self._handle(StageEvent.STOPPED)
            self._pilot.touch_down()
        elif not status.obeys and self._handle(StageEvent.TAKE_OVER):
            self._intervened = True
            if self._pilot.phase is Phase.LANDED:
                self._pilot.resume(self._stood)
            self._pilot.let_go()
        elif status.obeys and self._handle(StageEvent.HAND_BACK):
            self._pilot.take_back()

    def _watch_landing(self, position: Position, elapsed_s: float) -> None:
        """Time a landing that gets no lower. ArduCopter can miss its touchdown, as in gusts.

        That is only ever reported: from here, the ground looks the same as a hover above it.
        """
        landing = self.stage is Stage.LANDING or (
            self.stage is Stage.TAKEN_OVER and self._status.landing
        )
        if not landing or position[2] < self._lowest_m - _SINKING_M:
            self._lowest_m, self._not_sinking_s = position[2] if landing else math.inf, 0.0
        else:
            self._not_sinking_s += elapsed_s

    def _pick_up(self, status: AutopilotStatus) -> None:
        if status.on_ground:
            self._handle(StageEvent.FOUND_ON_GROUND)
        elif status.home is not None:
            self._handle(StageEvent.FOUND_IN_AIR)
            self._pilot.resume(self._frame.to_shared(status.home))

    def _left_path(self, position: Position, elapsed_s: float) -> bool:
        """Have the Pilot route afresh if the vehicle is off its path, as it is after a pause."""
        if self._setpoints is None or not self._setpoints.has_lost(position, elapsed_s):
            return False
        if self._pilot.phase is Phase.DOWN:
            self._handle(StageEvent.BLOWN_AWAY)  # there is no energy left to try for the spot
            return False
        self._setpoints = None
        self._pilot.reroute()
        return True

    def _prepare(self, may_go: bool, step_pilot: Callable[[], Command]) -> None:
        """On the ground: arm if that is ours to do, and release the Pilot once all is ready."""
        status = self._status
        if may_go and status.ready:
            self._pilot.hold_on_ground(False)
            goal = step_pilot().goal
            self._pilot.hold_on_ground(True)
            if goal is not None:
                climb_m = goal[2] - self._stood[2]
                self._take_off_m = min(max(climb_m, _LOWEST_TAKE_OFF_M), NEAR_GROUND_M)
                self._handle(StageEvent.TAKE_OFF)
        elif may_go and self._arms and not self._intervened and not status.armed:
            self._handle(StageEvent.ARM)
        else:
            self._handle(StageEvent.STAND_DOWN)

    def _progress(self, command: Command, position: Position) -> StageEvent | None:
        """In the air: the end of a take-off or the start of a landing, if either has come."""
        goal, landed = command.goal, self._status.landed
        if goal is None:
            return StageEvent.LAND
        landing = command.landing or self.stage is Stage.SINKING
        if landing and self._is_just_above(command.then[-1] if command.then else goal, position):
            return StageEvent.LAND
        if self.stage is Stage.TAKING_OFF:
            high = position[2] - self._stood[2] >= _AIRBORNE * self._take_off_m
            return StageEvent.AIRBORNE if high and not landed else None
        return StageEvent.LAND if landed else None  # the ground was higher than it seemed

    def _is_just_above(self, spot: Position, position: Position) -> bool:
        if position[2] > spot[2] + NEAR_GROUND_M:
            return False
        as_near_as_it_gets = self._setpoints is None or self._setpoints.arrived
        return as_near_as_it_gets or ground_distance(position, spot) <= self._tolerance_m

    def _command_autopilot(
        self, command: Command, position: Position, velocity: Vector, elapsed_s: float
    ) -> None:
        stage, autopilot = self.stage, self._autopilot
        if stage is Stage.FOLLOWING and command.goal is not None:
            if self._setpoints is None:
                setup = autopilot.setup() or AutopilotSetup()
                self._setpoints = SetpointGenerator(self._flight, setup, self._tolerance_m)
            path = (command.goal, *command.then)
            point, speed, acceleration, _ = self._setpoints.step(
                elapsed_s, position, velocity, path
            )
            local = self._frame.to_local(point)
            autopilot.follow(Setpoint(local, speed, acceleration, command.heading_deg))
        elif stage is Stage.SINKING:
            down = 0.0, 0.0, -(self._flight.descent_mps or self._flight.vertical_mps or 1.0)
            autopilot.follow(Setpoint(self._frame.to_local(position), down).after(1.0))
        elif stage is Stage.ARMING:
            self._arming_s += elapsed_s
            autopilot.arm()
        elif stage is Stage.TAKING_OFF:
            autopilot.take_off(self._take_off_m)
        elif stage is Stage.LANDING:
            autopilot.land()
        else:
            autopilot.stand_by()

    def _handle(self, event: StageEvent) -> bool:
        if changed := self._machine.handle(event):
            self._setpoints, self._arming_s = None, 0.0
        return changed
