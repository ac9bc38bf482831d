"""What an aircraft did: its log, and the motion and power in the air that the log shows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from fairuav_ros.mission.geometry import Floats

STEP_S = 0.2  # between the samples of a Sortie
_VELOCITY_OVER = 5  # samples, to average out the noise of positions
_MEDIAN_OVER = 15  # samples, to drop a jump of the position estimate
_LONGEST_GAP_S = 10.0
_LEAST_FLYING_POWER = 0.4  # of the usual: less is idling on the ground
_SHORTEST_S = 10.0
_LEAST_EXTENT_M = 3.0
_FASTEST_MPS = 100.0  # faster than this, the positions or times are in some other unit


@dataclass(frozen=True, eq=False)
class FlightLog:
    """Samples as they were logged: at any rate, with gaps, and with time on the ground."""

    time_s: Floats
    position: Floats  # (n, 3): east, north, up
    power_w: Floats  # NaN where it is unknown, as is the charge
    charge: Floats  # the share of the battery that is left


@dataclass(frozen=True, eq=False)
class Sortie:
    """An unbroken time in the air, sampled every STEP_S."""

    position: Floats
    power_w: Floats  # all NaN if the log has none, as is the charge
    charge: Floats
    rated_j: float = np.nan  # what the battery holds by the autopilot's parameters

    @cached_property
    def velocity(self) -> Floats:
        steps = np.gradient(self.position, STEP_S, axis=0)
        smooth = uniform_filter1d(steps, _VELOCITY_OVER, axis=0)
        return np.asarray(median_filter(smooth, (_MEDIAN_OVER, 1)))

    @cached_property
    def speed_mps(self) -> Floats:
        """Over the ground."""
        return np.asarray(np.hypot(*self.velocity.T[:2]))

    @property
    def duration_s(self) -> float:
        return len(self.position) * STEP_S

    @property
    def distance_m(self) -> float:
        return float(self.speed_mps.sum()) * STEP_S

    @property
    def energy_j(self) -> float:
        return float(self.power_w.sum()) * STEP_S


def sorties_in(log: FlightLog, rated_j: float = np.nan) -> list[Sortie]:
    """The log's times in the air. A gap in it, or a clock that starts again, ends one."""
    rows = np.flatnonzero(np.isfinite(log.time_s) & np.isfinite(log.position).all(axis=1))
    steps_s = np.diff(log.time_s[rows])
    parts = np.split(rows, np.flatnonzero(abs(steps_s) > _LONGEST_GAP_S) + 1)
    # Sorted, and one for each time.
    parts = [part[np.unique(log.time_s[part], return_index=True)[1]] for part in parts]
    parts = [part for part in parts if len(part) > 1]
    least_w = _LEAST_FLYING_POWER * _usual_power_w(log.power_w)
    spells = (spell for part in parts for spell in _powered_spells(log, part, least_w))
    return [replace(spell, rated_j=rated_j) for spell in spells if _is_flight(spell)]


def runs(marked: NDArray[np.bool_]) -> list[slice]:
    """Each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(first, end) for first, end in edges.reshape(-1, 2).tolist()]


def _usual_power_w(power_w: Floats) -> float:
    """Half the energy is spent above this power, however long the aircraft stood idle."""
    rising_w = np.sort(median_filter(power_w[power_w > 0], 5))
    spent = np.cumsum(rising_w)
    return float(rising_w[np.searchsorted(spent, spent[-1] / 2)]) if len(spent) else np.nan


def _powered_spells(log: FlightLog, rows: NDArray[np.intp], least_w: float) -> list[Sortie]:
    logged_s = log.time_s[rows]
    time_s = np.arange(logged_s[0], logged_s[-1], STEP_S)

    def resampled(values: Floats) -> Floats:
        if (known := np.isfinite(values)).sum() < 2:
            return np.full(len(time_s), np.nan)
        return np.asarray(np.interp(time_s, logged_s[known], values[known]))

    position = np.column_stack([resampled(axis) for axis in log.position[rows].T])
    power_w = resampled(log.power_w[rows] if least_w > 0 else np.full(len(rows), np.nan))
    charge = resampled(log.charge[rows])
    idle = median_filter(power_w < least_w, _MEDIAN_OVER)
    return [Sortie(position[run], power_w[run], charge[run]) for run in runs(~idle)]


def _is_flight(sortie: Sortie) -> bool:
    return bool(
        sortie.duration_s >= _SHORTEST_S
        and np.ptp(sortie.position, axis=0).max() >= _LEAST_EXTENT_M
        and abs(sortie.velocity).max() <= _FASTEST_MPS
    )
