"""The covariance of what the mean signal leaves unexplained in the cells."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.pattern import pattern_errors
from fairuav_ros.localization.channel.propagation import SPREADING, Propagation
from fairuav_ros.mission.geometry import Floats

LEAST_NOISE_DB = 0.1  # keeps every covariance invertible
_UNEVEN_POWER_DB = 3.0  # the most by which an uncertain power varies from place to place
_UNEVEN_POWER_REACH = 5.0  # over so many correlation distances
# How many deviations off an outlier is. The lower bound is tighter, as dropouts are common.
_OUTLIER_SIGMAS_BELOW, _OUTLIER_SIGMAS_ABOVE = 2.5, 3.5
# How far off a stated model may be before its errors are blamed on single cells.
_WRONG_POWER_DB, _WRONG_EXPONENT = 15.0, 0.4


@dataclass(frozen=True, eq=False)
class Noise:
    """The covariance of the cells in dB², and the degrees of freedom that measure its scale."""

    covariance: Floats
    freedom: float
    lobes_db: float = 0.0  # the deviation of each weight of the antenna's lobes

    def plus(self, covariance: Floats | float) -> "Noise":
        return Noise(self.covariance + covariance, self.freedom, self.lobes_db)

    def without(self, outliers_db: Floats) -> "Noise":
        """The same, with so much more variance in the outliers that they hardly count."""
        covariance = self.covariance + np.diag((2 * outliers_db) ** 2)
        return Noise(covariance, self.freedom - np.count_nonzero(outliers_db), self.lobes_db)


def stated_noise(propagation: Propagation, position: Floats | None = None) -> Noise:
    """Shadowing, fading and unlisted gains, as the radio model states them.

    The shadowing of two cells r apart has the covariance shadowing_db² exp(-r / correlation_m)
    (Gudmundson, Electronics Letters, 1991). Given the target's `position`, a cell that is
    expected at the floor, and is heard there, is hardly shadowed.
    """
    cells, radio = propagation.cells, propagation.radio
    apart = cdist(cells.position, cells.position) / radio.correlation_m
    covariance = radio.shadowing_db**2 * np.exp(-apart)
    if position is not None and radio.floor_dbm is not None:
        shares = radio.signal_share(np.maximum(propagation.expected_dbm(position), cells.rssi_dbm))
        covariance *= np.outer(shares, shares)
    # A power that is uncertain is also uneven: antennas and terrain favour some directions.
    if uneven_db := min(radio.p0_sigma_db or 0.0, _UNEVEN_POWER_DB):
        covariance += uneven_db**2 * np.exp(-apart / _UNEVEN_POWER_REACH)
    covariance += radio.gain_sigma_db**2 * cells.share_a_gain
    covariance += np.diag(radio.fading_db**2 / cells.count + LEAST_NOISE_DB**2)
    covariance += sum(part * variance for part, variance in pattern_errors(propagation, position))
    return Noise(covariance, float(np.count_nonzero(~cells.bounded)))


def outliers_db(propagation: Propagation, noise: Noise, position: Floats) -> Floats:
    """How far off each cell is for a target here, if that is too far to believe; else 0.

    The best power, exponent and gains are taken off first. The overhead null is left out of
    that fit. With it, a burst of dropouts would look like a flight straight over the target.
    """
    measured = ~propagation.cells.bounded
    propagation, covariance = (
        propagation.of_cells(measured),
        noise.covariance[measured][:, measured],
    )
    cells, radio = propagation.cells, propagation.radio
    spreading = propagation.terms_at(position)[SPREADING]
    miss_db = cells.rssi_dbm - radio.p0_dbm - radio.exponent * spreading
    miss_db -= propagation.gains_db(position)
    explained = (radio.exponent_sigma + _WRONG_EXPONENT) ** 2 * np.outer(spreading, spreading)
    explained += ((radio.p0_sigma_db or 0.0) + _WRONG_POWER_DB) ** 2
    factor = cho_factor(covariance + explained, check_finite=False)
    explained += radio.gain_sigma_db**2 * cells.share_a_gain
    miss_db -= explained @ cho_solve(factor, miss_db, check_finite=False)
    middle_db, upper_db = np.quantile(miss_db, [0.5, 0.84])
    sigma_db = max(radio.noise_db, upper_db - middle_db, LEAST_NOISE_DB)
    off_beam = sum(part.diagonal() * size for part, size in pattern_errors(propagation, position))
    sizes = (miss_db - middle_db) / np.sqrt(sigma_db**2 + off_beam)
    outlying = (sizes < -_OUTLIER_SIGMAS_BELOW) | (sizes > _OUTLIER_SIGMAS_ABOVE)
    off_db = np.zeros(len(measured))
    off_db[measured] = outlying * (miss_db - middle_db)
    return off_db


def whitener(covariance: Floats) -> Floats:
    """The matrix W for which W W' is the inverse of `covariance`."""
    upper, failed = dpotrf(covariance.T)  # LAPACK directly: the wrappers cost as much again
    if failed:
        raise LinAlgError("a covariance is not positive definite")
    return np.asarray(dtrtri(upper, overwrite_c=True)[0])
