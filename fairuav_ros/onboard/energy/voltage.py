"""What a pack's voltage says of the energy left in it."""

import math

import numpy as np

# The share left in a resting cell, by its voltage: rules of thumb, good to a tenth. Anything from
# 4.1 V up passes for full, as a vehicle's voltmeter errs by a percent or two.
_RESTING = {
    "lipo": ((3.5, 3.7, 3.8, 3.9, 4.0, 4.1), (0.0, 0.15, 0.4, 0.62, 0.78, 1.0)),
    "li_ion": ((3.0, 3.4, 3.6, 3.8, 4.0, 4.1), (0.0, 0.15, 0.4, 0.62, 0.85, 1.0)),
}
# The same in flight, with the sag at take-off added back. A pack warms up and sags less, so this
# lies higher. Down to a third, where a UAV decides to turn back, the curve for lithium-polymer is
# that of the AMOVFLY packs, which reads others too low. Below that it lies between theirs and the
# usual table, so that a UAV on its way home does not give up too soon.
_FLYING = {
    "lipo": ((3.4, 3.6, 3.7, 3.8, 3.85, 3.96, 4.2), (0.0, 0.04, 0.11, 0.25, 0.37, 0.69, 1.0)),
    "li_ion": ((3.0, 3.4, 3.6, 3.8, 4.0, 4.2), (0.0, 0.12, 0.35, 0.6, 0.82, 1.0)),
}
_FULLEST_CELL_V = 4.3
_CELL_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 24)
SMOOTHING_S = 8.0  # a turn or a gust moves the voltage by 0.05 V a cell for a few seconds
_SPREAD_V = 0.08  # how far below that curve a sound cell of another make may lie


def resting_share(volts: float, chemistry: str | None) -> float:
    """The share left in a pack at rest; NaN if its voltage tells nothing."""
    cells = _cell_count(volts, chemistry)
    if chemistry is None or cells is None:
        return math.nan
    return float(np.interp(volts / cells, *_RESTING[chemistry]))


def _cell_count(volts: float, chemistry: str | None) -> int | None:
    """The fewest cells, of the usual counts, that can give a resting voltage."""
    least_v = _RESTING[chemistry][0][0] if chemistry else math.inf
    return next((n for n in _CELL_COUNTS if least_v <= volts / n <= _FULLEST_CELL_V), None)


class Voltmeter:
    """Follows the voltage through one flight.

    Packs sag by anything from 0.15 to 0.45 V a cell, so the sag is measured just after take-off,
    while the share that is left is still known. After that it goes with the power.
    """

    def __init__(self, resting_v: float, chemistry: str | None) -> None:
        self._cells = _cell_count(resting_v, chemistry)
        self._curve = _FLYING[chemistry or "lipo"]
        self._cell_v = self._power_w = self._sag_v_per_w = math.nan

    def fly(self, elapsed_s: float, volts: float, power_w: float) -> None:
        """Take in the voltage at a power."""
        if self._cells is None or math.isnan(volts):
            return
        weight = min(elapsed_s / SMOOTHING_S, 1.0)
        if math.isnan(self._cell_v):
            self._cell_v, self._power_w = volts / self._cells, 0.0
        self._cell_v += weight * (volts / self._cells - self._cell_v)
        self._power_w += weight * (power_w - self._power_w)

    def calibrate(self, share: float) -> None:
        """Take the sag from the share that is known to be left now."""
        if self._power_w > 0:
            volts, shares = self._curve
            sag_v = float(np.interp(share, shares, volts)) - self._cell_v
            self._sag_v_per_w = max(sag_v, 0.0) / self._power_w

    def share(self, at_most: bool) -> float:
        """The share that is likely left, or the most that could be; NaN if it is not known."""
        cell_v = self._cell_v + self._sag_v_per_w * self._power_w + _SPREAD_V * at_most
        return cell_v if math.isnan(cell_v) else float(np.interp(cell_v, *self._curve))
