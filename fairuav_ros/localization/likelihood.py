"""How well each candidate position explains a target's readings, in dB."""

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist

from fairuav_ros.localization.evidence import Cells
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio

_UNKNOWN_DB = 300.0
_FLOOR_DB = 0.1
_NOISE_TRUST = 10.0  # the stated noise counts for as much as this many cells
_NULL_ODDS, _NULL_SIGMA, _NULL_FLOOR = 0.25, 0.5, 0.01  # a dipole's null is 20 dB deep at most
_OUTLIER_BELOW, _OUTLIER_ABOVE = 2.5, 3.5  # in deviations; dropouts are one-sided


class Likelihood:
    """A Gaussian process, with all that is linear in dB integrated out.

    Power, gains and shadowing are in the covariance. The exponent and the depth of an antenna's
    overhead null multiply terms that depend on the candidate, and are integrated for each. So is
    the scale of the noise, which makes the posterior wider the worse the readings fit.
    """

    def __init__(self, cells: Cells, radio: Radio, target_z_m: float, speed_mps: float) -> None:
        self._cells, self._radio, self._speed_mps = cells, radio, speed_mps
        self._centre = cells.position[:, :2].mean(axis=0)
        self._places = cells.position[:, :2] - self._centre
        self._heights_m2 = (cells.position[:, 2] - target_z_m) ** 2
        p0_sigma_db = _UNKNOWN_DB if radio.p0_sigma_db is None else radio.p0_sigma_db
        self._level_db = cells.rssi_dbm - radio.p0_dbm
        if radio.p0_sigma_db is None:
            self._level_db = self._level_db - self._level_db.mean()
        shadowing = np.exp(cdist(cells.position, cells.position) / -radio.correlation_m)
        same_receiver = (cells.receiver[:, None] == cells.receiver) & ~cells.listed
        self._shared = p0_sigma_db**2 + radio.gain_sigma_db**2 * same_receiver
        self._noise = radio.shadowing_db**2 * shadowing
        self._noise += np.diag(radio.fading_db**2 / cells.count + _FLOOR_DB**2)
        self.outliers = np.zeros(len(cells.count), bool)
        self._factor(self._shared + self._noise)

    def log_density(self, candidates: Floats) -> Floats:
        """For (n, 2) positions, up to a constant."""
        decades, null = (terms @ self._whiten for terms in self._terms(candidates))
        miss = self._white_level + self._radio.exponent * decades
        miss_miss, miss_null, null_null = _dot(miss, miss), _dot(miss, null), _dot(null, null)
        # Integrating out the exponent projects its direction out of both other terms.
        variance = self._radio.exponent_sigma**2
        stiffness = 1 + variance * _dot(decades, decades)
        miss_along, null_along = _dot(miss, decades), _dot(null, decades)
        miss_miss -= variance / stiffness * miss_along**2
        miss_null -= variance / stiffness * miss_along * null_along
        null_null -= variance / stiffness * null_along**2
        # The antenna is either even, or has about a dipole's null.
        null_stiffness = 1 + _NULL_SIGMA**2 * null_null
        null_misfit = miss_miss - 2 * miss_null + null_null
        null_misfit -= _NULL_SIGMA**2 / null_stiffness * (miss_null - null_null) ** 2
        with_null = self._student(null_misfit) - np.log(null_stiffness) / 2 + np.log(_NULL_ODDS)
        return np.asarray(np.logaddexp(self._student(miss_miss), with_null) - np.log(stiffness) / 2)

    def refit(self, position: Floats) -> bool:
        """Discount the cells that are far off for a target here. True if that changes anything."""
        residuals_db = self._residuals_db(position)
        above_db = np.quantile(residuals_db, 0.84)
        scale_db = max(self._radio.noise_db, above_db, _FLOOR_DB)
        outliers = residuals_db < -_OUTLIER_BELOW * scale_db
        outliers |= residuals_db > _OUTLIER_ABOVE * scale_db
        if (outliers == self.outliers).all() and not self._speed_mps:
            return False
        self.outliers = outliers
        discount = np.diag((2 * residuals_db * outliers) ** 2)
        self._factor(self._shared + self._noise + discount + self._drift(position))
        return True

    def _residuals_db(self, position: Floats) -> Floats:
        """After the best power, gains, exponent and null; about their median."""
        decades, null = (terms[0] for terms in self._terms(position[None]))
        miss = self._level_db + self._radio.exponent * decades
        terms = np.column_stack([self._radio.exponent_sigma * decades, _NULL_SIGMA * null])
        white = self._whiten.T @ terms
        weights = np.linalg.solve(np.eye(2) + white.T @ white, white.T @ (miss @ self._whiten))
        miss = miss - terms @ weights
        miss = miss - self._shared @ (self._whiten @ (miss @ self._whiten))
        return np.asarray(miss - np.median(miss))

    def _drift(self, position: Floats) -> Floats:
        """The covariance that comes of the target having been elsewhere when a cell was heard."""
        offsets = self._places - (position - self._centre)
        squares_m2 = (offsets**2).sum(axis=1) + self._heights_m2 + 1
        slopes = 10 * self._radio.exponent / np.log(10) * offsets / squares_m2[:, None]
        away_m = self._speed_mps * (self._cells.time_s.max() - self._cells.time_s)
        # A steady drift, and as much again of wandering.
        moved_m2 = np.outer(away_m, away_m) + np.minimum.outer(away_m, away_m) ** 2
        return np.asarray((slopes @ slopes.T) * moved_m2 / 4)

    def _terms(self, candidates: Floats) -> tuple[Floats, Floats]:
        """(n, cells) each: the path loss for an exponent of 1, and a vertical dipole's pattern."""
        level_m2 = cdist(candidates - self._centre, self._places, "sqeuclidean").astype(np.float32)
        slant_m2 = level_m2 + (self._heights_m2 + 0.01).astype(np.float32)
        decades = np.log10(slant_m2 / np.float32(self._radio.d0_m**2))
        pattern = np.log10(level_m2 / slant_m2 + np.float32(_NULL_FLOOR))
        return 5 * decades, 10 * pattern

    def _factor(self, covariance: Floats) -> None:
        self._whiten = dtrtri(cholesky(covariance, check_finite=False))[0]
        self._white_level = self._level_db @ self._whiten

    def _student(self, misfit: Floats) -> Floats:
        freedom = _NOISE_TRUST + len(self._level_db) - self.outliers.sum()
        return np.asarray(-freedom / 2 * np.log(_NOISE_TRUST + misfit.clip(0)))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))
