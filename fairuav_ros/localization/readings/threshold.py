"""What a receiver's threshold does to the readings at the edge of hearing."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fairuav_ros.localization.readings.cells import NOISE, RSSI, Cells, nose_of
from fairuav_ros.localization.readings.track import NOSE_M, poses
from fairuav_ros.mission.geometry import Floats

_WEAKEST_QUANTILE = 0.02  # of the readings: the threshold, with a few dropouts set aside
# Readings pile up at a threshold if so many lie so near the weakest. With none, a tenth would.
_PILED_UP_SHARE, _PILED_UP_DB = 0.25, 3.0
_EDGE_DB = 10.0  # up to this far above the threshold, shadowing and fading hide some pulses
# For their usual deviation of 5 dB, the mean of a normal distribution with a share m cut off is
# too high by about this times m².
_MOST_BIAS_DB = 10.0
_MISSED_SHARE_OF_SILENCE = 0.5  # beyond this, that rule fails, as the bias has no bound
_LEAST_MEASURED_CELLS = 16  # the strongest, which count as measurements in any case
_NEAREST_TRIES = 12  # from which the share of pulses that are heard at a place is taken


@dataclass(frozen=True, eq=False)
class Threshold:
    """At the edge of hearing only the pulses that happen to be strong get through. Their mean is
    about the same however far the target is, so it overstates the signal."""

    level_dbm: float
    tries: Floats  # the rows at which receivers listened
    heard: NDArray[np.bool_]  # whether each had a pulse

    @staticmethod
    def level_in(rows: Floats) -> float | None:
        """There is one if the receiver reports its noise, or if the weakest readings pile up."""
        weakest_dbm = float(np.quantile(rows[:, RSSI], _WEAKEST_QUANTILE))
        piled_up = np.mean(rows[:, RSSI] < weakest_dbm + _PILED_UP_DB) > _PILED_UP_SHARE
        return weakest_dbm if piled_up or np.isfinite(rows[:, NOISE]).any() else None

    def corrected(self, cells: Cells) -> Cells:
        """The cells, each lowered by as much as the pulses that were missed round it would have.

        Where most were missed, a cell says only that the signal is weak, like a silent one. That
        matters only until the tag is heard clearly; from then on it would blur a good estimate.
        """
        if len(self.tries) <= _NEAREST_TRIES:
            return cells
        places = np.column_stack([cells.position, NOSE_M * nose_of(cells.heading_deg)])
        nearest = KDTree(poses(self.tries)).query(places, _NEAREST_TRIES)[1]
        at_the_edge = cells.rssi_dbm < self.level_dbm + _EDGE_DB
        missed = at_the_edge * (1 - self.heard[nearest].mean(axis=1))
        weak = cells.rssi_dbm < np.sort(cells.rssi_dbm)[-_LEAST_MEASURED_CELLS:][0]
        is_faint = np.count_nonzero(~at_the_edge) < _LEAST_MEASURED_CELLS
        silent = is_faint & weak & (missed > _MISSED_SHARE_OF_SILENCE)
        levels_dbm = np.where(silent, cells.rssi_dbm, cells.rssi_dbm - _MOST_BIAS_DB * missed**2)
        return dataclasses.replace(cells, rssi_dbm=levels_dbm, silent=silent)
