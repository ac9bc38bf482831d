"""A simulated battery, and what its monitor reports of it."""

import random

import numpy as np

from fairuav_ros.mission.scenario import Scenario

_CELLS = 4
_SHARES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1.0)
# A cell's voltage at each share. Each pack lies between the usual table for lithium-polymer and the
# flatter curve that the packs of the AMOVFLY data set show in flight.
_STEEP_V = (3.27, 3.61, 3.69, 3.73, 3.77, 3.84, 3.95, 4.11, 4.2)
_FLAT_V = (3.4, 3.66, 3.76, 3.81, 3.83, 3.88, 3.97, 4.1, 4.2)
_SAG_V = (0.15, 0.35)  # of a cell in a hover, from new to worn, as those packs show
_VOLTMETER_ERROR = 0.005
_RECOVERY_S = 3.0  # for the voltage to follow the load


class Battery:
    """`left_j` is true. The readings are those of a monitor that counts from its boot.

    Its gauge counts `scale` times what is used, as with a wrong capacity in the autopilot, and
    drops by the share `sag` under a hover's load. When `stuck`, its current sensor is dead.
    """

    def __init__(self, scenario: Scenario, uav_id: str) -> None:
        self.battery_j, self._hover_w = scenario.battery_j(uav_id), scenario.energy.hover_w or 1.0
        self.drain, self.scale, self.sag = 1.0, 1.0, 0.0
        self.stuck = False
        self._random = random.Random(f"{scenario.sim.seed} {uav_id} battery")
        self._meter = self._random.gauss(1.0, _VOLTMETER_ERROR)
        self.swap()

    def swap(self) -> None:
        """Put in another pack, a full one."""
        self.left_j = self.battery_j
        self._uncounted_j = self._power_w = self._load = 0.0
        flatness = self._random.random()
        self._curve_v = [a + flatness * (b - a) for a, b in zip(_STEEP_V, _FLAT_V, strict=True)]
        self._sag_v = self._random.uniform(*_SAG_V)

    def draw(self, power_w: float, elapsed_s: float) -> None:
        """Deliver what a sound aircraft would take."""
        self._power_w = self.drain * power_w
        self.left_j = max(self.left_j - self._power_w * elapsed_s, 0.0)
        self._uncounted_j += (1 - self.scale * (not self.stuck)) * self._power_w * elapsed_s
        self._load += min(elapsed_s / _RECOVERY_S, 1.0) * (
            self._power_w / self._hover_w - self._load
        )

    @property
    def gauge_j(self) -> float:
        counted_j = min(max(self.left_j + self._uncounted_j, 0.0), self.battery_j)
        return counted_j * max(1 - self.sag * self._load, 0.0)

    @property
    def volts(self) -> float:
        cell_v = float(np.interp(self.left_j / self.battery_j, _SHARES, self._curve_v))
        return self._meter * _CELLS * (cell_v - self._sag_v * self._load)

    @property
    def watts(self) -> float:
        return 0.0 if self.stuck else self._power_w
