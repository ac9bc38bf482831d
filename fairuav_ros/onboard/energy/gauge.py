"""The energy left in a real vehicle's battery."""

import math
from collections import deque

import numpy as np

from fairuav_ros.mission.scenario import Scenario

_SILENT_S, _PACK_GONE_S = 3.0, 10.0
_REPORTS = 3  # their median counts, so that no single report can ground a vehicle
_STEP = 0.0101  # of the battery
_UNUSED = 0.99  # of a gauge that counts from boot: the pack has not been under load yet
# The share left in a resting lithium-polymer cell, by its voltage: rules of thumb, good to a tenth.
# Anything from 4.1 V up passes for full, as a vehicle's voltmeter errs by a percent or two.
_CELL_VOLTS, _CELL_SHARES = (3.5, 3.7, 3.8, 3.9, 4.0, 4.1), (0.0, 0.15, 0.4, 0.62, 0.78, 1.0)
_FULLEST_CELL_V = 4.3
_CELL_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 24)


class BatteryGauge:
    """The energy left in the emptiest pack.

    Gauges step by a whole percent, which is some ten seconds of flight. So the energy model counts
    down from one step to the next, and all the way where reports are missing.
    """

    def __init__(self, scenario: Scenario, uav_id: str) -> None:
        self.battery_j = self._reported_j = self._counted_j = scenario.battery_j(uav_id)
        self.measured = False  # whether there have been reports
        self.volts = math.nan
        self.used_before_boot = 0.0  # a share of the battery that the reports do not count
        energy = scenario.energy
        self._power_w = max(energy.hover_w, energy.motion_j_per_m * scenario.flight.speed_mps)
        self._packs: dict[str, tuple[deque[float], float]] = {}  # latest charges, and when
        self._full_scale = 1.0
        self._unreported_s = 0.0  # of flight

    @property
    def left_j(self) -> float:
        return max(self._counted_j - self.used_before_boot * self.battery_j, 0.0)

    def report(self, now_s: float, pack: str, charge: float, volts: float = math.nan) -> None:
        """Take in a battery message. `charge` runs to 1 or to 100; negative or NaN is unknown."""
        if not 0 <= charge <= 100:
            return
        charges = self._packs[pack][0] if pack in self._packs else deque(maxlen=_REPORTS)
        charges.append(charge)
        self._packs[pack] = charges, now_s
        medians = {
            name: sorted(latest)[_REPORTS // 2]
            for name, (latest, heard_s) in self._packs.items()
            if len(latest) == _REPORTS and abs(now_s - heard_s) < _PACK_GONE_S
        }
        if not medians:
            return
        # Once seen to run to 100, a charge of 0.9 is a flat battery and not a full one.
        if max(medians.values()) > 1.5:
            self._full_scale = 100.0
        least = min(medians.values())
        self._take_level(self.battery_j * min(least / self._full_scale, 1.0))
        self.measured, self._unreported_s = True, 0.0
        if medians.get(pack) == least:
            self.volts = volts

    def fly(self, elapsed_s: float) -> None:
        """Count time in the air."""
        self._unreported_s += elapsed_s
        reporting = self.measured and self._unreported_s <= _SILENT_S
        least_j = self._reported_j if reporting else 0.0
        self._counted_j = max(self._counted_j - self._power_w * elapsed_s, least_j)

    def check_voltage(self) -> None:
        """Judge a resting pack by its voltage, for a gauge that reads full at every boot."""
        if self._reported_j >= _UNUSED * self.battery_j:
            self.used_before_boot = 1 - resting_share(self.volts)

    def _take_level(self, level_j: float) -> None:
        """A gauge that has just dropped by one step is still at the top of the new step."""
        drop_j = self._reported_j - level_j
        if self.measured and 0 < drop_j <= _STEP * self.battery_j:
            self._counted_j = self._reported_j
        elif drop_j or self._counted_j < level_j:
            self._counted_j = level_j
        self._reported_j = level_j


def resting_share(volts: float) -> float:
    """The share left in a lithium-polymer pack at rest; 1 if its voltage tells nothing.

    The pack is taken to have the fewest cells, of the usual counts, that can give this voltage.
    """
    for cells in _CELL_COUNTS:
        if _CELL_VOLTS[0] <= volts / cells <= _FULLEST_CELL_V:
            return float(np.interp(volts / cells, _CELL_VOLTS, _CELL_SHARES))
    return 1.0
