"""Whether a log's clock is off against its track, as the signals show it.

A signal falls with the logarithm of the distance. If the clock is wrong, each reading is put ahead
of its true place or behind it, and passes in opposite directions disagree on where the signal
peaks. So for each trial lag, each target's signal is regressed on the log-distance from every point
of a grid, and the best point's residual says how well that lag fits.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.geometry import Floats

_LAGS_S = np.arange(-120, 121, 3.0)  # as far as a clock that is set by hand is usually off
_LEAST_READINGS = 30  # of a target: with fewer, some lag fits by chance
_MOST_READINGS, _MOST_TARGETS, _GRID_SIDE = 150, 4, 21  # for a fraction of a second's work
_BETTER = 0.7  # of the residual variance with no lag; shadowing alone seldom gains so much
_HARMLESS_M = 20.0  # a smaller shift of the readings is within what the estimate is good for


def lag_by_signal_s(log: Table, track_s: Floats, places: Floats) -> float:
    """What to add to the log's times so that it fits the track clearly better; else 0."""
    if not log.has("rssi_dbm"):
        return 0.0
    heard = log[np.isfinite(log.columns["rssi_dbm"])]
    targets = heard.columns.get("target", np.full(len(heard), ""))
    misfits, shifts_m = [], []
    for target, count in Counter(targets.tolist()).most_common(_MOST_TARGETS):
        if count >= _LEAST_READINGS:
            own = heard[np.flatnonzero(targets == target)[:: count // _MOST_READINGS + 1]]
            times_s = own.columns["time_s"] + _LAGS_S[:, None]
            spots = np.interp(times_s, track_s, places[:, 0] + 1j * places[:, 1])
            misfits.append(_misfits(spots, own.columns["rssi_dbm"]))
            shifts_m.append(abs(spots - spots[_LAGS_S == 0]).mean(axis=1))
    if not misfits:
        return 0.0
    misfit = np.exp(np.log(misfits).mean(axis=0))
    best = misfit.argmin()
    matters = np.mean(shifts_m, axis=0)[best] > _HARMLESS_M
    return (
        float(_LAGS_S[best]) if matters and misfit[best] < _BETTER * misfit[_LAGS_S == 0] else 0.0
    )


def _misfits(spots: NDArray[np.complex128], rssi_dbm: Floats) -> Floats:
    """For each lag's row of places, the share of the signal's variance that is left unexplained."""
    low, high = (own(spots.real) + 1j * own(spots.imag) for own in (np.min, np.max))
    side_m = 1.5 * max((high - low).real, (high - low).imag, 1.0)
    steps = np.linspace(-side_m / 2, side_m / 2, _GRID_SIDE)
    grid = ((low + high) / 2 + steps + 1j * steps[:, None]).reshape(-1, 1)
    signal = rssi_dbm - rssi_dbm.mean()
    shares = []
    for row in spots:
        # Half a cell is added to each distance, as the target may be anywhere in its cell.
        fall = -np.log(abs(row - grid) ** 2 + (side_m / _GRID_SIDE / 2) ** 2)
        fall -= fall.mean(axis=1, keepdims=True)
        scales = np.linalg.norm(fall, axis=1) * np.linalg.norm(signal)
        shares.append(1 - max((fall @ signal / (scales + 1e-9)).max(), 0) ** 2)
    return np.asarray(np.maximum(shares, 0.02))  # the grid itself leaves about this much
