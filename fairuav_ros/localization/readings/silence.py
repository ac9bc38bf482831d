"""Where a working receiver listened for a target and heard nothing."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fairuav_ros.localization.readings.cells import (
    COLUMNS,
    NOISE,
    PLACE,
    RECEIVER,
    RSSI,
    TARGET,
    TIME,
    Cells,
    merged,
    pooled,
)
from fairuav_ros.localization.readings.threshold import Threshold
from fairuav_ros.localization.readings.track import SAME_PLACE_M, ReceiverTrack, poses
from fairuav_ros.mission.geometry import Floats, Ints

_MISSED_PULSES = 2.5  # a receiver this many intervals from any reading has missed several in a row
_LONE_PULSE_S = 5.0  # the interval of a tag that was heard only once
_INTERVAL_QUANTILE = 0.25  # of the times between readings, as a faint tag's are mostly gaps
_THRESHOLD_QUANTILE = 0.1  # of the readings: no higher than this, a tag is not heard
_FADING_OUT_DB = 10.0  # a tag that was last heard within this of that level has faded out
# Readings that show no threshold may stop for another reason, with the signal as strong as before.
# It is then below that level plus about one deviation of shadowing.
_NO_THRESHOLD_DB = 4.0
_SAME_TRACK_M = 50.0  # two readings at one time that lie farther apart are from different days
_LEAST_REACH_M = 500.0  # silence counts at least this far from where the tag was heard
_FORGOTTEN_M = 100.0  # silence says nothing once the target may have moved this far
_MOST_WAITING = 256  # batches of rows, before they are sorted into the tracks
_MOST_RECEIVERS = 1000
# These bound the work for each target.
_MOST_ROWS, _MOST_CELLS, _MOST_SILENT_RECEIVERS = 150, 32, 24


@dataclass(frozen=True, eq=False)
class Silence:
    """Where a target that was heard elsewhere was too weak to be heard."""

    cells: Cells  # each with the level that the signal was below
    edges: Floats  # the rows of the readings at which it faded in or out
    threshold: Threshold | None

    def beside(self, heard: Cells) -> Cells:
        """The cells that were heard, and then the silent ones."""
        return (self.threshold.corrected(heard) if self.threshold else heard) + self.cells


class _Stretch(NamedTuple):
    """What one receiver's track shows of a target."""

    silent: Floats  # the rows at which it had faded out
    edges: Floats  # the readings next to those
    tries: Floats  # all its rows, if it has heard the target and has moved
    heard: NDArray[np.bool_]  # whether it was, at each

    @classmethod
    def unheard(cls, rows: Floats) -> "_Stretch":
        return cls(rows, rows[:0], rows[:0], np.zeros(0, bool))


class Listening:
    """When and where each receiver was working, in bounded memory.

    Its listening marks say so outright. A receiver that sends none was working at least where it
    heard some target.
    """

    def __init__(self) -> None:
        self._tracks: dict[float, ReceiverTrack] = {}
        self._waiting: list[Floats] = []

    def add(self, rows: Floats) -> None:
        """Take in listening marks, or readings."""
        self._waiting.append(rows)
        if len(self._waiting) > _MOST_WAITING:
            self.settle()

    def settle(self) -> None:
        """Sort what has been added into the tracks."""
        waiting, self._waiting = self._waiting, []
        for receiver, rows in _by_receiver(np.concatenate(waiting)).items() if waiting else ():
            if receiver in self._tracks or len(self._tracks) < _MOST_RECEIVERS:
                self._tracks.setdefault(receiver, ReceiverTrack()).add(rows)

    def marks(self, speed_mps: float = 0.0) -> Floats:
        """The rows at which any target could have been heard, and which still bear on one of this
        speed. With no marks, those are of receivers that heard several targets at once."""
        self.settle()
        tracks = (track.rows() for track in self._tracks.values() if track.hears_all())
        rows = np.concatenate([np.zeros((0, COLUMNS)), *tracks])
        age_s = rows[:, TIME].max(initial=-np.inf) - rows[:, TIME]
        return np.asarray(rows[speed_mps * age_s <= _FORGOTTEN_M])

    def silence(self, rows: Floats, speed_mps: float, interval_s: float | None) -> Silence | None:
        """The silence round the target whose readings are `rows`, if there is any."""
        self.settle()
        heard = _by_receiver(rows[np.isfinite(rows[:, RSSI])])
        if not heard:
            return None
        lowest_dbm = Threshold.level_in(np.concatenate(list(heard.values())))
        for own in heard.values():  # the median of three readings in a row is no dropout or stray
            padded = np.pad(own[:, RSSI], 1, "reflect")
            own[:, RSSI] = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
        rows = np.concatenate(list(heard.values()))
        weakest_dbm = float(np.quantile(rows[:, RSSI], _THRESHOLD_QUANTILE))
        first_s, last_s = rows[:, TIME].min(), rows[:, TIME].max()
        stretches = [_Stretch.unheard(rows[:0])]
        for receiver, track in self._tracks.items():
            if receiver not in heard:
                stretches.append(_Stretch.unheard(track.able_to_hear(first_s, last_s)))
            elif not track.stands_still:
                stretches.append(_faded_out(track, heard[receiver], weakest_dbm, interval_s))
        silent, edge_rows, tries, was_heard = map(np.concatenate, zip(*stretches, strict=True))
        silent = silent[speed_mps * abs(silent[:, TIME] - last_s) <= _FORGOTTEN_M]
        if not len(silent):
            return None
        edge_dbm = np.median(edge_rows[:, RSSI]) if len(edge_rows) else weakest_dbm
        margin_db = _NO_THRESHOLD_DB if lowest_dbm is None else 0.0
        silent[:, RSSI] = max(edge_dbm, weakest_dbm) + margin_db + _extra_noise_db(silent, rows)
        cells = _cells_near(silent, rows)
        threshold = None if lowest_dbm is None else Threshold(lowest_dbm, tries, was_heard)
        return Silence(cells, edge_rows, threshold) if cells else None


