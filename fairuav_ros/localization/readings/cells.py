"""Readings pooled by receiver and place, less those that cannot be believed."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.ndimage import median_filter
from scipy.spatial.distance import pdist, squareform

from fairuav_ros.mission.geometry import Floats, Ints

# The columns of a row. RSSI is net of the receiver's gain where that is LISTED. NOSE is the unit
# vector of the heading, east and north, so that headings can be averaged; 0 if there is none.
# RECEIVER and TARGET are codes for their ids, and the TARGET of a listening mark is 0.
COLUMNS = 13
TIME, RECEIVER, LISTED, X, Y, Z, RSSI, CLIPPED, NOISE, BEARING, TARGET = range(11)
PLACE, NOSE = slice(X, Z + 1), slice(11, COLUMNS)

# A wrong fix leaps off the track by more than a GPS's usual error, plus a few steps.
_LEAP_M, _LEAP_STEPS = 30.0, 3.0
_TRACK_WINDOW = 7  # a median of so many fixes survives three wrong ones in a row
_USUAL_STEP_QUANTILE = 0.75  # above the median, as a receiver often stands still
_DOUBLING_DB = 10.0  # merged cells are twice as wide where the signal is this much weaker
_MOST_DOUBLINGS = 3
_TURN_M = 150.0  # in merging, a turn of one radian counts as a move of this length
_CLIPPED_SHARE = 0.25  # a cell with more clipped readings than this only bounds the signal
_NEVER_MERGED_M = 1e12


@dataclass(frozen=True, eq=False)
class Cells:
    """The mean of what each receiver heard in each small part of space."""

    time_s: Floats
    receiver: Floats
    listed: NDArray[np.bool_]
    position: Floats
    rssi_dbm: Floats
    count: Ints
    silent: NDArray[np.bool_]  # nothing was heard, so the signal was below rssi_dbm
    clipped: NDArray[np.bool_]  # the receiver was overloaded, so the signal was above it
    heading_deg: Floats  # of a directional antenna; else NaN

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, which: NDArray[Any]) -> "Cells":
        return Cells(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Cells") -> "Cells":
        names = (field.name for field in fields(self))
        return Cells(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    @property
    def bounded(self) -> NDArray[np.bool_]:
        """Which cells only bound the signal."""
        return self.silent | self.clipped

    def with_bounded_last(self) -> "Cells":
        """The same cells, with those that measure the signal first. If all that were heard are
        clipped, they have to serve as measurements."""
        if self.bounded.all():
            return replace(self, clipped=np.zeros(len(self), bool)).with_bounded_last()
        return self[np.argsort(self.bounded, kind="stable")]

    @cached_property
    def power_shares(self) -> Floats:
        """Each cell's share of all the power that was heard."""
        powers = 10 ** ((self.rssi_dbm - self.rssi_dbm[~self.silent].max()) / 10) * ~self.silent
        return np.asarray(powers / powers.sum())

    @cached_property
    def centroid(self) -> Floats:
        """The mean of their (x, y), weighted by power."""
        return np.asarray(self.power_shares @ self.position[:, :2])

    @cached_property
    def share_a_gain(self) -> NDArray[np.bool_]:
        """Which pairs of cells are of one receiver whose gain is not listed."""
        return np.asarray((self.receiver[:, None] == self.receiver) & ~self.listed)


def nose_of(heading_deg: Floats) -> Floats:
    """The columns NOSE for these headings."""
    angles = np.radians(heading_deg)
    return np.nan_to_num(np.column_stack([np.sin(angles), np.cos(angles)]))


def pooled(rows: Floats, cell_of: Ints, dropout_db: float) -> Cells:
    """The mean of each cell's rows. Those `dropout_db` below its best are left out."""
    order = np.argsort(cell_of, kind="stable")
    rows, starts = rows[order], np.diff(cell_of[order], prepend=-1) > 0
    firsts = np.flatnonzero(starts)
    strongest = np.maximum.reduceat(rows[:, RSSI], firsts)
    sound = rows[:, RSSI] >= strongest[starts.cumsum() - 1] - dropout_db
    count = np.add.reduceat(sound.astype(np.intp), firsts)
    means = np.add.reduceat(rows * sound[:, None], firsts) / count[:, None]
    receiver, listed = rows[firsts, RECEIVER], rows[firsts, LISTED] > 0
    time_s, position, rssi_dbm = means[:, TIME], means[:, PLACE], means[:, RSSI]
    silent, clipped = np.zeros(len(count), bool), means[:, CLIPPED] > _CLIPPED_SHARE
    east, north = means[:, NOSE].T
    # Headings that mostly cancel out are no heading.
    heading_deg = np.where(np.hypot(east, north) > 0.5, np.degrees(np.arctan2(east, north)), np.nan)
    return Cells(time_s, receiver, listed, position, rssi_dbm, count, silent, clipped, heading_deg)


def merged(cells: Cells, most: int, speed_mps: float = 0.0) -> Ints:
    """For each cell, which of at most `most` larger ones it belongs to.

    They stay small where the signal is strong, as near the target it changes fastest.
    """
    if len(cells) <= most:
        return np.arange(len(cells))
    doublings = (cells.rssi_dbm.max() - cells.rssi_dbm) / _DOUBLING_DB
    width = 2 ** doublings.clip(max=_MOST_DOUBLINGS)
    turned_m = _TURN_M * nose_of(cells.heading_deg)
    places = np.column_stack([cells.position, cells.time_s * speed_mps, turned_m])
    # Cells of different receivers are as good as infinitely far apart.
    receiver_m = _NEVER_MERGED_M * np.unique(cells.receiver, return_inverse=True)[1]
    places = np.column_stack([places[:, np.ptp(places, axis=0) > 0], receiver_m])
    apart = pdist(places) / squareform(np.minimum.outer(width, width), checks=False)
    return np.asarray(fcluster(linkage(apart, "complete"), most, "maxclust") - 1, np.intp)


def bad_fixes(rows: Floats) -> NDArray[np.bool_]:
    """Which positions leap off their receiver's track, farther than it moves in a few steps.

    The track is the running median of the positions, as in a Hampel filter.
    """
    order = np.lexsort((rows[:, TIME], rows[:, RECEIVER]))
    bad = np.zeros(len(rows), bool)
    for own in np.split(order, np.flatnonzero(np.diff(rows[order, RECEIVER])) + 1):
        if len(own) >= _TRACK_WINDOW:
            bad[own] = _off_track(rows[own, TIME], rows[own, PLACE])
    return bad


def _off_track(times_s: Floats, places: Floats) -> NDArray[np.bool_]:
    gaps_s, steps_m = np.diff(times_s), np.linalg.norm(np.diff(places, axis=0), axis=1)
    if steps_m.max() < _LEAP_M or not (usual_s := np.quantile(gaps_s, _USUAL_STEP_QUANTILE)):
        return np.zeros(len(places), bool)
    track = median_filter(places, (_TRACK_WINDOW, 1), mode="mirror")
    # Across a pause in the log, the receiver may have gone so much farther.
    pauses = np.maximum(np.append(gaps_s, 0), np.append(0, gaps_s)) / usual_s
    allowed_m = (_LEAP_M + _LEAP_STEPS * np.quantile(steps_m, _USUAL_STEP_QUANTILE)) * pauses.clip(
        min=1
    )
    return np.asarray(np.linalg.norm(places - track, axis=1) > allowed_m)
