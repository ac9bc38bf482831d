"""The realistic simulated UAV: a simulated autopilot, flown by the code that flies real ones."""

import math
from collections.abc import Mapping

from fairuav_ros.mission.geometry import ZERO, Point, Position, Vector
from fairuav_ros.mission.motion import CALM
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.simulation.autopilot import LONGEST_STEP_S, SimulatedAutopilot
from fairuav_ros.simulation.battery import Battery
from fairuav_ros.simulation.sensors import Sensors

_TOLERANCE_M = 1.5  # the vehicle node's default
_GAUGE_EVERY_S = 2.0  # the slowest stock rate
_SETTLING_S = 15.0  # for the gauge to recover and be reported, and for a swap to be believed
_SAME_TIME_S = 1e-6


class Multirotor:
    """A SimulatedAutopilot, a battery with a gauge in whole percents, and a Companion that arms.

    It stands in for the ideal Vehicle. `position` and `left_j` are true, while `state()` is what
    it believes. It is controlled in steps of at most half a second, which divide the time between
    two states, and moves evenly in between. While it has nothing to do, it is not stepped.
    """

    def __init__(self, uav_id: str, pad: Point, scenario: Scenario) -> None:
        self.id, self._scenario = uav_id, scenario
        self.autopilot = SimulatedAutopilot(scenario, pad, Sensors(f"{scenario.sim.seed} {uav_id}"))
        self.pad = self.position = self.autopilot.position
        self.battery_j = scenario.battery_j(uav_id)
        self.battery = Battery(scenario, uav_id)
        self.time_s = 0.0
        self.wind_mps: Point = CALM
        state_s = 1 / scenario.sim.state_hz
        self._step_s = state_s / math.ceil(state_s / LONGEST_STEP_S)
        self._steps = 0
        self.switch_on()

    def switch_on(self) -> None:
        """Start its onboard code afresh."""
        frame, time_s = Frame((0.0, 0.0), None, self.pad[:2]), self._steps * self._step_s
        self.companion = Companion(
            self.id, self._scenario, frame, self.autopilot, _TOLERANCE_M, arms=True, live=False
        )
        self.pilot = self.companion.pilot
        self._gauged_s = -math.inf
        self._still_since = -math.inf, self.left_j  # the time, and the energy that it has had since
        self._idle: tuple[UavState, float] | None = None  # its state and its energy, while idle
        for _ in range(2):  # the gauge goes by the median of three reports
            self._report_charge(time_s)
        self._control(time_s)

    @property
    def left_j(self) -> float:
        return self.battery.left_j

    @left_j.setter
    def left_j(self, left_j: float) -> None:
        self.battery.left_j = left_j

    @property
    def airborne(self) -> bool:
        return not self.autopilot.touching

    @property
    def heading_deg(self) -> float:
        """Its true heading. Its compass adds `autopilot.sensors.compass_bias_deg`."""
        return self.autopilot.heading_after(self.time_s - self._steps * self._step_s)

    @property
    def crashed(self) -> bool:
        return self.autopilot.crashed

    def crash(self) -> None:
        self.autopilot.position = self.position
        self.autopilot.disarm()
        self.autopilot.crashed, self.position = True, self.autopilot.position

    def take_over(self, stick_mps: Vector = ZERO) -> None:
        """Have the safety pilot fly it at this velocity, or land it by flying down."""
        self.autopilot.take_over(stick_mps)

    def hand_back(self) -> None:
        """Have the safety pilot give it back, and arm it if it is on the ground."""
        self.autopilot.hand_back()
        self.autopilot.arm()

    def state(self) -> UavState:
        """What it tells the others."""
        if self._idle is not None and self._is_still_idle():
            return self._idle[0]._replace(time_s=self.time_s)
        return self.companion.state() or self.pilot.state()

    def hear_readings(self, readings: Readings) -> None:
        self.pilot.hear_readings(readings)

    def fly_until(
        self, end_s: float, heard: Mapping[str, UavState]
    ) -> list[tuple[float, Position]]:
        """Fly on to a time. Returns when and where measurements began."""
        autopilot, step_s, begun = self.autopilot, self._step_s, []
        if self._is_still_idle():
            self._steps = int((end_s + _SAME_TIME_S) / step_s)
        while (self._steps + 1) * step_s <= end_s + _SAME_TIME_S and not autopilot.crashed:
            self._steps += 1
            before, time_s = self.pilot.measuring, self._steps * step_s
            self.companion.heard = dict(heard)
            self._move(step_s)
            self._control(time_s)
            if self.pilot.measuring is not None and self.pilot.measuring is not before:
                begun.append((time_s, autopilot.position))
        self.time_s, self.position = end_s, autopilot.position_after(end_s - self._steps * step_s)
        return begun

    def _move(self, step_s: float) -> None:
        autopilot = self.autopilot
        autopilot.move(step_s)
        self.battery.draw(autopilot.power_w, step_s)
        if not self.left_j:
            autopilot.disarm()

    def _control(self, time_s: float) -> None:
        autopilot, companion = self.autopilot, self.companion
        if time_s >= self._gauged_s + _GAUGE_EVERY_S:
            self._gauged_s = time_s
            self._report_charge(time_s)
        companion.hear_pose(time_s, autopilot.estimate, autopilot.lean, autopilot.compass_deg)
        companion.step(time_s, time_s)
        autopilot.wind_mps = self.wind_mps
        autopilot.control(self._step_s)
        self._idle = None
        if self.left_j != self._still_since[1]:
            self._still_since = time_s, self.left_j
        if autopilot.touching and companion.on_ground and not autopilot.status().armed:
            settled = time_s >= self._still_since[0] + _SETTLING_S
            if settled and (state := self.state()).target is None:
                self._idle = state, self.left_j

    def _is_still_idle(self) -> bool:
        """Whether it stands with nothing to do, and no route, battery or pilot have come since."""
        if self._idle is None or self.autopilot.status().armed:
            return False
        state, left_j = self._idle
        return self.left_j == left_j and self.pilot.state().plan == state.plan

    def _report_charge(self, time_s: float) -> None:
        battery = self.battery
        percent, volts = math.floor(100 * (battery.gauge_j / self.battery_j)), battery.volts
        self.companion.gauge.report(time_s, "", percent / 100, volts, battery.watts / volts)
