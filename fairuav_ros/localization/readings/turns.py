"""The bearing that each turn of a directional antenna gives, for people to see.

Estimates do not use these: the likelihood takes each reading with its heading.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from fairuav_ros.mission.antenna import Antenna
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.readings import Readings

_TURN_M, _TURN_S = 40.0, 20.0  # a turn has ended once the receiver is this far on, and this late
_LEAST_READINGS = 6
_MOST_RESULTANT_LENGTH = 0.8  # of the headings; beyond this, they span less than about 120 degrees
_LEAST_CORRELATION = 0.7  # of the readings with the pattern, which then explains half of them
_BEARINGS_DEG = np.arange(360.0)


def with_turn_bearings(readings: Readings, antenna: Antenna) -> Readings:
    """The readings, with each turn's bearing on its strongest one."""
    usable = np.isfinite(readings.rssi_dbm + readings.heading_deg) & np.isnan(readings.bearing_deg)
    bearing_deg = readings.bearing_deg.copy()
    for turn in _turns(readings, np.flatnonzero(usable & antenna.directional)):
        rssi_dbm = readings.rssi_dbm[turn]
        bearing_deg[turn[rssi_dbm.argmax()]] = _bearing_deg(
            readings.heading_deg[turn], rssi_dbm, antenna
        )
    return dataclasses.replace(readings, bearing_deg=bearing_deg)


def _turns(readings: Readings, rows: Ints) -> Iterator[Ints]:
    """The rows, in runs that one receiver took of one target at one place or in a short time."""
    runs: dict[tuple[str, str], list[int]] = {}
    for row in rows[np.argsort(readings.time_s[rows], kind="stable")].tolist():
        run = runs.setdefault((readings.receiver[row], readings.target[row]), [])
        first = run[0] if run else row
        is_later = readings.time_s[row] - readings.time_s[first] > _TURN_S
        if is_later and math.dist(*readings.position[[first, row], :2]) > _TURN_M:
            yield np.array(run)
            run.clear()
        run.append(row)
    yield from map(np.array, runs.values())


def _bearing_deg(heading_deg: Floats, rssi_dbm: Floats, antenna: Antenna) -> float:
    """The direction in which the pattern best matches the readings; NaN if it matches in none."""
    # A receiver that waits at one heading must not outweigh the turn itself.
    sector = np.unique(heading_deg // 15, return_inverse=True)[1]
    weights = 1 / np.bincount(sector)[sector]
    weights /= weights.sum()
    resultant = abs(weights @ np.exp(1j * np.radians(heading_deg)))
    if len(rssi_dbm) < _LEAST_READINGS or resultant > _MOST_RESULTANT_LENGTH:
        return math.nan
    gains_db = antenna.gain_db(_BEARINGS_DEG[:, None] - heading_deg)
    gains_db, levels_db = gains_db - (gains_db @ weights)[:, None], rssi_dbm - weights @ rssi_dbm
    lengths = np.sqrt((gains_db**2 @ weights) * (levels_db**2 @ weights)) + 1e-9
    correlation = gains_db @ (weights * levels_db) / lengths
    matches = correlation.max() > _LEAST_CORRELATION
    return float(_BEARINGS_DEG[correlation.argmax()]) if matches else math.nan
