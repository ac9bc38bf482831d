"""What a reading near the noise floor says of the signal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats

_MISSED_ODDS = 0.05  # that a receiver misses a signal that is above its floor
# The odds that a reading is a stray. Real flights have many dropouts, and few false peaks.
_LOW_STRAY_ODDS, _HIGH_STRAY_ODDS = 0.05, 0.003
_STRAY_SPAN_DB = 30.0  # the range over which strays are spread, as deep as real dropouts
_LEAST_SIGMA_DB = 0.3  # of the floor: the error of rounding to whole dB
# Bounds on the Kalman gain of a reading. They keep its variance finite and positive.
_LEAST_GAIN, _MOST_DOUBTFUL_GAIN = 1e-3, 0.5


@dataclass(frozen=True, eq=False)
class Signals:
    """For each cell, a normal measurement of the signal that says as much as its reading."""

    level_dbm: Floats
    variance: Floats  # 0 for a clear signal, and vast for a reading that says nothing new
    clear: Floats  # the probability that the reading is the signal's
    noise: Floats  # the probability that it is the floor's


@dataclass(frozen=True)
class Floor:
    """A receiver's noise. A reading is the stronger of the signal and a normal draw of this."""

    level_dbm: float
    sigma_db: float

    def signals(self, cells: Cells, expected_dbm: Floats, variance: Floats) -> Signals:
        """What each cell adds to what the others expect of its signal, give or take `variance`.

        A reading is the signal, or hides a weaker signal, or says nothing of it. The measurement
        moves the expectation's mean and variance as those cases together do: this is expectation
        propagation (Rasmussen and Williams, Gaussian Processes for Machine Learning, chapter 3).
        """
        sigma_db = np.sqrt(variance)
        z, floor_z = (cells.rssi_dbm - expected_dbm) / sigma_db, self._standardized(cells)
        floor_at = _log_normal(floor_z) - np.log(self.sigma_db)
        log_odds = np.array(
            [
                _log_normal(z) - np.log(sigma_db) + log_ndtr(floor_z),
                log_ndtr(z) + floor_at,
                np.log(_MISSED_ODDS) + floor_at,
                np.log(np.where(z < 0, _LOW_STRAY_ODDS, _HIGH_STRAY_ODDS) / _STRAY_SPAN_DB),
            ]
        )
        odds = np.exp(log_odds - log_odds.max(axis=0))
        clear, hidden, missed, stray = odds / odds.sum(axis=0)
        mean_below, square_below = _moments_below(z)
        shift = clear * z + hidden * mean_below
        spread = clear * z**2 + hidden * square_below + missed + stray - shift**2
        # A reading of doubtful kind would widen the expectation, which no normal measurement can.
        gain = np.maximum(1 - spread, np.minimum(shift**2, _MOST_DOUBTFUL_GAIN)).clip(
            _LEAST_GAIN, 1
        )
        level_dbm = expected_dbm + sigma_db * shift / gain
        return Signals(level_dbm, variance * (1 / gain - 1), clear, hidden + missed)

    def refitted(self, cells: Cells, signals: Signals) -> "Floor":
        """One step of expectation maximization: the floor is at the readings that are noise, and
        below those that are signal."""
        z, noise, clear = self._standardized(cells), signals.noise, signals.clear
        mean_below, square_below = _moments_below(z)
        count = noise.sum() + clear.sum() + 1  # the present floor counts for one
        shift = (noise @ z + clear @ mean_below) / count
        spread = (noise @ z**2 + clear @ square_below + 1) / count - shift**2
        sigma_db = self.sigma_db * max(spread, 0.0) ** 0.5
        return Floor(self.level_dbm + self.sigma_db * shift, max(sigma_db, _LEAST_SIGMA_DB))

    def _standardized(self, cells: Cells) -> Floats:
        return (cells.rssi_dbm - self.level_dbm) / self.sigma_db


def _log_normal(z: Floats) -> Floats:
    return np.asarray(-(z**2 + np.log(2 * np.pi)) / 2)


def _moments_below(z: Floats) -> tuple[Floats, Floats]:
    """The mean and mean square of a standard normal value that is known to be below z."""
    mean = -np.exp(_log_normal(z) - log_ndtr(z))
    return mean, 1 + z * mean
