"""The gauge, held against the model, the current and the voltage."""

import math
from enum import Enum

from fairuav_ros.onboard.energy.voltage import SMOOTHING_S, Voltmeter, resting_share

SWAP_GAIN = 0.05  # of the battery: less is not worth a swap, and is no sign of one
_SWAP_GAIN_BY_VOLTAGE = 0.3  # three times the error of a resting voltage
_NEARLY_FULL = 0.8  # no pack that has done a flight's work recovers so far
_RECOVERY = 0.45  # of its reading: the most that an AMOVFLY gauge sags by
_SETTLED_S = 5.0  # PX4's simulator refills over seconds, and a sagged gauge recovers as slowly
_SAG_S = 40.0  # after take-off, by when the AMOVFLY packs have sagged as far as they will
_STEPS = 0.015  # of the battery: a gauge in whole percents, and reports that lag
_AGREEMENT = 0.8  # of the energy used: a profile from a single flight is within 15%
_LATELY = 0.2  # of the battery: the witnesses are compared over about this much flight
_LEAST_SAG, _MOST_SAG = 0.04, 0.6  # the AMOVFLY gauges drop by 10 to 45%
_DIP = 0.07  # of the battery: a deeper one is the end of the pack, which comes within seconds
_FRESH_VOLTS = 1.1  # times those in flight: a sag and half a discharge


class Doubt(Enum):
    """Why the gauge is not believed, worded for the operator."""

    BY_CURRENT = (
        "its gauge falls more slowly than its current shows, so it goes by the current: "
        "check the battery's capacity in the autopilot, and energy.battery_j"
    )
    BY_MODEL = (
        "its gauge falls more slowly than its flight can explain, so it goes by the energy model: "
        "check the gauge, the battery's capacity in the autopilot, and the scenario's `energy`"
    )
    BY_VOLTAGE = (
        "its voltage is too low for what its gauge says, so it goes by the voltage: "
        "check the pack, and energy.chemistry"
    )
    SAGS = (
        "its gauge drops under load by more than was used, so it goes by the current and the model"
    )