def _faded_out(
    track: ReceiverTrack, own: Floats, weakest_dbm: float, interval_s: float | None
) -> _Stretch:
    """Along the track of a receiver that heard it in `own`. A tag that stops while it is strong
    has not faded out."""
    pulses_s = np.diff(np.unique(own[:, TIME]))
    shown_s = np.quantile(pulses_s, _INTERVAL_QUANTILE) if len(pulses_s) else _LONE_PULSE_S
    interval_s = interval_s or float(shown_s)
    gap_s = _MISSED_PULSES * interval_s
    if not track.is_marked and not _heard_others_meanwhile(track, own, gap_s):
        return _Stretch.unheard(own[:0])
    rows, nearest = _beside_readings(track.rows(), own)
    apart_s = abs(rows[:, TIME] - own[nearest, TIME])
    faded = (apart_s > gap_s) & (own[nearest, RSSI] < weakest_dbm + _FADING_OUT_DB)
    return _Stretch(rows[faded], own[np.unique(nearest[faded])], rows, apart_s <= interval_s / 2)


def _heard_others_meanwhile(track: ReceiverTrack, own: Floats, gap_s: float) -> bool:
    """Whether a receiver heard other targets at the time and place of its readings `own`. If
    not, it may have been tuned to one at a time."""
    first, last = np.searchsorted(track.rows()[:, TIME], own[[0, -1], TIME] + [-gap_s, gap_s])
    rows = track.rows()[first:last]
    rows = rows[rows[:, TARGET] != own[0, TARGET]]
    rows, nearest = _beside_readings(rows[:: len(rows) // _MOST_ROWS + 1], own)
    offsets = rows - own[nearest]
    apart_m = np.linalg.norm(offsets[abs(offsets[:, TIME]) <= gap_s, PLACE], axis=1)
    steps_m = np.append(np.linalg.norm(np.diff(own[:, PLACE], axis=0), axis=1), 0)
    return bool(len(apart_m) and np.median(apart_m) <= _SAME_TRACK_M + np.median(steps_m))


def _beside_readings(rows: Floats, own: Floats) -> tuple[Floats, Ints]:
    """The rows that are not of the target, and for each the nearest of its readings in time."""
    rows = rows[rows[:, TARGET] != own[0, TARGET]]
    return rows, np.searchsorted((own[1:, TIME] + own[:-1, TIME]) / 2, rows[:, TIME])


def _extra_noise_db(silent: Floats, rows: Floats) -> Floats | float:
    """How much noisier the receiver was at each silent row than when it heard the target."""
    known_dbm = rows[np.isfinite(rows[:, NOISE]), NOISE]
    return np.fmax(silent[:, NOISE] - np.median(known_dbm), 0) if len(known_dbm) else 0.0


def _cells_near(silent: Floats, rows: Floats) -> Cells | None:
    """The silent rows round the readings, pooled the more finely the nearer they are.

    Silence far away adds nothing, and silence where the target was also heard is a lost pulse.
    """
    reach_m = max(np.hypot(*np.ptp(rows[:, PLACE], axis=0)[:2]), _LEAST_REACH_M)
    places = rows[:, PLACE]
    low, high = places.min(axis=0) - reach_m, places.max(axis=0) + reach_m
    silent = silent[((silent[:, PLACE] > low) & (silent[:, PLACE] < high)).all(axis=1)]
    if not len(silent):
        return None
    silent = silent[:: len(silent) // (4 * _MOST_ROWS) + 1]
    away_m = KDTree(poses(rows)).query(poses(silent), distance_upper_bound=reach_m)[0]
    order = np.argsort(away_m, kind="stable")
    order = order[(away_m[order] > SAME_PLACE_M) & (away_m[order] < reach_m)]
    receivers = list(dict.fromkeys(silent[order, RECEIVER].tolist()))[:_MOST_SILENT_RECEIVERS]
    order = order[np.isin(silent[order, RECEIVER], receivers)]
    order = order[:: len(order) // _MOST_ROWS + 1]
    if not len(order):
        return None
    spots = pooled(silent[order], np.arange(len(order)), np.inf)
    by_nearness = dataclasses.replace(spots, rssi_dbm=-10 * np.log10(away_m[order]))
    cells = pooled(silent[order], merged(by_nearness, _MOST_CELLS), np.inf)
    everywhere = np.ones(len(cells), bool)
    return dataclasses.replace(cells, silent=everywhere, clipped=~everywhere)


def _by_receiver(rows: Floats) -> dict[float, Floats]:
    """Each receiver's rows, in the order of time."""
    rows = rows[np.lexsort((rows[:, TIME], rows[:, RECEIVER]))]
    receivers, firsts = np.unique(rows[:, RECEIVER], return_index=True)
    return dict(zip(receivers.tolist(), np.split(rows, firsts)[1:], strict=True))
