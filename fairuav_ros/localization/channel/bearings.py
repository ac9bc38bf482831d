"""How well each position explains bearings, whose bias and scatter are unknown."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from fairuav_ros.localization.readings.cells import BEARING, PLACE, RECEIVER
from fairuav_ros.mission.geometry import Floats

# An observer's habit is one of these scatters with one of these biases. They span a drone's turn
# (1.5 degrees on UAV-RT's flight) and hand bearings in forest, and a forgotten declination.
_SCATTERS_DEG = np.array([2.0, 3.5, 6.0, 10.0, 16.0, 25.0])
_BIASES_DEG = np.arange(-30.0, 31.0, 3.0)
_USUAL_SCATTER_DEG, _LOG_SCATTER_SIGMA, _BIAS_SIGMA_DEG = 8.0, 0.8, 6.0
_TAIL_FREEDOM = 4  # Student's t, with the usual choice for data that have outliers
_BACK_BEARING_SHARE = 0.03  # taken off the back of the antenna, or the wrong end of the needle
_REFLECTION_SHARE = 0.04  # which may point anywhere
# Bearings can agree with each other on a wrong place: a slope bends them all, and an observer looks
# where the last ones pointed. That shift has a deviation of so many scatters, up to this share of
# the distance. Both come from the hand bearings to hidden collars in Newfoundland.
_SHIFT_SCATTERS, _MOST_SHIFT_SHARE = 3.0, 0.4
_SAME_PLACE_M = 20.0  # bearings taken this close together share their error


def usual_habits() -> Floats:
    """The prior probability of each habit."""
    scatter = -((np.log(_SCATTERS_DEG / _USUAL_SCATTER_DEG) / _LOG_SCATTER_SIGMA) ** 2) / 2
    bias = _log_student(_BIASES_DEG / _BIAS_SIGMA_DEG)
    return np.asarray(softmax((scatter[:, None] + bias).ravel()))


class Bearings:
    """The likelihood of a target's bearings.

    A bearing is the true one plus the observer's bias, plus Student's t times the observer's
    scatter; or it is the reverse of that; or it is a reflection. Bias and scatter are summed out
    for each observer, by `habits` where the other targets have shown them.
    """

    def __init__(self, rows: Floats, habits: Mapping[float, Floats] | None = None) -> None:
        self.rows = rows
        self.places = rows[:, PLACE][:, :2]
        self._observers = np.unique(rows[:, RECEIVER]).tolist()
        self._habits = {own: (habits or {}).get(own, usual_habits()) for own in self._observers}
        repeats = np.exp(-((cdist(self.places, self.places) / _SAME_PLACE_M) ** 2))
        self._weights = 1 / (repeats * (rows[:, RECEIVER, None] == rows[:, RECEIVER])).sum(axis=1)

    def log_density(self, points: Floats) -> Floats:
        """The logarithm of the likelihood at (n, 2) positions, up to a constant."""
        by_observer = (
            logsumexp(self._by_habit(points, observer), axis=1, b=habits)
            for observer, habits in self._habits.items()
        )
        return np.asarray(sum(by_observer))

    def habits_shown(self, points: Floats, weights: Floats) -> dict[float, Floats]:
        """For each observer, the log likelihood of each habit, given this posterior."""
        shown = {}
        for observer, habits in self._habits.items():
            by_habit = self._by_habit(points, observer)
            by_habit -= logsumexp(by_habit, axis=1, b=habits, keepdims=True)
            shown[observer] = logsumexp(by_habit, axis=0, b=weights[:, None])
        return shown

    def shift_m(self, position: Floats) -> float:
        """The deviation, along each axis, of a shift that all bearings of a target here share."""
        scatters_deg = [
            softmax(self._by_habit(position[None], observer)[0] + np.log(habits))
            @ _SCATTERS_DEG.repeat(len(_BIASES_DEG))
            for observer, habits in self._habits.items()
        ]
        share = min(_SHIFT_SCATTERS * np.radians(np.mean(scatters_deg)), _MOST_SHIFT_SHARE)
        return float(share * np.hypot(*(self.places - position).T).mean())

    def crossings(self) -> Floats:
        """Where the lines of any two bearings cross, ahead or behind: (n, 2)."""
        angles = np.radians(self.rows[:, BEARING])
        first, second = np.triu_indices(len(angles), 1)
        sines = np.sin(angles[first] - angles[second])
        first, second, sines = (column[abs(sines) > 0.01] for column in (first, second, sines))
        east, north = (self.places[second] - self.places[first]).T
        along_m = (east * np.cos(angles[second]) - north * np.sin(angles[second])) / sines
        ahead = np.column_stack([np.sin(angles[first]), np.cos(angles[first])])
        return np.asarray(self.places[first] + along_m[:, None] * ahead)

    def _by_habit(self, points: Floats, observer: float) -> Floats:
        """The log likelihood of one observer's bearings: (points, habits)."""
        own = self.rows[:, RECEIVER] == observer
        east, north = (points[:, None] - self.places[own]).transpose(2, 0, 1)
        errors_deg = (self.rows[own, BEARING] - np.degrees(np.arctan2(east, north))) % 360
        whole, part = np.divmod(errors_deg, 1)
        # Each error is shared between the whole degrees on its two sides.
        bins = whole.astype(np.intp) + 362 * np.arange(len(points))[:, None]
        counts = np.bincount(
            np.append(bins, bins + 1),
            np.append((1 - part) * self._weights[own], part * self._weights[own]),
            362 * len(points),
        )
        return np.asarray(counts.reshape(-1, 362) @ _log_densities_by_degree())


@cache
def _log_densities_by_degree() -> Floats:
    """Of an error of 0 to 361 degrees, under each habit: (362, habits)."""
    errors_deg = (np.arange(360)[:, None, None] - _BIASES_DEG + 180) % 360 - 180
    ahead = softmax(_log_student(errors_deg / _SCATTERS_DEG[:, None]), axis=0).reshape(360, -1)
    sound_share = 1 - _BACK_BEARING_SHARE - _REFLECTION_SHARE
    densities = sound_share * ahead + _BACK_BEARING_SHARE * np.roll(ahead, 180, axis=0)
    return np.log(densities + _REFLECTION_SHARE / 360)[np.arange(362) % 360]


def _log_student(z: Floats) -> Floats:
    return np.asarray(-(_TAIL_FREEDOM + 1) / 2 * np.log1p(z**2 / _TAIL_FREEDOM))