class CrossCheck:
    """The energy left by the gloomiest witness.

    The model and the current count down from where the gauge stood when the battery went in. The
    voltage is rough, so it overrules a plausible gauge only when it is far too low. The one thing
    that is held in the battery's favour is a drop at take-off that no flight could have caused.
    """

    def __init__(self, battery_j: float, chemistry: str | None) -> None:
        self._battery_j, self._chemistry = battery_j, chemistry
        self._gauge_j = battery_j
        self._volts = self._watts = self._flying_v = math.nan
        self._begin()

    def _begin(self) -> None:
        """Believe the gauge, as of a battery that has just gone in."""
        self.left_j = self._model_j = self._current_j = self._gauge_j
        self.doubt: Doubt | None = None
        self._has_flown = False
        self._shown_j = self._modelled_j = self._metered_j = 0.0  # used lately, by each witness
        self._flying_s = math.inf  # since it took off, if it was seen to
        self._sag = 0.0
        self._smooth_j = self._gauge_j
        self._flown_j = self._gauge_j  # the latest reading in flight, less its sag
        self._steady_s = 0.0  # on the ground, since the reading last rose
        self._voltmeter = Voltmeter(math.nan, None)

    def hear(self, gauge_j: float, volts: float = math.nan, watts: float = math.nan) -> None:
        """Take in the latest readings; NaN for those that are not known."""
        if gauge_j > self._gauge_j:
            self._steady_s = 0.0
        self._gauge_j, self._volts, self._watts = gauge_j, volts, watts
        if not self._has_flown and math.isinf(self._flying_s):  # it may be in the air already
            self._begin()

    def rest(self, elapsed_s: float) -> None:
        """Let time pass with the motors off, when a battery may be swapped."""
        self._steady_s += elapsed_s
        if not self._has_flown or (self._steady_s >= _SETTLED_S and self._is_another_battery()):
            self._begin()
        self._flying_s, self._voltmeter = 0.0, Voltmeter(self._volts, self._chemistry)
        self.left_j = min(self.left_j, self._gauge_j / (1 - self._sag))

    def fly(self, elapsed_s: float, modelled_j: float) -> None:
        """Count a stretch of flight, for which the model gives this energy."""
        if elapsed_s <= 0:
            return
        metered_j = modelled_j if math.isnan(self._watts) else self._watts * elapsed_s
        self._model_j, self._current_j = self._model_j - modelled_j, self._current_j - metered_j
        counted_j = max(min(self._model_j, self._current_j), 0.0)
        self._voltmeter.fly(elapsed_s, self._volts, max(modelled_j, metered_j) / elapsed_s)
        self._smooth_j -= modelled_j * (1 - self._sag)
        self._smooth_j += min(elapsed_s / SMOOTHING_S, 1.0) * (self._gauge_j - self._smooth_j)
        if is_sagging := self._flying_s < _SAG_S:
            self._measure_sag(counted_j)
        self._flying_s += elapsed_s
        self._has_flown, self._flying_v, self._steady_s = True, self._volts, 0.0
        gauge_j = self._gauge_j
        if self._sag:  # such a gauge goes by the voltage, and dips in every turn
            gauge_j = min(self._smooth_j, gauge_j + _DIP * self._battery_j) / (1 - self._sag)
        shown_j, self._flown_j = self._flown_j - gauge_j, gauge_j
        # Until the sag is known, a drop and its return would pass for a change of power.
        may_be_sag = is_sagging and self._gauge_j >= (1 - _MOST_SAG) * counted_j
        self.left_j = counted_j if may_be_sag else min(gauge_j, counted_j)
        if not is_sagging:
            self._judge(shown_j, modelled_j, metered_j)
            self._heed_voltage()
            # Should the others fail now, the model counts on from what they last showed.
            steadiest_j = self._current_j if self._sag else min(self._current_j, gauge_j)
            self._model_j = min(self._model_j, steadiest_j + _STEPS * self._battery_j)

    def _is_another_battery(self) -> bool:
        """By the gauge; or by the voltage, since a stuck gauge shows no swap."""
        # A gauge that sags recovers at rest: an AMOVFLY one to 48% with a fifth left, and one that
        # is stuck as well to full.
        past_recovery_j = max(_NEARLY_FULL * self._battery_j, self._smooth_j / (1 - _RECOVERY))
        is_credible = not self._sag or self._gauge_j > past_recovery_j
        if is_credible and self._gauge_j > self._flown_j + SWAP_GAIN * self._battery_j:
            return True
        if not self._volts > _FRESH_VOLTS * self._flying_v:
            return False
        gain = resting_share(self._volts, self._chemistry) - self.left_j / self._battery_j
        return gain > _SWAP_GAIN_BY_VOLTAGE

    def _measure_sag(self, counted_j: float) -> None:
        lowest_j = min(self._gauge_j, self._smooth_j)
        if lowest_j < (1 - _MOST_SAG) * counted_j:  # no sound pack sags so far
            self._sag = 0.0
        elif self._sag or lowest_j < counted_j - _LEAST_SAG * self._battery_j:
            self._sag = max(1 - self._smooth_j / counted_j, _LEAST_SAG / 10) if counted_j else 0.0
        self._voltmeter.calibrate(counted_j / self._battery_j)

    def _judge(self, shown_j: float, modelled_j: float, metered_j: float) -> None:
        """Name the witness that the gauge contradicts. Such a doubt lasts until the next swap."""
        kept = math.exp(-modelled_j / (_LATELY * self._battery_j))
        self._shown_j = kept * self._shown_j + shown_j
        self._modelled_j = kept * self._modelled_j + modelled_j
        self._metered_j = kept * self._metered_j + metered_j
        if self.doubt in (Doubt.BY_MODEL, Doubt.BY_VOLTAGE):
            return
        used_j = max(self._metered_j, self._modelled_j)
        lags = self._shown_j + _STEPS * self._battery_j < _AGREEMENT * used_j
        current_works = self._metered_j >= _AGREEMENT * self._modelled_j and self._watts > 0
        if lags and not current_works:
            self.doubt = Doubt.BY_MODEL
        elif self._sag:
            self.doubt = Doubt.SAGS
        elif lags:
            self.doubt = Doubt.BY_CURRENT

    def _heed_voltage(self) -> None:
        if self._voltmeter.share(at_most=True) * self._battery_j < self.left_j:
            self.doubt = Doubt.BY_VOLTAGE
        if self.doubt in (Doubt.BY_MODEL, Doubt.BY_VOLTAGE):
            by_voltage_j = self._voltmeter.share(at_most=False) * self._battery_j
            self.left_j = by_voltage_j if by_voltage_j < self.left_j else self.left_j
