"""How well each candidate position explains a target's readings, in dB."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from fairuav_ros.localization.channel.noise import Noise, whitener
from fairuav_ros.localization.channel.propagation import LOBES, NULL, SPREADING, Propagation
from fairuav_ros.localization.inference.bounds import Bounds
from fairuav_ros.mission.geometry import Floats

_BATCH = 64  # candidates whose terms fit in the processor's cache


class Doubts(NamedTuple):
    """How far the mean signal may be from the model's. An array gives one value for each case."""

    power_db: Floats | float  # added to the deviation that the model states
    null_odds: float  # that the antenna has a null overhead; on the ground, that the plateau peaks
    null_sigma: float  # how far its depth may be from a dipole's, as a share of that
    exponent: Floats | float = 0.0  # added to the deviation that the model states
    odds: Floats | float = 1.0
    scale_freedom: float = 10.0  # the stated scale of the noise counts for so many cells


class Likelihood:
    """The probability of a target's readings, as a function of its position x.

    The readings y of the N cells are a Gaussian process with a linear mean (Rasmussen and
    Williams, Gaussian Processes for Machine Learning, section 2.7):

        y = m(x) + T(x) w + e,    w ~ N(0, S),    e ~ N(0, K)

    Propagation gives m and the terms T, whose weights w are the errors in power, exponent and
    antenna. Noise gives K. The weights are integrated out, and so is a factor on all variances,
    which is why a bad fit gives a wide posterior. With C = K + T S T' and r = y - m, that leaves

        p(y | x)  ∝  |C|^(-1/2) (v + r' C^-1 r)^(-(v + N) / 2),    v = doubts.scale_freedom

    This is summed over the cases of `doubts`, for antennas without and with a null.
    Cells that only bound the signal come last, and Bounds gives their factor.
    """

    def __init__(self, propagation: Propagation, noise: Noise, doubts: Doubts) -> None:
        radio, cells = propagation.radio, propagation.cells
        self._measured = count = np.count_nonzero(~cells.bounded)
        whiten = whitener(noise.covariance[:count, :count])
        self._propagation, self._freedom = propagation, doubts.scale_freedom + noise.freedom
        self._whiten = whiten.astype(np.float32)
        self._levels_db = (cells.rssi_dbm - radio.p0_dbm).astype(np.float32)
        self._doubts = doubts
        log_odds = np.log(doubts.odds / (1 + doubts.null_odds)) + np.log(whiten.diagonal()).sum()
        log_odds += gammaln(self._freedom / 2) - gammaln(doubts.scale_freedom / 2)
        log_odds -= noise.freedom / 2 * np.log(doubts.scale_freedom)
        self._log_odds = np.reshape(log_odds, (-1, 1))
        # Of the weights, in the order of the Gram matrix.
        sigmas = [
            *[noise.lobes_db] * 4 * propagation.has_lobes,
            radio.exponent_sigma + doubts.exponent,
            (radio.p0_sigma_db or 0.0) + doubts.power_db,
        ]
        self._sigmas = [np.reshape(sigma, (-1, 1)) for sigma in sigmas]
        self._bounds = None
        if count < len(cells):
            widest = np.array([*map(np.max, self._sigmas), doubts.null_sigma])
            self._bounds = Bounds(cells[cells.bounded], noise.covariance, whiten, widest)

    def log_densities(self, candidates: Floats) -> Floats:
        """Its logarithm at (n, 2) positions: (n, 2), without and with a null. The constant that is
        left out is the same for all models of the same cells."""
        batches = (
            candidates[first : first + _BATCH] for first in range(0, len(candidates), _BATCH)
        )
        grams, unexplained = map(np.concatenate, zip(*map(self._gram, batches), strict=True))
        # By term, term, degree of doubt and candidate.
        gram, log_odds = grams.T.astype(float, order="C")[:, :, None], self._log_odds
        for sigma in self._sigmas:
            gram, log_odds = _integrated(gram, log_odds, sigma)
        null_odds, null_sigma = self._doubts.null_odds, self._doubts.null_sigma
        dipole = _integrated(_less_first(gram), log_odds + np.log(null_odds), null_sigma)
        cases = np.array([self._student(gram, log_odds), self._student(*dipole)])
        log_densities = np.logaddexp.reduce(cases, axis=1)
        if self._bounds:
            freedom = self._doubts.scale_freedom, self._freedom
            log_densities += self._bounds.log_probability(grams, unexplained, freedom)
        return np.asarray(log_densities.T)

    def _gram(self, candidates: Floats) -> tuple[Floats, Floats]:
        """The products of the terms and the miss r, weighted by the inverse of K; and what Bounds
        needs of the other cells."""
        propagation, count = self._propagation, self._measured
        terms = propagation.terms(candidates)
        miss = self._levels_db - propagation.radio.exponent * terms[SPREADING]
        miss -= propagation.antenna_db(candidates)
        ordered = [*terms[LOBES], terms[SPREADING], np.ones_like(miss), terms[NULL], miss]
        terms = np.stack(ordered, axis=1)
        white = terms.reshape(-1, terms.shape[-1])[:, :count] @ self._whiten
        white = white.reshape(len(candidates), -1, count)
        others = terms[..., count:]
        unexplained = self._bounds.unexplained(others, white) if self._bounds else others
        return white @ white.swapaxes(1, 2), unexplained

    def _student(self, gram: Floats, log_odds: Floats) -> Floats:
        misfit = gram[-1, -1].clip(min=0)
        return np.asarray(
            log_odds - self._freedom / 2 * np.log1p(misfit / self._doubts.scale_freedom)
        )


def _integrated(gram: Floats, log_odds: Floats, sigma: float | Floats) -> tuple[Floats, Floats]:
    """The Gram matrix without its first term, whose weight is normal about 0 and is integrated
    out; and the odds times Occam's factor for that."""
    stiffness = 1 + sigma**2 * gram[0, 0].clip(min=0)
    rest = gram[1:, 1:] - sigma**2 / stiffness * gram[0, 1:, None] * gram[0, 1:]
    return rest, log_odds - np.log(stiffness) / 2


def _less_first(gram: Floats) -> Floats:
    """The Gram matrix with one whole unit of its first term taken off the miss."""
    gram = gram.copy()
    gram[-1] -= gram[0]
    gram[:, -1] -= gram[:, 0]
    return gram
