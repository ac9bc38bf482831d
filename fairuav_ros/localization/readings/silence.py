"""Where a receiver listened for a target and heard nothing."""

import dataclasses
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.localization.readings.cells import (
    PLACE,
    RECEIVER,
    RSSI,
    TIME,
    Cells,
    merged,
    pooled,
)
from fairuav_ros.mission.geometry import Floats

_MISSED_PULSES = 3.0  # in a row make a silence; fewer may be chance
_LONE_PULSE_S = 5.0  # the interval of a tag that was heard only once
_THRESHOLD_QUANTILE = 0.1  # of the readings: the level below which a tag is not heard
_FADING_OUT_DB = 10.0  # a tag that was last heard within this of that level has faded out
_SAME_TRACK_M, _SAME_PLACE_M = 50.0, 10.0
_LEAST_REACH_M = 300.0  # silence counts at least this far from where the tag was heard
_MOST_TRACK_ROWS, _MOST_ROWS, _MOST_CELLS = 5000, 300, 40  # they bound the work for each target


class Listening:
    """The receivers' tracks, as their readings of all targets show them."""

    def __init__(self, rows_of_targets: Iterable[Floats]) -> None:
        rows = np.concatenate([np.zeros((0, 7)), *rows_of_targets])
        self._tracks = {
            receiver: _thinned(track, _MOST_TRACK_ROWS) for receiver, track in _tracks(rows).items()
        }

    def silent_cells(self, rows: Floats) -> Cells | None:
        """The cells near a target's readings in which it was too weak to be heard, if any."""
        weakest_dbm = float(np.quantile(rows[:, RSSI], _THRESHOLD_QUANTILE))
        stretches = [
            _silent_rows(self._tracks[receiver], own, weakest_dbm)
            for receiver, own in _tracks(rows).items()
            if np.ptp(self._tracks[receiver][:, PLACE], axis=0).max() > _SAME_PLACE_M
        ]
        silent = np.concatenate([rows[:0], *stretches])
        if not len(silent):
            return None
        # Silence far away adds nothing, and silence where the target was also heard is a loss.
        reach_m = max(np.hypot(*np.ptp(rows[:, PLACE], axis=0)[:2]), _LEAST_REACH_M)
        away_m = KDTree(rows[:, PLACE]).query(silent[:, PLACE], distance_upper_bound=reach_m)[0]
        silent = _thinned(silent[(away_m > _SAME_PLACE_M) & (away_m < reach_m)], _MOST_ROWS)
        if not len(silent):
            return None
        silent[:, RSSI] = weakest_dbm
        spots = pooled(silent, np.arange(len(silent)), np.inf)
        cells = pooled(silent, merged(spots, _MOST_CELLS), np.inf)
        return dataclasses.replace(cells, silent=~cells.silent)


def _silent_rows(track: Floats, own: Floats, weakest_dbm: float) -> Floats:
    """The rows of a receiver's track at which the target, which it heard in `own`, had faded out.

    A tag that stops while it is strong has not faded out. And a receiver that never heard
    another target in the same time and place may have been tuned to one at a time.
    """
    nearest = own[np.searchsorted((own[1:, TIME] + own[:-1, TIME]) / 2, track[:, TIME])]
    pulses_s = np.diff(np.unique(own[:, TIME]))
    pulse_s = np.median(pulses_s) if len(pulses_s) else _LONE_PULSE_S
    unheard = abs(track[:, TIME] - nearest[:, TIME]) > _MISSED_PULSES * pulse_s
    others = ~unheard & (track != nearest).any(axis=1)
    apart_m = np.linalg.norm((track - nearest)[others, PLACE], axis=1)
    step_m = np.linalg.norm(np.diff(own[:, PLACE], axis=0), axis=1)
    if not others.any() or np.median(apart_m) > _SAME_TRACK_M + np.median(np.append(step_m, 0)):
        return track[:0]
    return np.asarray(track[unheard & (nearest[:, RSSI] < weakest_dbm + _FADING_OUT_DB)])


def _tracks(rows: Floats) -> dict[float, Floats]:
    """Each receiver's rows, in the order of time."""
    rows = rows[np.lexsort((rows[:, TIME], rows[:, RECEIVER]))]
    receivers, firsts = np.unique(rows[:, RECEIVER], return_index=True)
    return dict(zip(receivers.tolist(), np.split(rows, firsts)[1:], strict=True))


def _thinned(rows: Floats, most: int) -> Floats:
    return rows[:: len(rows) // most + 1]
