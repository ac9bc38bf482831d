"""The paper's ideal UAV: it starts, turns and stops at once, and is exactly where it is told."""

import math
from collections.abc import Mapping

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.motion import ground_speed_mps
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.onboard.energy.cross_check import CrossCheck
from fairuav_ros.onboard.pilot.pilot import Pilot
from fairuav_ros.simulation.battery import Battery

_CRUISING_TILT = 0.25  # the tangent of its lean at full airspeed


class Vehicle:
    """An ideal UAV with its Pilot. A headwind slows it, and its battery drains by the second."""

    def __init__(self, uav_id: str, pad: Point, scenario: Scenario) -> None:
        self.id, self._scenario = uav_id, scenario
        self._surface = surface_of(scenario)
        self.pad = self.position = (pad[0], pad[1], self._surface.ground_below_m(pad))
        self.battery_j = scenario.battery_j(uav_id)
        self.battery = Battery(scenario, uav_id)
        self.time_s = 0.0
        self.crashed = False
        self.heading_deg = 0.0
        self.wind_mps: Point = (0.0, 0.0)
        self._tilt: Point = (0.0, 0.0)
        self._flight, self._energy = scenario.flight, scenario.energy
        self._state_hz = scenario.sim.state_hz
        self.switch_on()

    def switch_on(self) -> None:
        """Start its onboard code afresh."""
        self.pilot = Pilot(self.id, self._scenario)
        self._check = CrossCheck(self.battery_j, self._energy.chemistry)
        self._checked_s, self._modelled_j = self.time_s, 0.0
        self._command = self.pilot.step(self.time_s, self.position, self._believed_j(), {})

    @property
    def left_j(self) -> float:
        return self.battery.left_j

    @left_j.setter
    def left_j(self, left_j: float) -> None:
        self.battery.left_j = left_j

    @property
    def airborne(self) -> bool:
        return self.position[2] > self._surface.ground_below_m(self.position[:2])

    def state(self) -> UavState:
        state, doubt = self.pilot.state(), self._check.doubt
        return state._replace(warnings=(*state.warnings, doubt.value)) if doubt else state

    def hear_readings(self, readings: Readings) -> None:
        self.pilot.hear_readings(readings)

    def crash(self) -> None:
        place = self.position[:2]
        self.crashed, self.position = True, (*place, self._surface.ground_below_m(place))

    def fly_until(
        self, end_s: float, heard: Mapping[str, UavState]
    ) -> list[tuple[float, Position]]:
        """Follow the Pilot from event to event. Returns when and where measurements began."""
        begun: list[tuple[float, Position]] = []
        while not self.crashed:
            if self._command_is_spent():
                before = self.pilot.measuring
                state = self.time_s, self.position, self._believed_j()
                self._command = self.pilot.step(*state, heard, self._tilt)
                if self._command.heading_deg is not None:
                    self.heading_deg = self._command.heading_deg
                if self.pilot.measuring is not None and self.pilot.measuring is not before:
                    begun.append((self.time_s, self.position))
            command = self._command
            if self.time_s >= end_s:
                break
            until_s = min(command.until_s, end_s)
            if command.goal is None:
                self.time_s = until_s
            else:
                self._move(command.goal, until_s)
        return begun

    def _believed_j(self) -> float:
        """The energy left, by its exact gauge and the other witnesses."""
        battery, check, elapsed_s = self.battery, self._check, self.time_s - self._checked_s
        if self._modelled_j and elapsed_s > 0:
            check.hear(battery.gauge_j, battery.volts, battery.watts)
            check.fly(elapsed_s, self._modelled_j)
        elif not self.airborne:
            battery.draw(0.0, elapsed_s)
            check.hear(battery.gauge_j, battery.volts)
            check.rest(elapsed_s)
        self._checked_s, self._modelled_j = self.time_s, 0.0
        return check.left_j

    def _command_is_spent(self) -> bool:
        """The Pilot is asked whenever a state is due, and at each event in between."""
        ticks, command = self.time_s * self._state_hz, self._command
        due = abs(ticks - round(ticks)) < 1e-9 or self.time_s >= command.until_s
        return due or command.goal == self.position

    def _move(self, goal: Position, until_s: float) -> None:
        """Straight towards the goal until it is reached or the time is up."""
        x, y, z = self.position
        east_m, north_m = goal[0] - x, goal[1] - y
        level_m = math.hypot(east_m, north_m)
        level_s, speed_mps = 0.0, self._flight.speed_mps
        if level_m > 0:
            direction = east_m / level_m, north_m / level_m
            level_s = level_m / ground_speed_mps(speed_mps, direction, self.wind_mps)
        climb_s = self._flight.climb_s(z, goal[2])
        needed_s, elapsed_s = max(level_s, climb_s), until_s - self.time_s
        cruising = level_s / needed_s if level_s else 0.0
        power_w = cruising * self._energy.motion_j_per_m * speed_mps
        power_w += (1 - cruising) * self._energy.hover_w
        east_mps, north_mps = (east_m / needed_s, north_m / needed_s) if level_s else (0.0, 0.0)
        self._tilt = (
            _CRUISING_TILT * (east_mps - self.wind_mps[0]) / speed_mps,
            _CRUISING_TILT * (north_mps - self.wind_mps[1]) / speed_mps,
        )
        if goal == self.position:
            self.time_s = until_s
        elif needed_s <= elapsed_s + 1e-5:  # or rounding leaves it a hair short of the goal
            elapsed_s = min(needed_s, elapsed_s)
            self.position, self.time_s = goal, min(self.time_s + needed_s, until_s)
        else:
            share = elapsed_s / needed_s
            self.position = (x + share * east_m, y + share * north_m, z + share * (goal[2] - z))
            self.time_s = until_s
        self._modelled_j += power_w * elapsed_s
        self.battery.draw(power_w, elapsed_s)
        if self.left_j == 0 and self.airborne:
            self.crash()
