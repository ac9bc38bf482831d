"""What the ground works out for a vehicle that runs no Pilot, and tells only where it is."""

import math

import numpy as np

from fairuav_ros.airspace.pads import PAD_MOVED_M
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.energy import flight_power_w
from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.onboard.energy.cross_check import CrossCheck

AIRBORNE_M = 3.0  # more than the height of a standing vehicle drifts
_LIFTED_M = 1.5  # higher than a UAV is carried
_STILL_M = 1.0  # more than a standing vehicle's position wanders in a few seconds
_STILL_S = 3.0


class OutsideTelemetry:
    """Whether the vehicle flies, where its pad is, and how far its gauge can be believed.

    It is in the air when it is well above the ground, or moves while a little above it. Its pad
    moves only to where it stands still on the ground, and never rises above that ground.
    """

    def __init__(self, scenario: Scenario, battery_j: float, pad: Position) -> None:
        self.pad, self.airborne = pad, False
        self.energy = CrossCheck(battery_j, chemistry=None)
        self._scenario, self._surface = scenario, surface_of(scenario)
        self._latest: UavState | None = None
        self._still: UavState | None = None  # when it came to where it is
        self._has_stood = False

    def hear(self, state: UavState) -> None:
        position, still = state.position, self._still
        moved = still is not None and math.dist(position, still.position) > _STILL_M
        if still is None or moved or state.time_s < still.time_s:
            self._still = still = state
        ground_m = self._surface.ground_below_m(self.pad)
        if moved and not self._has_stood and self.pad[2] > ground_m + AIRBORNE_M:
            self.pad = *self.pad[:2], ground_m  # it was first heard in the air
        height_m = position[2] - self._surface.ground_below_m(position) - (self.pad[2] - ground_m)
        if height_m > AIRBORNE_M or (moved and height_m > _LIFTED_M):
            self.airborne = True
        elif state.time_s >= still.time_s + _STILL_S:
            self.airborne, self._has_stood = False, True
            z = position[2] - max(height_m, 0.0)
            if ground_distance(position, self.pad) > PAD_MOVED_M or height_m < -AIRBORNE_M:
                self.pad = *position[:2], z
        elif height_m < _LIFTED_M / 3:
            self.airborne = False
        self._count_energy(state)
        self._latest = state

    def _count_energy(self, state: UavState) -> None:
        if math.isnan(state.energy_j):
            return
        self.energy.hear(state.energy_j)
        last = self._latest or state
        elapsed_s = max(state.time_s - last.time_s, 0.0)
        if not self.airborne:
            self.energy.rest(elapsed_s)
        elif elapsed_s:
            vx, vy, vz = (np.subtract(state.position, last.position) / elapsed_s).tolist()
            power_w = flight_power_w(self._scenario.energy, self._scenario.flight, (vx, vy, vz))
            self.energy.fly(elapsed_s, power_w * elapsed_s)
