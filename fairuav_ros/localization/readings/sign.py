"""Whether a log has lost the minus sign of its dBm: 72 for -72."""

from collections.abc import Iterable
from enum import Enum, auto

import numpy as np

from fairuav_ros.localization.readings.cells import RSSI, Cells
from fairuav_ros.localization.readings.evidence import cells_of
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.localization.readings.peak import log_odds_of_peak, places_to_try
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio

_LEAST_DB, _MOST_DB = 15.0, 160.0  # what dBm look like without their sign
_MISSING_LOG_ODDS = 4.0  # 55 to 1: enough to change the user's readings
_DOUBTFUL_LOG_ODDS = -1.0  # 1 to 3: enough for a warning


class Sign(Enum):
    """What the readings say of their own sign."""

    RIGHT = auto()
    DOUBTFUL = auto()
    MISSING = auto()


def too_strong(rssi_dbm: Floats, radio: Radio) -> bool:
    """Whether readings look like dBm with no sign, and a known model puts all within a metre."""
    return radio.known and _unsigned(rssi_dbm) and radio.distance_m(rssi_dbm).max() < 1


def judge_sign(rows_of_targets: Iterable[Floats], radio: Radio, height: Height) -> Sign:
    """A signal has a peak over its source, so readings that have a pit instead are upside down."""
    signals = (rows[np.isfinite(rows[:, RSSI])] for rows in rows_of_targets)
    targets = [rows for rows in signals if len(rows)]
    rssi_dbm = np.concatenate([np.zeros(0), *(rows[:, RSSI] for rows in targets)])
    if radio.known or not _unsigned(rssi_dbm):
        return Sign.MISSING if too_strong(rssi_dbm, radio) else Sign.RIGHT
    if radio.antenna.directional:  # the readings peak where the beam points, and not by place
        return Sign.RIGHT
    log_odds = sum(_log_odds_of_pit(cells_of(rows, Radio()), height) for rows in targets)
    if log_odds > _MISSING_LOG_ODDS:
        return Sign.MISSING
    return Sign.DOUBTFUL if log_odds > _DOUBTFUL_LOG_ODDS else Sign.RIGHT


def _unsigned(rssi_dbm: Floats) -> bool:
    return bool(len(rssi_dbm) and rssi_dbm.min() >= _LEAST_DB and rssi_dbm.max() <= _MOST_DB)


def _log_odds_of_pit(cells: Cells, height: Height) -> float:
    """How much better the readings rise with the distance from some place than fall with it."""
    positions, levels_db = places_to_try(cells, height), cells.rssi_dbm
    pit, peak = (log_odds_of_peak(cells, sign * levels_db, positions) for sign in (-1, 1))
    return pit - peak
