"""The energy left in a real vehicle's battery."""

import math
from collections import deque

from fairuav_ros.mission.energy import GAUGE_STEP, flight_power_w
from fairuav_ros.mission.geometry import Vector
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.energy.cross_check import CrossCheck
from fairuav_ros.onboard.energy.voltage import resting_share

_SILENT_S = 3.0  # the slowest stock rate of battery messages is one in 2 s
_PACK_GONE_S = 10.0  # several messages in a row are missing
_REPORTS = 3  # their median counts, so that no single report can ground a vehicle
_STEP = 1.01 * GAUGE_STEP  # with room for rounding
_UNUSED = 0.99  # of a gauge that counts from boot: the pack has not been under load yet
_VOLTAGE_ERROR = 0.1  # of the battery, in the share that a resting voltage gives


class BatteryGauge:
    """The energy left in the emptiest pack.

    Gauges step by a whole percent, which is some ten seconds of flight. So the energy model counts
    down from one step to the next, and all the way where reports are missing. The result is
    held against the other witnesses by a CrossCheck.
    """

    def __init__(self, scenario: Scenario, uav_id: str) -> None:
        self.battery_j = self._reported_j = self._counted_j = scenario.battery_j(uav_id)
        self.measured = False  # whether there have been reports
        self.volts = math.nan
        self.used_before_boot = 0.0  # a share of the battery that the reports do not count
        self._energy, self._flight = scenario.energy, scenario.flight
        self._check = CrossCheck(self.battery_j, scenario.energy.chemistry)
        self._watts = math.nan
        self._fits_no_pack = False
        self._packs: dict[str, tuple[deque[float], float]] = {}  # latest charges, and when
        self._full_scale = 1.0
        self._unreported_s = 0.0  # of flight
        self._has_flown = False  # since the reports last rose, as they do at a boot

    @property
    def left_j(self) -> float:
        return self._check.left_j if self.measured else self._level_j

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why the reports are not believed, if they are not."""
        if self._fits_no_pack and not self._has_flown:
            return ("its gauge counts from boot, and its voltage is that of no charged pack",)
        return (self._check.doubt.value,) if self._check.doubt else ()

    def report(
        self,
        now_s: float,
        pack: str,
        charge: float,
        volts: float = math.nan,
        amps: float = math.nan,
    ) -> None:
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
        # Of several packs, one may be the sum of the others.
        self._watts = abs(volts * amps) if len(medians) == 1 else math.nan
        self._tell_check()

    def fly(self, elapsed_s: float, velocity: Vector | None = None) -> None:
        """Count time in the air. An unknown velocity costs the larger of the two powers."""
        modelled_j = flight_power_w(self._energy, self._flight, velocity) * elapsed_s
        self._unreported_s += elapsed_s
        self._has_flown = True
        reporting = self.measured and self._unreported_s <= _SILENT_S
        least_j = self._reported_j if reporting else 0.0
        self._counted_j = max(self._counted_j - modelled_j, least_j)
        if self.measured:
            self._tell_check()
            self._check.fly(elapsed_s, modelled_j)

    def rest(self, elapsed_s: float) -> None:
        """Count time on the ground."""
        self._check.rest(elapsed_s)

    def check_voltage(self) -> None:
        """Judge a resting pack by its voltage, for a gauge that reads full at every boot.

        It may have counted some since, in a long wait on the ground or before this node started.
        """
        shown = self._reported_j / self.battery_j
        if shown >= _UNUSED or not self._has_flown:
            missing = shown - resting_share(self.volts, self._energy.chemistry)
            has_volts = self._energy.chemistry is not None and self.volts > 0
            self._fits_no_pack = has_volts and math.isnan(missing)
            self.used_before_boot = missing if missing > min(1 - shown, _VOLTAGE_ERROR) else 0.0
            self._tell_check()

    @property
    def _level_j(self) -> float:
        return max(self._counted_j - self.used_before_boot * self.battery_j, 0.0)

    def _tell_check(self) -> None:
        fresh = self._unreported_s <= _SILENT_S
        volts, watts = (self.volts, self._watts) if fresh else (math.nan, math.nan)
        self._check.hear(self._level_j, volts, watts)

    def _take_level(self, level_j: float) -> None:
        """A gauge that has just dropped by one step is still at the top of the new step."""
        drop_j = self._reported_j - level_j
        self._has_flown &= drop_j >= 0
        if self.measured and 0 < drop_j <= _STEP * self.battery_j:
            self._counted_j = self._reported_j
        elif drop_j or self._counted_j < level_j:
            self._counted_j = level_j
        self._reported_j = level_j
