"""Strong readings that their neighbours do not bear out."""

import numpy as np

from fairuav_ros.localization.readings.cells import PLACE, RECEIVER, RSSI
from fairuav_ros.mission.geometry import Floats

_NEIGHBOURS = 4  # two on each side along a track
_LONE_DB = 8.0  # above all of them: about three deviations of the difference that fading makes
_MOST_LONE_PEAKS = 4
# A true peak can rise far above neighbours that are this distant. If they are among this share of
# the strongest readings, they bear it out: a stray seldom falls just there.
_SPARSE_M, _SUMMIT_SHARE = 20.0, 0.03


def without_lone_peaks(rows: Floats) -> Floats | None:
    """The rows with each lone peak cut down to its strongest neighbour; None if there is none.

    A lone peak is one of the very strongest readings, and stands far above the same receiver's
    nearest others. It is either a close pass or a stray: interference, or another tag's pulse.
    """
    cut, lone = rows.copy(), np.zeros(len(rows), bool)
    for index in np.argsort(-rows[:, RSSI])[:_MOST_LONE_PEAKS]:
        lone[index] = True
        others = rows[(rows[:, RECEIVER] == rows[index, RECEIVER]) & ~lone]
        squares_m2 = ((others[:, PLACE] - rows[index, PLACE]) ** 2).sum(axis=1)
        nearest_dbm = others[np.argsort(squares_m2)[:_NEIGHBOURS], RSSI]
        if len(others) < _NEIGHBOURS or rows[index, RSSI] < nearest_dbm.max() + _LONE_DB:
            break
        on_the_summit = np.mean(rows[:, RSSI] > np.median(nearest_dbm)) < _SUMMIT_SHARE
        if on_the_summit and squares_m2.min() > _SPARSE_M**2:
            break
        cut[index, RSSI] = nearest_dbm.max()
    return cut if (cut[:, RSSI] != rows[:, RSSI]).any() else None
