"""True positions that a calibration should not believe."""

from collections.abc import Mapping

import numpy as np

from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.localization.inference.inference import posterior
from fairuav_ros.localization.inference.prior import prior_from_cells
from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.localization.readings.peak import log_odds_of_peak, places_to_try
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.radio import ANY_RADIO
from fairuav_ros.mission.readings import CHI2_95

_SUSPECT_LOG_ODDS = 5.0  # for another position; below this, locating the target is not worth it
_MISPLACED_RADII = 2.0  # of the 95% ellipse; a sound position is hardly ever this far out


def misplaced(heard: Mapping[str, Cells], truth: Mapping[str, Position]) -> dict[str, float]:
    """The targets whose own readings put them far from their true positions, and how far.

    Each is located alone and with no model, so one wrong position casts no doubt on another.
    """
    misses_m = {}
    for target_id, cells in heard.items():
        stated, height = np.array(truth[target_id]), Height(truth[target_id][2])
        here = log_odds_of_peak(cells, cells.rssi_dbm, stated[None])
        best = log_odds_of_peak(cells, cells.rssi_dbm, places_to_try(cells, height))
        if best < here + _SUSPECT_LOG_ODDS:
            continue
        propagation = Propagation(cells, ANY_RADIO, height)
        found = posterior(propagation, prior_from_cells(propagation), 0.0)
        miss = stated[:2] - found.centre
        if miss @ np.linalg.solve(found.covariance, miss) > _MISPLACED_RADII**2 * CHI2_95:
            misses_m[target_id] = float(np.hypot(*miss))
    return misses_m
